"""Random numbers that belong to a molecule. They are hashes, so each of its reads finds them and none is stored."""

from typing import NamedTuple

import numpy as np
import xxhash

from ...base.mixing import Longs, mix
from ...base.numbers import Bytes, Floats, Ints


class Draws(NamedTuple):
    """Each draw has a row for each key. The same key and purpose always give the same row."""

    keys: Longs

    @staticmethod
    def of(numbers: Ints, seed: int) -> "Draws":
        return Draws(mix(numbers.astype(np.uint64) ^ _hash(str(seed))))

    def uniform(self, purpose: str, width: int) -> Floats:
        """From 0 up to 1."""
        firsts = mix(self.keys ^ _hash(purpose))
        hashes = mix(np.add.outer(firsts, np.arange(width, dtype=np.uint64)))
        return (hashes >> np.uint64(11)) * 2.0**-53  # a float has 53 bits

    def bases(self, purpose: str, width: int) -> Bytes:
        return (4 * self.uniform(purpose, width)).astype(np.uint8)


def _hash(text: str) -> np.uint64:
    return np.uint64(xxhash.xxh3_64_intdigest(text.encode()))
