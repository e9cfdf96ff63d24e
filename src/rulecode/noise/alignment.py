"""Copies aligned with their words by edit distance, for `Channel.fit`."""

import math

import numpy as np

from ..base.errors import needs_extra
from ..base.numbers import Bytes, Floats, Mask
from .clusters import START, STOP, Clusters
from .profile import Alignments

with needs_extra("dna"):
    from rapidfuzz.distance import Levenshtein
    from rapidfuzz.process import cpdist

_MIXTURE_ROUNDS = 20  # of expectation and maximisation. The split settles in two or three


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
