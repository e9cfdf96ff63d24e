"""Spectra, against published formulas, against all the words in use, and against long encoded streams."""

import math

import numpy as np
import pytest

import rulecode as rc
from rulecode.analysis import averages
from rulecode.analysis.spectrum import spectrum

F = np.array([1e-4, 0.003, 0.071, 0.125, 0.25, 0.333, 0.4999])
SIGNS = np.array([-1.0, 1.0])


def of(code, frequencies=F, **keys):
    return code.spectrum(frequencies, **keys)


def signal(code, bits, levels, nrzi):
    words = code.encode(bits)
    positions = np.argmax(words[..., None] == np.array(list(code.alphabet), words.dtype), axis=-1)
    return np.cumprod(1 - 2.0 * positions.ravel()).reshape(positions.shape) if nrzi else np.array(levels)[positions]


def all_data(code):
    return np.arange(2**code.bits)[:, None] >> np.arange(code.bits)[::-1] & 1


def transforms(rows, frequencies):
    return rows @ np.exp(-2j * np.pi * np.outer(np.arange(rows.shape[-1]), frequencies))


def lines(found):
    return dict(zip(found.line_frequencies.round(9).tolist(), found.line_powers.tolist(), strict=True))


def test_manchester():
    found = of(rc.Code([-1, 1], 2, [rc.Total(0, 0)]))
    assert found.density == pytest.approx(2 * np.sin(np.pi * F) ** 2, rel=1e-6)
    assert not lines(found)


def test_alternate_mark_inversion():
    code = rc.Code([-1, 0, 1], 1, [rc.Running(0, 1)], joined=True, stateful=True)
    assert of(code).density == pytest.approx(np.sin(np.pi * F) ** 2, rel=1e-6)


def test_miller():
    """The closed form for delay modulation, which is MFM in NRZI, with its rectangular pulses."""
    f = F[1:]
    x = 2 * np.pi * f
    terms = np.array([23, -2, -22, -12, 5, 12, 2, -8, 2]) @ np.cos(np.outer(np.arange(9), x))
    published = terms / (2 * x**2 * (17 + 8 * np.cos(8 * x)))
    assert of(rc.load("mfm"), f).density * np.sinc(f) ** 2 / 2 == pytest.approx(published, rel=1e-6)


@pytest.mark.sweep
@pytest.mark.parametrize("rule", [rc.Total(0, 0), rc.Composition([100, 100])])
def test_all_balanced_words(rule):
    """Any two places of a balanced word have the correlation -1 / (n - 1)."""
    n = 200
    found = of(rc.Code([-1, 1], n, [rule], use="spread"))
    assert found.method == "counts"
    assert found.density == pytest.approx(n / (n - 1) * (1 - (np.sinc(n * F) / np.sinc(F)) ** 2), rel=1e-6)
    assert not lines(found)


def test_a_second_order_null_falls_with_the_fourth_power():
    code = rc.Code([-1, 1], 32, [rc.Total(0, 0), rc.Total(0, 0, moment=1)])
    low, high = of(code, [1e-4, 1e-3]).density
    assert high / low == pytest.approx(1e4, rel=0.01)


BLOCK_CODES = [
    rc.Code("01", 18, [rc.MaxRun(3)], joined=True),
    rc.Code("01", 18, [rc.MaxRun(3)], precision=2),
    rc.Code("01", 18, [rc.MaxRun(3)], bits=13),
    rc.Code("01", 16, [rc.MaxRun(3)], use="spread"),
    rc.Code("01", 16, [rc.MaxRun(3)], checks=3),
    rc.Code([1, 3, 5, 7], 9, [rc.Total(weights=[1, 9, 25, 49], max=140)], use="lightest"),
    rc.Code([1, 3, 5], 12, [rc.Composition([5, 4, 3])]),
    rc.Code([1, 3, 5], 14, [rc.Composition([6, 5, 3])], bits=13),
    rc.Code("ACGT", 8, [rc.MaxRun(2), rc.GC(0.25, 0.5)], precision=3),
]


