import itertools
import json
import math
from pathlib import Path

import numpy as np
import pytest

import rulecode as rc
from random_rules import as_words, bits_of, random_bits
from rulecode import shaping

PYRSESS = json.loads((Path(__file__).parent.parent / "data" / "pyrsess.json").read_text())


@pytest.mark.parametrize("case", PYRSESS, ids=lambda case: "{ask}-ASK {length}".format(**case))
def test_the_words_of_pyrsess(case):
    code = shaping.ess(case["length"], ask=case["ask"], energy=case["energy"])
    assert code.bits == case["bits"]
    assert shaping.mean_energy(code) == pytest.approx(case["mean_energy"], rel=1e-5)  # pyrsess rounds
    words = code.encode(bits_of([int(index, 16) for index in case["indexes"]], code.bits))
    assert ["".join(f"{a:x}" for a in word) for word in words] == case["words"]


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("length", "energy", "bits", "mean"),
    [(4, 28, 4, 4.875), (96, 1120, 168, 11.42587), (216, 2376, 374, 10.90060), (1024, 8000, 1555, 7.80025)],
)
def test_figures_of_8_ask(length, energy, bits, mean):
    code = shaping.ess(length, energy=energy)
    assert code.bits == bits
    assert shaping.mean_energy(code) == pytest.approx(mean, rel=1e-5)
    assert shaping.mean_energy(code) == pytest.approx(mean_energy_in_integers(length, energy, bits), rel=1e-11)


def mean_energy_in_integers(length, energy, bits):
    """words[k][r] sequences of k amplitudes have an energy of at most k + 8r, and energies[k][r] in all."""
    steps, room = [(0, 1), (1, 9), (3, 25), (6, 49)], (energy - length) // 8
    words, energies = [np.ones(room + 1, object)], [np.zeros(room + 1, object)]

    def shifted(row, by):
        return np.append(np.zeros(by, object), row)[: room + 1]

    for _ in range(length):
        energies.append(sum(shifted(energies[-1] + square * words[-1], by) for by, square in steps))
        words.append(sum(shifted(words[-1], by) for by, _ in steps))
    left, total, spent = 2**bits, 0, 0
    for k in reversed(range(length)):
        for by, square in steps:
            if left < words[k][room - by]:
                room, spent = room - by, spent + square
                break
            left -= words[k][room - by]
            total += energies[k][room - by] + (spent + square) * words[k][room - by]
    return total / (length << bits)


def amplitudes(length, ask=8):
    return list(itertools.product(range(1, ask, 2), repeat=length))


@pytest.mark.parametrize("bits", range(1, 11))
def test_the_least_energy_for_some_bits(bits):
    energies = sorted(sum(a * a for a in word) for word in amplitudes(5))
    assert shaping.ess(5, bits=bits).rules[0].max == energies[2**bits - 1]


@pytest.mark.parametrize(("length", "ask", "precision"), [(40, 8, None), (25, 16, None), (60, 4, 16), (30, 6, 4)])
def test_the_least_energy_of_longer_words(length, ask, precision):
    for bits in range(2, int(length * math.log2(ask / 2)) - 3, 7):
        code = shaping.ess(length, ask=ask, bits=bits, precision=precision)
        less = shaping.ess(length, ask=ask, energy=code.rules[0].max - 8, precision=precision)
        assert less.bits < bits <= code.bits


def test_finding_the_energy_builds_no_large_table():
    """No trellis near this energy fits in the budget. Release 1 finds the same energy by building."""
    assert shaping.ess(4000, bits=6000, memory="1MiB").rules[0].max == 30240


@pytest.mark.parametrize(("length", "energy", "mean"), [(20, 188, 8.416134), (10, 96, 7.710449)])
def test_lightest_has_the_mean_energy_of_pyrsess_oess(length, energy, mean):
    code = shaping.ess(length, energy=energy, use="lightest")
    assert shaping.mean_energy(code) == pytest.approx(mean, rel=2e-7)  # pyrsess works in single precision
    words = np.ones(1, np.int64)  # words[e] have the energy e
    for _ in range(length):
        words = np.convolve(words, np.bincount([1, 9, 25, 49]))
    used = np.diff(np.minimum(words.cumsum(), 2**code.bits), prepend=0)
    assert shaping.mean_energy(code) == pytest.approx(used @ np.arange(len(used)) / (length << code.bits), rel=1e-12)


def test_exactly_so_many_bits():
    assert shaping.ess(10, bits=9).bits == 10
    assert shaping.ess(10, bits=9, use="first") == shaping.ess(10, bits=9).replace(bits=9, use="first")
    assert shaping.ess(10, energy=200, bits=9).bits == 9
    assert shaping.ess(12, bits=9, band=30, use="lightest").bits == 9
    assert shaping.ess_for([0.6, 0.3, 0.1], 8, bits=2, use="spread").bits == 2
    assert shaping.distribution(shaping.ess_for([0.6, 0, 0.4], 8, bits=6, use="lightest"))[1] == 0
    assert shaping.ccdm([5, 3], bits=4, use="spread") == shaping.ccdm([5, 3]).replace(bits=4, use="spread")


@pytest.mark.filterwarnings("error")
def test_the_codes_that_a_search_tries_give_no_warning():
    assert shaping.ess(6, bits=12).bits == 12
    assert shaping.ess(8, bits=10, band=30, slope=12, fourth=9000).bits >= 10
    assert shaping.ess_for([0.5, 0.5, 0], 10).bits == 10


