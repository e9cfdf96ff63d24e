"""The share of a pool's oligos that the decoder can be expected to recover. It is an estimate, and no format.

The reads of an oligo leave some places in doubt. Their number is taken to be Poisson, each costs some bits to
settle, and the oligo is recovered if its check bits pay for them. The constants were fitted to `correct`'s results.
The reads of one molecule count as one copy, with the molecule's errors and what they leave of their own.
"""

import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from ...base.numbers import Floats
from ..simulation.distributions import EVENNESS, PCR_EVENNESS, negative_binomial, split_errors
from . import pieces

_MOST_READS = 48  # that the decoder uses for one oligo
_MOST_ERRORS = 0.28  # past this, two reads of an oligo are too like strangers to be clustered
_RESERVE = 3  # check bits that verify a word, and so cannot pay for errors
VERSION1_CHECKS = 12  # what its tag is worth, which picks the word from a list but cannot steer the search


class Conditions(NamedTuple):
    errors: float  # a base, of all kinds together
    depth: float  # reads an oligo
    loss: float  # the share of the oligos that are not in the tube at all
    molecules: float | None = None  # an oligo, before PCR. With None, no two reads are of the same molecule
    read_length: int | None = None
    paired: bool = False
    overlap: float = 0  # the share of the word that both mates cover
    breaks: float = 0  # a base, in each strand. `depth` then counts pieces
    primers: tuple[int, int] = (0, 0)  # their lengths, which matter where strands break


class _Cost(NamedTuple):
    """The bits that settle a doubt. Frequent errors cost more, since the beam's width is a limit too."""

    least: float
    slope: float

    def at(self, frequency: float) -> float:
        return self.least + self.slope * frequency


_ONE_READ, _TWO_READS, _MANY_READS = _Cost(3.2, 30), _Cost(1.1, 90), _Cost(1.2, 6)
# Each read beyond two makes a doubt rarer by a factor that is so many times the error rate, or past 13% its root.
_RARER_A_READ, _RARER_WHEN_NOISY = 4.4, 1.6


def _doubts(errors: float) -> tuple[Floats, Floats]:
    """For 1, 2, ... reads: the places in doubt a base, and the bits that each costs."""
    reads = np.arange(1, _MOST_READS + 1)
    rarer = min(_RARER_A_READ * errors, _RARER_WHEN_NOISY * errors**0.5) if errors < _MOST_ERRORS else 1
    rates = 2 * errors * rarer ** np.maximum(reads - 2, 0)  # two reads disagree wherever either is wrong
    rates[0] = errors
    costs = np.full(len(reads), _MANY_READS.at(errors))
    costs[0] = _ONE_READ.at(errors) - math.log2(errors)  # a lone read does not show where its errors are
    costs[1] = _TWO_READS.at(errors**2)
    return rates, costs


def recovered(length: int, checks: int, errors: float) -> Floats:
    """For 0, 1, 2, ... reads, the chance that they give their oligo."""
    if not errors:
        return np.append(0.0, np.ones(_MOST_READS))
    rates, costs = _doubts(errors)
    affordable = max(checks - _RESERVE, 0) / costs
    counts = np.arange(int(affordable.max()) + 2)
    logs = counts * np.log(length * rates + 1e-300)[:, None] - length * rates[:, None]
    chances = np.exp(logs - np.append(0, np.cumsum(np.log(counts[1:]))))
    # A doubt's cost varies, so the last one that can be paid for counts in part.
    paid = np.clip(affordable[:, None] - counts + 1, 0, 1)
    return np.append(0, (chances * paid).sum(axis=1))


def _left_over(errors: float) -> Floats:
    """For 1, 2, ... reads of a molecule: the errors in a single read that would cost as many bits as their doubts."""
    if not errors:
        return np.zeros(_MOST_READS)
    rates, costs = _doubts(errors)
    equivalent: Floats = rates * costs / costs[0]
    return equivalent.clip(max=errors)


def _independent_copies(conditions: Conditions) -> tuple[float, float]:
    """The molecules an oligo that are read, and the errors a base that remain in each once its reads are merged."""
    if conditions.molecules is None and not conditions.overlap:
        return conditions.depth, conditions.errors
    copies, chances = conditions.depth, np.ones(1)  # that a molecule which is read has 1, 2, ... reads
    if conditions.molecules is not None:
        reads = negative_binomial(conditions.depth / conditions.molecules, PCR_EVENNESS, _MOST_READS // 2)[1:]
        copies, chances = conditions.molecules * reads.sum(), reads / reads.sum()
    shared, own = split_errors(conditions.errors)
    left_over = _left_over(own)
    by_one_mate, by_both = chances @ left_over[: len(chances)], chances @ left_over[1::2][: len(chances)]
    return copies, float(shared + (1 - conditions.overlap) * by_one_mate + conditions.overlap * by_both)


def expected_yield(length: int, checks: int, conditions: Conditions) -> float:
    if conditions.breaks:
        return _aged_yield(length, checks, conditions)
    copies, errors = _independent_copies(conditions)
    chances = negative_binomial(copies, EVENNESS, _MOST_READS)
    return (1 - conditions.loss) * float(chances @ recovered(length, checks, errors))


def _aged_yield(length: int, checks: int, conditions: Conditions) -> float:
    """By assembly, or else by correcting the few reads that hold a whole word, whichever gives more."""
    errors, depth, loss, molecules, *_ = conditions
    before, after = conditions.primers
    strand = pieces.breakage(before, length, after, conditions.breaks)
    whole = max(strand.whole / strand.pieces, np.finfo(float).eps)
    unbroken = conditions._replace(depth=depth * whole, molecules=molecules and molecules * whole, breaks=0)
    return max(
        (1 - loss) * pieces.assembled(strand, depth, molecules, errors), expected_yield(length, checks, unbroken)
    )


def needed_depth(length: int, checks: int, errors: float, loss: float, wanted: float) -> float:
    """The least depth of independent reads that gives the `wanted` yield, or infinity."""
    return least_depth(length, checks, Conditions(errors, 0, loss), wanted)


def least_depth(length: int, checks: int, conditions: Conditions, wanted: float) -> float:
    """That gives the `wanted` yield in place of the depth of the conditions, or infinity."""
    depths = np.geomspace(0.01, 300, 300).tolist()

    def expected(depth: float) -> float:
        return expected_yield(length, checks, conditions._replace(depth=depth))

    return float([*depths, math.inf][bisect_left(depths, wanted, key=expected)])
