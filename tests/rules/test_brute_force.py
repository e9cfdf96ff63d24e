"""Random rule sets, against lists of all their words."""

import json
import math
import pickle
from collections import Counter

import numpy as np
import pytest

import rulecode as rc
from definitions import allowed_words, bounded_words, every_word
from random_rules import as_words, bits_of, random_spec

pytestmark = pytest.mark.filterwarnings("ignore:.*can never be reached")  # as random bounds often cannot


def assert_carries(code, spec, words):
    """The code maps all inputs onto the first of `words`, in order, and decodes no other word."""
    assert code.bits == len(words).bit_length() - 1
    used = words[: 2**code.bits]
    bits = bits_of(range(len(used)), code.bits)
    assert as_words(code.encode(bits)) == used
    everything, wanted = every_word(spec), set(used)
    decoded, bad = code.decode(everything, mask=True)
    assert bad.tolist() == [word not in wanted for word in everything]
    assert (decoded[~bad] == bits).all()
    assert not decoded[bad].any()
    columns = map(Counter, zip(*used, strict=True))
    shares = [[column[symbol] / len(used) for symbol in code.alphabet] for column in columns]
    np.testing.assert_allclose(code.frequencies(by_position=True), shares, atol=1e-9)
    np.testing.assert_allclose(code.frequencies(), np.mean(shares, axis=0), atol=1e-9)


@pytest.mark.sweep
@pytest.mark.parametrize("seed", range(120))
def test_random_rules(seed, engine):
    spec = random_spec(seed)
    code, words = rc.Code.from_dict(spec), allowed_words(spec)
    assert code.size == len(words)
    assert list(code) == words
    assert [code.rank(word) for word in words] == list(range(len(words)))
    counts = Counter(word[:k] for word in words for k in range(code.length + 1))
    prefixes = [prefix for k in range(code.length + 1) for prefix in every_word(spec, k)]
    assert [code.count(prefix) for prefix in prefixes] == [counts[prefix] for prefix in prefixes]
    everything = every_word(spec)
    broken = {breach.row for breach in code.check(everything)}
    assert [word for row, word in enumerate(everything) if row not in broken] == words
    assert [word for word in everything[::17] if word in code] == [w for w in everything[::17] if counts[w]]
    if len(words) > 1:
        assert_carries(code, spec, words)
    else:
        with pytest.raises(rc.RulesError, match="only one word" if words else "no word"):
            code.encode_bytes(b"")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(200, 260))
def test_random_rules_at_bounded_precision(seed, engine):
    spec = random_spec(seed) | {"precision": 2 + seed % 3}
    code, words = rc.Code.from_dict(spec), allowed_words(spec)
    assert list(code) == words
    if len(kept := bounded_words(words, spec["precision"])) > 1:
        assert_carries(code, spec, kept)


@pytest.mark.slow
@pytest.mark.parametrize(
    "spec",
    [
        {"alphabet": "01", "length": 15, "rule": [{"kind": "max_run", "max": 3}]},
        {"alphabet": "01", "length": 15, "rule": [{"kind": "total", "max": 6}]},
        {"alphabet": "ACGT", "length": 7, "rule": [{"kind": "max_run", "max": 2}, {"kind": "gc", "max": "60%"}]},
    ],
)
def test_eight_bit_mantissas(spec, engine):
    words = allowed_words(spec)
    kept = bounded_words(words, 8)
    assert kept[: 1 << len(kept).bit_length() - 1] != words[: 1 << len(kept).bit_length() - 1]
    assert_carries(rc.Code.from_dict(spec | {"precision": 8}), spec, kept)


@pytest.mark.parametrize("symbols", [2, 3, 17, 255, 256])
def test_large_alphabets(symbols, engine):
    spec = {"alphabet": list(range(symbols)), "length": 2, "rule": [{"kind": "total", "max": symbols // 3 + 1}]}
    words = [(a, b) for a in range(symbols) for b in range(symbols) if a + b <= symbols // 3 + 1]
    code = rc.Code.from_dict(spec)
    bits = bits_of(range(2**code.bits), code.bits)
    assert code.size == len(words)
    assert as_words(code.encode(bits)) == words[: len(bits)]
    assert (code.decode(words[: len(bits)]) == bits).all()


@pytest.mark.sweep
@pytest.mark.parametrize("seed", range(40))
def test_rules_survive_json_and_pickle(seed):
    spec = random_spec(seed)
    code = rc.Code.from_dict(spec)
    for copy in (rc.Code.from_dict(json.loads(json.dumps(code.to_dict()))), pickle.loads(pickle.dumps(code))):
        assert copy == code
        assert list(copy) == allowed_words(spec)


def test_samples_are_uniform_and_seeded(engine):
    code = rc.Code("01", 6, [rc.MaxRun(2)])
    tally = Counter(code.sample(26_000, seed=1))
    assert len(tally) == code.size == 26
    assert all(abs(count - 1000) < 5 * math.sqrt(1000) for count in tally.values())
    assert code.sample(20, seed=1) == code.sample(20, seed=1) != code.sample(20, seed=2)
