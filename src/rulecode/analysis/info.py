"""The report of `info`, as data, as text and for a notebook."""

from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

from ..base import limits
from ..base.errors import RulesError
from ..base.wording import counted
from ..codec.codebook import Codebook
from ..spec.spec import Spec
from . import report
from .capacity import capacity
from .frequencies import frequencies

Lines: TypeAlias = Iterator[tuple[str, object]]

_ROUNDING = 1e-9  # an efficiency that is only so far above 1 needs no explanation


def _under(name: str, values: Iterable[str]) -> Lines:
    """A line for each value, with the name on the first alone."""
    return (("" if i else name, value) for i, value in enumerate(values))


def _statement(facts: dict[str, Any]) -> Lines:
    yield "alphabet", facts["alphabet"]
    yield "length", f"{facts['length']}{', joined' * facts['joined']}{', stateful' * facts['stateful']}"
    alone = facts["each_word_alone"] or ()
    yield from _under(
        "rules", [name + ", for each word alone" * (name in alone) for name in facts["rules"]] or ["none"]
    )
    if facts["table"]:
        yield "table", "no stream of it breaks a rule"
    if narrowing := facts["window_loss"]:
        yield "complete", f"no: {narrowing['text']}"
    if band := facts["band_loss"]:
        if band["bits"] is None:
            amount = "some"
        else:
            amount = "under 0.01" if band["bits"] < 0.01 else f"about {band['bits']:,.2f}"
        yield "complete", f"no: the band on {' and '.join(band['rules'])} loses {amount} bits a word"


def _rate(facts: dict[str, Any], spec: Spec) -> Lines:
    yield "bits", facts["bits"]
    if facts["checks"]:
        yield "checks", f"{counted(facts['checks'], 'more bit')} in each word"
    if spec.use:
        yield "use", spec.use
    yield "rate", f"{facts['rate']:.5f} bits a symbol"
    if facts["capacity"] is None:
        yield "capacity", f"none: {facts['capacity_reason']}"
    else:
        yield "capacity", f"{facts['capacity']:.5f} bits a symbol"
    if efficiency := facts["efficiency"]:
        because = f", because {report.why_above_capacity(spec)}"
        yield "efficiency", f"{efficiency:.2%}" + (because if efficiency > 1 + _ROUNDING else "")


def _states(facts: dict[str, Any]) -> Lines:
    window, ahead = facts["decoder_window"], facts["look_ahead"]
    yield "states", facts["states"]
    yield "look-ahead", counted(ahead, "word")
    if window is None:
        yield "decoder", "follows the encoder's state, so it has no window"
        yield "error spread", "no bound: one wrong symbol can spoil every later word"
    else:
        sides = f" ({window - 1 - ahead} before, {ahead} after)" * (window > 1)
        yield "decoder", f"a sliding window of {counted(window, 'word')}{sides}"
        yield "error spread", f"one wrong symbol spoils at most {counted(facts['error_spread'], 'bit')}"


def _controls(facts: dict[str, Any]) -> Lines:
    lines = (
        f"{number}: {name} = {' or '.join(words)}" for number, (name, words) in enumerate(facts["controls"].items())
    )
    yield from _under("controls", lines)
    if facts["control_cost"] is not None:
        yield "their cost", f"{counted(facts['control_cost'], 'bit')} of the most that a word can carry"
    if names := facts["comma_imitators"]:
        yield "comma", f"{facts['comma']}; beside other words, {', '.join(names)} can imitate it"
    elif facts["comma"]:
        yield "comma", f"{facts['comma']}; no data and no control can imitate it"


def _tables(facts: dict[str, Any]) -> Lines:
    if facts["log2_size"] is not None:
        size = facts["size"] or "too long to count here; try 'rulecode count'"
        yield "size", f"{size} (2^{facts['log2_size']:.3f})" + ", the words of any state" * facts["stateful"]
    bounded = f"{facts['precision']} bits, at a loss of {facts['loss']:.2g} bits a word"
    yield "precision", "exact" if facts["precision"] == "exact" else bounded
    recounted = "" if facts["tables_stored"] else ": over the budget, so they are recomputed as needed"
    yield "table memory", f"up to {limits.in_units(facts['table_memory'])}{recounted}"
    yield "kernel", facts["kernel"]


def _lines(facts: dict[str, Any], spec: Spec) -> Lines:
    yield from _statement(facts)
    yield from _rate(facts, spec)
    yield from _states(facts) if spec.stateful else ()
    yield from _controls(facts) if spec.controls else ()
    yield from _tables(facts)
    unknown = "not known without a capacity" if spec.stateful else "too large to count"
    costs = ((cost["rule"], cost["bits"]) for cost in facts.get("costs", []))
    yield from _under("costs", (f"{rule}: {unknown if bits is None else f'{bits:.3f} bits'}" for rule, bits in costs))
    if "frequencies" in facts:
        shares = zip(facts["alphabet"], facts["frequencies"], strict=True)
        yield "frequencies", "  ".join(f"{symbol}: {share:.5f}" for symbol, share in shares)


def _as_html(lines: Iterable[tuple[str, object]]) -> str:
    import html

    cell = 'style="text-align: left; overflow-wrap: anywhere"'
    rows = (
        f"<tr><th {cell}>{html.escape(name)}</th><td {cell}>{html.escape(str(value))}</td></tr>"
        for name, value in lines
    )
    return f"<table>{''.join(rows)}</table>"


class Info(dict[str, Any]):
    """The facts of `rulecode info --json`. It prints as `rulecode info` does, and is a table in a notebook."""

    _lines: list[tuple[str, object]]

    def __str__(self) -> str:
        return "\n".join(f"{name:14}{value}" for name, value in self._lines)

    def _repr_html_(self) -> str:
        return _as_html(self._lines)


def info(book: Codebook, costs: bool, shares: bool) -> Info:
    facts = Info(report.summary(book))
    if costs:
        facts["costs"] = [{"rule": name, "bits": bits} for name, bits in report.costs(book)]
    if shares:
        table = frequencies(book)
        facts |= {"frequencies": table.mean(axis=0).tolist(), "frequencies_by_position": table.tolist()}
    facts._lines = list(_lines(facts, book.spec))
    return facts


def glance(book: Codebook) -> str:
    """A short report as HTML, which builds no more than the encoder does. If the rules give no code, it says why."""
    spec = book.spec
    lines: list[tuple[str, object]] = [
        ("alphabet", spec.alphabet.plain()),
        ("length", f"{spec.length}{', joined' * spec.joined}{', stateful' * spec.stateful}"),
        *_under("rules", [constraint.name for constraint in spec.constraints] or ["none"]),
        *[("controls", ", ".join(spec.controls))] * bool(spec.controls),
    ]
    try:
        rate, limit = book.bits / spec.length, capacity(spec).value
        lines += [("bits", book.bits), ("rate", f"{rate:.5f} bits a symbol")]
        lines += [("efficiency", f"{rate / limit:.2%} of the capacity, {limit:.5f}")] if limit else []
        lines += [("states", book.machine.states)] if spec.stateful else []
    except RulesError as error:
        lines.append(("no code", error))
    return _as_html(lines)
