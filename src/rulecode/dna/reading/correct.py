"""Clusters to oligos: cheap searches for all, then wider ones for those that are left, until the caller has enough."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from ... import Channel, Code
from ...base.alphabet import Cells
from ...base.numbers import Bytes, Floats, Ints, Mask
from ...base.threads import ordered_map, thread_count
from ...noise.clusters import Clusters, ragged_range
from ...noise.model import PairHmm
from ...noise.search import Effort, Searcher
from ..formats.oligos import Oligos, Recogniser
from ..formats.version2 import checks_of
from ..writing import yields
from .census import Census
from .cluster import Clustering
from .errors import ErrorRates
from .fragments import Fragments
from .sift import index_rows

_WORK = 1 << 22  # of a task: the beam times the copies times the length
_TASKS_A_ROUND = 8
_PATIENCE = 48  # failures in a row, among clusters of about one size, after which an effort is given up for that size
_HEADER_CLUSTERS = 20_000
_WORTH_TRYING = 2e-5  # the chance of success, for each prefix in the beam
_SAMPLE = 24  # reads, in which errors are measured where the clean ones gave the file
_SIZES = (1, 2, 3, 5, 9, 17)  # where each class of sizes begins


def data_efforts(errors: float, checks: int) -> list[Effort]:
    """The reads of an oligo may all come from one molecule, and share its errors. Some efforts allow for that."""
    efforts = [
        Effort(8, 2**-9, int(min(4 + 900 * errors**2, 32)), deviations=2),
        Effort(32, 2**-13, 32),
        Effort(128, 2**-18, 6, worth=1),
        Effort(256, 2**-18, 48),
        Effort(1024, 2**-24, 8, worth=1.5),
        Effort(2048, 2**-24, 48),
    ]
    # Few check bits can neither steer a wide beam, nor make up for much evidence against a word.
    useful = efforts if checks >= 24 else efforts[:4]
    return [effort._replace(hopeless=min(16 / effort.floor, 2.0 ** min(checks - 4, 24))) for effort in useful]


VERSION1_EFFORTS = (Effort(16, 2**-10, 16), Effort(64, 2**-14, 32), Effort(256, 2**-18, 6, 1), Effort(512, 2**-20, 32))
# A header has so many check bits that the evidence for it grows from the start.
HEADER_EFFORTS = (
    Effort(8, 2**-10, 12, hopeless=2**8, deviations=2),
    Effort(64, 2**-14, 6, 1, 2**12),
    Effort(64, 2**-14, 32, hopeless=2**14),
)


class Task(NamedTuple):
    """It can be pickled, to run on another machine."""

    code: Code
    recogniser: Recogniser
    model: PairHmm
    clusters: Clusters
    effort: Effort
    foreign_odds: float


class Corrected(NamedTuple):
    rows: Ints  # the clusters that gave an oligo
    oligos: Oligos
    words: Bytes
    chances: Floats
    fits: Floats  # for each copy


def run_task(task: Task) -> Corrected:
    code, recogniser, book = task.code, task.recogniser, task.code._book
    searchers = vars(code).setdefault("_pool_searchers", {})
    if (searcher := searchers.get(key := (recogniser.checks, recogniser.seed))) is None:
        if len(searchers) > 3:
            searchers.clear()
        searcher = searchers[key] = Searcher(book, checks_of(book.engine, code.bits, *key))
    # With no check bits to steer by, the tag picks the word from the whole beam.
    kept = 1 if recogniser.checks else task.effort.beam
    found, fits = searcher.correct(task.clusters, task.model, [task.effort], 1, kept, task.foreign_odds)
    rows, ranks = np.nonzero(found.chances)
    ok, indexes = index_rows(code, Cells(found.words[rows, ranks], book.alphabet.order_lookup))
    passed, oligos = recogniser.unpack(indexes)
    rows, ranks = rows[ok][passed], ranks[ok][passed]
    best = np.diff(rows, prepend=-1) != 0
    rows, ranks = rows[best], ranks[best]
    chances = found.chances[rows, ranks] if recogniser.checks else np.full(len(rows), 1 - 2.0**-10)
    return Corrected(rows, oligos.only(best), found.words[rows, ranks], chances, np.where(recogniser.checks, fits, 1))


class _Groups(NamedTuple):
    """Cluster i has `sizes[i]` of `members`, from `firsts[i]` on."""

    members: Ints
    firsts: Ints
    sizes: Ints
    strands: Ints  # positive if the cluster reads as its word does, negative if as the complement, or 0

    def rows(self, clusters: Ints, most: int = 1 << 62) -> tuple[Ints, Ints]:
        sizes = self.sizes[clusters].clip(max=most)
        return self.members[ragged_range(self.firsts[clusters], sizes)], sizes


class Corrector:
    """The first `known` fragments are no reads but words that are known, whose clusters need no correction."""

    def __init__(
        self, census: Census, fragments: Fragments, clustering: Clustering, known: int, executor: Executor | None
    ) -> None:
        self.census, self.fragments, self.executor = census, fragments, executor
        self.labels, self.turned = clustering.labels, clustering.turned
        self.alphabet = str(census.code.alphabet)
        self.differences = clustering.differences
        self.rates = ErrorRates(census.code, fragments, self.differences)
        self.pending: Mask = ~np.isin(self.labels, self.labels[:known])
        self._learn_from_known(known)

    def _learn_from_known(self, known: int) -> None:
        rows = known + np.flatnonzero(~self.pending[known:])[: self.rates.wanted]
        if len(rows):
            order = np.argsort(self.labels[:known])
            words = order[np.searchsorted(self.labels[:known], self.labels[rows], sorter=order)]
            turned, ones = self.turned[rows] != self.turned[words], np.ones(len(rows), np.int64)
            spelled = self.fragments.copies(words, np.zeros(len(rows), bool), ones, self.alphabet).symbols
            sent = spelled.reshape(len(rows), -1)[:, : self.census.code.length]
            self.rates.observe(sent, self.fragments.copies(rows, turned, ones, self.alphabet))

    def groups(self) -> _Groups:
        """The clusters that are left, the largest first."""
        rows = np.flatnonzero(self.pending)
        members = rows[np.argsort(self.labels[rows], kind="stable")]
        firsts = np.flatnonzero(np.diff(self.labels[members], prepend=-1))
        sizes = np.diff(firsts, append=len(members))
        votes = np.where(self.turned[members], -1, 1) * self.fragments.strand[members]
        order = np.argsort(-sizes, kind="stable")
        return _Groups(
            members, firsts[order], sizes[order], np.add.reduceat(votes, firsts)[order] if len(rows) else sizes
        )

    def rounds(
        self,
        recogniser: Recogniser,
        effort: Effort,
        oligos: int | None,
        advance: Callable[[int, int], None],
        most: int | None = None,
    ) -> Iterator[int]:
        """Corrects into the census, and yields now and then with the number of clusters that are left.

        `oligos` is about how many of this kind there are, or None for the few of a header. Only the `most`
        largest clusters are tried.
        """
        groups, narrow = self.groups(), effort.beam <= 16
        left = total = len(groups.sizes)
        tries = total + np.count_nonzero(groups.strands == 0)
        odds = 0.25 + (max(tries / oligos - 1, 0) if oligos else total)
        if most is None and not narrow:  # a wide search costs much, so its work follows the pool and not the junk
            most = None if oligos and effort.beam <= 32 else 2 * oligos + 100 if oligos else _HEADER_CLUSTERS
        usable = self._usable(groups, recogniser, effort)[:most]
        classes = np.searchsorted(_SIZES, groups.sizes[usable], "right")
        for clusters in (usable[classes == size] for size in range(len(_SIZES), 0, -1)):
            failures = 0
            while len(clusters) and (narrow or failures < _PATIENCE * (1 + min(odds, 200))):
                work = effort.beam * min(groups.sizes[clusters[0]], effort.copies) * self.census.code.length
                each = int(np.clip(_WORK // work, 1, 512 if self.rates.learned or not oligos else 32))
                some, clusters = np.split(clusters, [each * _TASKS_A_ROUND])
                solved = self._round(groups, np.split(some, range(each, len(some), each)), recogniser, effort, odds)
                failures = 0 if solved else failures + len(some)
                left -= solved
                advance(int(some[-1]) + 1, total)
                if solved and (not narrow or total > 20_000):
                    yield left
        yield left

    def _usable(self, groups: _Groups, recogniser: Recogniser, effort: Effort) -> Ints:
        usable = groups.sizes > (effort.worth < np.inf)  # one read shares its errors with none
        if effort.beam > 32 and effort.worth == np.inf:  # leave out the sizes that the check bits cannot hope to mend
            chances = yields.recovered(
                self.census.code.length, recogniser.checks or yields.VERSION1_CHECKS, 0.7 * self.rates.total
            )
            usable &= chances[groups.sizes.clip(max=len(chances) - 1)] > _WORTH_TRYING * effort.beam
        if not recogniser.checks and len(groups.sizes):  # version 1 cannot tell its own primers from another pool's
            others = np.append(0, np.cumsum(self.fragments.foreign[groups.members]))
            usable &= others[groups.firsts + groups.sizes] - others[groups.firsts] <= groups.sizes * 0.6
        return np.flatnonzero(usable)

    def _round(self, groups: _Groups, batches: list[Ints], recogniser: Recogniser, effort: Effort, odds: float) -> int:
        """Returns how many clusters were solved. One whose strand is not known is tried on both."""
        tasks, tries = [], []
        for clusters in batches:
            strands = groups.strands[clusters]
            tried = np.append(clusters[strands >= 0], clusters[strands <= 0])
            rows, sizes = groups.rows(tried, effort.copies)
            reverse = np.repeat(np.arange(len(tried)) >= np.count_nonzero(strands >= 0), sizes)
            copies = self.fragments.copies(rows, self.turned[rows] != reverse, sizes, self.alphabet)
            tasks.append(Task(self.census.code, recogniser, self.rates.model, copies, effort, odds))
            tries.append((tried, rows))
        results = (
            self.executor.map(run_task, tasks) if self.executor else ordered_map(run_task, tasks, thread_count(None))
        )
        solved = sum(self._enter(groups, *each) for each in zip(tasks, tries, results, strict=True))
        self.rates.update()
        return solved

    def _enter(self, groups: _Groups, task: Task, tries: tuple[Ints, Ints], result: Corrected) -> int:
        tried, copy_rows = tries
        order = np.argsort(-result.chances, kind="stable")
        # A wrong oligo costs the outer code about as much as a right one gives it, but a wider search may settle it.
        order = order[result.chances[order] >= (0.9 if task.effort.beam < 256 else 0.6)]
        kept = np.sort(order[np.unique(tried[result.rows[order]], return_index=True)[1]])  # the likelier strand
        if not len(kept):
            return 0
        clusters, chances = tried[result.rows[kept]], result.chances[kept]
        rows, sizes = groups.rows(clusters)
        self.pending[rows] = False
        edits = np.add.reduceat(self.fragments.edits[rows].astype(np.int64), np.cumsum(sizes) - sizes)
        # Many copies that do not fit are another oligo's, which stay for the next effort.
        chosen = np.isin(np.arange(len(tried)), result.rows[kept])
        used, owners = np.repeat(chosen, task.clusters.sizes), np.repeat(np.arange(len(tried)), task.clusters.sizes)
        misfit = used & (result.fits < 0.01)
        misfits = np.bincount(owners[misfit], minlength=len(tried))
        if (mixed := misfits >= np.maximum(0.3 * task.clusters.sizes, 2)).any():
            self.pending[groups.rows(tried[mixed])[0]] = True
            self.pending[copy_rows[mixed[owners] & ~misfit]] = False
            sizes = np.where(mixed, task.clusters.sizes - misfits, groups.sizes[tried])[result.rows[kept]]
        oligos = result.oligos.only(kept)
        self.census.notice(task.recogniser, oligos)
        self.census.add(task.recogniser, oligos, sizes, edits, np.log2(chances / (1 - chances + 1e-9)) + 1)
        if self.rates.wanted:
            copies = task.clusters._replace(places=task.clusters.places[used], sizes=task.clusters.sizes[chosen])
            self.rates.observe(result.words[kept], copies)
        return len(kept)


def measured_errors(code: Code, recogniser: Recogniser, fragments: Fragments) -> tuple[Channel | None, float]:
    """The errors in a few reads, each corrected alone, and the share of them that are of this pool."""
    rows = np.arange(len(fragments.span))[:: max(len(fragments.span) // _SAMPLE, 1)][:_SAMPLE].repeat(2)
    rates, turned = ErrorRates(code, fragments, None), np.arange(len(rows)) % 2 == 1
    likely = np.where(turned, -1, 1) * fragments.strand[rows] >= 0
    copies = fragments.copies(rows[likely], turned[likely], np.ones(likely.sum(), np.int64), str(code.alphabet))
    result = run_task(Task(code, recogniser, rates.model, copies, Effort(12, 2**-14, 1, hopeless=2**12), 1))
    sure = result.rows[result.chances > 0.5]
    rates.observe(
        result.words[result.chances > 0.5], copies._replace(places=copies.places[sure], sizes=copies.sizes[sure])
    )
    return rates.measured(), min(2 * len(sure) / max(len(rows), 1) / 0.7, 1)  # so narrow a beam loses some
