"""The reads with errors, from sites to oligos. They are clustered, and the clusters searched as the queue says.

Every word that is found explains the reads that are near it, and those show the run's errors and ends.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np

from ...base.numbers import Bytes, Floats, Ints, Mask
from ...base.threads import ordered_map, thread_count
from ...noise import clusters
from ...noise.model import END_REACH
from ...noise.search import Effort
from ..formats.oligos import Oligos, Recogniser
from . import search
from .cluster import Clusterer, Rows
from .copies import Copies
from .ends import Ends
from .errors import ErrorModel, positions_of
from .groups import Clusters, Grouper, Members
from .learning import Models, Teacher, first_guess
from .packed import PackedReads
from .schedule import CLASSES, SECOND, Queue, Record, Round, classes_of
from .search import LEVELS
from .sites import Sites
from .table import INFERRED, MISPRIMED, NOISY, TRUST, no_evidence
from .tube import Tube, words_of

Progress = Callable[[str, int, int], None]

_SURE = 0.9  # a word with less of a chance waits for a wider search
# A wrong oligo costs the outer code about what a right one gives it, but the least trusted are left out first.
_WORTH_KEEPING = 0.3
_MOST_TEMPLATES = 48  # of a cluster. With 25% errors, 30 leave one word in ten in doubt, and 48 hardly any
_WIDEST_SEARCH = 1 << 14  # the beam times the copies. More copies leave fewer prefixes in doubt
_STEP_WORK = 400  # of one prefix at one place, with one copy
_EASY = 0.9  # while so many of the clusters are solved, a better model would save less than it costs
_TASKS_A_ROUND = 8  # so that two cores end a round together
_LEAST_TASK = SECOND // 100  # a task has an overhead of about a millisecond
_TASK_CLUSTERS = 1024  # at most, which bounds a task's memory
_MEMBERS_AT_ONCE = 1 << 15


class Target(NamedTuple):
    """A kind of oligo to search for."""

    recogniser: Recogniser
    oligos: int  # about how many there are
    is_known: bool  # it is of a known pool. A header may be of one whose errors are nothing like those learned


class _Attempts:
    """The searches for one kind of oligo. They outlast a new clustering, for the clusters that it leaves alone."""

    def __init__(self, sites: int) -> None:
        self.record = Record()
        self.levels = np.zeros(sites, np.int8)  # at the first site of each cluster, its next level
        self.sizes = np.zeros(sites, np.int32)  # and its size then
        self.doubtful: dict[int, tuple[Oligos, float]] = {}  # by that site, the best guess and its chance


class Corrector:
    def __init__(self, tube: Tube, reads: PackedReads, sites: Sites, executor: Executor | None, progress: Progress):
        self.tube, self.code, self.reads, self.sites = tube, tube.code, reads, sites
        self._executor, self._progress = executor, progress
        self.pending = np.ones(len(sites.key), bool)  # the sites that no word explains
        self.ends = Ends.guessed(self.code.length)
        self.teacher = Teacher(self.code, reads, sites)
        self._clusterer = Clusterer(self.code)
        self._attempts: dict[tuple[int, int], _Attempts] = {}
        self._learned: Models | None = None
        self.regroup()

    @property
    def grouper(self) -> Grouper:
        return Grouper(self.reads, self.sites, self.ends, self._clusterer)

    @property
    def guessed(self) -> Models:
        """From the clusters that were pending at the last clustering."""
        if self._guessed is None:
            self._guessed = Models(
                first_guess(self.grouper, self.clusters, self.code.length), self.ends, self.code.length
            )
        return self._guessed

    @property
    def models(self) -> Models:
        return self._learned or self.guessed

    def assume(self, ends: Ends, errors: float = 0) -> None:
        """Starts again from another guess at where the words lie."""
        self.ends = ends
        self._attempts.clear()
        self.regroup(errors)

    def regroup(self, errors: float = 0) -> None:
        """Clusters the pending sites, with the known words among them. Those that are near a word are explained.

        With `errors` it tries harder, to join even a few reads that have so many.
        """
        known = [(kind, oligos, words_of(self.code, kind, oligos)) for kind, oligos in self.tube.everything()]
        words = np.concatenate([np.zeros((0, self.code.length), np.uint8), *(words for *_, words in known)])
        self.clusters = self.grouper.clusters(self.pending, words, errors, partial(self._progress, "clustering"))
        self._guessed: Models | None = None
        self._grouped_by, first = self.ends, 0
        for recogniser, oligos, some in known:
            met = np.flatnonzero((self.clusters.labels >= first) & (self.clusters.labels < first + len(some)))
            rows = self.clusters.labels[met] - first
            self._explain(met, np.zeros(len(met), bool), recogniser, oligos.only(rows), some[rows], None)
            first += len(some)
        self.clusters = self.clusters.keeping(self.pending[self.clusters.members.first])

    def learn(self) -> None:
        """From the words found, if they have explained many more reads since it last did."""
        if learned := self.teacher.learned(self.ends):
            self.ends, errors = learned
            self._learned = Models(errors, self.ends, self.code.length)

    def follow_ends(self) -> None:
        """Clusters again if the words have turned out to lie elsewhere than the clusters took them to."""
        self.learn()
        if abs(self.ends.shifts - self._grouped_by.shifts).max() > END_REACH // 2:
            self.regroup()

    def search(
        self,
        target: Target,
        levels: int,
        patience: float,
        wanted: Callable[[], int] | None = None,
        least_reads: float = 0,
        least_size: int = 1,
    ) -> Iterator[None]:
        """Searches with so many levels, and yields after each round that finds an oligo.

        It gives up once the oligos still `wanted` are out of reach. A cluster is left alone unless it has
        `least_size` templates, and stands for `least_reads` of the run.
        """
        self.clusters = found = self.clusters.keeping(self.pending[self.clusters.members.first])
        attempts, sites, leaders = self._attempts_for(target), self.sites, found.members.first[found.firsts]
        next_levels = np.where(attempts.sizes[leaders] == found.sizes, attempts.levels[leaders], 0).astype(np.int64)
        reads = found.totals(sites.reads[found.members.first] * (1 + (found.members.second >= 0)))
        skipped = (np.maximum(reads, found.sizes) * sites.weight[leaders] < least_reads) | (found.sizes < least_size)
        if not target.recogniser.checks:  # version 1 cannot tell its own primers from another pool's
            skipped |= 2 * found.totals(sites.other_primers[found.members.first]) > found.sizes
        next_levels[skipped] = len(LEVELS)
        classes = classes_of(found.sizes, 2 * found.totals(sites.primed[found.members.first]) >= found.sizes)
        strands = found.totals(sites.strand[found.members.first] * np.where(found.members.turned, -1, 1))
        strands *= -1 if self.ends.flipped else 1
        queue = Queue(attempts.record, classes, next_levels, levels, self._costs(), patience)
        tries = np.bincount(classes, 1 + (strands == 0), CLASSES)
        solved = 0
        while job := queue.next(wanted() if wanted else None):
            # The oligos are likeliest to be in the largest clusters, and only those left over in the smaller.
            odds = max(tries[classes[job.clusters].min() :].sum() / target.oligos - 1, 1 / 4)
            done, work = self._round(target, job, strands[job.clusters], odds)
            queue.enter(job, done, work)
            attempts.levels[leaders[job.clusters]] = np.where(done, len(LEVELS), job.level + 1)
            attempts.sizes[leaders[job.clusters]] = found.sizes[job.clusters]
            solved += int(done.sum())
            self._progress("correcting" if target.is_known else "finding the header", solved, len(found.sizes))
            if done.any():
                yield

    def unexplained_reads(self) -> float:
        """Of the whole run, where the sites are a sample of it."""
        return float(self.sites.reads[self.pending] @ self.sites.weight[self.pending])

    def add_doubtful(self, target: Target) -> None:
        """The best guesses for the clusters that no search has settled."""
        doubtful = self._attempts_for(target).doubtful
        for site, (oligo, chance) in doubtful.items():
            if self.pending[site]:
                evidence = no_evidence(1)
                evidence[:, TRUST] = chance  # under the 3 bits of the least sure word
                self.tube.add(target.recogniser, oligo, evidence)
        doubtful.clear()

    def _attempts_for(self, target: Target) -> _Attempts:
        key = target.recogniser.checks, target.recogniser.seed
        if key not in self._attempts:
            self._attempts[key] = _Attempts(len(self.pending))
        return self._attempts[key]

    def _costs(self) -> Floats:
        """A search that fails fills its beam from end to end. Larger clusters cost more a step, but seldom fill it."""
        costs = np.tile([level.effort.beam * self.code.length * _STEP_WORK for level in LEVELS], (CLASSES, 1))
        is_single = np.isin(np.arange(CLASSES), classes_of(np.ones(2, np.int64), np.array([False, True])))
        return np.where(is_single[:, None] & [level.consensus for level in LEVELS], np.inf, costs)

    def _models_for(self, target: Target, job: Round) -> Models:
        if target.is_known and (job.chance < _EASY or not self._learned):
            self.learn()
        return self.models if target.is_known else self.guessed

    def _round(self, target: Target, job: Round, strands: Ints, odds: float) -> tuple[Mask, int]:
        """Which of its clusters are solved, and the work that took. One of an unknown strand is tried on both."""
        tried = np.append(np.flatnonzero(strands >= 0), np.flatnonzero(strands <= 0))
        reverse = np.arange(len(tried)) >= np.count_nonzero(strands >= 0)
        count = max(len(tried) // _TASK_CLUSTERS, min(job.work // _LEAST_TASK, _TASKS_A_ROUND, len(tried)), 1)
        parts = np.array_split(np.arange(len(tried)), count)
        models, level = self._models_for(target, job), LEVELS[job.level]
        effort, templates = _effort(job.level, target, models.errors, self.clusters.sizes[job.clusters].max())
        hmms = models.of_reads, models.of_molecule if level.consensus else None
        copies = (
            self.copies(self.clusters, job.clusters[tried[part]], reverse[part], templates, models.errors)
            for part in parts
        )
        tasks = (search.Task(self.code, target.recogniser, some, effort, *hmms, odds) for some in copies)
        run = self._executor.map if self._executor else partial(ordered_map, threads=thread_count(None))
        results = list(run(search.run, tasks))
        rows = np.concatenate([part[result.rows] for part, result in zip(parts, results, strict=True)])
        oligos = Oligos(*map(np.concatenate, zip(*(result.oligos for result in results), strict=True)))
        words, chances = (
            np.concatenate([getattr(result, name) for result in results]) for name in ("words", "chances")
        )
        order = np.argsort(-chances, kind="stable")
        best = order[np.unique(tried[rows[order]], return_index=True)[1]]  # the likelier strand
        for row in best[(chances[best] >= _WORTH_KEEPING) & (chances[best] < _SURE)]:
            site = self.clusters.members.first[self.clusters.firsts[job.clusters[tried[rows[row]]]]]
            self._attempts_for(target).doubtful[int(site)] = oligos.only(np.array([row])), chances[row]
        sure = best[chances[best] >= _SURE]
        trust = np.log2(chances[sure] / (1 - chances[sure] + 1e-9))
        solved = job.clusters[tried[rows[sure]]]
        self._explain(solved, reverse[rows[sure]], target.recogniser, oligos.only(sure), words[sure], trust)
        return np.isin(job.clusters, solved), sum(result.work for result in results) + _overhead(len(tried))

    def copies(
        self, found: Clusters, numbers: Ints, reverse: Mask, templates: int, errors: ErrorModel
    ) -> clusters.Clusters:
        """Of these clusters, as the search takes them."""
        members, sizes = found.some(numbers, templates)
        sites, turned, owners = members._replace(turned=members.turned != reverse.repeat(sizes)).sites()
        copies = Copies.cut(self.reads, self.sites.only(sites), turned, self.ends)
        begins = np.arange(len(sites)) * copies.cells.shape[1]
        starts, ends = begins + copies.start, begins + copies.cells.shape[1]
        places = np.column_stack([begins, ends, starts, starts + copies.spans, copies.start_kinds, copies.stop_kinds])
        qualities, counts = errors.qualities(copies), np.bincount(np.repeat(np.arange(len(sizes)), sizes)[owners])
        symbols = positions_of(self.code, copies.cells).ravel()
        return clusters.Clusters(symbols, None if qualities is None else qualities.ravel(), places, counts)

    def _explain(
        self, numbers: Ints, reverse: Mask, recogniser: Recogniser, oligos: Oligos, words: Bytes, trust: Floats | None
    ) -> None:
        """Enters the oligo of each of these clusters, with the members that are near its word.

        The others stay pending. `trust` is given where a search has just found the oligos.
        """
        if not len(numbers):
            return
        members, sizes = self.clusters.some(numbers)
        members, owners = (
            members._replace(turned=members.turned != reverse.repeat(sizes)),
            np.arange(len(sizes)).repeat(sizes),
        )
        near, rates = self._compared(members, words, owners)
        members, owners = members.only(near), owners[near]
        numbers, _, rows = members.sites()
        sites = self.sites.only(numbers)
        # Half an edit more than the word's own errors explain is nearer to one than to none.
        misprimed = sites.primer_edits > rates[near][rows] * sites.primer_bases + 1 / 2
        misprimed |= sites.other_primers & (not recogniser.checks)
        evidence = no_evidence(len(sizes))
        evidence[:, TRUST] = 0 if trust is None else trust
        for column, counts in ((NOISY, 1), (INFERRED, sites.weight), (MISPRIMED, misprimed)):
            evidence[:, column] = np.bincount(owners[rows], sites.reads * counts, len(sizes))
        self.tube.add(recogniser, oligos, evidence)
        self.pending[numbers] = False
        self.teacher.add(members, words, owners, searched=trust is not None)

    def _compared(self, members: Members, words: Bytes, owners: Ints) -> tuple[Mask, Floats]:
        """Which members are near their owners' words, and their edits a base."""

        def compare(first: int) -> tuple[Mask, Floats]:
            some = slice(first, first + _MEMBERS_AT_ONCE)
            rows = self.grouper.rows(members.only(some))
            found = self._clusterer.distances(Rows.of_words(words[owners[some]]), rows, members.turned[some])
            return self._clusterer.near(found), found.edits / found.overlap.clip(min=1)

        near, rates = zip(
            *ordered_map(compare, range(0, len(owners), _MEMBERS_AT_ONCE), thread_count(None)), strict=True
        )
        return np.concatenate(near), np.concatenate(rates)


