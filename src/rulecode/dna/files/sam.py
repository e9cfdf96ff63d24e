"""SAM and BAM. dnaio refuses mates and aligned reads, and pysam cannot be installed on Windows."""

import re
import struct
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import BinaryIO

from ...base import limits
from ...base.errors import DataError
from ...fileio.chunks import as_stream
from ..strands import reverse_complement
from .records import Records, Report

BAM_MAGIC = b"BAM\x01"

_PAIRED, _UNMAPPED, _REVERSE, _FIRST, _LAST = 0x1, 0x4, 0x10, 0x40, 0x80
_SUFFIXES = {_FIRST: "/1", _LAST: "/2"}
_REPEATED = 0x100 | 0x800  # a secondary or a supplementary alignment, of a read that has a record of its own
_BASES = bytes.maketrans(b"0123456789abcdef", b"=ACMGRSVTWYHKDBN")
_QUALITIES = bytes(min(value, 93) + 33 for value in range(256))
_FIELDS = struct.Struct("<8xB3xHHI12x")  # the name's size, the CIGAR's operations, the flag, the number of bases
_BYTES_AT_ONCE = 1 << 18
_NAME = re.compile(rb"[!-~]{1,254}\0")
_CHAIN = 3  # records in a row that must be well formed, where reading goes on after damage


class _Reads:
    """Records as FASTQ would have them: on the strand that was read, and with /1 or /2 if they are mates."""

    def __init__(self) -> None:
        self.mates: list[tuple[str, str, str]] = []
        self.singles: list[tuple[str, str, str]] = []

    def add(self, name: str, flag: int, bases: str, qualities: str) -> None:
        if flag & _REVERSE:
            bases, qualities = reverse_complement(bases), qualities[::-1]
        # Mates without names can only be neighbours, and aligned ones may have been sorted apart.
        if not flag & _PAIRED or (name == "*" and not flag & _UNMAPPED):
            self.singles.append((name, bases, qualities))
            return
        suffix = _SUFFIXES.get(flag & (_FIRST | _LAST), "")
        self.mates.append((name.removesuffix(suffix) + suffix, bases, qualities))

    def taken(self) -> list[Records]:
        """The reads since the last call."""
        mates, singles = Records.of(self.mates), Records.of(self.singles)
        self.mates, self.singles = [], []
        return [mates, Records(singles.text, singles.spans, alone=True)]


def sam_records(chunks: Iterable[bytes], damaged: Report) -> Iterator[Records]:
    """The reads in chunks of whole lines."""
    number, reads = 0, _Reads()
    for chunk in chunks:
        for line in chunk.decode("ascii", "replace").split("\n")[:-1]:
            number += 1
            fields = line.strip().split("\t", 11)
            if fields[0][:1] in ("", "@") or (fields[0][0] == "#" and len(fields) < 11):
                continue
            try:
                flag, bases, qualities = int(fields[1]), fields[9], fields[10]
                if flag & _REPEATED or bases == "*":
                    continue
                if qualities != "*" and len(qualities) != len(bases):
                    raise ValueError("each base has one quality")
                reads.add(fields[0], flag, bases, "" if qualities == "*" else qualities)
            except (IndexError, ValueError):
                damaged(f"line {number:,}: not valid SAM, or cut short")
        yield from reads.taken()


def bam_records(chunks: Iterable[bytes]) -> Iterator[Records]:
    """The reads in decompressed BAM, up to any damage, which is a `DataError`."""
    stream = as_stream(chunks)
    _take(stream, len(BAM_MAGIC))
    _skip(stream, _number(stream))  # the header's text
    for _ in range(_number(stream)):  # each reference's name and length
        _skip(stream, _number(stream) + 4)
    yield from _bam_body(stream)


def later_bam_records(chunks: Iterable[bytes]) -> Iterator[Records]:
    """The same for data that follows damage, and so may begin within a record."""
    chunks = iter(chunks)
    for chunk in chunks:
        if (start := first_bam_record(chunk)) is not None:
            yield from _bam_body(as_stream(chain([chunk[start:]], chunks)))


def first_bam_record(data: bytes) -> int | None:
    """Where the first record begins in a piece of BAM, if one does. A record's name stands at a fixed place in it."""
    for name in _NAME.finditer(data):
        for name_start in range(name.start(), name.end() - 1):  # the field before it may end in a printable byte
            if (start := name_start - 4 - _FIELDS.size) >= 0 and _begins_records(data, start):
                return start
    return None


def _begins_records(data: bytes, start: int) -> bool:
    for number in range(_CHAIN):
        name_start = start + 4 + _FIELDS.size
        if name_start > len(data):
            return number > 0
        size = int.from_bytes(data[start : start + 4], "little")
        name_size, operations, _, count = _FIELDS.unpack_from(data, start + 4)
        if not _FIELDS.size + name_size + 4 * operations + (count + 1) // 2 + count <= size <= limits.LINE:
            return False
        if name_start + name_size > len(data):
            return number > 0
        if not _NAME.fullmatch(data, name_start, name_start + name_size):
            return False
        start += 4 + size
    return True


def _bam_body(stream: BinaryIO) -> Iterator[Records]:
    reads, size = _Reads(), 0
    try:
        while start := stream.read(4):
            data = _take(stream, int.from_bytes(start, "little") if len(start) == 4 else 1)
            _add_bam_record(reads, data)
            size += len(data)
            if size >= _BYTES_AT_ONCE:
                yield from reads.taken()
                size = 0
    except DataError:
        yield from reads.taken()
        raise
    yield from reads.taken()


def _add_bam_record(reads: _Reads, data: bytes) -> None:
    if len(data) < _FIELDS.size:
        raise _damage()
    name_size, operations, flag, count = _FIELDS.unpack_from(data)
    bases_start = _FIELDS.size + name_size + 4 * operations
    qualities_start = bases_start + (count + 1) // 2
    if qualities_start + count > len(data):
        raise _damage()
    if flag & _REPEATED or not count:
        return
    name = data[_FIELDS.size : _FIELDS.size + name_size - 1].decode("ascii", "ignore")
    bases = data[bases_start:qualities_start].hex().encode().translate(_BASES)[:count].decode()
    values = data[qualities_start : qualities_start + count]
    reads.add(name, flag, bases, "" if values[0] == 0xFF else values.translate(_QUALITIES).decode())


def _damage() -> DataError:
    return DataError("the BAM data is damaged or cut short")


def _take(stream: BinaryIO, size: int) -> bytes:
    if size > limits.LINE or len(data := stream.read(size)) < size:
        raise _damage()
    return data


def _skip(stream: BinaryIO, size: int) -> None:
    for done in range(0, size, _BYTES_AT_ONCE):
        _take(stream, min(size - done, _BYTES_AT_ONCE))


def _number(stream: BinaryIO) -> int:
    return int.from_bytes(_take(stream, 4), "little")
