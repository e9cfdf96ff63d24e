"""One oligo's data bits: a label and a check, then a symbol of the pool. docs/formats.md defines them.

The label is the pool's mark (8 bits) above the oligo's index (24 bits). It is stored XORed with a hash of the
symbol, in a tag that is wider than the label, so the tag's spare bits and all unused labels serve as the check.
"""

from typing import NamedTuple

import numpy as np

from ..base.errors import RulesError
from ..base.mixing import Longs, mix
from ..base.numbers import Bytes, Ints, Mask

INDEX_BITS, LABEL_BITS = 24, 32
_LEAST_TAG, _LEAST_SYMBOL = 44, 9  # bits; bytes
_SPREAD = 0x9E3779B97F4A7C15  # a label is multiplied by this, so that no small change of a tag gives another label
_GATHER = pow(_SPREAD, -1, 1 << 64)


class Oligos(NamedTuple):
    labels: Ints
    hashes: Longs  # of the label and the symbol together
    symbols: Bytes


class OligoLayout:
    def __init__(self, bits: int) -> None:
        self.symbol_size = (bits - _LEAST_TAG) // 8
        self.tag_bits = bits - 8 * self.symbol_size
        if self.symbol_size < _LEAST_SYMBOL:
            least = _LEAST_TAG + 8 * _LEAST_SYMBOL
            raise RulesError(
                f"an oligo must carry at least {least} bits, but these rules give {bits}; use longer words"
            )
        self._mask = np.uint64((1 << self.tag_bits) - 1)
        self._longs = -(-self.symbol_size // 8)

    def _whitened(self, labels: Longs, symbols: Bytes) -> Bytes:
        key = mix(labels[:, None] << np.uint64(32) | np.arange(self._longs, dtype=np.uint64))
        return key.view(np.uint8)[:, : self.symbol_size] ^ symbols

    def _hashes(self, whitened: Bytes) -> Longs:
        padded = np.zeros((len(whitened), 8 * self._longs), np.uint8)
        padded[:, : self.symbol_size] = whitened
        hashes = np.zeros(len(whitened), np.uint64)
        for column in padded.view(np.uint64).T:
            hashes = mix(hashes ^ column)
        return hashes

    def pack(self, labels: Ints, symbols: Bytes) -> Bytes:
        """Rows of bits for `Code.encode`."""
        whitened = self._whitened(labels.astype(np.uint64), symbols)
        tags = labels.astype(np.uint64) * np.uint64(_SPREAD) ^ self._hashes(whitened)
        rows = np.hstack([tags.astype(">u8")[:, None].view(np.uint8), whitened])
        return np.unpackbits(rows, axis=1)[:, 64 - self.tag_bits :]

    def unpack(self, bits: Bytes) -> tuple[Mask, Oligos]:
        """Which rows of bits have a label at all, and what those hold."""
        padded = np.zeros((len(bits), 64 + 8 * self.symbol_size), np.uint8)
        padded[:, 64 - self.tag_bits :] = bits
        rows = np.packbits(padded).reshape(len(bits), 8 + self.symbol_size)
        tags, hashes = rows[:, :8].copy().view(">u8")[:, 0], self._hashes(rows[:, 8:])
        labels = (tags ^ hashes) * np.uint64(_GATHER) & self._mask
        passed = labels < 1 << LABEL_BITS
        labels, hashes = labels[passed], hashes[passed]
        return passed, Oligos(labels.astype(np.int64), mix(hashes) ^ labels, self._whitened(labels, rows[passed, 8:]))
