"""Words are found in reads as sequencers and trimmers leave them."""

import gzip
import random

import pytest

import rulecode as rc
from definitions import reverse_complement
from pools import ADAPTER, CODE, DATA, PRIMERS, bases, mutated

READS = {
    "whole": lambda rng, read: read,
    "lower case": lambda rng, read: read.lower(),
    "trimmed": lambda rng, read: read[20:-20],
    "first primer trimmed": lambda rng, read: read[20:],
    "last primer trimmed": lambda rng, read: read[:-20],
    "partly trimmed": lambda rng, read: read[rng.randint(0, 20) : -rng.choice([1, 8, 20])],
    "read-through": lambda rng, read: read + ADAPTER + "G" * 50,
    "trimmed, with read-through": lambda rng, read: read[20:] + ADAPTER,
    "barcode in front": lambda rng, read: bases(rng, rng.randint(1, 60)) + read,
    "errors in both primers": lambda rng, read: mutated(rng, mutated(rng, read, 171, 190), 0, 18),
    "error in the only primer": lambda rng, read: mutated(rng, read, 0, 18)[:-17],
}


@pytest.mark.parametrize("kind", READS)
def test_reads_as_they_come(oligos, kind):
    rng = random.Random(kind)
    reads = [READS[kind](rng, rng.choice([oligo, reverse_complement(oligo)])) for oligo in oligos]
    rng.shuffle(reads)
    result = rc.dna.decode(CODE, reads, primers=PRIMERS)
    assert (result.data, result.reads_used, result.reads_dropped, result.margin) == (DATA, len(oligos), 0, 0)


@pytest.mark.sweep
@pytest.mark.parametrize("layout", ["two files", "interleaved", "four files"])
@pytest.mark.parametrize(("skip", "size"), [(0, 150), (0, 100), (20, 75)])
def test_mates_cover_a_word_together(oligos, tmp_path, layout, skip, size):
    rng, files = random.Random(0), {}
    for i, oligo in enumerate(oligos):
        for mate, read in enumerate(rng.sample([oligo, reverse_complement(oligo)], 2), 1):
            read = (mutated(rng, read, 0, 18) if i % 3 == skip == 0 else read)[skip : skip + size]
            name = {"two files": f"R{mate}", "interleaved": "R", "four files": f"R{mate} lane {i % 2}"}[layout]
            files.setdefault(tmp_path / name, []).append(f"@read{i}/{mate} x\n{read}\n+\n{'F' * len(read)}\n")
    for path, records in files.items():
        path.write_bytes(gzip.compress("".join(records).encode()))
    result = rc.dna.decode(CODE, rc.dna.read(*sorted(files)[::-1]), primers=PRIMERS)
    assert (result.data, result.reads_used, result.reads_dropped) == (DATA, 2 * len(oligos), 0)


def test_a_good_pool_among_bad_reads(oligos):
    rng = random.Random(0)
    bad = [mutated(rng, rng.choice(oligos), 30, 160) for _ in range(50_000)]
    bad += [bases(rng, rng.randint(0, 400)) for _ in range(2000)] + ["é" * 190, "N" * 190, "A" * 10**6]
    result = rc.dna.decode(CODE, rng.sample(bad + oligos * 2, len(bad) + 2 * len(oligos)), primers=PRIMERS)
    assert (result.data, result.account.clean, sum(result.account)) == (
        DATA,
        2 * len(oligos),
        len(bad) + 2 * len(oligos),
    )
    assert result.reads_dropped == result.account.too_short == sum(len(read) <= 24 for read in bad)
