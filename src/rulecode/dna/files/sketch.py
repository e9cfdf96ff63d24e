"""Which files have reads of the same names, from a sample of each that does not depend on the order of its reads."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...base.mixing import Longs
from ...base.numbers import Bytes, Ints
from .names import Naming
from .records import Records

_SIZE = 256  # two files that share a twentieth of their names then show it, but for once in 500,000


class Sketch(NamedTuple):
    """A bottom-k sketch: the reads whose keys have the least hashes, in their file's order.

    Files with the same keys keep the same ones, and two mates in one file are kept together.
    """

    keys: Longs = np.zeros(0, np.uint64)  # their hashes
    numbers: Bytes = np.zeros(0, np.uint8)  # their mate numbers
    bases: NDArray[np.uint16] = np.zeros(0, np.uint16)  # short hashes of their bases, enough to show a copy

    def extended(self, block: Records, naming: Naming) -> "Sketch":
        """With the reads of one more block. Those without names are left out."""
        hashes = block.key_hashes(naming.suffixes)
        may_enter = hashes != 0
        if len(self.keys) == _SIZE:
            may_enter &= hashes < self.keys.max()
        rows = np.flatnonzero(may_enter)
        rows = rows[_least(hashes[rows])]
        if not len(rows):
            return self
        numbers = block.mate_numbers(naming.suffixes)[rows]
        new = Sketch(hashes[rows], numbers, block[rows].base_hashes().astype(np.uint16))
        if not len(self.keys):
            return new
        keys = np.append(self.keys, new.keys)
        kept = _least(keys)
        return Sketch(keys[kept], np.append(self.numbers, new.numbers)[kept], np.append(self.bases, new.bases)[kept])

    def is_mate_of(self, other: "Sketch", by_numbers: bool) -> bool:
        """Whether most keys that the two share name one read in each, with other bases than a copy would have.

        `by_numbers` also rules out two reads with one mate number. They are of two runs that use the same names.
        """
        _, mine, theirs = np.intersect1d(self.keys, other.keys, return_indices=True)
        are_mates = (self._counts(mine) == 1) & (other._counts(theirs) == 1)
        if by_numbers:
            are_mates &= (self.numbers[mine] != other.numbers[theirs]) | (self.numbers[mine] == 0)
        is_copy = (self.bases[mine] == other.bases[theirs]).all()
        return bool(2 * are_mates.sum() > len(mine) and not is_copy)

    def _counts(self, places: Ints) -> Ints:
        """How often each of the keys at these places occurs."""
        keys = np.sort(self.keys)
        return keys.searchsorted(self.keys[places], "right") - keys.searchsorted(self.keys[places])


def _least(keys: Longs) -> Ints:
    """The places of as many of the least keys as a sketch holds, in order."""
    return np.arange(len(keys)) if len(keys) <= _SIZE else np.sort(keys.argpartition(_SIZE)[:_SIZE])


def sharing_keys(sketches: Sequence[Sketch]) -> list[tuple[int, int]]:
    """The places of two sketches that share a key, in order. Of several with one key, each goes with the next."""
    keys = np.concatenate([Sketch().keys, *(sketch.keys for sketch in sketches)])
    ordered = np.sort(keys)
    is_repeated = ordered[:-1] == ordered[1:]
    if not is_repeated.any():
        return []
    owners = np.repeat(np.arange(len(sketches), dtype=np.int32), [len(sketch.keys) for sketch in sketches])
    owners = owners[keys.argsort(kind="stable")]
    shared = np.flatnonzero(is_repeated & (owners[:-1] != owners[1:]))
    return sorted(set(zip(owners[shared].tolist(), owners[shared + 1].tolist(), strict=True)))
