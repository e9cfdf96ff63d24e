"""What the clusters are searched for, and for how long. The generators yield whenever they have found an oligo."""

import math
from collections import deque
from collections.abc import Callable, Iterator

from ..formats import version1
from .choice import BY_FAR
from .correct import Corrector, Target
from .pool import FoundPool
from .schedule import SECOND
from .search import LEVELS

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
_HEADER_COPIES = 8  # about so many has a pool
_VERSION1_ROOM = 8  # a pool of version 1 is taken to have at most so many oligos for each cluster


def _headers(corrector: Corrector) -> Target:
    return Target(corrector.tube.header_layout, _HEADER_COPIES, is_known=False)


def _version1(corrector: Corrector, coded: int = 0) -> Target:
    """Its oligos need not wait for their header, and that is found among them."""
    clusters = max(len(corrector.clusters.sizes), 1)
    return Target(corrector.tube.version1_oligos(max(coded, _VERSION1_ROOM * clusters)), clusters, is_known=coded > 0)


def _oligos(corrector: Corrector, pool: FoundPool) -> list[Target]:
    old = [header for header in pool.headers if isinstance(header, version1.Header)]
    new = [Target(pool.tube.headers[one], one.coded, is_known=True) for one in pool.headers if one not in old]
    return new + [_version1(corrector, pool.size)] * bool(old)


def for_headers(corrector: Corrector, briefly: bool = False) -> Iterator[None]:
    """Of either version. A header has so many check bits that it is found even where the words' ends are a guess."""
    whole_scan = max(_HEADER_WORK * len(corrector.pending), _BRIEF)

    def look(levels: int, patience: float, probe: float) -> Iterator[None]:
        yield from corrector.search(_headers(corrector), levels, patience)
        yield from corrector.search(_version1(corrector), levels, probe)

    yield from look(_NARROW, whole_scan, _PROBE)
    yield from look(_CHEAP, _BRIEF, _PROBE)
    if briefly:
        return
    first_guess = corrector.ends
    for ends in first_guess.alternatives(corrector.sites):
        corrector.assume(ends)
        yield from look(_NARROW, whole_scan, _PROBE)
        yield from look(_CHEAP, _BRIEF, _PROBE)
    corrector.assume(first_guess, _MOST_ERRORS)
    yield from look(_ALL, max(whole_scan, PATIENCE / 2), PATIENCE / 8)


def for_easy_oligos(corrector: Corrector, pool: FoundPool, wanted: Callable[[], int]) -> Iterator[None]:
    corrector.follow_ends()
    for target in _oligos(corrector, pool):
        yield from corrector.search(target, _NARROW, _BRIEF, wanted)


def for_hard_oligos(
    corrector: Corrector, pool: FoundPool, wanted: Callable[[], int], patience: float
) -> Iterator[None]:
    """The words of the easy ones draw their stray reads away, and the rest are clustered anew."""
    pending = math.inf
    for _ in range(2):  # the second time is for the oligos whose reads were in a cluster with another's
        if not 0 < corrector.pending.sum() < pending:
            break
        corrector.learn()
        corrector.regroup(min(_STRAY_ERRORS * sum(corrector.models.errors.rates), _MOST_ERRORS))
        pending = corrector.pending.sum()
        for target in _oligos(corrector, pool):
            yield from corrector.search(target, _ALL, patience, wanted)
        patience = _BRIEF
    for target in _oligos(corrector, pool):
        corrector.add_doubtful(target)
    yield


def for_rivals(corrector: Corrector, depth: float) -> None:
    """For the headers of pools that have at least this depth, whose clusters must then have about so many reads."""
    _exhaust(corrector.search(_headers(corrector), _NARROW, math.inf, least_reads=depth, least_size=2))
    _exhaust(corrector.search(_headers(corrector), _CHEAP, _BRIEF, least_reads=BY_FAR * depth))
    _exhaust(corrector.search(_version1(corrector), _NARROW, _PROBE, least_reads=depth))


def for_depth(corrector: Corrector, pool: FoundPool) -> None:
    """For those of a pool's oligos that are found with little work."""
    for target in _oligos(corrector, pool):
        _exhaust(corrector.search(target, _CHEAP, _BRIEF))


def _exhaust(rounds: Iterator[None]) -> None:
    deque(rounds, maxlen=0)
