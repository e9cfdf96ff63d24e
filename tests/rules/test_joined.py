"""Words written end to end."""

import itertools
import random

import numpy as np
import pytest

import rulecode as rc
from definitions import obeys
from random_rules import as_words, random_bits, random_spec

pytestmark = pytest.mark.filterwarnings("ignore:.*can never be reached")  # as random bounds often cannot


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(150))
def test_random_streams_obey_random_rules(seed, engine):
    rng = random.Random(seed)
    kinds = ["forbid", "max_run", "dk", "window", "running", "nrzi", "gc", "total"]
    spec = random_spec(seed, kinds, rng.choice([2, 3, 6, 12, 24]), fixed_text=0.2) | {"joined": True}
    code = rc.Code.from_dict(spec | {"precision": rng.choice(["exact", 6])})
    if code.size < 2:
        with pytest.raises(rc.RulesError, match=r"no word|only one word"):
            code.encode_bytes(b"")
        return
    ends = [code.unrank(0), code.unrank(code.size - 1)]
    stream = code.sample(25, seed) + ends[:1] * 8 + ends[1:] * 8 + ends * 3
    assert obeys(spec, *stream)
    assert code.check(stream) == []
    words = code.encode(bits := random_bits(code, 20, seed))
    assert obeys(spec, *as_words(words))
    assert (code.decode(words[::-1]) == bits[::-1]).all()


@pytest.mark.sweep
@pytest.mark.parametrize("seed", range(60))
def test_check_follows_the_junctions(seed):
    spec = random_spec(seed, ["forbid", "max_run", "dk", "window", "running", "nrzi"], 4) | {"joined": True}
    code, rng = rc.Code.from_dict(spec), random.Random(seed)
    alone = list(code.replace(joined=False))
    for _ in range(40 if alone else 0):
        stream = rng.choices(alone, k=3)
        assert (code.check(stream) == []) == obeys(spec, *stream)


def test_a_breach_across_a_junction_has_its_place():
    code = rc.Code("01", 4, [rc.MaxRun(3)], joined=True)
    assert code.check(["0101", "0111", "1010"]) == [rc.Breach("max_run(max=3)", -3, 4, row=2)]


@pytest.mark.parametrize(
    ("code", "capacity", "bits"),
    [
        (rc.load("rll-1-7"), 0.67929, 172),
        (rc.load("rll-2-7"), 0.51737, 130),
        (rc.Code("01", 256, [rc.DK(2, 10)], joined=True), 0.54180, 136),
        (rc.load("8b10b"), 0.88317, 223),
        (rc.load("dc-free-2-10"), 0.53118, 129),
    ],
)
def test_line_codes(code, capacity, bits):
    assert code.capacity == pytest.approx(capacity, abs=5e-6)
    assert bits <= code.bits <= capacity * 256
    assert code.efficiency == code.rate / code.capacity
    assert obeys(code.to_dict(), *as_words(code.encode(random_bits(code, 30))))


@pytest.mark.parametrize(("d", "k"), [(0, 2), (1, 3), (1, 7), (2, 7), (2, 10)])
def test_no_limits_on_the_end_runs_give_more_words(d, k):
    """Every set of words that may follow each other is bounded by its first and last runs of zeros."""
    words = list(rc.Code("01", 16, [rc.DK(d, k)]))
    ends = np.array([(word.index("1"), word[::-1].index("1")) for word in words])
    best = 0
    for least, most in itertools.product(range(d + 1), range(k + 1)):
        best = max(best, ((ends >= (least, d - least)) & (ends <= (most, k - most))).all(axis=1).sum())
    assert rc.Code("01", 16, [rc.DK(d, k)], joined=True).size == best


def test_the_same_rules_in_other_words_give_the_same_code():
    spelled = rc.Code("01", 14, [rc.Forbid(["0" * 8]), rc.Forbid(["101", "11"])], joined=True)
    assert list(spelled) == list(rc.Code("01", 14, [rc.DK(2, 7)], joined=True))


def test_rules_that_cannot_be_joined_name_a_length_that_works():
    code = rc.load("8b10b").replace(length=255)
    with pytest.raises(
        rc.RulesError,
        match=r"at length 255 the construction that joins words leaves no word.*running.*Length 256 works",
    ):
        code.encode_bytes(b"")


def test_long_joined_words():
    code = rc.load("rll-2-7").replace(length=5000)
    assert code.bits >= 0.51737 * 5000 - 3
    assert obeys(code.to_dict(), *as_words(code.encode(random_bits(code, 4))))
