"""Words of many limbs, bounded precision where it is fragile, the memory budget, and threads."""

import math
import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import rulecode as rc
from definitions import obeys
from random_rules import as_words, bits_of, random_bits, random_spec


def runs_of_at_most_three(length):
    """Words over four symbols, counted by the length of their last run."""
    one, two, three = 4, 0, 0
    for _ in range(length - 1):
        one, two, three = 3 * (one + two + three), one, two
    return one + two + three


@pytest.mark.sweep
@pytest.mark.parametrize("precision", ["exact", 8, 32, 48])
@pytest.mark.parametrize("seed", range(12))
def test_engines_agree(seed, precision, monkeypatch):
    spec = random_spec(seed, ["forbid", "max_run", "dk", "window", "running", "nrzi"], length=90)
    results = []
    for engine in ("python", "portable", "vector"):
        monkeypatch.setenv("RULECODE_ENGINE", engine)
        code = rc.Code.from_dict(spec | {"precision": precision})
        results.append(code.size)
        if code.size > 2**10:
            bits = random_bits(code, 40)
            if engine != "python":  # enough words that the kernel builds its faster table
                code.encode(random_bits(code, 20_000))
            words = code.encode(bits)
            assert (code.decode(words) == bits).all()
            assert all(obeys(spec, word) for word in as_words(words)[::8])
            results[-1] = as_words(words)
    assert results[0] == results[1] == results[2]


@pytest.mark.sweep
@pytest.mark.parametrize("name", ["dna", "ess", "paper-example", "constant-weight", "rll-2-7"])
@pytest.mark.parametrize("kernel", ["portable", "vector"])
def test_indexes_on_either_side_of_a_threshold(name, kernel, monkeypatch):
    """Here the kernel's floating-point guesses are at their worst."""
    monkeypatch.setenv("RULECODE_ENGINE", kernel)
    code = rc.load(name)
    code.encode(random_bits(code, 20_000))
    indexes = []
    for word in code.sample(3, seed=0):
        for k in range(code.length):
            first = sum(code.count([*word[:i], a]) for i in range(k) for a in code.alphabet if a < word[i])
            indexes += [i for i in (first - 1, first, first + 1) if 0 <= i < 2**code.bits]
        if indexes:
            break
    words = code.encode(bits := bits_of(indexes, code.bits))
    assert [code.rank(word) for word in as_words(words)] == indexes
    assert (code.decode(words) == bits).all()


def test_length_100000_loses_no_bit():
    code = rc.Code("ACGT", 100_000, [rc.MaxRun(3)])
    assert (code.precision, code.bits) == (32, 198_235)
    assert runs_of_at_most_three(100_000).bit_length() - 1 == 198_235
    words = code.encode(bits := random_bits(code, 4))
    assert (code.decode(words) == bits).all()
    assert not any(base * 4 in word for word in as_words(words) for base in "ACGT")


def test_default_precision():
    assert [rc.Code("01", n, [rc.MaxRun(3)]).precision for n in (1024, 1025)] == ["exact", 32]
    assert rc.Code("01", 2000, [rc.Composition([1000, 1000])]).precision == "exact"


def test_skewed_counts():
    code = rc.Code([0, 1], 5000, [rc.Total(100, 100)])
    assert code.size == math.comb(5000, 100)
    assert code.bits == code.size.bit_length() - 1
    bits = random_bits(code, 300)
    bits[1:100] *= np.arange(code.bits) > 7 * np.arange(99)[:, None]  # small indexes reach the rarest nodes
    words = code.encode(bits)
    assert (words.sum(axis=1) == 100).all()
    assert (code.decode(words) == bits).all()
    assert np.lexsort(words.T[::-1]).tolist() == np.lexsort(bits.T[::-1]).tolist()


@pytest.mark.slow
def test_the_papers_example_at_length_4096():
    code = rc.load("paper-example").replace(length=4096)
    tight, roomy = code.replace(memory="64MiB"), code.replace(precision="exact", memory="2GiB")
    word = as_words(code.encode(random_bits(code, 3)))[1]
    assert obeys(code.to_dict(), word)
    assert code.bits == roomy.bits == 3308
    index = random.Random(0).randrange(tight.size)
    assert tight.rank(roomy.unrank(index)) == index
    assert (tight.size, tight.rank(word)) == (roomy.size, roomy.rank(word))


@pytest.mark.sweep
@pytest.mark.parametrize("precision", ["exact", 16])
@pytest.mark.parametrize("memory", [1, 30_000, 100_000])
def test_the_budget_changes_no_result(memory, precision, engine):
    free = rc.Code("ACGT", 300, [rc.MaxRun(3)], precision=precision)
    tight = free.replace(memory=memory)
    assert not tight._book.coder.stored
    assert tight.size == runs_of_at_most_three(300)
    word = free.sample(1, seed=3)[0]
    assert (tight.count(word[:77]), tight.rank(word)) == (free.count(word[:77]), free.rank(word))
    assert tight.unrank(free.rank(word)) == word
    words = tight.encode(bits := random_bits(free, 9))
    assert (words == free.encode(bits)).all()
    assert (tight.decode(words) == bits).all()
    np.testing.assert_allclose(tight.frequencies(), free.frequencies())


def test_a_budget_too_small_for_the_trellis_is_refused():
    code = rc.Code("ACGT", 2000, [rc.MaxRun(3), rc.GC("45%", "55%")], memory="1MiB")
    with pytest.raises(rc.LimitError, match="raise the budget"):
        code.unrank(0)


@pytest.mark.sweep
@pytest.mark.parametrize("precision", ["exact", 32])
def test_threads_change_no_result(precision):
    code = rc.load("dna").replace(precision=precision)
    bits, data = random_bits(code, 50_001), random.Random(0).randbytes(2_000_000)
    words, framed = code.encode(bits, threads=1), code.encode_bytes(data, threads=1)
    for threads in (2, 7):
        assert (code.encode(bits, threads=threads) == words).all()
        assert (code.decode(words, threads=threads) == bits).all()
        assert (code.encode_bytes(data, threads=threads) == framed).all()
        assert code.decode_bytes(framed, threads=threads) == data


def test_threads_may_share_a_code_before_its_first_use():
    code, bits = rc.load("dna"), random_bits(rc.load("dna"), 3000)
    with ThreadPoolExecutor(8) as pool:
        results = list(pool.map(lambda _: code.decode(code.encode(bits)), range(16)))
    assert all((result == bits).all() for result in results)
