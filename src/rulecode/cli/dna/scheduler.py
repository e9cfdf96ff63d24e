"""The Dask cluster that `dna decode --scheduler` works on."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ... import __version__
from ...base.errors import RulesError, brief

if TYPE_CHECKING:
    from concurrent.futures import Executor

_CONNECTING = 10  # seconds


def _release() -> str:
    return __version__


@contextmanager
def executor_at(address: str | None) -> Iterator["Executor | None"]:
    """With no address, the work is done on this machine."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise RulesError('--scheduler needs Dask: pip install "dask[distributed]"') from None
    try:
        client = Client(address, timeout=_CONNECTING, set_as_default=False)
    except (OSError, ValueError) as error:
        raise RulesError(f"no Dask scheduler answers at {brief(address)}: {error}") from None
    with client:
        try:
            is_installed = set(client.run(_release).values()) <= {__version__}
        except ImportError:
            is_installed = False
        if not is_installed:
            raise RulesError(f"every worker of {brief(address)} needs rulecode {__version__}, with its `dna` extra")
        try:
            yield client.get_executor(pure=False)  # which saves hashing each task's reads
        except KilledWorker:
            raise RulesError(
                f"workers of {brief(address)} died again and again on one task; each thread needs 300 to 700 MiB"
            ) from None
