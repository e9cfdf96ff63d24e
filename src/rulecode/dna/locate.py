"""Where in a read the word may lie. Each guess is cheap to try, and the oligo's check decides."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .. import Code
from ..base.numbers import Bytes, Ints, Mask
from .strands import COMPLEMENT, reverse_complement

_ANCHOR = 12  # bases of a primer that mark an end of the word
_LEAD = 200  # bases of adapters and barcodes that may come before the primer
_DRIFT = 3  # how far from its place a part of a primer with errors is looked for
_SLIPS = (0, -1, 1)  # a base may be lost or added between a primer's intact part and the word
_NOWHERE = -1


class Reads:
    """A batch of reads in upper case, one a row."""

    def __init__(self, reads: Sequence[str], word: int, oligo: int) -> None:
        self.lengths = np.fromiter(map(len, reads), np.int64, len(reads)).clip(max=oligo + _LEAD)
        width = max(int(self.lengths.max(initial=0)), word)
        try:
            self.text = np.array(reads, f"S{width}")
        except UnicodeError:
            self.text = np.array([read.encode("ascii", "replace") for read in reads], f"S{width}")
        self.bases = self.text.view(np.uint8)
        self.bases &= 0xDF
        self.width, self.word = width, word
        self.bases = np.append(self.bases, np.zeros(word, np.uint8))  # so that a word can be cut from anywhere

    def find(self, rows: Ints, bases: str, start: int = 0, end: int | None = None) -> Ints:
        text = self.text if len(rows) == len(self.text) else self.text[rows]
        return np.strings.find(text, bases.encode(), start, end)

    def cut(self, rows: Ints, starts: Ints, turn: bool) -> Bytes:
        """A word's length of each row, or with `turn` its reverse complement."""
        words: Bytes = sliding_window_view(self.bases, self.word)[rows * self.width + starts.clip(0, self.width)]
        if not turn:
            return words
        return np.frombuffer(bytearray(words.data).translate(COMPLEMENT)[::-1], np.uint8).reshape(words.shape)[::-1]


class Strand(NamedTuple):
    """What a read of this strand has before the word, and after it."""

    head: str
    tail: str
    reverse: bool

    def anchored(self, reads: Reads, rows: Ints) -> Ints:
        """The word starts where the head's last bases end."""
        anchor = self.head[-_ANCHOR:]
        if not anchor:
            return np.full(len(rows), _NOWHERE)
        found = reads.find(rows, anchor, 0, _LEAD + len(self.head))
        return np.where(found < 0, _NOWHERE, found + len(anchor))

    def seeded(self, reads: Reads, rows: Ints) -> Ints:
        """For a head with errors: where it would end, by the last third of it that is intact."""
        starts, size = np.full(len(rows), _NOWHERE), max(len(self.head) // 3, 4)
        for end in range(len(self.head), size - 1, -size):
            found = reads.find(rows, self.head[end - size : end], max(end - size - _DRIFT, 0), end + _DRIFT)
            starts = np.where((starts < 0) & (found >= 0), found + size + len(self.head) - end, starts)
        return starts

    def by_tail(self, reads: Reads, rows: Ints) -> Ints:
        return reads.find(rows, self.tail[:_ANCHOR]) - reads.word if self.tail else np.full(len(rows), _NOWHERE)


class Locator:
    """Yields guesses as (rows, words). The caller clears `pending` for the rows that it has recognised."""

    def __init__(self, code: Code) -> None:
        before, after = str(code.before).upper(), str(code.after).upper()
        self.word, self.oligo = code.length, len(before) + code.length + len(after)
        self.strands = (
            Strand(before, after, False),
            Strand(reverse_complement(after), reverse_complement(before), True),
        )

    def batch(self, reads: Sequence[str]) -> Reads:
        return Reads(reads, self.word, self.oligo)

    def in_single(self, reads: Reads, pending: Mask) -> Iterator[tuple[Ints, Bytes]]:
        tried: list[list[Ints]] = [[], []]

        def guess(strand: Strand, rows: Ints, starts: Ints) -> Iterator[tuple[Ints, Bytes]]:
            fresh = pending[rows] & (starts >= 0) & (starts + self.word <= reads.lengths[rows])
            for earlier in tried[strand.reverse]:
                fresh &= earlier[rows] != starts
            if fresh.any():
                tried[strand.reverse].append(np.full(len(pending), _NOWHERE))
                tried[strand.reverse][-1][rows[fresh]] = starts[fresh]
                yield rows[fresh], reads.cut(rows[fresh], starts[fresh], strand.reverse)

        doubtful = reads.lengths >= self.word
        for strand in self.strands:
            rows = np.flatnonzero(pending & doubtful & (reads.lengths > self.word))
            yield from guess(strand, rows, strand.anchored(reads, rows))
        # A read whose primer is intact and whose word failed is damaged, and needs no more guesses.
        for strand in self.strands:
            for starts in tried[strand.reverse] if len(strand.head) >= _ANCHOR else ():
                doubtful &= starts < 0
        for strand in self.strands:
            rows = np.flatnonzero(pending & doubtful)
            yield from guess(strand, rows, np.zeros_like(rows))
        for strand in self.strands:
            rows = np.flatnonzero(pending & doubtful & (reads.lengths > self.word))
            yield from guess(strand, rows, strand.by_tail(reads, rows))
            seeded = strand.seeded(reads, rows)
            for slip in _SLIPS:
                yield from guess(strand, rows[seeded > 0], seeded[seeded > 0] + slip)
            yield from guess(strand, rows, reads.lengths[rows] - self.word)

    def in_pairs(self, first: Reads, second: Reads, pending: Mask) -> Iterator[tuple[Ints, Bytes]]:
        """Mates read the two strands, each from its start, so together they may cover a word that neither holds."""
        rows = np.flatnonzero(pending)
        anchors = [
            (strand.anchored(first, rows), opposite.anchored(second, rows))
            for strand, opposite in (self.strands, self.strands[::-1])
        ]
        primed = [np.maximum(*both) >= 0 for both in anchors]
        for side, (strand, opposite) in enumerate((self.strands, self.strands[::-1])):
            likely = primed[side] | ~primed[1 - side]
            some, starts, unsure = rows[likely], [found[likely] for found in anchors[side]], []
            for found, reads, end in zip(starts, (first, second), (strand, opposite), strict=True):
                missed = found < 0
                found[missed] = end.seeded(reads, some[missed])
                unsure.append(missed & (found > 0))
                found.clip(0, out=found)
            for slips in product(_SLIPS, repeat=2):
                now = (unsure[0] | (not slips[0])) & (unsure[1] | (not slips[1]))
                moved = [found[now] + slip for found, slip in zip(starts, slips, strict=True)]
                yield from self._splices(first, second, strand, some[now], moved, pending)
            # A trimmed read may look as if it had a primer.
            some = some[(np.maximum(*starts) > 0) & (np.minimum(*anchors[side])[likely] < 0)]
            yield from self._splices(first, second, strand, some, [np.zeros_like(some)] * 2, pending)

    def _splices(
        self, first: Reads, second: Reads, strand: Strand, rows: Ints, starts: list[Ints], pending: Mask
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
