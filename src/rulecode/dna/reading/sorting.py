"""Sorting millions of hashes."""

import numpy as np

from ...base.mixing import Longs
from ...base.numbers import Ints


def hash_order(hashes: Longs) -> Ints:
    """What a stable `argsort` gives, without most of its misses of the cache.

    Each hash carries its place in its lowest bits through a plain sort. Few are then out of order, and a merge sort
    mends those in linear time.

    >>> hash_order(np.array([2**63 + 1, 7, 2**63, 7], np.uint64)).tolist()
    [1, 3, 2, 0]
    """
    place_bits = np.uint64((1 << len(hashes).bit_length()) - 1)
    tagged = hashes & ~place_bits
    tagged |= np.arange(len(hashes), dtype=np.uint64)
    tagged.sort()
    tagged &= place_bits
    nearly = tagged.view(np.int64)
    return nearly[hashes[nearly].argsort(kind="stable")]
