"""The distinct oligos among the reads, with how often each was read. Its size follows the pool's."""

from typing import NamedTuple

import numpy as np

from ..base.numbers import Bytes, Ints
from .oligo import Oligos

_LEAST_BACKLOG = 1 << 17


class Elected(NamedTuple):
    """For each label in order: the symbol that most reads gave, those reads, and its lead over any other."""

    labels: Ints
    symbols: Bytes
    votes: Ints
    leads: Ints

    def between(self, low: int, high: int) -> "Elected":
        """The labels from `low` up to `high`, counted from `low`."""
        part = slice(*np.searchsorted(self.labels, [low, high]))
        return Elected(self.labels[part] - low, self.symbols[part], self.votes[part], self.leads[part])


class Votes:
    def __init__(self, symbol_size: int) -> None:
        self._oligos = Oligos(np.zeros(0, np.int64), np.zeros(0, np.uint64), np.zeros((0, symbol_size), np.uint8))
        self._votes = np.zeros(0, np.int64)
        self._backlog: list[Oligos] = []
        self._waiting = 0

    def add(self, oligos: Oligos) -> None:
        self._backlog.append(oligos)
        self._waiting += len(oligos.labels)
        if self._waiting > max(_LEAST_BACKLOG, len(self._votes) // 2):
            self._merge()

    def _merge(self) -> None:
        labels, hashes, symbols = map(np.concatenate, zip(self._oligos, *self._backlog, strict=True))
        votes = np.append(self._votes, np.ones(self._waiting, np.int64))
        self._backlog, self._waiting = [], 0
        if len(order := hashes.argsort()):
            starts = np.flatnonzero(np.append(True, np.diff(hashes[order]) != 0))
            kept = order[starts]
            self._oligos = Oligos(labels[kept], hashes[kept], symbols[kept])
            self._votes = np.add.reduceat(votes[order], starts)

    def elected(self) -> Elected:
        self._merge()
        order = np.lexsort((-self._votes, self._oligos.labels))
        labels, votes = self._oligos.labels[order], self._votes[order]
        first = np.diff(labels, prepend=-1) != 0
        runners_up = np.append(np.where(first, 0, votes)[1:], 0)[: len(votes)]
        return Elected(labels[first], self._oligos.symbols[order[first]], votes[first], (votes - runners_up)[first])
