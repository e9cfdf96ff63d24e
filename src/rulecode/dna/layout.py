"""How a file lies in a pool's symbols: the header, and the blocks of the erasure code. See docs/formats.md."""

import hashlib
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import xxhash

from ..base.numbers import Bytes
from .oligo import INDEX_BITS

VERSION = 1
HEADERS = 4096  # indexes below this are copies of the header; the coded symbols follow
MOST_CODED = (1 << INDEX_BITS) - HEADERS
_BLOCK = 40_000  # source symbols; RaptorQ allows 56,403, but slows down on the way there
_CHECK, _LENGTH, _HASH = 8, 8, 32  # bytes


def block_count(source: int) -> int:
    return -(-source // _BLOCK)


def dealt(symbols: int, blocks: int) -> list[int]:
    """How many of the first `symbols` each block has. Symbol j is number j // blocks of block j % blocks."""
    return [(symbols - block + blocks - 1) // blocks for block in range(blocks)]


def source_count(file_size: int, symbol_size: int) -> int:
    """The fewest symbols that hold the file."""
    source = 1
    while (needed := -(-(_LENGTH + _HASH + file_size + _CHECK * block_count(source)) // symbol_size)) > source:
        source = needed
    return source


class Header(NamedTuple):
    version: int
    source: int  # symbols that hold the file
    coded: int  # those, and the repair symbols
    copies: int  # of the header
    digest: bytes  # the start of the file's SHA-256. Its first byte is the pool's mark, and travels in the labels

    @property
    def name(self) -> str:
        return self.digest[:4].hex()

    @property
    def blocks(self) -> int:
        return block_count(self.source)

    def symbol(self, size: int) -> Bytes:
        counts = self.source.to_bytes(3) + self.coded.to_bytes(3) + self.copies.to_bytes(2)
        return np.frombuffer((bytes([self.version]) + counts + self.digest[1:]).ljust(size, b"\0")[:size], np.uint8)

    @staticmethod
    def parse(mark: int, symbol: bytes) -> "Header":
        source, coded, copies = (int.from_bytes(symbol[start:end]) for start, end in ((1, 4), (4, 7), (7, 9)))
        return Header(symbol[0], source, coded, copies, bytes([mark]) + symbol[9 : 8 + _HASH])

    def is_sound(self) -> bool:
        return self.version == VERSION and 0 < self.source <= self.coded <= MOST_CODED and 0 < self.copies <= HEADERS


def source_blocks(data: bytes, header: Header, symbol_size: int) -> Iterator[Bytes]:
    """The source symbols of each block."""
    content, start = memoryview(b"".join([len(data).to_bytes(_LENGTH), header.digest, data])), 0
    for block, count in enumerate(dealt(header.source, header.blocks)):
        size = count * symbol_size - _CHECK
        part = content[start : start + size].tobytes().ljust(size, b"\0")
        yield np.frombuffer(part + xxhash.xxh3_64_digest(part, seed=block), np.uint8).reshape(count, symbol_size)
        start += size


def checked_content(source: Bytes, block: int) -> bytes | None:
    """What a block holds, if it passes its check."""
    whole = source.tobytes()
    return whole[:-_CHECK] if xxhash.xxh3_64_digest(whole[:-_CHECK], seed=block) == whole[-_CHECK:] else None


def checked_file(contents: Iterable[bytes]) -> bytes | None:
    """The file in the blocks' contents, if it has its hash."""
    content, start = b"".join(contents), _LENGTH + _HASH
    data = content[start : start + int.from_bytes(content[:_LENGTH])]
    return data if content[:start] == len(data).to_bytes(_LENGTH) + hashlib.sha256(data).digest() else None
