"""The distinct oligos that the reads have given, with the evidence for each. Its size follows the pool's."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...base.mixing import Longs
from ...base.numbers import Bytes, Floats, Ints, Mask
from ..formats.oligos import Oligos, taken
from .sorting import hash_order

# The columns of an oligo's evidence. All add up over its reads.
(
    TRUST,  # in bits
    EXACT,  # times that the word was read with no error
    CLEAN,  # reads that had none
    NOISY,  # reads with errors that matched it
    INFERRED,  # the same, scaled up where only a sample of them was examined
    MISPRIMED,  # of the clean and the noisy reads, those with more errors in their primers than their words explain
    SETTLED,  # of the noisy reads, those that have left the spool
    COLUMNS,
) = range(8)
Evidence = NDArray[np.float32]

_LEAST_BACKLOG = 1 << 17  # oligos that wait to be merged. With fewer, a small table is sorted over and over
_TIED = 1e-3  # the factor on the trust of variants that tie, which puts them behind all other oligos


def new_evidence(count: int, trust: float | Floats = 0) -> Evidence:
    evidence = np.zeros((count, COLUMNS), np.float32)
    evidence[:, TRUST] = trust
    return evidence


def settled(evidence: Evidence) -> Evidence:
    """The same, for noisy reads that leave the spool."""
    evidence = evidence.copy()
    evidence[:, SETTLED] = evidence[:, NOISY]
    return evidence


class Found(NamedTuple):
    """Distinct oligos. Several may have the same label."""

    labels: Ints
    hashes: Longs
    symbols: Bytes
    evidence: Evidence
    trust: Floats  # to begin with that of the evidence, and then its lead over rivals

    @property
    def oligos(self) -> Oligos:
        return Oligos(self.labels, self.hashes, self.symbols)

    @property
    def reads(self) -> Ints:
        return (self.evidence[:, CLEAN] + self.evidence[:, NOISY]).astype(np.int64)

    def total(self, *columns: int) -> float:
        return sum(float(self.evidence[:, column].sum(dtype=float)) for column in columns)

    def only(self, rows: Mask | Ints | slice) -> "Found":
        return Found(*taken(self, rows))

    @staticmethod
    def joined(parts: "list[Found]") -> "Found":
        return parts[0] if len(parts) == 1 else Found(*map(np.concatenate, zip(*parts, strict=True)))

    def without_variants(self, stems: Longs) -> "Found":
        """An error near a word's end has few check bits after it, and may pass them. It then has the true word's stem.

        Of the oligos with one stem only the most trusted stay.
        """
        ordered = np.sort(stems)
        if not len(shared := ordered[1:][ordered[1:] == ordered[:-1]]):
            return self
        rows = np.flatnonzero(np.isin(stems, shared))
        groups = np.unique(stems[rows], return_inverse=True)[1]
        most = np.zeros(len(rows))
        np.maximum.at(most, groups, self.trust[rows])
        best = self.trust[rows] == most[groups]
        trust, kept = self.trust.copy(), np.ones(len(stems), bool)
        trust[rows[np.bincount(groups, best)[groups] > 1]] *= _TIED
        kept[rows[~best]] = False
        return self._replace(trust=trust).only(kept)

    def winners(self) -> "Found":
        """For each label in order, the most trusted oligo, with its lead over the next as its trust."""
        order = self.labels.argsort()
        first = np.diff(self.labels[order], prepend=-1) != 0
        if first.all():
            return self.only(order)
        contested = np.flatnonzero(~first | np.append(~first[1:], False))
        rows = np.sort(order[contested])  # so that a tie goes by the hashes
        order[contested] = rows[np.lexsort((-self.trust[rows], self.labels[rows]))]
        trust = self.trust[order]
        runners_up = np.append(np.where(first, 0, trust)[1:], 0)
        return self.only(order[first])._replace(trust=(trust - runners_up)[first])


class OligoTable:
    """Its oligos stand in the order of their hashes, whatever the order in which they came."""

    def __init__(self, symbol_size: int) -> None:
        none = np.zeros(0, np.int64)
        self._oligos = Oligos(none, none.astype(np.uint64), np.zeros((0, symbol_size), np.uint8))
        self._evidence = new_evidence(0)
        self._backlog: list[tuple[Oligos, Evidence]] = []
        self._waiting = 0

    def add(self, oligos: Oligos, evidence: Evidence) -> None:
        self._backlog.append((oligos, evidence))
        self._waiting += len(evidence)
        if self._waiting > max(_LEAST_BACKLOG, len(self._evidence)):
            self._merge()

    def forget_noisy_reads(self) -> None:
        """Before they are counted again, from a larger sample. The oligos stay."""
        self._merge()
        clean, noisy, kept = (self._evidence[:, column] for column in (CLEAN, NOISY, SETTLED))
        self._evidence[:, MISPRIMED] *= (clean + kept) / np.maximum(clean + noisy, 1)
        self._evidence[:, NOISY] = self._evidence[:, INFERRED] = kept

    def found(self) -> Found:
        self._merge()
        return Found(*self._oligos, self._evidence, self._evidence[:, TRUST].astype(float))

    def _merge(self) -> None:
        if not self._waiting:
            return
        parts = [(self._oligos, self._evidence), *self._backlog]
        oligos = Oligos.joined(part[0] for part in parts)
        evidence = np.concatenate([part[1] for part in parts])
        del parts
        self._backlog, self._waiting = [], 0
        order = hash_order(oligos.hashes)
        starts = np.flatnonzero(np.append(True, np.diff(oligos.hashes[order]) != 0))
        self._oligos, evidence = oligos.only(order[starts]), evidence.take(order, axis=0)
        self._evidence = evidence if len(starts) == len(order) else np.add.reduceat(evidence, starts)
