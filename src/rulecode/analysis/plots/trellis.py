"""The picture of a small trellis."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import takewhile
from typing import NamedTuple

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...base.errors import LimitError, RulesError
from ...codec.codebook import Codebook
from ...engines._kernel import Rows
from ...rules.running import NrziSum, RunningSum
from ...rules.support.constraint import LocalConstraint
from ...spec.spec import Spec
from ...trellis.machine import Graph
from ..signal import summed
from .request import Request, literal

_MOST_NODES = 600
_EASILY_READ = 8  # symbols
_LONGEST_LABELLED = 32
_LONGEST_ENDING = 8


class _Past(NamedTuple):
    """What all the prefixes that reach a node have in common."""

    sums: frozenset[tuple[Fraction, int]]  # each with the NRZI level last sent
    ending: tuple[int, ...]  # the last symbols, newest first


class _Labels:
    """Names a node by the sums so far, and by the last symbols, as far as the rules look at either."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.rule, self.weights = summed(spec)
        reaches = [rule.reach - 1 for rule in spec.constraints if isinstance(rule, LocalConstraint)]
        self.reach = int(min(max(reaches, default=0 if self.rule else _LONGEST_ENDING), _LONGEST_ENDING))
        self.start = _Past(frozenset([(Fraction(0), 1)] if self.rule else []), ())

    def _added(self, total: Fraction, level: int, symbol: int) -> tuple[Fraction, int]:
        if isinstance(self.rule, NrziSum):
            level = -level if symbol else level
            return total + level - self.rule.slope, level
        slope = self.rule.slope if isinstance(self.rule, RunningSum) else 0
        return total + self.weights.offset + self.weights.unit * self.weights.levels[symbol] - slope, level

    def joined(self, ways: list[tuple[_Past, int]], layer: int) -> _Past:
        """The past of a node that is reached from each of these pasts, by a symbol from that layer."""
        restarts = layer % getattr(self.rule, "width", self.spec.length) == 0
        sums = {self._added(*old, symbol) for past, symbol in ways for old in (self.start if restarts else past).sums}
        endings = [(symbol, *past.ending)[: self.reach] for past, symbol in ways]
        shared = takewhile(lambda place: len(set(place)) == 1, zip(*endings, strict=False))
        return _Past(frozenset(sums), tuple(place[0] for place in shared))

    def text(self, past: _Past, layer: int) -> str:
        """A node's label."""
        totals = [total for total, _ in past.sums]
        parts = ["Σ " + "..".join(map(str, sorted({min(totals), max(totals)})))] if totals else []
        if past.ending:
            alphabet = self.spec.alphabet
            parts.append("…" * (len(past.ending) < layer) + alphabet.spell(alphabet.word(past.ending[::-1])))
        return literal("\n".join(parts))

    def legend(self) -> str:
        """What the labels mean."""
        shown = ["the sum so far (Σ)"] * bool(self.rule) + ["the last symbols"] * bool(self.reach)
        return ", ".join([*shown, "and in bold the ways to end the word"])


def _layers(graph: Graph) -> Iterator[tuple[dict[int, float], list[tuple[int, int, int]]]]:
    """For each layer: the heights of its nodes, and its edges as node, symbol and child."""
    heights = {graph.root: 0.0}
    for layer in range(graph.length):
        edges = [(node, a, c) for node in heights for a, c in enumerate(graph.trellis.children(layer, node)) if c]
        yield heights, edges
        # Children stand in the order of their parents' heights and their symbols, which spares many crossings.
        pulls = defaultdict(list)
        for node, symbol, child in edges:
            pulls[child].append(heights[node] + symbol)
        order = sorted(pulls, key=lambda child: sum(pulls[child]) / len(pulls[child]))
        heights = {child: i - (len(order) - 1) / 2 for i, child in enumerate(order)}
    yield heights, []


def _node(axes: Axes, x: float, y: float, label: str, count: int) -> None:
    box = {"boxstyle": "round,pad=0.2", "fc": "white", "ec": "0.3", "lw": 0.6}
    number = str(count) if count < 10**6 else f"{count:.1e}"
    axes.text(x, y, f"{label}\n$\\mathbf{{{number}}}$".strip(), ha="center", va="center", fontsize=7, bbox=box)


def _fits(graph: Graph) -> bool:
    return graph.nodes - graph.length <= _MOST_NODES


def _remedy(book: Codebook) -> str:
    """A shorter length at which the rules have a trellis that fits."""
    for length in range(min(book.length - 1, _EASILY_READ), 0, -1):
        with suppress(RulesError):
            shorter = Codebook(book.spec.changed(length=length), book.budget)
            if shorter.graph.root and _fits(shorter.graph):
                return f"try --length {length}"
    return "state a smaller code"


def trellis(axes: Axes, request: Request) -> None:
    """Every node and edge of the least trellis."""
    book = request.book
    graph = book.graph
    if not _fits(graph):
        raise LimitError(f"this trellis has {graph.nodes:,} nodes, and a picture holds {_MOST_NODES}; {_remedy(book)}")
    counts = graph.engine.loop(Rows)(graph.trellis, 0, 0, graph.length, None, True)
    layers = list(_layers(graph))
    tallest = max(len(heights) for heights, _ in layers)
    labels = _Labels(book.spec)
    labelled = graph.length <= _LONGEST_LABELLED and tallest <= 40
    pasts = {graph.root: labels.start}
    lines: list[list[list[tuple[float, float]]]] = [[] for _ in range(graph.symbols)]
    for layer, (heights, edges) in enumerate(layers):
        for node, y in heights.items():
            if labelled:
                _node(axes, layer, y, labels.text(pasts[node], layer), counts.value(layer, node))
            else:
                axes.plot(layer, y, "o", ms=3, mfc="white", color="0.3", zorder=3)
        ways = defaultdict(list)
        for node, symbol, child in edges:
            apart = 0.12 * (symbol / (graph.symbols - 1) - 0.5)  # parallel edges stay visible
            lines[symbol].append([(layer, heights[node] + apart), (layer + 1, layers[layer + 1][0][child] + apart)])
            ways[child].append((pasts[node], symbol))
        pasts = {child: labels.joined(ways[child], layer) if labelled else labels.start for child in ways}
    if labelled and isinstance(axes.figure, Figure):
        axes.figure.set_size_inches(max(8, 0.85 * graph.length + 2), max(4.2, 0.62 * tallest + 1.2))
    colours = colormaps["tab10"] if graph.symbols <= 10 else colormaps["turbo"].resampled(graph.symbols)
    drawn = [axes.add_collection(LineCollection(own, color=colours(a), lw=1.2)) for a, own in enumerate(lines)]
    axes.set(xlim=(-0.5, graph.length + 0.5), ylim=(-tallest / 2 - 0.1, tallest / 2 + 0.1), yticks=[])
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    shown = f"\neach node shows {labels.legend()}" if labelled else ""
    axes.set_xlabel(f"position{', in the words of any state' * book.spec.stateful}{shown}")
    axes.grid(False)
    step = -(-graph.symbols // 16)  # of a large alphabet, some symbols show the scale
    names = [literal(f" {symbol}") for symbol in book.alphabet.symbols]  # matplotlib hides a name that begins with _
    axes.legend(drawn[::step], names[::step], title="symbol", loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
