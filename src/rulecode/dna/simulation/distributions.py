"""The distributions that the simulator draws from, and over which the planner takes its means."""

import math
from typing import NamedTuple

import numpy as np

from ... import Code
from ...base.numbers import Floats, Ints

EVENNESS = 12  # of the abundances in an ordinary pool: they differ by about 29%
PCR_EVENNESS = 8  # of the copies of a molecule. A cycle that copies a share p gives (1 + p) / (1 - p), so this is 78%
# A user states one rate of errors. Those in the molecule are the dearer, since no depth mends them, so most are put
# there. But a rate of several percent is usually that of a long-read sequencer.
MOLECULE_SHARE, MOST_MOLECULE_ERRORS = 0.75, 0.02
# Beads lose every piece of a strand with fewer bases than the first, and none with more than the second. These are the
# figures that Gimpel et al. give for a bead ratio of 1.8.
_LOST_PIECE, _KEPT_PIECE = 19, 99


def gamma(evenness: float, count: int, generator: "np.random.Generator") -> Floats:
    """Factors with mean 1 and variance 1 / `evenness`, which is the gamma distribution's shape."""
    if math.isinf(evenness):
        return np.ones(count)
    return generator.gamma(evenness, 1 / evenness, count)


def negative_binomial(mean: float, evenness: float, most: int) -> Floats:
    """The chances that a Poisson draw, whose `mean` is times a `gamma` factor, is 0, 1, 2, ..., and `most` or more."""
    counts, share = np.arange(most - 1), mean / (mean + evenness)
    steps = share * (counts + evenness) / (counts + 1)
    chances = (1 - share) ** evenness * np.append(1, np.cumprod(steps))
    return np.append(chances, max(1 - chances.sum(), 0))


def split_errors(errors: float) -> tuple[float, float]:
    """Those of a molecule, which all its reads share, and those of each read."""
    shared = min(MOLECULE_SHARE * errors, MOST_MOLECULE_ERRORS)
    return shared, errors - shared


def recovered_share(lengths: Ints) -> Floats:
    """Of the pieces with these lengths, that a library keeps."""
    return ((lengths - _LOST_PIECE) / (_KEPT_PIECE - _LOST_PIECE)).clip(0, 1)


class Reach(NamedTuple):
    """Bases of a word, which a read covers from one end of the oligo or from the other."""

    length: int
    forward: int
    reverse: int

    @staticmethod
    def of(code: Code, read_length: int, trimmed: bool = False) -> "Reach":
        primers = (0, 0) if trimmed else (len(code.before), len(code.after))
        return Reach(code.length, *(min(max(read_length - primer, 0), code.length) for primer in primers))

    def covered(self, paired: bool) -> int:
        """By a pair, or by a single read on the worse strand."""
        return min(self.forward + self.reverse, self.length) if paired else min(self.forward, self.reverse)

    @property
    def overlap(self) -> float:
        """The share of the word that both mates cover."""
        return max(self.forward + self.reverse - self.length, 0) / self.length
