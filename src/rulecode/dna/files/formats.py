"""A file's format, known by what it holds and never by its name."""

import io
import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, islice
from typing import NamedTuple, TypeAlias

from ...base.errors import DataError, brief
from ...fileio import bgzf
from ...fileio.compressed import unpacked
from ...fileio.text import peek, require_text, text_chunks
from .fasta import fasta_records
from .fastq import fastq_records
from .letters import decoded, has_bases, looks_like_bases
from .records import NO_RECORDS, Records, Report
from .sam import BAM_MAGIC, bam_records, first_bam_record, later_bam_records, sam_records
from .tables import Rows, TextTable, workbook_rows

CHUNK = 1 << 19
"""The records of so many bytes fit in a processor's cache."""

_HEAD = 1 << 16
_TOP_LINES = 40
_WORKBOOK = rb"PK\x03\x04.{26}(?:\[Content_Types\]|_rels/|docProps/|xl/|.*xl/workbook\.xml)"
_OTHER_FORMATS = {
    rb"\x8bPOD\r\n|\x89HDF\r\n|BLOW5": "it holds raw signal, not bases; basecall it first",
    rb"CRAM[\x01-\x04]": "it is CRAM; convert it with samtools fastq",
    rb"NCBI\.sra": "it is an SRA archive; convert it with fasterq-dump",
    rb"\xd0\xcf\x11\xe0|PK\x03\x04.{26}mimetype": "it is a spreadsheet of another kind; save it as CSV or xlsx",
    rb"PK\x03\x04|.{257}ustar[\x00 ]": "it is an archive; unpack it, and give the folder",
}
ADVICE = frozenset(_OTHER_FORMATS.values())
"""The faults that say how to get at the reads."""
_PLAIN_FASTQ = re.compile(rb"@[!-~][ -~]*\n[ACGTN]+\n\+")
_SAM_LINE = re.compile(r"@(?:HD|SQ|RG|PG)\t\w\w:|@CO\t|[^\t]+\t\d+\t[^\t]+\t\d+\t\d+\t[^\t]+\t[^\t]+\t\d+\t-?\d+\t")


_Parts: TypeAlias = Iterator[Records | Rows]
_Parser: TypeAlias = Callable[[Iterator[bytes]], _Parts]


class Contents(NamedTuple):
    """A file's format (FASTQ, FASTA, SAM, BAM, sheet or lines), and its records or its rows, some at a time."""

    format: str
    parts: _Parts


def contents(chunks: Iterable[bytes], damaged: Report, passed_over: Report) -> Contents:
    """What the bytes hold. It is a `DataError` if that is not sequences, and later if damage ends them early.

    Damage that can be stepped over goes to `damaged`, and the rows of a table that are no data to `passed_over`.
    """
    head, data = _with_head(iter(chunks))
    if bgzf.has_blocks(head) and _advice(head) is None:
        return _bgzf_contents(bgzf.Reader(data, CHUNK), damaged, passed_over)
    return _parsed(unpacked(data, CHUNK, salvage=True), damaged, passed_over)[0]


def last_records(tail: bytes, form: str) -> Records:
    """The records in the last bytes of a FASTQ or FASTA file."""
    text = text_chunks(_from_next_line(iter([tail])))
    blocks = fastq_records(text, lambda _: None) if form == "FASTQ" else fasta_records(text)
    return Records.of([record for block in blocks for record in block])


