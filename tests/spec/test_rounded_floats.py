"""A float that was meant as a fraction keeps its decimal meaning, and gets a warning."""

import json
import math
import random
import warnings
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import rulecode as rc
from rulecode import shaping

TAKERS = {
    "total max_mean": lambda x: rc.Code("01", 6, [rc.Total(max_mean=x)]),
    "total min_mean": lambda x: rc.Code("01", 6, [rc.Total(min_mean=x)]),
    "total max": lambda x: rc.Code("01", 6, [rc.Total(max=x, weights=[0, "1/6"])]),
    "weights": lambda x: rc.Code("012", 6, [rc.Total(min=1, weights=[0, x, x])]),
    "patterns": lambda x: rc.Code("01", 6, [rc.Total(min=1, patterns={"01": x})]),
    "window": lambda x: rc.Code("01", 6, [rc.Window(3, max_mean=x)]),
    "subblock": lambda x: rc.Code("01", 6, [rc.Subblock(3, max_mean=x)]),
    "gc min": lambda x: rc.Code("ACGT", 6, [rc.GC(min=x)]),
    "gc max": lambda x: rc.Code("ACGT", 6, [rc.GC(max=x, window=3)]),
    "running max": lambda x: rc.Code("01", 6, [rc.Running(max=x, slope="1/3")]),
    "slope": lambda x: rc.Code("01", 6, [rc.Running(-1, 1, slope=x)]),
    "band": lambda x: shaping.ess(6, energy=30, band=(-20, x)),
}


def warnings_of(make, *arguments):
    with warnings.catch_warnings(record=True, action="always") as caught:
        make(*arguments)
    return [str(warning.message) for warning in caught]


@pytest.mark.parametrize("taker", TAKERS)
def test_each_key_warns_once_and_the_remedy_is_silent(taker):
    [message] = warnings_of(TAKERS[taker], 1 / 3)
    assert "less than 1/3" in message and taker.split()[-1] in message
    assert not warnings_of(TAKERS[taker], message.split('"')[-2])


@pytest.mark.parametrize(
    ("number", "meant"),
    [
        (2 / 3, "less than 2/3"),
        (1 - 1 / 3, "more than 2/3"),
        (5 / 7, "more than 5/7"),
        (0.1 + 0.2, "more than 3/10"),
        (100 / 997, "100/997"),
        (np.float32(1 / 3), "more than 1/3"),
        (np.array(0.45, np.float32), "less than 9/20"),
    ],
)
def test_the_warning_names_the_fraction(number, meant):
    [message] = warnings_of(TAKERS["total max_mean"], number)
    assert meant in message


@pytest.mark.parametrize(
    "number",
    [0.45, 0.333, 0.3333333, 1 / 1024, 1e-9, 0.999999999, math.pi / 4, np.float32(0.45), Decimal("0.45")],
)
def test_a_decimal_that_was_meant_gets_no_warning(number):
    assert not warnings_of(TAKERS["total max_mean"], number)


def test_nor_do_measured_numbers_or_exact_forms():
    generator = random.Random(0)
    numbers = [generator.random() for _ in range(300)]
    for number in [*numbers, Fraction(1, 3), "0.3333333333333333"]:
        assert not warnings_of(TAKERS["total max_mean"], number)


def test_the_float_keeps_its_meaning_in_a_stored_file(tmp_path):
    with pytest.warns(UserWarning, match="1/3"):
        code = TAKERS["total max_mean"](1 / 3)
    (tmp_path / "code.json").write_text(json.dumps(code.to_dict()))
    with pytest.warns(UserWarning, match="1/3"):
        stored = rc.load(tmp_path / "code.json")
    assert code.size == stored.size == 1 + 6
    assert TAKERS["total max_mean"]("1/3").size == 1 + 6 + 15
