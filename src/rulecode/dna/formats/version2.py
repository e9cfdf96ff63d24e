"""Pool format 2: check bits all through each word, and a Reed-Solomon code across them. docs/formats.md defines it.

The header states the check bits and the index's width. It also seeds the checks and the whitening of every other
oligo, so that another pool's oligos fail their checks at no cost in bits.
"""

import hashlib
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import xxhash

from ... import Code, engines
from ...base.mixing import Longs, mix
from ...base.numbers import Bytes, Ints, Mask
from ...codec.checks import Checks
from .oligos import Oligos, as_packed, as_rows, hashed, keys, require_bits

VERSION = 2
COPY_BITS = 8  # the index of a header's copy
MOST_OLIGOS = (1 << 24) - 1
INDEXES_A_SYMBOL = 1 << 12  # a pool has fewer, so that no block of the outer code is left without a source symbol
LEAST_SYMBOL, MOST_CHECKS = 48, 1023  # bits
_FIELDS = (4, 10, 24, 24, 32)  # the header's, in bits
_HEADER_BITS, _HEADER_CHECKS = sum(_FIELDS), 192
_PRIMER_BASES = 16  # next to the word, that seed a pool. Reads show these even if the primers' lengths are forgotten
_DIGEST = 32  # bytes


class Header(NamedTuple):
    version: int
    checks: int  # in each oligo but the header's own
    source: int  # symbols that hold the file
    coded: int  # the indexes of those and of the repair symbols. A screened pool skips some
    tag: int  # the first 32 bits of the file's SHA-256

    @property
    def name(self) -> str:
        return f"{self.tag:08x}"

    @property
    def index_bits(self) -> int:
        return (self.coded - 1).bit_length()

    def symbol(self, size: int) -> Bytes:
        number = 0
        for value, bits in zip(self, _FIELDS, strict=True):
            number = number << bits | value
        return np.frombuffer((number << 8 * size - _HEADER_BITS).to_bytes(size), np.uint8)

    @staticmethod
    def parse(symbol: bytes) -> "Header":
        number, values = int.from_bytes(symbol) >> 8 * len(symbol) - _HEADER_BITS, []
        for bits in reversed(_FIELDS):
            number, value = divmod(number, 1 << bits)
            values.append(value)
        return Header(*reversed(values))

    def is_sound(self, width: int) -> bool:
        """Whether an encoder can have written it, in words of `width` bits."""
        room = width - self.index_bits - self.checks >= LEAST_SYMBOL
        return self.version == VERSION and room and self.source <= self.coded <= most_indexes(self.source)


def most_indexes(source: int) -> int:
    """Of a pool with so many source symbols. The encoder and the decoder both go by this."""
    return min(INDEXES_A_SYMBOL * source - 1, MOST_OLIGOS)


@lru_cache(maxsize=256)
def checks_of(engine: engines.Engine, width: int, count: int, seed: int) -> Checks:
    return Checks(engine, width, count, seed)


class OligoLayout(NamedTuple):
    """A word's data bits are an index, masked by a hash of what follows, and then a whitened symbol."""

    width: int
    checks: int
    indexes: int  # how many there are
    seed: int

    @property
    def index_bits(self) -> int:
        return (self.indexes - 1).bit_length()

    @property
    def symbol_bits(self) -> int:
        return self.width - self.checks - self.index_bits

    @property
    def symbol_size(self) -> int:
        return -(-self.symbol_bits // 8)

    def _whitened(self, indexes: Ints, symbols: Bytes) -> Bytes:
        whitened = keys(indexes.astype(np.uint64), self.symbol_size, self.seed) ^ symbols
        whitened[:, -1] &= np.uint8(0xFF << -self.symbol_bits % 8 & 0xFF)
        return whitened

    def stems(self, indexes: Ints, symbols: Bytes) -> Longs:
        """The first 48 bits of each whitened symbol, which a word shares with its copies that go wrong only later."""
        stems = np.zeros((len(indexes), 8), np.uint8)
        stems[:, :6] = keys(indexes.astype(np.uint64), 6, self.seed) ^ symbols[:, :6]
        return stems.view(np.uint64)[:, 0]

    def _checks(self) -> Checks:
        return checks_of(engines.chosen(), self.width, self.checks, self.seed)

    def pack(self, indexes: Ints, symbols: Bytes) -> Bytes:
        """The words' indexes, packed."""
        whitened = self._whitened(indexes, symbols)
        masked = (indexes.astype(np.uint64) ^ hashed(whitened, self.seed)).astype(">u4")
        rows = np.hstack([masked[:, None].view(np.uint8), whitened])
        return self._checks().insert(as_packed(rows, self.width - self.checks, lead=32 - self.index_bits), len(rows))

    def unpack(self, words: Bytes) -> tuple[Mask, Oligos]:
        data, passed = self._checks().remove(as_packed(words, self.width), len(words))
        rows = as_rows(data, self.width - self.checks, passed, lead=32 - self.index_bits)
        hashes = hashed(rows[:, 4:], self.seed)
        labels = (rows[:, :4].copy().view(">u4")[:, 0] ^ hashes) & np.uint64((1 << self.index_bits) - 1)
        indexes = labels.astype(np.int64)
        oligos = Oligos(indexes, mix(hashes) ^ labels, self._whitened(indexes, rows[:, 4:]))
        passed[passed] = used = indexes < self.indexes
        return passed, oligos if used.all() else oligos.only(used)


def _seed(code: Code, header: bytes) -> int:
    primers = f"{str(code.before)[-_PRIMER_BASES:]},{str(code.after)[:_PRIMER_BASES]}"
    return xxhash.xxh3_64_intdigest(primers.upper().encode() + header)


def header_layout(code: Code) -> OligoLayout:
    """It depends on the rules and the primers alone, and has as many check bits as the word has room for."""
    require_bits(code.bits)
    checks = min(code.bits - COPY_BITS - _HEADER_BITS, _HEADER_CHECKS)
    return OligoLayout(code.bits, checks, 1 << COPY_BITS, _seed(code, b""))


def data_layout(code: Code, header: Header) -> OligoLayout:
    return OligoLayout(code.bits, header.checks, header.coded, _seed(code, header.symbol(12).tobytes()))


def source_count(file_size: int, symbol_bits: int) -> int:
    """The fewest symbols that hold the file."""
    return -(-(8 * (_DIGEST + file_size) + 1) // symbol_bits)


def source_symbols(data: bytes, digest: bytes, symbol_bits: int) -> Bytes:
    """The file's SHA-256, the file, a one and then zeros, cut into rows."""
    content = b"".join([digest, data, b"\x80", bytes(symbol_bits // 8 + 1)])
    return as_rows(np.frombuffer(content, np.uint8), symbol_bits, np.ones(source_count(len(data), symbol_bits), bool))


def checked_file(symbols: Bytes, symbol_bits: int, header: Header) -> bytes | None:
    """The file in the source symbols, if it has its hash, and the header names it."""
    content = as_packed(symbols, symbol_bits).tobytes()
    last = content[-symbols.shape[1] - 1 :]
    end = len(content) - len(last) + len(last.rstrip(b"\0")) - 1
    data = content[_DIGEST:end]
    digest = hashlib.sha256(data).digest()
    return data if content.startswith(digest) and content[end] == 0x80 and digest[:4].hex() == header.name else None
