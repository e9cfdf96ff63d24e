"""The decoders that work under noise. Words are rows of positions in the alphabet."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...base.numbers import Bytes, Floats, Ints
from . import Rows, Trellis
from .checks import Checks

Singles: TypeAlias = NDArray[np.float32]
Limbs: TypeAlias = NDArray[np.uint64]
# Rates, drifts, starts, doubts and derail: see noise/model.py.
Model: TypeAlias = tuple[Singles, Singles, Singles, Singles, float]
# Beam, floor, slope, merge, correlation, hopeless and widest: see kernel/beam.hpp.
Effort: TypeAlias = tuple[int, float, float, bool, float, float, int]
# For each row: its likeliest words, their chances among the words found, and three masses beside those words':
# of the prefixes dropped, of those merged, and of random text.
Found: TypeAlias = tuple[Bytes, Floats, Floats]

class IndexTree:
    """Each range is stored counts, and its first and its end index times step * 2**(exponent + 64)."""

    def __init__(
        self, ranges: Sequence[tuple[Rows, Limbs, Limbs]], step: int, exponent: int, checks: Checks, /
    ) -> None: ...

def correct(
    tree: IndexTree,
    model: Model,
    symbols: Bytes,
    qualities: Bytes | None,
    places: Ints,
    ends: Ints,
    effort: Effort,
    most_copies: int,
    found: Found,
    fits: Singles,
    /,
) -> int:
    """A beam search for each cluster: see noise/clusters.py. The band of drifts is as wide as the model's starts.

    `fits` gets the chance that each copy is of the word found, or NaN for one that was not used. The result
    counts the work done, in units of roughly a nanosecond. It does not depend on the machine.
    """

def detect(tree: IndexTree, scores: Floats, effort: Effort, found: Found, /) -> None: ...
def viterbi(tree: IndexTree, scores: Floats, patience: int, found: Found, /) -> None:
    """A word's chance is 1 if it is the likeliest in use, tiny if `patience` ran out first, and 0 if there is none."""

def posteriors(trellis: Trellis, scores: Floats, out: Floats, /) -> None:
    """Where no word is possible, all the chances are 0."""
