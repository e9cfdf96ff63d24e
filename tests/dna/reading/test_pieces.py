"""Aged samples, whose strands have broken. The reads are written here, apart from the simulator."""

import random
import statistics

import pytest

import rulecode as rc
from definitions import reverse_complement
from pools import ADAPTER, CODE, DATA, FWD, PRIMERS, bases, noisy
from rulecode.dna.simulation.run import Run
from rulecode.dna.simulation.trial import expected_settings
from rulecode.dna.writing import plan, yields

FILE, OTHER = DATA[:1200], DATA[-900:]


def pieces_of(oligos, rng, strands=30):
    """Strands break at 2.3% of their bases, and the short pieces are lost."""
    pieces = []
    for oligo in rng.choices(oligos, k=strands * len(oligos)):
        strand = rng.choice([oligo, reverse_complement(oligo)])
        broken = "".join(" " if rng.random() < 0.023 else base for base in strand).split()
        pieces += [piece for piece in broken if len(piece) >= rng.randint(19, 99)]
    return pieces


def sequenced(pieces, rng, paired=True):
    """With a tail of C and T, and after the adapter anything."""
    tailed = [piece + "".join(rng.choices("CT", k=rng.randint(6, 8))) for piece in pieces]

    def read(strand):
        return noisy(strand + ADAPTER + bases(rng, 100), rng, 0.001)[:150]

    return [(read(one), read(reverse_complement(one))) if paired else read(one) for one in tailed]


@pytest.mark.sweep
@pytest.mark.parametrize("primers", [PRIMERS, None])
def test_words_are_assembled_and_the_report_gives_the_pieces(version, primers):
    rng, pool = random.Random(0), rc.dna.encode(CODE, FILE, primers=primers, redundancy=0.3, version=version)
    pieces = pieces_of(list(pool), rng)
    result = rc.dna.decode(CODE, sequenced(pieces, rng), primers=primers)
    lengths = [length for length, count in enumerate(result.to_dict()["pieces"]) for _ in range(count)]
    assert result.data == FILE and sum(result.account) == 2 * len(pieces)
    assert statistics.median(lengths) == pytest.approx(statistics.median(map(len, pieces)), rel=0.15)
    assert sum(result.errors._rates) == pytest.approx(0.003, rel=0.4)


@pytest.mark.parametrize("trimmed", [False, True])
def test_single_reads_serve_too(trimmed):
    rng, pool = random.Random(1), rc.dna.encode(CODE, FILE, redundancy=0.3)
    pieces = [piece for piece in pieces_of(list(pool), rng, 40) if len(piece) < 120]
    assert rc.dna.decode(CODE, pieces if trimmed else sequenced(pieces, rng, paired=False)).data == FILE


def test_1_the_order_changes_nothing(monkeypatch):
    rng, pool = random.Random(2), rc.dna.encode(CODE, FILE, redundancy=0.3)
    reads = sequenced(pieces_of(list(pool), rng), rng)
    first = rc.dna.decode(CODE, reads)
    monkeypatch.setattr("rulecode.dna.reading.decoder.BASES_AT_ONCE", 1)
    monkeypatch.setattr("rulecode.dna.files.reads._READS_AT_ONCE", 137)
    assert rc.dna.decode(CODE, sorted(reads)) == first


@pytest.mark.slow
def test_2_more_reads_and_other_dna_cost_nothing():
    rng, pool = random.Random(3), rc.dna.encode(CODE, FILE, redundancy=0.3)
    other = [bases(rng, rng.randint(50, 300)) for _ in range(3000)]
    assert rc.dna.decode(CODE, sequenced(pieces_of(list(pool), rng) * 4 + other, rng)).data == FILE


@pytest.mark.slow
@pytest.mark.parametrize("primers", [PRIMERS, None])
def test_4_a_whole_trace_does_not_stand_in_for_a_broken_pool(monkeypatch, primers):
    monkeypatch.setattr("rulecode.dna.reading.steps._SAMPLE_FOR_RIVALS", 50)  # as if the run were large
    rng = random.Random(4)
    wanted, trace = (rc.dna.encode(CODE, data, primers=primers, redundancy=0.3) for data in (FILE, OTHER))
    pieces = [piece for piece in pieces_of(list(wanted), rng, 40) if len(piece) < 110]
    result = rc.dna.decode(CODE, [*sequenced(pieces, rng), *trace], primers=primers)
    assert (result.data, result.other_pools) == (FILE, (trace.name,))


@pytest.mark.slow
def test_pieces_of_a_pool_with_other_primers_give_no_file(version):
    rng, others = random.Random(5), (FWD, "AGCATCGTACGATCGTCATG")
    pool = rc.dna.encode(CODE, FILE[:200], primers=others, redundancy=0.5, version=version)
    with pytest.raises(rc.DataError):
        rc.dna.decode(CODE, sequenced(pieces_of(list(pool), rng), rng), primers=PRIMERS)


@pytest.mark.slow
def test_6_a_failure_says_that_the_pieces_do_not_join():
    rng, pool = random.Random(6), rc.dna.encode(CODE, FILE, redundancy=0.3)
    with pytest.raises(rc.TruncatedError, match=r"too few oligos: found .* pieces of about \d\d bases"):
        rc.dna.decode(CODE, sequenced(pieces_of(list(pool), rng, 4), rng))


@pytest.mark.slow
def test_a_trial_of_an_aged_sample(cli):
    message = cli("dna", "trial", "-c", "dna", "--errors", "aged", input=FILE).message
    assert "2.3% breaks" in message and "pieces: " in message and "decoded and verified" in message
    assert "hardly a piece" in cli("dna", "trial", "-c", "dna", "--breaks", "30%", input=FILE, status=2).message


@pytest.mark.slow
@pytest.mark.parametrize(("length", "depth"), [(150, 30), (150, 12), (220, 30)])
def test_the_planner_foresees_the_yield(length, depth):
    code, conditions = CODE.replace(length=length), plan.SETTINGS["aged"]._replace(depth=depth, loss=0)
    pool = rc.dna.encode(code, DATA[:3000], redundancy=2)
    found = rc.dna.decode(code, Run.of(pool, expected_settings(conditions), seed=0)).oligos_found
    assert found / len(pool) == pytest.approx(yields.expected_yield(length, pool.checks, conditions), abs=0.08)
