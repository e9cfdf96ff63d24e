"""The six laws of docs/dna.md, each on runs that are written here apart from the simulator, and on a few of its own."""

import random
from contextlib import closing

import numpy as np
import pytest

import rulecode as rc
from definitions import reverse_complement
from pools import ADAPTER, CODE, DATA, PRIMERS, bases, noisy
from rulecode.base import limits
from rulecode.dna.files.reads import batches_of
from rulecode.dna.formats.codes import pool_code
from rulecode.dna.reading.consensus import are_other_dna
from rulecode.dna.reading.spool import Spool
from rulecode.dna.reading.steps import Decoder
from rulecode.dna.reading.workers import Workers
from rulecode.dna.simulation import laws
from rulecode.dna.simulation.random_runs import random_run

FILE, OTHER = DATA[:1500], DATA[-1200:]
NANOPORE = rc.Channel(0.02, 0.02, 0.02)


def substituted(text, rng, rate):
    return "".join(rng.choice("ACGT".replace(base, "")) if rng.random() < rate else base for base in text)


def pairs_of(molecules, rng, size=150, rate=0.002):
    strands = (rng.sample([molecule, reverse_complement(molecule)], 2) for molecule in molecules)
    return [tuple(substituted((strand + ADAPTER * 3)[:size], rng, rate) for strand in both) for both in strands]


def as_fastq(path, reads, quality):
    path.write_text("".join(f"@{n}x\n{read}\n+\n{quality(read)}\n" for n, read in enumerate(reads)))
    return rc.dna.read(path)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_random_runs_break_no_law(seed):
    verdict = laws.judge(random_run(seed))
    assert not verdict.breaches, verdict.description
    assert not verdict.decoded or verdict.found >= 0.9 * (verdict.findable or 0)


def test_the_judge_sees_a_wrong_file():
    def wrong(*arguments, **flags):
        return rc.dna.Recovery(b"another", "0" * 8, 0, 0, 0, 0)

    assert laws.WRONG_FILE in laws.judge(random_run(0), wrong).breaches


@pytest.mark.slow
@pytest.mark.parametrize("paired", [False, True])
def test_1_the_order_changes_nothing_in_the_result(monkeypatch, paired):
    rng, pool = random.Random(0), rc.dna.encode(CODE, FILE, primers=PRIMERS, errors="3%", depth=4)
    molecules = [noisy(oligo, rng, 0.004) for oligo in rng.choices(pool, k=5 * len(pool))]
    molecules += [*rc.dna.encode(CODE, OTHER, primers=PRIMERS)][:20] + [bases(rng, 190) for _ in range(100)]
    reads = pairs_of(molecules, rng) if paired else molecules
    first = rc.dna.decode(CODE, reads, primers=PRIMERS)
    monkeypatch.setattr("rulecode.dna.reading.decoder.BASES_AT_ONCE", 1)
    monkeypatch.setattr("rulecode.dna.files.reads._READS_AT_ONCE", 37)
    assert rc.dna.decode(CODE, sorted(reads), primers=PRIMERS) == first and first.data == FILE
    assert rc.dna.decode(CODE, reads[::-1], primers=PRIMERS) == first


def test_2_a_molecule_may_be_read_many_times():
    rng, pool = random.Random(1), rc.dna.encode(CODE, FILE, primers=PRIMERS, errors="1%", depth=2)
    molecules = [noisy(oligo, rng, 0.003) for oligo in rng.choices(pool, k=2 * len(pool))]
    for copies in (1, 20):
        assert rc.dna.decode(CODE, pairs_of(molecules * copies, rng), primers=PRIMERS).data == FILE


@pytest.mark.slow
def test_2_so_may_a_molecule_by_a_noisy_sequencer():
    rng, pool = random.Random(2), rc.dna.encode(CODE.replace(checks=40), FILE, redundancy=0.2)
    molecules = [oligo[: (cut := rng.randrange(150))] + oligo[cut + 1 :] for oligo in pool]
    assert rc.dna.decode(CODE, [noisy(molecule, rng) for molecule in molecules * 25]).data == FILE


def test_2_misread_variants_are_no_plenty():
    """They pass their checks now and then, but the oligos that the deep sample lacks must come from the noisy reads."""
    rng, pool = random.Random(3), rc.dna.encode(CODE, FILE, errors="illumina")
    deep = rc.Channel(0.003).transmit(CODE, pool[: pool.needed - 8], 400, seed=0)
    reads = [read for cluster in deep for read in cluster] + list(pool.reads(NANOPORE, 12, seed=0))
    assert rc.dna.decode(CODE, reads).data == rc.dna.decode(CODE, rng.sample(reads, len(reads))).data == FILE


