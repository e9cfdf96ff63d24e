"""The base of the built-in rules: a frozen record of the keys that a rule file would give."""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields
from decimal import Decimal
from typing import Any, ClassVar, Self

import numpy as np

from ...base.alphabet import Alphabet
from ...base.errors import DataError, brief, fault
from ...base.foreign import as_numpy, unwrapped
from ...base.numbers import plain
from .constraint import Constraint, Setting
from .motifs import MotifReader


@dataclass(frozen=True)
class Kind(ABC):
    """A built-in rule as stated: an immutable value whose fields are its keys in a rule file."""

    kind: ClassVar[str]

    def __post_init__(self) -> None:
        for field in fields(self):
            object.__setattr__(self, field.name, _frozen(getattr(self, field.name)))

    def _keys(self) -> dict[str, Any]:
        """The keys that differ from their defaults."""
        values = ((field, getattr(self, field.name)) for field in fields(self))
        return {field.name: _plain(value) for field, value in values if value != field.default}

    def __str__(self) -> str:
        shown = {key: json.dumps(value, default=str).replace('"', "") for key, value in self._keys().items()}
        keys = (f"{key}={text if len(text) <= 32 else text[:29] + '...'}" for key, text in shown.items())
        return f"{self.kind}({', '.join(keys)})"

    def _resolve(self, alphabet: Alphabet) -> Self:
        """The same rule, as a rule file can state it, and with all that it takes from other files written out."""
        return self

    @abstractmethod
    def _bind(self, setting: Setting) -> Constraint:
        """Check the keys against the alphabet and the length."""


class FrozenTable(Mapping[Any, Any]):
    """A table among a rule's keys. Pickles name this class."""

    def __init__(self, entries: Mapping[Any, Any]) -> None:
        self._entries = {key: _frozen(value) for key, value in entries.items()}

    def __getitem__(self, key: Any) -> Any:
        return self._entries[key]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __hash__(self) -> int:
        return hash(frozenset(self._entries.items()))

    def __repr__(self) -> str:
        return repr(self._entries)


def _plain(value: Any) -> Any:
    return {str(key): plain(entry) for key, entry in value.items()} if isinstance(value, Mapping) else plain(value)


def _frozen(value: Any) -> Any:
    if value is None or type(value) in (int, str, float):
        return value
    if isinstance(value, Mapping):
        return FrozenTable(value)
    if isinstance(array := as_numpy(value), np.ndarray | np.generic):
        value = plain(array)
    if isinstance(value, set | frozenset):
        value = sorted(value, key=repr)
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return tuple(map(_frozen, value))
    return value


def symbols_in(value: object, key: str, alphabet: Alphabet) -> list[int]:
    """The positions of the symbols that a key lists."""
    value = unwrapped(value)
    try:
        return alphabet.positions([value] if isinstance(value, int | np.integer) else value, fold=True)
    except DataError as error:
        raise fault(key, f"{key}: {error}") from None


def symbols_at(symbol: object, reader: MotifReader) -> Iterable[int]:
    """The positions of the symbols that one place stands for: itself, an IUPAC code's bases, or for "." all."""
    alphabet = reader.alphabet
    if not isinstance(symbol, str | int | float | Decimal):
        raise DataError(f"{brief(symbol)} is not a symbol")
    if (position := alphabet.position(symbol, fold=True)) is not None:
        return [position]
    if symbol == ".":
        return range(len(alphabet))
    if reader.dna and str(symbol).isascii() and str(symbol).upper() in reader.classes:
        return reader.classes[str(symbol).upper()]
    codes = ", nor an IUPAC code" * reader.dna
    hint = "write T for U" if reader.dna and symbol in ("U", "u") else "write . for any symbol"
    raise DataError(f"{brief(symbol)} is not in the alphabet {alphabet}{codes}; {hint}")
