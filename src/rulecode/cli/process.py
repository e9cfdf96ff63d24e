"""How a run begins and ends: signals, closed streams, messages and the exit status."""

import gc
import os
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from types import FrameType
from typing import NoReturn

import click
import numpy as np

from ..base import system
from ..base.errors import DataError, RulecodeError


@contextmanager
def ending_quietly() -> Iterator[None]:
    """Click would turn a closed pipe and Ctrl-C into exit status 1, which here means bad data."""
    try:
        yield
        sys.stdout.flush()
    except OSError as error:
        if system.is_closed_pipe(error):
            os._exit(0)
        raise
    except KeyboardInterrupt:
        system.die_of(signal.SIGINT)


class _Killed(BaseException):
    """A signal that ends the program, raised so that a draft of the output is removed first."""


def _on_signal(number: int, _: FrameType | None) -> None:
    if not isinstance(sys.exception(), _Killed):  # a second signal must not cut the removal short
        raise _Killed(number)


def _fail(message: object, status: int) -> NoReturn:
    with suppress(OSError):
        sys.stdout.flush()
    click.echo(f"rulecode: {message}", err=True)
    os._exit(status)  # at once, whatever worker threads are still doing


@cache
def _warn_once(message: str) -> None:
    click.echo(f"rulecode: warning: {message}", err=True)


def run(command: click.Command) -> None:
    """Runs the command, and ends the process with one line for any error."""
    warnings.showwarning = lambda message, *_, **__: _warn_once(str(message))
    # Once glibc has freed a block this large it reuses smaller ones, and does not map each batch's arrays afresh.
    np.empty(30 << 20, np.uint8)
    gc.freeze()  # the modules then cost the collector nothing, during the run or at its end
    system.prepare_standard_streams()
    for number in (*system.ENDING_SIGNALS, *system.FATAL_SIGNALS):
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, _on_signal)
    try:
        # On Windows click would expand wildcards, and so could turn an alphabet or a pattern into the name of a file.
        sys.exit(command.main(prog_name="rulecode", standalone_mode=False, windows_expand_args=False))
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message(), err=True)
        sys.exit(2)
    except click.UsageError as error:
        _fail(
            f"{error.format_message()}\nTry '{error.ctx.command_path if error.ctx else 'rulecode'} --help'.",
            2,
        )
    except RulecodeError as error:
        _fail(error, 1 if isinstance(error, DataError) else 2)
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else error.strerror or error, 2)
    except MemoryError:
        _fail("out of memory; a smaller --memory budget trades memory for time", 2)
    except _Killed as killed:
        system.die_of(killed.args[0])
    except click.Abort:
        system.die_of(signal.SIGINT)
