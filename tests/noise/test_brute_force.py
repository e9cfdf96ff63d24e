"""`detect`, `posteriors` and `correct` against sums and maxima over every word."""

import itertools
import random
from fractions import Fraction

import numpy as np
import pytest

import rulecode as rc
from random_rules import as_words, bits_of, random_spec


def random_code(seed, checks):
    """Random rules, with random keys for the words in use."""
    rng = random.Random(seed)
    for attempt in itertools.count():
        spec = random_spec(1000 * seed + attempt) | rng.choice([{}, {}, {"precision": 2}, {"joined": True}])
        try:
            most = rc.Code.from_dict(spec).bits
            if not 2 <= most <= 10:
                continue
            keys = {"use": rng.choice(["first", "spread", "lightest"]), "checks": checks * rng.randint(1, most - 1)}
            keys |= rng.choice([{}, {"bits": rng.randint(1, most - keys["checks"])}])
            code = rc.Code.from_dict(spec | keys)
            return code, positions(code, code.encode(bits_of(range(1 << code.bits), code.bits)))
        except rc.RulesError:
            continue


def positions(code, words):
    rows = as_words(words) if isinstance(words, np.ndarray) else words
    return np.array([[code.alphabet.index(symbol) for symbol in word] for word in rows])


def totals(scores, words):
    return scores[:, np.arange(words.shape[1]), words].sum(axis=2)


def likelihood(word, copy, channel, symbols):
    """From the definition: the chance of each prefix of the copy, after each symbol of the word."""
    chances = [1] + [0] * len(copy)
    for symbol in word:
        arrives = [1 - channel.substitution if got == symbol else channel.substitution / (symbols - 1) for got in copy]
        moved = [0, *(chance * (1 - channel.deletion) * p for chance, p in zip(chances, arrives, strict=False))]
        chances = [chance * channel.deletion + other for chance, other in zip(chances, moved, strict=True)]
        chances = [
            chance * (1 - channel.insertion) + before * channel.insertion / symbols
            for chance, before in zip(chances, [0, *chances], strict=False)
        ]
    return chances[-1]


def seeds(engine, count):
    return range(count // {"vector": 1, "portable": 3, "python": 14}[engine])


pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.sweep
@pytest.mark.parametrize("checks", [0, 1])
def test_detect_gives_the_likeliest_word_in_use(engine, checks):
    for seed in seeds(engine, 80):
        code, used = random_code(seed, checks)
        scale = 1 if checks else [0.1, 1, 1000][seed % 3]
        scores = scale * np.random.default_rng(seed).normal(size=(6, code.length, len(code.alphabet)))
        words, bad = code.detect(scores)
        assert (positions(code, words) == used[totals(scores, used).argmax(axis=1)]).all(), code
        assert checks or not bad.any()


@pytest.mark.sweep
@pytest.mark.parametrize("scale", [1, 2000])
def test_posteriors_weigh_every_word_that_obeys_the_rules(engine, scale):
    for seed in seeds(engine, 40):
        code, _ = random_code(seed, seed % 2)
        words = positions(code, list(code))
        scores = scale * np.random.default_rng(seed).normal(size=(5, code.length, len(code.alphabet)))
        logs = totals(scores, words)
        weights = np.exp(logs - logs.max(axis=1, keepdims=True))
        expected = np.einsum("rw,wia->ria", weights / weights.sum(axis=1)[:, None], np.eye(len(code.alphabet))[words])
        assert np.allclose(code.posteriors(scores), expected, rtol=0, atol=1e-9), code


@pytest.mark.slow
@pytest.mark.parametrize("checks", [0, 1])
def test_correct_gives_the_likeliest_word_in_use(engine, checks):
    for seed in seeds(engine, 40):
        code, used = random_code(seed, checks)
        rng = random.Random(seed)
        channel = rc.Channel(rng.uniform(0.02, 0.2), rng.choice([0, 0.05, 0.1]), rng.choice([0, 0.05, 0.1]))
        sent = code.encode(np.random.default_rng(seed).integers(0, 2, (2, code.bits)))
        clusters = channel.transmit(code, sent, rng.randint(1, 3), seed)
        words, bad = code.correct(clusters, channel)
        for cluster, word, doubtful in zip(clusters, positions(code, words), bad, strict=True):
            copies = [[code.alphabet.index(symbol) for symbol in copy] for copy in cluster]
            each = [[likelihood(one, copy, channel, len(code.alphabet)) for copy in copies] for one in used.tolist()]
            chances = np.prod(each, axis=1) / np.prod(each, axis=1).sum()
            assert chances[used.tolist().index(word.tolist())] == pytest.approx(chances.max(), rel=1e-3), code
            assert doubtful or chances.max() > 0.79


@pytest.mark.sweep
@pytest.mark.parametrize("use", ["first", "spread", "lightest"])
@pytest.mark.parametrize(("precision", "bits"), [("exact", None), (8, None), ("exact", 70), (48, 70)])
@pytest.mark.parametrize("checks", [0, 1, 33, 150])
def test_long_indexes_are_followed_to_their_last_bit(use, precision, bits, checks):
    """The intervals take several limbs. A clean word must come back, for the least and the greatest data too."""
    code = rc.shaping.ess(140, energy=1600).replace(precision=precision, bits=bits, use=use, checks=checks)
    data = np.random.default_rng(checks).integers(0, 2, (8, code.bits))
    data[0], data[1], data[2, 1:], data[3, 1:] = 0, 1, 0, 1
    sent = code.encode(data)
    assert (code.correct([[word] * 2 for word in sent], rc.Channel(0.001))[0] == sent).all()
    assert (code.detect(-10.0 * (sent[:, :, None] != code.alphabet))[0] == sent).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    "channel", [rc.Channel(deletion=0.2), rc.Channel(insertion=0.25), rc.Channel(0.03, 0.12, 0.08)], ids=repr
)
def test_a_small_code_of_long_words_is_searched_whole(channel):
    code = rc.Code([0, 1], 1000, bits=3, checks=990)
    used = code.encode(bits_of(range(8), 3))
    clusters = channel.transmit(code, np.tile(used, (2, 1)), seed=1)
    for (copy,), word in zip(clusters, code.correct(clusters, channel)[0], strict=True):
        chances = np.eye(1, len(copy) + 1).repeat(len(used), axis=0)
        for symbols in used.T:  # `likelihood` for all the words at once, and doubled so that it does not underflow
            arrives = np.where(symbols[:, None] == copy, 1 - channel.substitution, channel.substitution)
            moved = np.pad(chances[:, :-1] * arrives, ((0, 0), (1, 0)))
            chances = 2 * (chances * channel.deletion + moved * (1 - channel.deletion))
            inserted = np.pad(chances[:, :-1], ((0, 0), (1, 0))) / 2
            chances = chances * (1 - channel.insertion) + inserted * channel.insertion
        assert (word == used[chances[:, -1].argmax()]).all()


