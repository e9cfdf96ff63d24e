"""`correct`, `detect` and `posteriors`, on the forms that users pass."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base import limits
from ..base.errors import DataError, LimitError, RulesError, brief
from ..base.numbers import Bytes, Floats, Mask
from ..base.packing import packed_size
from ..base.threads import for_each, thread_count
from ..codec.codebook import Codebook
from ..engines._kernel import search
from .channel import Channel
from .clusters import START, STOP, Clusters, as_clusters
from .model import PairHmm
from .scores import as_scores
from .search import FITS, Effort, Findings, Searcher, require_block_code, with_shortcuts

_LISTABLE = 24  # bits. A code this small is searched under exactly the stated channel
_RIVAL_EFFORTS = 2  # a rival has at least as many copies as the word that was found, so it needs no wide beam
_NODE_BYTES = 32  # that a pass over soft values takes, on each thread


def correct(
    searcher: Searcher, clusters: object, channel: object, qualities: object, beam: object, threads: int | None
) -> tuple[NDArray[Any], Mask]:
    if not isinstance(channel, Channel):
        raise RulesError(f"expected a Channel, such as rulecode.Channel(substitution=0.01), but got {brief(channel)}")
    alphabet = searcher.book.alphabet
    words, bad = corrected(searcher, as_clusters(alphabet, clusters, qualities), channel, beam, threads)
    return alphabet.array.take(words), bad


def corrected(
    searcher: Searcher, clusters: Clusters, channel: Channel, beam: object, threads: int | None
) -> tuple[Bytes, Mask]:
    """The words as positions. Copies whose length is far from the word's are passed over."""
    book, n = searcher.book, searcher.book.length
    lengths = clusters.places[:, STOP] - clusters.places[:, START]
    usable = clusters.keeping((lengths > max(n * (1 - channel.deletion) / 4 - 2, 0)) & (lengths <= 2 * n + 8))
    hmm = channel._hmm(len(book.alphabet), n, hedge=book.bits > _LISTABLE)
    return _in_use(book, _best_supported(searcher, usable, hmm, searcher.efforts(beam), threads))


def _best_supported(
    searcher: Searcher, clusters: Clusters, hmm: PairHmm, efforts: Sequence[Effort], threads: int | None
) -> Findings:
    """In a cluster of several words, the one with the most copies. It is in doubt if another has as many.

    A beam follows whichever word leads in the first few symbols. So the copies that do not fit that word are searched
    again, for as long as they are enough to match it.
    """
    best, fits, _ = searcher.correct(clusters, hmm, with_shortcuts(efforts, searcher.book.length), threads)
    support = clusters.counts(fits > FITS)
    while True:
        misfits = fits <= FITS
        contested = (clusters.counts(misfits) >= support) & (clusters.counts(fits > FITS) > 0)
        if not contested.any():
            return best
        clusters = clusters.keeping(misfits & contested.repeat(clusters.sizes))
        rival, fits, _ = searcher.correct(clusters, hmm, efforts[:_RIVAL_EFFORTS], threads)
        rival_support = clusters.counts(fits > FITS) * ~rival.bad
        differs = (rival.words != best.words).any(axis=(1, 2))
        best.chances[contested & differs & (rival_support == support)] /= 2
        wins = differs & (rival_support > support)
        best.words[wins], best.chances[wins], support[wins] = (
            rival.words[wins],
            rival.chances[wins],
            rival_support[wins],
        )


def detect(searcher: Searcher, scores: object, beam: object, threads: int | None) -> tuple[NDArray[Any], Mask]:
    book = searcher.book
    rows, shape = as_scores(scores, book.length, len(book.alphabet))
    words, bad = _in_use(book, searcher.detect(rows, searcher.efforts(beam), _soft_threads(book, threads)))
    return book.alphabet.array.take(words).reshape(*shape, book.length), bad.reshape(shape)


def posteriors(book: Codebook, scores: object, threads: int | None) -> Floats:
    require_block_code(book)
    rows, shape = as_scores(scores, book.length, len(book.alphabet))
    if not book.graph.root:
        book.bits  # noqa: B018  (raises the error that names the rules in conflict)
    out, size = np.empty_like(rows), max((1 << 21) // book.graph.nodes, 1) * 4

    def work(number: int) -> None:
        batch = slice(number * size, (number + 1) * size)
        book.engine.loop(search.posteriors)(book.graph.trellis, rows[batch], out[batch])

    for_each(work, -(-len(rows) // size), _soft_threads(book, threads))
    if len(impossible := np.flatnonzero(~out[:, 0].any(axis=1))):
        raise DataError(f"the scores of row {impossible[0]} rule out every word: each has a symbol of score -inf")
    return out.reshape(*shape, *rows.shape[1:])


def _soft_threads(book: Codebook, threads: int | None) -> int:
    """As many threads as the budget has room for."""
    each = _NODE_BYTES * book.graph.nodes
    if each > (room := max(book.budget, limits.ALLOWANCE)):
        raise LimitError(
            f"soft values take {limits.in_units(each)} with these rules, but the memory budget is "
            f"{limits.in_units(room)}; raise it (memory=) or use shorter words"
        )
    return min(thread_count(threads), room // each)


def _in_use(book: Codebook, findings: Findings) -> tuple[Bytes, Mask]:
    """Where the search found nothing, the word of all-zero data stands in."""
    words = findings.words[:, 0]
    if (missing := findings.chances[:, 0] == 0).any():
        words[missing] = book.encoded(np.zeros(packed_size(1, book.bits), np.uint8), 1, book.alphabet.order)
    return words, findings.bad
