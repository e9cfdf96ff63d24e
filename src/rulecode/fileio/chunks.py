"""A file as chunks of bytes, and chunks as a file."""

import io
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO, cast

from ..base.errors import DataError

CHUNK = 1 << 20


class _ChunkStream(io.RawIOBase):
    def __init__(self, chunks: Iterable[bytes | memoryview]) -> None:
        self.chunks = iter(chunks)
        self.rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not self.rest:
            if (chunk := next(self.chunks, None)) is None:
                return 0
            self.rest = memoryview(chunk)
        size = min(len(buffer), len(self.rest))
        buffer[:size], self.rest = self.rest[:size], self.rest[size:]
        return size


def as_stream(chunks: Iterable[bytes | memoryview]) -> BinaryIO:
    """The chunks as one file to read."""
    return cast(BinaryIO, io.BufferedReader(_ChunkStream(chunks)))


def joined(pieces: Iterable[bytes], size: int, salvage: bool) -> Iterator[bytes]:
    """The pieces in chunks of about this size. With `salvage`, those before a `DataError` still come."""
    held: list[bytes] = []
    count = 0
    try:
        for piece in pieces:
            held.append(piece)
            count += len(piece)
            if count >= size:
                yield b"".join(held)
                held, count = [], 0
    except DataError:
        if salvage and count:
            yield b"".join(held)
        raise
    if count:
        yield b"".join(held)


def raw_chunks(stream: BinaryIO, size: int = CHUNK) -> Iterator[bytes]:
    """The rest of the file, in chunks of this size."""
    while chunk := stream.read(size):
        yield chunk
