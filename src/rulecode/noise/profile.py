"""A channel's errors, counted from the alignments of copies with their words."""

from typing import NamedTuple

import numpy as np

from ..base.numbers import Bytes, Floats, Ints
from .clusters import UNKNOWN
from .model import Profile

_MOST_CONTEXTS = 1024
_PRIOR_EVENTS = 12  # a context's own counts outweigh those of the shorter context once it has this many events


class Alignments(NamedTuple):
    """For each symbol of each copy's word, what became of it."""

    words: Bytes
    deleted: Bytes
    received: Bytes  # the symbol itself, unless it was replaced; UNKNOWN where the copy says nothing of it
    inserted: Bytes  # how many symbols after it
    first_inserted: Bytes

    def rates(self) -> tuple[float, float, float]:
        """Of substitutions, deletions and insertions."""
        seen = self.received != UNKNOWN
        count, deleted = max(int(np.count_nonzero(seen)), 1), int(np.count_nonzero(self.deleted))
        replaced = np.count_nonzero(seen & (self.received != self.words))
        return float(replaced / max(count - deleted, 1)), float(deleted / count), float(self.inserted.sum() / count)


def profile_of(found: Alignments, symbols: int) -> Profile:
    q, words = symbols, found.words
    order = max(1, int(np.log(_MOST_CONTEXTS + 1) / np.log(q)))
    padded = np.pad(words, ((0, 0), (order - 1, 0))).astype(np.int64)
    contexts = sum(padded[:, k : k + words.shape[1]] * q ** (order - 1 - k) for k in range(order))
    assert isinstance(contexts, np.ndarray)
    deleted, inserted = found.deleted > 0, found.inserted > 0
    replaced = (found.received != words) & (found.received < q)
    after_error = np.pad((deleted | replaced | inserted)[:, :-1], ((0, 0), (1, 0)))

    def rate(events: np.ndarray, among: np.ndarray, usual: float = 0.0) -> Floats:
        return _smoothed(contexts[among], events[among], q, order, usual)

    def by_state(events: np.ndarray, burst: np.ndarray, among: np.ndarray) -> Floats:
        mean = float(events.mean())
        return np.column_stack([rate(events, among & ~burst, mean), rate(events, among & burst, mean)])

    seen = found.received != UNKNOWN
    # With many symbols there are too few substitutions to find a favourite for each.
    candidates = range(q) if q <= 16 else []
    shares = np.array([rate(found.received == other, replaced, 1 / q) for other in candidates] or [np.ones(q**order)])
    own = np.arange(q**order) % q
    if candidates:
        shares[own, np.arange(q**order)] = 0
    favourite = shares.argmax(axis=0) if candidates else (own + 1) % q
    favoured = shares.max(axis=0) / shares.sum(axis=0) if candidates else np.full(q**order, 1 / (q - 1))
    return Profile(
        by_state(replaced, after_error, seen & ~deleted),
        by_state(deleted, after_error, seen),
        by_state(inserted, deleted | replaced, seen),
        favourite,
        favoured,
        rate(found.first_inserted == words, inserted, 1 / q),
        1 - (inserted.sum() + 1) / (found.inserted.sum() + 1.1),
        min(3 * float(inserted[:, 0].mean()), 0.3),
    )


def _smoothed(contexts: Ints, events: np.ndarray, symbols: int, order: int, usual: float) -> Floats:
    """The rate of the events in each context, drawn toward that in the context one symbol shorter."""
    trials = np.bincount(contexts, minlength=symbols**order)
    hits = np.bincount(contexts, events, symbols**order)
    rates = np.array([(hits.sum() + 4 * usual + 0.1) / (trials.sum() + 4.2)])
    for size in (symbols**k for k in range(1, order + 1)):
        shorter = np.tile(rates, symbols)
        prior = _PRIOR_EVENTS / np.minimum(shorter, 1 - shorter)
        rates = (hits.reshape(-1, size).sum(axis=0) + prior * shorter) / (trials.reshape(-1, size).sum(axis=0) + prior)
    return rates