@pytest.mark.parametrize("code", BLOCK_CODES, ids=repr)
def test_independent_words_equal_brute_force(code):
    n, levels = code.length, [0.5, -1, 2, 4][: len(code.alphabet)]
    words = signal(code, all_data(code), levels, nrzi=False)
    found = of(code, levels=levels)
    assert found.density == pytest.approx(transforms(words, F).var(axis=0) / n, rel=1e-7, abs=1e-11)
    harmonics = np.arange(n // 2 + 1) / n
    tones = np.abs(transforms(words.mean(axis=0), harmonics)) ** 2 / n**2
    assert [lines(found).get(f, 0) for f in harmonics.round(9).tolist()] == pytest.approx(tones, abs=1e-12)
    assert found.power == pytest.approx((words**2).mean())


@pytest.mark.parametrize("code", [*BLOCK_CODES[:5], rc.Code("01", 26, [rc.DK(1, 7)], joined=True)], ids=repr)
def test_nrzi_equals_brute_force(code):
    """Each word is turned over by the last level of the one before, so correlations fall by that level's mean."""
    words = np.cumprod(signal(code, all_data(code), [1, -1], nrzi=False), axis=1)
    each, last, z = transforms(words, F), words[:, -1], np.exp(-2j * np.pi * F * code.length)
    later = sum(z**m * last.mean() ** (m - 1) for m in range(1, 200))
    across = (last @ each.conj()) / len(words) * later * each.mean(axis=0)
    expected = ((np.abs(each) ** 2).mean(axis=0) + 2 * across.real) / code.length
    assert of(code, nrzi=True).density == pytest.approx(expected, rel=1e-7)


STREAMS = [
    (rc.load("rll-1-7-stateful"), None, True, "words"),
    (rc.load("8b10b-stateful").replace(bits=6, checks=2), SIGNS, False, "words"),
    (rc.Code("01", 5, [rc.Total(3, 3)]), None, True, "words"),  # every word turns the next one over
    (rc.Code("01", 4, [rc.Running(-1, 2, slope="1/3")], joined=True, stateful=True), SIGNS, False, "words"),
    (rc.Code("01", 25, [rc.Running(-2, 3, weights=[-1, 1])], joined=True, stateful=True), SIGNS, False, "counts"),
    (rc.Code("01", 28, [rc.DK(1, 7)], joined=True, stateful=True, bits=19), None, True, "counts"),
]


@pytest.mark.sweep
@pytest.mark.parametrize(("code", "levels", "nrzi", "method"), STREAMS, ids=lambda value: str(value)[:60])
def test_the_spectrum_gives_a_stream_s_autocorrelation(code, levels, nrzi, method):
    bits = np.random.default_rng(1).integers(0, 2, (2_000_000 // code.length, code.bits))
    stream = signal(code, bits, levels, nrzi).ravel()
    grid = (np.arange(1024) + 0.5) / 2048
    found = of(code, grid, levels=levels, nrzi=nrzi)
    twins = np.where(np.isin(found.line_frequencies, (0, 0.5)), 1, 2)
    assert found.method == method
    for lag in range(3 * code.length + 8):
        continuous = (found.density * np.cos(math.tau * grid * lag)).mean()
        tones = (twins * found.line_powers) @ np.cos(math.tau * found.line_frequencies * lag)
        assert continuous + tones == pytest.approx(stream[lag:] @ stream[: len(stream) - lag] / len(stream), abs=0.005)


@pytest.mark.parametrize("keys", [{"length": 15, "bits": 10}, {"length": 12}])
def test_an_encoder_that_ranks_equals_all_its_words(keys, monkeypatch):
    """Its table is written out here by running it on every index in every state."""
    from rulecode.analysis import correlation
    from rulecode.analysis.signal import signal_of
    from rulecode.stateful import construct
    from rulecode.stateful.machine import EncoderTable

    monkeypatch.setattr(construct, "WRITTEN_EDGES", 0)
    book = rc.Code("01", rules=[rc.DK(1, 7)], joined=True, stateful=True, **keys)._book
    words, after, seen = [], [], [0]
    for state in seen:
        for index in range(2**book.bits):
            packed = np.packbits(index >> np.arange(book.bits)[::-1] & 1)
            words.append(np.empty((1, book.length), np.uint8))
            following = book.machine.encode(packed, state, words[-1], book.alphabet.order)
            seen += [following] * (following not in seen)
            after.append(seen.index(following))
    shape = len(seen), -1
    table = EncoderTable(np.vstack(words), np.arange(len(words)).reshape(shape), np.reshape(after, shape))
    counted = spectrum(book, F)
    listed = averages.Average(correlation.of_table(table, signal_of(book.spec)), "words")
    monkeypatch.setattr(averages, "averaged", lambda *_: listed)
    assert counted.method == "counts"
    assert counted.density == pytest.approx(spectrum(book, F).density, rel=1e-8)


def test_spread_removes_the_tones():
    code = rc.load("running-sum").replace(length=64, joined=True)
    assert of(code).line_powers.max() > 1e-5
    assert of(code.replace(use="spread")).line_powers.sum() < 1e-12


def test_skipped_ranks_that_are_unlike_the_rest_are_sampled():
    """With no rules, `spread` leaves the second half of every word at zero."""
    found = of(rc.Code("01", 64, bits=32, use="spread"))
    assert found.method == "sample"
    assert found.density == pytest.approx(0.5, rel=0.02)
    assert lines(found)[0] == pytest.approx(0.25, rel=0.01)
    assert round(2 / 64, 9) not in lines(found)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"frequencies": [0.6]}, "cycles a symbol"),
        ({"frequencies": [math.nan]}, "cycles a symbol"),
        ({"frequencies": "low"}, "cycles a symbol"),
        ({"levels": [1, 2]}, "2 levels, but 3 symbols"),
        ({"nrzi": True}, "two symbols"),
    ],
)
def test_wrong_arguments(keys, message):
    with pytest.raises(rc.RulesError, match=message):
        of(rc.Code("ABC", 4), **keys)
