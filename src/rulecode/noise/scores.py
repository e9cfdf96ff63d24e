"""Soft values from the forms that users pass, in a range where sums of them keep their meaning."""

import numpy as np

from ..base.errors import DataError
from ..base.foreign import as_numpy
from ..base.numbers import Floats

# Scores of this size or less lose under a millionth when a few thousand are added, so they are left as they are.
_PLAIN = 2.0**20
# A step of this many binary places between two sizes of penalty is kept, so that the larger still outweighs any sum of
# the smaller in all but one comparison in a million. A longer step would only cost the smaller their precision.
_WIDEST_STEP = 20
_LARGEST_EXPONENT = 900  # no sum of a word's scores overflows


def as_scores(scores: object, length: int, symbols: int) -> tuple[Floats, tuple[int, ...]]:
    """The scores with one word a row, and the shape of the words."""
    try:
        array = np.asarray(as_numpy(scores))
    except ValueError:
        raise DataError("the rows of the scores differ in length") from None
    if array.dtype.kind not in "biuf":
        raise DataError(f"expected scores that are real log-likelihoods, but got an array of {array.dtype}")
    if array.shape[-2:] != (length, symbols):
        raise DataError(
            f"expected scores of shape (..., {length}, {symbols}), one for each place and each symbol, "
            f"but got {array.shape}"
        )
    rows = np.ascontiguousarray(array, float).reshape(-1, length, symbols)
    if not (largest := rows.max(initial=0)) < np.inf:
        place = tuple(np.argwhere(~(array < np.inf))[0].tolist())
        raise DataError(f"the score at {place} is {array[place]}; a log-likelihood is finite, or -inf for impossible")
    if largest > _PLAIN or rows.min(initial=0) < -_PLAIN:
        huge = (np.isfinite(rows) & (abs(rows) > _PLAIN)).any(axis=(1, 2))
        rows = rows.copy()
        for row in np.flatnonzero(huge):
            rows[row] = _compressed(rows[row])
    return rows, array.shape[:-2]


def _compressed(scores: Floats) -> Floats:
    """One word's scores, with the huge ones made penalties under each place's best and scaled down by powers of two.

    A score such as -1e308 often stands for "nearly impossible". Where every word has one, it would overflow a sum or
    swallow the ordinary scores that decide between those words.
    """
    ordinary = np.where(abs(scores) <= _PLAIN, scores, 0)
    huge = scores - ordinary
    best = huge.max(axis=1, keepdims=True)
    halves = np.where(best > -np.inf, best, 0) / 2 - huge / 2  # halved, so that the difference cannot overflow
    mantissas, exponents = np.frexp(halves)
    exponents = np.where(np.isfinite(halves), exponents + 1, 0)
    # No penalty is scaled to less than a step above the ordinary scores, so it still leaves a chance of 0.
    least = int(np.frexp(max(abs(ordinary).max(), 1))[1])
    sizes, size_of = np.unique(exponents.clip(min=least), return_inverse=True)
    widest = _WIDEST_STEP + len(scores).bit_length()
    excess = np.cumsum((np.diff(sizes, prepend=least) - widest).clip(min=0))
    overflow = max(int(sizes[-1] - excess[-1]) - _LARGEST_EXPONENT, 0)
    penalties: Floats = np.ldexp(mantissas, exponents - excess[size_of] - overflow)
    return ordinary - penalties
