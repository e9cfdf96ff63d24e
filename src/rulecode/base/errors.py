"""The errors. On the command line a `DataError` is exit status 1 and any other is 2."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager


class RulecodeError(Exception):
    """The base of every error that rulecode raises."""


class RulesError(RulecodeError, ValueError):
    """The rules, or the arguments of a call, are wrong."""

    # Where in a rule file the fault lies, so that the loader can name the line.
    _rule: int | None = None
    _key: str | None = None


class LimitError(RulesError):
    """The job is past a stated limit, or would not fit in the memory budget."""


class DataError(RulecodeError, ValueError):
    """A word, an index, an array of bits or a file is wrong."""

    _oligos_found: int = 0  # of the pool that was meant, where reads did not give its file


class WrongRulesError(DataError):
    """The words were written with other rules."""


class DamagedError(DataError):
    """The rules are right, but words were changed, lost, added or moved."""


class TruncatedError(DataError):
    """The data is good as far as it goes, but some of it is missing."""


class MissingExtraError(RulecodeError, ImportError):
    """An optional dependency is not installed."""


@contextmanager
def blame(key: str) -> Iterator[None]:
    """Mark a `RulesError` raised inside as the fault of this key."""
    try:
        yield
    except RulesError as error:
        error._key = error._key or key
        raise


def fault(key: str, message: str) -> RulesError:
    """An error that is the fault of this key."""
    error = RulesError(message)
    error._key = key
    return error


@contextmanager
def needs_extra(extra: str) -> Iterator[None]:
    """Wraps the imports of an extra."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise MissingExtraError(
            f"this needs {error.name}, which comes with the '{extra}' extra. "
            f'Run: {sys.executable} -m pip install "rulecode[{extra}]"'
        ) from None


def brief(value: object, room: int = 40) -> str:
    """A value as a message shows it: quoted, on one line and short."""
    if isinstance(value, bytes):
        value = value[: 4 * room].decode(errors="replace")
    try:
        text = repr(value)
    except ValueError:  # an integer past Python's limit on digits
        return "a very large number"
    return text if len(text) <= room else text[: room - 3] + "..."


def warn(message: str) -> None:
    """Warn of legal input that is probably a mistake, at the line that called into the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "rulecode":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
