"""DNA pools: the channels that they come back from."""

import contextlib
import random
import shutil
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator

import numpy as np

import rulecode as rc
from rulecode import dna
from rulecode.dna.simulation.run import Run
from rulecode.dna.simulation.trial import expected_settings
from rulecode.dna.writing.plan import SETTINGS

from .measure import Options, run, table
from .noise import real_clusters, replayed

_FILE = 19_456  # bytes, as in the runs of Gimpel et al.
Sequencer = Callable[[dna.Pool, int], Iterable[str | tuple[str, str]]]
_HEAD = "channel | length | bits a base | check bits | files back | slowest, s"


def _trials(
    name: str, length: int, density: float, errors: float, depth: float, sequencer: Sequencer, seeds: int
) -> list[object]:
    code, back, slowest = rc.load("dna").replace(length=length), 0, 0.0
    for seed in range(seeds):
        data = random.Random(seed).randbytes(_FILE)
        with warnings.catch_warnings(action="ignore"):
            pool = dna.encode(code, data, oligos=int(8 * _FILE / (density * length)), errors=errors, depth=depth)
        reads = sequencer(pool, seed)
        start = time.perf_counter()
        with contextlib.suppress(rc.DataError):
            back += dna.decode(code, reads).data == data
        slowest = max(slowest, time.perf_counter() - start)
    return [name, length, pool.bits_per_base, pool.checks, f"{back} of {seeds}", slowest]


def _shuffled(reads: list[str], seed: int) -> list[str]:
    return random.Random(seed).sample(reads, len(reads))


def limits(options: Options) -> None:
    real = real_clusters(options)

    def synthetic(rate: float) -> Sequencer:
        channel, code = rc.Channel(0.53 * rate, 0.45 * rate, 0.02 * rate), rc.Code("ACGT", 150)

        def reads(pool: dna.Pool, seed: int) -> list[str]:
            clusters = channel.transmit(code, list(pool), 30, seed)
            return _shuffled([str(read) for cluster in clusters for read in cluster], seed)

        return reads

    def nanopore(depth: float) -> Sequencer:
        def reads(pool: dna.Pool, seed: int) -> list[str]:
            rng, found = np.random.default_rng(seed), []
            for oligo in pool:
                true, *theirs = real[rng.integers(len(real))]
                found += [replayed(oligo, true, theirs[i]) for i in rng.permutation(len(theirs))[: rng.poisson(depth)]]
            return _shuffled(found, seed)

        return reads

    def rows() -> Iterator[list[object]]:
        for rate in (0.2, 0.25):
            yield _trials(f"30 reads with {rate:.0%} errors", 150, 1.5, rate, 30, synthetic(rate), options.seeds)
        for depth in (4, 3) if real else ():
            name = f"real nanopore errors, depth {depth}"
            yield _trials(name, 110, 1.2, 0.06, depth, nanopore(depth), options.seeds)
        yield _trials("no errors, one read each", 150, 1.75, 0, 100, lambda p, s: _shuffled(list(p), s), options.seeds)

    table("Channels that pools survive", _HEAD, rows())


def simulated(options: Options) -> None:
    if not shutil.which(options.dt4dds):
        print(f"\n{options.dt4dds} was not found, so its reads are left out.")
        return

    def photolithographic(pool: dna.Pool, _: int) -> Iterable[str | tuple[str, str]]:
        (options.folder / "design").write_text("\n".join(pool))
        run(f"rm -rf reads; mkdir reads; {options.dt4dds} photolithographic-synthesis design reads", options.folder)
        return dna.read(options.folder / "reads")

    row = _trials("photolithographic synthesis", 80, 0.9, 0.12, 30, photolithographic, options.seeds)
    table("Reads from dt4dds", _HEAD, [row])


def aged(options: Options) -> None:
    """From our own simulator, with the sample of the setting `aged` and no other loss."""
    settings = expected_settings(SETTINGS["aged"]._replace(loss=0, read_length=150, paired=True))

    def sequencer(pool: dna.Pool, seed: int) -> Iterable[str | tuple[str, str]]:
        return list(Run.of(pool, settings, seed))

    rows = (_trials("aged", *row, 0.01, 10, sequencer, options.seeds) for row in ((150, 1.5), (240, 1.25)))
    table("Broken strands", _HEAD, rows)


def single_reads(options: Options) -> None:
    """Files of 2,000 bytes at 0.5 bits a base."""
    code, plain = rc.load("dna"), rc.Code("ACGT", 150)

    def row(rate: float, checks: int) -> list[object]:
        back, slowest, channel = 0, 0.0, rc.Channel(*[rate / 3] * 3)
        for seed in range(options.seeds):
            data = random.Random(seed).randbytes(2000)
            pool = dna.encode(code.replace(checks=checks), data, oligos=213)
            reads = [str(read) for (read,) in channel.transmit(plain, list(pool), 1, seed)]
            start = time.perf_counter()
            with contextlib.suppress(rc.DataError):
                back += dna.decode(code, _shuffled(reads, seed)).data == data
            slowest = max(slowest, time.perf_counter() - start)
        return [
            f"one read each with {rate:.0%} errors",
            150,
            pool.bits_per_base,
            checks,
            f"{back} of {options.seeds}",
            slowest,
        ]

    table("One read of each oligo", _HEAD, (row(rate, 196) for rate in (0.15, 0.17, 0.2)))


def edge(options: Options) -> None:
    """Small pools with about as many molecules as they need, each read 8 times.

    Every second tube also has one clean read of each oligo of another pool. The decoder is given no name, so it can
    give that wrong file.
    """
    code, outcomes = rc.load("dna").replace(length=70), Counter[str]()
    for seed in range(30 * options.seeds):
        rng = random.Random(seed)
        files = [rng.randbytes(rng.randint(0, 200)) for _ in range(1 + seed % 2)]
        wanted, *others = (dna.encode(code, data, redundancy=0.3, version=1 + (seed % 5 > 0)) for data in files)
        molecules = list(wanted.reads(rc.Channel(*[rng.uniform(0, 0.008)] * 3), rng.uniform(1.2, 3), seed=seed))
        reads = molecules * 8 + [oligo for pool in others for oligo in pool]
        try:
            outcomes["right" if dna.decode(code, reads).data == files[0] else "wrong"] += 1
        except rc.DataError:
            outcomes["error"] += 1
    table(
        "Pools near the edge",
        "the file | an error | a wrong file",
        [[outcomes[k] for k in ("right", "error", "wrong")]],
    )
