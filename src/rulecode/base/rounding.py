"""Floats that were meant as fractions. Each stands for its shortest decimal, so 1/3 is less than a third."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np

from .foreign import unwrapped
from .numbers import plain, rational

_SURE_DIGITS = 6  # a decimal of so many digits passes through a float32 unchanged
_SLACK = 2  # units in the last place: 1 - 1/3 has been rounded twice
# A fraction is simple if its numerator times its denominator has at most half of the float's bits. Hardly one float
# in a thousand then lies next to such a fraction by chance, and of doubles hardly one in ten million.
_SIMPLE_DOUBLE, _SIMPLE_SINGLE = 1 << 26, 1 << 12


def rounding_warning(key: str, value: object) -> str | None:
    """The warning for a valid number that came as a float, and is a simple fraction but for rounding.

    >>> print(rounding_warning("max_mean", 1 / 3))
    max_mean = 0.3333333333333333 is a float, and a little less than 1/3. For exactly that, write "1/3" in quotes
    """
    value = unwrapped(value)
    if not isinstance(value, (float, Decimal, np.floating)):
        return None
    number = float(str(value))
    if float(f"{number:.{_SURE_DIGITS}g}") == number:
        return None
    stated, meant = rational(value, key), _simple_fraction(number)
    if meant is None or meant == stated:
        return None
    side = "less" if stated < meant else "more"
    remedy = f'For exactly that, write "{meant}" in quotes'
    return f"{key} = {plain(value)} is a float, and a little {side} than {meant}. {remedy}"


def _simple_fraction(number: float) -> Fraction | None:
    double = _nearest(number, _SIMPLE_DOUBLE)
    if double is not None and abs(float(double) - number) <= _SLACK * math.ulp(number):
        return double
    single = _nearest(number, _SIMPLE_SINGLE)
    if single is None:
        return None
    # A float32 comes as its own shortest decimal, or from an array as the double that equals it.
    rounded = np.float32(float(single))
    return single if number in (float(str(rounded)), float(rounded)) else None


def _nearest(number: float, most: int) -> Fraction | None:
    """The nearest fraction whose numerator times its denominator is at most about `most`."""
    if not 1 / most <= abs(number) <= most:
        return None
    return Fraction(number).limit_denominator(math.isqrt(int(most / abs(number))))
