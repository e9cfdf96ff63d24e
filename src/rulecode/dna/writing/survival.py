"""The loss of oligos that a pool survives."""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterable

import numpy as np

RISK = 1e-3  # the share of pools that may fail to decode
_NEGLIGIBLE = -60  # the logarithm of a chance. Most terms of a large block's risk are less
_BLOCK_SYMBOLS = 30_000  # the source symbols that a plan assumes in one block of the outer code
# A normal count falls 3.3 standard deviations short with a chance of half the RISK. Each further 0.2 about halves that,
# which makes up for twice the blocks.
_DEVIATIONS, _DEVIATIONS_A_DOUBLING = 3.3, 0.2


def survivable_loss(blocks: Iterable[tuple[int, int]], copies: int, raptor: bool) -> float:
    """The largest chance of losing each oligo, in steps of 0.01%, at which 999 pools in 1,000 still decode.

    Each block of the outer code is given as its numbers of source symbols and of oligos.
    """
    risks = [(count, _block_risk(*shape, raptor)) for shape, count in Counter(blocks).items()]

    def risk(steps: int) -> float:
        loss = steps / 10_000
        return loss**copies + sum(count * block_risk(loss) for count, block_risk in risks)

    return bisect_left(range(1, 10_000), RISK, key=risk) / 10_000


def _block_risk(source: int, coded: int, raptor: bool) -> Callable[[float], float]:
    """The chance that a block fails, as a function of the loss.

    Any code fails with too few symbols. RaptorQ also fails with k to spare, about once in 100^(k + 1) times.
    """
    kept = np.arange(min(source + 3 * raptor, coded))
    log_ways = np.append(0, np.cumsum(np.log((coded - kept[:-1]) / kept[1:])))
    log_failing_ways = log_ways + math.log(0.01) * np.maximum(kept - source + 1, 0)

    def risk(loss: float) -> float:
        logs = log_failing_ways + kept * math.log1p(-loss) + (coded - kept) * math.log(loss)
        return float(np.exp(logs[logs > _NEGLIGIBLE]).sum())

    return risk


def oligos_for(source: int, share: float) -> int:
    """How many oligos leave `source`, and two more a block, if each is recovered with the chance `share`.

    By the normal approximation n oligos leave n * share - spread * sqrt(n), which is a quadratic in sqrt(n).
    """
    blocks = source // _BLOCK_SYMBOLS + 1
    deviations = _DEVIATIONS + _DEVIATIONS_A_DOUBLING * math.log2(blocks)
    spread = deviations * math.sqrt(blocks * share * (1 - share))
    needed = source + 2 * blocks
    root = (spread + math.sqrt(spread**2 + 4 * share * needed)) / (2 * share)
    return math.ceil(root**2)
