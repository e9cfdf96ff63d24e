"""Every entry point takes the same forms of a word and of a number, and `to_dict` gives them back in JSON's types."""

import enum
import json
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import rulecode as rc
from rulecode import shaping


class Tensor:
    """Behaves as PyTorch's does: its items are tensors of no axes, and those cannot be iterated over."""

    def __init__(self, values, dtype=None):
        self.values = np.asarray(values, dtype)

    def __array__(self, dtype=None, copy=None):
        return np.asarray(self.values, dtype)

    def __len__(self):
        return len(self.values)

    def __iter__(self):
        return map(type(self), iter(self.values))

    def __float__(self):
        return float(self.values)

    def tolist(self):
        return self.values.tolist()


class TensorWithGradient(Tensor):
    def __array__(self, dtype=None, copy=None):
        raise RuntimeError("detach it first")


NUMBERS = {
    "tuple": tuple,
    "iterator": iter,
    "floats": lambda word: [float(symbol) for symbol in word],
    "bool": lambda word: np.array(word, bool),
    "float16": lambda word: np.array(word, np.float16),
    "long double": lambda word: np.array(word, np.longdouble),
    "complex": lambda word: np.array(word, complex),
    "object": lambda word: np.array(word, object),
    "arrays of no axes": lambda word: [np.array(float(symbol)) for symbol in word],
    "tensor": lambda word: Tensor(word, np.float32),
    "tensors of no axes": lambda word: list(Tensor(word, np.float32)),
    "tensor with a gradient": lambda word: TensorWithGradient(word, np.float32),
}
TEXTS = {
    "str": str,
    "bytes": str.encode,
    "bytearray": lambda text: bytearray(text.encode()),
    "str of no axes": np.array,
    "bytes of no axes": lambda text: np.array(text.encode()),
}


def assert_taken(alphabet, form):
    """Of the balanced words 0011, 0101, 0110, 1001, 1010 and 1100, the third has the index 2."""
    code = rc.Code(alphabet, 4, [rc.Total(2, 2)])
    assert form([0, 1, 1, 0]) in code and form([0, 1, 1, 1]) not in code
    assert code.check(form([0, 1, 1, 0])) == []
    assert [breach.rule for breach in code.check(form([0, 1, 1, 1]))] == ["total(min=2, max=2)"]
    assert code.rank(form([0, 1, 1, 0])) == 2
    assert code.count(form([0, 1])) == 2
    assert code.decode(form([0, 1, 1, 0])).tolist() == [1, 0]


@pytest.mark.parametrize("alphabet", ["01", [0, 1]], ids=str)
@pytest.mark.parametrize("form", NUMBERS)
def test_a_word_as_numbers(alphabet, form):
    assert_taken(alphabet, NUMBERS[form])


@pytest.mark.parametrize("alphabet", ["01", [0, 1]], ids=str)
@pytest.mark.parametrize("form", TEXTS)
def test_a_word_as_text(alphabet, form):
    assert_taken(alphabet, lambda word: TEXTS[form]("".join(map(str, word))))


def test_bytes_over_integers_are_symbols_where_they_can_be():
    assert_taken([0, 1], bytes)
    assert rc.Code([48, 49], 2).rank(b"10") == 2


def test_digits_as_numbers_keep_the_alphabets_order():
    code = rc.Code("10", 2)
    assert code.decode(code.encode([[0, 1], [1, 1]], dtype=float)).tolist() == [[0, 1], [1, 1]]


def test_several_words_as_a_tensor():
    code = rc.Code([1, 3], 2, [rc.MaxRun(1)])
    assert [breach.row for breach in code.check(Tensor([[1, 3], [3, 3]], np.float32))] == [1]


@pytest.mark.parametrize("symbol", [0.5, np.nan, np.inf, 1 + 1j, None, Decimal("sNaN")], ids=repr)
@pytest.mark.parametrize("alphabet", ["01", [0, 1]], ids=str)
def test_a_number_near_a_symbol_is_no_symbol(alphabet, symbol):
    code = rc.Code(alphabet, 2)
    assert [0, symbol] not in code
    assert [(breach.rule, breach.position) for breach in code.check([0, symbol])] == [("the alphabet", 1)]
    for method in (code.rank, code.count, code.decode):
        with pytest.raises(rc.DataError):
            method([0, symbol])


BITS = rc.Code([0, 1], 4)
ITEM_TAKERS = {
    "length": lambda of: rc.Code("01", of(5)),
    "keys": lambda of: rc.Code("01", 9, precision=of(9.0), joined=of(True), checks=of(1), bits=of(3.0)),
    "fixed text": lambda of: rc.Code([0, 1], 4, before=of(1)),
    "memory": lambda of: rc.Code("01", 4, memory=of(1 << 20)).size,
    "rules": lambda of: rc.Code([0, 1], 8, [rc.MaxRun(of(2), of(1)), rc.Running(of(-2), of(2), slope=of(0.5))]),
    "weights": lambda of: rc.Code("AB", 4, [rc.Total(max=of(3), weights=[of(0), of(1.5)])]),
    "sample": lambda of: BITS.sample(of(2), of(7)),
    "unrank": lambda of: BITS.unrank(of(3)),
    "threads": lambda of: BITS.encode([0, 1, 1, 0], of(1)).tolist(),
    "levels": lambda of: BITS.spectrum([0.25], levels=[of(0), of(2)], nrzi=of(False)).density.tolist(),
    "ess": lambda of: shaping.ess(of(8), ask=of(8.0), energy=of(88), band=of(30), slope=of(11), fourth=of(2000)),
    "ess by bits": lambda of: shaping.ess(8, bits=of(10.0), band=(of(-30), of(20))),
    "ess_for": lambda of: shaping.ess_for([0.75, 0.25], of(8), resolution=of(4)),
    "ccdm": lambda of: shaping.ccdm([of(3), of(2.0)]),
    "maxwell_boltzmann": lambda of: shaping.maxwell_boltzmann(of(1.5)).tolist(),
}


