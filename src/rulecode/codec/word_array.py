"""Words in the forms that users pass, as rows of bytes."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.alphabet import Alphabet, Cells
from ..base.errors import DataError, brief
from ..base.foreign import as_numpy
from ..base.numbers import Mask


def row_name(row: int, shape: tuple[int, ...]) -> str:
    """A flat row number as messages show it, in an array whose leading axes are `shape`."""
    return f"row {tuple(map(int, np.unravel_index(row, shape))) if len(shape) > 1 else row}"


def as_array(value: object, what: str) -> NDArray[Any]:
    """The value as an array. Ragged rows are a `DataError`."""
    try:
        return np.asarray(as_numpy(value))
    except ValueError:
        raise DataError(f"the rows of {what} differ in length") from None


class WordArray:
    """Words in any form that `decode` takes, as rows."""

    def __init__(self, alphabet: Alphabet, length: int, words: object) -> None:
        if isinstance(words, Iterator):
            words = list(words)
        if isinstance(words, bytes | bytearray):
            words = bytes(words) if alphabet.reads_as_text(words) else list(words)
        array = as_array(words, "words")
        if array.dtype.kind in "OT" or (array.dtype.kind == "U" and not array.dtype.isnative):
            array = as_array(array.tolist(), "words")
        if array.shape == (0,):
            array = np.empty((0, length), alphabet.dtype)
        if alphabet.text and array.dtype.kind in "biufc":  # as `encode` gives for digits and a numeric dtype
            alphabet = alphabet.as_numbers() or alphabet
        self.alphabet = alphabet
        if array.dtype.kind == "c" and not alphabet.text:  # as `encode` gives for a complex dtype
            array = np.where(array.imag == 0, array.real, np.nan)
        if array.dtype.kind in "SU":
            array = self._from_strings(array, length)
        elif alphabet.text or array.dtype.kind not in "biuf":
            raise DataError(f"expected words over the alphabet {alphabet}, but got an array of {array.dtype}")
        if array.shape[-1:] != (length,):
            raise DataError(f"expected words of shape (..., {length}), but got {array.shape}")
        self.shape, self.rows = array.shape[:-1], array.reshape(-1, length)

    def _from_strings(self, array: NDArray[Any], length: int) -> NDArray[Any]:
        if not self.alphabet.text:
            texts = (word if isinstance(word, str) else word.decode("latin-1") for word in array.ravel().tolist())
            symbols = as_array([self.alphabet.split(text) for text in texts], "words")
            if symbols.dtype.kind != "i":
                raise DataError(f"expected words over the alphabet {self.alphabet}, but got text")
            return symbols.reshape(*array.shape, -1)
        unit = np.dtype(np.uint8 if array.dtype.kind == "S" else np.uint32)
        characters = array.itemsize // unit.itemsize
        if characters == 1 and array.shape[-1:] == (length,) and (length > 1 or array.ndim > 1):
            return array.view(unit)
        if characters == 1 < length and array.ndim:
            raise DataError(f"expected words of shape (..., {length}), but got {array.shape}")
        sizes = np.strings.str_len(array).ravel()
        if len(wrong := np.flatnonzero(sizes != length)):
            place = row_name(wrong[0], array.shape)
            raise DataError(f"{place} has {sizes[wrong[0]]} symbols, but the code's length is {length}")
        flat = np.ascontiguousarray(array.ravel(), f"{array.dtype.kind}{length}")
        return flat.view(unit).reshape(*array.shape, length)

    def cells(self, batch: slice) -> Cells:
        cells, lost = self.cells_and_lost(batch)
        if lost is not None:
            row, column = np.argwhere(lost)[0]
            place = row_name((batch.start or 0) + row, self.shape)
            raise DataError(f"{place} has {brief(self.rows[batch][row, column].item())}, which is not in the alphabet")
        return cells

    def cells_and_lost(self, batch: slice) -> tuple[Cells, Mask | None]:
        """If every byte is a symbol, none can stand for a foreign one. The mask then shows where those were."""
        rows, alphabet = self.rows[batch], self.alphabet
        if rows.dtype == (np.uint8 if alphabet.text else np.int8) and alphabet.narrow:
            return Cells(np.ascontiguousarray(rows).view(np.uint8), alphabet.lookup), None
        if alphabet.narrow and rows.dtype.kind != "f":
            labels = rows.astype(np.int8, order="C")
            positions, foreign, lookup = labels.view(np.uint8), labels != rows, alphabet.lookup
        else:
            (positions, foreign), lookup = alphabet.search(rows), alphabet.order_lookup
        lost = None
        if foreign.any():
            positions[foreign] = lookup.argmin()
            lost = foreign if lookup.min() >= 0 else None
        return Cells(np.ascontiguousarray(positions), lookup), lost
