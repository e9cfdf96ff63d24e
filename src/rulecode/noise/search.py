"""The search for the likeliest word in use: a narrow beam for all, and wider ones for the words that need them."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..base import limits
from ..base.errors import LimitError, RulesError
from ..base.numbers import Bytes, Floats, Ints, Mask, whole
from ..base.threads import for_each, thread_count
from ..codec.checks import Checks
from ..codec.codebook import Codebook
from ..codec.coder import Coder, TrellisCoder
from ..codec.counts import Counts
from ..engines._kernel import Rows, search
from .clusters import START_KIND, Clusters, ragged_range
from .model import PairHmm

if TYPE_CHECKING:
    from ..engines._kernel.search import Found, Limbs

WIDEST_BEAM = 1 << 16
_MOST_STEPS = 1 << 26  # the beam times the length, at 4 bytes each
_FULL_SEARCH = 10  # bits. Codes this small are searched whole
_SETTLED = 0.03  # no wider search is made once the words left out have less of a chance than this
_COPIES = 32  # of a cluster, by which a word is judged
_SAMPLE = 8  # of those copies. At ordinary error rates more would take longer to find the same word
# The narrowest beam counts on check bits to notice that it has lost the word. With 2 or 6 of them, 1.5% of words from
# 12 copies at 15% errors came out wrong and not flagged. With 16 it does as well as a wider beam.
_GUARDING_CHECKS = 16
_SHORT_WORD = 300  # symbols. Such a word is searched again whole, where a longer one is only where it was lost
_FAINT_FLOOR = 2**-16  # most words that the narrowest beam loses fell below its floor, and were not crowded out
_BURST_BAND = 16  # drifts, which hold a burst of insertions or deletions
_BATCH_STEPS = 1 << 17  # the beam times the symbols. That takes about 15 ms, so that threads end close together
FITS = 0.5  # a copy is of a word if that is likelier than not
_SURE = 0.8  # a word with less of a chance is in doubt


class Effort(NamedTuple):
    beam: int
    floor: float  # prefixes with less than this part of the best one's mass are dropped
    copies: int  # of a cluster, that are used
    correlation: float = 0  # between the errors of two copies, which then count as fewer
    hopeless: float = math.inf  # a row is given up once random text explains it so many times better
    deviations: float = 3.3  # of a copy's drift, that the band holds
    least_band: int = _BURST_BAND  # whatever the drift
    stretch_beam: int = 0  # where a word is too long for the widest beam allowed, that beam, for a stretch of it
    is_sample: bool = False  # it is for clusters of more than `copies`, and settles one if all that it used agree


EFFORTS = (
    Effort(8, 2**-9, _COPIES, deviations=2, least_band=8),
    Effort(64, 2**-14, _COPIES),
    Effort(512, 2**-19, _COPIES),
    Effort(4096, 2**-24, _COPIES),
)
_UNCHECKED_EFFORTS = (Effort(32, 2**-14, _COPIES), Effort(256, 2**-20, _COPIES))


def with_shortcuts(efforts: Sequence[Effort], length: int) -> Sequence[Effort]:
    """The same, with a cheap try before the narrowest beam and one after it, if check bits guard that beam.

    The first takes a sample of a large cluster. That is even over the copies sorted by their text, so another word that
    has many of them shows in it. The second keeps fainter prefixes, as a long word's search does where it goes back.
    """
    narrowest, *wider = efforts
    if narrowest != EFFORTS[0]:
        return efforts
    sample = narrowest._replace(copies=_SAMPLE, is_sample=True)
    fainter = [narrowest._replace(floor=_FAINT_FLOOR)] if wider and length <= _SHORT_WORD else []
    return [sample, narrowest, *fainter, *wider]


class Findings(NamedTuple):
    """For each row, its likeliest words and the chance of each."""

    words: Bytes
    chances: Floats
    foreign: Floats  # how likely random text was beside them. If there are none, the least that it was on the way

    @property
    def bad(self) -> Mask:
        return self.chances[:, 0] < _SURE


class Corrected(NamedTuple):
    findings: Findings
    fits: Floats  # for each copy, the chance that it is of the word found, or NaN if it was not used
    work: int  # as the kernel counts it


class Searcher:
    """The prefixes of a code's words in use. `checks` takes the place of the code's own."""

    def __init__(self, book: Codebook, checks: Checks | None = None) -> None:
        require_block_code(book)
        self.book = book
        self.engine = book.engine
        self.checks = checks or Checks(book.engine, book.selection.bits, book.spec.checks)
        step, exponent = book.selection.ranges[0][3:]

        def scaled(index: int) -> "Limbs":
            rank = index * step << exponent + 64
            return np.frombuffer(rank.to_bytes(8 * (rank.bit_length() // 64 + 1), "little"), np.uint64)

        ranges = [(_stored(book, part.coder), scaled(part.first), scaled(part.end)) for part in book.selection.ranges]
        self.tree = self.engine.loop(search.IndexTree)(ranges, step, exponent, self.checks.core)
        self.mergeable = not self.checks.count and step << max(exponent, 0) == 1
        # How likely a row is beforehand to be of no word of this code. Check bits let us suspect that the more.
        self.foreign_odds = 2.0 ** (min(self.checks.count, 40) / 4 - 6)

    def efforts(self, beam: object = None) -> Sequence[Effort]:
        """Each is tried in turn, up to the widest beam allowed."""
        data_bits = self.checks.width - self.checks.count
        if beam is None and data_bits <= _FULL_SEARCH:
            return [Effort(4 << _FULL_SEARCH, 0, 64)]
        # Without check bits nothing but the copies can tell prefixes apart, so more copies help and width hardly does.
        usual: Sequence[Effort] = EFFORTS if self.checks.count else _UNCHECKED_EFFORTS
        if 0 < self.checks.count < _GUARDING_CHECKS:
            usual = (_UNCHECKED_EFFORTS[0], *EFFORTS[2:])
        allowed = usual[-1].beam if beam is None else whole(beam, "beam", 1, WIDEST_BEAM)
        widest = min(allowed, max(_MOST_STEPS // self.book.length, 1))
        last = next((effort for effort in usual if effort.beam >= widest), Effort(widest, 0, 64))
        last = last._replace(beam=widest, stretch_beam=allowed if widest < allowed else 0)
        return [*(effort for effort in usual if effort.beam < widest), last]

    def correct(
        self,
        clusters: Clusters,
        hmm: PairHmm,
        efforts: Sequence[Effort],
        threads: int | None,
        kept: int = 1,
        foreign_odds: float | None = None,
    ) -> Corrected:
        fits, work = np.full(len(clusters.places), np.nan), []
        firsts = np.cumsum(clusters.sizes) - clusters.sizes
        goes_back = self.checks.count and self.book.length > _SHORT_WORD
        widest = max(efforts[-1].beam, efforts[-1].stretch_beam) if goes_back else 0

        def attempt(effort: Effort, rows: Ints, found: "Found") -> None:
            sizes = clusters.sizes[rows]
            copies = ragged_range(firsts[rows], sizes)
            some = np.empty(len(copies), np.float32)
            arrays = clusters.symbols, clusters.qualities, clusters.places[copies], np.cumsum(sizes)
            wide = effort.beam > EFFORTS[0].beam
            # A slip that many copies share shows only at the word's end, unless check bits catch it sooner.
            slope = 1 if self.checks.count and not wide else 1 / 4
            merge = self.mergeable and kept == 1 and effort.floor > 0
            bounds = effort.beam, effort.floor, slope, merge, effort.correlation, effort.hopeless, widest
            band = hmm.band(arrays[2][:, START_KIND], effort.deviations, exact=not effort.floor)
            # A copy that slips out of its band is lost for the rest of the word, which going back does not mend.
            least_band = _BURST_BAND if widest > effort.beam else effort.least_band
            model = hmm.tables(max(band, least_band))
            work.append(self.engine.loop(search.correct)(self.tree, model, *arrays, bounds, effort.copies, found, some))
            fits[copies] = some
            if effort.is_sample:
                misfits = np.add.reduceat(some <= FITS, np.cumsum(sizes) - sizes)
                _, _, doubts = found
                doubts[misfits > 0, 0] += 1  # as if the beam had dropped as good a word

        findings = self._widening(attempt, clusters.sizes, efforts, threads, kept, foreign_odds)
        return Corrected(findings, fits, sum(work))

    def detect(self, scores: Floats, efforts: Sequence[Effort], threads: int | None) -> Findings:
        def attempt(effort: Effort, rows: Ints, found: "Found") -> None:
            if self.checks.count:
                self.engine.loop(search.detect)(self.tree, scores[rows], (*effort[:2], 1, False, 0, math.inf, 0), found)
            else:
                self.engine.loop(search.viterbi)(self.tree, scores[rows], (1 << 18) + 8 * self.book.length, found)

        one_copy_each = np.ones(len(scores), np.int64)
        return self._widening(attempt, one_copy_each, efforts if self.checks.count else efforts[:1], threads)

    def _widening(
        self,
        attempt: Callable[[Effort, Ints, "Found"], None],
        sizes: Ints,
        efforts: Sequence[Effort],
        threads: int | None,
        kept: int = 1,
        foreign_odds: float | None = None,
    ) -> Findings:
        """Tries each effort on the rows that are still unsettled. `sizes` says how many copies each row has."""
        odds = foreign_odds or self.foreign_odds
        pending = sizes > 0
        count, length = len(pending), self.book.length
        best = Findings(np.zeros((count, kept, length), np.uint8), np.zeros((count, kept)), np.ones(count))

        def work(effort: Effort, batches: list[Ints], number: int) -> None:
            rows = batches[number]
            words, chances, doubts = np.zeros_like(best.words[rows]), best.chances[rows], np.zeros((len(rows), 3))
            attempt(effort, rows, (words, chances, doubts))
            others = doubts @ [1, 1, odds]
            found = chances[:, 0] > 0
            best.foreign[rows] = doubts[:, 2]
            best.words[rows[found]] = words[found]
            best.chances[rows[found]] = (chances / (1 + others[:, None]))[found]
            pending[rows] = ~found | (doubts[:, 0] > _SETTLED) | (doubts[:, 2] * odds > 1)

        for effort in efforts:
            rows = np.flatnonzero(pending & (sizes > effort.copies) if effort.is_sample else pending)
            # Batches do not depend on the number of threads, so no result does.
            size = max(_BATCH_STEPS // (length * effort.beam), 1)
            batches = [rows[start : start + size] for start in range(0, len(rows), size)]
            for_each(partial(work, effort, batches), len(batches), thread_count(threads))
        return best


def require_block_code(book: Codebook) -> None:
    if book.spec.stateful:
        raise RulesError("a stateful code's words cannot be corrected or detected one by one; leave out stateful")


def _stored(book: Codebook, coder: Coder) -> Rows:
    counts = coder.counts if isinstance(coder, TrellisCoder) else Counts(book.graph, 0, book.budget)
    if not counts.fits and counts.bytes > limits.ALLOWANCE:
        raise LimitError(
            f"the search needs all the counts at once, which take {limits.in_units(counts.bytes)}, but the memory "
            f"budget leaves {limits.in_units(counts.budget)}; raise it (--memory, or memory= in Python)"
        )
    return counts.stored
