"""`Channel`: what happens to a word on its way."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from ..base.alphabet import Alphabet, Word
from ..base.errors import DataError, RulesError, brief
from ..base.numbers import Bytes, Number, rational, whole
from ..base.packing import packed_size
from ..codec.arrays import WordArray
from ..codec.codebook import Codebook
from . import model, simulation
from .clusters import as_clusters

_STRANGERS = 64  # words, whose distances from the copies show what a stray looks like


class _Code(Protocol):
    _book: Codebook


@dataclass(frozen=True, init=False)
class Channel:
    """Each symbol is deleted, or else perhaps replaced by another; then a random symbol may be inserted after it.

    Each rate is a chance for each symbol, such as 0.02 or "2%".

    >>> code = rc.load("dna").replace(checks=40)
    >>> channel = rc.Channel(substitution=0.02, deletion=0.02, insertion=0.02)
    >>> word = code.encode([1] * code.bits)
    >>> words, bad = code.correct(channel.transmit(code, [word], copies=3, seed=1), channel)
    >>> bool((words == word).all()), bad.tolist()
    (True, [False])
    """

    substitution: float
    deletion: float
    insertion: float
    _profile: model.Profile | None = field(repr=False, compare=False)

    def __init__(self, substitution: Number = 0, deletion: Number = 0, insertion: Number = 0) -> None:
        given = {"substitution": substitution, "deletion": deletion, "insertion": insertion}
        vars(self).update({name: rate_of(value, name) for name, value in given.items()}, _profile=None)
        if self.substitution + self.deletion >= 1:
            raise RulesError("substitution and deletion must together be under 1, or no symbol would arrive")

    @classmethod
    def fit(cls, code: _Code, words: ArrayLike, clusters: Iterable[Iterable[Any]]) -> Self:
        """The channel that turned these words into these clusters of copies. The words may be `correct`'s own.

        Beside the three rates it knows how errors come in bursts and depend on the symbols before them.
        `correct` uses that, and `transmit` does not. It needs the `dna` extra, for RapidFuzz's alignments.
        """
        from . import alignment
        from .profile import profile_of

        book = _book_of(code)
        sent, received = _positions(book, words), as_clusters(book.alphabet, clusters)
        if len(sent) != len(received.sizes):
            raise DataError(f"expected a cluster for each of the {len(sent):,} words, but got {len(received.sizes):,}")
        data = np.random.default_rng(0).integers(0, 256, packed_size(_STRANGERS, book.bits), np.uint8)
        own = alignment.own_copies(sent, received, book.encoded(data, _STRANGERS, book.alphabet.order))
        if not own.any():
            raise DataError("no copy is near its word, so there is nothing to learn the errors from")
        alignments = alignment.align(sent, received.keeping(own))
        channel = cls(*alignments.rates())
        vars(channel)["_profile"] = profile_of(alignments, len(book.alphabet))
        vars(channel)["_symbols"] = len(book.alphabet)
        return channel

    def transmit(self, code: _Code, words: ArrayLike, copies: int = 1, seed: int | None = None) -> list[list[Word]]:
        """A cluster of noisy copies for each word. The same seed gives the same copies."""
        book, count = _book_of(code), whole(copies, "copies")
        sent = _positions(book, words)
        generator = np.random.default_rng(seed if seed is None else whole(seed, "seed"))
        symbols, lengths = simulation.transmit(sent.repeat(count, axis=0), len(book.alphabet), self._rates, generator)
        text = _spelled(book.alphabet, symbols)
        received = [text[start:stop] for start, stop in pairwise([0, *np.cumsum(lengths).tolist()])]
        return [received[row * count : (row + 1) * count] for row in range(len(sent))]

    @property
    def _rates(self) -> tuple[float, float, float]:
        return self.substitution, self.deletion, self.insertion

    def _hmm(self, symbols: int, length: int, hedge: bool = True) -> model.PairHmm:
        if vars(self).get("_symbols", symbols) != symbols:
            raise RulesError(f"this channel was fitted to {vars(self)['_symbols']} symbols, but the code has {symbols}")
        profile = model.memoryless(symbols, *self._rates)
        profile = self._profile or (model.hedged(profile) if hedge else profile)
        return model.PairHmm(profile, self._rates, symbols, length)


def rate_of(value: object, name: str) -> float:
    """A chance that is not certainty."""
    if not 0 <= (rate := rational(value, name)) < 1:
        advice = f"; for a percentage, write {value}%" * (1 <= rate < 100)
        raise RulesError(f"{name} must be a rate from 0 up to 1, such as 0.02 or 2%, not {brief(value)}{advice}")
    return float(rate)


def _book_of(code: object) -> Codebook:
    if not isinstance(book := getattr(code, "_book", None), Codebook):
        raise RulesError(f"expected the Code of the words first, but got {brief(code)}")
    return book


def _positions(book: Codebook, words: object) -> Bytes:
    positions, foreign = WordArray(book.alphabet, book.length, words).cells(slice(None)).positions()
    if foreign.any():
        raise DataError(f"row {foreign.any(axis=1).argmax()} has a symbol that is not in the alphabet {book.alphabet}")
    return positions


def _spelled(alphabet: Alphabet, positions: Bytes) -> Word:
    symbols = alphabet.array[positions]
    return symbols.tobytes().decode() if alphabet.text else tuple(symbols.tolist())
