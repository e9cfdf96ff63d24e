"""DNA pools: the laws of reading, on random runs from the simulator."""

import sys
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor

from rulecode.dna.simulation.laws import KINDS, Verdict, judge
from rulecode.dna.simulation.random_runs import random_run

from .measure import Options, table

_WORKERS, _TOLD_EVERY = 2, 20


def _verdict(seed: int) -> Verdict:
    return judge(random_run(seed))


def laws(options: Options) -> None:
    """One line for each run that breaks something, and then the counts."""
    verdicts = []
    print()
    with ProcessPoolExecutor(_WORKERS) as workers:
        for verdict in workers.map(_verdict, options.runs):
            verdicts.append(verdict)
            if len(verdicts) % _TOLD_EVERY == 0:
                print(f"{len(verdicts)} runs done", file=sys.stderr, flush=True)
            if verdict.breaches:
                breaches = " | ".join(f"{kind}: {what}" for kind, what in verdict.breaches.items())
                print(f"seed {verdict.seed} | {breaches} | {verdict.description}", flush=True)
    decoded = [verdict for verdict in verdicts if verdict.decoded]
    slowest = max(verdicts, key=lambda verdict: verdict.seconds)
    counts = [sum(kind in verdict.breaches for verdict in verdicts) for kind in KINDS]
    table(
        f"Random runs, seeds {options.runs[0]} to {options.runs[-1]}",
        f"runs | decoded | {' | '.join(KINDS)} | slowest decode, s | its seed",
        [[len(verdicts), len(decoded), *counts, slowest.seconds, str(slowest.seed)]],
    )
    table(
        "Law 3: the decoder's oligos, over those that `correct` finds with the true clusters and channel",
        "version 2 runs | number | `correct` finds enough | oligos | share found | with no run above 100%",
        [["decoded", *_law_3(decoded)], ["all", *_law_3(verdicts)]],
    )


def _law_3(verdicts: Sequence[Verdict]) -> list[object]:
    """The decoder may beat `correct`, which takes PCR copies as independent. The last figure gives no credit for it."""
    runs = [(one.found, one.findable, one.needed) for one in verdicts if one.findable is not None]
    enough = sum(findable >= needed for _, findable, needed in runs)
    total = sum(findable for _, findable, _ in runs)
    sums = sum(found for found, _, _ in runs), sum(min(found, findable) for found, findable, _ in runs)
    return [len(runs), enough, total, *(f"{found / total:.1%}" if total else "" for found in sums)]
