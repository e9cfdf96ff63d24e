"""Pools come back from reads with errors, in every shape that reads have."""

import random
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest

import rulecode as rc
from definitions import reverse_complement
from pools import ADAPTER, CODE, DATA, FWD, NEXTERA, PRIMERS, bases, noisy
from rulecode.dna.formats import version2

FILE = DATA[:2500]
NOISY = rc.Channel(0.02, 0.02, 0.02)
LEADER = "AATGTACTTCGTTCAGTTACGTATTGCT"


def molecules(pool, rng, depth):
    strands = [rng.choice([oligo, reverse_complement(oligo)]) for oligo in list(pool) * depth]
    return rng.sample(strands, len(strands))


SHAPES = {
    "whole": lambda rng, take: noisy(take(), rng),
    "trimmed": lambda rng, take: noisy(take()[20:-20], rng),
    "parts of primers": lambda rng, take: noisy(take()[rng.randint(5, 18) : -rng.randint(5, 18)], rng),
    "a long lead": lambda rng, take: noisy(bases(rng, rng.randint(200, 600)) + take() + bases(rng, 40), rng),
    "adapters": lambda rng, take: noisy(LEADER + take() + ADAPTER, rng),
    "several in one": lambda rng, take: noisy("".join(take() + bases(rng, rng.randint(0, 9)) for _ in range(3)), rng),
}