def test_whole_floats():
    assert shaping.ess(96.0, ask=np.float32(8), bits=1.75 * 96) == shaping.ess(96, bits=168)
    assert shaping.ccdm(np.round(np.array([0.4, 0.3, 0.2, 0.1]) * 100), bits=99.0).rules[0].counts == (40, 30, 20, 10)
    assert shaping.ccdm(distribution=[0.5, 0.5], length=1e1) == shaping.ccdm([5, 5])
    assert shaping.ess_for([0.7, 0.3], 20.0, bits=10.0) == shaping.ess_for([0.7, 0.3], 20, bits=10)


def test_band_and_fourth_powers(engine):
    def allowed(word):
        energies = np.cumsum(np.square(word))
        return (
            energies[-1] <= 90
            and (abs(energies - 15 * np.arange(1, 7)) <= 20).all()
            and sum(a**4 for a in word) <= 2000
        )

    assert list(shaping.ess(6, energy=90, band=20, fourth=2000)) == list(filter(allowed, amplitudes(6)))
    assert shaping.ess(24, bits=36, band=40).bits == 36


def test_statistics_are_of_the_words_in_use():
    code = shaping.ess(6, energy=70)
    used = np.array([word for word in amplitudes(6) if sum(a * a for a in word) <= 70][: 2**code.bits])
    p = np.array([(used == a).mean() for a in (1, 3, 5, 7)])
    np.testing.assert_allclose(shaping.distribution(code), p)
    assert shaping.rate_loss(code) == pytest.approx(-(p @ np.log2(p)) - code.bits / 6)
    assert shaping.shaping_gain(shaping.ess(6, bits=12)) == pytest.approx(0)
    assert shaping.shaping_gain(shaping.ess(96, bits=168)) == pytest.approx(
        10 * math.log10((2**5.5 - 1) / 3 / 11.425864)
    )


@pytest.mark.parametrize("target", [[0.4, 0.3, 0.2, 0.1], [0.1, 0.6, 0.3], [0.7, 0, 0.2, 0.1]])
def test_toward_a_distribution(target):
    np.testing.assert_allclose(shaping.distribution(shaping.ess_for(target, 200)), target, atol=0.025)


@pytest.mark.parametrize("seed", range(20))
def test_the_nearest_composition(seed):
    p, n = np.random.default_rng(seed).dirichlet([1, 1, 1]), 3 + seed

    def divergence(counts):
        return sum(count / n * math.log(count / n / share) for count, share in zip(counts, p, strict=True) if count)

    best = min(((a, b, n - a - b) for a in range(n + 1) for b in range(n + 1 - a)), key=divergence)
    assert shaping.ccdm(distribution=p, length=n).rules[0].counts == best


@pytest.mark.parametrize("counts", [[20, 12, 6, 2], [1, 70], [0, 30, 0, 31], [3] * 7, [150, 100]])
def test_closed_form_and_trellis_agree(counts, engine):
    closed = shaping.ccdm(counts)
    trellis = closed.replace(rules=[*closed.rules, rc.MaxRun(1000)])
    word = closed.sample(1, seed=0)[0]
    edges = [closed.rank([*word[:k], *sorted(word[k:])]) + slip for k in range(len(word)) for slip in (0, -1)]
    bits = np.vstack(
        [random_bits(closed, 30), bits_of([i for i in edges if 0 <= i < 2**closed.bits] or [0], closed.bits)]
    )
    words = closed.encode(bits)
    assert (words == trellis.encode(bits)).all()
    assert (closed.decode(words) == bits).all()
    assert closed.decode(np.full(closed.length, 1), mask=True)[1]
    np.testing.assert_allclose(closed.frequencies(True), trellis.frequencies(True), atol=1e-9)


def test_long_compositions():
    assert shaping.ccdm([500, 300, 150, 50]).bits == 1633
    code = shaping.ccdm(
        [5000, 3000, 1500, 500],
    )
    words = code.encode(bits := random_bits(code, 4))
    assert all([word.count(a) for a in (1, 3, 5, 7)] == [5000, 3000, 1500, 500] for word in as_words(words))
    assert (code.decode(words) == bits).all()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: shaping.ess(10, bits=21), "at most 20"),
        (lambda: shaping.ess(10, bits=9.5), "an integer, 1 or more, but got 9.5"),
        (lambda: shaping.ess(float("inf"), bits=9), "an integer"),
        (lambda: shaping.ess(10, energy=96, bits=19).bits, "expected at most 14"),
        (lambda: shaping.ess(10, bits=9, use="least"), "first, spread or lightest"),
        (lambda: shaping.ccdm([5, 3], use="lightest").bits, "one rule of the kind total"),
        (lambda: shaping.ess(10, bits=0), "1 or more"),
        (lambda: shaping.ess(10, bits=19, fourth=900), "at most"),
        (lambda: shaping.ess(10, energy=99, band=(9, 9)), "signed offsets"),
        (lambda: shaping.shaping_gain(rc.Code([-1, 1], 8)), "positive amplitudes"),
        (lambda: shaping.mean_energy(np.ones(8)), "expected a Code"),
        (lambda: shaping.ess(10), "either energy or bits"),
        (lambda: shaping.ess(10, ask=7, bits=5), "even"),
        (lambda: shaping.ess(10, energy=9).bits, "no word"),
        (lambda: shaping.ess_for([0.5, 0.2], 10), "sum to 1"),
        (lambda: shaping.ess_for([0.5, 0.5, 0], 10, bits=11), "at most 10"),
        (lambda: shaping.ccdm([0.5, 0.5]), "integer"),
        (lambda: shaping.ccdm(distribution=[0.5, 0.5]), "length"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*can never be reached")
def test_errors_say_what_was_expected(make, message):
    with pytest.raises(rc.RulesError, match=message):
        make()
