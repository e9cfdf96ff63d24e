"""Compressed files. Input is known by its first bytes, and output by its name."""

import re
import sys
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from itertools import chain
from typing import Any, BinaryIO

from ..base.errors import DataError, RulecodeError
from .chunks import CHUNK, joined

GZIP_MAGIC = b"\x1f\x8b"

_SLICE = 1 << 18
_BEGINNINGS = {
    "gz": GZIP_MAGIC,
    "bz2": rb"BZh.(1AY&SY|\x17rE8P\x90)",
    "xz": rb"\xfd7zXZ\x00",
    "zst": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",  # a frame, or a skippable one
}
_ANY_BEGINNING = re.compile(b"|".join(b"(?P<%b>%b)" % (kind.encode(), start) for kind, start in _BEGINNINGS.items()))


def split_name(path: str) -> tuple[str, str]:
    """The name without an ending that stands for compression, and that ending or "".

    >>> split_name("order.csv.gz"), split_name("order.csv")
    (('order.csv', 'gz'), ('order.csv', ''))
    """
    stem, _, ending = path.rpartition(".")
    return (stem, ending.lower()) if stem and ending.lower() in _BEGINNINGS else (path, "")


@contextmanager
def as_named(stream: BinaryIO, path: str) -> Iterator[BinaryIO]:
    """Compresses what is written to the stream, if its name says so."""
    if not (kind := split_name(path)[1]):
        yield stream
        return
    from xopen import xopen

    with xopen(stream, "wb", threads=0, format=kind) as packer:
        yield packer


def compression_of(head: bytes) -> str | None:
    """The kind, named as a file's ending, of the compressed data that begins so."""
    found = _ANY_BEGINNING.match(head)
    return found.lastgroup if found else None


def unpacked(chunks: Iterable[bytes], size: int = CHUNK, salvage: bool = False) -> Iterator[bytes]:
    """The bytes, decompressed into chunks of about `size` if they begin like gzip, bzip2, xz or zstd.

    Damage is a `DataError`. With `salvage`, all that could be decompressed before the damage comes first.
    """
    chunks = iter(chunks)
    head = next(chunks, b"")
    chunks = chain([head], chunks)
    if (kind := compression_of(head)) is None:
        yield from chunks
        return
    yield from joined(_decompressed(chunks, kind, size), size, salvage)


def _decompressed(chunks: Iterable[bytes], kind: str, size: int) -> Iterator[bytes]:
    try:
        yield from _every_stream(chunks, decompressor_of(kind), size)
    except (RulecodeError, MemoryError):
        raise
    except ImportError as error:
        raise RulecodeError(f"the input is {kind}-compressed, and this Python lacks {error.name}; unpack it") from None
    except Exception as error:  # each decompressor has error classes of its own
        if isinstance(error, OSError) and error.errno:
            raise
        raise DataError(f"the {kind}-compressed input is damaged or cut short ({error})") from None


class _GzipDecompressor:
    """zlib's decompressor, with the interface of the others."""

    def __init__(self) -> None:
        self.inflater = zlib.decompressobj(wbits=31)
        self.needs_input, self.eof, self.unused_data = True, False, b""

    def decompress(self, data: bytes, most: int) -> bytes:
        piece = self.inflater.decompress(self.inflater.unconsumed_tail + data, most)
        self.needs_input = len(piece) < most and not self.inflater.unconsumed_tail
        self.eof, self.unused_data = self.inflater.eof, self.inflater.unused_data
        return piece


def decompressor_of(kind: str) -> Any:
    """A class with the interface of `bz2.BZ2Decompressor`."""
    if kind == "gz":
        try:
            isal = import_module("isal.igzip_lib")
        except ImportError:  # it is quicker, but not built for every platform
            return _GzipDecompressor
        return partial(isal.IgzipDecompressor, flag=isal.DECOMP_GZIP)
    module, name = {
        "bz2": ("bz2", "BZ2Decompressor"),
        "xz": ("lzma", "LZMADecompressor"),
        "zst": ("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd", "ZstdDecompressor"),
    }[kind]
    return getattr(import_module(module), name)


def _every_stream(chunks: Iterable[bytes], decompressor: Callable[[], Any], size: int) -> Iterator[bytes]:
    """The libraries' file objects would lose the data just before damage, or stop in silence at a later stream."""
    stream = None
    # The end of each stream copies the rest of its input, and a file may have many small ones.
    for data in (chunk[start : start + _SLICE] for chunk in chunks for start in range(0, len(chunk), _SLICE)):
        while (data := data if stream else data.lstrip(b"\0")) or (stream and not stream.needs_input):
            stream = stream or decompressor()
            yield stream.decompress(data, size)
            data, stream = (stream.unused_data, None) if stream.eof else (b"", stream)
    if stream:
        raise EOFError("its end is missing")
