"""Reads as spans of a file's text."""

import re

import numpy as np

from ...base.numbers import Bytes, Ints

_RECORD = re.compile(rb"@(.*)\n((?![\0-\t\x0b- ]).*)(?<![\0-\t\x0b- ])\n\+.*\n(.*)\n")
_BARE_LINE = re.compile(rb"[ACGTUN]+\n", re.IGNORECASE)
_WORD = re.compile(rb"[^\0- ]*")


def scan_fastq(text: Bytes) -> Ints:
    """A row for each FASTQ record of four tidy lines, up to the first other: the spans of name, bases and qualities."""
    data, start, rows = text.tobytes(), 0, []
    while (record := _RECORD.match(data, start)) and len(record[2]) == len(record[3]):
        rows.append([*record.span(1), *record.span(2), *record.span(3)])
        start = record.end()
    return np.array(rows, np.int64).reshape(-1, 6)


def scan_bare_lines(text: Bytes) -> Ints:
    """The same for lines of bases, which have no name and no qualities. There is no row unless all the text is such."""
    data, start, rows = text.tobytes(), 0, []
    while line := _BARE_LINE.match(data, start):
        rows.append([0, 0, start, line.end() - 1, 0, 0])
        start = line.end()
    return np.array(rows if start == len(data) else [], np.int64).reshape(-1, 6)


def word_ends(text: Bytes, starts: Ints, ends: Ints) -> Ints:
    """A column of the places where each span has its first white space, or else ends."""
    data = text.tobytes()
    words = (next(_WORD.finditer(data, start, end)) for start, end in zip(starts, ends, strict=True))
    return np.array([word.end() for word in words], np.int64).reshape(-1, 1)


def gather(text: Bytes, starts: Ints, ends: Ints, table: Bytes, gap: int, out: Bytes) -> None:
    """Copies the spans through the table, and leaves `gap` bytes as they are after each."""
    place = 0
    for start, end in zip(starts, ends, strict=True):
        out[place : place + end - start] = table[text[start:end]]
        place += end - start + gap
