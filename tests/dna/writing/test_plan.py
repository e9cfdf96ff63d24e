"""What to expect chooses the check bits and the redundancy, and a screen leaves oligos out."""

import pickle

import pytest

import rulecode as rc
from definitions import reverse_complement
from pools import CODE, DATA, PRIMERS

FILE = DATA[:3000]


@pytest.mark.sweep
@pytest.mark.parametrize(("errors", "depth", "loss"), [(0.06, 4, 0.1), (0.01, 2, 0), (0.12, 12, 0.3), (0, 1.5, 0)])
def test_a_pool_survives_what_it_was_planned_for(errors, depth, loss):
    pool = rc.dna.encode(CODE, FILE, errors=errors, depth=depth, loss=loss)
    channel = rc.Channel(*[errors / 3] * 3)
    assert rc.dna.decode(CODE, pool.reads(channel, depth, loss, seed=0)).data == FILE
    assert depth / 2 < pool.needed_depth(errors, loss) < 1.2 * depth
    with pytest.raises(rc.DataError):
        rc.dna.decode(CODE, pool.reads(rc.Channel(), depth / 30, loss, seed=0))


def test_worse_conditions_cost_more():
    sizes = [len(rc.dna.encode(CODE, DATA, errors=errors, depth=4)) for errors in (0, "1%", 0.06, "12%")]
    assert sizes == sorted(set(sizes))
    assert len(rc.dna.encode(CODE, DATA, errors="illumina")) < len(rc.dna.encode(CODE, DATA, errors="nanopore"))


def test_a_fixed_order_is_only_divided():
    deep, shallow = (rc.dna.encode(CODE, DATA, oligos=1100, errors="6%", depth=depth) for depth in (30, 3))
    assert len(deep) == len(shallow) == 1100 and deep.checks < shallow.checks
    with pytest.warns(UserWarning, match="probably too few"):
        rc.dna.encode(CODE, DATA, oligos=640, errors="15%", depth=2)


@pytest.mark.parametrize("options", [{"redundancy": 0}, {"oligos": 592}, {"errors": 0, "oligos": 592}])
def test_with_no_errors_and_no_loss_a_base_holds_1_75_bits(options):
    pool = rc.dna.encode(CODE, DATA[:19_456], **options)
    assert pool.bits_per_base >= 1.75 and rc.dna.decode(CODE, pool).data == DATA[:19_456]


def test_the_rules_may_fix_the_check_bits_and_the_decoder_need_not_know():
    pool = rc.dna.encode(CODE.replace(checks=77), FILE, primers=PRIMERS, oligo_length=200)
    assert (pool.checks, len(pool[0])) == (77, 200) and list(pickle.loads(pickle.dumps(pool))) == list(pool)
    assert rc.dna.decode(CODE.replace(length=160), pool, primers=PRIMERS).data == FILE
    assert rc.dna.decode(CODE.replace(checks=5), pool, primers=PRIMERS, oligo_length=200).data == FILE


@pytest.mark.parametrize("options", [{"redundancy": 0}, {"oligos": 150}, {"errors": "1%"}])
def test_a_screen_is_obeyed(options):
    def rejects(oligo):
        return "ACGT" in oligo[20:-20] or oligo[25] == "T"

    assert sum(map(rejects, plain := rc.dna.encode(CODE, FILE, primers=PRIMERS, **options))) > len(plain) / 3
    pool = rc.dna.encode(CODE, FILE, primers=PRIMERS, screen=rejects, **options)
    assert not any(map(rejects, pool)) and len(pool) <= len(plain) + 3
    result = rc.dna.decode(CODE, pool, primers=PRIMERS)
    assert (result.data, result.reads_dropped) == (FILE, 0)


