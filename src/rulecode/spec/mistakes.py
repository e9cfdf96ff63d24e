"""Rules that are legal, and so keep their meaning, but are nearly always a mistake."""

import re
from collections.abc import Iterator
from fractions import Fraction

from ..base.alphabet import Alphabet
from ..base.errors import brief, warn
from ..base.numbers import as_percentage, plain, rational
from ..base.rounding import rounding_warning
from ..rules import GC, Forbid, Kind, Regex, Running
from ..rules.support.constraint import Constraint
from ..rules.support.edge_sum import EdgeSum
from ..rules.support.kind import FrozenTable
from ..rules.support.motifs import MotifReader
from ..rules.support.sums import Bounds, Summed, Weighted
from .spec import AnyRule, Spec

_NAMED_ALPHABETS = {"dna": "ACGT", "rna": "ACGU", "binary": "01", "bits": "01", "hex": "0123456789ABCDEF"}
_NUMBER_KEYS = ("min", "max", "min_mean", "max_mean", "slope", "weights", "patterns")  # those that may hold fractions


def warn_of_mistakes(spec: Spec, known: Spec | None = None) -> None:
    """Warn once of each likely mistake. If `spec` is a changed copy of `known`, only of those that the change brings.

    Only a user's own statement of a code is passed here, never a copy that the package makes for itself.
    """
    if known and known.alphabet.symbols != spec.alphabet.symbols:
        known = None
    messages = [] if known else list(_in_alphabet(spec.alphabet))
    for rule, constraint in zip(spec.rules, spec.constraints, strict=True):
        new = not known or not any(rule is old for old in known.rules)
        found = [*constraint.cautions, *_in_rule(rule, constraint, spec)] if new else []
        if spec.joined and is_automaton(rule) and (new or not (known and known.joined)):
            found.append(
                "it holds for each word alone, so joined words may break it where they meet. "
                "A forbid rule, with words or a pattern, holds across the joins"
            )
        messages += [f"{constraint.name}: {message}" for message in found]
    for message in dict.fromkeys(messages):
        warn(message)


def is_automaton(rule: AnyRule) -> bool:
    """Whether the rule is a regex or a user's class, which may ask anything at all of a whole word."""
    return isinstance(rule, Regex) or not isinstance(rule, Kind)


def _in_alphabet(alphabet: Alphabet) -> Iterator[str]:
    if not alphabet.spelled:
        return
    text = "".join(alphabet.symbols)
    meant = _NAMED_ALPHABETS.get(text.lower())
    if re.fullmatch(r"\[.*\]|\(.*\)|\{.*\}", text) and re.search(r"\w.*\w", text):
        meant = re.sub(r"[,; ]", "", text[1:-1])
    if re.fullmatch(r"[^,; ]+[,; ]+[^,; ]+", text) and len(bare := re.sub(r"[,; ]", "", text)) == 2:
        meant = bare
    if text != text.strip() and text.strip().isalnum() and len(text) <= 6:
        meant = text.strip()
    meant = re.sub(r"[0-9](?:-|\.\.)[0-9]|[a-z]-[a-z]|[A-Z]-[A-Z]", _written_out, meant or text)
    if meant != text:
        yield (
            f"the alphabet {brief(text)} is the {len(text)} symbols {', '.join(map(repr, text[:8]))}"
            f'{", ..." * (len(text) > 8)}. You probably want "{meant}". If not, give the symbols as a list'
        )


def _written_out(span: re.Match[str]) -> str:
    return "".join(map(chr, range(ord(span[0][0]), ord(span[0][-1]) + 1))) or span[0]


def _in_rule(rule: AnyRule, constraint: Constraint, spec: Spec) -> Iterator[str]:
    if isinstance(rule, Weighted | GC):
        yield from _in_numbers(rule)
    if isinstance(rule, Forbid):
        yield from MotifReader(spec.alphabet).names_among(rule._words())
    elif isinstance(rule, Running):
        yield from _in_running(rule, spec.alphabet)
    elif isinstance(rule, Summed) and isinstance(constraint, EdgeSum):
        yield from _in_edge_sum(rule, constraint, spec)
    elif isinstance(rule, Summed):
        yield from _in_sum(rule, spec)


def _in_numbers(rule: Weighted | GC) -> Iterator[str]:
    """The first rounded float under each key."""
    for key, value in vars(rule).items():
        if key in _NUMBER_KEYS and value is not None and (message := _first_rounded(key, value)):
            yield message


