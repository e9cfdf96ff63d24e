"""`correct`, `detect` and `posteriors`: how often they are right, and how fast."""

import gzip
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import Any
from unittest import mock

import numpy as np
from numpy.typing import NDArray
from rapidfuzz.distance import Levenshtein

import rulecode as rc

from .measure import Options, best, random_bits, table, timed

NANOPORE = rc.Channel(0.022, 0.02, 0.017)
ILLUMINA = rc.Channel(0.008, 0.007, 0.0003)


def real_clusters(options: Options) -> list[list[str]]:
    """Each is a true sequence, and then its reads."""
    if not options.nanopore:
        print("\nNo --nanopore file was given, so the real reads are left out.")
        return []
    with gzip.open(options.nanopore, "rt") as lines:
        return [line.split() for line in lines]


def replayed(word: str, true: str, read: str) -> str:
    """The word with the edits that turned `true` into `read`, place by place. A substitution is a step in ACGT."""
    own, before = [*word, ""], [""] * (len(word) + 1)
    for edit in Levenshtein.editops(true, read):
        place = edit.src_pos
        if edit.tag == "insert":
            before[place] += read[edit.dest_pos]
        elif edit.tag == "delete":
            own[place] = ""
        else:
            step = "ACGT".index(read[edit.dest_pos]) - "ACGT".index(true[place])
            own[place] = "ACGT"[("ACGT".index(word[place]) + step) % 4]
    return "".join(map(str.__add__, before, own))


def _words(code: rc.Code, count: int) -> NDArray[Any]:
    return code.encode(random_bits(code, count * code.bits))


def _judged(
    code: rc.Code, words: NDArray[Any], clusters: Sequence[Sequence[Any]], channel: rc.Channel, beam: int | None = None
) -> list[str]:
    found, bad = code.correct(clusters, channel, beam=beam)
    right = (found == words).all(axis=1)
    return [f"{share.mean():.1%}" for share in (right, right & ~bad, ~right & ~bad)]


def _replays(words: NDArray[Any], clusters: list[list[str]], copies: int) -> list[list[str]]:
    pairs = zip(words, clusters, strict=False)
    return [
        [replayed(word.tobytes().decode(), true, read) for read in reads[:copies]] for word, (true, *reads) in pairs
    ]


def _consensus_of_length(reads: Sequence[str], length: int) -> str:
    """`correct` knows the word's length. Here pyspoa's alignment gives so many columns: the fullest."""
    from spoa import poa

    columns = [[base for base in column if base != "-"] for column in zip(*poa(reads, algorithm=1)[1], strict=True)]
    fullest = sorted(range(len(columns)), key=lambda place: -len(columns[place]))[:length]
    return "".join(Counter(columns[place]).most_common(1)[0][0] for place in sorted(fullest))


