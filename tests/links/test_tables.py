"""A user's own encoder, and the standards' tables."""

import itertools
import pickle
import random
import re
import warnings
from pathlib import Path

import numpy as np
import pytest

import definitions
import rulecode as rc
from random_rules import bits_of, random_spec
from rulecode.export import export
from stateful_codes import PRESETS, prove

MFM = [["a", "0", "10", "a"], ["a", "1", "01", "b"], ["b", "0", "00", "a"], ["b", "1", "01", "b"]]


def sent(code, values, **more):
    return code.encode(bits_of(values, code.bits), dtype=int, **more)


def shortest_breach(spec, rows, most):
    """In words, by trying every stream of up to `most`."""
    streams = [(rows[0][0], [])]
    for count in range(1, most + 1):
        streams = [(led, [*words, word]) for state, words in streams for own, _, word, led in rows if own == state]
        if not all(definitions.obeys(spec, *words) for _, words in streams):
            return count
    return None


@pytest.mark.parametrize("seed", range(120))
def test_the_proof_agrees_with_trying_every_stream(seed):
    rng = random.Random(seed)
    spec = random_spec(seed, length=rng.randint(2, 4), fixed_text=0) | {"joined": True}
    words = [word for word in map(list, definitions.every_word(spec)) if definitions.obeys(spec, word)]
    words = words if len(words) > 1 else list(map(list, definitions.every_word(spec)))
    ways = [(state, bit, word) for state in "abc" for bit, word in enumerate(rng.sample(words, 2))]
    rows = [(state, str(bit), word, rng.choice("abc")) for state, bit, word in ways]
    spelled = [(state, bit, " ".join(map(str, word)), led) for state, bit, word, led in rows]
    with warnings.catch_warnings(action="ignore"):
        try:
            assert rc.Code.from_dict(spec | {"table": spelled}).bits == 1
            words = None
        except rc.RulesError as error:
            words = int(re.search(r"shortest stream that does has (\d+) word", str(error))[1])
    assert shortest_breach(spec, rows, 6) == (words if words and words <= 6 else None)


def test_a_breach_is_shown():
    with pytest.raises(rc.RulesError, match=r"breaks dk.* has 2 words: from state a, 1, 0 gives 01, 10"):
        rc.Code("01", 2, [rc.DK(1, 3)], table=[*MFM[:2], ["b", "0", "10", "a"], MFM[3]]).bits  # noqa: B018
    drifting = rc.Code([-1, 1], 2, [rc.Running(max=500)], table=[["s", "0", "-+", "s"], ["s", "1", "++", "s"]])
    with pytest.raises(rc.RulesError, match="has 251 words"):
        drifting.bits  # noqa: B018
    assert drifting.replace(rules=[rc.Running(min=-1)]).bits == 1
    with pytest.raises(rc.RulesError, match="has 20 words"):
        drifting.replace(rules=[rc.Window(40, max=38, states=9)]).bits  # noqa: B018


