"""Random runs are what they are said to be, and the judge catches decoders that are made to break each law."""

import dataclasses
import math

import pytest

import rulecode as rc
from pools import CODE, DATA, PRIMERS
from rulecode.dna.simulation import laws, oracle
from rulecode.dna.simulation.library import Library
from rulecode.dna.simulation.random_runs import RandomRun, random_run
from rulecode.dna.simulation.run import Run
from rulecode.dna.simulation.settings import Settings
from rulecode.dna.simulation.sources import oligos_of

FILE = DATA[:1500]
POOL = rc.dna.encode(CODE.replace(checks=40), FILE, primers=PRIMERS, redundancy=0.3)
CODED = POOL._header.coded


def case_of(other_depth=None, **stated):
    other = oligos_of(rc.dna.encode(CODE, b"another", primers=PRIMERS))
    others = [Library(other, Settings(depth=other_depth), 1)] if other_depth else []
    return RandomRun(0, CODE, PRIMERS, FILE, POOL, Run.of(POOL, Settings(**stated), 0, *others), "")


def recovery(data=FILE):
    return rc.dna.Recovery(data, "name", 0, 0, 0, 0, coverage=(5, 7, 4))


def breaches(case, decoder):
    return set(laws.judge(case, lambda code, reads, primers, thorough: decoder(list(reads), thorough)).breaches)


def failing(error):
    def decoder(*_, **__):
        raise error

    return decoder


@pytest.mark.slow
def test_random_runs_are_small_and_draw_every_setting():
    cases = [random_run(seed) for seed in range(20, 60)]
    for field in dataclasses.fields(Settings):
        assert any(getattr(case.settings, field.name) != field.default for case in cases), field.name
    for case in cases:
        assert 35 <= len(case.pool) <= 160 and 60 <= case.code.length <= 200 and laws.reads_cover_word(case)
        assert case.lead >= laws.BY_FAR or 0.7 < case.lead < 1.5
    assert list(random_run(23).reads) == list(cases[3].reads)


def test_added_dna_follows_the_same_reads():
    case = random_run(0)
    before, after = list(case.reads), list(case.with_other_dna().reads)
    assert after[: len(before)] == before and 400 < len(after) - len(before) < 11_000


def test_the_oracle_finds_every_oligo_that_is_well_read_and_no_other():
    noise = {"sequencing": rc.Channel(0.01, 0.01, 0.01), "umi": 5, "read_length": 120}
    case = case_of(depth=15, loss=0.2, paired=True, **noise)
    assert oracle.oligos_found(case.reads) == oracle.data_oligos(POOL)[case.library.oligos_in_sample()].sum() < CODED
    assert oracle.oligos_found(case_of(directional=True, **noise).reads) == 0
    assert oracle.oligos_found(case_of(depth=1).reads) == pytest.approx(CODED * (1 - math.exp(-1)), abs=10)


def test_the_decoder_keeps_the_laws_on_a_plain_run():
    verdict = laws.judge(case_of(depth=15))
    assert verdict.decoded and not verdict.breaches and verdict.found == verdict.findable == CODED


def test_a_file_is_wrong_unless_its_pool_is_by_far_the_deepest():
    assert breaches(case_of(), lambda *_: recovery(b"another")) == {laws.WRONG_FILE}
    assert breaches(case_of(other_depth=9), lambda *_: recovery()) == {laws.WRONG_FILE}
    assert not breaches(case_of(other_depth=1), lambda *_: recovery())


def test_a_decoder_that_minds_the_order_the_mates_the_flag_or_more_reads_is_caught():
    case = case_of(read_length=100, paired=True, directional=True)
    given = list(case.reads)

    def only_if(condition):
        return lambda *call: recovery() if condition(*call) else failing(rc.TruncatedError("too few"))()

    assert laws.LAW_1 in breaches(case, only_if(lambda reads, _: set(reads[0]) == set(given[0])))
    assert laws.LAW_1 in breaches(case, only_if(lambda reads, _: reads[0][0].startswith(PRIMERS[0])))
    assert breaches(case, only_if(lambda _, thorough: not thorough)) == {laws.LAW_1}
    assert breaches(case, only_if(lambda reads, _: len(reads) == len(given))) == {laws.LAW_2}
    assert breaches(case, failing(IndexError())) == {laws.CRASH}


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("message", "true_of"),
    [
        ("wrong rules: ...", None),
        ("wrong primers: ...", None),
        ("R1 and R2 are not in the same order", None),
        ("the reads cover about 80 bases", {"read_length": 100, "directional": True}),
        ("too few oligos: the others are missing from the sample", {"molecules": 0.5}),
        ("reads of 2 different pools are mixed, and none is by far the deepest", {"other_depth": 9}),
    ],
)
def test_a_cause_is_false_unless_the_run_has_it(message, true_of):
    decoder = failing(rc.DataError(message))
    assert breaches(case_of(other_depth=0.5), decoder) == {laws.FALSE_CAUSE}
    assert true_of is None or not breaches(case_of(**true_of), decoder)
