"""Bytes to symbols and back with no frame, as other equipment sends them. Memory does not grow with the file."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from ..base.alphabet import Alphabet, Cells
from ..base.control_words import DATA
from ..base.errors import DamagedError, DataError, LimitError, TruncatedError, brief
from ..base.numbers import Bytes, Mask
from ..codec.codebook import Codebook
from ..fileio.text import peek, require_text, text_chunks
from . import format_named
from .packed import Packed

if TYPE_CHECKING:
    from ..stateful.tabled import Tabled

Order = Literal["big", "little"]

# Symbols are decoded in batches of at least so many, and the first comma is sought in the first batch alone. Links
# send one at least every few thousand words.
_BATCH = 1 << 22


class Layout(NamedTuple):
    is_packed: bool
    symbols: Order  # whether the first symbol is the highest in a byte, and the leftmost in a line
    data: Order  # whether a byte's highest bits are sent first


def _in_order(rows: Bytes, order: Order) -> Bytes:
    """Each row reversed, if the order is little-endian."""
    return rows if order == "big" else rows[:, ::-1]


def _in_rows(pieces: Iterable[Bytes], width: int, rest: list[Bytes]) -> Iterator[Bytes]:
    """The items of all pieces as whole rows. What is left over at the end is put into `rest`."""
    held = np.zeros(0, np.uint8)
    for piece in pieces:
        held = np.append(held, piece)
        if whole := len(held) - len(held) % width:
            yield held[:whole].reshape(-1, width)
            held = held[whole:]
    rest.append(held)


def _bits(chunks: Iterable[bytes], order: Order) -> Iterator[Bytes]:
    return (np.unpackbits(np.frombuffer(chunk, np.uint8), bitorder=order) for chunk in chunks)


def _bytes(pieces: Iterable[Bytes], order: Order, rest: list[Bytes]) -> Iterator[bytes]:
    return (np.packbits(rows, bitorder=order).tobytes() for rows in _in_rows(pieces, 8, rest))


class RawEncoder:
    """Zero bits pad the last word, and make the further words that the decoder looks ahead to.

    A packed file's last byte is padded with the start of more such words.
    """

    def __init__(self, book: Codebook, layout: Layout) -> None:
        self._book, self._layout, self._mapping = book, layout, book.stream()
        self.words = 0

    def _encoded(self, bits: Bytes) -> Bytes:
        words = np.empty((len(bits), self._book.length), np.uint8)
        self._mapping.encode(np.packbits(_in_order(bits, self._layout.data)), words, self._book.alphabet.order)
        return words

    def _words(self, chunks: Iterable[bytes]) -> Iterator[Bytes]:
        width, rest = self._book.bits, list[Bytes]()
        for bits in _in_rows(_bits(chunks, self._layout.data), width, rest):
            self.words += len(bits)
            yield self._encoded(bits)
        (tail,) = rest  # the bits that fill no whole word
        is_empty = not self.words and not len(tail)
        closing = 0 if is_empty else bool(len(tail)) + self._book.look_ahead
        if closing:
            self.words += closing
            yield self._encoded(np.pad(tail, (0, closing * width - len(tail))).reshape(closing, width))

    def encode(self, chunks: Iterable[bytes]) -> Iterator[bytes | memoryview]:
        book, order = self._book, self._layout.symbols
        if not self._layout.is_packed:
            lines = format_named("lines", book.alphabet, book.length)
            for words in self._words(chunks):
                yield lines.render_positions(_in_order(words, order))
            return
        form, rest = Packed(book.alphabet, book.length), list[Bytes]()

        def bits_of(words: Bytes) -> Bytes:
            return _in_order(form.bits_of(words).reshape(-1, form.symbol_bits), order).ravel()

        yield from _bytes(map(bits_of, self._words(chunks)), order, rest)
        if len(rest[0]):
            filler = bits_of(self._encoded(np.zeros((8, book.bits), np.uint8)))
            yield np.packbits(np.append(rest[0], filler)[:8], bitorder=order).tobytes()


def _packed_symbols(chunks: Iterable[bytes], alphabet: Alphabet, order: Order) -> Iterator[Bytes]:
    form = Packed(alphabet, 1)
    for rows in _in_rows(_bits(chunks, order), form.symbol_bits, []):
        yield form.symbols_of(_in_order(rows, order).ravel())


def _text_symbols(chunks: Iterable[bytes], alphabet: Alphabet, order: Order) -> Iterator[Bytes]:
    """Lines may have any lengths. One that begins with # is a comment."""
    head, text = peek(text_chunks(chunks))
    require_text(head, "if its symbols are packed in bytes, give --format packed")
    for number, line in enumerate(chain.from_iterable(chunk.split(b"\n")[:-1] for chunk in text), 1):
        if line.startswith(b"#") and "#" not in alphabet.symbols:
            continue
        try:
            yield _line_symbols(line.decode(errors="replace"), alphabet, order)
        except DataError as error:
            raise DataError(f"line {number:,}, {brief(line)}: {error}") from None


