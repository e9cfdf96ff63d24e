"""Where each read came from. No decoder may see this."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...base.numbers import Bytes, Ints
from ...noise.clusters import ragged_range
from ..files.sequences import Sequences, concatenated
from .molecules import BASE_BITS, Bases

NONE = -1

TRUTH = np.dtype(
    [
        ("pool", np.int64),  # its number in `Run.pools`, or NONE for other DNA
        ("oligo", np.int64),  # its place in the pool, or NONE for other DNA and for a chimera
        ("reverse", bool),  # whether the read is of the strand that was not ordered
        # read[start:stop] came from word[word_start:word_stop]. All are 0 if the read has nothing of a word.
        ("start", np.int64),
        ("stop", np.int64),
        ("word_start", np.int64),
        ("word_stop", np.int64),
    ]
)
Truth: TypeAlias = NDArray[np.void]


class Mate(NamedTuple):
    """Single reads, or one mate of each pair. `truth` has a row for each, or none if it was not asked for."""

    reads: Sequences
    truth: Truth

    def taken(self, rows: Ints) -> "Mate":
        bases, ends, qualities = self.reads
        lengths = np.diff(ends, prepend=0)[rows]
        places = ragged_range(ends[rows] - lengths, lengths)
        reads = Sequences(bases[places], lengths.cumsum(), None if qualities is None else qualities[places])
        return Mate(reads, self.truth[rows] if len(self.truth) else self.truth)


Block: TypeAlias = tuple[Mate, ...]
"""Some reads: one `Mate`, or two."""


def joined(blocks: list[Block]) -> Block:
    return tuple(
        Mate(concatenated([mate.reads for mate in mates]), np.concatenate([mate.truth for mate in mates]))
        for mates in zip(*blocks, strict=True)
    )


def marked(oligos: Bytes, word: slice) -> Bases:
    """With each base of the word marked by its place, which it keeps through all the stages."""
    rows = oligos.astype(np.uint32)
    rows[:, word] |= np.arange(1, word.stop - word.start + 1, dtype=np.uint32) << BASE_BITS
    return rows


def located(bases: Bases, ends: Ints) -> Truth:
    """Where the word lies in each read, by the marks that are left. The other fields are for the caller."""
    starts = ends - np.diff(ends, prepend=0)
    in_word = np.flatnonzero(bases >> BASE_BITS)
    begin, end = in_word.searchsorted(starts), in_word.searchsorted(ends)
    reached = begin < end
    first, last = in_word[begin[reached]], in_word[end[reached] - 1]
    marks = bases[np.stack([first, last])] >> BASE_BITS
    truth = np.zeros(len(ends), TRUTH)
    truth["start"][reached] = first - starts[reached]
    truth["stop"][reached] = last + 1 - starts[reached]
    truth["word_start"][reached] = marks.min(axis=0) - 1
    truth["word_stop"][reached] = marks.max(axis=0)
    return truth
