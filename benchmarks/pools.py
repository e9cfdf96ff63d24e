"""DNA pools: speed, the errors that they carry, and reads from a simulator."""

import os
import random
import re
import shutil
from collections.abc import Iterator, Sequence

import numpy as np

import rulecode as rc

from .measure import RULECODE, Options, run, table

PRIMERS = "CTACACGACGCTCTTCCGAT", "GTGACTGGAGTTCAGACGTG"


def _noisy(oligos: Sequence[str], count: int, error_rate: float) -> list[str]:
    """Reads of oligos drawn at random, from either strand, with substitutions."""
    rng, bases = np.random.default_rng(0), np.frombuffer(b"ACGT", np.uint8)
    codes = bases.searchsorted(np.array(oligos, "S").view(np.uint8)).astype(np.uint8).reshape(len(oligos), -1)
    reads = codes[rng.integers(len(oligos), size=count)]
    reads[::2] = 3 - reads[::2, ::-1]
    places = rng.integers(reads.size, size=rng.poisson(reads.size * error_rate))
    reads.ravel()[places] ^= rng.integers(1, 4, len(places), np.uint8)
    return [read.decode() for read in bases[reads].view(f"S{reads.shape[1]}").ravel().tolist()]


def speed(options: Options) -> None:
    folder = options.folder

    def decoded(name: str, arguments: str, reads: int) -> list[object]:
        done = run(f"{RULECODE} dna decode {arguments} -o back", folder)
        run("cmp data back", folder)
        return [name, *done[:2], round(reads / done.seconds, -3)]

    def rows() -> Iterator[list[object]]:
        for size, option, kept in ((2_146_816, "--oligos 72000", 0.94), (10**7, "", 0.94), (10**8, "", 0.94)):
            (folder / "data").write_bytes(os.urandom(size))
            done = run(f"{RULECODE} dna encode -c dna -n 152 data -o pool {option}", folder)
            oligos = (folder / "pool").read_text().split()[1::2]
            yield [f"encode {size:,} bytes in {len(oligos):,} oligos", *done[:2], ""]
            reads = random.Random(0).sample(oligos, round(kept * len(oligos)))
            (folder / "reads").write_text("\n".join(reads))
            yield decoded(f"decode them, {1 - kept:.0%} lost", "-c dna -n 152 reads", len(reads))
        (folder / "data").write_bytes(data := os.urandom(300_000))
        oligos = list(rc.dna.encode(rc.load("dna"), data, primers=PRIMERS))
        for name, count, error_rate in (
            ("good", 1, 0.001),
            ("good", 10, 0.001),
            ("damaged", 1, 0.05),
            ("foreign", 1, 2),
        ):
            reads = _noisy(oligos, 10**6, error_rate)
            with (folder / "reads").open("w") as out:
                for batch in [reads] * count + [oligos]:
                    out.writelines(f"@{i}\n{read}\n+\n{'F' * len(read)}\n" for i, read in enumerate(batch))
            arguments = f"-c dna reads --primers {' '.join(PRIMERS)}"
            yield decoded(
                f"300 kB with primers among {count * 10**6:,} {name} reads, FASTQ",
                arguments,
                count * 10**6 + len(oligos),
            )

    table("DNA pools", "job | s | peak MiB | reads a second", rows())


def error_rates(options: Options) -> None:
    code, data = rc.load("dna"), random.Random(0).randbytes(100_000)
    pools = [list(rc.dna.encode(code, data, redundancy=redundancy)) for redundancy in (0.1, 0.3, 1)]

    def coverage(oligos: list[str], error_rate: float) -> object:
        for depth in (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 50, 60, 80):
            try:
                if rc.dna.decode(code, _noisy(oligos, depth * len(oligos), error_rate)).data == data:
                    return depth
            except rc.TruncatedError:
                continue
        return "over 80"

    rows = ([f"{rate:.1%}", *(coverage(oligos, rate) for oligos in pools)] for rate in (0, 0.001, 0.005, 0.01, 0.02))
    table("Reads an oligo that a file needs", "errors a base | redundancy 0.1 | 0.3 | 1", rows)


def simulated(options: Options) -> None:
    if not shutil.which(options.dt4dds):
        print(f"\n{options.dt4dds} was not found, so the simulated reads are left out.")
        return
    folder, primers = options.folder, f"--primers {' '.join(PRIMERS)}"
    (folder / "data").write_bytes(random.Random(0).randbytes(100_000))

    def row(name: str, rules: str, storage: str) -> list[object]:
        run(f"{RULECODE} dna encode {rules} data --redundancy 0.1 | grep -v '>' > design", folder)
        run(f"rm -rf reads; {options.dt4dds} best-case design reads -s 15 {storage}", folder)
        done = run(f"{RULECODE} dna decode {rules} reads/R1.fq.gz reads/R2.fq.gz -o back && cmp data back", folder)
        used, dropped, found, needed = (int(n.replace(",", "")) for n in re.findall(r"\d[\d,]*", done.message)[:4])
        return [name, len((folder / "design").read_text().split()), f"{used / (used + dropped):.0%}", found, needed]

    cases = [
        ("`dna`", "-c dna", "-c 100 -a 0"),
        ("`dna`, length 152: mates are joined", "-c dna -n 152", "-c 100 -a 0"),
        ("`dna` with primers, 190 bases: mates are joined", f"-c dna {primers}", "-c 100 -a 0"),
        ("`dna`, stored for a half-life at 20 copies", "-c dna", "-c 20 -a 1"),
    ]
    table(
        "Reads from dt4dds",
        "pool of 100 kB | oligos | reads used | oligos found | needed",
        (row(*case) for case in cases),
    )
