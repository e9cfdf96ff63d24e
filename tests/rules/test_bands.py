"""`states` on a sum over the word, judged by brute force on the band's definition in docs/formats.md."""

import itertools
import math
import random
import re
from collections import Counter
from fractions import Fraction

import pytest

import definitions
import rulecode as rc
from random_rules import as_words, bits_of, random_bits, random_rule
from rulecode.trellis import band_advice

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SHAPES = [("01", 11), ([-1, 1], 10), ([2, 0, 1], 7), ("ACGT", 5), ([1, 3, 5, 7], 5)]


def usual_level(spec, levels):
    """Each text is known by its last symbols, which are all that a run limit looks back on."""
    limits = [rule for rule in spec["rule"] if rule["kind"] in ("max_run", "dk")]
    memory = max((rule.get("max") or max(rule.get("k", 0), rule["d"]) for rule in limits), default=0)
    alphabet, means = spec["alphabet"], []
    texts, sums = Counter({(): 1}), Counter()
    steps = {}
    for length in range(1, 129):
        shorter, shorter_sums, texts, sums = texts, sums, Counter(), Counter()
        for (end, count), symbol in itertools.product(shorter.items(), alphabet):
            text = (*end, symbol)
            if text not in steps:
                steps[text] = not any(definitions.local_breaches(rule, alphabet, list(text)) for rule in limits)
            if steps[text]:
                texts[text[-memory:] if memory else ()] += count
                sums[text[-memory:] if memory else ()] += shorter_sums[end] + count * levels[symbol]
        if length % 64 == 0:
            means.append(Fraction(sums.total(), texts.total()))
    return Fraction(math.floor(4 * (means[1] - means[0]) + Fraction(1, 2)), 256)


