"""Reads as arrays, which is how the decoder takes them."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ...base.numbers import Bytes, Ints

Read: TypeAlias = str | tuple[str, str]

UNKNOWN = 4
"""Stands for any letter but A, C, G, T and U."""
NO_QUALITY = 255

BASE_NUMBERS = np.full(256, UNKNOWN, np.uint8)
"""The number for each letter."""
BASE_NUMBERS[list(b"ACGTUacgtu")] = [0, 1, 2, 3, 3] * 2
PHRED_VALUES = np.array([byte - 33 if 33 <= byte < 127 else NO_QUALITY for byte in range(256)], np.uint8)
"""The quality for each letter of FASTQ."""


class Sequences(NamedTuple):
    """Reads end to end. Read i is `bases[ends[i - 1] : ends[i]]`, and their number is `len(ends)`."""

    bases: Bytes  # 0, 1, 2 and 3 for A, C, G and T, or UNKNOWN
    ends: Ints
    qualities: Bytes | None  # Phred values, or NO_QUALITY for a read that has none; None if no read has any


class ReadBatch(NamedTuple):
    """The reads that have no mate, and the mates row by row."""

    singles: Sequences
    first: Sequences
    second: Sequences


def as_sequences(reads: Sequence[str]) -> Sequences:
    """The reads as arrays.

    >>> as_sequences(["ACG", "un"])
    Sequences(bases=array([0, 1, 2, 3, 4], dtype=uint8), ends=array([3, 5]), qualities=None)
    """
    bases = bytearray("".join(reads), "ascii", "replace").translate(BASE_NUMBERS.data)
    return Sequences(np.frombuffer(bases, np.uint8), np.fromiter(map(len, reads), np.int64, len(reads)).cumsum(), None)


def gathered(parts: Iterable[ReadBatch], bases: int) -> Iterator[ReadBatch]:
    """Small batches, joined into batches of about so many bases."""
    held: list[ReadBatch] = []
    size = 0
    for part in parts:
        held.append(part)
        size += sum(max(len(reads.bases), len(reads.ends)) for reads in part)  # empty reads take room too
        if size >= bases:
            yield ReadBatch(*map(concatenated, zip(*held, strict=True)))
            held, size = [], 0
    if size:
        yield ReadBatch(*map(concatenated, zip(*held, strict=True)))


def concatenated(parts: Sequence[Sequences]) -> Sequences:
    parts = [part for part in parts if len(part.ends)] or parts[:1]
    starts = np.cumsum([0, *(len(part.bases) for part in parts[:-1])])
    bases = np.concatenate([part.bases for part in parts])
    ends = np.concatenate([part.ends + start for part, start in zip(parts, starts, strict=True)])
    if all(part.qualities is None for part in parts):
        return Sequences(bases, ends, None)
    qualities = [
        np.full(len(part.bases), NO_QUALITY, np.uint8) if part.qualities is None else part.qualities for part in parts
    ]
    return Sequences(bases, ends, np.concatenate(qualities))
