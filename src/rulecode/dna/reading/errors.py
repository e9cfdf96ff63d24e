"""The reads' error rates: first a guess from how the reads differ, and then counted against the words found."""

import numpy as np

from ... import Channel, Code
from ...base.numbers import Bytes
from ...noise import learning
from ...noise.clusters import OPEN, START, START_KIND, STOP, STOP_KIND, UNKNOWN, Clusters, ragged_range, whole_copies
from .fragments import Fragments

_ENOUGH_BASES, _LEAST_BASES = 600_000, 20_000  # of reads whose words are known
_COPIES_A_WORD = 2  # they may share their errors, which would then seem typical of their contexts


def errors_behind(differences: float) -> float:
    """Of two reads' errors, some fall together and some are explained by fewer edits."""
    return differences / (2 - 1.3 * differences)


class ErrorRates:
    """`differences` are the edits a base between two reads of one oligo, if any two were found."""

    def __init__(self, code: Code, fragments: Fragments, differences: float | None) -> None:
        self.length = code.length
        self.learned = False
        self._seen: list[learning.Alignments] = []
        self._bases = self._bases_learned = 0
        total = 0.02 if differences is None else float(np.clip(errors_behind(differences), 0.004, 0.3))
        spans = fragments.span[~fragments.is_open][-10_000:]
        gain = float(np.clip(np.median(spans) / code.length - 1 if len(spans) else 0, -0.7 * total, 0.7 * total))
        rest = total - abs(gain)
        self._use(Channel(0.6 * rest, 0.2 * rest + max(-gain, 0), 0.2 * rest + max(gain, 0)))

    def _use(self, channel: Channel) -> None:
        self.channel, self.model = channel, channel._hmm(4, self.length)

    @property
    def total(self) -> float:
        return sum(self.channel._rates)

    @property
    def wanted(self) -> int:
        """How many more reads are worth counting."""
        return max(_ENOUGH_BASES - self._bases, 0) // self.length

    def observe(self, words: Bytes, copies: Clusters) -> None:
        """Counts the errors in the copies of these words. What a read does not reach is taken to have none."""
        sizes = copies.sizes.clip(max=_COPIES_A_WORD)
        places = copies.places[ragged_range(np.cumsum(copies.sizes) - copies.sizes, sizes)]
        sent, texts = words.repeat(sizes, axis=0)[: self.wanted], []
        for word, place in zip(sent, places, strict=False):
            text = copies.symbols[place[START] : place[STOP]]
            is_open = OPEN in (place[START_KIND], place[STOP_KIND])
            texts.append(np.where(text == UNKNOWN, word, text) if is_open else text)
        if texts:
            lengths = np.array(list(map(len, texts)))
            reads = whole_copies(np.concatenate(texts), lengths, np.ones_like(lengths))
            if (own := learning.own_copies(sent, reads, sent[:, ::-1])).any():
                self._seen.append(learning.align(sent, reads.keeping(own)))
            self._bases += sent.size

    def _all(self) -> learning.Alignments:
        return learning.Alignments(*map(np.concatenate, zip(*self._seen, strict=True)))

    def update(self) -> None:
        """Fits the model again if much more has been seen."""
        if self._seen and self._bases >= max(_LEAST_BASES, 3 * self._bases_learned):
            self._use(Channel._learned(self._all(), 4))
            self.learned, self._bases_learned = True, self._bases

    def measured(self) -> Channel | None:
        return Channel(*self._all().rates()) if self._seen else None