def words(options: Options) -> None:
    code, real = rc.load("dna").replace(checks=40), real_clusters(options)

    def coded() -> Iterator[list[object]]:
        sent = _words(code, 2000)
        for name, channel, copies in (
            ("two at 2.2%, 2%, 1.7%", NANOPORE, 2),
            ("one at 0.8%, 0.7%, 0.03%", ILLUMINA, 1),
        ):
            yield [name, len(sent), *_judged(code, sent, channel.transmit(code, sent, copies, seed=1), channel)]
        short = code.replace(length=110)
        for copies in (2, 3) if real else ():
            sent = _words(short, len(real))
            name = f"{copies} real nanopore reads, replayed at length 110"
            yield [name, len(sent), *_judged(short, sent, _replays(sent, real, copies), NANOPORE)]

    def uncoded() -> Iterator[list[object]]:
        from spoa import poa

        free = rc.Code("ACGT", 110)
        half = len(real) // 2
        fitted = rc.Channel.fit(free, [true for true, *_ in real[:half]], [reads for _, *reads in real[:half]])
        for copies in (4, 6, 10):
            some = [cluster[: 1 + copies] for cluster in real[half:] if len(cluster) > copies]
            sent, reads = np.array([list(true) for true, *_ in some], "S1"), [cluster[1:] for cluster in some]
            consensus = partial(poa, algorithm=0, genmsa=False, min_coverage=copies // 2)
            plain = np.mean([consensus(theirs)[0] == true for true, *theirs in some])
            told = np.mean([_consensus_of_length(theirs, free.length) == true for true, *theirs in some])
            yield [
                copies,
                len(some),
                *(_judged(free, sent, reads, one)[0] for one in (NANOPORE, fitted)),
                f"{plain:.1%}",
                f"{told:.1%}",
            ]

    table(
        "Correcting `dna` with 40 check bits", "copies | words | right | and not flagged | wrong, not flagged", coded()
    )
    if real:
        table(
            "Real clusters, with no rules and no check bits",
            "reads | clusters | `Channel` | fitted | pyspoa | pyspoa, told the length",
            uncoded(),
        )


def speed(options: Options) -> None:
    from spoa import poa

    def consensuses(clusters: Sequence[Sequence[Any]]) -> list[str]:
        return [poa(reads, genmsa=False)[0] for reads in clusters]

    def timers(length: int, copies: int) -> list[Callable[[], float]]:
        """Of the seconds a word: on one thread, on two, and for pyspoa if the word is short."""
        code = rc.Code("ACGT", length, rc.load("dna").rules[: 1 + (length == 150)], checks=40 * length // 150)
        sent = _words(code, max(2_400_000 // (length * copies), 20))
        clusters = NANOPORE.transmit(code, sent, copies, seed=0)
        if (code.correct(clusters, NANOPORE)[0] == sent).all(axis=1).mean() < 0.99:
            raise RuntimeError(f"words of length {length} were not corrected from {copies} copies")
        ours = [timed(partial(code.correct, clusters, NANOPORE, threads), len(sent)) for threads in (1, 2)]
        few = clusters[:100]
        return [*ours, timed(partial(consensuses, few), len(few))] if length == 150 else ours

    def correcting() -> Iterator[list[object]]:
        cases = (150, 4), (150, 8), (150, 32), (1500, 4), (15_000, 4), (150_000, 4)
        rows = [timers(*case) for case in cases]
        seconds = iter(best(*chain.from_iterable(rows)))
        for case, row in zip(cases, rows, strict=True):
            speeds = [1 / next(seconds) for _ in row]
            yield [*case, *speeds, ""][:5]

    def soft() -> Iterator[list[object]]:
        for name, code in (("`ess`", rc.load("ess")), ("`rll-2-7`", rc.load("rll-2-7"))):
            checked = code.replace(checks=20)
            levels = np.arange(len(code.alphabet))
            sent = (
                _words(checked, 2000)[..., None] == np.array(list(code.alphabet), code.encode([0] * code.bits).dtype)
            ) @ levels
            received = sent + np.random.default_rng(0).normal(0, 0.18, sent.shape)
            scores = -((received[..., None] - levels) ** 2) / (2 * 0.18**2)
            calls = code.detect, checked.detect, code.posteriors
            times = best(*(timed(partial(call, scores, 1)) for call in calls), rounds=3)
            yield [name, *(sent.size / time / 1e6 for time in times)]

    table("Words corrected a second, at 6% errors", "length | copies | 1 thread | 2 threads | pyspoa", correcting())
    table("Soft values, in million symbols a second", "code | `detect` | with 20 check bits | `posteriors`", soft())


def closing(options: Options) -> None:
    """The measurement by which the check bits' places were chosen."""

    def row(share: float) -> list[object]:
        def places(width: int, count: int) -> NDArray[np.int64]:
            steps, spaced = np.arange(1, count + 1), count - int(np.ceil(count * share))
            return np.minimum(steps * (width - count) // (spaced + 1), width - count) + steps - 1

        cells: list[object] = [f"{share:.1%}"]
        with mock.patch("rulecode.codec.checks.check_places", places):
            for checks, copies, channel in ((40, 2, NANOPORE), (40, 1, ILLUMINA), (20, 3, NANOPORE)):
                code = rc.load("dna").replace(checks=checks)
                sent = _words(code, 500)
                cells.append(" / ".join(_judged(code, sent, channel.transmit(code, sent, copies, 1), channel)[1:]))
        return cells

    head = "at the end | 40 bits, two copies at 5.9% | 40 bits, one at 1.5% | 20 bits, three at 5.9%"
    table("Where check bits stand: right / wrong, and not flagged", head, map(row, (0.125, 0.25, 0.375, 0.5)))
