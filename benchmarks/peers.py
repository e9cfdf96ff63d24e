"""rulecode beside special-purpose tools, on the same rules, on one thread."""

import re
import subprocess
from collections.abc import Callable, Iterator
from pathlib import Path

import fte
import pyrsess

import rulecode as rc

from .measure import Options, best, coding_timers, per_megabit, random_bits, table, timed

Row = list[object]


def _row(name: str, peer: str, code: rc.Code, *timers: Callable[[], float]) -> Row:
    encode, decode, their_encode, their_decode = best(*coding_timers(code), *timers)
    theirs = f"{1 / their_encode:.1f} / {1 / their_decode:.1f}"
    ratios = f"{their_encode / encode:.0f}x / {their_decode / decode:.0f}x"
    return [name, code.bits, f"{1 / encode:.0f} / {1 / decode:.0f}", peer, theirs, ratios]


def _pyrsess(length: int, energy: int) -> Row:
    code, peer = rc.shaping.ess(length, energy=energy), pyrsess.ESS(energy, length, 8)
    words = peer.multi_encode(bits := random_bits(code, 400_000))
    if (words != code.encode(bits)).any():
        raise RuntimeError("pyrsess gives other words")
    works = lambda: peer.multi_encode(bits), lambda: peer.multi_decode(words)
    return _row(f"ESS, 8-ASK, length {length}", "pyrsess", code, *(per_megabit(work, bits.size) for work in works))


def _fte() -> Row:
    def zeros(least: int) -> str:
        return "0" * least + "0?" * (7 - least)

    code = rc.Code("01", 256, [rc.DK(2, 7)])
    peer = fte.RegexFormat(f"{zeros(0)}(1{zeros(2)})*1{zeros(0)}", length=256)
    indexes = [code.rank(word) for word in code.sample(1000, seed=0)]
    words = list(map(peer.unrank, indexes))
    if peer.cardinality != code.size:
        raise RuntimeError("fte counts other words")
    works = lambda: list(map(peer.unrank, indexes)), lambda: list(map(peer.rank, words))
    return _row("(2,7), length 256", "fte", code, *(per_megabit(work, 1000 * code.bits) for work in works))


def _microsoft(program: Path) -> Row:
    def timer(direction: str) -> Callable[[], float]:
        def seconds() -> float:
            report = subprocess.check_output([program, "3", "150", "297", "20000"], text=True)
            return int(re.findall(rf"{direction} time: (\d+) milli", report)[0]) * 1e3 / (297 * 20000)

        return seconds

    code = rc.Code("ACGT", 150, [rc.MaxRun(3)])
    return _row("ACGT, run ≤ 3, length 150", "Microsoft", code, timer("Encoding"), timer("Decoding"))


def compare(options: Options) -> None:
    spheres = (96, 1120), (216, 2376), (1024, 8000)

    def rows() -> Iterator[Row]:
        if options.microsoft:
            yield _microsoft(options.microsoft)
        yield from (_pyrsess(*sphere) for sphere in spheres)
        yield _fte()

    def builds(length: int, energy: int) -> Row:
        ours = timed(lambda: (code := rc.shaping.ess(length, energy=energy)).encode([0] * code.bits))
        return [length, *(1e3 * time for time in best(ours, timed(lambda: pyrsess.ESS(energy, length, 8)), rounds=5))]

    table("Beside the peers", "rules | bits | rulecode, Mbit/s | peer | peer, Mbit/s | ratio", rows())
    table("Building ESS tables", "length | rulecode, ms | pyrsess, ms", (builds(*sphere) for sphere in spheres))
