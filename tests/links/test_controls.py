"""Controls and commas that are found from the rules, judged on the encoder's graph by the rules' definitions."""

import itertools
import json
import random
import re
import warnings

import numpy as np
import pytest

import definitions
import rulecode as rc
from random_rules import bits_of, random_spec
from stateful_codes import prove

NAMES = ["idle", "start", "end"]
KINDS = ["forbid", "max_run", "dk", "nrzi", "running", "window", "total"]
LINK = rc.load("8b10b-stateful").replace(controls=NAMES, comma="start")
LONG = LINK.replace(length=40, bits=None, checks=2)
BLOCK = rc.load("dc-free-2-10").replace(length=64, controls=NAMES, comma="start", use="spread", checks=2)
SPLIT = rc.load("rll-1-7-stateful").replace(length=12, bits=8, controls=["idle"])


def random_code(seed, stateful):
    """The first from this seed on that has a code of few words."""
    for rng in map(random.Random, itertools.count(1000 * seed)):
        spec = random_spec(rng.random(), KINDS, length=rng.randint(3, 7), fixed_text=0)
        spec |= {"joined": True, "stateful": stateful, "controls": NAMES[: rng.randint(1, 3)], "comma": "idle"}
        spec |= {"bits": rng.randint(1, 4)} if stateful else {}
        if len(spec["alphabet"]) ** spec["length"] > 1000:
            continue
        with warnings.catch_warnings(action="ignore"):
            try:
                plain = rc.Code.from_dict(spec | {"controls": None, "comma": None, "bits": None})
                if plain.bits > 2 and plain.size < 300 and (code := rc.Code.from_dict(spec)).bits:
                    return spec, code
            except rc.RulesError:
                pass


def edges(code):
    """For each state, a list of (control or -1, word, next state)."""
    control = [-1] * (1 << code.bits) + list(range(len(code.controls)))
    if code.stateful:
        words, word, following = code._book.machine.table
        return [
            list(zip(control, map(bytes, words[rows]), led, strict=True))
            for rows, led in zip(word, following, strict=True)
        ]
    sent = code.encode(bits_of([*range(1 << code.bits), *[0] * len(code.controls)], code.bits), control=control)
    return [
        [(number, bytes(code._book.alphabet.positions(word)), 0) for number, word in zip(control, sent, strict=True)]
    ]


@pytest.mark.sweep
@pytest.mark.parametrize("stateful", [False, True], ids=["block", "stateful"])
@pytest.mark.parametrize("seed", range(12))
def test_no_false_comma_and_no_broken_rule(seed, stateful):
    spec, code = random_code(seed, stateful)
    graph = edges(code)
    owners = {(word, control) for state in graph for control, word, _ in state}
    assert len(owners) == len({word for word, _ in owners})
    commas = {word for word, control in owners if control == 0}
    pairs = {first + second for state in graph for _, first, led in state for _, second, _ in graph[led]}
    assert not {pair[at : at + code.length] for pair in pairs for at in range(1, code.length)} & commas
    if stateful:
        assert prove(spec, code, most=200_000)
    else:
        words = [[spec["alphabet"][position] for position in word] for _, word, _ in graph[0]]
        for triple in itertools.product(words[-4:], words, words[-4:]):
            assert definitions.obeys(spec, *triple, *triple)
    assert_round_trip(code)


def assert_round_trip(code, shape=(400,)):
    rng = np.random.default_rng(0)
    bits, control = rng.integers(0, 2, (*shape, code.bits)), rng.integers(-2, len(code.controls), shape).clip(-1)
    words = code.encode(bits, control=control)
    found, controls, bad = code.decode(words, mask=True, control=True)
    assert (controls == control).all() and (found == bits * (control < 0)[..., None]).all() and not bad.any()
    assert not code.check(words)
    found, bad = code.decode(words, mask=True)
    assert (bad == (control >= 0)).all() and (found == bits * (control < 0)[..., None]).all()
    return words


@pytest.mark.parametrize("code", [LINK, LONG, BLOCK, SPLIT], ids=["short", "long", "block", "split"])
def test_streams_of_data_and_controls(code, engine):
    code = code if engine == "vector" else code.replace(memory="1GiB")  # built anew, on this engine
    words = assert_round_trip(code, (2, 60))
    assert code.decode_bytes(code.encode_bytes(b"data alone")) == b"data alone"
    assert rc.Code.from_dict(json.loads(json.dumps(code.to_dict()))) == code
    for cut in range(0, 2 * code.length, 3) if code.comma else ():
        assert code.align(words[0].ravel()[cut:]) == -cut % code.length


def test_a_comma_and_eleven_more_controls_fit_the_rules_of_8b10b():
    code = LINK.replace(controls=[f"K{number}" for number in range(12)], comma="K5")
    assert (code.bits, code._book.machine.states, code._book.machine.window) == (8, 2, 1)


def test_aligning():
    comma = LINK.encode(np.zeros((1, 8), int), control=1).tobytes().decode()
    assert (
        LINK.align("01" + comma) == LINK.align([0, 1, *map(int, comma)]) == LINK.align(f"?{comma[:-1]}?0{comma}") == 2
    )
    for code, symbols in ((LINK, "01" * 50), (LINK, ""), (SPLIT, "0" * 30)):
        with pytest.raises(rc.DataError, match="no comma"):
            code.align(symbols)


def test_wrong_controls_are_named():
    bits = np.zeros((3, 8), int)
    for control, cause in (([0, 3, 0], "row 1 has the control 3"), ([0, 0], "shape"), (NAMES, "controls.index")):
        with pytest.raises(rc.DataError, match=cause):
            LINK.encode(bits, control=control)
    with pytest.raises(rc.DataError, match=r"row 2 .* it is the control end"):
        LINK.decode(LINK.encode(bits, control=[-1, -1, 2]))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"controls": "idle"}, "a list of names"),
        ({"controls": ["a", "a"]}, "twice"),
        ({"controls": ["01"]}, "no number"),
        ({"comma": "sync"}, "must be listed in controls"),
        ({"joined": False, "stateful": False}, "need joined"),
        ({"before": "01"}, "leave out before"),
    ],
)
def test_wrong_keys(keys, cause):
    with pytest.raises(rc.RulesError, match=cause):
        LINK.replace(**keys)


@pytest.mark.parametrize("name", ["4b3t", "mfm", "rll-1-7"])
def test_what_cannot_fit_is_refused_with_what_would(name):
    code = rc.load(name).replace(controls=NAMES, comma="idle", **({} if name != "rll-1-7" else {"length": 5}))
    with pytest.raises(rc.RulesError, match="beside a comma and 2 more controls") as refusal:
        code.bits  # noqa: B018
    assert code.replace(length=int(re.search(r"Length (\d+) works", str(refusal.value))[1])).bits
    for bits in re.findall(r"try bits = (\d+)", str(refusal.value)):
        assert code.replace(bits=int(bits)).bits == int(bits)


def test_info_gives_their_cost(cli):
    flags = "info", "-c", "8b10b", "-n", 12, "--json"
    plain, facts = (json.loads(cli(*flags, *more).stdout) for more in ([], ["--controls", "a, b", "--comma", "b"]))
    assert facts["control_cost"] == plain["bits"] - facts["bits"] and list(facts["controls"]) == ["a", "b"]
    assert "K28.5; beside other words, K28.7 can imitate it" in cli("info", "-c", "8b10b-standard").stdout.decode()
