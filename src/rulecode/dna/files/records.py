"""Reads with their names and qualities, as the parsers give them."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ... import engines
from ...base.lazy import lazy
from ...base.mixing import Longs, mix
from ...base.numbers import Bytes, Ints, Mask
from ...engines._kernel import spans as kernel
from .sequences import BASE_NUMBERS, PHRED_VALUES, Sequences, as_sequences

Report: TypeAlias = Callable[[str], None]
"""Takes a remark on a place in a file, such as damage that a parser has stepped over."""

_NAME, _BASES, _QUALITIES = 0, 2, 4  # the columns where each one's span starts; it ends in the next
_NO_SEQUENCES = as_sequences([])
_PRINTABLE = np.array([byte if byte < 128 and byte != ord("\n") else ord("?") for byte in range(256)], np.uint8)
_MATE_DIGITS = np.array([int(chr(byte)) if byte in b"1234" else 0 for byte in range(256)], np.uint8)
_HASHED_WORDS = 32  # of 8 bytes, at the end of a key or a read; SAM allows no longer name
_FIRST_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)
_WORD_FACTORS = mix(np.arange(1, _HASHED_WORDS + 1, dtype=np.uint64)) | np.uint64(1)


class Record(NamedTuple):
    """One read. Its qualities are as in FASTQ, with a space for a base that has none, or empty if none has any."""

    name: str
    sequence: str
    qualities: str = ""


class Records:
    """Many reads, as spans of one text. That is quicker than an object for each, which libraries make.

    They are `alone` if their file states that they have no mates.
    """

    def __init__(self, text: Bytes, spans: Ints, alone: bool = False) -> None:
        self.text, self.spans, self.alone = text, spans, alone
        self._key_hashes: dict[tuple[str, ...], Longs] = {}

    @classmethod
    def of(cls, records: Sequence[tuple[str, str, str]]) -> "Records":
        """From each read's name, sequence and qualities."""
        if not records:
            return NO_RECORDS
        names, sequences, qualities = zip(*records, strict=True)
        if any(qualities) and not all(qualities):
            qualities = tuple(values.ljust(len(bases)) for values, bases in zip(qualities, sequences, strict=True))
        return cls.of_columns(names, sequences, qualities)

    @classmethod
    def of_columns(cls, names: Sequence[str], sequences: Sequence[str], qualities: Sequence[str] = ()) -> "Records":
        """From all the sequences, with all their names or none, and all their qualities or none."""
        texts = ["".join(column) for column in (names, sequences, qualities)]
        spans = np.zeros((len(sequences), 6), np.int64)
        start = 0
        for field, column, text in zip((_NAME, _BASES, _QUALITIES), (names, sequences, qualities), texts, strict=True):
            if text:
                lengths = np.fromiter(map(len, column), np.int64, len(column))
                spans[:, field + 1] = start + lengths.cumsum()
                spans[:, field] = spans[:, field + 1] - lengths
                start += len(text)
        return cls(np.frombuffer("".join(texts).encode("ascii", "replace"), np.uint8), spans)

    @classmethod
    def in_bare_lines(cls, text: bytes) -> "Records | None":
        """None unless every line is bases and nothing else."""
        letters = np.frombuffer(text, np.uint8)
        spans = engines.chosen().loop(kernel.scan_bare_lines)(letters)
        return cls(letters, spans) if len(spans) else None

    @classmethod
    def in_fastq(cls, text: bytes) -> tuple["Records", bytes]:
        """The records of four tidy lines at the start of the text, and the rest of it."""
        letters = np.frombuffer(text, np.uint8)
        spans = engines.chosen().loop(kernel.scan_fastq)(letters)
        return cls(letters, spans), text[spans[-1, -1] + 1 :] if len(spans) else text

    def __len__(self) -> int:
        return len(self.spans)

    def __getitem__(self, rows: slice | Ints | Mask) -> "Records":
        part = Records(self.text, self.spans[rows], self.alone)
        part._key_hashes = {suffixes: hashes[rows] for suffixes, hashes in self._key_hashes.items()}
        return part

    def __iter__(self) -> Iterator[Record]:
        return map(Record, self.names(), self.sequences(), self.qualities())

    def names(self) -> list[str]:
        """Each read's name, with any comment."""
        return self._texts(_NAME)

    def last_names(self, count: int) -> list[str]:
        """Those of the last few reads. For so few, this is much quicker than `names`."""
        text = self.text.data
        return [str(text[start:end], "latin-1") for start, end in self.spans[-count:, _NAME : _NAME + 2].tolist()]

    def sequences(self) -> list[str]:
        """Each read's bases, as the file has them."""
        return self._texts(_BASES)

    def qualities(self) -> list[str]:
        """Each read's qualities, as a `Record` has them."""
        return self._texts(_QUALITIES)

    def lengths(self) -> Ints:
        """Each read's number of bases."""
        return self.spans[:, _BASES + 1] - self.spans[:, _BASES]

    def base_hashes(self) -> Longs:
        """A hash of each read's bases, or of the last ones of a long read."""
        return _hashes(self.text, *self._span(_BASES))

    def keys(self, suffixes: Sequence[str]) -> str:
        """Each name up to its first space, without one of these suffixes of two letters, and with a line feed."""
        return self._lines(*self._key_spans(suffixes))

    def key_hashes(self, suffixes: tuple[str, ...]) -> Longs:
        """A hash of each key, which is 0 for an empty one and for SAM's *."""
        if suffixes not in self._key_hashes:
            hashes = _hashes(self.text, *self._key_spans(suffixes))
            hashes[hashes == _STAR] = 0
            self._key_hashes[suffixes] = hashes
        return self._key_hashes[suffixes]

    def mate_numbers(self, suffixes: Sequence[str]) -> Bytes:
        """The digit of each name's suffix, or else that of Illumina's comment, as in "2:N:0", or else 0."""
        numbers = _number_table(tuple(suffixes)).take(self._endings)
        return np.where(numbers, numbers, self._comment_numbers)

    @lazy
    def _comment_numbers(self) -> Bytes:
        ends = self._word_ends
        has_comment = self.spans[:, _NAME + 1] - ends >= len(" 2:N:")
        numbers = np.zeros(len(self), np.uint8)
        if has_comment.any():
            beginnings = _windows(self.text, ends[has_comment] + 1, 4).view("<u4")
            digit, rest = beginnings & 0xFF, beginnings >> 8
            is_illumina = (rest == int.from_bytes(b":N:", "little")) | (rest == int.from_bytes(b":Y:", "little"))
            numbers[has_comment] = _MATE_DIGITS.take(digit) * is_illumina
        return numbers

    def end_in(self, suffixes: Sequence[str]) -> Mask:
        """Whether each name's first word ends in one of these suffixes of two letters."""
        return _number_table(tuple(suffixes)).take(self._endings) > 0

    def digits_after(self, joint: str) -> set[int]:
        """The digits that follow this letter at the end of a name's first word."""
        # Endings below the first wrap round to large numbers.
        digits = self._endings - np.uint16(int.from_bytes(f"{joint}0".encode()))
        return set(digits[digits < 10].tolist())

    def arrays(self) -> Sequences:
        """The bases and the qualities as numbers."""
        if not self:
            return _NO_SEQUENCES
        bases = self._gathered(*self._span(_BASES), BASE_NUMBERS)
        qualities = self._gathered(*self._span(_QUALITIES), PHRED_VALUES)
        return Sequences(bases, self.lengths().cumsum(), qualities if len(qualities) else None)

    @lazy
    def _word_ends(self) -> Ints:
        """Where each name's first word ends."""
        ends: Ints = engines.chosen().loop(kernel.word_ends)(self.text, *self._span(_NAME))[:, 0]
        return ends

    @lazy
    def _endings(self) -> NDArray[np.uint16]:
        """The last two letters of each name's first word as a number, or 0."""
        ends = self._word_ends
        if len(self.text) < 2:
            return np.zeros(len(self), np.uint16)
        letters = self.text.take(ends - 2).astype(np.uint16) << 8 | self.text.take(ends - 1)
        endings: NDArray[np.uint16] = letters * (ends - self.spans[:, _NAME] >= 2)
        return endings

    def _key_spans(self, suffixes: Sequence[str]) -> tuple[Ints, Ints]:
        return self.spans[:, _NAME].copy(), self._word_ends - 2 * self.end_in(suffixes)

    def _span(self, field: int) -> tuple[Ints, Ints]:
        return self.spans[:, field].copy(), self.spans[:, field + 1].copy()

    def _texts(self, field: int) -> list[str]:
        return self._lines(*self._span(field)).split("\n")[:-1]

    def _lines(self, starts: Ints, ends: Ints) -> str:
        letters = self._gathered(starts, ends, _PRINTABLE, gap=1)
        letters[(ends - starts + 1).cumsum() - 1] = ord("\n")
        return str(letters.data, "ascii")

    def _gathered(self, starts: Ints, ends: Ints, table: Bytes, gap: int = 0) -> Bytes:
        out = np.empty(int((ends - starts).sum()) + gap * len(starts), np.uint8)
        if len(out):
            engines.chosen().loop(kernel.gather)(self.text, starts, ends, table, gap, out)
        return out


