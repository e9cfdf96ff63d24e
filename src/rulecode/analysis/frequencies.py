"""How often each symbol stands at each position, over the words that the encoder uses.

The shares follow from the counts, with no sampling. They are carried as doubles, good to about 1e-9.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.numbers import Floats
from ..codec.codebook import Codebook
from ..codec.coder import TrellisCoder
from ..codec.composition import CompositionCoder

_NEGLIGIBLE = 1e-13


def frequencies(book: Codebook) -> Floats:
    if isinstance(coder := book.coder, CompositionCoder):
        return _of_composition(coder, 1 << book.bits)
    assert isinstance(coder, TrellisCoder)
    return _of_trellis(coder, 1 << book.bits)


def _of_trellis(coder: TrellisCoder, used: int) -> Floats:
    """Probability flows down the trellis. Most of it spreads evenly over a node's indexes. The rest is in
    `parts`, which use only a node's first indexes: at the last word in use, and where rounding cut a share."""
    graph = coder.graph
    result = np.zeros((graph.length, graph.symbols))
    even: NDArray[Any] = np.zeros(2)
    # For each part: its node, its probability, and the probability that the node's whole range would have.
    nodes, masses, wholes = np.array([graph.root]), np.ones(1), np.array([coder.total / used])
    for rows in coder.counts.forward():
        for layer in range(rows.first, rows.last):
            shares, fractions = rows.fractions(layer)
            children = graph.trellis.layer(layer)
            spans = shares[nodes] * wholes[:, None]
            taken = np.diff(np.minimum(np.cumsum(spans, axis=1), masses[:, None]), prepend=0)
            # A part ends inside one edge. What it gives the edges before that one is even, and is pooled.
            part, symbol = np.nonzero(short := spans - taken > _NEGLIGIBLE)
            flow = even[: len(shares), None] * shares
            np.add.at(flow, nodes, np.where(short, 0, taken))
            result[layer] = flow.sum(axis=0) + np.where(short, taken, 0).sum(axis=0)
            mass = np.append(flow, taken[short])
            whole = np.append(flow * fractions / shares.clip(1e-300), wholes[part] * fractions[nodes[part], symbol])
            child = np.append(children, children[nodes[part], symbol])
            cut = (mass > _NEGLIGIBLE) & (whole - mass > _NEGLIGIBLE)
            even = np.bincount(child, np.where(cut, 0, mass))
            nodes, masses, wholes = child[cut], mass[cut], whole[cut]
    return result


def _of_composition(coder: CompositionCoder, used: int) -> Floats:
    """Follow the first unused word. Each branch off to its left holds all orders of the symbols that remain."""
    counts, words, index = np.array(coder.counts), coder.total, used
    result = np.zeros((coder.length, len(counts)))
    even = np.zeros(len(counts))  # what the branches so far add to every later position
    for position, left in enumerate(range(coder.length, 0, -1)):
        result[position] = even
        for symbol, count in enumerate(counts.tolist()):
            share = words * count // left
            result[position, symbol] += min(index, share) / used
            if index < share:
                counts[symbol] -= 1
                words = share
                break
            index -= share
            even += share / used * (counts - (np.arange(len(counts)) == symbol)) / max(left - 1, 1)
        else:
            words = 0  # every word is in use
    return result
