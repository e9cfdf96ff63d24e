"""What the rules allow a stream: its states between words, and the words that lead from one to another."""

import copy
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeGuard

import numpy as np
from numpy.typing import NDArray

from ..automata.protocol import Scanner
from ..automata.table import Table, explore
from ..base.errors import LimitError
from ..base.lazy import lazy
from ..base.numbers import Ints, Mask
from ..engines import Engine
from ..rules.running import RunningSum
from ..rules.support.constraint import Constraint
from ..spec.spec import Spec, about_rule
from ..trellis.boundary import stream_automaton, stream_table
from ..trellis.build import build
from ..trellis.machine import Graph, unroll
from ..trellis.reserved import Reserved, for_data

LONGEST = 1024  # symbols in a word
STATES = 4096  # of the rules' automaton, and of an encoder
SUM_VALUES = 1024  # of one running sum. With NRZI, a value counts once for each level
_BRANCHES = 1 << 23  # nodes times symbols


def _is_band(constraint: Constraint) -> TypeGuard[RunningSum]:
    return isinstance(constraint, RunningSum) and constraint.low is not None and constraint.high is not None


def _followed(constraint: Constraint, spec: Spec) -> list[Table]:
    """The automata of a rule that the encoder's state follows, with a last column for the fixed text between words."""
    if _is_band(constraint):
        table = explore(constraint, len(spec.alphabet))
        if table.states > SUM_VALUES:
            raise LimitError(
                f"a stateful encoder would follow {table.states:,} values of this sum, but the limit is "
                f"{SUM_VALUES:,}; use narrower bounds or coarser weights, or leave out stateful"
            )
        return [Table(np.column_stack([table.next, np.arange(table.states, dtype=np.int32)]), table.accept)]
    return [stream_table(part, spec) for part in constraint.parts() if isinstance(part, Scanner)]


class _Subsets:
    """The automaton of the words that obey the stream's rules from at least one of some states."""

    def __init__(self, table: Table, states: frozenset[int]) -> None:
        self.columns, self.states = table.next.T.tolist(), states

    def start(self) -> frozenset[int]:
        return self.states

    def step(self, state: frozenset[int], symbol: int) -> frozenset[int] | None:
        return frozenset(map(self.columns[symbol].__getitem__, state)) - {-1} or None

    def accept(self, state: frozenset[int]) -> bool:
        return self.step(state, -1) is not None


class ControlEdges(NamedTuple):
    """The edges with reserved words. Those of the controls that are `served` bound the states' weights."""

    source: Ints
    control: Ints  # or -1, for an edge of data
    target: Ints
    served: Sequence[int]

    def room(self, weights: Ints) -> Ints:
        """The most that each state may weigh: each of its parts needs an edge of its own for each control."""
        if not self.served:
            return np.full(len(weights), np.iinfo(np.int64).max)
        is_live = (weights[self.target] > 0) & (self.control >= 0)
        controls = 1 + self.control.max(initial=max(self.served))
        edges = np.zeros((controls, len(weights)), np.int64)  # by control and source
        np.add.at(edges, (self.control[is_live], self.source[is_live]), 1)
        room: Ints = edges[list(self.served)].min(axis=0)
        return room


