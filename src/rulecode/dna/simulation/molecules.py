"""Single strands of any lengths, end to end in one array."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...base.numbers import Ints, Mask
from ...noise.clusters import ragged_range
from ..files.sequences import as_sequences

Bases: TypeAlias = NDArray[np.uint8 | np.uint32]

BASE_BITS = 2
BASE_MASK = 3
"""A base is in the lowest bits. If the truth is wanted, those above hold 1 + its place in the word, or 0 for none."""


class Molecules(NamedTuple):
    bases: Bases
    ends: Ints

    @staticmethod
    def of_rows(rows: Bases) -> "Molecules":
        return Molecules(rows.ravel(), rows.shape[1] * np.arange(1, len(rows) + 1))

    @staticmethod
    def of_text(text: str, copies: int) -> "Molecules":
        return Molecules.of_rows(np.tile(as_sequences([text]).bases, (copies, 1)))

    @property
    def lengths(self) -> Ints:
        return np.diff(self.ends, prepend=0)

    @property
    def starts(self) -> Ints:
        return self.ends - self.lengths

    def cut(self, start: Ints | int, stop: Ints | int) -> "Molecules":
        """What each has of the places from `start` up to `stop`."""
        lengths = (np.minimum(stop, self.lengths) - start).clip(min=0)
        return Molecules(self.bases[ragged_range(self.starts + start, lengths)], lengths.cumsum())

    def flipped(self, which: Mask | bool = True) -> "Molecules":
        """With these turned into their reverse complements."""
        bases, lengths = self.bases.copy(), self.lengths
        chosen = np.broadcast_to(which, lengths.shape)
        if len(lengths) and lengths.min() == lengths.max():  # rows are several times as quick
            rows = bases.reshape(len(lengths), lengths[0])
            rows[chosen] = rows[chosen, ::-1] ^ BASE_MASK
        else:
            places = ragged_range(self.starts[chosen], lengths[chosen])
            mirrored = np.repeat((self.starts + self.ends - 1)[chosen], lengths[chosen]) - places
            bases[places] = bases[mirrored] ^ BASE_MASK
        return Molecules(bases, self.ends)


def ligated(*parts: Molecules) -> Molecules:
    """Each molecule is its parts, one after another."""
    offsets = np.cumsum([0, *(len(part.bases) for part in parts[:-1])])
    starts = np.column_stack([part.starts for part in parts]) + offsets
    lengths = np.column_stack([part.lengths for part in parts])
    bases = np.concatenate([part.bases for part in parts])
    return Molecules(bases[ragged_range(starts.ravel(), lengths.ravel())], lengths.sum(axis=1).cumsum())
