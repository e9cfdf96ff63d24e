"""Where in a read the word may lie. Each guess is cheap to try, and the oligo's check decides."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .. import Code
from ..base.numbers import Bytes, Ints, Mask
from .strands import reverse_complement

ANCHOR = 12  # bases of a primer that mark an end of the word
_LEAD = 200  # bases of adapters and barcodes that may come before the primer
_DRIFT = 3  # how far from its place a part of a primer with errors is looked for
_SLIPS = (0, -1, 1)  # a base may be lost or added between a primer's intact part and the word
_TILE = 512  # reads that fit in the cache together
_NOWHERE = -(1 << 40)


class Reads:
    """A batch of reads in upper case, one a row."""

    def __init__(self, reads: Sequence[str], word: int, oligo: int) -> None:
        self.lengths = np.fromiter(map(len, reads), np.int64, len(reads)).clip(max=oligo + _LEAD)
        self.word, self.width = word, max(int(self.lengths.max(initial=0)), word)
        padded = [*reads, "", ""]  # so that a word can be cut from anywhere
        try:
            text = np.array(padded, f"S{self.width}")
        except UnicodeError:
            text = np.array([read.encode("ascii", "replace") for read in padded], f"S{self.width}")
        self.bases = text.view(np.uint8)
        self.bases &= 0xDF

    def __len__(self) -> int:
        return len(self.lengths)

    @cached_property
    def _columns(self) -> Bytes:
        rows, columns = self.bases.reshape(-1, self.width)[: len(self)], np.empty((self.width, len(self)), np.uint8)
        for start in range(0, len(self), _TILE):
            columns[:, start : start + _TILE] = rows[start : start + _TILE].T
        return columns

    def find(self, bases: str, first: int, last: int) -> Ints:
        """In each read, the first place from `first` to `last` where these bases begin."""
        first, last = max(first, 0), min(last, self.width - len(bases))
        places = np.full(len(self), _NOWHERE)
        if bases and first <= last and len(self):
            matches = np.ones((last + 1 - first, len(self)), bool)
            for offset, base in enumerate(bases.encode()):
                matches &= self._columns[first + offset : last + offset + 1] == base
            place, row = np.divmod(np.flatnonzero(matches)[::-1], len(self))
            places[row] = first + place
        return places

    def cut(self, rows: Ints, starts: Ints, turn: bool) -> Bytes:
        """A word's length of each row, or with `turn` its reverse complement."""
        words: Bytes = sliding_window_view(self.bases, self.word)[rows * self.width + starts.clip(0, self.width)]
        if not turn:
            return words
        # In ASCII, A and T differ by 21, and C and G, which have bit 1 set, by 4. This is quicker than a table.
        flips = (words & 2).astype(bool) * np.uint8(21 ^ 4)
        flips ^= 21
        words ^= flips
        return words[:, ::-1]


