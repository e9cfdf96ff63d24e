"""What both versions share: oligos as arrays, their whitening and their hash."""

from collections.abc import Iterable
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ... import engines
from ...base.errors import RulesError
from ...base.mixing import Longs, mix
from ...base.numbers import Bytes, Ints, Mask
from ...base.packing import packed_size
from ...engines._kernel import fields

LEAST_BITS = 116


class Oligos(NamedTuple):
    labels: Ints  # the index, and in version 1 the pool's mark above it
    hashes: Longs  # of the label and the symbol together
    symbols: Bytes

    def only(self, rows: Mask | Ints) -> "Oligos":
        return Oligos(*taken(self, rows))

    @staticmethod
    def joined(parts: "Iterable[Oligos]") -> "Oligos":
        return Oligos(*map(np.concatenate, zip(*parts, strict=True)))


def taken(columns: Iterable[NDArray[Any]], rows: Mask | Ints | slice) -> list[NDArray[Any]]:
    """These rows of each column. It is several times as quick as indexing each."""
    if isinstance(rows, slice):
        return [column[rows] for column in columns]
    numbers = np.flatnonzero(rows) if rows.dtype == bool else rows
    return [column.take(numbers, axis=0) for column in columns]


class Recogniser(Protocol):
    """Tells one kind of oligo from all other words. It is small, and can be pickled."""

    @property
    def checks(self) -> int: ...

    @property
    def seed(self) -> int: ...

    def unpack(self, words: Bytes) -> tuple[Mask, Oligos]:
        """Which words are of this kind, and what those hold. Each word is its index, as from `as_rows`."""


def require_bits(bits: int) -> None:
    if bits < LEAST_BITS:
        raise RulesError(
            f"an oligo must carry at least {LEAST_BITS} bits, but these rules give {bits}; use longer words"
        )


def as_rows(packed: Bytes, width: int, wanted: Mask, lead: int = 0) -> Bytes:
    """The wanted ones of these packed numbers, each after `lead` zero bits in a row of bytes of its own."""
    rows = np.empty((np.count_nonzero(wanted), packed_size(1, lead + width)), np.uint8)
    engines.chosen().loop(fields.to_rows)(packed, width, wanted, lead, rows)
    return rows


def as_packed(rows: Bytes, width: int, lead: int = 0) -> Bytes:
    packed = np.empty(packed_size(len(rows), width), np.uint8)
    engines.chosen().loop(fields.from_rows)(np.ascontiguousarray(rows), lead, width, packed)
    return packed


def keys(labels: Longs, size: int, seed: int) -> Bytes:
    """`size` bytes of whitening for each label."""
    numbers = labels[:, None] << np.uint64(32) | np.arange(-(-size // 8), dtype=np.uint64)
    return mix(numbers ^ np.uint64(seed)).view(np.uint8)[:, :size]


def hashed(rows: Bytes, seed: int) -> Longs:
    padded = np.zeros((len(rows), -(-rows.shape[1] // 8) * 8), np.uint8)
    padded[:, : rows.shape[1]] = rows
    hashes = np.full(len(rows), seed, np.uint64)
    for column in padded.view(np.uint64).T:
        hashes = mix(hashes ^ column)
    return hashes
