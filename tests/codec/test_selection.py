"""`bits` and `use`, against their definitions."""

import itertools
import json
import math
import random
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import rulecode as rc
from random_rules import as_words, bits_of, random_bits, random_spec
from rulecode.base.packing import pack, packed_size, unpack
from rulecode.engines._kernel.selection import RankMap

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # random rules are often odd ones


def words_in_use(code):
    return as_words(code.encode(bits_of(range(2**code.bits), code.bits)))


def assert_uses(code, expected):
    """Encoding gives just these words in this order, and decoding takes no other sequence."""
    assert words_in_use(code) == expected
    text = isinstance(code.alphabet, str)
    every = ["".join(word) if text else word for word in itertools.product(code.alphabet, repeat=code.length)]
    bits, bad = code.decode(every, mask=True)
    assert set(itertools.compress(every, ~bad)) == set(expected)
    assert as_words(code.encode(bits[~bad])) == list(itertools.compress(every, ~bad))


def small_codes(seeds, with_total=False):
    """Random codes of at least 4 words, some of them joined, each with random weights for its symbols."""
    for seed in seeds:
        rng, spec = random.Random(seed), random_spec(seed)
        weights = [rng.choice([rng.randint(-3, 5), rng.randint(0, 10**6)]) for _ in spec["alphabet"]]
        if with_total:
            spec["rule"] = [rule for rule in spec["rule"] if rule["kind"] != "total"]
            most = sorted(weights)[-1] * spec["length"] - rng.choice([0, 1, 7])
            spec["rule"].append({"kind": "total", "weights": weights, "max": most})
        try:
            code = rc.Code.from_dict(spec | {"joined": seed % 3 == 0})
            if code.bits >= 2:
                yield code, rng.randint(1, code.bits), dict(zip(code.alphabet, weights, strict=True))
        except rc.RulesError:
            continue


@pytest.mark.sweep
def test_spread_takes_evenly_spaced_ranks(engine):
    cases = list(small_codes(range(40 if engine == "vector" else 10)))
    assert len(cases) >= 4
    for code, bits, _ in cases:
        words = list(code)
        assert_uses(code.replace(use="spread", bits=bits), [words[x * len(words) >> bits] for x in range(2**bits)])


@pytest.mark.sweep
def test_lightest_equals_brute_force(engine):
    cases = list(small_codes(range(60 if engine == "vector" else 10), with_total=True))
    assert len(cases) >= 4
    for code, bits, weights in cases:
        sums = {word: sum(map(weights.get, word)) for word in code}
        threshold = sorted(sums.values())[2**bits - 1]
        expected = [word for word in sums if sums[word] < threshold] + [w for w in sums if sums[w] == threshold]
        assert_uses(code.replace(use="lightest", bits=bits), expected[: 2**bits])


@pytest.mark.parametrize("joined", [False, True])
@pytest.mark.parametrize(
    ("total", "weigh"),
    [
        (rc.Total(max=7, patterns={"01": 1, "10": 2, "111": -1}), lambda w: occurrences(w, 1, 2, -1)),
        (rc.Total(min=-30, weights=[1, -1], moment=1), lambda w: sum(i * (1 - 2 * int(s)) for i, s in enumerate(w, 1))),
    ],
)
def test_lightest_by_patterns_and_moments(total, weigh, joined):
    code = rc.Code("01", 10, [rc.MaxRun(4), total], joined=joined)
    for bits in range(1, code.bits + 1):
        assert set(words_in_use(code.replace(use="lightest", bits=bits))) == set(sorted(code, key=weigh)[: 2**bits])


def occurrences(word, *weights):
    patterns = zip(["01", "10", "111"], weights, strict=True)
    return sum(weight * word.startswith(pattern, i) for pattern, weight in patterns for i in range(len(word)))


def test_lightest_stays_inside_a_narrowed_window():
    code = rc.Code([0, 1], 60, [rc.Window(30, min=15), rc.Total(max=40)])
    assert not code.complete
    light = code.replace(use="lightest", bits=30)
    words = as_words(light.encode(random_bits(light, 50)))
    assert all(word in code for word in words)
    heaviest = max(map(sum, words))
    sizes = [code.replace(rules=[code.rules[0], rc.Total(max=most)]).size for most in (heaviest - 1, heaviest)]
    assert sizes[0] < 2**30 <= sizes[1]


def rounded_order(words, precision):
    """The words that bounded precision reaches, in order: see "From bits to words" in docs/formats.md."""
    if not words or not words[0]:
        return words
    groups = [
        [(symbol, *rest) for rest in rounded_order([word[1:] for word in group], precision)]
        for symbol, group in itertools.groupby(words, key=lambda word: word[0])
    ]
    unit = max(max(map(len, groups)).bit_length() - precision, 0)
    return [word for group in groups for word in group[: len(group) >> unit << unit]]


@pytest.mark.sweep
@pytest.mark.parametrize("precision", [2, 3, 5])
def test_bounded_precision(precision):
    code = rc.Code([0, 1, 3], 7, [rc.Total(max=12), rc.MaxRun(3)], precision=precision)
    words = list(code)
    for bits in range(1, code.bits + 1):
        reached = rounded_order(words, precision)
        assert_uses(code.replace(use="spread", bits=bits), [reached[x * len(reached) >> bits] for x in range(2**bits)])
        orders = (
            rounded_order([word for word in words if sum(word) < threshold], precision)
            + rounded_order([word for word in words if sum(word) == threshold], precision)
            for threshold in itertools.count()
        )
        expected = next(order for order in orders if len(order) >= 2**bits)[: 2**bits]
        assert_uses(code.replace(use="lightest", bits=bits), expected)