def _with_head(chunks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    head = next(chunks, b"")
    return head, chain([head], chunks)


def _advice(head: bytes) -> str | None:
    return next((advice for start, advice in _OTHER_FORMATS.items() if re.match(start, head, re.DOTALL)), None)


def _bgzf_contents(reader: bgzf.Reader, damaged: Report, passed_over: Report) -> Contents:
    """Each stretch of sound blocks is parsed by itself, so that no record is pieced together across a gap."""
    is_start = True
    while True:
        try:
            head, data = _with_head(reader.stretch())
            break
        except DataError as error:
            if reader.ended:
                raise
            damaged(str(error))
            is_start = False
    parser: _Parser
    if not is_start and first_bam_record(head) is not None:
        first, parser = Contents("BAM", later_bam_records(data)), later_bam_records
    else:
        first, parser = _parsed(data if is_start else _from_next_line(data), damaged, passed_over)
    return first._replace(parts=_across_gaps(first.parts, parser, reader, damaged))


def _across_gaps(parts: _Parts, parser: _Parser, reader: bgzf.Reader, damaged: Report) -> _Parts:
    while True:
        try:
            yield from parts
        except DataError as error:
            damaged(str(error))
        if reader.ended:
            break
        parts = parser(reader.stretch())
    if reader.lacks_marker:
        damaged("it has no BGZF end-of-file marker, so it may be cut short")


def _from_next_line(chunks: Iterator[bytes]) -> Iterator[bytes]:
    for chunk in chunks:
        if b"\n" in chunk:
            yield chunk.partition(b"\n")[2]
            yield from chunks


def _parsed(data: Iterator[bytes], damaged: Report, passed_over: Report) -> tuple[Contents, _Parser]:
    """What decompressed data holds, and the parser for more of it after a gap."""
    head, data = _with_head(data)
    if head.startswith(BAM_MAGIC):
        return Contents("BAM", bam_records(data)), later_bam_records
    if re.match(_WORKBOOK, head, re.DOTALL):
        return Contents("sheet", workbook_rows(data, passed_over)), _no_records
    if advice := _advice(head):
        raise DataError(advice)
    head, text = peek(_with_long_head(text_chunks(data)))
    form, parser = _text_parser(head, damaged, passed_over)
    return Contents(form, parser(text)), lambda more: parser(text_chunks(_from_next_line(more)))


def _no_records(chunks: Iterator[bytes]) -> _Parts:
    for _ in chunks:
        yield NO_RECORDS


def _text_parser(head: bytes, damaged: Report, passed_over: Report) -> tuple[str, _Parser]:
    if _PLAIN_FASTQ.match(head):  # the usual case, known at a glance: a run may have thousands of files
        return "FASTQ", partial(fastq_records, damaged=damaged)
    if b"\0" in head[:4096] or not has_bases(decoded(head[:4096])):  # names in other code pages can look like binary
        require_text(head, "reads are FASTQ, FASTA, BAM, SAM, plain lines or a sheet")
    lines = enumerate(map(str.strip, map(decoded, io.BytesIO(head))), 1)
    top = list(islice((line for line in lines if line[1][:1] not in "#;" or has_bases(line[1])), _TOP_LINES))
    form = _text_format(top)
    if form == "SAM":
        return form, partial(sam_records, damaged=damaged)
    if form == "FASTQ":
        return form, partial(fastq_records, damaged=damaged)
    if form == "FASTA":
        return form, fasta_records
    table = TextTable(head)
    if table.columns is not None:
        return "sheet" if table.columns.header else "lines", partial(table.rows, passed_over=passed_over)
    if top:
        number, line = top[0]
        raise DataError(f"line {number}: {brief(line)} is no FASTA or FASTQ header, and no line or column has bases")
    return "lines", _no_records


def _with_long_head(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """The same text, with enough of it in the first chunk to show the format."""
    head = b""
    try:
        while len(head) < min(CHUNK, _HEAD) and (chunk := next(chunks, None)) is not None:
            head += chunk
    except DataError:
        if head:
            yield head
        raise
    yield head
    yield from chunks


def _text_format(top: list[tuple[int, str]]) -> str | None:
    """None for a table. `top` is the first lines that are neither blank nor comments, with their numbers."""
    lines = [line for _, line in top if line[0] not in "#;"]
    if not lines:
        return None
    if _SAM_LINE.match(lines[0]):
        return "SAM"
    if lines[0][0] in "@>" and not _is_row(lines):
        return "FASTQ" if lines[0][0] == "@" else "FASTA"
    # Records further down mean that the file has lost its start, or that it has a title.
    for header, bases, after in zip(lines, lines[1:], [*lines[2:], ""], strict=False):
        if header[0] in "@>" and looks_like_bases(bases) and not has_bases(header):
            if header[0] == "@" and after[:1] == "+":
                return "FASTQ"
            if header[0] == ">" and (looks_like_bases(lines[0]) or has_bases(lines[0])):
                return "FASTA"
            if header[0] == ">":
                number = next(number for number, line in top if line == lines[0])
                advice = "If it is a title, remove it or start it with #"
                if looks_like_bases(lines[1]):
                    advice = "If it names the bases below it, start it with >"
                raise DataError(f"line {number}: {brief(lines[0])} is neither bases nor a FASTA header. {advice}")
    return None


def _is_row(lines: list[str]) -> bool:
    """Whether what looks like a header is a table's row, whose name begins with > or @."""
    return has_bases(lines[0]) and not any(looks_like_bases(line) or line[0] == "+" for line in lines[1:3])
