"""`correct` and `detect` on words of real size, and on bad input."""

import pickle
import sys
from functools import partialmethod

import numpy as np
import pytest

import rulecode as rc
from random_rules import as_words, random_bits
from rulecode.noise.clusters import as_clusters
from rulecode.noise.search import with_shortcuts

CODE = rc.load("dna").replace(checks=40)
NOISY = rc.Channel(substitution=0.022, deletion=0.02, insertion=0.017)


def sent(code, count, seed=0):
    return code.encode(random_bits(code, count, seed))


def random_text(count, length, seed=0):
    return as_words(np.array(list("ACGT"), "S1")[np.random.default_rng(seed).integers(0, 4, (count, length))])


def test_three_noisy_copies_give_the_word():
    words = sent(CODE, 200)
    found, bad = CODE.correct(NOISY.transmit(CODE, words, 3, seed=1), NOISY)
    assert (found == words).all(axis=1)[~bad].all() and bad.mean() < 0.02
    assert CODE.decode(found).shape == (200, 257)


def test_one_copy_with_few_errors():
    channel, words = rc.Channel("0.3%", "0.2%", "0.1%"), sent(CODE, 60)
    clusters = channel.transmit(CODE, words, seed=2)
    found, bad = CODE.correct(clusters, channel)
    assert sum(cluster != [word] for cluster, word in zip(clusters, as_words(words), strict=True)) > 25
    assert (found == words).all(axis=1)[~bad].all() and bad.mean() < 0.1


def test_a_narrow_beam_flags_what_it_loses():
    words = sent(CODE, 400)
    found, bad = CODE.correct(NOISY.transmit(CODE, words, 2, seed=3), NOISY, beam=8)
    right = (found == words).all(axis=1)
    assert 0.1 < right.mean() < 0.9 and (~right & ~bad).mean() <= 0.01
    assert not CODE.decode(found, mask=True)[1].any()


@pytest.mark.parametrize("copies", [1, 3])
def test_random_text_is_flagged(copies):
    texts = random_text(40 * copies, 150)
    assert CODE.correct([texts[i::40] for i in range(40)], NOISY, beam=64)[1].all()


def test_useless_copies_are_passed_over():
    word = as_words(sent(CODE, 3))[1]
    junk = ["", "A" * 10**6, "hello, wörld " * 12, "N" * 150, random_text(1, 150)[0]]
    found, bad = CODE.correct([[], *([copy] for copy in junk), [*junk, word, word.lower()], word], NOISY, beam=64)
    assert bad.tolist() == [True] * 6 + [False] * 2 and as_words(found)[-2:] == [word] * 2
    assert not CODE.decode(found, mask=True)[1].any()
    assert [array.shape for array in CODE.correct([], NOISY)] == [(0, 150), (0,)]


@pytest.mark.parametrize("checks", [0, 40])
@pytest.mark.parametrize(("strays", "own"), [(5, 25), (5, 6), (14, 18), (40, 100)])
def test_the_word_with_most_copies_wins_in_any_order(checks, strays, own):
    code = CODE.replace(checks=checks)
    others, words = sent(code, 60).reshape(2, 30, -1)
    pairs = zip(NOISY.transmit(code, others, strays, seed=1), NOISY.transmit(code, words, own, seed=2), strict=True)
    clusters = [one + other for one, other in pairs]
    found, bad = code.correct(clusters, NOISY, beam=64)
    assert (found == words).all(axis=1)[~bad].all() and bad.mean() <= 0.1
    again = code.correct([cluster[::-1] for cluster in clusters], NOISY, beam=64)
    assert (again[0] == found).all() and (again[1] == bad).all()


def test_shortcuts_save_work_and_lose_no_word():
    words = sent(CODE, 300)
    hmm, efforts = NOISY._hmm(4, CODE.length, hedge=True), CODE._searcher.efforts()
    for copies in (3, 32):
        clusters = as_clusters(CODE._book.alphabet, NOISY.transmit(CODE, words, copies, seed=0))
        plain, quick = (
            CODE._searcher.correct(clusters, hmm, some, 1) for some in (efforts, with_shortcuts(efforts, 150))
        )
        assert (CODE._book.alphabet.array[quick.findings.words[:, 0]] == words).all(axis=1).mean() > 0.99
        assert quick.findings.bad.sum() <= plain.findings.bad.sum() + 1
        assert quick.work < plain.work


