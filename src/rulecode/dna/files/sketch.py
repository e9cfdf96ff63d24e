"""Which files have reads of the same names, from a sample of each that does not depend on the order of its reads."""

import zlib
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...base.mixing import Longs
from .names import Naming
from .records import Records

_SIZE = 256  # two files that share a twentieth of their names then show it, but for once in 500,000


class Sketch(NamedTuple):
    """A bottom-k sketch: the reads whose keys have the least hashes. Files with the same keys keep the same ones."""

    keys: Longs = np.zeros(0, np.uint64)  # their hashes, in order
    bases: NDArray[np.uint32] = np.zeros(0, np.uint32)  # and those of their bases

    @classmethod
    def of(cls, blocks: Iterable[Records], naming: Naming) -> "Sketch":
        """Of the reads that could have a mate."""
        keys, bases = cls()
        for block in blocks:
            if block.alone or not block:
                continue
            hashes = naming.hashes([block])
            named = np.flatnonzero(hashes)
            rows = named[hashes[named].argsort()[:_SIZE]]
            if len(keys) == _SIZE:
                rows = rows[hashes[rows] < keys[-1]]
            new_bases = np.array([zlib.crc32(read.encode()) for read in block[rows].sequences()], np.uint32)
            keys, places = np.unique(np.append(keys, hashes[rows]), return_index=True)
            keys, bases = keys[:_SIZE].copy(), np.append(bases, new_bases)[places[:_SIZE]]
        return cls(keys, bases)

    def is_mate_of(self, other: "Sketch") -> bool | None:
        """None if they share no key, and false if the same keys have the same bases, as in a copy of a file."""
        _, mine, theirs = np.intersect1d(self.keys, other.keys, assume_unique=True, return_indices=True)
        return bool((self.bases[mine] != other.bases[theirs]).any()) if len(mine) else None


def sharing_keys(sketches: Sequence[Sketch]) -> list[tuple[int, int]]:
    """The places of two sketches that share a key, in order. Of several with one key, each goes with the next."""
    keys = np.concatenate([Sketch().keys, *(sketch.keys for sketch in sketches)])
    order = keys.argsort(kind="stable")
    keys.sort()
    shared = np.flatnonzero(keys[:-1] == keys[1:])
    ends = np.cumsum([len(sketch.keys) for sketch in sketches])
    ones, others = (np.searchsorted(ends, order[places], "right").tolist() for places in (shared, shared + 1))
    return sorted(set(zip(ones, others, strict=True)))
