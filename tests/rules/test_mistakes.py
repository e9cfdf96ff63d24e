"""Limits and likely mistakes of patterns, templates, moments, residues and states."""

import pytest

import rulecode as rc


@pytest.mark.parametrize(
    ("alphabet", "rule", "message"),
    [
        ("01", rc.Forbid(), "needs words or file, or else a pattern"),
        ("01", rc.Forbid(pattern=["00"]), "must be a string"),
        ("01", rc.Forbid(pattern="0(1"), "not valid"),
        ("01", rc.Forbid(pattern="0*"), "matches the empty text"),
        ("01", rc.Forbid(pattern=""), "matches the empty text"),
        ("01", rc.Forbid(pattern="^00"), r"takes no \^, \$ or look-ahead"),
        ("01", rc.Forbid(pattern="0(?=0)"), "look-ahead"),
        ("01", rc.Forbid(pattern=r"(.)\1"), "back-reference"),
        ("01", rc.Forbid(pattern="00", reverse_complement=True), "needs the alphabet ACGT"),
        ("ACGT", rc.Forbid(pattern="GGNCC"), "has 'N'.*no IUPAC codes"),
        ("ACGT", rc.Forbid(pattern="gatc"), "folds no case"),
        ([-1, 1], rc.Forbid(pattern="-1.-1"), "angle brackets, as <-1>"),
        ([-1, 1], rc.Forbid(pattern="<2>"), "has <2>"),
        (range(16), rc.Forbid(pattern="10"), "angle brackets"),
        ("01", rc.Template(""), "empty"),
        ("01", rc.Template(5), "must be a list"),
        ("01", rc.Template("1N"), "place 2.*'N' is not in the alphabet.*write . for any"),
        ("ACGT", rc.Template("AUG"), "write T for U"),
        ("01", rc.Template(["0", ""]), "place 2.*no symbol is allowed"),
        ("01", rc.Template([[["0"]]]), "is not a symbol"),
        (".-", rc.Template("-."), "list of sets"),
        ("01", rc.Total(max=1, patterns=["101"]), 'table of words and weights, such as { "101" = 1 }'),
        ("01", rc.Total(max=1, patterns={}), "table of words and weights"),
        ("01", rc.Total(max=1, patterns={"": 1}), "no symbol"),
        ("01", rc.Total(max=1, patterns={"12": 1}), "in the pattern '12', '2' is not in the alphabet"),
        ("01", rc.Total(max=1, patterns={"1": "one"}), "the weight of '1' must be a number"),
        ("01", rc.Total(max=1, patterns={"1": 1}, count="1"), "not two"),
        ("01", rc.Total(max=0.1, patterns={"101": 1}), "for a share write max_mean"),
        ("01", rc.Total(patterns={"101": 1}), "needs a bound"),
        ("ACGT", rc.Total(max=1, patterns={"AC": 1, "ac": 2}), "given twice"),
        ("01", rc.Total(0, 0, moment=-1), "moment must be a whole number"),
        ("01", rc.Total(0, 0, moment=True), "moment must be a number"),
        ("01", rc.Total(0, 0, modulus=1), "modulus must be a whole number, 2 or more"),
        ("01", rc.Total(13, 13, modulus=13), "min = 13 is no residue.*13 is 0 there"),
        ("01", rc.Total(-1, 1, modulus=13), "min = -1 is no residue.*-1 is 12 there"),
        ("01", rc.Total(max_mean=0.5, modulus=13), "a residue has no mean"),
        ("01", rc.Window(20, min=5, states=0), "states must be a whole number, 1 or more"),
        ("ACGT", rc.GC(0.4, 0.6, states=0), "states must be a whole number"),
    ],
    ids=str,
)
def test_errors(alphabet, rule, message):
    with pytest.raises(rc.RulesError, match=message):
        rc.Code(alphabet, 12, [rule])


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (rc.Template("1.........0.."), "13 places, but a word has 12"),
        (rc.Total(max=0, patterns={"0" * 13: 1, "11": 1}), "13 symbols never occurs"),
        (rc.Total(min=0, moment=1, modulus=13), "allow every residue"),
        (rc.Total(2, 13, modulus=13), "max is no bound"),
        (rc.Forbid(pattern="1[^01]"), "matches no text"),
        (rc.Forbid(pattern="[0||1]0"), "set operation"),
        (rc.Regex("[0||1]*"), "set operation"),
    ],
    ids=str,
)
def test_warnings(rule, message):
    with pytest.warns(UserWarning, match=message):
        rc.Code("01", 12, [rule])


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("length", "rules", "message"),
    [
        (99, [rc.Forbid(pattern="0" * 10_001)], "limit is 10,000"),
        (99, [rc.Forbid(pattern="(0{500}){500}")], "over 20,000 parts"),
        (99, [rc.Forbid(pattern="1.{40}1")], "limit"),
        (99, [rc.Template("." * 1_000_001)], "limit is 1,000,000"),
        (99, [rc.Total(max=1, patterns={"0" * 100_001: 1})], "limit is 100,000"),
        (99, [rc.Total(max=1, patterns={"1" + "." * 40 + "1": 1})], "limit"),
        (99, [rc.Total(max=1, patterns={"0": 1, "11": 10**13})], "limit is 1,000,000,000,000"),
        (99, [rc.Total(max=1, moment=17)], "limit is 16"),
        (999, [rc.Total(max=1, moment=6)], r"limit is 2\^60"),
        (99, [rc.Total(max=1, modulus=10**9 + 1)], "limit is 1,000,000,000"),
        (99, [rc.Total(max=1, weights=[1, "1/3"], modulus=10**9)], "finest steps"),
        (10**6, [rc.Total(0, 0, moment=1, modulus=10**6 + 1)], "trellis of"),
        (5000, [rc.Total(0, 0, weights=[-1, 1], moment=moment) for moment in range(3)], "trellis of"),
        (99, [rc.Window(20, min=5, states=10**9)], "limit is 1,000,000"),
        (9999, [rc.Window(1000, min=5, states=50_000)], "width of 1,000 the limit is 33,554"),
        (99, [rc.Window(width, min=6, states=400) for width in (12, 13, 14, 15)], "ways to combine"),
    ],
)
def test_limits(length, rules, message):
    with pytest.raises(rc.LimitError, match=message):
        rc.Code("01", length, rules).size  # noqa: B018


@pytest.mark.filterwarnings("ignore:.*the pattern has")
def test_scoped_ascii_is_read_as_re_reads_it():
    with pytest.warns(UserWarning, match="release 1"):
        assert list(rc.Code("ks", 1, [rc.Regex("(?i)(?a:\u017f|k)")])) == ["k"]


def test_infinity_is_no_limit_on_k():
    assert rc.Code("01", 9, [rc.DK(1, float("inf"))]) == rc.Code("01", 9, [rc.DK(1)])