@pytest.mark.parametrize(
    ("rows", "keys", "cause"),
    [
        (MFM[:3], {}, "state b has no row for the input 1"),
        ([*MFM, MFM[0]], {}, "row 5 of the table: state a has the input 0 twice"),
        ([*MFM[:3], ["b", "1", "01", "c"]], {}, "the next state 'c' has no rows"),
        ([*MFM[:3], ["b", "1", "011", "b"]], {}, "has 3 symbols"),
        ([*MFM[:3], ["b", "1", "0x", "b"]], {}, "'x' is not in the alphabet"),
        ([*MFM[:3], ["b", "2", "01", "b"]], {}, "not binary"),
        ([*MFM[:3], ["b", "1", "00", "a"]], {}, "cannot be decoded: in state b, the inputs 0 and 1"),
        ([*MFM, ["a", "K", "11", "a"], ["b", "K", "01", "a"]], {}, "a control needs words of its own"),
        ([*MFM, ["a", "K", "11", "b"], ["b", "K", "11", "b"]], {"comma": "K"}, "shows the comma where none was sent"),
        (MFM, {"controls": ["K"]}, "only one of them has 'K'"),
        (MFM, {"bits": 2}, "inputs have 1 bits"),
        ([], {}, "no rows"),
    ],
)
def test_a_faulty_table(rows, keys, cause):
    with pytest.raises(rc.RulesError, match=cause):
        rc.Code("01", 2, table=rows, **keys).bits  # noqa: B018


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode("utf-8-sig").replace(b"\n", b"\r\n"),
        lambda text: text.replace(",", "\t").encode("utf-16"),
        lambda text: ("sep=;\nMy code;;;\n\n" + text.replace(",", "; ") + ";;;\n# the end\n").encode(),
        lambda text: re.sub(r",0+(?=\d)", ",", text).encode(),  # a spreadsheet took the digits for numbers
        lambda text: re.sub(r",([01]+)", r',"=""\1"""', text).encode(),
        lambda text: re.sub(r",([01]{6})([01]{4}),", r",\1 \2,", text).encode(),
        lambda text: (
            re.sub(r"(.*),(.*),(.*),(.*)", r"x,\4,\3,\2,\1", text).replace("next,word", "Next state,Word").encode()
        ),
    ],
)
def test_the_file_as_people_save_it(saved, tmp_path):
    standard = rc.load("8b10b-standard")
    (tmp_path / "t.csv").write_bytes(saved(export(standard._book, "table", "t").files["t.csv"]))
    assert standard.replace(table=tmp_path / "t.csv") == standard


def test_digits_that_a_spreadsheet_spoiled(tmp_path):
    for word, cause in (("1.1E+09", "line 3: a spreadsheet has rounded"), ("110", "line 3: .* has 3 symbols")):
        (tmp_path / "t.csv").write_text(f"state,input,word,next\ns,0,0101,s\ns,1,{word},s\n")
        with pytest.raises(rc.RulesError, match=cause):
            rc.Code("01", 4, table=tmp_path / "t.csv")


@pytest.mark.sweep
@pytest.mark.parametrize("name", [*PRESETS, "8b10b-standard", "8b10b"])
def test_a_short_code_is_written_out_and_read_back(name, tmp_path):
    code = rc.load(name).replace(**({"length": 12, "controls": ["a", "b"], "comma": "a"} if name == "8b10b" else {}))
    export(code._book, "table", "t").write(tmp_path)
    table = pickle.loads(pickle.dumps(rc.Code.from_dict(rc.load(tmp_path / "t.toml").to_dict())))
    rng = np.random.default_rng(0)
    bits, control = rng.integers(0, 2, (500, code.bits)), rng.integers(-3, len(code.controls), 500).clip(-1)
    assert ((words := table.encode(bits, control=control)) == code.encode(bits, control=control)).all()
    assert (table.decode(words, control=True)[1] == control).all() and table._book.spread == code._book.spread
    assert table.spectrum().density == pytest.approx(code.spectrum().density, abs=1e-9)


@pytest.mark.parametrize("name", ["8b10b", "4b5b", "mfm", "4b3t"])
def test_the_standards_obey_their_rules(name):
    code = rc.load(f"{name}-standard")
    assert prove(code.to_dict() | {"joined": True}, code, most=10**5)


def test_mfm_is_a_clock_between_two_zeros():
    data = np.random.default_rng(0).integers(0, 2, 200)
    words = sent(rc.load("mfm-standard"), data.tolist())
    assert (words[:, 1] == data).all() and (words[:, 0] == 1 - (data | np.append(0, data[:-1]))).all()
    assert "".join(map(str, sent(rc.load("mfm-standard"), [1, 0, 1, 0, 0, 0, 0, 1]).ravel())) == f"{0x44A9:016b}"


