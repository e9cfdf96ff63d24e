"""The one place that reads text: it undoes compression, encodings and foreign line ends."""

import codecs
import io
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, BinaryIO, cast

from ..base import limits
from ..base.errors import DataError, RulecodeError

CHUNK = 1 << 20

_COMPRESSED = {b"\x1f\x8b": "gz", b"\xfd7zXZ\x00": "xz", b"\x28\xb5\x2f\xfd": "zst"}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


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
    return cast(BinaryIO, io.BufferedReader(_ChunkStream(chunks)))


def raw_chunks(stream: BinaryIO) -> Iterator[bytes]:
    while chunk := stream.read(CHUNK):
        yield chunk


def peek(chunks: Iterable[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """The first chunk that is not blank, and all the chunks again."""
    chunks = iter(chunks)
    blank = 0
    for chunk in chunks:
        if not chunk.isspace():
            kept = (b"\n" * min(CHUNK, blank - done) for done in range(0, blank, CHUNK))  # for line numbers
            return chunk, chain(kept, [chunk], chunks)
        blank += chunk.count(b"\n")
    return b"", chunks


def unpacked(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """The bytes, decompressed if they begin like gzip, bzip2, xz or zstd."""
    chunks = iter(chunks)
    head = next(chunks, b"")
    chunks = chain([head], chunks)
    kind = next((kind for magic, kind in _COMPRESSED.items() if head.startswith(magic)), None)
    if head[:3] == b"BZh" and head[4:10] in (b"1AY&SY", b"\x17rE8P\x90"):
        kind = "bz2"
    if kind is None:
        yield from chunks
        return
    from xopen import xopen

    try:
        with xopen(as_stream(chunks), "rb", threads=0, format=kind) as stream:
            yield from raw_chunks(stream)
    except (RulecodeError, MemoryError):
        raise
    except Exception as error:  # each decompressor has error classes of its own
        if isinstance(error, OSError) and error.errno:
            raise
        raise DataError(f"the {kind}-compressed input is damaged or cut short ({error})") from None


def _as_utf8(chunks: Iterator[bytes]) -> Iterator[bytes]:
    head = next(chunks, b"")
    encoding = next((name for mark, name in _MARKS.items() if head.startswith(mark)), None)
    if encoding is None and head[:2].count(0) == 1:  # UTF-16 with no mark
        encoding = "utf-16-le" if head[0] else "utf-16-be"
    chunks = chain([head], chunks)
    return chunks if encoding is None else map(str.encode, codecs.iterdecode(chunks, encoding, "replace"))


def _tidy(text: bytes) -> bytes:
    if b"\r" in text:
        text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\xef" in text:  # files put end to end have marks inside
        text = text.replace(codecs.BOM_UTF8, b"")
    return text


def text_chunks(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """The text in UTF-8, as runs of whole lines that each end in a line feed."""
    pending: list[bytes | memoryview] = []
    for chunk in _as_utf8(unpacked(chunks)):
        # A carriage return at the very end may be half of a pair.
        if cut := max(chunk.rfind(b"\n"), chunk.rfind(b"\r", 0, -1)) + 1:
            yield _tidy(b"".join([*pending, memoryview(chunk)[:cut]]))
            pending = []
        pending.append(chunk[cut:])
        if sum(map(len, pending)) > limits.LINE:
            raise DataError(f"a line is longer than the limit of {limits.in_units(limits.LINE)}; is this text?")
    if last := _tidy(b"".join(pending)).removesuffix(b"\x1a"):  # DOS's end of file
        yield last if last.endswith(b"\n") else last + b"\n"


def require_text(head: bytes, advice: str) -> None:
    start = head[:4096].decode(errors="replace")
    if sum(letter == "\ufffd" or letter < "\t" for letter in start) > max(len(start) // 4, 2):
        raise DataError(f"the input is not text; {advice}")


def read_text(stream: BinaryIO, limit: int) -> str:
    """A small file, whole. Bytes of other code pages can matter only in comments, so they are replaced."""
    text = bytearray()
    for chunk in text_chunks(raw_chunks(stream)):
        text += chunk
        if len(text) > limit:
            raise DataError(f"the file is larger than the limit of {limits.in_units(limit)}")
    return text.decode(errors="replace")