@pytest.mark.parametrize("spare", [0, 1, 30, 55, 56, 57, 111, 112, 150])
def test_spread_over_long_words(spare, engine):
    for code in (rc.Code([1, 3, 5, 7], 96, [rc.Composition([37, 30, 19, 10])]), rc.Code("01", 230, [rc.MaxRun(4)])):
        spread = code.replace(use="spread", bits=code.bits - spare)
        cut = code.size.bit_length() - 56
        bits = random_bits(spread, 8)
        ranks = [int("".join(map(str, row)), 2) * (code.size >> cut << cut) >> spread.bits for row in bits]
        words = spread.encode(bits)
        assert as_words(words) == [code.unrank(rank) for rank in ranks]
        assert (spread.decode(words) == bits).all()
        if spare:
            assert spread.decode([code.unrank(rank + 1) for rank in ranks], mask=True)[1].all()


def test_frozen_words():
    """Each index, in hexadecimal, keeps its word in every release."""
    for case in json.loads((Path(__file__).parents[1] / "data/frozen-2/use/words.json").read_text(encoding="utf-8")):
        code = rc.Code.from_dict(case["rules"])
        bits = bits_of([int(index, 16) for index in case["words"]], case["bits"])
        words = code.encode(bits)
        assert ["".join(map(str, word)) for word in as_words(words)] == list(case["words"].values())
        assert (code.decode(words) == bits).all()


def test_the_kernels_product_and_quotient():
    rng = random.Random(0)
    for _ in range(400):
        width = rng.choice([1, 55, 56, 57, 112, rng.randint(1, 300)])
        step = rng.choice([1, 2**55, 2**55 + 1, 2**56 - 1, rng.getrandbits(rng.randint(1, 56)) | 1])
        exponent = 1 - step.bit_length() + rng.choice([0, 0, 1, rng.randint(0, 200)])
        ratio, first = step * Fraction(2) ** exponent, rng.choice([0, rng.getrandbits(width)])
        span = rng.choice([2**width - first, rng.randint(1, 2**width - first)])
        rank_width = max((math.ceil(span * ratio) - 1).bit_length(), 1)
        rank_map = RankMap(width, rank_width, pack([first, span], width + 1), step, exponent)

        indexes = [0, first, first + span - 1, 2**width - 1, *(rng.getrandbits(width) for _ in range(8))]
        ranks = [math.floor((x - first) * ratio) for x in indexes if 0 <= x - first < span]
        inside, out = np.empty(12, bool), np.empty(packed_size(12, rank_width), np.uint8)
        rank_map.ranks(pack(indexes, width), inside, out)
        assert unpack(out, int(inside.sum()), rank_width) == ranks

        ranks = [(rank + slip) % 2**rank_width for rank in ranks for slip in (-1, 0, 1)]
        offsets = [math.ceil(rank / ratio) for rank in ranks]
        used = [x < span and math.floor(x * ratio) == rank for x, rank in zip(offsets, ranks, strict=True)]
        found, out = np.zeros(len(ranks), bool), np.empty(packed_size(len(ranks), width), np.uint8)
        rank_map.indexes(pack(ranks, rank_width), ~found, found, out)
        assert found.tolist() == used
        assert unpack(out, len(ranks), width) == [(first + x) * ok for x, ok in zip(offsets, used, strict=True)]


@pytest.mark.parametrize("use", ["spread", "lightest"])
@pytest.mark.parametrize("precision", [None, 12])
def test_checks_files_and_a_small_budget(use, precision):
    rules = [rc.Total(max=700, weights=[1, 9, 25, 49]), rc.MaxRun(4)]
    code = rc.Code([1, 3, 5, 7], 60, rules, precision=precision, use=use, bits=80, checks=9)
    words = code.encode(bits := random_bits(code, 300))
    tight = code.replace(memory="20KiB")
    assert (tight.encode(bits) == words).all()
    assert (tight.decode(words) == bits).all()
    assert not code.check(words)
    assert code.decode(code.replace(checks=0, bits=89).encode(np.pad(bits, [(0, 0), (0, 9)])), mask=True)[1].sum() > 290
    assert code.decode_bytes(code.encode_bytes(bytes(range(256)) * 9)) == bytes(range(256)) * 9
    assert code.decode(code.encode(bits[:0])).shape == (0, 80)


@pytest.mark.parametrize(
    ("rules", "keys", "message"),
    [
        ([], {"bits": 9}, "expected at most 8"),
        ([], {"bits": 7, "checks": 2, "use": "spread"}, "expected at most 6"),
        ([rc.MaxRun(2)], {"use": "lightest"}, "expected exactly one rule of the kind total, but there are none"),
        ([rc.Composition([4, 4])], {"use": "lightest"}, "there are none"),
        ([rc.Total(0, 0, modulus=3)], {"use": "lightest"}, "no modulus"),
        ([rc.Total(max=5), rc.Total(min=2)], {"use": "lightest"}, "there are 2"),
    ],
)
def test_errors_say_what_was_expected(rules, keys, message):
    with pytest.raises(rc.RulesError, match=message):
        rc.Code("01", 8, rules, **keys).encode([0] * 4)
