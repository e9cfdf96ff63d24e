"""The command line: files, pipes, start-up, refusals and Ctrl-C."""

import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable

import rulecode as rc

from .measure import RULECODE, Options, best, coding_timers, run, table


def files(options: Options) -> None:
    def timer(command: str) -> Callable[[], float]:
        return lambda: run(command, options.folder).seconds

    (options.folder / "data").write_bytes(os.urandom(10**8))
    jobs = {"encode": "rm -f words; {} data -o words", "decode": "rm -f back; {} words -o back"}
    commands = [job.format(f"{RULECODE} {name} -c dna --threads 1") for name, job in jobs.items()]
    *seconds, encode, decode = best(*map(timer, commands), *coding_timers(rc.load("dna")), rounds=9)
    run("cmp data back", options.folder)
    rows: list[list[object]] = [
        [f"`{name}`", took, 800 / took, f"{800 / took * batch:.0%}"]
        for name, took, batch in zip(jobs, seconds, (encode, decode), strict=True)
    ]
    took = timer(f"{RULECODE} check -c dna words")()
    table(
        "100 MB, `-c dna`, lines, one thread",
        "command | s | Mbit/s | of the batch API",
        [*rows, ["`check`", took, 800 / took, ""]],
    )

    def piped(size: int, form: str) -> list[object]:
        both = " | ".join(f"{RULECODE} {name} -c dna --format {form}" for name in jobs)
        done = run(f"head -c {size} /dev/zero | {both} | cmp -n {size} - /dev/zero", options.folder)
        return [f"{size // 10**6:,} MB, {form}", *done[:2]]

    cases = [(10**8, "lines"), (10**9, "lines"), (10**8, "fasta"), (10**8, "packed")]
    table("`encode` piped to `decode`", "data | s | peak MiB of either", (piped(*case) for case in cases))
    starts = [f"{sys.executable} -c 'import numpy'", f"{RULECODE} --help", f"{RULECODE} info -c dna"]
    times = best(*map(timer, starts))
    names = "`python -c 'import numpy'`", "`rulecode --help`", "`rulecode info -c dna`"
    table("Start-up", "command | s | ratio", ([name, t, t / times[0]] for name, t in zip(names, times, strict=True)))


def _interrupted(code: str) -> float:
    """The seconds from Ctrl-C to the end of a process that has been at work for a quarter of a second."""
    program = f"import numpy as np, rulecode as rc; {code.replace('READY', 'print(flush=True)')}"
    with subprocess.Popen(
        [sys.executable, "-c", program], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as process:
        assert process.stdout
        process.stdout.readline()
        time.sleep(0.25)
        start = time.perf_counter()
        process.send_signal(signal.SIGINT)
    if process.returncode != -signal.SIGINT:
        raise RuntimeError(f"{code} ended before it was interrupted")
    return time.perf_counter() - start


def refusals(options: Options) -> None:
    def info(name: str, length: int, **rule: object) -> str:
        (options.folder / name).write_text(json.dumps({"alphabet": "ACGT", "length": length, "rule": [rule]}))
        return f"{RULECODE} info -c {name}"

    line = f"tr '\\0' A < /dev/zero | head -c 2000000000 | {RULECODE}"
    cases = {
        "length 10¹²": (info("a", 10**12, kind="max_run", max=3), 2),
        "weights of 10¹⁸": (info("b", 100, kind="total", weights=[0, 1, 2, 10**18], max=5), 2),
        "the regex `.*A.{40}`": (info("c", 100, kind="regex", pattern=".*A.{40}"), 2),
        "the motif A, 40 N, C": (info("d", 100, kind="forbid", words=["A" + "N" * 40 + "C"]), 2),
        "GC bounds at length 10⁶": (info("e", 10**6, kind="gc", min=0.4, max=0.6), 2),
        "a sum of large, unrelated weights": (
            info("f", 1000, kind="total", weights=[1, 10**4, 10**8, 10**12], max=10**14),
            2,
        ),
        "a 2 GB line of words": (f"{line} decode -c dna", 1),
        "a 2 GB line of reads": (f"{line} dna decode -c dna", 1),
    }
    rows = ([name, *run(command, options.folder, status)[:2]] for name, (command, status) in cases.items())
    table("Refusals", "input | s | peak MiB", rows)
    jobs = {
        "building a trellis": "c = rc.load('dna').replace(length=6000); READY; c.bits",
        "exact counting": "c = rc.Code('ACGT', 10**6, [rc.MaxRun(3)]); c.bits; READY; c.size",
        "a batch, all threads": "c = rc.shaping.ccdm([50000] * 4); b = np.ones((99, c.bits), int); READY; c.encode(b)",
        "a pool": "c = rc.load('dna'); rc.dna; READY; rc.dna.encode(c, bytes(10**8))",
    }
    table("From Ctrl-C to the exit", "during | s", ([name, _interrupted(job)] for name, job in jobs.items()))