@pytest.mark.slow
@pytest.mark.parametrize("primers", [PRIMERS, None])
def test_2_other_dna_and_chimeras_cost_nothing(primers):
    rng, pool = random.Random(4), rc.dna.encode(CODE, FILE, primers=primers, errors="6%", depth=8)
    oligos, amplicon = list(pool), bases(rng, 170)
    chimeras = [rng.choice(oligos)[:90] + rng.choice(oligos)[90:] for _ in range(2 * len(pool))]
    other = [bases(rng, rng.randint(100, 300)) for _ in range(5000)] + [amplicon, "G" * 150] * 500
    reads = [noisy(strand, rng) for strand in rng.choices(oligos, k=8 * len(pool)) + chimeras + other]
    assert rc.dna.decode(CODE, reads, primers=primers).data == FILE


@pytest.mark.slow
def test_3_one_read_each_gives_what_correct_does():
    channel, checked = rc.Channel(0.04, 0.04, 0.04), CODE.replace(checks=196)
    pool = rc.dna.encode(checked, FILE[:500], redundancy=0.5)
    words = checked.encode(np.random.default_rng(0).integers(0, 2, (len(pool), checked.bits)))
    share = (checked.correct(channel.transmit(checked, words, seed=0), channel)[0] == words).all(axis=1).mean()
    reads = [read for (read,) in channel.transmit(rc.Code("ACGT", 150), list(pool), seed=0)]
    assert rc.dna.decode(CODE, reads, thorough=True).oligos_found >= (share - 0.04) * len(pool)


@pytest.mark.sweep
@pytest.mark.parametrize("thorough", [False, True])
def test_4_a_clean_trace_does_not_stand_in_for_a_noisy_pool(version, thorough):
    wanted, trace = (rc.dna.encode(CODE, data, redundancy=0.3, version=version) for data in (FILE, OTHER))
    result = rc.dna.decode(CODE, [*trace, *trace, *wanted.reads(NANOPORE, 25, seed=0)], thorough=thorough)
    assert (result.data, result.other_pools, result.account.other_pools) == (FILE, (trace.name,), 2 * len(trace))