class Strand(NamedTuple):
    """What a read of this strand has before the word, and after it. Each method gives the word's start."""

    head: str
    tail: str
    reverse: bool

    def by_head(self, reads: Reads, latest: int) -> Ints:
        anchor = self.head[-ANCHOR:]
        return reads.find(anchor, 0, latest - len(anchor)) + len(anchor)

    def by_tail(self, reads: Reads) -> Ints:
        return reads.find(self.tail[:ANCHOR], reads.word, reads.width) - reads.word

    def by_seed(self, reads: Reads) -> Ints:
        """For a head with errors: where it would end, by the last third of it that is intact."""
        starts, size = np.full(len(reads), _NOWHERE), max(len(self.head) // 3, 4)
        for place in range(len(self.head) - size, -1, -size):
            found = reads.find(self.head[place : place + size], place - _DRIFT, place + _DRIFT)
            starts = np.where(starts < 0, found + len(self.head) - place, starts)
        return starts


class Locator:
    """Yields guesses as (rows, words). The caller clears `pending` for the rows that it has recognised."""

    def __init__(self, code: Code) -> None:
        before, after = str(code.before).upper(), str(code.after).upper()
        self.word, self.oligo = code.length, len(before) + code.length + len(after)
        self.strands = Strand(before, after, False), Strand(reverse_complement(after), reverse_complement(before), True)

    def batch(self, reads: Sequence[str]) -> Reads:
        return Reads(reads, self.word, self.oligo)

    def in_single(self, reads: Reads, pending: Mask) -> Iterator[tuple[Ints, Bytes]]:
        latest = reads.lengths - self.word
        tried: dict[Strand, list[Ints]] = {strand: [] for strand in self.strands}

        def guess(strand: Strand, starts: Ints, among: Mask) -> Iterator[tuple[Ints, Bytes]]:
            fresh = among & pending & (starts >= 0) & (starts <= latest)
            for earlier in tried[strand]:
                fresh &= earlier != starts
            tried[strand].append(np.where(fresh, starts, _NOWHERE))
            if len(rows := np.flatnonzero(fresh)):
                yield rows, reads.cut(rows, starts[rows], strand.reverse)

        # A read that has an intact anchor and whose word fails is damaged, and needs no more guesses.
        whole, doubtful = latest >= 0, latest >= 0
        for strand in self.strands:
            yield from guess(strand, strand.by_head(reads, reads.width - self.word), whole)
            doubtful &= (tried[strand][-1] < 0) | (len(strand.head) < ANCHOR)
        for strand in self.strands:
            yield from guess(strand, starts := strand.by_tail(reads), whole)
            seeded = strand.by_seed(reads)
            doubtful &= (starts < 0) | ((seeded >= 0) & (seeded != starts)) | (len(strand.tail) < ANCHOR)
            for slip in _SLIPS:
                yield from guess(strand, seeded + slip, doubtful)
        for strand in self.strands:  # the primers were trimmed, in front or behind
            yield from guess(strand, np.zeros_like(latest), doubtful)
            yield from guess(strand, latest, doubtful & (latest < len(strand.head)))

    def in_pairs(self, first: Reads, second: Reads, pending: Mask) -> Iterator[tuple[Ints, Bytes]]:
        """Mates read the two strands, each from its start, so together they may cover a word that neither holds."""
        if not pending.any():
            return
        ways = [list(zip(strands, (first, second), strict=True)) for strands in (self.strands, self.strands[::-1])]
        anchors = np.array([[end.by_head(reads, len(end.head) + _LEAD) for end, reads in way] for way in ways])
        primed = [(found >= 0).any(axis=0) for found in anchors]
        for side, way in enumerate(ways):
            strand, likely = way[0][0], primed[side] | ~primed[1 - side]
            seeds = np.array([end.by_seed(reads) for end, reads in way])
            starts = np.where(anchors[side] < 0, seeds, anchors[side]).clip(0)
            unsure = (anchors[side] < 0) & (seeds >= 0)
            for slips in np.array(list(product(_SLIPS, repeat=2)))[:, :, None]:
                rows = np.flatnonzero(likely & (unsure | (slips == 0)).all(axis=0))
                yield from self._splices(first, second, strand, rows, starts[:, rows] + slips, pending)
            # A trimmed read may look as if it had a primer.
            rows = np.flatnonzero(likely & starts.any(axis=0) & (anchors[side] < 0).any(axis=0))
            yield from self._splices(first, second, strand, rows, 0 * starts[:, rows], pending)

    def _splices(
        self, first: Reads, second: Reads, strand: Strand, rows: Ints, starts: Ints, pending: Mask
    ) -> Iterator[tuple[Ints, Bytes]]:
        covered = [
            (reads.lengths[rows] - start).clip(0, self.word)
            for reads, start in zip((first, second), starts, strict=True)
        ]
        front, back = covered[:: -1 if strand.reverse else 1]
        for share in (0.5, 1, 0):  # of the overlap, that is taken from the front
            now = pending[rows] & (front + back >= self.word + (share != 0.5))
            if share != 0.5:  # a read that holds the whole word has been tried alone
                now &= (front if share else back) < self.word
            if now.any():
                one = first.cut(rows[now], starts[0][now], strand.reverse)
                other = second.cut(rows[now], starts[1][now], not strand.reverse)
                joint = (self.word - back[now]) * (1 - share) + front[now] * share
                yield (
                    rows[now],
                    np.where((np.arange(self.word) < joint[:, None]) != strand.reverse, one, other),
                )
