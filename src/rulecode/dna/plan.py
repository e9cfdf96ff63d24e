"""How many oligos of each kind a pool gets, and what loss it then survives. None of this is part of the format."""

import math
from bisect import bisect_left
from collections import Counter
from fractions import Fraction

import numpy as np

from ..base import limits
from ..base.errors import LimitError, RulesError
from ..base.numbers import Number, rational, whole
from .layout import HEADERS, MOST_CODED, block_count, dealt

OVERHEAD = 2  # symbols past a block's source, with which RaptorQ fails about once in a million
_RISK = 1e-3


def _copies(source: int, coded: int) -> int:
    """Enough that the header is lost less often than the data, and is met early among a large pool's reads."""
    if coded <= source:
        return 1
    for_loss = math.ceil(math.log(1e-9) / math.log(1 - source / coded))
    return min(coded - source + 1, max(for_loss, min(math.isqrt(source), 64)), HEADERS)


def sizes(source: int, redundancy: Number | None, oligos: int | None) -> tuple[int, int]:
    """The numbers of coded symbols and of header copies."""
    if source > MOST_CODED:
        raise LimitError(f"the file needs {source:,} oligos, but a pool holds {MOST_CODED:,}; split the file")
    if oligos is not None and redundancy is not None:
        raise RulesError("give redundancy or oligos, not both")
    if oligos is None:
        share = Fraction(1, 10) if redundancy is None else rational(redundancy, "redundancy")
        if not 0 <= share <= limits.REDUNDANCY:
            raise RulesError(f"redundancy must be from 0 to {limits.REDUNDANCY}, such as 0.1 for 10% more oligos")
        coded = source + math.ceil(source * share) + (OVERHEAD * block_count(source) if share else 0)
        limits.within(coded, MOST_CODED, "the number of oligos")
        return coded, _copies(source, coded)
    total = whole(oligos, "oligos", 1, MOST_CODED)
    if total <= source:
        raise RulesError(f"this file needs at least {source + 1:,} oligos, with no redundancy; {total:,} are too few")
    copies = next(copies for copies in range(1, total) if copies >= _copies(source, total - copies))
    return total - copies, copies


def survivable_loss(source: int, coded: int, copies: int) -> float:
    """The largest chance of losing each oligo, in steps of 0.01%, at which 999 pools in 1,000 still decode."""
    blocks = block_count(source)
    shapes = Counter(zip(dealt(source, blocks), dealt(coded, blocks), strict=True))

    def risk(steps: int) -> float:
        loss = steps / 10_000
        return loss**copies + sum(count * _block_risk(*shape, loss) for shape, count in shapes.items())

    return bisect_left(range(1, 10_000), _RISK, key=risk) / 10_000


def _block_risk(source: int, coded: int, loss: float) -> float:
    """RaptorQ fails always with too few symbols, and with k to spare about once in 100^(k + 1) times."""
    kept = np.arange(min(source + OVERHEAD + 1, coded))
    log_ways = np.append(0, np.cumsum(np.log((coded - kept[:-1]) / kept[1:])))
    chances = np.exp(log_ways + kept * math.log1p(-loss) + (coded - kept) * math.log(loss))
    return float(chances @ 0.01 ** np.maximum(kept - source + 1, 0))