def test_4b5b_has_the_values_of_another_implementation():
    """Those of the USB Power Delivery tools in jfdelnero/usbpd_tools, and for I and H those of Wikipedia."""
    code, data = rc.load("4b5b-standard"), "1E 09 14 15 0A 0B 0E 0F 12 13 16 17 1A 1B 1C 1D"
    controls = {"J": 0x18, "K": 0x11, "R": 0x07, "S": 0x19, "T": 0x0D, "L": 0x06, "I": 0x1F, "H": 0x04}
    words = sent(code, [*range(16), *[0] * 8], control=[-1] * 16 + list(map(code.controls.index, controls)))
    assert (words @ [16, 8, 4, 2, 1]).tolist() == [*bytes.fromhex(data), *controls.values()]


def test_mms43_has_the_published_words():
    """The pairs are those of the German Wikipedia. The first is sent if the offset stays within 4, but for two."""
    pairs = "+0+/0-0 0-+ +-0 00+/--0 -+0 0++/-00 -++/--+ -0+ +00/0-- +-+/--- ++-/+-- +0- +++/-+- 0+0/-0- 0+- ++0/00-"
    last_positive = {0: 1, 5: 1, 15: 1, 6: 2, 10: 2}  # as in the encoder of Azadeh Afzar's telecommunication system
    values, offset = [value for pair in itertools.product(range(16), repeat=2) for value in pair], 1
    for value, word in zip(values, sent(rc.load("4b3t-standard"), values).tolist(), strict=True):
        ways = [["-0+".index(sign) - 1 for sign in text] for text in pairs.split()[value].split("/")]
        assert word == ways[0 if offset <= last_positive.get(value, 4 - sum(ways[0])) else 1]
        offset += sum(word)


@pytest.mark.sweep
@pytest.mark.parametrize("name", ["8b10b-standard", "4b5b-standard", "4b3t-standard", "rll-1-7-stateful"])
@pytest.mark.parametrize("is_packed", [False, True])
@pytest.mark.parametrize("order", ["big", "little"])
def test_raw_symbols_both_ways(name, is_packed, order):
    from rulecode.wordfile.raw import Layout, RawDecoder, RawEncoder

    book, data, layout = rc.load(name)._book, random.Random(0).randbytes(999), Layout(is_packed, order, order)
    line = b"".join(RawEncoder(book, layout).encode([data[:10], data[10:]]))
    assert b"".join(RawDecoder(book, layout, None).decode([line[:77], line[77:]])) == data


def test_a_capture_through_the_command(cli):
    code, data = rc.load("8b10b-standard"), b"captured"
    words = sent(code, [7, 0, 0, *data, 0], control=[-1, 5, 5, *[-1] * len(data), 9]).ravel()[4:]
    Path("text").write_text("# a capture\n" + re.sub("(.{7})", "\\1 \n", "".join(map(str, words))))
    done = cli("decode", "-c", "8b10b-standard", "--raw", "text")
    assert done.stdout == data and "2 K28.5, 1 K27.7, 6 symbols before the first word" in done.message
    flags = "-c", "8b10b-standard", "--raw", "--format", "packed", "--bit-order", "lsb"
    assert cli("decode", *flags, input=np.packbits(words, bitorder="little").tobytes()).stdout == data
    assert (
        cli("encode", *flags, input=b"\0\0\0\0").stdout == np.packbits(sent(code, [0] * 4), bitorder="little").tobytes()
    )
    assert "wrong for the state" in cli("decode", *flags[:3], input=b"0011111010 0011111010", status=1).message
    assert (
        cli("encode", "-c", "4b5b-standard", "--raw", "--data-order", "lsb", input=b"\xd5").stdout == b"01011\n11011\n"
    )
    assert cli("decode", *flags[:3], *flags[5:], input=b"0101111100 1010011000 0011101001").stdout == b"Hi"
    assert "has 10 symbols, but there are 9" in cli("decode", *flags[:3], input=b"100111010", status=1).message
    Path("own.toml").write_bytes(cli("presets", "8b10b-standard").stdout)
    assert rc.load("own.toml") == code
