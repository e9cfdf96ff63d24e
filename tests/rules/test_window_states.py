"""Windows with the key `states`."""

import math
import random

import numpy as np
import pytest

import rulecode as rc
from definitions import allowed_words, obeys
from random_rules import random_text
from rulecode.rules import window
from rulecode.trellis.loss import window_loss


def worst_windows(code, weights, width):
    """The least and the greatest sum of any window that touches a word, over all words and all streams of them.

    It follows the lightest and the heaviest path of each `width` steps through the code's trellis.
    """
    trellis, weigh = code._book.graph.trellis, dict(zip(code.alphabet, weights, strict=True))

    def fixed(text):
        return [(np.array([[0], [1]]), np.array([weigh[symbol]]), False) for symbol in text]

    word = [(trellis.layer(k).astype(int), np.array(weights), True) for k in range(code.length)]
    period = fixed(code.before) + word + fixed(code.after)
    text = period * (width // len(period) + 2) if code.joined else period
    least, most = math.inf, -math.inf
    for first in range(min(len(period), len(text) - width + 1)):
        steps = text[first : first + width]
        if any(ours for _, _, ours in steps):
            ends = np.zeros((2, steps[-1][0].max() + 1))  # the least sum from each node on, and minus the greatest
            for children, values, _ in reversed(steps):
                ends[:, 0] = math.inf
                ends = (ends[:, children] + np.array([values, -values])[:, None, :]).min(axis=2)
            least, most = min(least, ends[0].min()), max(most, -ends[1].min())
    return least, most


def test_the_worst_path_finds_a_breach():
    code = rc.Code("01", 6, [rc.Window(4, 1, 3)])
    assert worst_windows(code, [0, 1], 4) == (1, 3)
    assert worst_windows(code.replace(rules=[rc.Subblock(3, 1, 2)], joined=True), [0, 1], 4) == (0, 4)
    assert worst_windows(rc.Code("01", 2, [rc.Total(1, 1)], before="111", after="0"), [0, 1], 4) == (2, 4)


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("alphabet", "length", "rules", "bits", "complete"),
    [
        ("01", 400, [rc.Window(20, min=5, states=50_000)], 399, True),
        ("01", 400, [rc.Window(20, min=10, states=50_000)], 368, False),
        ("ACGT", 200, [rc.MaxRun(3), rc.GC("40%", "60%", 17, states=50_000)], 376, True),
    ],
)
def test_bits_of_wide_windows(alphabet, length, rules, bits, complete):
    """The benchmark has the wider ones."""
    code = rc.Code(alphabet, length, rules)
    assert (code.bits, code.complete) == (bits, complete)


@pytest.mark.parametrize(("width", "ones"), [(6, 1), (9, 4), (12, 9), (300, 1), (17, 8)])
def test_the_least_automaton_has_a_binomial_number_of_states(width, ones):
    states = math.comb(width, ones)
    for rule in ({"min": ones}, {"max": width - ones}):
        assert rc.Code("01", 400, [rc.Window(width, **rule, states=states)]).complete
        assert not rc.Code("01", 400, [rc.Window(width, **rule, states=states - 1)]).complete


def test_weights_with_gaps_count_the_merged_states():
    """At least 2 of 6 symbols are not 0, whichever they are."""
    assert rc.Code("012", 20, [rc.Window(6, min=200, weights=[0, 100, 101], states=15)]).complete


