"""A small stand-in for a wide window: a band on the running sum.

If the running sum stays near a straight line, the sum of any window, being the difference of two running sums,
is near the line's rise. Every choice here is part of the format: see "Narrowed windows" in docs/formats.md.
"""

import math
from fractions import Fraction
from itertools import accumulate

from ...automata.counter import Counter, floor_line
from ...base.errors import RulesError
from .constraint import Part, Setting

MAX_FLOATING_STEPS = 16


def narrowed(setting: Setting, levels: tuple[int, ...], width: int, low: int, high: int) -> Part:
    """An automaton that allows only words whose every window of `width` has a sum in low..high."""
    inner_low, inner_high = _trimmed(levels, width, low, high)
    slope = Fraction(inner_low + inner_high, 2 * width)
    if setting.joined:
        if setting.before or setting.after:
            raise RulesError(
                "a window this wide is narrowed to a band, which takes joined or before and after, but not both; "
                "leave one out, or try the key states"
            )
        slope = Fraction(math.floor(slope * setting.length + Fraction(1, 2)), setting.length)
    # Two sums that differ by less than this, measured from the line, enclose a good window.
    height = min(inner_high + 1 - slope * width, slope * width - inner_low + 1)
    steps = height * slope.denominator
    if setting.text_length == setting.length and steps <= MAX_FLOATING_STEPS:
        return _FloatingBand([int((level - slope) * slope.denominator) for level in levels], steps)
    return _fixed_band(setting, levels, width, low, high, slope, height)


def _trimmed(levels: tuple[int, ...], width: int, low: int, high: int) -> tuple[int, int]:
    """Move the bound that is further from the typical sum inward, so that the line runs nearer to that sum."""
    top = max(levels)
    twice_typical = 2 * width * sum(levels) // len(levels)
    room = top * math.isqrt(2 * width)
    if low + high < twice_typical:
        return max(low, min(twice_typical - high, max(high - room, high // 3))), high
    most = top * width
    return low, min(high, max(twice_typical - low, min(low + room, most - (most - low) // 3)))


class _FloatingBand:
    """The band may lie anywhere: the highest and the lowest sum are less than `height` apart."""

    def __init__(self, rises: list[int], height: Fraction) -> None:
        self.rises, self.height = rises, height

    def start(self) -> tuple[int, int]:
        return 0, 0

    def step(self, state: tuple[int, int], symbol: int) -> tuple[int, int] | None:
        above_lowest, below_highest = (
            max(state[0] + self.rises[symbol], 0),
            max(state[1] - self.rises[symbol], 0),
        )
        return (above_lowest, below_highest) if above_lowest + below_highest < self.height else None

    def accept(self, state: tuple[int, int]) -> bool:
        return True


def _fixed_band(
    setting: Setting,
    levels: tuple[int, ...],
    width: int,
    low: int,
    high: int,
    slope: Fraction,
    height: Fraction,
) -> Counter:
    n, quarter = setting.length, height / 4
    # The sums of the last j symbols before the word, and of the first j after it, for j = 0, 1, ...
    before = [0, *accumulate(levels[symbol] for symbol in setting.before[::-1][: width - 1])]
    after = [0, *accumulate(levels[symbol] for symbol in setting.after[: width - 1])]

    def drift(sums: list[int]) -> Fraction:
        offsets = [total - slope * j for j, total in enumerate(sums)]
        return max(-quarter, min(quarter, (min(offsets) + max(offsets)) / 2))

    centre = -drift(before)
    lows = -floor_line(height / 2 - centre, -slope, n + 1)
    highs = -floor_line(-height / 2 - centre, -slope, n + 1) - 1

    def bound(k: int, least: int, most: int) -> None:
        lows[k], highs[k] = max(lows[k], least), min(highs[k], most)

    if setting.joined:
        bound(n, int(slope * n), int(slope * n))
    if len(after) > 1:  # the last sum is held close, since the windows that reach past the word depend on it
        end = centre - drift(after) + slope * n
        bound(n, math.ceil(end - quarter), math.floor(end + quarter))
    for j, head in enumerate(before[1:], 1):  # the windows that begin j symbols before the word
        if (past := width - j - n) < len(after):
            fixed = head + after[max(past, 0)]
            bound(min(width - j, n), low - fixed, high - fixed)
    for j, tail in enumerate(after[1:], 1):  # the others that end j symbols after it
        if (k := n + j - width) > 0:
            bound(k, int(highs[n]) + tail - high, int(lows[n]) + tail - low)
        elif k == 0:
            bound(n, low - tail, high - tail)
    return Counter(levels, lows, highs, n)
