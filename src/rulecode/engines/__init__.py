"""The engines: the compiled kernel, with and without vector instructions, and the same loops in Python."""

import os
from typing import TYPE_CHECKING, NamedTuple

from ..base.errors import RulesError
from ..base.threads import poll
from . import _kernel

if TYPE_CHECKING:
    from collections.abc import Callable

_kernel.set_poll(poll)


class Engine(NamedTuple):
    """`_kernel.pyi` describes these classes. The Python engine has the same ones, but for `Express`."""

    name: str
    survey: "Callable[[int, int, _kernel.Tables, _kernel.Counters, float], float]"
    Trellis: type[_kernel.Trellis]
    Rows: type[_kernel.Rows]
    Walk: type[_kernel.Walk]
    Multinomial: type[_kernel.Multinomial]
    Express: type[_kernel.Express] | None


def chosen() -> Engine:
    """The fastest engine that this processor can run, unless RULECODE_ENGINE names another."""
    name = os.environ.get("RULECODE_ENGINE") or "vector"
    if name not in ("vector", "portable", "python"):
        raise RulesError(f"RULECODE_ENGINE must be vector, portable or python, not {name!r}")
    if name == "python":
        from . import reference

        return Engine(name, *(getattr(reference, part, None) for part in Engine._fields[1:]))  # type: ignore[arg-type]
    name = name if _kernel.has_vector() else "portable"
    return Engine(name, *(getattr(_kernel, part) for part in Engine._fields[1:]))