def _effort(level: int, target: Target, errors: ErrorModel, largest: int) -> tuple[Effort, int]:
    """For clusters of at most so many templates; and how many of those are used."""
    (effort, is_consensus), checks = LEVELS[level], target.recogniser.checks
    enough = _enough_templates(errors) * (1 if target.is_known else 2)  # a guess at the errors may be far too low
    templates = min(largest, _MOST_TEMPLATES, _MOST_TEMPLATES if level else enough)
    beam = effort.beam if is_consensus else min(effort.beam, _WIDEST_SEARCH // templates)
    # Random text comes to lead the true word by a factor f with the chance 1 / f. Nor can a word make up for more
    # than its check bits are worth.
    hopeless = min(1 / effort.floor, 2.0 ** min(checks, 64)) if checks else 1 / effort.floor
    correlation = 0 if is_consensus else errors.correlation
    return effort._replace(beam=beam, copies=2 * templates, correlation=correlation, hopeless=hopeless), templates


def _enough_templates(errors: ErrorModel) -> int:
    """For the narrowest beam to solve 19 clusters in 20: 4 with few errors, 7 with 6%, and 24 with 15%."""
    return int(4 + 900 * sum(errors.rates) ** 2)


def _overhead(searches: int) -> int:
    """The work of a round beside the kernel's own."""
    return SECOND // 1000 + searches * 5000