def _windows(text: Bytes, starts: Ints, size: int) -> Bytes:
    """So many bytes from each start, end to end. Past the text's end they are 0."""
    if starts.max() + size > len(text):
        text = np.append(text, np.zeros(size, np.uint8))
    windows = np.ndarray(len(text) - size + 1, f"V{size}", text.data, strides=(1,))
    return windows[starts].view(np.uint8)


def _hashes(text: Bytes, starts: Ints, ends: Ints) -> Longs:
    """One for each span of the text, which is 0 for an empty one."""
    starts = np.maximum(starts, ends - 8 * _HASHED_WORDS)
    lengths = ends - starts
    if not (count := (int(lengths.max(initial=0)) + 7) // 8):
        return np.zeros(len(starts), np.uint64)
    words = _windows(text, starts, 8 * count).view(np.uint64).reshape(-1, count)
    for column in range(int(lengths.min()) // 8, count):
        words[:, column] &= _FIRST_BYTES.take(lengths - 8 * column, mode="clip")
    # Each step leaves 0 as it is, so a hash does not depend on how long the other spans are.
    words *= _WORD_FACTORS[0]
    words ^= words >> np.uint64(32)
    hashes: Longs = words @ _WORD_FACTORS[:count]
    return hashes


@cache
def _number_table(suffixes: tuple[str, ...]) -> Bytes:
    """For two letters, as a number: the digit that they end in if they are one of the suffixes, or else 0."""
    table = np.zeros(1 << 16, np.uint8)
    for suffix in suffixes:
        table[int.from_bytes(suffix.encode())] = int(suffix[1])
    return table


NO_RECORDS = Records.of_columns([], [])
_STAR = _hashes(np.frombuffer(b"*", np.uint8), np.array([0]), np.array([1]))[0]
