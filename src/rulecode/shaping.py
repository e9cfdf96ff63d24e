"""Probabilistic shaping: sphere shaping (ESS) and constant composition (CCDM).

Each constructor returns a plain `Code` over the amplitudes 1, 3, ..., M - 1 of M-ASK. Choose ESS for the least
rate loss at short lengths, and CCDM for long words, since it needs no table.
"""

import heapq
import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import Code, Composition, LimitError, RulesError, Running, Total
from .base.numbers import Number, integer_or_none

__all__ = ["ccdm", "distribution", "ess", "ess_for", "mean_energy", "rate_loss", "shaping_gain"]

_Precision = int | Literal["exact"] | None


def ess(
    length: int,
    *,
    ask: int = 8,
    energy: Number | None = None,
    bits: int | None = None,
    band: Number | tuple[Number, Number] | None = None,
    slope: Number | None = None,
    fourth: Number | None = None,
    precision: _Precision = None,
    memory: int | str | None = None,
) -> Code:
    """The amplitude sequences whose squares sum to at most `energy`.

    Give `bits` instead to get the least energy at which a word carries at least that many.
    `band` keeps the running energy within that distance of the line `slope` * position, or between signed offsets
    such as (-40, 20); the default line ends at `energy`. `fourth` limits the sum of fourth powers.

    >>> code = rc.shaping.ess(96, ask=8, bits=168)
    >>> code.bits, code.rules[0].max
    (168, 1120)
    """
    amplitudes, length = _amplitudes(ask), _integer(length, "length")
    squares = [a * a for a in amplitudes]
    if (energy is None) == (bits is None):
        raise RulesError("expected either energy or bits")
    if slope is not None and band is None:
        raise RulesError("slope is the slope of a band; expected band too")
    if isinstance(band, tuple | list) and (len(band) != 2 or band[0] == band[1] != 0):
        raise RulesError(f"expected band to be a distance, or two signed offsets such as (-40, 20), but got {band!r}")

    def with_energy(limit: Number) -> Code:
        rules: list[Total | Running] = [Total(max=limit, weights=squares)]
        Code(amplitudes, length, rules)  # checks the numbers before they are used below
        if band is not None:
            low, high = band if isinstance(band, tuple | list) else (f"-{band}", band)
            line = Fraction(str(limit)) / length if slope is None else slope
            rules.append(Running(low, high, slope=line, weights=squares))
        if fourth is not None:
            rules.append(Total(max=fourth, weights=[a**4 for a in amplitudes]))
        return Code(amplitudes, length, rules, precision=precision, memory=memory)

    if energy is not None:
        return with_energy(energy)
    # Every square is 1 more than a multiple of 8.
    energies = range(length, squares[-1] * length + 1, 8)
    if band is None or slope is not None:
        return _least(with_energy, energies, bits)
    # The band follows the energy, so more energy may give fewer words. None below the plain sphere's will do.
    sphere = ess(length, ask=ask, bits=bits, fourth=fourth, precision=precision, memory=memory)
    start = energies.index(sphere.to_dict()["rule"][0]["max"])
    most = 0
    for code in map(with_energy, energies[start:]):
        if _bits(code) >= _integer(bits, "bits"):
            return code
        most = max(most, _bits(code))
    raise RulesError(f"{bits} bits are out of reach within this band; expected at most {most}")


def ess_for(
    distribution: ArrayLike,
    length: int,
    *,
    bits: int | None = None,
    resolution: float = 8,
    precision: _Precision = None,
    memory: int | str | None = None,
) -> Code:
    """Sphere shaping toward a distribution of the amplitudes 1, 3, ...: each weighs -log2 of its probability.

    The weights are rounded to 1 / `resolution` of a bit; finer ones need larger tables. The limit on their
    sum is the least that gives `bits`, by default the length times the distribution's entropy.

    >>> rc.shaping.ess_for([0.4, 0.3, 0.2, 0.1], 64).bits
    118
    """
    p, length = _probabilities(distribution), _integer(length, "length")
    if not (isinstance(resolution, int | float) and 0 < resolution < 1e9):
        raise RulesError(f"expected a positive resolution, but got {resolution!r}")
    weights = [round(resolution * math.log2(p.max() / share)) if share else 0 for share in p]
    never = [] if p.all() else [Total(max=0, weights=[int(not share) for share in p])]

    def with_limit(limit: int) -> Code:
        rules = [Total(max=limit, weights=weights), *never]
        return Code(_amplitudes(2 * len(p)), length, rules, precision=precision, memory=memory)

    wanted = max(1, int(length * _entropy(p) + 1e-9)) if bits is None else bits
    return _least(with_limit, range(max(weights) * length + 1), wanted)


