"""The search for the likeliest word in use. `_kernel/search.pyi` has the interface.

Here a copy's forward chances are not cut to a band.
"""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...base.numbers import Bytes, Floats, Ints
from .index_tree import IndexTree, Prefix
from .soft import Likelihoods, posteriors, viterbi

if TYPE_CHECKING:
    from .._kernel.search import Effort, Found, Model, Singles

__all__ = ["IndexTree", "correct", "detect", "posteriors", "viterbi"]

# Where the dropped prefixes come to have this mass, the search goes back a stretch or two with a wider beam.
_LOST, _LOST_AT_END, _STRETCH, _WIDER, _LOWER_FLOOR = 4, 0.03, 48, 8, 1 / 256
_MOST_CHECKPOINTS = 5


class _Path(NamedTuple):
    mass: float  # the chance of the evidence, and of a word in use that begins so
    in_use: float
    prefix: Prefix
    state: Any  # the evidence's


# Given a prefix and its state, the factor by which a symbol changes the chance of the evidence, and the next state.
Evidence = Callable[[Prefix, Any, int], tuple[float, Any]]


def _beam(tree: IndexTree, paths: list[_Path], follow: Evidence, effort: "Effort", copies: int) -> Any:
    """The paths that reach the end, and beside their mass of 1: that dropped, that merged and that of random text."""
    beam, usual_floor, slope, merge, correlation, hopeless, widest = effort
    temper = 1 / (1 + max(copies - 1, 0) * correlation)
    usual_floor *= slope ** max(copies * temper - 1, 0)
    doubts = np.array([0, 0, 1.0]) * sum(path.mass for path in paths)
    checkpoints: list[tuple[int, list[_Path], Floats]] = []
    least_foreign, layer, wide_until, may_widen = 1.0, 0, 0, beam * _WIDER <= widest
    while layer < tree.length and paths:
        if layer >= wide_until:
            width, floor, failures = beam, usual_floor, 0
        if not checkpoints or layer >= checkpoints[-1][0] + _STRETCH:
            checkpoints = [*checkpoints, (layer, paths, doubts)][-_MOST_CHECKPOINTS:]
        paths, doubts = _step(tree, paths, doubts, follow, _Step(width, floor, merge, temper, bool(copies)))
        layer += 1
        if paths and doubts[2] <= hopeless:
            least_foreign = min(least_foreign, doubts[2])
        else:
            paths = []
        is_lost = not paths or doubts[0] >= (_LOST if layer < tree.length else _LOST_AT_END)
        if may_widen and is_lost and (may_widen := width * _WIDER <= widest):
            width, floor, wide_until = width * _WIDER, floor * _LOWER_FLOOR, max(wide_until, layer + _STRETCH // 2)
            failures += 1
            checkpoints = checkpoints[:-failures] or checkpoints[:1]
            layer, paths, doubts = checkpoints[-1]
    return (paths, doubts) if paths else ([], [1e200, 0, least_foreign])


class _Step(NamedTuple):
    width: int
    floor: float
    merge: bool
    temper: float
    scores_all: bool  # the evidence has a chance for every symbol, whether the rules allow it or not


def _step(tree: IndexTree, paths: list[_Path], doubts: Floats, follow: Evidence, how: _Step) -> Any:
    """The paths and the doubts one symbol later."""
    symbols = len(tree.rows[0].trellis.layers[0][0])
    born, expected, uniform = [], 0.0, 0.0
    for mass, in_use, prefix, state in paths:
        steps = [follow(prefix, state, symbol) for symbol in range(symbols)]
        steps = [(gain**how.temper, after) for gain, after in steps]
        uniform += mass * sum(gain for gain, _ in steps) / symbols
        for child in tree.children(prefix):
            gain, child_state = steps[child.word[-1]]
            part = mass * gain * ((child.high - child.low) / (prefix.high - prefix.low))
            expected += part
            if part * (now := tree.in_use(child)):
                born.append(_Path(part * now / in_use, now, child, child_state))
    # What is not followed is taken to fit the evidence as well as the live prefixes do, checks aside.
    gains = np.array([expected, expected, uniform if how.scores_all else expected])
    doubts = doubts * gains / sum(path.mass for path in paths)
    born.sort(key=lambda path: -path.mass)
    kept: list[_Path] = []
    futures = set()
    for path in born:
        future = path.prefix.range, path.prefix.node, path.prefix.word[-(24 // (symbols - 1).bit_length()) :]
        if how.merge and future in futures:
            doubts[1] += path.mass
        elif len(kept) == how.width or path.mass < born[0].mass * how.floor:
            doubts[0] += path.mass
        else:
            kept.append(path)
            ranks = tree.rows[path.prefix.range].value(len(path.prefix.word), path.prefix.node)
            futures |= {future} if path.prefix.high - path.prefix.low == ranks << 64 else set()
    if not (total := sum(path.mass for path in kept)):
        return [], doubts
    return [path._replace(mass=path.mass / total) for path in kept], (doubts / total).clip(max=1e200)


def _report(found: "Found", row: int, paths: list[_Path], doubts: Floats) -> None:
    words, chances, all_doubts = found
    chances[row], all_doubts[row] = 0, doubts
    for rank, path in enumerate(paths[: words.shape[1]]):
        words[row, rank], chances[row, rank] = path.prefix.word, path.mass


def _roots(tree: IndexTree, gains: Sequence[float], state: Any) -> list[_Path]:
    parts = [(root.high - root.low) / tree.roots[-1].high for root in tree.roots]
    return [_Path(part * gain, 1, root, state) for root, part, gain in zip(tree.roots, parts, gains, strict=True)]


class _Copies:
    """The forward algorithm for each copy. Column j is for the state in which the copy's next symbol is j."""

    def __init__(self, model: "Model", length: int, symbols: Bytes, qualities: Bytes | None, places: Ints, q: int):
        self.rates, self.drifts, starts, doubts, self.derail = model
        begin, end, start, stop, start_kind, self.stop_kind = places.T[:, :, None]
        band = starts.shape[1]
        self.at = start - band // 2 + np.arange(2 * length + 2 * band)
        self.seen = symbols.take(self.at, mode="clip")
        known = (begin <= self.at) & (self.at < end) & (self.seen < q)
        self.unsure = np.where(known, 0 if qualities is None else doubts[qualities.take(self.at, mode="clip")], 1)
        self.length, self.stop, self.q, self.steps = length, stop, q, 0
        calm = np.pad(starts[start_kind[:, 0]].astype(float), ((0, 0), (0, self.at.shape[1] - band)))
        self.start = calm, 0 * calm, np.full(len(places), self.derail), 0

    def follow(self, prefix: Prefix, state: Any, symbol: int) -> tuple[float, Any]:
        calm, burst, derailed, contexts = state
        self.steps += 1
        kept, replaced, deleted, inserted = self.rates[contexts + symbol, :8].reshape(4, 2)
        favourite, favoured, other, repeat, fresh, run_on, contexts, _ = self.rates[contexts + symbol, 8:]

        def weights(sure: Floats) -> Floats:
            return sure + (1 - sure) * self.unsure

        def moved(chances: Floats) -> Floats:
            return np.pad(chances[:, :-1], ((0, 0), (1, 0)))

        def flow(rates: "Singles") -> Any:
            return calm * rates[0] + burst * rates[1]

        same = self.seen == symbol
        others = ~same * np.where(self.seen == favourite, favoured, other)
        calm, burst = (
            moved(flow(kept) * weights(same * self.q)),
            moved(flow(replaced) * weights(others)) + flow(deleted),
        )
        totals = ((calm + burst) * self._ahead(self.length - len(prefix.word) - 1)).sum(axis=1) + derailed
        derailed = derailed + self.derail * (calm + burst).sum(axis=1)
        one = moved(flow(inserted) * weights(np.where(same, repeat, fresh)))
        runs = (1 - run_on) * (one + run_on * moved(one)) + run_on**2 * moved(moved(one))
        calm, burst = calm * (1 - inserted[0]), burst * (1 - inserted[1]) + runs
        return totals.prod(), (calm / totals[:, None], burst / totals[:, None], derailed / totals, int(contexts))

    def _ahead(self, left: int) -> Any:
        _, rows, places = self.drifts.shape
        place = (self.at - self.stop + left + places // 2).clip(0, places - 1)
        return self.drifts[self.stop_kind, left, place] if left < rows else 1


def _chosen(symbols: Bytes, qualities: Bytes | None, places: Ints, most: int) -> Ints:
    """At most so many copies, at even steps from all of them in the order of their text."""
    arrays = [symbols] if qualities is None else [symbols, qualities]
    texts = [[array[begin:end].tobytes() for array in arrays] for begin, end in places[:, :2].tolist()]
    order = np.array(sorted(range(len(texts)), key=texts.__getitem__), np.int64)
    count = min(len(order), most)
    return order[(2 * np.arange(count) + 1) * len(order) // (2 * count or 1)]


def correct(
    tree: IndexTree,
    model: "Model",
    symbols: Bytes,
    qualities: Bytes | None,
    places: Ints,
    ends: Ints,
    effort: "Effort",
    most_copies: int,
    found: "Found",
    fits: "Singles",
) -> int:
    q = len(tree.rows[0].trellis.layers[0][0])
    fits[:], work = np.nan, 0
    for row, (first, end) in enumerate(zip([0, *ends], ends, strict=False)):
        used = first + _chosen(symbols, qualities, places[first:end], most_copies)
        copies = _Copies(model, tree.length, symbols, qualities, places[used], q)
        roots = _roots(tree, [1] * len(tree.roots), copies.start)
        paths, doubts = _beam(tree, roots, copies.follow, effort, len(used))
        _report(found, row, paths, doubts)
        fits[used] = 1 - paths[0].state[2].clip(max=1) if paths else 0
        work += copies.steps // q * (tree.cost + 5 * model[2].shape[1] * len(used))
    return work


def detect(tree: IndexTree, scores: Floats, effort: "Effort", found: "Found") -> None:
    for row, word_scores in enumerate(scores):
        means = [Likelihoods(rows.trellis, word_scores).over_counts(rows) for rows in tree.rows]

        def follow(prefix: Prefix, _: None, symbol: int, means: Any = means, scores: Any = word_scores) -> Any:
            layer, mean = len(prefix.word), means[prefix.range]
            child = tree.rows[prefix.range].trellis.layers[layer][prefix.node][symbol]
            gain = scores[layer, symbol] + mean[layer + 1][child] - mean[layer][prefix.node]
            return max(np.exp(gain), 1e-100 * (gain > -np.inf)), None

        at_roots = np.array([mean[0][1] for mean in means])
        if at_roots.max() > -np.inf:
            roots = _roots(tree, np.exp(at_roots - at_roots.max()).tolist(), None)
            _report(found, row, *_beam(tree, [root for root in roots if root.mass], follow, effort, copies=0))
        else:
            _report(found, row, [], np.zeros(3))
