"""The distributions that the simulator draws from, and over which the planner takes its means."""

import math

import numpy as np

from ...base.numbers import Floats

EVENNESS = 12  # of the abundances in an ordinary pool: they differ by about 29%


def gamma(evenness: float, count: int, generator: "np.random.Generator") -> Floats:
    """Factors with mean 1 and variance 1 / `evenness`, which is the gamma distribution's shape."""
    if math.isinf(evenness):
        return np.ones(count)
    return generator.gamma(evenness, 1 / evenness, count)