def banded_words(spec):
    """The last rule has the band, and plain weights."""
    alphabet, n, width = spec["alphabet"], spec["length"], spec["rule"][-1]["states"]
    rule, words = definitions.as_sum_rule(spec["rule"][-1]), definitions.allowed_words(spec)
    weights = dict(zip(alphabet, definitions.weights(rule, alphabet, alphabet), strict=True))
    least = min(weights.values())
    unit = Fraction(math.gcd(*(int(2 * (weight - least)) for weight in weights.values())) or 1, 2)
    levels = {symbol: int((weight - least) / unit) for symbol, weight in weights.items()}
    top = max(levels.values())
    allowed = [total for total in range(top * n + 1) if definitions.within(rule, least * n + unit * total, n)]
    if not allowed or all(min(allowed[-1], top * k) - max(0, allowed[0] - top * (n - k)) < width for k in range(n + 1)):
        return words
    end = min(max(math.floor(usual_level(spec, levels) * n), allowed[0]), allowed[-1])
    slopes = (Fraction(-(-end * denominator // n), denominator) for denominator in itertools.count(1))
    slope = next(slope for slope in slopes if slope * n < end + 1)

    def is_inside(word):
        sums = enumerate(itertools.accumulate(map(levels.get, word)), 1)
        return all(0 <= total - math.floor(slope * k) + (width - 1) // 2 < width for k, total in sums)

    return list(filter(is_inside, words))


def random_banded(seed):
    rng = random.Random(seed)
    alphabet, length = rng.choice(SHAPES)
    others = [random_rule(rng, alphabet, length, ["max_run", "dk", "running", "window"]) for _ in range(seed % 3)]
    total = random_rule(rng, alphabet, length, ["total", "gc"])
    total.pop("window", None)
    return {"alphabet": alphabet, "length": length, "rule": [*others, total | {"states": rng.randint(2, 7)}]}


@pytest.mark.sweep
@pytest.mark.parametrize("seed", range(60))
def test_the_words_are_those_of_the_definition(seed):
    spec = random_banded(seed)
    code, words = rc.Code.from_dict(spec), banded_words(spec)
    assert list(code) == words
    if len(words) < 8:
        return
    width = len(words).bit_length() - 1
    spread = code.replace(use="spread").encode(bits_of(range(1 << width), width))
    assert as_words(spread) == [words[index * len(words) >> width] for index in range(1 << width)]
    checked = code.replace(checks=2)
    sent = checked.encode(bits := bits_of(range(1 << checked.bits), checked.bits))
    assert set(as_words(sent)) <= set(words) and (checked.decode(sent) == bits).all()
    if (total := spec["rule"][-1])["kind"] == "total":
        by_weight = sorted(words, key=lambda word: definitions.total(total, spec["alphabet"], word))
        lightest = code.replace(use="lightest").encode(bits_of(range(1 << width), width))
        assert set(as_words(lightest)) == set(by_weight[: 1 << width])


def test_those_bands_often_leave_words_out():
    specs = list(map(random_banded, range(60)))
    assert sum(not rc.Code.from_dict(spec).complete for spec in specs) > 25


@pytest.mark.parametrize(
    "total",
    [
        {"min": 0, "max": 0, "weights": [-1, 1]},
        {"max": 3, "patterns": {"01": 1, "10": 1}},
        {"min": 24, "max": 30, "moment": 1},
        {"max_mean": "1/3"},
    ],
)
def test_more_states_keep_every_word_and_end_in_the_true_rule(total):
    spec = {"alphabet": "01", "length": 10, "rule": [{"kind": "max_run", "max": 4}, {"kind": "total", **total}]}
    rules = spec["rule"]
    codes = [rc.Code.from_dict(spec | {"rule": [rules[0], rules[1] | {"states": width}]}) for width in range(1, 34)]
    assert all(set(narrow) <= set(wide) for narrow, wide in itertools.pairwise(codes))
    assert codes[0].size < codes[-1].size and list(codes[-1]) == definitions.allowed_words(spec)
    assert codes[-1].complete and not codes[1].complete


def balanced_in_band(length, width):
    """The walks that return to 0 between two walls, by the method of images."""
    below, above = 2 * ((width - 1) // 2) + 2, 2 * (width - 1 - (width - 1) // 2) + 1
    period = below + above  # a one after an odd place may stand a half above the line, and so a step nearer its wall
    ends = range(-length // period - 1, length // period + 2)

    def walks(end):
        return math.comb(length, (length + end) // 2) if abs(end) <= length else 0

    return sum(walks(2 * turn * period) - walks(2 * turn * period + 2 * below) for turn in ends)


def test_long_balanced_words(engine):
    code = rc.Code([-1, 1], 1200, [rc.Total(0, 0, states=30)])
    words = code.encode(bits := random_bits(code, 2), dtype=int)
    assert (code.decode(words) == bits).all() and not words.sum(axis=1).any()
    assert code.bits == balanced_in_band(1200, 30).bit_length() - 1


def test_info_gives_the_bits_lost():
    """The first is counted, and the second estimated."""
    for length, width in ((200, 8), (8000, 60)):
        lost = math.log2(math.comb(length, length // 2)) - math.log2(balanced_in_band(length, width))
        report = rc.Code([-1, 1], length, [rc.Total(0, 0, states=width)]).info()
        assert report["band_loss"]["bits"] == pytest.approx(lost, abs=1e-3) and lost > 1
        assert f"loses about {lost:.2f} bits" in str(report)


def test_a_refusal_names_states_that_work():
    code = rc.load("dna", memory="64MiB").replace(length=3000)
    with pytest.raises(rc.LimitError, match=r"states = \d+ on gc") as refusal:
        code.bits  # noqa: B018
    states = int(re.search(r"--states (\d+)", str(refusal.value))[1])
    assert code.replace(rules=[rc.MaxRun(3), rc.GC("45%", "55%", states=states)]).bits >= int(3000 * code.capacity) - 2


def test_a_large_build_is_warned_of():
    book = rc.load("dna", memory="16GiB").replace(length=5000)._book
    with pytest.warns(UserWarning, match=r"take about \d.* GiB to build; states = \d+ on gc"):
        band_advice.warn_if_large(book.spec, book.engine, book.budget)


def test_the_flag_and_what_has_no_band(cli):
    flags = "--alphabet", "ACGT", "-n", 6, "--gc", "50%", "50%", "--states", 2
    spec = {"alphabet": "ACGT", "length": 6, "rule": [{"kind": "gc", "min": 0.5, "max": 0.5, "states": 2}]}
    assert int(cli("count", *flags).stdout) == len(banded_words(spec)) < math.comb(6, 3) * 2**6
    assert "--states" in cli("count", "-c", "rll-1-7", "--states", 5, status=2).message
    with pytest.raises(rc.RulesError, match="no band"):
        rc.Code("01", 9, [rc.Total(0, 0, modulus=5, states=3)])