@pytest.mark.parametrize("use", ["first", "spread"])
def test_detect_leaves_out_the_words_that_rounding_cuts_off(engine, use):
    """So few digits lose most words, and high symbols have the last ranks, which go first."""
    code = rc.Code([0, 1, 2], 9 if engine == "python" else 13, [rc.MaxRun(2)], precision=2, use=use)
    used = code.encode((np.arange(1 << code.bits)[:, None] >> np.arange(code.bits)) & 1)
    scores = np.random.default_rng(0).normal(size=(6, code.length, 3)) + np.arange(6)[:, None, None] * np.arange(3)
    words, bad = code.detect(scores)
    assert (words == used[totals(scores, used).argmax(axis=1)]).all() and not bad.any()


@pytest.mark.parametrize("precision", [4, 8, 32])
def test_detect_does_not_give_up_under_bounded_precision(precision):
    code, rng = rc.Code(range(4), 3000, [rc.MaxRun(3)], precision=precision), np.random.default_rng(0)
    scores = rng.normal(size=(4, 3000, 4)) + 2 * np.arange(4)
    scores[2:] = scores[2:].round(1)  # ties, in numbers that floats hold inexactly
    words, bad = code.detect(scores)
    assert not bad.any() and not code.decode(words, mask=True)[1].any()


HUGE = {
    "a mask": lambda scores, rng: np.where(rng.random(scores.shape) < 0.5, np.finfo(float).min, scores),
    "two masks": lambda scores, rng: np.where(rng.random(scores.shape) < 0.5, rng.choice([-1e30, -1e308]), scores),
    "a scale": lambda scores, rng: scores.clip(-3, 3) * 5e307,
    "a floor": lambda scores, rng: -1.7e308 + abs(scores).clip(max=3) * 1e307,
}


@pytest.mark.parametrize("kind", HUGE)
def test_huge_scores_count_as_they_would_in_exact_arithmetic(engine, kind):
    code, rng = rc.Code([0, 1], 8, [rc.Total(4, 4)]), np.random.default_rng(0)
    words, used = positions(code, list(code)), 1 << code.bits
    for scores in (HUGE[kind](rng.normal(size=(8, 2)), rng) for _ in range(10)):
        sums = [sum(map(Fraction, scores[np.arange(8), word].tolist())) for word in words]
        found, bad = code.detect(scores)
        assert sums[code.rank(found)] == max(sums[:used]) and not bad
        weights = np.exp([float(max(total - max(sums), -1000)) for total in sums])
        expected = np.einsum("w,wia->ia", weights / weights.sum(), np.eye(2)[words])
        assert np.allclose(code.posteriors(scores), expected, rtol=0, atol=1e-5)
