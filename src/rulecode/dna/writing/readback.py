"""An order is read back by the decoder before it is written, since a fault found after synthesis cannot be mended."""

from collections.abc import Iterable

import numpy as np

from ... import Code, DataError, RulesError
from ...base.numbers import Ints
from ..formats import version1, version2
from ..reading.decoder import decode
from .oligos import HEADERS
from .plan import LEAST_CHECKS
from .survival import RISK

WHOLE_BASES = 1 << 20
"""An order of up to so many bases is read back whole. Decoding them takes some hundredths of a second."""
SAMPLE_BASES = 1 << 17
"""Of a larger order. That is some hundreds of oligos, which show a fault that is in one of a hundred."""
_LEAST_SAMPLE = 4  # coded oligos, however long they are
_SAMPLED_COPIES = 8  # of the header; all of them are alike but for their numbers


def sample_of(code: Code, header: version1.Header | version2.Header, indexes: Ints) -> Ints:
    """The indexes to read back: all, or copies of the header and coded oligos spread from the first to the last."""
    length = len(code.before) + code.length + len(code.after)
    if len(indexes) * length <= WHOLE_BASES or _may_fail_by_chance(code, header, indexes):
        return indexes
    count = max(SAMPLE_BASES // length, _LEAST_SAMPLE)
    copies, coded = indexes[indexes < HEADERS], indexes[indexes >= HEADERS]
    places = np.linspace(0, len(coded) - 1, min(count, len(coded)), dtype=np.int64)
    return np.concatenate([copies[:_SAMPLED_COPIES], coded[places]])


def _may_fail_by_chance(code: Code, header: version1.Header | version2.Header, indexes: Ints) -> bool:
    """With few check bits, a word may pass for an oligo that it is not. A sample would miss the few that do."""
    if isinstance(header, version1.Header):
        return False
    taken_for_headers = len(indexes) * 0.5 ** version2.header_layout(code).checks
    fatal_loss = int(np.count_nonzero(indexes >= HEADERS)) - header.source + 1
    return header.checks < LEAST_CHECKS or taken_for_headers / fatal_loss > RISK  # by Markov's inequality


def require_decodable(code: Code, name: str, sample: Iterable[str], sampled: int, size: int, needed: int) -> None:
    """A `RulesError` unless the sample, which is `sampled` of a pool's `size` oligos, shows that the pool decodes.

    A part of a pool may be too small to give the file. The decoder must then accept the header, and find so large a
    share of the sample that the same share of the pool would be the `needed` oligos.
    """
    try:
        decode(code, sample, name=name)
    except DataError as error:
        if sampled < size and error._oligos_found * size >= needed * sampled:
            return
        what = "its oligos" if sampled == size else f"{sampled:,} of its oligos"
        raise RulesError(
            f"the order is not written, because it does not decode. Read back with no errors, {what} gave: {error}"
        ) from None
