"""A counter: an automaton whose state is a sum, with bounds that may depend on the position."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..base.numbers import Ints

FAR = 2**61  # beyond any sum


class Counter(NamedTuple):
    """After k symbols the sum of their `levels` lies in low[k]..high[k]. It restarts every `period` symbols."""

    levels: tuple[int, ...]
    low: Ints
    high: Ints
    period: int


def at_ends(levels: tuple[int, ...], length: int, period: int, low: int, high: int) -> Counter:
    """The counter that bounds the sum of each block of `period` symbols."""
    lows, highs = np.full(length + 1, -FAR), np.full(length + 1, FAR)
    lows[period::period], highs[period::period] = low, high
    return Counter(levels, lows, highs, period)


def floor_line(start: Fraction, slope: Fraction, count: int) -> Ints:
    """floor(start + slope * k) for k in range(count), exactly, but clipped to ±FAR."""
    scale = math.lcm(start.denominator, slope.denominator)
    first, step = int(start * scale), int(slope * scale)
    small = abs(first) + abs(step) * count + scale < FAR
    line = (first + step * np.arange(count, dtype=np.int64 if small else object)) // scale
    return np.asarray(np.clip(line, -FAR, FAR), np.int64)


def merged(counters: Iterable[Counter]) -> list[Counter]:
    """One counter for each distinct sum, with bounds that leave out the sums that can lead nowhere."""
    by_sum: dict[tuple[tuple[int, ...], int], Counter] = {}
    for counter in counters:
        key = counter.levels, counter.period
        if other := by_sum.get(key):
            counter = counter._replace(
                low=np.maximum(counter.low, other.low), high=np.minimum(counter.high, other.high)
            )
        by_sum[key] = counter
    return [_tightened(counter) for counter in by_sum.values()]


def _tightened(counter: Counter) -> Counter:
    # Levels start at 0, so a sum never falls, and it rises by at most the top level a symbol.
    most = max(counter.levels) * np.arange(1, counter.period + 1)
    low = np.maximum(counter.low[1:].reshape(-1, counter.period), 0)
    high = np.minimum(counter.high[1:].reshape(-1, counter.period), most)
    low = np.maximum.accumulate((low - most)[:, ::-1], axis=1)[:, ::-1] + most
    high = np.minimum.accumulate(high[:, ::-1], axis=1)[:, ::-1]
    return counter._replace(low=np.append(0, low), high=np.append(0, high))