def test_repeats_and_hairpins():
    def stems(oligo):
        return any(reverse_complement(oligo[i : i + 8]) in oligo[i + 11 :] for i in range(len(oligo) - 8))

    def repeats(oligo):
        return len({oligo[i : i + 8] for i in range(len(oligo) - 7)}) < len(oligo) - 7

    plain, pool = (rc.dna.encode(CODE, FILE, screen=screen) for screen in (None, rc.dna.Screen(repeat=8, hairpin=8)))
    assert any(map(stems, plain)) and any(map(repeats, plain))
    assert not any(map(stems, pool)) and not any(map(repeats, pool))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"errors": 6}, "write 6%"),
        ({"errors": "pacbio"}, "illumina or nanopore"),
        ({"depth": 0}, "above 0"),
        ({"loss": 1}, "loss must be a rate"),
        ({"errors": "40%", "depth": 3}, "no pool of these words survives"),
        ({"screen": lambda oligo: True}, "true for an oligo to reject"),
        ({"screen": 8}, "screen is a function"),
        ({"version": 1, "errors": "1%"}, "version 1 has no check bits"),
        ({"version": 3}, "version"),
    ],
)
def test_wrong_calls(options, message):
    with pytest.raises(rc.RulesError, match=message):
        rc.dna.encode(CODE, FILE, **options)


@pytest.mark.parametrize(
    ("length", "size", "options", "plan"),
    [
        (150, 3000, {}, (109, 92, 22, 6.532)),
        (150, 3000, {"errors": "illumina"}, (123, 91, 20, 4.319)),
        (150, 20000, {"errors": "nanopore"}, (729, 602, 20, 4.172)),
        (60, 1000, {"errors": "17%", "depth": 50, "loss": "10%"}, (124, 92, 20, 3.278)),
        (200, 5000, {"errors": "1%", "depth": 2}, (175, 119, 46, 3.059)),
        (100, 3000, {"errors": 0, "depth": 1.5}, (228, 142, 16, 2.665)),
        (150, 20000, {"errors": "6%", "depth": 3, "oligos": 1100}, (1100, 669, 46, 1.645)),
        (120, 3000, {"loss": 0.3, "redundancy": 1}, (253, 118, 20, 1.824)),
    ],
)
def test_plans_are_those_of_release_2(length, size, options, plan):
    pool = rc.dna.encode(CODE.replace(length=length), DATA[:size], **options)
    assert (len(pool), pool.needed, pool.checks, round(pool.needed_depth(0.03, 0.02), 3)) == plan


def test_reads_of_few_molecules_are_worth_less():
    def size(**options):
        return len(rc.dna.encode(CODE, DATA, errors="1%", **options))

    assert size(depth=20) == size(depth=20, molecules=10**6) < size(depth=20, molecules=5) < size(depth=20, molecules=2)
    assert size(depth=20, molecules=2) < size(depth=2, molecules=2) > size(depth=2)
    assert size(depth=1000, molecules=2) == pytest.approx(size(depth=2), rel=0.05)
    with pytest.warns(UserWarning, match="no depth is likely to be enough"):
        size(depth=100, molecules=1, redundancy=0.2)


def test_mates_help_where_they_overlap():
    def size(**options):
        return len(rc.dna.encode(CODE, DATA, primers=PRIMERS, errors="6%", depth=3, **options))

    meeting, overlapping, whole = (size(read_length=length, paired=True) for length in (95, 140, 170))
    assert size() == size(read_length=170) == meeting > overlapping > whole


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"read_length": 169}, "cover 149 of a word's 150 .* at least 170 bases, paired reads of at least 95"),
        ({"read_length": 94, "paired": True}, "cover 148 of a word's 150 .* paired reads of at least 95"),
        ({"read_length": 0}, "the reads' length"),
        ({"paired": True}, "need the length"),
        ({"paired": "no", "read_length": 200}, "True or False"),
        ({"molecules": 0}, "above 0"),
        ({"molecules": 0.001}, "more molecules"),
    ],
)
def test_libraries_that_cannot_give_the_file(options, message):
    with pytest.raises(rc.RulesError, match=message):
        rc.dna.encode(CODE, FILE, primers=PRIMERS, **options)
