"""What the clusters are searched for, and for how long. The generators yield whenever they have found an oligo."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial

from ...base.numbers import Mask
from ...noise.model import END_REACH
from ..formats import version1
from .choice import BY_FAR
from .correct import Corrector, Target
from .ends import Ends
from .levels import LEVELS
from .pool import FoundPool
from .schedule import SECOND
from .sites import READ_START
from .table import CLEAN, INFERRED

# The work after which a search that finds nothing gives up. The last level takes up to half a second for a cluster,
# and with this much a hopeless run still ends in well under ten.
PATIENCE = 4 * SECOND
THOROUGH_PATIENCE = SECOND  # where the file is known already, and only the report gains
_BRIEF = SECOND // 8  # where a wider search will follow, or success is unlikely
_PROBE = SECOND // 100  # for version 1, any oligo of which shows that it is there

_NARROW, _CHEAP, _ALL = 1, 3, len(LEVELS)  # how many levels are used
_MOST_ERRORS = 0.3  # a base. Two reads with more are as far apart as strangers
_STRAY_ERRORS = 1.5  # times the usual errors have the reads that a first clustering leaves out
_HEADER_WORK = 200_000  # of the narrowest search for a header in one read, on both strands
# So many clusters, each with so many templates and far deeper than the pool's, are likelier to be of another pool
# than to be amplicons or the pool's own.
_DEEP_CLUSTERS, _DEEP_TEMPLATES = 5, 3
_HEADER_COPIES = 8  # about so many has a pool
_VERSION1_ROOM = 8  # a pool of version 1 is taken to have at most so many oligos for each cluster


def _headers(corrector: Corrector) -> Target:
    return Target(corrector.reads.tube.header_layout, _HEADER_COPIES, is_known=False)


def _version1(corrector: Corrector, coded: int = 0) -> Target:
    """Its oligos need not wait for their header, and that is found among them."""
    clusters = max(len(corrector.reads.clusters.sizes), 1)
    return Target(
        corrector.reads.tube.version1_oligos(max(coded, _VERSION1_ROOM * clusters)), clusters, is_known=coded > 0
    )


def _oligos(corrector: Corrector, pool: FoundPool) -> list[Target]:
    old = [header for header in pool.headers if isinstance(header, version1.Header)]
    new = [Target(pool.tube.headers[one], one.coded, is_known=True) for one in pool.headers if one not in old]
    return new + [_version1(corrector, pool.size)] * bool(old)


def for_headers(corrector: Corrector, briefly: bool = False) -> Iterator[None]:
    """Of either version. A header has so many check bits that it is found even where the words' ends are a guess."""
    whole_scan = max(_HEADER_WORK * len(corrector.reads.pending), _BRIEF)

    def look(levels: int, patience: float, probe: float) -> Iterator[None]:
        yield from corrector.search(_headers(corrector), levels, patience)
        yield from corrector.search(_version1(corrector), levels, probe)

    yield from look(_NARROW, whole_scan, _PROBE)
    yield from look(_CHEAP, _BRIEF, _PROBE)
    if briefly:
        return
    first_guess = corrector.reads.ends
    for ends in first_guess.alternatives(corrector.reads.sites):
        corrector.assume(ends)
        yield from look(_NARROW, whole_scan, _PROBE)
        yield from look(_CHEAP, _BRIEF, _PROBE)
    corrector.assume(first_guess, _MOST_ERRORS)
    yield from look(_ALL, max(whole_scan, PATIENCE / 2), _BRIEF)


def for_easy_oligos(corrector: Corrector, pool: FoundPool, wanted: Callable[[], int]) -> Iterator[None]:
    corrector.reads.follow_ends()
    for target in _oligos(corrector, pool):
        yield from corrector.search(target, _NARROW, _BRIEF, wanted)


def for_hard_oligos(
    corrector: Corrector, pool: FoundPool, wanted: Callable[[], int], patience: float
) -> Iterator[None]:
    """The words of the easy ones draw their stray reads away, and the rest are clustered anew."""
    # The header's copies are found where other oligos are not yet, and show what is wrong with all the reads.
    _exhaust(corrector.search(_headers(corrector), _CHEAP, _BRIEF))
    pending = math.inf
    for _ in range(2):  # the second time is for the oligos whose reads were in a cluster with another's
        if not 0 < corrector.reads.pending.sum() < pending:
            break
        errors = sum(corrector.reads.learned(again=True).errors.rates)
        corrector.reads.regroup(min(_STRAY_ERRORS * errors, _MOST_ERRORS))
        pending = corrector.reads.pending.sum()
        for target in _oligos(corrector, pool):
            yield from corrector.search(target, _ALL, patience, wanted)
        patience = _BRIEF
    for target in _oligos(corrector, pool):
        corrector.add_doubtful(target)
    yield


