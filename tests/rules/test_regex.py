import random
import re

import pytest

import rulecode as rc
from definitions import every_word


def random_pattern(rng, depth):
    if not depth:
        return rng.choice(["a", "b", "1", ".", "[ab]", "[^a]", r"\d", r"\w", "(?i:A)", "", "^", "$", "x", "[a-c]"])
    one, other = random_pattern(rng, depth - 1), random_pattern(rng, rng.randrange(depth))
    repeat = rng.choice(["*", "+", "?", "{2}", "{1,3}", "{2,}", "*?", "{,2}?"])
    shapes = [one + other, one + other, f"(?:{one}|{other})", f"({one}){repeat}", f"({one}){repeat}{other}"]
    return rng.choice([*shapes, f"(?={one}){other}", f"(?!{one}){other}"])


@pytest.mark.sweep
@pytest.mark.filterwarnings("ignore:.*the pattern has")
@pytest.mark.parametrize("seed", range(40))
def test_agrees_with_fullmatch(seed, engine):
    rng = random.Random(seed)
    for _ in range(10):
        pattern, length = random_pattern(rng, 4) + rng.choice(["", ".*"]), rng.randint(1, 6)
        words = every_word({"alphabet": "ab1", "length": length})
        matches = [word for word in words if re.fullmatch(pattern, word)]
        assert list(rc.Code("ab1", length, [rc.Regex(pattern)])) == matches, pattern


def test_letters_outside_the_alphabet_get_a_warning():
    with pytest.warns(UserWarning, match="has 'N', which the alphabet 'ACGT' lacks"):
        assert rc.Code("ACGT", 6, [rc.Regex("(?!.*GANTC).*")]).size == 4**6
    assert rc.Code("ACGT", 2, [rc.Regex("(?i)a[^c]")]).size == 3


def test_over_digits():
    assert list(rc.Code([0, 1], 3, [rc.Regex("0*1*")])) == [(0, 0, 0), (0, 0, 1), (0, 1, 1), (1, 1, 1)]


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        (r"(a+)b\1", "not regular"),
        (r"(a)?(?(1)a|b)", "not regular"),
        ("(?<=a)b", "look-behind"),
        (r"a\b", "word boundaries"),
        ("a*+", "possessive"),
        ("(a", "not valid"),
        ("(?a)(?u)a", "not valid"),
        ("a{99999999999999999999}", "not valid"),
        ("(" * 2000 + ")" * 2000, "nested"),
        ("((a{100}){100}){100}", "parts"),
        (".*a.{40}", "limit"),
    ],
)
def test_refused(pattern, cause):
    with pytest.raises(rc.RulesError, match=cause):
        rc.Code("ab", 100, [rc.Regex(pattern)]).size  # noqa: B018
