"""Forbidden patterns, templates, and totals on patterns, moments and residues, against lists of all their words."""

import json
import pickle
import random
from pathlib import Path

import numpy as np
import pytest

import rulecode as rc
from definitions import allowed_words, every_word, obeys
from random_rules import as_words, random_bits, random_extended_spec

VECTORS = json.loads((Path(__file__).parent.parent / "data" / "vectors-rules.json").read_text(encoding="utf-8"))
ENGINES = ["vector", "portable", "python"]

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # random rules may be pointless


@pytest.mark.parametrize("vector", VECTORS, ids=lambda vector: vector["name"])
def test_sizes_from_another_implementation(vector):
    code = rc.Code.from_dict(vector["spec"])
    assert code.size == int(vector["size"])
    assert code.check(code.encode(random_bits(code, 5))) == []


@pytest.mark.sweep
@pytest.mark.parametrize("seed", range(42))
def test_random_rules(seed, monkeypatch):
    monkeypatch.setenv("RULECODE_ENGINE", ENGINES[seed % 3])
    spec = random_extended_spec(seed)
    code, words = rc.Code.from_dict(spec), allowed_words(spec)
    assert code.size == len(words)
    assert list(code) == words
    everything = every_word(spec)
    broken = {breach.row for breach in code.check(everything)}
    assert [word for row, word in enumerate(everything) if row not in broken] == words
    for copy in (rc.Code.from_dict(json.loads(json.dumps(code.to_dict()))), pickle.loads(pickle.dumps(code))):
        assert copy == code
        assert hash(copy.rules) == hash(code.rules)


@pytest.mark.parametrize("seed", range(50))
def test_random_joined_rules(seed):
    rng = random.Random(seed)
    spec = random_extended_spec(seed, length=rng.choice([2, 3, 4])) | {"joined": True}
    code = rc.Code.from_dict(spec)
    words, alone = list(code), allowed_words(spec)
    assert [word for word in alone if word in set(words)] == words
    for _ in range(10 if words else 0):
        assert obeys(spec, *rng.choices(words, k=6))
    for _ in range(15 if alone else 0):
        stream = rng.choices(alone, k=3)
        assert (code.check(stream) == []) == obeys(spec, *stream)


def test_no_stream_of_the_interleaved_code_breaks_a_rule():
    """A breach has at most 9 symbols, so it lies within two words."""
    code = rc.Code("01", 9, [rc.MaxRun(4, "0"), rc.Forbid(pattern="0(.0){4}")], joined=True)
    words = list(code)
    assert len(words) == 279
    for text in (first + second for first in words for second in words):
        assert not any("00000" in part for part in (text, text[::2], text[1::2]))


def test_a_pattern_is_the_words_that_it_spells():
    spelled = rc.Code("01", 12, [rc.Forbid(["101", "111", "0000"])], joined=True, before="10")
    assert list(spelled.replace(rules=[rc.Forbid(pattern="1.1|0{4}")])) == list(spelled)


def test_a_match_of_any_length_is_followed_across_words():
    code = rc.Code("01", 4, [rc.Forbid(pattern="10(00)*1")], joined=True)
    assert code.check(["0001", "0000", "0000", "1100"]) == []
    assert code.check(["0010", "0000", "0000", "1100"]) == [rc.Breach("forbid(pattern=10(00)*1)", -10, 11, row=3)]


@pytest.mark.parametrize("pattern", ["0+1", "0{1,3}1"])
def test_a_match_counts_if_any_part_of_it_is_in_the_word(pattern):
    code = rc.Code("01", 2, [rc.Forbid(pattern=pattern)], before="01", after="01")
    assert list(code) == ["11"]
    assert code.check("10")
    assert not code.check("11")


def test_integers_in_patterns():
    assert list(rc.Code([-1, 1], 3, [rc.Forbid(pattern="1.1|<-1>{2}")])) == [(-1, 1, -1), (-1, 1, 1), (1, 1, -1)]
    assert rc.Code(range(16), 2, [rc.Forbid(pattern="[<10><11>]<1>")]).size == 254
    code = rc.Code([-1, 1], 4, [rc.Total(max=0, patterns={(1, -1): 1})])
    assert code.size == 5
    assert code.to_dict()["rule"] == [{"kind": "total", "max": 0, "patterns": {"1 -1": 1}}]


def test_a_marker_inside_a_long_word():
    code = rc.Code("ACGT", 200_000, [rc.Template("N" * 150_000 + "GATTACA" + "n" * 49_993)])
    assert code.bits == 2 * (200_000 - 7)
    assert as_words(code.encode(random_bits(code, 3)))[1][150_000:150_007] == "GATTACA"


def test_decimal_weights_in_a_rule_file(tmp_path):
    rules = 'alphabet = "01"\nlength = 3\n[[rule]]\nkind = "total"\nmin = 0.3\n[rule.patterns]\n01 = 0.1\n1 = 0.2\n'
    (tmp_path / "rules.toml").write_text(rules, encoding="utf-8")
    code = rc.load(tmp_path / "rules.toml")
    assert list(code) == ["001", "010", "011", "101", "110", "111"]
    assert list(rc.Code.from_dict(json.loads(json.dumps(code.to_dict())))) == list(code)


def test_large_sums_are_exact():
    """One 1 at place i gives i**16, which is 1 modulo the prime p just where i is a 16th root of 1."""
    modulus = 999_999_937
    rules = [rc.Total(1, 1), rc.Total(1, 1, moment=16, modulus=modulus)]
    assert rc.Code("01", 300, rules).size == sum(pow(i, 16, modulus) == 1 for i in range(1, 301))
    code = rc.Code("01", 300, [rc.Total(1, 1), rc.Total(min=299**6, moment=6)])
    assert list(code) == ["0" * 299 + "1", "0" * 298 + "10"]
    assert code.check("0" * 297 + "100")


NOISY = [
    [rc.Forbid(pattern="A(.A){3}|G{4,}")],
    [rc.Template("NNK"), rc.MaxRun(3)],
    [rc.Total(max=8, patterns={"SS": 1, "AT": 2})],
    [rc.Total(0, 0, weights=[0, 1, 2, 3], moment=1, modulus=61)],
    [rc.GC("30%", "70%", 20, states=500)],
]


@pytest.mark.parametrize("rules", NOISY, ids=lambda rules: str(rules[0]))
def test_check_bits_and_correction(rules):
    plain = rc.Code("ACGT", 60, rules)
    code = plain.replace(checks=30)
    assert code.bits == plain.bits - 30
    bits = random_bits(code, 20)[1:-1]
    words = as_words(code.encode(bits))
    assert all(obeys(code.to_dict(), word) for word in words)
    assert (code.decode(words) == bits).all()
    assert code.decode(plain.sample(50, seed=1), mask=True)[1].all()
    damaged = [[word[:9] + word[10:], word[:30] + "A" + word[30:]] for word in words]
    found, bad = code.correct(damaged, rc.Channel(substitution=0.01, deletion=0.01, insertion=0.01))
    assert not np.any(bad)
    assert as_words(found) == words
