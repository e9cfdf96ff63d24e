"""Windows that are narrowed to a band."""

import random

import numpy as np
import pytest

import rulecode as rc
from definitions import obeys
from random_rules import as_words, random_bits, random_text
from rulecode.rules import window


def test_gc_windows_of_vendors():
    code = rc.load("dna-window")
    narrow = code.replace(rules=[rc.MaxRun(3), rc.GC("40%", "60%", window=20)])
    assert (code.complete, narrow.complete, rc.load("dna").complete) == (False, False, True)
    assert code.bits >= 387
    assert narrow.bits >= 358
    for each in (code, narrow):
        assert all(obeys(each.to_dict(), word) for word in as_words(each.encode(random_bits(each, 50))))


def test_check_judges_by_the_true_rule():
    code = rc.load("dna-window")
    word = ("GC" * 12 + "AT" * 13) * 4  # every window is balanced, but the running sum swings widely
    assert code.check(word) == []
    assert word not in code
    assert code.count(word) == 0
    with pytest.raises(rc.DataError, match="band"):
        code.rank(word)


@pytest.mark.parametrize("seed", range(150))
def test_every_word_of_a_small_band_obeys_its_window(seed, monkeypatch):
    monkeypatch.setattr(window, "MAX_HISTORIES", 0)
    rng = random.Random(seed)
    alphabet, length = rng.choice([("01", 10), ("01", 4), ("012", 6), ("025", 6)])
    width, top = rng.randint(2, 9), int(alphabet[-1])
    low, high = sorted(rng.sample(range(top * width + 1), 2))
    rule = {"kind": "window", "width": width, "min": low, "max": high}
    spec = {"alphabet": alphabet, "length": length, "rule": [rule], "joined": seed % 3 == 0}
    if seed % 3 == 1:
        spec |= {key: random_text(rng, alphabet, rng.randint(0, 8)) for key in ("before", "after")}
    words = list(rc.Code.from_dict(spec))
    assert all(obeys(spec, word) for word in words)
    if spec["joined"] and words:
        assert obeys(spec, *rng.choices(words, k=100), *words[:1] * 10, *words[-1:] * 10)


@pytest.mark.sweep
@pytest.mark.parametrize("width", [20, 30, 50, 100])
@pytest.mark.parametrize("seed", range(6))
def test_between_primers(width, seed):
    rng = random.Random(seed)
    before, after = ("".join(rng.sample("ACGT" * 5, 20)) for _ in range(2))
    code = rc.Code("ACGT", 160, [rc.MaxRun(3), rc.GC("35%", "65%", width)], before=before, after=after)
    assert code.rate > 1.85
    assert all(obeys(code.to_dict(), word) for word in as_words(code.encode(random_bits(code, 20))))


def test_a_wide_energy_window_on_a_stream():
    code = rc.Code([1, 3, 5, 7], 200, [rc.Window(64, max=900, weights=[1, 9, 25, 49])], joined=True)
    energy = code.encode(random_bits(code, 200)).ravel().astype(int) ** 2
    assert code.rate > 1.4
    assert np.convolve(energy, np.ones(64, int)).max() <= 900
