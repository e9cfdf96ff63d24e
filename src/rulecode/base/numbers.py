"""Numbers as users write them, read exactly."""

import operator
import re
import sys
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .errors import RulesError, blame, brief, fault
from .foreign import unwrapped
from .limits import within

Number: TypeAlias = int | float | str | Fraction | Decimal
Bytes: TypeAlias = NDArray[np.uint8]
Ints: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]
Floats: TypeAlias = NDArray[np.float64]

_NUMBER = re.compile(r"([+-]?(?:\d+\s*/\s*0*[1-9]\d*|(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?))\s*(%?)")


def rational(value: object, key: str) -> Fraction:
    """The exact value of 3, 0.45, "45%" or "2/3". A float stands for its shortest decimal.

    >>> rational(0.45, "min") == rational("45%", "min") == Fraction(9, 20)
    True
    """
    if isinstance(value, int | Fraction) and not isinstance(value, bool):
        number = Fraction(value)
    else:
        number = _parsed(unwrapped(value), key)
    if max(abs(number.numerator), number.denominator) >= 10**100:
        raise fault(key, f"{key} has more than 100 digits")
    return number


def _parsed(value: object, key: str) -> Fraction:
    text = str(value).strip() if isinstance(value, str | float | Decimal | np.number) else ""
    if found := len(text) <= 100 and _NUMBER.fullmatch(text):
        return Fraction("".join(found[1].split())) / (100 if found[2] else 1)
    if re.fullmatch(r"[+-]?\d+,\d+\s*%?", text):
        raise fault(key, f"{key} = {brief(text)} has a comma; a decimal takes a point: {text.replace(',', '.')}")
    raise fault(key, f'{key} must be a number such as 3, 0.45, "45%" or "2/3", not {brief(value)}')


def as_percentage(value: object) -> str | None:
    """A number that was meant as a percentage, as it should have been written. None if it is one already."""
    text = str(plain(value)).strip()
    return None if text.endswith("%") else f'"{text}%"'


def whole(value: object, key: str, least: int = 0, most: int | None = None) -> int:
    """A whole number, at least `least`. Past `most` lies a `LimitError`."""
    if type(value) is int and least <= value <= (sys.maxsize if most is None else most):
        return value
    value = unwrapped(value)
    number = rational(value, key) if isinstance(value, Number | np.number) else None
    if number is None or number.denominator != 1 or number < least:
        raise fault(key, f"{key} must be a whole number, {least} or more, not {brief(plain(value))}")
    if most is not None:
        with blame(key):
            within(int(number), most, key)
    return int(number)


def flag(value: object, key: str) -> bool:
    """True or false, and nothing that merely counts as one."""
    value = unwrapped(value)
    if not isinstance(value, bool | np.bool_):
        raise fault(key, f"{key} must be true or false, not {brief(value)}")
    return bool(value)


def listed(value: object, key: str) -> Sequence[Any]:
    """The items of a list, tuple, range or array."""
    value = unwrapped(value)
    if isinstance(value, np.ndarray | range):
        value = list(value)
    if not isinstance(value, list | tuple):
        raise fault(key, f"{key} must be a list, not {brief(plain(value))}")
    return value


def as_bytes(data: Any) -> memoryview:
    """The bytes of any buffer, without a copy if they lie in one piece."""
    try:
        view = memoryview(data)
    except (TypeError, ValueError):
        raise RulesError(f"expected the data as bytes, but got {type(data).__name__}") from None
    if "O" in re.sub(":[^:]*:", "", view.format):  # fields' names stand between colons
        raise RulesError("expected the data as bytes, but got an array of objects, which holds only their addresses")
    return view.cast("B") if view.c_contiguous and view.nbytes else memoryview(view.tobytes())


def whole_or_none(value: Any) -> int | None:
    """An integer, or a float that is one and is too small to have been rounded."""
    value = unwrapped(value)
    if isinstance(value, float | Decimal | np.floating):
        return int(value) if abs(float(value)) < 2**53 and int(value) == value else None
    return integer_or_none(value)


def integer_or_none(value: Any) -> int | None:
    """A value of an integer type, as an `int`."""
    try:
        return operator.index(value)
    except TypeError:
        return None


def plain(value: Any) -> Any:
    """Numbers, arrays and sequences in JSON's types, with nothing lost."""
    if type(value) in (int, str, float):
        return value
    if isinstance(value, np.ndarray | np.generic):
        return plain(float(str(value)) if isinstance(value, np.floating) else value.tolist())
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    if isinstance(value, Decimal) and value.is_finite() and Decimal(repr(float(value))) == value:
        return float(value)
    return str(value) if isinstance(value, Fraction | Decimal) else value


def to_decimal(number: int) -> str:
    """Like `str`, but with no limit on the digits."""
    return str(Decimal(number))


def from_decimal(text: str) -> int | None:
    """The integer that these digits spell, however many they are."""
    return int(Decimal(text)) if re.fullmatch(r"[+-]?[0-9]+", text) else None
