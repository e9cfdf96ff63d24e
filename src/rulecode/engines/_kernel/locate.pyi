"""Where in reads the words lie. kernel/reads.hpp defines a cell."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...base.numbers import Bytes, Ints

def locate(
    anchors: Sequence[tuple[Bytes, int]],
    length: int,
    least_part: int,
    cells: Bytes,
    ends: Ints,
    vector: bool,
    /,
) -> NDArray[np.int32]:
    """A row for each placement, with the columns of `Placements` in dna/reading/locate.py.

    An anchor is at most 31 bases that end where a word begins, and a mask of the strands that the word may be of.
    One that hangs over a read's end counts only if the read has at least `least_part` bases of it.
    """
