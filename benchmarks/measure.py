"""Timing, peak memory and tables."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import rulecode as rc

RULECODE = f"{sys.executable} -m rulecode"
MOST_ROUNDS = int(os.environ.get("BENCHMARK_ROUNDS", 15))

# A process inherits its parent's peak memory, so commands are started by this small one.
_LAUNCHER = """
import os, resource, sys, time
start = time.perf_counter()
status = os.waitstatus_to_exitcode(os.system(sys.argv[1]))
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024, status)
"""


class Options(NamedTuple):
    folder: Path
    microsoft: Path | None
    motifs: Path | None
    dt4dds: str
    nanopore: Path | None
    seeds: int
    runs: range  # the seeds of the random runs


class Run(NamedTuple):
    seconds: float
    mebibytes: float  # of its largest process
    message: str


def run(command: str, folder: Path, status: int = 0) -> Run:
    done = subprocess.run([sys.executable, "-Sc", _LAUNCHER, command], cwd=folder, capture_output=True, text=True)
    seconds, mebibytes, found = done.stdout.splitlines()[-1].split()
    if int(found) != status:
        raise RuntimeError(f"{command} ended with status {found}: {done.stderr}")
    return Run(float(seconds), float(mebibytes), done.stderr)


def timed(work: Callable[[], object], amount: float = 1) -> Callable[[], float]:
    """A timer of the seconds that `work` takes for each unit of its `amount`."""

    def seconds() -> float:
        start = time.perf_counter()
        work()
        return (time.perf_counter() - start) / amount

    return seconds


def best(*timers: Callable[[], float], rounds: int = 9) -> list[float]:
    """Each timer's least time. They take turns, so that a slow spell of the machine falls on all alike."""
    return [
        min(times)
        for times in zip(*([timer() for timer in timers] for _ in range(min(rounds, MOST_ROUNDS))), strict=True)
    ]


def random_bits(code: rc.Code, total: int) -> NDArray[np.uint8]:
    return np.random.default_rng(0).integers(0, 2, (max(total // code.bits, 1), code.bits), np.uint8)


def coding_timers(code: rc.Code, total: int = 40_000_000, threads: int = 1) -> list[Callable[[], float]]:
    """Seconds a Mbit, to encode and to decode a batch of about `total` bits."""
    words = code.encode(bits := random_bits(code, total))
    if (code.decode(words) != bits).any():
        raise RuntimeError(f"{code} does not decode its own words")
    works = lambda: code.encode(bits, threads), lambda: code.decode(words, threads)
    return [per_megabit(work, bits.size) for work in works]


def per_megabit(work: Callable[[], object], bits: int) -> Callable[[], float]:
    return timed(work, bits / 1e6)


def table(title: str, head: str, rows: Iterable[Iterable[object]]) -> None:
    print(f"\n## {title}\n\n| {head} |\n|{' --- |' * (head.count('|') + 1)}")
    for row in rows:
        print(f"| {' | '.join(map(_cell, row))} |", flush=True)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 100 else f"{value:.3g}" if value >= 1 else f"{value:.2g}"
    return f"{value:,}" if isinstance(value, int) else str(value)