@pytest.mark.parametrize("form", [np.array, Tensor])
@pytest.mark.parametrize("taker", ITEM_TAKERS)
def test_an_array_of_no_axes_is_its_item(taker, form):
    assert ITEM_TAKERS[taker](form) == ITEM_TAKERS[taker](lambda item: item)


def test_text_in_an_array_of_no_axes():
    keys = {"alphabet": "01", "length": 4, "use": "spread", "precision": "exact", "after": "1"}
    assert rc.Code(**{key: np.array(value) for key, value in keys.items()}) == rc.Code(**keys)


LIST_TAKERS = {
    "alphabet": lambda item: rc.Code(item, 4),
    "rules": lambda item: rc.Code("01", 4, item),
    "rule": lambda item: rc.Code.from_dict({"alphabet": "01", "length": 4, "rule": item}),
    "weights": lambda item: rc.Code("01", 4, [rc.Total(max=1, weights=item)]),
    "counts": lambda item: rc.Code("01", 4, [rc.Composition(item)]),
    "words": lambda item: rc.Code("01", 4, [rc.Forbid(item)]),
    "text": lambda item: rc.Code("01", 4, [rc.Template(item)]),
    "levels": lambda item: BITS.spectrum(levels=item),
    "ccdm": shaping.ccdm,
    "ess_for": lambda item: shaping.ess_for(item, 8),
    "load": rc.load,
    **{name: getattr(BITS, name) for name in ("rank", "count", "check", "encode", "decode", "decode_bytes")},
}


@pytest.mark.parametrize("form", [np.array, Tensor])
@pytest.mark.parametrize("taker", LIST_TAKERS)
def test_an_array_of_no_axes_is_no_list(taker, form):
    with pytest.raises(rc.RulecodeError):
        LIST_TAKERS[taker](form(1))


class Level(enum.IntEnum):
    LOW = 0
    HIGH = 1


class Text(str, enum.Enum):  # noqa: UP042, since `str` of this older kind gives a member's name
    ONE = "1"
    SPREAD = "spread"


def types_in(value):
    yield type(value)
    if isinstance(value, list | dict):
        for item in [*value, *value.values()] if isinstance(value, dict) else value:
            yield from types_in(item)


@pytest.mark.parametrize(
    ("alphabet", "rule"),
    [
        ("01", rc.MaxRun(np.int8(2), symbols=b"1")),
        ("01", rc.MaxRun(2, symbols=np.array([b"1"]))),
        ("01", rc.MaxRun(2, symbols=[Text.ONE])),
        ([0, 1], rc.MaxRun(2, symbols=b"\x01")),
        ([0, 1], rc.MaxRun(2, symbols=b"1")),
        ([0, 1], rc.MaxRun(2, symbols=np.array([1], complex))),
        ([Level.LOW, Level.HIGH], rc.MaxRun(Level.HIGH, symbols={Level.HIGH})),
        ("01", rc.Forbid([b"00", [b"1", b"1", b"1"]])),
        ("ACGT", rc.Forbid(np.array([b"AA", b"CNG"]), reverse_complement=np.True_)),
        ([0, 1], rc.Forbid([b"\x00\x00", Tensor([1, 1, 1], np.float32)])),
        ("AB", rc.Window(3, max=np.longdouble(2), count=b"A")),
        ("AB", rc.Total(max=Decimal("2.5"), weights=Tensor([0, 0.5]), min_mean=Fraction(1, 6))),
        ([0, 1], rc.Total(max=1, patterns={(np.int64(0), 1): np.float32(1), (1, 1): Fraction(1, 2)})),
        ([0, 1], rc.Template([[1.0], range(2), Level.LOW])),
        ("01", rc.DK(np.array(1), np.inf)),
    ],
)
def test_to_dict_has_json_types_and_states_the_same_words(alphabet, rule, tmp_path):
    code = rc.Code(alphabet, np.int64(6), [rule], use=Text.SPREAD)
    assert set(types_in(code.to_dict())) <= {dict, list, str, int, float, bool}
    (tmp_path / "code.json").write_text(json.dumps(code.to_dict(), allow_nan=False))
    assert list(rc.load(tmp_path / "code.json")) == list(code)


@pytest.mark.parametrize("kind", [Tensor, TensorWithGradient])
def test_copies_and_scores_may_be_tensors(kind):
    code = shaping.ess(8, energy=88)
    words = code.encode([[0] * code.bits, [1] * code.bits], dtype=np.float32)
    copies = words[:, None].repeat(3, axis=1)
    for clusters in (kind(copies), [kind(cluster) for cluster in copies], [list(map(kind, one)) for one in copies]):
        assert (code.correct(clusters, rc.Channel(0.01))[0] == words).all()
    assert (code.detect(kind(-abs(words[..., None] - code.alphabet)))[0] == words).all()