def test_a_cluster_costs_the_same_beside_larger_ones():
    hmm, efforts = NOISY._hmm(4, CODE.length, hedge=True), with_shortcuts(CODE._searcher.efforts(), 150)
    small, large = (NOISY.transmit(CODE, sent(CODE, 30), copies, seed=0) for copies in (3, 20))

    def work(clusters):
        return CODE._searcher.correct(as_clusters(CODE._book.alphabet, clusters), hmm, efforts, 1).work

    assert work(small + large) == work(small) + work(large)


def test_two_words_with_as_many_copies_are_flagged(engine):
    code = rc.Code("ACGT", 40, checks=16)
    one, other = as_words(sent(code, 2))
    found, bad = code.correct([[one, other] * 2, [one, one, other]], NOISY, beam=8)
    assert bad.tolist() == [True, False] and as_words(found)[1] == one


@pytest.mark.parametrize("checks", [2, 6])
def test_a_few_check_bits_do_no_worse_than_none(checks):
    code, channel = CODE.replace(checks=checks), rc.Channel(0.07, 0.07, 0.07)
    words = sent(code, 200)
    assert (code.correct(channel.transmit(code, words, 31, seed=0), channel)[0] == words).all()


def test_qualities_settle_what_two_copies_cannot():
    code, rng = rc.Code("ACGT", 60), np.random.default_rng(0)
    words = as_words(sent(code, 30))
    clusters, qualities = [], []
    for word in words:
        places = rng.choice(60, 6, replace=False).reshape(2, 3)
        clusters.append(["".join("CGTA"["ACGT".index(b)] if i in p else b for i, b in enumerate(word)) for p in places])
        qualities.append(
            [[4 if i in places[0] else 35 for i in range(60)], "".join("%D"[i not in places[1]] for i in range(60))]
        )
    channel = rc.Channel(0.002, 0.001, 0.001)
    assert code.correct(clusters, channel)[1].all()
    assert as_words(code.correct(clusters, channel, qualities=qualities)[0]) == words


@pytest.mark.parametrize(
    "code",
    [
        rc.load("rll-2-7").replace(checks=30),
        rc.load("ess").replace(checks=30, precision=14),
        rc.shaping.ccdm([20, 15, 10, 5]).replace(checks=20, use="spread"),
        rc.Code(range(0, 2560, 10), 30, checks=40),
        rc.Code("ACGT", 5000, [rc.MaxRun(3)], checks=1200),
    ],
    ids=lambda code: f"{len(code.alphabet)} symbols, length {code.length}",
)
def test_other_alphabets_and_long_words(code):
    channel, words = rc.Channel(0.004, 0.003, 0.003), sent(code, 4)
    found, bad = code.correct(channel.transmit(code, words, 3, seed=0), channel)
    assert (found == words).all() and not bad.any()


def test_the_engines_agree(engine):
    code = rc.Code("ACGT", 40, [rc.MaxRun(2)], checks=16)
    words = sent(code, 3)
    found, bad = code.correct([*NOISY.transmit(code, words, 5, seed=4), random_text(1, 40)], NOISY, beam=8)
    assert (found[:3] == words).all() and bad.tolist() == [False, False, False, True]


@pytest.mark.slow
def test_threads_change_nothing():
    clusters = NOISY.transmit(CODE, sent(CODE, 2000), 3, seed=5)
    one, three = (CODE.correct(clusters, NOISY, threads, beam=8) for threads in (1, 3))
    assert (one[0] == three[0]).all() and (one[1] == three[1]).all()
    code = rc.load("ess").replace(checks=20)
    scores = np.random.default_rng(0).normal(size=(3, 500, 96, 4))
    assert (code.posteriors(scores, 1) == code.posteriors(scores, 3)).all()
    assert all(
        (a == b).all() for a, b in zip(code.detect(scores, 1, beam=8), code.detect(scores, 3, beam=8), strict=True)
    )


def test_check_bits_help_detection():
    rights = []
    for checks in (0, 30):
        code = rc.load("ess").replace(checks=checks)
        words = sent(code, 100)
        received = words + np.random.default_rng(1).normal(0, 0.45, words.shape)
        found, bad = code.detect(-((received[..., None] - code.alphabet) ** 2) / (2 * 0.45**2))
        rights.append((found == words).all(axis=1).mean())
        assert not checks or (found == words).all(axis=1)[~bad].all()
    assert rights[0] < 0.5 and rights[1] > 0.9


def test_scores_that_rule_out_every_word(engine):
    scores = np.zeros((2, 4, 2))
    scores[1, :, 0] = -np.inf
    for checks in (0, 1):
        code = rc.Code([-1, 1], 4, [rc.Total(0, 0)], checks=checks)
        words, bad = code.detect(scores)
        assert bad[1] and not code.decode(words, mask=True)[1].any()
    with pytest.raises(rc.DataError, match="row 1 rule out"):
        code.posteriors(scores)