def _first_rounded(key: str, value: object) -> str | None:
    if not isinstance(value, (tuple, FrozenTable)):
        return rounding_warning(key, value)
    entries = enumerate(value) if isinstance(value, tuple) else value.items()
    messages = (rounding_warning(f"{key}[{place!r}]", each) for place, each in entries if not isinstance(each, int))
    return next(filter(None, messages), None)


def _extremes(rule: Weighted, alphabet: Alphabet) -> tuple[Fraction, Fraction]:
    weights = rule._weights(alphabet)
    return weights.offset, weights.offset + weights.unit * max(weights.levels)


def _bound(rule: Kind, key: str) -> Fraction:
    """A missing bound counts as 0, which people write for no bound and which so gets no warning."""
    return rational(getattr(rule, key) or 0, key)


def _check_weights(rule: Weighted) -> str:
    """A rule needs one bound at least."""
    bounds = sum(getattr(rule, key, None) is not None for key in Bounds._fields)
    return f"Check the weights, or leave the {'bound' if bounds > 1 else 'rule'} out"


def _centring(rule: Weighted, alphabet: Alphabet) -> str:
    if len(alphabet) != 2 or {"weights", "patterns"} & set(rule._keys()):
        return _check_weights(rule)
    if rule.count is None:
        return "For a sum of -1 and +1, write weights = [-1, 1]"
    signs = [2 * level - 1 for level in rule._weights(alphabet).levels]
    if sum(signs):  # both symbols are counted, or neither
        return _check_weights(rule)
    return f"For a sum of -1 and +1, write weights = {signs} in place of count"


def _percentage(rule: Summed, key: str) -> str:
    if (percentage := as_percentage(getattr(rule, key))) is None:
        return _check_weights(rule)
    mean = f"{key.removesuffix('_mean')}_mean"
    return f"For a percentage, write {mean} = {percentage}" + f" in place of {key}" * (key != mean)


def _in_running(rule: Running, alphabet: Alphabet) -> Iterator[str]:
    least, most = (Fraction(-1), Fraction(1)) if rule.nrzi else _extremes(rule, alphabet)
    slope = rational(rule.slope, "slope")
    for key, unreached, way in (
        ("min", _bound(rule, "min") < 0 <= least - slope, "falls"),
        ("max", _bound(rule, "max") > 0 >= most - slope, "rises"),
    ):
        if unreached:
            advice = "Check the slope" if slope else _centring(rule, alphabet)
            yield (
                f"{key} = {plain(getattr(rule, key))} can never be reached: with weights from {least} to {most}"
                f"{f' and a slope of {slope}' * bool(slope)} the sum never {way}. {advice}"
            )


def _in_sum(rule: Summed, spec: Spec) -> Iterator[str]:
    least, most = _extremes(rule, spec.alphabet)
    width = int(rational(getattr(rule, "width", spec.length), "width"))
    for key, span in (("min", width), ("max", width), ("min_mean", 1), ("max_mean", 1)):
        bound = _bound(rule, key)
        if not bound or least * span <= bound <= most * span:
            continue
        if bound < 0 <= least:
            advice = _centring(rule, spec.alphabet)
        elif least == 0 and most == 1 and bound <= 100 and (span == 1 or bound > 2 * span):
            advice = _percentage(rule, key)
        else:
            advice = _check_weights(rule)
        what = "the mean" if key.endswith("mean") else f"the sum of {span} weights"
        yield (
            f"{key} = {plain(getattr(rule, key))} can never be reached: "
            f"{what} runs from {least * span} to {most * span}. {advice}"
        )


def _in_edge_sum(rule: Summed, total: EdgeSum, spec: Spec) -> Iterator[str]:
    if total.modulus:  # its bounds are residues, and were checked as such
        return
    for key, span in (("min", 1), ("max", 1), ("min_mean", spec.length), ("max_mean", spec.length)):
        bound = _bound(rule, key)
        least, most = (extreme / span for extreme in total.extremes)
        if not bound or least <= bound <= most:
            continue
        what = "mean" if key.endswith("mean") else "sum"
        advice = _centring(rule, spec.alphabet) if bound < 0 <= least else _check_weights(rule)
        if what == "mean" and least == 0 and most == 1 and 1 < bound <= 100:
            advice = _percentage(rule, key)
        yield (
            f"{key} = {plain(getattr(rule, key))} can never be reached: "
            f"the {what} stays between {least} and {most}. {advice}"
        )
