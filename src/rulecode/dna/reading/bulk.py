"""The steps that go over the whole spool, in memory that follows the budget: assembly, and sweeps of parts."""

from collections.abc import Iterable
from contextlib import closing

import numpy as np

from ...base import limits
from ...base.numbers import Floats
from . import assembly, matching, parts
from .clustered import ClusteredReads
from .errors import Rates
from .kmers import Spectrum
from .spool import Leftovers, Spool, Unclaimed, keys_of
from .table import INFERRED, NOISY, new_evidence, settled
from .tube import Tube
from .workers import Workers

# Of the reads' k-mers must be repeated, for a sweep to pay. At depth 10 a third are at 6% errors, and 7% at 12%.
_WORTH_SWEEPING = 0.1
_HEADWAY = 1 / 10  # of the reads must leave the spool in a sweep, for another to follow
_SURE_SWEEPS = 2  # the first fails where words' ends are unknown, and the second deals without them


class Bulk:
    """It keeps what the report needs of the reads that it has matched."""

    def __init__(self, tube: Tube, spool: Spool, workers: Workers) -> None:
        self._tube, self._spool, self._workers = tube, spool, workers
        self.rates: list[tuple[int, Rates]] = []  # each with the reads that it was measured for
        self.pieces = np.zeros(tube.code.length + 1, np.int64)  # how many that were assembled have each length
        self.has_assembled = False
        self._sweeps = 0

    def assemble(self) -> None:
        self.has_assembled = True
        self._enter(assembly.assemble(self._tube, self._spool, self._workers), of_pieces=True)

    def assemble_pending(self, clustered: ClusteredReads) -> None:
        """What clustering has not explained may be pieces. They stay in the spool, like the rest of its sample."""
        sites, reads = clustered.sites, clustered.reads
        numbers = reads.read_at(sites.begin)

        def reads_with(marked: np.ndarray) -> np.ndarray:
            has = np.bincount(numbers[marked], minlength=len(reads.ends)) > 0
            with_mates: np.ndarray = has | has[reads.mates]
            return with_mates

        wanted, primed = reads_with(clustered.pending) & ~reads_with(~clustered.pending), reads_with(sites.primed)
        weights = np.array([sites.weight[primed[numbers] == kind].max(initial=1) for kind in (False, True)])
        pending, none = reads.only(wanted), Unclaimed(np.zeros((0, 0), np.uint8), numbers[:0])
        with closing(Spool(limits.budget(None))) as spool:
            spool.add(Leftovers(pending, keys_of(pending), primed[wanted], none))
            self._enter(assembly.assemble(self._tube, spool, self._workers), of_pieces=True, weights=weights)
            wanted[wanted] = ~spool.batches[0].waiting if spool.batches else False
        clustered.pending[wanted[numbers]] = False

    def sweep(self, bare: bool, is_forced: bool) -> bool:
        """Whether another may be worth while. One that `is_forced` is made even if few reads are like any other."""
        tube, spool, before = self._tube, self._spool, self._spool.bases(bare)
        if not is_forced:
            spectrum = Spectrum.of((waiting.reads for waiting in spool.waiting(bare)), before)
            if spectrum.repeated_share < _WORTH_SWEEPING:
                return False
        known = [] if self._sweeps else tube.everything()
        for result in parts.sweep(tube, spool, self._workers, self._sweeps, bare):
            known += [(recogniser, oligos) for recogniser, oligos, _ in result.claims]
            if result.rates:
                self.rates.append((int(result.explained.sum()), result.rates))
        self._enter(matching.match(tube.code, known, spool, self._workers, of_pieces=False), of_pieces=False)
        self._sweeps += 1
        return self._sweeps < _SURE_SWEEPS or spool.bases(bare) < (1 - _HEADWAY) * before

    def _enter(self, batches: Iterable[matching.Matched], of_pieces: bool, weights: Floats | None = None) -> None:
        """`weights` are those of a sample's bare and primed reads. With none, the reads have left the spool itself."""
        for recogniser, oligos, reads, lengths, rates in batches:
            evidence = new_evidence(len(reads))
            evidence[:, NOISY] = reads.sum(axis=1)
            evidence[:, INFERRED] = evidence[:, NOISY] if weights is None else reads @ weights
            self._tube.add(recogniser, oligos, settled(evidence) if weights is None else evidence)
            if of_pieces:
                self.pieces += lengths
                self.rates += [(int(reads.sum()), rates)] if rates else []