def _with_reads(corrector: Corrector, least: float, templates: int = 1) -> Mask:
    """The clusters that have so many templates, and stand for so many reads of the run."""
    found, sites = corrector.reads.drop_explained(), corrector.reads.sites
    in_run = found.reads * sites.weight[found.leaders]
    return (in_run >= least) & (found.sizes >= templates)


def for_rivals(corrector: Corrector, depth: float) -> None:
    """For the headers of other pools, beside one of this depth. The deeper a cluster, the more is done for it."""
    headers = _headers(corrector)
    # Lone reads may be very many, and a pool that has only those is not deep.
    _exhaust(corrector.search(headers, _NARROW, math.inf, worthy=_with_reads(corrector, depth / BY_FAR, 2)))
    _exhaust(corrector.search(headers, _CHEAP, _BRIEF, worthy=_with_reads(corrector, depth)))
    _exhaust(corrector.search(_version1(corrector), _NARROW, _PROBE, worthy=_with_reads(corrector, depth / BY_FAR)))


def for_deeper(corrector: Corrector, depth: float) -> bool:
    """Whether a header is found among clusters that are far deeper than this, under any guess at the ends."""
    deep = partial(_with_reads, corrector, depth * BY_FAR / 2, _DEEP_TEMPLATES)
    if deep().sum() < _DEEP_CLUSTERS:
        return False
    headers, old, guess = _headers(corrector), _version1(corrector), Ends.guessed(corrector.reads.code.length)
    if _finds_any(corrector, [headers], PATIENCE / 2, deep) or _finds_any(corrector, [old], PATIENCE / 8, deep):
        return True
    return _with_other_ends(corrector, [guess, *guess.alternatives(corrector.reads.sites)], [headers, old], deep)


def for_tagged(corrector: Corrector, pool: FoundPool) -> bool:
    """Whether more of a pool is found under another guess at the ends. Some of its libraries may have tags."""
    large = partial(_with_reads, corrector, 0, _DEEP_TEMPLATES)
    if large().sum() < max(pool.orders()[0].shortfall, _DEEP_CLUSTERS) or corrector.reads.sites.primed.all():
        return False
    guesses = [guess := Ends.guessed(corrector.reads.code.length), *guess.alternatives(corrector.reads.sites)]
    others = [ends for ends in guesses if abs(ends.shifts - corrector.reads.ends.shifts)[READ_START] > END_REACH]
    return _with_other_ends(corrector, others, _oligos(corrector, pool), large)


def for_noisier(corrector: Corrector, pool: FoundPool) -> bool:
    """Whether another pool is found, where this one explains so few reads that it may be a trace beside that."""
    reads, known = corrector.reads, len(pool.tube.headers)
    if reads.unexplained() < BY_FAR * pool.total(CLEAN, INFERRED):
        return False
    own_ends, teacher = reads.ends, reads.teacher
    corrector.assume(Ends.guessed(reads.code.length), _MOST_ERRORS)
    if any(len(pool.tube.headers) > known for _ in corrector.search(_headers(corrector), _ALL, PATIENCE / 2)):
        return True
    corrector.assume(own_ends, teacher=teacher)
    return False


def _with_other_ends(
    corrector: Corrector, guesses: list[Ends], wanted: list[Target], worthy: Callable[[], Mask]
) -> bool:
    """It stays with the first guess under which anything is found, and otherwise goes back to what it knew."""
    own_ends, teacher = corrector.reads.ends, corrector.reads.teacher
    for ends in guesses:
        corrector.assume(ends)
        if _finds_any(corrector, wanted, _BRIEF, worthy):
            return True
    corrector.assume(own_ends, teacher=teacher)
    return False


def _finds_any(corrector: Corrector, wanted: list[Target], patience: float, worthy: Callable[[], Mask]) -> bool:
    """A search that finds one oligo goes on to its end, which in version 1 takes it to the header."""
    return any(list(corrector.search(target, _CHEAP, patience, worthy=worthy())) for target in wanted)


def for_depth(corrector: Corrector, pool: FoundPool) -> None:
    """For those of a pool's oligos that are found with little work."""
    for target in _oligos(corrector, pool):
        _exhaust(corrector.search(target, _CHEAP, _BRIEF))


def _exhaust(rounds: Iterator[None]) -> None:
    deque(rounds, maxlen=0)
