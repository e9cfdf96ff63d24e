"""The encoders obey the rules' definitions, and their decoders do what they promise."""

import itertools

import numpy as np
import pytest

import definitions
import rulecode as rc
from random_rules import as_words
from stateful_codes import PRESETS, prove, random_stateful

RANDOM = range(100, 170)


def random_data(code, count, seed=0):
    return np.random.default_rng(seed).integers(0, 2, (count, code.bits), np.uint8)


def assert_damage_stays_near(code, trials):
    """One wrong symbol changes or flags only the words whose windows hold it."""
    machine, rng = code._book.machine, np.random.default_rng(1)
    bits = random_data(code, 40 + 2 * machine.window)
    words = code.encode(bits)
    for _ in range(trials):
        row, damaged = rng.integers(len(words)), words.copy()
        damaged[row, rng.integers(code.length)] = rng.choice([*code._book.alphabet.array, 99])
        found, bad = code.decode(damaged, mask=True)
        spoiled = np.flatnonzero((found != bits).any(axis=1) | bad)
        assert set(spoiled) <= set(range(row - machine.look_ahead, row + machine.memory + 1))
    found, bad = code.decode(words[11:], mask=True)
    assert (found == bits[11:])[machine.memory :].all()
    assert not bad[machine.memory :].any()


@pytest.mark.sweep
@pytest.mark.parametrize("name", PRESETS)
def test_presets(name):
    code = rc.load(name)
    machine = code._book.machine
    assert (code.bits, code.length, machine.states, machine.window) == PRESETS[name]
    assert prove(code.to_dict(), code, most=10**6)
    assert_damage_stays_near(code, 100)


def test_the_proof_can_fail():
    code = rc.load("rll-1-7-stateful")
    with pytest.raises(AssertionError):
        prove(code.replace(rules=[rc.DK(1, 6)]).to_dict(), code)


def test_mfm_is_the_standard_code_up_to_the_name_of_a_bit():
    code = rc.load("mfm")
    bits = random_data(code, 200)
    clock, data = (code.encode(bits) == b"1").T
    assert (data == bits[:, 0]).all() or (data != bits[:, 0]).all()
    assert (clock[1:] == ~(data[1:] | data[:-1])).all()


def test_random_rules():
    proved = split = 0
    for spec, code in filter(None, map(random_stateful, RANDOM)):
        bits = random_data(code, 50)
        words = code.encode(bits)
        assert (code.decode(words) == bits).all(), spec
        assert definitions.obeys(spec, *as_words(words)), spec
        assert not code.check(words)
        assert all(word in code for word in as_words(words[:5]))
        proved += prove(spec, code, most=250)
        split += code._book.look_ahead > 0
        if not any(rule["kind"] == "running" for rule in spec["rule"]):
            assert code._book.machine.window, spec
        if code._book.machine.window:
            assert_damage_stays_near(code, 10)
    assert proved >= 15
    assert split >= 5


@pytest.mark.parametrize(("d", "k", "length"), [(1, 3, 5), (1, 7, 3), (1, 7, 9), (2, 7, 8), (0, 2, 6), (2, 10, 16)])
def test_bits_default_to_the_most_that_some_set_of_states_gives(d, k, length):
    """By brute force, with the zeros since the last one as the state."""

    def ends(zeros):
        states = [zeros]
        for _ in range(length):
            states = [led for state in states for led in [state + 1] * (state < k) + [0] * (state >= d)]
        return np.bincount(states, minlength=k + 1)

    counts = np.array([ends(zeros) for zeros in range(k + 1)])
    sets = (list(one) for size in range(1, k + 2) for one in itertools.combinations(range(k + 1), size))
    most = max(int(counts[np.ix_(states, states)].sum(axis=1).min()) for states in sets)
    code = rc.Code("01", length, [rc.DK(d, k)], joined=True, stateful=True)
    assert (code.bits, code._book.look_ahead) == (most.bit_length() - 1, 0)


LONG = [
    ("rll-1-7", {"length": 30, "bits": 20}, 3),
    ("rll-1-7", {"length": 93, "bits": 63}, 3),
    ("rll-2-7", {"length": 124, "bits": 64}, 3),
    ("rll-2-7", {"length": 600}, 2),
    ("8b10b", {"length": 20}, None),
    ("dna", {"length": 40, "joined": True, "checks": 9}, 2),
]


@pytest.mark.parametrize(("name", "changes", "window"), LONG)
def test_long_words(name, changes, window):
    code = rc.load(name).replace(stateful=True, **changes)
    assert code._book.machine.table is None
    assert code._book.machine.window == window
    bits = random_data(code, 30)
    bits[3:6], bits[9:12] = 1, 0
    words = code.encode(bits)
    assert (code.decode(words) == bits).all()
    assert definitions.obeys(code.to_dict(), *as_words(words))
    assert code.bits >= code.replace(stateful=False, bits=None).bits
    if window:
        assert_damage_stays_near(code, 60)


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("name", "changes"),
    [*((name, {}) for name in PRESETS), ("mfm", {"rules": [rc.DK(1, 6)], "length": 3, "bits": 2})]
    + [(name, changes) for name, changes, _ in LONG if changes["length"] < 200],
)
def test_the_twins_agree_on_good_and_bad_words(name, changes, monkeypatch):
    results = []
    for engine in ("vector", "python"):
        monkeypatch.setenv("RULECODE_ENGINE", engine)
        code, rng = rc.load(name).replace(stateful=True, **changes), np.random.default_rng(2)
        words = code.encode(random_data(code, 100))
        damaged = words.copy()
        damaged[rng.integers(0, 100, 25), rng.integers(0, code.length, 25)] = rng.choice(words.ravel(), 25)
        damaged[50, 0] = 9
        results.append((words, *code.decode(damaged, mask=True)))
    assert all((ours == twin).all() for ours, twin in zip(*results, strict=True))
    assert results[0][2].any()


def test_size_counts_the_words_that_can_stand_somewhere():
    spec = {"alphabet": "01", "length": 4, "joined": True, "stateful": True}
    spec["rule"] = [{"kind": "running", "weights": [-1, 1], "min": -2, "max": 2}, {"kind": "max_run", "max": 3}]
    every = definitions.every_word(spec)
    expected = [word for word in every if any(definitions.obeys(spec, earlier, word) for earlier in every)]
    code = rc.Code.from_dict(spec)
    assert list(code) == expected
    assert [word for word in every if word in code] == expected
    assert (code.size, code.rank(expected[5]), code.count("1")) == (len(expected), 5, len(expected) // 2)
