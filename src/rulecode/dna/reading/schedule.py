"""Which clusters to search next, and at which level: one queue, ordered by the oligos expected for the work.

Clusters fall into classes, and each class keeps a record for each level: the clusters tried, the oligos found and the
work done. So other DNA, which gives nothing, soon stands last. Work is counted by the kernel and never timed, so a
decode does the same on every machine.
"""

import math
from typing import NamedTuple

import numpy as np

from ...base.numbers import Floats, Ints, Mask
from .search import LEVELS

SECOND = 10**9  # about so much work does one core do in that time

_SIZES = (1, 2, 3, 5, 9, 17)  # where each class of sizes begins
CLASSES = 2 * len(_SIZES)
_LEAST_ROUND = SECOND // 40  # a round has an overhead of about two milliseconds
_GROWTH = 1 / 4  # a round is this part of the work so far. Its record is then never far behind, and rounds are few
_SCOUTING_FROM = SECOND // 2  # before that, going on is cheaper than asking whether to
_SCOUTING_SHARE = 1 / 3  # of the work, at most
_LEAST_CLUSTERS = 2  # of a round, so that two cores are busy


def classes_of(sizes: Ints, primed: Mask) -> Ints:
    """Reads that show a primer are far likelier to be of the pool, where others do."""
    return 2 * (np.searchsorted(_SIZES, sizes, "right") - 1) + primed


class Record:
    """What the searches for one kind of oligo have given so far."""

    def __init__(self) -> None:
        self.tried, self.found, self.work = np.zeros((3, CLASSES, len(LEVELS)))
        self.scouts = self.scouts_found = self.scouts_work = 0

    @property
    def total_work(self) -> float:
        return float(self.work.sum()) + self.scouts_work


class Round(NamedTuple):
    clusters: Ints
    level: int
    work: int  # that it is expected to take
    chance: float  # that one of its clusters is solved
    scouting: bool = False


class Queue:
    """`levels` has the next level of each cluster, and is kept up to date. A cluster at `end` or past it is left alone.

    `costs` is a first guess at the work of one search, for each class and level. It is infinite for those to skip.
    """

    def __init__(self, record: Record, classes: Ints, levels: Ints, end: int, costs: Floats, patience: float) -> None:
        self.record, self.classes, self.levels, self.end = record, classes, levels, end
        self._costs, self._patience = costs, patience
        self._start = self._last_find = record.total_work

    def next(self, wanted: int | None) -> Round | None:
        """None once `wanted` more oligos are out of reach, or once nothing has been found for too long.

        That is for longer than the patience, and for half as long as it took to find what was found.
        """
        record = self.record
        while (skipped := np.isinf(self._costs[self.classes, self.levels.clip(max=len(LEVELS) - 1)])).any():
            if not (skipped := skipped & (self.levels < self.end)).any():
                break
            self.levels[skipped] += 1
        waiting = np.flatnonzero(self.levels < self.end)
        idle = record.total_work - self._last_find
        if not len(waiting) or idle > max(self._patience, (self._last_find - self._start) / 2):
            return None
        buckets = self.classes[waiting] * len(LEVELS) + self.levels[waiting]
        counts = np.bincount(buckets, minlength=record.tried.size).reshape(record.tried.shape)
        # A bucket counts as having found one oligo in one more search, so each gets its turn until it shows its worth.
        chances = (record.found + 1) / (record.tried + 1)
        costs = (record.work + self._costs) / (record.tried + 1)
        is_last = wanted is not None and self.end == len(LEVELS)
        if is_last and not wanted:
            return None
        if is_last and wanted and (counts * chances).sum() < wanted and record.total_work > _SCOUTING_FROM:
            if len(waiting) * _at_most(record.scouts_found, record.scouts) < wanted:
                return None
            if record.scouts_work < _SCOUTING_SHARE * record.total_work:
                return self._scouts(waiting)
        worth = np.where(counts > 0, chances / costs, 0)
        best = int(np.flatnonzero(worth == worth.max())[-1])  # of equals, the largest clusters
        affordable = max(_LEAST_ROUND, _GROWTH * max(record.work.flat[best], record.found.sum() * costs.flat[best]))
        enough = wanted / chances.flat[best] if wanted else math.inf
        count = math.ceil(min(affordable / costs.flat[best], max(enough, _LEAST_ROUND / costs.flat[best])))
        clusters = waiting[buckets == best][: max(count, _LEAST_CLUSTERS)]
        return Round(clusters, best % len(LEVELS), int(len(clusters) * costs.flat[best]), chances.flat[best])

    def _scouts(self, waiting: Ints) -> Round:
        """A few of all the clusters go straight to the last level. They show how many can be solved at all."""
        steps = self.record.scouts + np.arange(_LEAST_CLUSTERS)
        golden = (steps + 1) * (math.sqrt(5) - 1) / 2 % 1  # they fall evenly, however many are taken
        return Round(
            np.unique(waiting[(golden * len(waiting)).astype(np.int64)]), self.end - 1, SECOND, 0, scouting=True
        )

    def enter(self, done: Round, solved: Mask, work: int) -> None:
        """`solved` is for each of the round's clusters."""
        record, found = self.record, int(np.count_nonzero(solved))
        if done.scouting:
            record.scouts += len(solved)
            record.scouts_found += found
            record.scouts_work += work
        else:
            bucket = self.classes[done.clusters[0]], done.level
            record.tried[bucket] += len(solved)
            record.found[bucket] += found
            record.work[bucket] += work
        self.levels[done.clusters] = np.where(solved, len(LEVELS), done.level + 1)
        if found:
            self._last_find = record.total_work


def _at_most(found: int, tried: int) -> float:
    """A bound on the chance of success that holds about 19 times in 20, from the square root of a Poisson count."""
    return min((math.sqrt(found + 1) + 0.75) ** 2 / max(tried, 1), 1)