def ccdm(
    counts: Sequence[int] | NDArray[np.integer] | None = None,
    *,
    distribution: ArrayLike | None = None,
    length: int | None = None,
) -> Code:
    """The sequences with exactly `counts` of the amplitudes 1, 3, ...

    Or give `distribution` and `length`, for the composition that is nearest in divergence.

    >>> rc.shaping.ccdm(distribution=[0.5, 0.3, 0.15, 0.05], length=1000).bits
    1633
    """
    if counts is None and distribution is not None and length is not None:
        counts = _nearest_composition(_probabilities(distribution), _integer(length, "length"))
    elif counts is None or distribution is not None or length is not None or np.ndim(counts) != 1:
        raise RulesError("expected either a list of counts, or distribution= and length=")
    whole = [_integer(count, "a count", least=0) for count in counts]
    return Code(_amplitudes(2 * len(whole)), sum(whole), [Composition(whole)])


def distribution(code: Code) -> NDArray[np.float64]:
    """Each amplitude's probability, over the words that the encoder uses."""
    if not isinstance(code, Code):
        raise RulesError(f"expected a Code, but got {type(code).__name__}")
    return code.frequencies()


def mean_energy(code: Code) -> float:
    """The mean square of an amplitude, over the words that the encoder uses."""
    p = distribution(code)
    if isinstance(code.alphabet, str):
        raise RulesError(f"expected a code over numbers, but its alphabet is {code.alphabet!r}")
    return float(p @ np.square(code.alphabet, dtype=float))


def rate_loss(code: Code) -> float:
    """The entropy of the amplitudes less the rate, in bits an amplitude."""
    return _entropy(distribution(code)) - code.rate


def shaping_gain(code: Code) -> float:
    """The energy saved, in dB, against uniform ASK of the same rate. Both count one bit for the sign."""
    energy = mean_energy(code)
    if np.min(code.alphabet) <= 0:
        raise RulesError(f"expected a code over positive amplitudes, but its alphabet is {code.alphabet!r}")
    return 10 * math.log10((4 ** (code.rate + 1) - 1) / 3 / energy)


def _integer(value: Any, name: str, least: int = 1) -> int:
    if (number := integer_or_none(value)) is None or number < least:
        raise RulesError(f"expected {name} to be an integer, {least} or more, but got {value!r}")
    return number


def _amplitudes(ask: int) -> range:
    if _integer(ask, "ask (twice the number of amplitudes)", least=4) % 2 or ask > 512:
        raise RulesError(f"expected ask to be even and at most 512, such as 4, 8 or 16, but got {ask}")
    return range(1, ask, 2)


def _probabilities(values: ArrayLike) -> NDArray[np.float64]:
    try:
        p = np.asarray(values, float)
    except (TypeError, ValueError):
        p = np.zeros(0)
    if p.ndim != 1 or len(p) < 2 or not (p >= 0).all() or not abs(p.sum() - 1) <= 0.01:
        raise RulesError(f"expected two or more probabilities that sum to 1, but got {values!r}")
    normalised: NDArray[np.float64] = p / p.sum()
    return normalised


def _entropy(p: NDArray[np.float64]) -> float:
    return float(-(p[p > 0] @ np.log2(p[p > 0])))


def _bits(code: Code) -> int:
    """0 for a code with no word."""
    if code.precision == "exact":
        return max(code.size.bit_length() - 1, 0)
    try:
        return code.bits
    except LimitError:
        raise
    except RulesError:
        return 0


def _least(build: Callable[[int], Code], limits: range, bits: int | None) -> Code:
    """The code of the least limit that gives `bits`. Tables grow with the limit, so the search works upward."""
    wanted, first = _integer(bits, "bits"), build(limits[0])
    if wanted > (most := int(first.length * math.log2(len(first.alphabet)))):
        raise RulesError(f"{wanted} bits are out of reach at this length; expected at most {most}")
    low, index, below = -1, 0, 0
    while (most := _bits(build(limits[index]))) < wanted:
        if index == len(limits) - 1:
            raise RulesError(f"{wanted} bits are out of reach under these limits; expected at most {most}")
        # Each step gains fewer bits than the one before, so going on at the last slope stops just short of the goal.
        step = math.ceil((index - low) * ((wanted - most) / (most - below) if most > below else 2))
        low, below, index = index, most, min(index + min(step, 3 * index + 1), len(limits) - 1)
    return build(limits[bisect_left(limits, wanted, low + 1, index, key=lambda limit: _bits(build(limit)))])


def _nearest_composition(p: NDArray[np.float64], length: int) -> list[int]:
    """Minimises D(counts / length || p). Each count's cost is convex, so adding the cheapest unit is optimal."""
    Code("01", length)  # refuses a length past the limit before it is counted out
    counts = [0] * len(p)

    def next_cost(symbol: int) -> tuple[float, int]:
        k = counts[symbol]
        return math.log((k + 1) / p[symbol]) + (k * math.log1p(1 / k) if k else 0), symbol

    costs = sorted(next_cost(symbol) for symbol in range(len(p)) if p[symbol])
    for _ in range(length):
        counts[costs[0][1]] += 1
        heapq.heapreplace(costs, next_cost(costs[0][1]))
    return counts