def random_window(seed):
    rng = random.Random(seed)
    alphabet, length = rng.choice([("01", 9), ("01", 3), ("012", 5), ("025", 5)])
    width, top = rng.randint(2, 12 if alphabet == "01" else 6), int(alphabet[-1])
    low = rng.choice([0, rng.randint(0, top * width // 2), rng.randint(0, top * width)])
    high = rng.choice(
        [top * width, rng.randint(low, top * width), rng.randint(max(low, top * width // 2), top * width)]
    )
    spec = {"alphabet": alphabet, "length": length}
    if seed % 4 > 1:
        spec |= {key: random_text(rng, alphabet, rng.choice([0, 1, 2, 5, 13])) for key in ("before", "after")}
    return spec, {"kind": "window", "width": width, "min": low, "max": high}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(48))
def test_enough_states_give_every_word(seed):
    spec, rule = random_window(seed)
    spec["rule"] = [rule | {"states": 100_000}]
    code = rc.Code.from_dict(spec)
    assert code.complete
    assert list(code) == allowed_words(spec)


@pytest.mark.sweep
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(30))
def test_more_states_give_no_fewer_bits_and_no_breach(seed, monkeypatch):
    spec, rule = random_window(seed)
    spec |= {"length": spec["length"] * (1 + seed % 3), "joined": seed % 2 == 1}
    if seed % 5 == 0:
        monkeypatch.setattr(window, "MAX_SEARCHED", 0)
    others = [{"kind": "max_run", "max": 4}] * (seed % 7 == 3)
    sizes = []
    for states in (1, 10, 50, 200, 1500):
        code = rc.Code.from_dict(spec | {"rule": [rule | {"states": states}, *others]})
        try:
            sizes.append(code.size)
        except rc.LimitError:  # no band serves a joined code with fixed text
            assert code.joined
            assert not sizes
            continue
        if code.size:
            least, most = worst_windows(code, [*map(int, spec["alphabet"])], rule["width"])
            assert rule["min"] <= least
            assert most <= rule["max"]
    bits = [size.bit_length() for size in sizes]
    assert bits == sorted(bits)
    if not (code.joined and (code.before or code.after)):
        monkeypatch.setattr(window, "MAX_HISTORIES", 0)
        assert bits[0] >= rc.Code.from_dict(spec | {"rule": [rule, *others]}).size.bit_length()


@pytest.mark.sweep
@pytest.mark.parametrize("joined", [False, True])
@pytest.mark.parametrize("primers", [{}, {"before": "CTACACGACGCTCTTCCGAT", "after": "AGATCGGAAGAGCACACGTC"}])
def test_the_worst_path_of_an_oligo(primers, joined):
    code = rc.Code("ACGT", 44, [rc.MaxRun(3), rc.GC("40%", "60%", 20, states=2200)], joined=joined, **primers)
    assert not code.complete
    assert code.bits >= 76
    assert worst_windows(code, [0, 1, 1, 0], 20) == (8, 12)
    assert obeys(code.to_dict(), *code.sample(5 if joined else 1, seed=1))


def test_a_small_joined_window_keeps_its_words():
    plain = rc.Code("01", 14, [rc.Window(6, 2, 4)], joined=True)
    assert list(plain.replace(rules=[rc.Window(6, 2, 4, states=1000)])) == list(plain)


def test_two_windows_with_states(engine):
    code = rc.Code("01", 40, [rc.Window(18, min=9, states=600), rc.Window(7, max=6, states=5)])
    assert code.size == code.replace(memory="1k").size > code.replace(rules=[rc.Window(18, min=9), code.rules[1]]).size
    assert all(obeys(code.to_dict(), word) for word in code.sample(20, seed=1))


def test_the_preset():
    code = rc.load("dna-window-20")
    assert code.bits == 380
    assert code.decode_bytes(code.encode_bytes(b"window")) == b"window"


@pytest.mark.parametrize(
    ("alphabet", "length", "rules", "true_bits"),
    [
        ("01", 400, [rc.Window(17, min=8)], 373),
        ("01", 400, [rc.Window(40, min=20)], 383),
        ("01", 2000, [rc.Window(17, min=8)], 1866),
        ("ACGT", 200, [rc.MaxRun(3), rc.GC("40%", "60%", 20)], 383),
    ],
)
def test_the_estimate_of_the_bits_lost(alphabet, length, rules, true_bits):
    code = rc.Code(alphabet, length, rules)
    loss = window_loss(code._book.spec, code._book.graph, code._book.budget)
    assert abs(code.bits + loss.bits - true_bits) <= 1 + length // 1000
    assert f"about {loss.bits} bits a word; add states = 50000 to {rules[-1]}" in str(loss)


def test_an_exact_window_loses_nothing():
    code = rc.load("sliding-window")
    assert window_loss(code._book.spec, code._book.graph, code._book.budget) is None
