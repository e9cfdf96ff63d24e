"""The command group, and how a run ends."""

import os
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from types import FrameType
from typing import Any, NoReturn

import click
import numpy as np
from click.shell_completion import get_completion_class

from .. import __version__
from ..base.errors import DataError, RulecodeError
from . import design, files, pools, words


@contextmanager
def _ending_quietly() -> Iterator[None]:
    """Click would turn these two into exit status 1, which here means bad data."""
    try:
        yield
        sys.stdout.flush()
    except BrokenPipeError:
        os._exit(0)
    except KeyboardInterrupt:
        _die_of(signal.SIGINT)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    @_ending_quietly()
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        return super().parse_args(ctx, args)

    @_ending_quietly()
    def invoke(self, ctx: click.Context) -> Any:
        return super().invoke(ctx)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="rulecode")
def rulecode() -> None:
    """State the rules that your symbols must obey; get an encoder and a decoder at the best possible rate.

    \b
      rulecode encode -c dna photo.jpg -o words.txt
      rulecode check  -c dna words.txt
      rulecode decode -c dna words.txt -o back.jpg
      rulecode info --alphabet 01 --length 64 --dk 2 7

    Exit status: 0 success, 1 the data is wrong, 2 the call or the rules are wrong.
    """


@click.command()
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
def completion(shell: str) -> None:
    """Print the script for tab completion.

    For bash, add this to ~/.bashrc:  eval "$(rulecode completion bash)"
    """
    completer = get_completion_class(shell)
    assert completer
    click.echo(completer(rulecode, {}, "rulecode", "_RULECODE_COMPLETE").source())


for _command in (
    *(files.encode, files.decode, files.check, design.info),
    *(words.count, words.rank, words.unrank, words.sample),
    *(design.presets, design.sweep, design.plot, pools.dna, completion),
):
    rulecode.add_command(_command)


class _Killed(BaseException):
    """A signal that ends the program, raised so that a draft of the output is removed first."""


def _on_signal(number: int, _: FrameType | None) -> NoReturn:
    raise _Killed(number)


def _die_of(number: int) -> NoReturn:
    signal.signal(number, signal.SIG_DFL)
    os.kill(os.getpid(), number)
    os._exit(128 + number)


def _fail(message: object, status: int) -> NoReturn:
    with suppress(OSError):
        sys.stdout.flush()
    click.echo(f"rulecode: {message}", err=True)
    os._exit(status)  # at once, whatever worker threads are still doing


@cache
def _warn_once(message: str) -> None:
    click.echo(f"rulecode: warning: {message}", err=True)


def main() -> None:
    warnings.showwarning = lambda message, *_, **__: _warn_once(str(message))
    # Once glibc has freed a block this large it reuses smaller ones, and does not map each batch's arrays afresh.
    np.empty(30 << 20, np.uint8)
    # Python leaves a closed stream as None. Writing to a closed output must still fail, so it is opened read-only.
    sys.stdout = sys.stdout or os.fdopen(os.open(os.devnull, os.O_RDONLY), "w")
    sys.stderr = sys.stderr or os.fdopen(os.open(os.devnull, os.O_WRONLY), "w")
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, _on_signal)
    try:
        sys.exit(rulecode.main(prog_name="rulecode", standalone_mode=False))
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
        _die_of(killed.args[0])
    except click.Abort:
        _die_of(signal.SIGINT)
