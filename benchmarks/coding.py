"""The batch API: rule sets, precisions, threads and lengths."""

import json
import random
import subprocess
import sys

import rulecode as rc

from .measure import Options, best, coding_timers, run, table, timed


def _table_memory(code: rc.Code, options: Options) -> float:
    (options.folder / "rules.json").write_text(json.dumps(code.to_dict()))
    info = subprocess.check_output(
        [sys.executable, "-m", "rulecode", "info", "-c", "rules.json", "--json"], cwd=options.folder
    )
    return float(json.loads(info)["table_memory"] / 2**20)


def _with_motifs(options: Options) -> rc.Code:
    rng, dna = random.Random(0), rc.load("dna")
    motifs = ["".join(rng.choices("ACGT", k=rng.randint(6, 12))) for _ in range(58)]
    rule = rc.Forbid(() if options.motifs else motifs, file=options.motifs, reverse_complement=True)
    return dna.replace(rules=[*dna.rules, rule])


def codes(options: Options) -> None:
    runs = "ACGT, run ≤ 3, length 150"
    cases = {
        runs: rc.Code("ACGT", 150, [rc.MaxRun(3)]),
        "`dna`": rc.load("dna"),
        "`dna`, length 200": rc.load("dna").replace(length=200),
        "`dna` with motifs": _with_motifs(options),
        **{f"`{name}`": rc.load(name) for name in ("dna-window", "ess", "paper-example", "8b10b")},
        "composition 500, 300, 150, 50": rc.shaping.ccdm([500, 300, 150, 50]),
    }
    variants = list(cases.items())
    variants += [(name, cases[name].replace(precision=32)) for name in (runs, "`dna`, length 200", "`ess`")]
    timers = [timer for _, code in variants for count in (1, 2) for timer in coding_timers(code, 60_000_000, count)]
    speeds = iter(1 / seconds for seconds in best(*timers, rounds=7))

    def row(name: str, code: rc.Code) -> list[object]:
        build = 1e3 * best(timed(lambda: code.replace().bits), rounds=3)[0]
        one, two = (f"{next(speeds):.0f} / {next(speeds):.0f}" for _ in range(2))
        return [name, code.precision, code.bits, build, _table_memory(code, options), one, two]

    head = "rules | precision | bits | build, ms | tables, MiB | 1 thread, Mbit/s | 2 threads, Mbit/s"
    table("Rule sets", head, (row(*variant) for variant in variants))


def threads(options: Options) -> None:
    def row(name: str, code: rc.Code) -> list[object]:
        times = best(*(timer for count in (1, 2) for timer in coding_timers(code, 400_000_000, count)), rounds=15)
        speeds = [f"{1 / encode:.0f} / {1 / decode:.0f}" for encode, decode in (times[:2], times[2:])]
        return [name, *speeds, f"{times[0] / times[2]:.2f} / {times[1] / times[3]:.2f}"]

    cases = {
        "ACGT, run ≤ 3, length 150": rc.Code("ACGT", 150, [rc.MaxRun(3)]),
        "`ess`": rc.load("ess"),
        "`dna`, length 200": rc.load("dna").replace(length=200),
    }
    head = "rules | 1 thread, Mbit/s | 2 threads, Mbit/s | ratio"
    table("Two threads on a batch of 400 Mbit", head, (row(*case) for case in cases.items()))


def growth(options: Options) -> None:
    shapes = [(200, "exact"), (2000, "exact"), (2000, 32), (10_000, 32), (100_000, 32), (1_000_000, 32)]
    cases = [rc.Code("ACGT", 2, [rc.MaxRun(3)]).replace(length=n, precision=precision) for n, precision in shapes]
    times = iter(best(*(timer for code in cases for timer in coding_timers(code, 50_000_000)), rounds=3))

    def row(code: rc.Code) -> list[object]:
        nanoseconds = " / ".join(f"{next(times) * 1e3 * code.rate:.1f}" for _ in range(2))
        return [code.length, code.precision, code.bits, timed(lambda: code.replace().bits)(), nanoseconds]

    table("Growth with length: ACGT, run ≤ 3", "length | precision | bits | build, s | ns a symbol", map(row, cases))


def large(options: Options) -> None:
    (options.folder / "motifs.json").write_text(json.dumps(_with_motifs(options).to_dict()))
    there_and_back = "assert c.decode_bytes(c.encode_bytes(bytes(10**6))) == bytes(10**6)"
    paper = "c = rc.load('paper-example', memory='64MiB').replace(length=4096)"
    jobs = {
        "`dna` with motifs: the first word": "c = rc.load('motifs.json'); c.encode([0] * c.bits)",
        "`dna` with motifs: 1 MB, there and back": f"c = rc.load('motifs.json'); {there_and_back}",
        "ACGT, run ≤ 3, length 100,000: 1 MB": f"c = rc.Code('ACGT', 10**5, [rc.MaxRun(3)]); {there_and_back}",
        "composition of length 10,000: 1 MB": f"c = rc.shaping.ccdm([5000, 3000, 1500, 500]); {there_and_back}",
        "`paper-example`, length 4,096, 64 MiB budget: exact `size`": f"{paper}; c.size",
        "the same: `unrank`, then `rank`": f"{paper}; assert c.rank(c.unrank(c.size // 3)) == c.size // 3",
    }
    runs = (
        (name, run(f'{sys.executable} -c "import rulecode as rc; {job}"', options.folder)) for name, job in jobs.items()
    )
    table("Large codes, in a new process", "job | s | peak MiB", ([name, *done[:2]] for name, done in runs))