def _line_symbols(line: str, alphabet: Alphabet, order: Order) -> Bytes:
    """With the lowest first, each word that spaces set apart is read from its end; or if none is, the whole line."""
    positions = np.array(alphabet.positions(alphabet.as_printed(line), fold=True), np.uint8)
    if order == "big":
        return positions
    sizes = [len(alphabet.as_printed(group)) for group in line.split()]
    are_words = sum(sizes) == len(positions) > len(sizes)
    groups = np.split(positions, np.cumsum(sizes[:-1], dtype=int)) if are_words else [positions]
    return np.concatenate([group[::-1] for group in groups])


def _gathered(pieces: Iterable[Bytes], size: int) -> Iterator[Bytes]:
    """The pieces joined into batches of at least `size`. The last batch may be shorter, or empty."""
    held, count = [np.zeros(0, np.uint8)], 0
    for piece in pieces:
        held.append(piece)
        if (count := count + len(piece)) >= size:
            yield np.concatenate(held)
            held, count = held[:1], 0
    yield np.concatenate(held)


def _watchable(book: Codebook) -> "Tabled | None":
    """The encoder, if it has a table and so few states that a word which is wrong for them can be told."""
    from ..stateful.tabled import Tabled

    if book.spec.stateful and isinstance(machine := book.machine, Tabled):
        with suppress(LimitError):
            machine.watch  # noqa: B018
            return machine
    return None


class RawDecoder:
    """With no `offset`, words begin where the first comma shows, or else at the start. Controls are only counted."""

    def __init__(self, book: Codebook, layout: Layout, offset: int | None) -> None:
        self._book, self._layout, self._mapping = book, layout, book.stream()
        self.offset, self.words, self.controls = offset, 0, Counter[str]()
        self.spare_symbols = self.spare_bits = 0  # at the end, too few for a word or for a byte
        self._held = np.zeros((0, book.length), np.uint8)  # the words that the decoder looks ahead to
        self._watched, self._state = _watchable(book), 0

    def decode(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        book, layout = self._book, self._layout
        read = _packed_symbols if layout.is_packed else _text_symbols
        spare_symbols, spare_bits = list[Bytes](), list[Bytes]()
        batches = _gathered(read(chunks, book.alphabet, layout.symbols), _BATCH)
        words = _in_rows(self._aligned(batches), book.length, spare_symbols)
        yield from _bytes(map(self._data, words), layout.data, spare_bits)
        self.spare_symbols, self.spare_bits = len(spare_symbols[0]), len(spare_bits[0])
        if self.spare_symbols and not self.words and not len(self._held):
            raise TruncatedError(
                f"a word of this code has {book.length:,} symbols, but there are {self.spare_symbols:,}"
            )

    def _aligned(self, pieces: Iterator[Bytes]) -> Iterator[Bytes]:
        """The symbols from `offset` on. If that is None, it is first set from the place of the first comma."""
        first, comma = next(pieces), self._book.spec.comma
        if self.offset is None:
            place = None if comma is None else self._book.control_words.first_place(comma, first.tobytes())
            self.offset = (place or 0) % self._book.length
        skipped = self.offset
        for piece in chain([first], pieces):
            yield piece[skipped:]
            skipped = max(skipped - len(piece), 0)

    def _data(self, words: Bytes) -> Bytes:
        """The data bits of the words that can be decoded so far. It raises at the first bad word."""
        book = self._book
        packed, ok = self._mapping.decode(Cells(words, book.alphabet.order_lookup))
        rows = np.vstack([self._held, words])
        cells, self._held = Cells(rows[: len(ok)], book.alphabet.order_lookup), rows[len(ok) :]
        control, is_wrong = book.control_words.controls_of(cells), self._state_errors(cells)
        for row in np.flatnonzero(is_wrong | (~ok & (control == DATA)))[:1].tolist():
            raise self._damage(cells, row, is_wrong[row])
        self.words += len(ok)
        self.controls.update(book.spec.controls[number] for number in control[control != DATA].tolist())
        bits = np.unpackbits(packed, count=len(ok) * book.bits).reshape(-1, book.bits)
        return _in_order(bits[ok], self._layout.data).ravel()

    def _state_errors(self, cells: Cells) -> Mask:
        if self._watched is None:
            return np.zeros(len(cells.rows), bool)
        is_wrong, self._state = self._watched.state_errors(cells, self._state)
        return is_wrong

    def _damage(self, cells: Cells, row: int, is_wrong_for_state: bool) -> DamagedError:
        number = self.words + row
        why = "it is wrong for the state, so it or an earlier word was changed"
        why = why if is_wrong_for_state else self._book.why_not(Cells(cells.rows[row : row + 1], cells.lookup), 1)
        place = f"word {number + 1:,}, from symbol {(self.offset or 0) + number * self._book.length + 1:,} on"
        return DamagedError(f"{place}, is bad: {why}. If the line is sound, check --bit-order and --offset")