@pytest.mark.sweep
@pytest.mark.parametrize("shape", SHAPES)
def test_shapes_of_reads(version, shape):
    rng = random.Random(shape)
    strands = molecules(rc.dna.encode(CODE, FILE, primers=PRIMERS, version=version), rng, 6)
    reads = [SHAPES[shape](rng, strands.pop) for _ in range(len(strands) // (3 if shape == "several in one" else 1))]
    result = rc.dna.decode(CODE, reads, primers=PRIMERS)
    assert (result.data, result.version) == (FILE, version) and result.oligos_corrected > 60
    assert [result.errors.substitution, result.errors.deletion] == pytest.approx([0.02, 0.02], abs=0.007)


@pytest.mark.parametrize("around", [("", ADAPTER + "G" * 60), (LEADER, ADAPTER)], ids=["behind", "both sides"])
def test_adapters_that_were_never_stated_join_no_clusters(around):
    code, rng = CODE.replace(length=80), random.Random(0)
    reads = [noisy(strand.join(around), rng)[:150] for strand in molecules(rc.dna.encode(code, FILE), rng, 6)]
    assert rc.dna.decode(code, reads).data == FILE


@pytest.mark.sweep
@pytest.mark.parametrize("size", [105, 150, 250])
@pytest.mark.parametrize("pasted", [False, True])
def test_mates_with_errors(size, pasted):
    rng = random.Random(size)
    strands = [noisy(strand, rng, 0.01) for strand in molecules(rc.dna.encode(CODE, FILE, primers=PRIMERS), rng, 5)]
    pairs = [tuple((one + ADAPTER * 2)[:size] for one in (strand, reverse_complement(strand))) for strand in strands]
    assert rc.dna.decode(CODE, ["".join(pair) for pair in pairs] if pasted else pairs, primers=PRIMERS).data == FILE


def test_errors_that_all_reads_of_an_oligo_share():
    """Each oligo comes from one molecule with a deletion, which no vote can mend."""
    rng, pool = random.Random(0), rc.dna.encode(CODE.replace(checks=32), FILE)
    strands = [oligo[: (cut := rng.randrange(150))] + oligo[cut + 1 :] for oligo in pool]
    assert rc.dna.decode(CODE, [noisy(strand, rng, 0.002) for strand in strands * 12]).data == FILE


def test_qualities_are_used(tmp_path):
    rng, records = random.Random(0), []
    for number, oligo in enumerate(rc.dna.encode(CODE.replace(checks=40), FILE[:1000], redundancy=0.2)):
        wrong = set(rng.sample(range(150), 7))
        read = "".join(rng.choice("ACGT".replace(b, "")) if i in wrong else b for i, b in enumerate(oligo))
        records.append(f"@{number}x\n{read}\n+\n{''.join('#' if i in wrong else 'I' for i in range(150))}\n")
    (tmp_path / "reads.fastq").write_text("".join(records))
    assert rc.dna.decode(CODE, rc.dna.read(tmp_path / "reads.fastq")).data == FILE[:1000]


def test_a_fifth_of_the_bases_wrong():
    pool = rc.dna.encode(CODE, FILE, errors="20%", depth=30)
    assert rc.dna.decode(CODE, pool.reads(rc.Channel(0.106, 0.09, 0.004), 30, seed=0)).data == FILE


@pytest.mark.sweep
def test_on_every_engine(engine):
    code = rc.Code("tgca", 64, [rc.MaxRun(3)])
    pool = rc.dna.encode(code, b"abc", primers=PRIMERS, oligos=7)
    reads = [read[:40] + read[41:] for read in pool[:6]] + [read[:60] + "A" + read[60:] for read in pool[:6]]
    assert rc.dna.decode(code, reads + [read[:70] + read[71:] for read in pool[:6]], primers=PRIMERS).data == b"abc"


def forged(pool, oligo):
    """It passes its checks, with the same index and another symbol."""
    layout = version2.data_layout(CODE, pool._header)
    labels, _, symbols = layout.unpack(np.packbits(CODE.decode([oligo]), axis=1))[1]
    symbols[:, 5] ^= 1
    return CODE.encode(np.unpackbits(layout.pack(labels, symbols))[: CODE.bits]).tobytes().decode()


def test_wrong_oligos_are_found_and_left_out():
    pool = rc.dna.encode(CODE, DATA)
    reads = [forged(pool, oligo) if 5 <= number < 35 else oligo for number, oligo in enumerate(pool)]
    result = rc.dna.decode(CODE, reads[:-10])
    assert (result.data, result.oligos_wrong) == (DATA, 30)


def test_with_nothing_to_spare_a_wrong_oligo_gives_an_error():
    pool = rc.dna.encode(CODE, FILE, redundancy=0)
    with pytest.raises(rc.DamagedError, match="some are wrong"):
        rc.dna.decode(CODE, [*pool[:-1], forged(pool, pool[-1])])


def test_an_executor_gives_the_same_result():
    reads, stages = list(rc.dna.encode(CODE, FILE, redundancy=0.3).reads(NOISY, 7, seed=0)), []
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        result = rc.dna.decode(CODE, reads, executor=executor, progress=lambda stage, *_: stages.append(stage))
    assert result == rc.dna.decode(CODE, reads) and result.data == FILE
    assert list(dict.fromkeys(stages)) == ["clustering", "correcting", "finding the header"]


@pytest.mark.sweep
@pytest.mark.parametrize("seed", range(12))
def test_near_the_edge_there_is_the_file_or_an_error(seed):
    """No name is given, so the file of the trace would be a wrong one."""
    rng = random.Random(seed)
    code, files = CODE.replace(length=70), [rng.randbytes(rng.randint(0, 300)) for _ in range(1 + seed % 2)]
    pools = [rc.dna.encode(code, data, redundancy=0.2) for data in files]
    molecules = rng.choices(pools[0], k=3 * len(pools[0]))
    reads = [noisy(molecule, rng, 0.003) for molecule in molecules] * 4 + [*pools[-1]] * (seed % 2)
    reads += [bases(rng, rng.randint(0, 200)) for _ in range(5)] + ["N" * 70, "AC" * 300, ""]
    try:
        assert rc.dna.decode(code, reads).data == files[0]
    except rc.DataError as error:
        assert "more" in str(error) or "different pools" in str(error)


def test_swapped_primers_that_end_alike(version):
    pool = rc.dna.encode(CODE, DATA[:1000], primers=NEXTERA, version=version)
    reads = pool.reads(rc.Channel(0.005, 0.005), 8, seed=0)
    assert rc.dna.decode(CODE, reads, primers=NEXTERA[::-1]).data == DATA[:1000]


@pytest.mark.parametrize(("primers", "kept"), [((FWD, FWD), 20), ((FWD, "AGACGTGTGCTCTTCCGATCT"), 12)])
def test_primers_that_do_not_show_the_strand(primers, kept):
    pool = rc.dna.encode(CODE, DATA[:2000], primers=primers, errors="6%", depth=6)
    trimmed = [oligo[20 - kept : 170 + kept] for oligo in pool]
    both = [reverse_complement(oligo) if number % 2 else oligo for number, oligo in enumerate(trimmed)]
    clusters = rc.Channel(0.02, 0.02, 0.02).transmit(CODE.replace(length=len(both[0])), both, 5, seed=0)
    assert rc.dna.decode(CODE, [read for cluster in clusters for read in cluster], primers=primers).data == DATA[:2000]
