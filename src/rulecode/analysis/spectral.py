"""The growth rate of the paths in a graph.

SciPy has both pieces, but importing it takes longer than the whole of `rulecode info` may.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ..base.numbers import Floats

_KRYLOV = 40
_RESTARTS = 500


def components(edges: NDArray[np.int32], accept: NDArray[np.bool_]) -> list[NDArray[np.int32]]:
    """The strongly connected parts that hold a cycle and can reach acceptance, each as a table of its own.

    This is Tarjan's algorithm, which finishes a part only after every part that it leads to.
    """
    children = [[child for child in row if child >= 0] for row in edges.tolist()]
    found, useful, done = [], accept.tolist(), len(children)
    order, low, open_states, path = {0: 0}, {0: 0}, [0], [(0, iter(children[0]), 0)]
    while path:
        state, rest, depth = path[-1]
        child = next(rest, None)
        if child is None:
            path.pop()
            if low[state] == order[state]:
                members, open_states[depth:] = open_states[depth:], []
                leads_on = any(useful[other] for member in members for other in (member, *children[member]))
                for member in members:
                    useful[member], low[member] = leads_on, done
                if leads_on and (len(members) > 1 or state in children[state]):
                    numbers = np.full(done + 1, -1, np.int32)
                    numbers[members] = range(len(members))
                    found.append(numbers[edges[members]])
            if path:
                low[path[-1][0]] = min(low[path[-1][0]], low[state])
        elif child in order:
            low[state] = min(low[state], low[child])
        else:
            order[child] = low[child] = len(order)
            path.append((child, iter(children[child]), len(open_states)))
            open_states.append(child)
    return found


def log_radius(edges: NDArray[np.int32], weights: Floats) -> float:
    """log2 of the largest eigenvalue of a strongly connected table whose symbols have these weights.

    Arnoldi's method, restarted from its best vector.
    """
    size = min(len(edges), _KRYLOV)
    vector = np.ones(len(edges))
    basis = np.zeros((size + 1, len(edges) + 1))  # the last column stays 0, for the breaches
    for _ in range(_RESTARTS):
        basis[0, :-1] = vector / np.linalg.norm(vector)
        small = np.zeros((size + 1, size))
        for j in range(size):
            image = basis[j][edges] @ weights
            scale = np.linalg.norm(image)
            for _ in range(2):  # once is not orthogonal enough
                overlap = basis[: j + 1, :-1] @ image
                image -= overlap @ basis[: j + 1, :-1]
                small[: j + 1, j] += overlap
            small[j + 1, j] = np.linalg.norm(image)
            if small[j + 1, j] <= 1e-13 * scale:
                break
            basis[j + 1, :-1] = image / small[j + 1, j]
        values, vectors = np.linalg.eig(small[: j + 1, : j + 1])
        best = values.real.argmax()
        if abs(small[j + 1, j] * vectors[j, best]) <= 1e-10 * abs(values[best]):
            return math.log2(max(values[best].real, 1e-300))
        vector = np.abs(vectors[:, best] @ basis[: j + 1, :-1])
    raise ArithmeticError("the eigenvalue did not converge")