def test_transmit_has_the_stated_rates():
    code = rc.Code("ACGT", 1000)
    word = "A" * 1000

    def text(*rates):
        return "".join(rc.Channel(*rates).transmit(code, [word], 200, seed=0)[0])

    assert [text(0.09).count(base) / 200_000 for base in "ACGT"] == pytest.approx([0.91, 0.03, 0.03, 0.03], abs=0.002)
    assert len(text(0, 0.1)) / 200_000 == pytest.approx(0.9, abs=0.002)
    assert [text(0, 0, 0.2).count(base) / 200_000 for base in "AC"] == pytest.approx([1.05, 0.05], abs=0.002)
    assert text(0.1, 0.1, 0.1) == text(0.1, 0.1, 0.1) and text() == word * 200


@pytest.mark.sweep
@pytest.mark.parametrize(
    "code",
    [rc.Code("01", 100), rc.Code("01", 40), rc.Code("ACGT", 100), rc.load("rll-2-7"), rc.Code(range(20), 60)],
    ids=lambda code: f"{len(code.alphabet)} symbols, length {code.length}",
)
@pytest.mark.parametrize("strays", [0, 1, 8])
def test_a_fit_leaves_strays_out(code, strays):
    words = sent(code, 300)
    clusters = rc.Channel(0.01).transmit(code, words, 5, seed=1)
    mixed = [own + [clusters[row - k - 1][0] for k in range(strays)] for row, own in enumerate(clusters)]
    fitted = rc.Channel.fit(code, words, mixed)
    assert fitted.substitution + fitted.deletion + fitted.insertion == pytest.approx(0.01, rel=0.15)


def test_a_fit_names_the_extra_that_it_needs(monkeypatch):
    monkeypatch.delattr("rulecode.noise.alignment", raising=False)
    monkeypatch.delitem(sys.modules, "rulecode.noise.alignment", raising=False)
    monkeypatch.setitem(sys.modules, "rapidfuzz.distance", None)
    with pytest.raises(rc.MissingExtraError, match=r"rulecode\[dna\]"):
        rc.Channel.fit(CODE, sent(CODE, 1), [as_words(sent(CODE, 1))])


