"""Reads as the decoder holds them: end to end, with each base and its quality in one byte, called a cell."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ... import engines
from ...base.mixing import Longs
from ...base.numbers import Bytes, Ints, Mask
from ...engines._kernel import reads as kernel
from ...engines._kernel import spans
from ..files.sequences import UNKNOWN, ReadBatch, Sequences

# A cell's lowest 3 bits are its base, which XOR with 3 complements. The other 5 are its quality's bin: 0 for none, and
# then one for every two Phred values.
BASE_BITS, COMPLEMENT, BIN_SHIFT, BINS = 7, 3, 3, 32
_AS_THEY_ARE = np.arange(256, dtype=np.uint8)


class PackedReads(NamedTuple):
    cells: Bytes
    ends: Ints
    mates: Ints  # the number of each read's mate, or its own

    @staticmethod
    def of(batch: ReadBatch) -> "PackedReads":
        singles, pairs = len(batch.singles.ends), len(batch.first.ends)
        mates = np.arange(singles + 2 * pairs) + np.repeat([0, pairs, -pairs], [singles, pairs, pairs])
        no_mates = mates[:0]  # they are numbered across the parts, and so are set after the join
        parts = [PackedReads(_cells(reads), reads.ends, no_mates) for reads in batch]
        return PackedReads.joined(parts)._replace(mates=mates)

    @staticmethod
    def none() -> "PackedReads":
        return PackedReads(np.zeros(0, np.uint8), np.zeros(0, np.int64), np.zeros(0, np.int64))

    @staticmethod
    def joined(parts: Sequence["PackedReads"]) -> "PackedReads":
        if len(filled := [part for part in parts if len(part.ends)]) == 1:
            return filled[0]
        cells_before = np.cumsum([0, *(len(part.cells) for part in parts)])
        reads_before = np.cumsum([0, *(len(part.ends) for part in parts)])
        return PackedReads(
            np.concatenate([part.cells for part in parts]),
            np.concatenate([part.ends + before for part, before in zip(parts, cells_before, strict=False)]),
            np.concatenate([part.mates + before for part, before in zip(parts, reads_before, strict=False)]),
        )

    @property
    def lengths(self) -> Ints:
        return np.diff(self.ends, prepend=0)

    @property
    def is_second(self) -> Mask:
        return self.mates < np.arange(len(self.mates))

    def only(self, wanted: Mask) -> "PackedReads":
        """`wanted` must be the same for two mates."""
        return self if wanted.all() else self.at(np.flatnonzero(wanted))

    def at(self, rows: Ints) -> "PackedReads":
        """`rows` must be in rising order, and include the mate of each."""
        begins, ends = self.ends[rows - 1] * (rows > 0), self.ends[rows]
        cells = np.empty((ends - begins).sum(), np.uint8)
        engines.chosen().loop(spans.gather)(self.cells, begins, ends, _AS_THEY_ARE, 0, cells)
        return PackedReads(cells, np.cumsum(ends - begins), np.searchsorted(rows, self.mates[rows]))

    def with_mates(self, numbers: Ints) -> Mask:
        """The reads with these numbers, and their mates."""
        chosen = np.bincount(numbers, minlength=len(self.ends)) > 0
        both: Mask = chosen | chosen[self.mates]
        return both

    def read_at(self, places: Ints) -> Ints:
        """The number of the read that has each of these cells."""
        return np.searchsorted(self.ends, places, "right")

    def hashes(self) -> Longs:
        """They stand in for chance wherever reads are sampled or ordered, so that the input's order cannot matter."""
        hashes = np.empty(len(self.ends), np.uint64)
        engines.chosen().loop(kernel.hashes)(self.cells, self.ends, hashes)
        return hashes

    def windows(self, begins: Ints, ends: Ints, places: Ints, reverse: Mask, width: int) -> Bytes:
        """A row of cells from each place on, or of their complements from there back. Outside its bounds, unknowns."""
        rows = np.empty((len(places), width), np.uint8)
        engines.chosen().loop(kernel.windows)(self.cells, begins, ends, places, reverse, rows)
        return rows


def kmers_of(text: Bytes, k: int) -> Ints:
    """At each place, the next `k` bases as a number, or 4**k if one of them is no base."""
    count = max(len(text) - k + 1, 0)
    kmers, unknown = np.zeros(count, np.int64), np.zeros(count, bool)
    for place in range(k):
        kmers = kmers << 2 | text[place : place + count] & 3
        unknown |= text[place : place + count] >= UNKNOWN
    return np.where(unknown, 4**k, kmers)


def _cells(reads: Sequences) -> Bytes:
    if reads.qualities is None:
        return reads.bases
    cells = reads.qualities + np.uint8(2)  # NO_QUALITY wraps round, into bin 0
    cells.clip(np.uint8(0), np.uint8(2 * BINS - 1), out=cells)  # 20 times as quick as np.minimum with a number
    cells &= np.uint8(2 * BINS - 2)  # twice the bin
    cells *= np.uint8(1 << BIN_SHIFT - 1)
    cells |= reads.bases
    return cells
