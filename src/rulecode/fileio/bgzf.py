"""BGZF, the gzip of BAM and of bgzip (SAM specification, 4.1). Its blocks stand alone, so reading outlives damage."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from ..base.errors import DataError
from .chunks import joined
from .compressed import GZIP_MAGIC, decompressor_of, unpacked

_HEADER = re.compile(rb"\x1f\x8b\x08\x04.{6}\x06\x00BC\x02\x00(..)", re.DOTALL)  # it ends in the block's size, less 1
_HEADER_SIZE = 18
_BLOCK = 1 << 16  # the most bytes of one, compressed or not


def has_blocks(head: bytes) -> bool:
    """Whether a file's first block begins it, or its second begins where it could."""
    start = head[: _BLOCK + _HEADER_SIZE]
    return not start.isascii() and _HEADER.search(start) is not None  # plain text is ruled out much sooner so


class Reader:
    """The data, as stretches of sound blocks in chunks of about `size`. Call `stretch` until it has `ended`."""

    def __init__(self, chunks: Iterable[bytes], size: int) -> None:
        self.ended = False
        self._chunks, self._size = iter(chunks), size
        self._data, self._place = b"", 0
        self._decompressor = decompressor_of("gz")
        self._is_at_marker = False  # whether the last block was empty, as that at the end of a whole file is

    def stretch(self) -> Iterator[bytes]:
        """The data up to the end, or up to the next damage, which is a `DataError`."""
        return joined(self._pieces(), self._size, salvage=True)

    @property
    def lacks_marker(self) -> bool:
        """Whether the file ended without its end-of-file marker, so that whole blocks may be missing."""
        return self.ended and not self._is_at_marker

    def _pieces(self) -> Iterator[bytes]:
        while self._fill():
            piece = self._block()
            self._is_at_marker = not piece  # other data says itself if it is cut short
            if piece is None:
                yield from self._other_data()
            else:
                yield piece
        self.ended = True

    def _fill(self) -> bool:
        """Reads ahead to the next block's header. False at the end."""
        while len(self._data) - self._place < _BLOCK + _HEADER_SIZE and (chunk := next(self._chunks, None)):
            self._data, self._place = self._data[self._place :] + chunk, 0
        return self._place < len(self._data)

    def _block(self) -> bytes | None:
        """Takes the next block, if it is whole and has its checksum."""
        if not (header := _HEADER.match(self._data, self._place)):
            return None
        end = self._place + int.from_bytes(header[1], "little") + 1
        stream = self._decompressor()
        try:
            piece: bytes = stream.decompress(self._data[self._place : end], _BLOCK + 1)
        except MemoryError:
            raise
        except Exception:  # each decompressor has error classes of its own
            return None
        if not stream.eof or stream.unused_data:
            return None
        self._place = end
        return piece

    def _other_data(self) -> Iterator[bytes]:
        """Takes all up to the next header. It is damage, unless it is plain gzip or padding with zeros."""
        is_whole_block = self._is_whole_block()
        chunks = self._up_to_header()
        head = next(chunks)
        if head.startswith(GZIP_MAGIC) and not is_whole_block:
            yield from unpacked(chain([head], chunks), self._size, salvage=True)
            return
        has_data = [any(chunk) for chunk in chain([head], chunks)]
        if any(has_data) or self._fill():  # zeros before a later block stand where blocks have been
            raise DataError("a BGZF block is damaged")

    def _is_whole_block(self) -> bool:
        """What a whole block gives before its checksum fails may be wrong. A block that is cut short gives no such."""
        header = _HEADER.match(self._data, self._place)
        return header is not None and self._place + int.from_bytes(header[1], "little") < len(self._data)

    def _up_to_header(self) -> Iterator[bytes]:
        skipped = 1  # a header at the very start is that of the damaged block
        while self._fill():
            start = self._place
            header = _HEADER.search(self._data, start + skipped, start + _BLOCK + _HEADER_SIZE)
            self._place = header.start() if header else min(start + _BLOCK, len(self._data))
            yield self._data[start : self._place]
            if header:
                return
            skipped = 0