def test_4_nor_for_one_that_cannot_be_decoded():
    wanted, trace = rc.dna.encode(CODE, FILE, redundancy=0.3), rc.dna.encode(CODE, OTHER)
    clusters = NANOPORE.transmit(CODE, wanted[: len(wanted) // 2], 40, seed=0)
    with pytest.raises(rc.TruncatedError, match="missing from the sample"):
        rc.dna.decode(CODE, [*trace, *(read for cluster in clusters for read in cluster)])


def test_4_pools_of_about_one_depth_are_an_error():
    clean, noisy_pool = rc.dna.encode(CODE, FILE), rc.dna.encode(CODE, OTHER, errors="6%")
    with pytest.raises(rc.DataError, match="2 different pools"):
        rc.dna.decode(CODE, [*clean] * 10 + [*noisy_pool.reads(NANOPORE, 8, seed=0)])


@pytest.mark.parametrize("quality", ["!", "~", "random"])
def test_5_false_qualities_are_not_trusted(tmp_path, quality):
    rng, pool = random.Random(5), rc.dna.encode(CODE, FILE, errors="6%", depth=5)
    letters = "!+5?I" if quality == "random" else quality
    reads = as_fastq(
        tmp_path / "r.fastq", pool.reads(NANOPORE, 5, seed=0), lambda r: "".join(rng.choices(letters, k=len(r)))
    )
    assert rc.dna.decode(CODE, reads).data == FILE


def test_5_bad_cycles_are_learned(tmp_path):
    """Three wrong bases in every read are too many for 22 check bits, unless their places are known."""
    rng, pool = random.Random(6), rc.dna.encode(CODE, FILE, redundancy=0.3)
    reads = ["".join(substituted(b, rng, cycle in (20, 60, 61)) for cycle, b in enumerate(one)) for one in pool]
    assert rc.dna.decode(CODE, as_fastq(tmp_path / "r.fastq", reads * 5, lambda read: "I" * 150)).data == FILE


@pytest.mark.slow
@pytest.mark.parametrize("tags", [(8, 8), (12, 0), (25, 25), "spacers"])
def test_5_tags_without_primers_are_measured(tags):
    rng, pool = random.Random(7), rc.dna.encode(CODE, FILE, errors="illumina")
    molecules = []
    for oligo in rng.choices(pool, k=8 * len(pool)):
        before, after = rng.choices(range(8), k=2) if tags == "spacers" else tags
        molecules.append(bases(rng, before) + oligo + bases(rng, after))
    assert rc.dna.decode(CODE, pairs_of(molecules, rng)).data == FILE


def test_5_so_are_ragged_ends():
    rng, code = random.Random(8), CODE.replace(length=60)
    pool = rc.dna.encode(code, FILE[:300], errors="12%", depth=30)
    reads = [noisy(oligo[rng.randint(0, 3) : 60 - rng.randint(0, 3)], rng) for oligo in list(pool) * 30]
    assert rc.dna.decode(code, reads).data == FILE[:300]


@pytest.mark.sweep
@pytest.mark.parametrize("failed", [lambda rng: "G" * 150, lambda rng: "N" * 150, lambda rng: bases(rng, 150)])
@pytest.mark.parametrize("primers", [PRIMERS, None])
def test_5_a_failed_mate_is_left_out(failed, primers):
    rng, pool = random.Random(9), rc.dna.encode(CODE, FILE, primers=primers, errors="illumina")
    reads = [(first, failed(rng)) for first, _ in pairs_of(list(pool) * 10, rng, rate=0.02)]
    assert rc.dna.decode(CODE, reads, primers=primers).data == FILE


@pytest.mark.parametrize("rate", [0.003, 0.02, 0.05])
def test_5_the_rates_are_those_of_all_the_reads(rate):
    pool = rc.dna.encode(CODE, FILE, errors=3 * rate, depth=15)
    errors = rc.dna.decode(CODE, pool.reads(rc.Channel(rate, rate, rate), 15, seed=0)).errors
    assert [errors.substitution, errors.deletion, errors.insertion] == pytest.approx([rate] * 3, rel=0.15)


def test_6_each_read_is_counted_once_and_for_its_reason():
    rng, pool, trace = random.Random(10), rc.dna.encode(CODE, FILE), rc.dna.encode(CODE, OTHER)
    with_errors = [oligo[:70] + oligo[71:] for oligo in pool]
    reads = [*pool] * 9 + with_errors + [*trace] + [bases(rng, 150) for _ in range(30)] + ["ACGT"] * 7
    counted = {"clean": 9 * len(pool), "corrected": len(pool), "other_pools": len(trace), "too_short": 7, "no_room": 0}
    result = rc.dna.decode(CODE, reads)
    assert result.to_dict()["account"] == counted | {"not_needed": 30, "no_oligo": 0}
    assert (result.reads_used, result.reads_dropped) == (10 * len(pool), len(trace) + 7)
    assert rc.dna.decode(CODE, reads, thorough=True).account._asdict() == counted | {"not_needed": 0, "no_oligo": 30}
    with pytest.raises(rc.TruncatedError, match=r"Of 57 reads: 20 used, 37 dropped \(7 too short, 30 gave no oligo\)"):
        rc.dna.decode(CODE, [*pool[:20], *reads[-37:]])


def test_the_spool_keeps_to_its_room_in_any_order(monkeypatch):
    pool = rc.dna.encode(CODE, FILE, errors="6%")
    reads, results = list(pool.reads(NANOPORE, 60, seed=0)), []
    monkeypatch.setattr("rulecode.dna.files.reads._READS_AT_ONCE", 100)
    for some in (reads, reads[::-1]):
        with closing(Spool(200_000)) as spool:
            decoder = Decoder(pool_code(CODE, None), None, spool, Workers())
            decoder.read(batches_of(some, 1), keeping_all=False)
            assert spool.size <= 200_000 and spool.no_room + sum(spool.counts()) == len(reads)
            results.append((spool.no_room, decoder.solutions[decoder.run().name].data))
    assert results[0] == results[1] and results[0][0] > len(reads) / 2 and results[0][1] == FILE


def test_nothing_waits_once_the_named_pool_has_given_its_file():
    pool, rng = rc.dna.encode(CODE, FILE), np.random.default_rng(0)
    other = rng.choice(np.frombuffer(b"ACGT", np.uint8), (1000, 150)).view("S150").astype(str).ravel().tolist()
    with closing(Spool(limits.budget(None))) as spool:
        decoder = Decoder(pool_code(CODE, None), pool.name, spool, Workers())
        decoder.read(batches_of([*pool, *other * 300], 1 << 21), keeping_all=False)
        assert spool.size < 20 * limits.MiB and decoder.run().name == pool.name


def test_4_a_bad_cycle_in_a_primer_does_not_put_a_pool_aside():
    wanted, trace = (rc.dna.encode(CODE, data, primers=PRIMERS) for data in (FILE, OTHER))
    reads = [f"{oligo[:5]}N{oligo[6:]}" for oligo in wanted] * 20
    assert rc.dna.decode(CODE, [*reads, *trace], primers=PRIMERS).data == FILE


@pytest.mark.sweep
@pytest.mark.parametrize("untagged", ["another pool", "its header", "a half"])
def test_2_and_4_untagged_reads_do_not_hide_tagged_ones(untagged):
    rng, pool = random.Random(11), rc.dna.encode(CODE, FILE, errors="illumina")
    plain = {"another pool": rc.dna.encode(CODE, OTHER), "its header": pool[:1], "a half": pool[::2] * 10}[untagged]
    tagged = [bases(rng, 20) + oligo + bases(rng, 20) for oligo in pool[1 :: 1 + (untagged == "a half")] * 10]
    assert rc.dna.decode(CODE, pairs_of([*tagged, *plain], rng)).data == FILE


def test_6_stray_reads_are_not_taken_for_the_missing_oligos():
    rng, pool = random.Random(12), rc.dna.encode(CODE, FILE, primers=PRIMERS)
    strays = [pool[0][:20] + bases(rng, 150) + pool[0][-20:] for _ in range(60)]
    with pytest.raises(rc.TruncatedError, match="missing from the sample"):
        rc.dna.decode(CODE, pool[:30] * 20 + strays, primers=PRIMERS)


@pytest.mark.slow
def test_2_a_stray_header_does_not_hide_a_pool_of_lone_noisy_reads():
    pool = rc.dna.encode(CODE.replace(checks=196), FILE[:500], redundancy=0.5)
    reads = [read for (read,) in rc.Channel(0.05, 0.05, 0.05).transmit(rc.Code("ACGT", 150), list(pool), seed=0)]
    assert rc.dna.decode(CODE, [*reads, *rc.dna.encode(CODE, OTHER)[:1]]).data == FILE[:500]


@pytest.mark.slow
@pytest.mark.parametrize("primers", [PRIMERS, None])
def test_4_a_trace_does_not_stand_in_for_a_pool_that_has_lost_its_header(primers):
    wanted, trace = (rc.dna.encode(CODE, data, primers=primers, redundancy=0) for data in (FILE, OTHER))
    reads = wanted[1:] * 20 + list(trace)
    with pytest.raises(rc.DataError, match=f"pool {trace.name} decodes, but it may be only a trace"):
        rc.dna.decode(CODE, reads, primers=primers)
    assert rc.dna.decode(CODE, reads, primers=primers, name=trace.name).data == OTHER


@pytest.mark.slow
def test_2_many_deep_amplicons_are_no_pool():
    rng, pool = random.Random(13), rc.dna.encode(CODE, FILE)
    assert rc.dna.decode(CODE, [bases(rng, 150) for _ in range(50)] * 40 + list(pool)).data == FILE


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_4_nor_for_one_whose_few_molecules_are_all_damaged(seed):
    rng, code = random.Random(seed), CODE.replace(length=78)
    wanted, trace = (rc.dna.encode(code, data[:300], redundancy=0) for data in (FILE, OTHER))
    molecules = [noisy(oligo, rng, 0.025) for oligo in wanted[1:]]
    with pytest.raises(rc.DataError, match="may be only a trace"):
        rc.dna.decode(code, molecules * 30 + list(trace))


@pytest.mark.slow
@pytest.mark.parametrize(("length", "count"), [(60, 40), (150, 15)])
def test_other_dna_is_told_from_noisy_words(length, count):
    rng, code = random.Random(14), CODE.replace(length=length)

    def rows(texts):
        return np.array([["ACGT".index(base) for base in (text + bases(rng, 30))[:length]] for text in texts], np.uint8)

    oligos = list(rc.dna.encode(code, DATA))
    pools = [rows(noisy(oligo, rng, 0.025) for oligo in rng.sample(oligos, count)) for _ in range(20)]
    others = [rows(bases(rng, length) for _ in range(count)) for _ in range(20)]
    assert not any(are_other_dna(code, texts) for texts in pools)
    assert sum(are_other_dna(code, texts) for texts in others) >= 17
    assert not any(are_other_dna(rc.Code("ACGT", length), texts) for texts in others)  # with no rules, nothing shows


def test_6_no_pool_is_denied_the_lead_while_most_reads_are_unexplained():
    rng, pools = random.Random(15), [rc.dna.encode(CODE, data) for data in (FILE, OTHER)]
    with pytest.raises(rc.DataError, match="none is by far the deepest"):
        rc.dna.decode(CODE, [*pools[0], *pools[1]])
    with pytest.raises(rc.DataError, match="none can be shown to be by far the deepest"):
        rc.dna.decode(CODE, [*pools[0], *pools[1], *(bases(rng, 150) for _ in range(500))])


@pytest.mark.slow
def test_6_oligos_whose_reads_are_too_noisy_to_cluster_are_not_called_missing():
    case = random_run(3468)  # 27% errors: only the oligos with the most reads are found
    with pytest.raises(rc.DataError, match=r"^too many errors"):
        rc.dna.decode(case.code, case.reads, primers=case.primers)
