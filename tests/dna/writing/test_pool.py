"""From a file to oligos."""

import csv
import hashlib
import itertools
import random

import dnachisel
import pytest

import rulecode as rc
from definitions import reverse_complement
from pools import CODE, DATA, FWD, PRIMERS, REV


@pytest.mark.sweep
@pytest.mark.parametrize("data", [b"", b"x", b"Hello, DNA storage!", bytes(5000)], ids=len)
@pytest.mark.parametrize("length", [59, 150, 400])
def test_small_files_survive_any_loss_of_two(data, length):
    code = rc.Code("ACGT", length, [rc.MaxRun(3)])
    pool = list(rc.dna.encode(code, data))
    assert len(set(pool)) == len(pool)
    assert code.check(pool) == []
    for lost in itertools.islice(itertools.combinations(pool, 2), 40):
        assert rc.dna.decode(code, [oligo for oligo in pool if oligo not in lost]).data == data


def test_on_every_engine(engine):
    code = rc.Code("tgca", 80, [rc.MaxRun(2)])
    pool = rc.dna.encode(code, DATA[:300], primers=PRIMERS)
    assert rc.dna.decode(code, pool[1:], primers=PRIMERS).data == DATA[:300]


def test_the_experiment_of_dna_fountain():
    code, rng = CODE.replace(length=152), random.Random(0)
    pool = rc.dna.encode(code, data := rng.randbytes(2_146_816), oligos=72_000)
    assert (len(pool), round(pool.bits_per_base, 2)) == (72_000, 1.57)
    assert pool.survivable_loss > 0.06
    result = rc.dna.decode(code, rng.sample(list(pool), 67_680))
    assert (result.data, result.oligos_found, result.reads_dropped) == (data, 67_680, 0)
    assert result.name == pool.name == hashlib.sha256(data).hexdigest()[:8]


@pytest.mark.parametrize("total", [4, 5, 6, 20, 1000])
def test_the_number_of_oligos_is_met(total):
    pool = rc.dna.encode(CODE, b"x" * 40, oligos=total)
    assert len(pool) == total
    assert rc.dna.decode(CODE, pool).data == b"x" * 40


@pytest.mark.slow
@pytest.mark.parametrize(("size", "redundancy"), [(19, 0.1), (1000, 0.2), (100, 10)])
def test_the_stated_loss_is_survived_and_much_more_is_not(size, redundancy):
    pool, rng = rc.dna.encode(CODE, DATA[:size], redundancy=redundancy), random.Random(size)
    oligos = list(pool)

    def survives(loss):
        try:
            return rc.dna.decode(CODE, [oligo for oligo in oligos if rng.random() > loss]).data == DATA[:size]
        except rc.DataError:
            return False

    assert sum(survives(pool.survivable_loss) for _ in range(100)) >= 98
    assert sum(survives((2 + pool.survivable_loss) / 3) for _ in range(10)) < 8


def test_dnachisel_passes_every_oligo():
    sites = ["GGTCTC", "GAATTC", "CCWGG"]
    rules = [rc.MaxRun(3), rc.GC("40%", "60%", window=50), rc.Forbid(sites, reverse_complement=True)]
    constraints = [dnachisel.AvoidPattern(pattern) for pattern in [*sites, "AAAA", "CCCC"]]
    constraints.append(dnachisel.EnforceGCContent(mini=0.4, maxi=0.6, window=50))

    def passes(oligo):
        return dnachisel.DnaOptimizationProblem(oligo, constraints=constraints, logger=None).all_constraints_pass()

    pool = rc.dna.encode(rc.Code("ACGT", 160, rules), DATA, primers=PRIMERS)
    assert all(oligo.startswith(FWD) and oligo.endswith(reverse_complement(REV)) for oligo in pool)
    assert all(map(passes, pool))
    assert not all(map(passes, rc.dna.encode(CODE, DATA, primers=PRIMERS)))


@pytest.mark.parametrize(
    ("name", "plain"),
    [("=cmd|' /C calc'!A0", "cmd_C_calc_A0"), ("a\n>b,c", "a_b_c"), ("café", "cafe"), ("-@+", "oligo")],
)
def test_names_stay_plain_text(tmp_path, name, plain):
    pool = rc.dna.encode(CODE, b"abc")
    pool.save(tmp_path / "order.csv", name=name)
    pool.save(tmp_path / "pool.fasta", name=name)
    rows = [[f"{plain}_{i}", oligo] for i, oligo in enumerate(pool, 1)]
    assert list(csv.reader((tmp_path / "order.csv").read_text().splitlines())) == [["Name", "Sequence"], *rows]
    assert (tmp_path / "pool.fasta").read_text() == "".join(f">{name}\n{oligo}\n" for name, oligo in rows)


@pytest.mark.parametrize(
    ("code", "options", "message"),
    [
        (rc.load("ess"), {}, "alphabet ACGT"),
        (CODE.replace(length=40), {}, "at least 116 bits"),
        (CODE, {"primers": ("ACGU", "ACGT")}, "RNA"),
        (CODE, {"primers": "ACGT"}, "pair"),
        (CODE.replace(before="ACG"), {"primers": PRIMERS}, "only one"),
        (CODE, {"redundancy": -1}, "from 0"),
        (CODE, {"redundancy": 0.1, "oligos": 900}, "not both"),
        (CODE, {"oligos": 500}, r"at least 5\d\d"),
    ],
)
def test_wrong_calls(code, options, message):
    with pytest.raises(rc.RulesError, match=message):
        rc.dna.encode(code, DATA, **options)