class Stream:
    """A trellis with a root for each state. State 0 is the start.

    `layers[k][node, symbol]` is a node of the next layer, and node 0 is the dead end. In the first layer and after
    the last, state s is node s + 1. The layers hold the words for data, and so none that is `reserved`.
    """

    def __init__(self, spec: Spec, engine: Engine, budget: int) -> None:
        if spec.length > LONGEST:
            raise LimitError(
                f"a stateful code's words have at most {LONGEST:,} symbols, not {spec.length:,}; "
                "longer words gain next to nothing from a state, so leave out stateful"
            )
        self.spec, self.engine, self.budget = spec, engine, budget
        self.symbols = len(spec.alphabet)
        self.local = not any(map(_is_band, spec.constraints))  # whether the last symbols always tell the state
        self.followed: list[int] = []  # the numbers of the rules that the state follows
        tables = []
        for index, constraint in enumerate(spec.constraints):
            with about_rule(constraint.name):
                own = _followed(constraint, spec)
            tables += own
            self.followed += [index] * bool(own)
        others = [rule for index, rule in enumerate(spec.rules) if index not in self.followed]
        self.automaton = stream_automaton(tables, self.symbols)
        self.states = self.automaton.states
        if self.states > STATES:
            raise LimitError(
                f"a stateful encoder would follow {self.states:,} states of these rules, but the limit is {STATES:,}; "
                "use narrower sums or windows, or leave out stateful"
            )
        self.alone = build(spec.changed(rules=others), engine, budget)  # the rules that hold for each word alone
        self.layers = self._layers()
        self.reserved: Sequence[Reserved] = ()
        self.reserved_targets = np.zeros((0, self.states), np.int64)  # as `targets` gives them
        self._served: Sequence[int] = ()

    def reserving(self, reserved: Sequence[Reserved]) -> "Stream":
        """The same stream, which must have no reserved word yet, with these set aside."""
        self.between_words  # noqa: B018  (cached before words are reserved: controls may lead to these states)
        stream = copy.copy(self)
        stream.alone = for_data(self.alone, reserved, self.spec.comma, self.budget)
        stream.layers = stream._layers()
        stream.reserved, stream.reserved_targets = reserved, self.targets([word for _, word in reserved])
        return stream

    def serving(self, controls: Sequence[int]) -> "Stream":
        """The same stream, in which a state has a weight only if it can send these controls."""
        self.between_words  # noqa: B018  (cached here, so that the copies share it)
        stream = copy.copy(self)
        stream._served = controls
        return stream

    @property
    def control_edges(self) -> ControlEdges:
        row, source = np.nonzero(self.reserved_targets >= 0)
        controls = np.array([one.control for one in self.reserved], np.int64)
        return ControlEdges(source, controls[row], self.reserved_targets[row, source], self._served)

    def targets(self, words: Sequence[bytes]) -> Ints:
        """For each of these words and each state: the state to which it leads, or -1."""
        rows = np.frombuffer(b"".join(words), np.uint8).reshape(len(words), self.spec.length)
        nodes: NDArray[Any] = np.arange(1, self.states + 1)
        for layer, symbols in zip(self.layers, rows.T, strict=True):
            nodes = layer[nodes, symbols[:, None]]
        return nodes.astype(np.int64) - 1

    def _layers(self) -> list[NDArray[np.int32]]:
        """The product of `automaton` and the trellis `alone`. Node i + 1 is `states[i]` with `nodes[i]`."""
        moves = self.automaton.next.astype(np.int64)
        states, nodes = np.arange(self.states), np.full(self.states, self.alone.root)
        layers, branches = [], 0
        for k in range(self.spec.length):
            led = moves[states, :-1]
            children = self.alone.trellis.layer(k)[nodes].astype(np.int64)
            alive = (led >= 0) & (children > 0)
            layer = np.zeros((len(states) + 1, self.symbols), np.int32)
            if k == self.spec.length - 1:
                layer[1:][alive] = moves[led[alive], -1] + 1
            else:
                pairs, numbers = np.unique(children[alive] * self.states + led[alive], return_inverse=True)
                layer[1:][alive] = numbers + 1
                nodes, states = np.divmod(pairs, self.states)
            layers.append(layer)
            if (branches := branches + layer.size) > _BRANCHES:
                raise LimitError(
                    f"the trellis of this stateful code has more than {_BRANCHES:,} branches, which is the limit; "
                    "use shorter words, or leave out stateful"
                )
        return layers

    def counts(self, weights: NDArray[Any]) -> list[NDArray[Any]]:
        """For each node of each layer: the words that lead on from it, each as often as its last state weighs."""
        fits = self.symbols**self.spec.length * int(weights.max()) < 2**62
        rows = [np.append(0, weights).astype(np.int64 if fits else object)]
        for layer in reversed(self.layers):
            rows.append(rows[-1][layer].sum(axis=1))
        return rows[::-1]

    def weighed(self, weights: NDArray[Any]) -> NDArray[Any]:
        """For each state, the sum over its words of the weight of the state that each leads to."""
        return self.counts(weights)[0][1:]

    def reached(self, allowed: Mask) -> Mask:
        """The states that words lead to from the start, by way of `allowed` states alone."""
        found = np.zeros(self.states, bool)
        fresh: Ints = np.flatnonzero(allowed[:1])
        while len(fresh):
            found[fresh] = True
            nodes = fresh + 1
            for layer in self.layers:
                nodes = np.unique(layer[nodes])
            led = np.union1d(nodes.astype(np.int64) - 1, self.reserved_targets[:, fresh])
            led = led[led >= 0]
            fresh = led[allowed[led] & ~found[led]]
        return found

    @lazy
    def between_words(self) -> Mask:
        """The states in which a word can begin."""
        return self.reached(np.ones(self.states, bool))

    def forgets(self, states: Mask) -> bool:
        """Whether each word leads to one state only, from whichever of these it comes."""
        subsets = _Subsets(self.automaton, frozenset(np.flatnonzero(states).tolist()))
        level = {subsets.start()}
        # `level` has the sets of two or more states that a prefix can leave. The last step is the fixed text's column.
        for symbols in [range(self.symbols)] * self.spec.length + [range(-1, 0)]:
            led = {subsets.step(subset, symbol) for subset in level for symbol in symbols}
            shorter, level = level, {subset for subset in led if subset and len(subset) > 1}
            if not level or len(level) > STATES or (level == shorter and len(symbols) > 1):
                break
        return not level

    def anywhere(self) -> Graph:
        """The trellis of the words that can stand at some place in a stream."""
        n = self.spec.length
        subsets = _Subsets(self.automaton, frozenset(np.flatnonzero(self.between_words).tolist()))
        tables = [explore(subsets, self.symbols, n), _as_table(self.alone)]
        return unroll(self.engine, self.symbols, n, tables, [], self.budget)


def _as_table(graph: Graph) -> Table:
    """The automaton whose states are the nodes of a trellis."""
    rows, first = [], 0
    for k in range(graph.length + 1):
        children = graph.trellis.layer(k)[1:].astype(np.int32)
        first += len(children)
        rows.append(np.where(children > 0, children + (first - 1), -1))
    edges = np.concatenate(rows if graph.root else [np.full((1, graph.symbols), -1)]).astype(np.int32)
    return Table(edges, np.ones(len(edges), bool))
