"""Loops over reads, and clustering. kernel/reads.hpp defines a cell, and kernel/cluster.hpp a node and a seed."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...base.mixing import Longs
from ...base.numbers import Bytes, Ints, Mask

Ints32: TypeAlias = NDArray[np.int32]

def hashes(cells: Bytes, ends: Ints, out: Longs, /) -> None: ...
def windows(cells: Bytes, begins: Ints, ends: Ints, places: Ints, reverse: Mask, out: Bytes, /) -> None:
    """Each row gets the cells from its place on, or their complements from there back. Outside its read, unknowns."""

def align(words: Bytes, texts: Bytes, start: int, reaches: Ints, columns: Ints32, deleted: Mask, /) -> None:
    """For each symbol of each word, its column in that row of `texts`; and one more for where the word stops."""

def seeds(cells: Bytes, lengths: Ints32, k: int, slice: int, slices: int, /) -> Longs: ...
def distances(
    cells: Bytes, lengths: Ints32, others: Bytes, other_lengths: Ints32, turned: Mask, out: Ints32, /
) -> None:
    """For each two rows, their edit distance and their overlap."""

def join(
    cells: Bytes, lengths: Ints32, seeds: Longs, parents: Ints32, bounds: Ints32, words: int, zones: int, /
) -> int:
    """`bounds` are the rows `near` and `far` of the kernel's JoinRule. It returns the number of joins."""

def vote(cells: Bytes, lengths: Ints32, turned: Mask, sizes: Ints, words: Bytes, /) -> None:
    """Each row of `words` gets the consensus of the next so many rows of cells."""
