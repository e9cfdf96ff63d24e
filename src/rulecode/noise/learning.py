"""A channel's errors, counted from words and their copies."""

import math
from typing import NamedTuple

import numpy as np

from ..base.errors import needs_extra
from ..base.numbers import Bytes, Floats, Ints, Mask
from .clusters import START, STOP, UNKNOWN, Clusters
from .model import Profile

with needs_extra("dna"):
    from rapidfuzz.distance import Levenshtein
    from rapidfuzz.process import cpdist

_MOST_CONTEXTS = 1024
_PRIOR_EVENTS = 12  # a context's own counts outweigh those of the shorter context once it has this many events
_MIXTURE_ROUNDS = 20  # of expectation and maximisation. The split settles in two or three


class Alignments(NamedTuple):
    """For each symbol of each copy's word, what became of it."""

    words: Bytes
    deleted: Bytes
    received: Bytes  # the symbol itself, unless it was replaced
    inserted: Bytes  # how many symbols after it
    first_inserted: Bytes

    def rates(self) -> tuple[float, float, float]:
        """Of substitutions, deletions and insertions."""
        deletion = float(self.deleted.mean())
        replaced = float(((self.received != self.words) & (self.received != UNKNOWN)).mean())
        return replaced / (1 - deletion), deletion, float(self.inserted.mean())


def own_copies(words: Bytes, clusters: Clusters, strangers: Bytes) -> Mask:
    """Which copies are of their cluster's word, and no strays. `strangers` are other words of the same code.

    The copies' edit distances are a mixture. Those of strays are like their distances to the strangers, which depend
    on the alphabet and the rules. The others are taken to be Poisson, with a mean that is fitted.
    """
    copies = _texts(clusters, words.shape[1])
    if not copies:
        return np.zeros(0, bool)
    sent = [word.tobytes() for word in words.repeat(clusters.sizes, axis=0)]
    edits = cpdist(sent, copies, scorer=Levenshtein.distance).astype(np.int64)
    pairs = range(max(len(copies), len(strangers)))
    others = [strangers[number % len(strangers)].tobytes() for number in pairs]
    chance = cpdist(others, [copies[number % len(copies)] for number in pairs], scorer=Levenshtein.distance)
    usual = float(np.median(chance))
    spread = max(float(chance.std()), 1)
    # A copy that is further off than strangers are is no less of a stray.
    deviations = np.minimum(edits - usual, 0) / spread
    stray_logs = -(deviations**2) / 2 - math.log(spread * math.sqrt(2 * math.pi))
    log_factorials = np.append(0, np.cumsum(np.log(np.arange(1, edits.max() + 1))))
    own: Floats = np.where(edits <= max(usual - 3 * spread, usual / 2), 1.0, 0.0)  # to begin with, the clear cases
    for _ in range(_MIXTURE_ROUNDS * bool(own.any())):
        mean = (own @ edits + 0.5) / own.sum()
        own_logs = edits * math.log(mean) - mean - log_factorials[edits]
        prior = math.log((own.sum() + 1) / (len(own) - own.sum() + 1))
        own = np.exp(-np.logaddexp(0, stray_logs - own_logs - prior))
    return own > 0.5


def _texts(clusters: Clusters, length: int) -> list[bytes]:
    """What the copies have of their words. One that is far too long is cut, to bound the work."""
    text = clusters.symbols.tobytes()
    spans = clusters.places[:, [START, STOP]].tolist()
    return [text[start : min(stop, start + 2 * length + 8)] for start, stop in spans]


def align(words: Bytes, clusters: Clusters) -> Alignments:
    """Each copy with its cluster's word, by edit distance."""
    length, sent = words.shape[1], words.repeat(clusters.sizes, axis=0)
    found = Alignments(sent, np.zeros_like(sent), sent.copy(), np.zeros_like(sent), np.zeros_like(sent))
    for row, text in enumerate(_texts(clusters, length)):
        # Backwards, so that a gap stands at the end of a run, where the context shows the run.
        word, copy = sent[row, ::-1].tobytes(), text[::-1]
        for step in Levenshtein.editops(word, copy, score_hint=length // 8):
            edit, place, copy_place = step.tag, max(length - 1 - step.src_pos, 0), step.dest_pos
            if edit == "delete":
                found.deleted[row, place] = 1
            elif edit == "replace":
                found.received[row, place] = copy[copy_place]
            else:
                found.inserted[row, place] = min(found.inserted[row, place] + 1, 254)
                found.first_inserted[row, place] = copy[copy_place]
    return found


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

    every = np.ones_like(deleted)
    # With many symbols there are too few substitutions to find a favourite for each.
    candidates = range(q) if q <= 16 else []
    shares = np.array([rate(found.received == other, replaced, 1 / q) for other in candidates] or [np.ones(q**order)])
    own = np.arange(q**order) % q
    if candidates:
        shares[own, np.arange(q**order)] = 0
    favourite = shares.argmax(axis=0) if candidates else (own + 1) % q
    favoured = shares.max(axis=0) / shares.sum(axis=0) if candidates else np.full(q**order, 1 / (q - 1))
    return Profile(
        by_state(replaced, after_error, ~deleted),
        by_state(deleted, after_error, every),
        by_state(inserted, deleted | replaced, every),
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
