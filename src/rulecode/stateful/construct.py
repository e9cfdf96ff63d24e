"""From a statement to its stateful code, or to a refusal that says what would work."""

from contextlib import suppress

from ..base.errors import LimitError, RulesError, fault
from ..engines import Engine
from ..spec.spec import Spec
from .machine import Machine
from .ranked import Ranked, stride
from .stream import LONGEST, Stream
from .tabled import Tabled
from .weights import HEAVIEST, greatest_bits, least_ceiling, outgrows, weights_under

# The largest diagram that is written out. Both are part of the format.
WRITTEN_STATES = 512
WRITTEN_EDGES = 1 << 19

_TRIES = 32  # other lengths or bits, for a refusal


def most_bits(spec: Spec, engine: Engine, budget: int, split: bool = False) -> int:
    """The most bits in a word's index that need no look-ahead, or with `split` the most that have weights. May be 0."""
    return greatest_bits(Stream(spec, engine, budget), HEAVIEST if split else 1)


def _machine(stream: Stream, bits: int) -> Machine | None:
    if (least := least_ceiling(stream, bits)) is None:
        return None
    weights = weights_under(stream, 1 << bits, least)
    edges = stream.weighed((weights > 0) * 1)[weights > 0]
    if len(edges) <= WRITTEN_STATES and edges.sum(dtype=object) <= WRITTEN_EDGES:
        return Tabled(stream, weights, bits)
    for ceiling in range(least, HEAVIEST + 1):
        if (weights := weights_under(stream, stride(bits, ceiling), ceiling))[0]:
            return Ranked(stream, weights, bits, ceiling)
    return None


def _stated_bits(stream: Stream) -> int:
    """The bits of a word's index, check bits among them."""
    spec = stream.spec
    return max(greatest_bits(stream, 1), spec.checks + 1) if spec.bits is None else spec.bits + spec.checks


def _stated_machine(stream: Stream, bits: int) -> Machine | None:
    """States are split only where `bits` is stated."""
    return _machine(stream, bits) if stream.spec.bits is not None or least_ceiling(stream, bits) == 1 else None


def _length_that_works(stream: Stream, bits: int) -> int | None:
    """A greater length, and mostly the least, at which the code was built."""
    spec, length = stream.spec, stream.spec.length
    for _ in range(_TRIES):
        # A word of the length n has under `room` bits, and the first symbols of a word are the freest.
        room = int(stream.weighed(stream.between_words * 1).max()).bit_length()
        # A length with no word at all, as an odd one under a balanced total, tells nothing of the next.
        estimate = stream.spec.length * bits // room if room else 0
        length = max(length + 1, min(estimate, 4 * length))
        if length > LONGEST:
            break
        with suppress(RulesError):
            stream = Stream(spec.changed(length=length), stream.engine, stream.budget)
            if _stated_machine(stream, _stated_bits(stream)):
                return length
    return None


def _bits_that_work(stream: Stream, most: int) -> int | None:
    """The most data bits, with an index of up to `most`, for which the code was built."""
    checks = stream.spec.checks
    for bits in range(most, checks, -1)[:_TRIES]:
        with suppress(LimitError):
            if _machine(stream, bits):
                return bits - checks
    return None


def _above_rules_capacity(stream: Stream, bits: int) -> bool:
    """Whether the rate is proved to be too great for the rules that the state follows, with no fixed text.

    Only those streams are the same at every length, so only their growth is a capacity, as `info` gives it.
    """
    spec = stream.spec
    with suppress(LimitError):
        if spec.before or spec.after or len(stream.followed) < len(spec.rules):
            rules = [spec.rules[index] for index in stream.followed]
            stream = Stream(spec.changed(rules=rules, before=(), after=()), stream.engine, stream.budget)
        return outgrows(stream, bits)
    return False


def _why_none(stream: Stream, bits: int, asked: str) -> str:
    spec = stream.spec
    rate = f"the rate {bits / spec.length:.5f}"
    if _above_rules_capacity(stream, bits):
        return f"no stateful code carries {asked}: {rate} is above the capacity of these rules"
    burdens = ["the fixed text (before, after) between them"] * bool(spec.before or spec.after)
    if apart := [rule.name for index, rule in enumerate(spec.constraints) if index not in stream.followed]:
        burdens.append(f"{' and '.join(apart)} settled within each")
    if burdens and outgrows(stream, bits):
        why = f"too few words of this length are left for {rate}, with {' and with '.join(burdens)}"
    else:
        why = f"the search at {rate} lets no state split into more than {HEAVIEST}"
    return f"found no stateful code of {asked}: {why}"


def _refusal(stream: Stream, bits: int, cause: LimitError | None) -> RulesError:
    """Each remedy that it names has been built."""
    spec = stream.spec
    amount = f"{bits} bit{'s' * (bits > 1)}" + f" ({spec.checks} of them check bits)" * bool(spec.checks)
    asked = f"{amount} at length {spec.length}"
    length = _length_that_works(stream, bits)
    remedy = f"Length {length} works" if length else "No greater length that was tried works"
    most = greatest_bits(stream, 1 if cause else HEAVIEST)
    if spec.bits is None and most >= bits and not cause:
        if split := _bits_that_work(stream, most):
            remedy += f"; or state bits = {split}, which splits states"
        return fault("length", f"found no stateful code of {asked} without look-ahead. {remedy}")
    if fewer := _bits_that_work(stream, min(most, bits - 1)):
        remedy += f"; at this length, try bits = {fewer}"
    if cause:
        return LimitError(f"a stateful code of {asked} is too large: {cause}. {remedy}")
    return fault("bits", f"{_why_none(stream, bits, asked)}. {remedy}")


def construct(stream: Stream) -> Machine:
    """The code that `stream.spec` states."""
    bits = _stated_bits(stream)
    try:
        if machine := _stated_machine(stream, bits):
            return machine
    except LimitError as error:
        raise _refusal(stream, bits, error) from None
    raise _refusal(stream, bits, None)
