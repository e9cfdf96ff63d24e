"""The search for the oligo of each of some clusters, as a task that can run on another machine."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ... import Code
from ...base.numbers import Bytes, Floats, Ints
from ...noise import clusters
from ...noise.model import END_REACH, PairHmm
from ...noise.search import EFFORTS, Effort, Searcher
from ..formats.oligos import Oligos, Recogniser
from ..formats.version2 import checks_of
from .sites import OPEN
from .tube import base_numbers, indexes_of


class Level(NamedTuple):
    """A search. With `consensus` the reads are taken to be of one molecule, which is then corrected as one read."""

    effort: Effort
    consensus: bool = False


# Those of `Code.correct`, so that a pool gives what that would. Between them stand two for errors that most reads
# share, since any number of reads can then say no more of a place than one does.
LEVELS = (
    Level(EFFORTS[0]),
    Level(EFFORTS[1]),
    Level(EFFORTS[1], consensus=True),
    Level(EFFORTS[2]),
    Level(EFFORTS[3]._replace(beam=2048), consensus=True),
    Level(EFFORTS[3]),
)
CONSENSUS_EFFORT = Effort(8, 2**-9, EFFORTS[0].copies)
_TAGGED_CHANCE = 1 - 2.0**-10  # version 1's tag is about so sure of the word that it picks from a beam
_KEPT_SEARCHERS = 4  # for a header, version 1, a pool and a rival


class Task(NamedTuple):
    code: Code
    recogniser: Recogniser
    copies: clusters.Clusters
    effort: Effort
    hmm: PairHmm  # of the reads
    molecule_hmm: PairHmm | None  # if given, their consensus is corrected under this
    foreign_odds: float  # beforehand, that a cluster is no such oligo


class Result(NamedTuple):
    rows: Ints  # the clusters that gave an oligo
    oligos: Oligos
    words: Bytes  # as bases
    chances: Floats
    work: int


def run(task: Task) -> Result:
    code, recogniser, copies, hmm, work = task.code, task.recogniser, task.copies, task.hmm, 0
    if task.molecule_hmm:
        (copies, work), hmm = consensus(code, copies, hmm), task.molecule_hmm
    # With no check bits to steer by, the tag picks the word from the whole beam.
    kept = 1 if recogniser.checks else task.effort.beam
    found, _, search_work = _searcher(code, recogniser).correct(copies, hmm, [task.effort], 1, kept, task.foreign_odds)
    rows, ranks = np.nonzero(found.chances)
    words = base_numbers(code)[found.words[rows, ranks]]
    in_use, indexes = indexes_of(code, words)
    passed, oligos = recogniser.unpack(indexes)
    candidates = np.flatnonzero(in_use)[passed]
    is_best = np.diff(rows[candidates], prepend=-1) != 0
    best = candidates[is_best]
    chances = found.chances[rows[best], ranks[best]] if recogniser.checks else np.full(len(best), _TAGGED_CHANCE)
    return Result(rows[best], oligos.only(is_best), words[best], chances, work + search_work)


def consensus(code: Code, copies: clusters.Clusters, hmm: PairHmm) -> tuple[clusters.Clusters, int]:
    """Each cluster as one copy, by its reads alone, and the work that took.

    The molecule may be longer than the word, so the consensus runs on past that. Its end is known only if most of
    the reads agree on it.
    """
    length = code.length + END_REACH
    places = copies.places.copy()
    places[:, clusters.STOP_KIND] = OPEN
    found, _, work = _free_searcher(str(code.alphabet), length).correct(
        copies._replace(places=places), hmm, [CONSENSUS_EFFORT], 1
    )
    ones = np.ones(len(copies.sizes), np.int64)
    single = clusters.whole_copies(found.words.ravel(), length * ones, ones)
    single.places[:, clusters.START_KIND] = copies.places[np.cumsum(copies.sizes) - copies.sizes, clusters.START_KIND]
    single.places[:, clusters.STOP_KIND] = OPEN
    for row, own in zip(single.places, np.split(copies.places, np.cumsum(copies.sizes)[:-1]), strict=True):
        marked = own[(own[:, clusters.START_KIND] != OPEN) & (own[:, clusters.STOP_KIND] != OPEN)]
        spans = marked[:, clusters.STOP] - marked[:, clusters.START]
        if 2 * np.count_nonzero(usual := spans == np.sort(spans)[len(spans) // 2 :][:1]) > max(len(spans), 1):
            row[[clusters.STOP, clusters.STOP_KIND]] = (
                row[clusters.START] + spans[usual][0],
                marked[usual][0, clusters.STOP_KIND],
            )
    return single, work


@lru_cache(maxsize=2)
def _free_searcher(alphabet: str, length: int) -> Searcher:
    return Code(alphabet, length, precision=32)._searcher


def _searcher(code: Code, recogniser: Recogniser) -> Searcher:
    """They are kept with the code, which a worker builds once for all its tasks."""
    searchers: dict[tuple[int, int], Searcher] = vars(code).setdefault("_pool_searchers", {})
    if (searcher := searchers.get(key := (recogniser.checks, recogniser.seed))) is None:
        if len(searchers) >= _KEPT_SEARCHERS:
            searchers.clear()
        searcher = searchers[key] = Searcher(code._book, checks_of(code._book.engine, code.bits, *key))
    return searcher