def test_a_fitted_channel_knows_where_errors_fall():
    """Here the third of three equal bases is lost half the time, which a vote cannot mend."""
    code, rng = rc.Code("ACGT", 80, [rc.MaxRun(3)]), np.random.default_rng(0)
    words = as_words(sent(code, 400))

    def read(word):
        return "".join(b for i, b in enumerate(word) if rng.random() > (0.5 if word[i - 2 : i] == b * 2 else 0.002))

    clusters = [[read(word) for _ in range(6)] for word in words]
    fitted = pickle.loads(pickle.dumps(rc.Channel.fit(code, words[:300], clusters[:300])))
    lost = 1 - np.mean([len(copy) for cluster in clusters for copy in cluster]) / 80
    assert fitted.deletion == pytest.approx(lost, rel=0.1) and fitted.insertion < 0.001
    plain = rc.Channel(0.001, fitted.deletion, 0.001)
    rights = [
        np.mean(np.array(as_words(code.correct(clusters[300:], one)[0])) == words[300:]) for one in (plain, fitted)
    ]
    assert rights[1] > 0.85 and rights[1] >= rights[0]


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: rc.Channel(-0.1), rc.RulesError, "substitution must be a rate"),
        (lambda: rc.Channel(deletion=2), rc.RulesError, "write 2%"),
        (lambda: rc.Channel(insertion=float("nan")), rc.RulesError, "insertion must be a number"),
        (lambda: rc.Channel(0.6, 0.6), rc.RulesError, "together"),
        (lambda: CODE.replace(checks=297).bits, rc.RulesError, "leaves no data"),
        (lambda: CODE.correct("ACGT", NOISY), rc.DataError, "list of copies"),
        (lambda: CODE.correct([3], NOISY), rc.DataError, "a cluster is a list"),
        (lambda: CODE.correct([[None]], NOISY), rc.DataError, "a copy is"),
        (lambda: CODE.correct([], 0.01), rc.RulesError, "expected a Channel"),
        (lambda: CODE.correct([["ACG"]], NOISY, qualities=[["II"]]), rc.DataError, "shape of the clusters"),
        (lambda: CODE.correct([["AC"]], NOISY, qualities=[[[1, np.nan]]]), rc.DataError, "Phred"),
        (lambda: CODE.correct([], NOISY, beam=10**9), rc.LimitError, "beam"),
        (lambda: CODE.detect(np.full((150, 4), np.nan)), rc.DataError, r"\(0, 0\) is nan"),
        (lambda: CODE.posteriors(np.full((150, 4), np.inf)), rc.DataError, "is inf"),
        (lambda: CODE.detect(np.zeros((4, 150))), rc.DataError, r"\(\.\.\., 150, 4\)"),
        (lambda: CODE.detect(np.zeros((150, 4), complex)), rc.DataError, "real"),
        (lambda: rc.load("rll-1-7").replace(length=3, stateful=True).detect([]), rc.RulesError, "stateful"),
        (lambda: NOISY.transmit(["ACGT"], 2), rc.RulesError, "Code of the words"),
        (lambda: rc.Channel.fit(CODE, sent(CODE, 2), [["A" * 150]] * 2), rc.DataError, "nothing to learn"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize("seed", range(3))
def test_odd_clusters_give_words_or_our_errors(seed):
    rng = np.random.default_rng(seed)
    odd = [
        None,
        3,
        2.5,
        "",
        "ACGT" * 3,
        b"0101",
        [],
        [1, 3],
        (1.0, -1),
        ["A", "C"],
        [[]],
        [None, 1],
        10**400,
        [10**400],
    ]
    odd += [np.zeros((2, 12)), np.zeros(12, "S1"), np.array(3), {"A": 1}, "1 -1 x", np.full(12, np.nan)]
    for code in (rc.Code("ACGT", 12, checks=6), rc.Code([-1, 1], 12, checks=3)):
        for _ in range(150):
            clusters = [[odd[i] for i in rng.integers(len(odd), size=rng.integers(3))], odd[rng.integers(len(odd))]]
            try:
                assert code.decode(code.correct(clusters, NOISY, beam=4)[0]).shape == (2, code.bits)
            except rc.RulecodeError as error:
                assert "cluster" in str(error) or "copy" in str(error) or "word" in str(error)


def test_a_long_word_is_searched_again_only_where_it_was_lost():
    code = rc.Code("ACGT", 3000, [rc.MaxRun(3)], checks=800)
    words = sent(code, 10)
    copies = as_clusters(code._book.alphabet, NOISY.transmit(code, words, 4, seed=0))
    hmm, efforts = NOISY._hmm(4, code.length, hedge=True), code._searcher.efforts()
    found, _, work = code._searcher.correct(copies, hmm, efforts, 1)
    _, _, whole_work = code._searcher.correct(copies, hmm, efforts[1:2], 1)
    assert (code._book.alphabet.array[found.words[:, 0]] == words).all() and not found.bad.any()
    assert work < whole_work / 2


def test_a_word_too_long_for_a_wide_beam_still_has_one_at_its_hard_places(monkeypatch):
    code = rc.Code("ACGT", 3000, [rc.MaxRun(3)], checks=800)
    monkeypatch.setattr("rulecode.noise.search._MOST_STEPS", 8 * code.length)
    words = sent(code, 10)
    clusters = NOISY.transmit(code, words, 4, seed=0)
    assert code.correct(clusters, NOISY, beam=8)[1].any()
    found, bad = code.correct(clusters, NOISY)
    assert (found == words).all() and not bad.any()


@pytest.mark.slow
def test_the_twin_goes_back_too(monkeypatch):
    monkeypatch.setattr("rulecode.noise.search._SHORT_WORD", 0)
    monkeypatch.setenv("RULECODE_ENGINE", "python")
    code = rc.Code("ACGT", 110, checks=40)
    words = sent(code, 3)
    copies = as_clusters(code._book.alphabet, NOISY.transmit(code, words, 3, seed=1))
    hmm, narrow = NOISY._hmm(4, code.length, hedge=True), code._searcher.efforts()[0]._replace(beam=2)
    monkeypatch.setattr("rulecode.noise.search.Searcher._widening", partialmethod(only_first, code._searcher._widening))
    right = [
        (code._book.alphabet.array[code._searcher.correct(copies, hmm, efforts, 1).findings.words[:, 0]] == words)
        .all(axis=1)
        .sum()
        for efforts in ([narrow], [narrow, narrow._replace(beam=128)])
    ]
    assert right[0] < right[1] == 3


def only_first(_, widening, attempt, pending, efforts, *rest):
    return widening(attempt, pending, efforts[:1], *rest)
