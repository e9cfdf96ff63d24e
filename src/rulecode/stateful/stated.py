"""The machine of a table that the user states, once its rules and its comma have been proved on it."""

import numpy as np

from ..base.errors import LimitError, RulesError, fault, warn
from ..base.limits import within
from ..engines import Engine
from ..spec.spec import Spec
from ..spec.table import StatedTable
from .decoder import Undecodable, best_look_ahead
from .machine import EncoderTable
from .proof import false_commas, shortest_breach
from .stream import STATES
from .tabled import Tabled, reached_states

_SHOWN = 12  # words of a stream, in a message


def stated_machine(spec: Spec, engine: Engine) -> Tabled:
    assert spec.table
    stated = _without_unreached(spec.table)
    within(len(stated.states), STATES, "the number of the table's states")
    words, word = np.unique(stated.words.reshape(-1, spec.length), axis=0, return_inverse=True)
    table = EncoderTable(words, word.reshape(stated.next.shape), stated.next)
    _require_own_words(spec, stated, table)
    if breach := shortest_breach(spec, table):
        raise fault("table", f"the table breaks {breach.rule}. {_stream(spec, stated, breach.inputs)}")
    # Other controls may imitate the comma. That is allowed, and `info` names them.
    data_and_comma = {*range(1 << stated.bits), (1 << stated.bits) + (spec.comma or 0)}
    for state, first, second, offset in false_commas(spec, table):
        if {first, second} <= data_and_comma:
            pair = _stream(spec, stated, [first, second], state)
            raise fault("comma", f"the table shows the comma where none was sent, {offset} symbols into a word. {pair}")
    try:
        return Tabled(engine, len(spec.alphabet), stated.bits, table, best_look_ahead(table), stated.states)
    except Undecodable:
        raise fault("table", f"the table cannot be decoded: {_confusion(stated, table)}") from None
    except LimitError as error:
        raise LimitError(f"the table is too large: {error}") from None


def _without_unreached(stated: StatedTable) -> StatedTable:
    kept = sorted(reached_states(stated.next, 0))
    if len(unreached := np.setdiff1d(np.arange(len(stated.states)), kept)):
        name, start = stated.states[unreached[0]], stated.states[0]
        warn(f"no stream reaches the table's state {name} from {start}, the state of its first row")
    names = tuple(stated.states[number] for number in kept)
    return stated._replace(states=names, words=stated.words[kept], next=np.searchsorted(kept, stated.next[kept]))


def _require_own_words(spec: Spec, stated: StatedTable, table: EncoderTable) -> None:
    for column in range(1 << stated.bits, table.word.shape[1]):
        shared = np.isin(table.word[:, :column], table.word[:, column])
        for state, other in np.argwhere(shared)[:1].tolist():
            word = spec.alphabet.spell(spec.alphabet.word(stated.words[state, other].tolist()))
            raise RulesError(
                f"a control needs words of its own, but the table gives {word} both to {stated.input_name(column)} "
                f"and, in state {stated.states[state]}, to {stated.input_name(other)}"
            )


def _stream(spec: Spec, stated: StatedTable, inputs: list[int], start: int | None = None) -> str:
    """A sentence that shows these inputs and their words. With no `start`, it calls them the shortest breach."""
    state, words = start or 0, []
    for number in inputs:
        words.append(spec.alphabet.spell(spec.alphabet.word(stated.words[state, number].tolist())))
        state = stated.next[state, number]

    def shown(items: list[str]) -> str:
        return ", ".join(items if len(items) <= _SHOWN else [*items[: _SHOWN // 2], "...", *items[-_SHOWN // 2 :]])

    names = shown(list(map(stated.input_name, inputs)))
    if start is not None:
        return f"From state {stated.states[start]}, the inputs {names} give {shown(words)}"
    count = f"{len(inputs):,} word{'s' * (len(inputs) > 1)}"
    stream = f"from state {stated.states[0]}, {names} gives {shown(words)}"
    return f"The shortest stream that does has {count}: {stream}. The start is the state of the table's first row"


def _confusion(stated: StatedTable, table: EncoderTable) -> str:
    """Why a table is undecodable: two inputs of one state with the same word, and if possible the same next state."""
    for edges, ending in (
        (table.word * len(table.next) + table.next, "and the same next state"),
        (table.word, "and the words after them need not tell them apart"),
    ):
        order = np.argsort(edges, axis=1, kind="stable")
        for state, place in np.argwhere(np.diff(np.take_along_axis(edges, order, axis=1)) == 0)[:1].tolist():
            one, other = map(stated.input_name, order[state, place : place + 2].tolist())
            return f"in state {stated.states[state]}, the inputs {one} and {other} have the same word, {ending}"
    raise AssertionError("a table whose states have distinct words can be decoded")
