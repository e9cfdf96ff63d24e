"""How streams of a stateful code begin and end: in arrays, in the frame and in files. And what is refused."""

import hashlib
import json
import pickle
import re
from pathlib import Path

import numpy as np
import pytest

import rulecode as rc
from rulecode.codec import codebook
from rulecode.wordfile.streaming import decode_stream, encode_stream

RLL = rc.load("rll-1-7-stateful")
FROZEN = Path(__file__).parent.parent / "data" / "frozen-2" / "stateful"
CODES = [
    rc.load("mfm"),
    RLL,
    rc.load("rll-2-7-stateful"),
    rc.load("4b3t"),
    rc.load("8b10b-stateful").replace(bits=6, checks=2),
    RLL.replace(length=30, bits=20),
]


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(codebook, "_STREAM_BATCH", 500)


def data_for(code, *shape):
    return np.random.default_rng(0).integers(0, 2, (*shape, code.bits), np.uint8)


@pytest.mark.parametrize("code", CODES, ids=repr)
def test_neither_batches_nor_threads_show(code, monkeypatch):
    bits = data_for(code, 5000)
    whole = code.encode(bits, threads=1)
    monkeypatch.setattr(codebook, "_STREAM_BATCH", 500)
    assert (code.encode(bits, threads=3) == whole).all()
    assert (code.decode(whole, threads=3) == bits).all()
    assert not code.check(whole)
    assert (pickle.loads(pickle.dumps(code)).encode(bits) == whole).all()


@pytest.mark.parametrize(
    ("shape", "sent"), [((), (9,)), ((1,), (3, 3)), ((0,), (0, 3)), ((4, 7), (4, 9, 3)), ((0, 7), (0, 9, 3))]
)
def test_each_stream_is_closed_by_the_look_ahead(shape, sent):
    bits = data_for(RLL, *shape)
    words = RLL.encode(bits)
    assert words.shape == sent
    assert np.array_equal(RLL.decode(words), bits)
    assert RLL.decode(words, mask=True)[1].shape == shape


def test_leading_axes_are_streams_of_their_own():
    bits = data_for(RLL, 20, 6)
    words = RLL.encode(bits)
    assert all((RLL.encode(own) == stream).all() for own, stream in zip(bits, words, strict=True))
    assert not RLL.check(words)
    words[2, 4] = b"1"
    assert {breach.row for breach in RLL.check(words)} <= {20, 21} != set()
    with pytest.raises(rc.DataError, match=r"row \(2, 2\) is not a word.*words around it"):
        RLL.decode(words)
    with pytest.raises(rc.DataError, match="at least 3 words, but got 2"):
        RLL.decode(["010", "010"])


def test_check_bits_reject_words():
    plain = rc.load("8b10b-stateful")
    words = plain.encode(np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1))
    assert np.count_nonzero(~plain.replace(bits=5, checks=3).decode(words, mask=True)[1]) == 32
    assert plain.replace(bits=None, checks=3).bits == 5


@pytest.mark.parametrize("code", CODES, ids=repr)
def test_files_of_every_size_and_format(code, small_batches):
    for size in (*range(9), 22, 23, 300):
        data = bytes(range(256))[:size].ljust(size, b"\0")
        words = code.encode_bytes(data, threads=2)
        assert code.decode_bytes(words) == data
        assert not code.check(words)
        for form in ("lines", "packed"):
            file = b"".join(bytes(piece) for piece, _ in encode_stream(code._book, [data], form, 2))
            assert b"".join(decode_stream(code._book, [file], form, 2)) == data
        if len(code.alphabet) == 2:  # the padding obeys the rules too
            stream = np.unpackbits(np.frombuffer(file, np.uint8))
            assert not code.replace(length=1, bits=None, checks=0, stateful=False).check("".join(map(str, stream)))


def test_damage_truncation_and_wrong_rules_are_told_apart(small_batches):
    words = RLL.encode_bytes(bytes(200))
    for row in range(0, len(words), 13):
        damaged = words.copy()
        damaged[row] = b"1"
        with pytest.raises(rc.DamagedError):
            RLL.decode_bytes(damaged)
    for kept in (1, 3, 100, len(words) - 1):
        with pytest.raises(rc.TruncatedError, match=f"ends at row {kept - 1},"):
            RLL.decode_bytes(words[:kept])
    with pytest.raises(rc.DamagedError, match=f"ends at row {len(words) - 1}, but more"):
        RLL.decode_bytes(np.vstack([words, RLL.encode(RLL.decode(words).tolist() + [[0, 0]] * 3)[len(words) :]]))
    with pytest.raises(rc.WrongRulesError):
        RLL.replace(rules=[rc.DK(1, 8)], length=3, bits=1).decode_bytes(words)


def test_the_commands(cli):
    Path("in").write_bytes(b"line codes" * 50)
    cli("encode", "-c", "rll-2-7-stateful", "in", "--format", "packed", "-o", "packed")
    cli("check", "-c", "rll-2-7-stateful", "packed", "--format", "packed")
    flags = "--alphabet", "01", "-n", 2, "--dk", 2, 7, "--joined", "--stateful", "--bits", 1
    assert cli("decode", *flags, "packed", "--format", "packed").stdout == b"line codes" * 50


@pytest.mark.parametrize(
    ("changes", "why"),
    [
        ({"bits": 3}, "above the capacity"),
        ({"length": 100, "bits": 90}, "above the capacity"),
        ({"length": 53, "bits": 36}, "split into more than 32"),
        ({"rules": [rc.DK(2, 7)], "length": 2, "bits": None}, "without look-ahead.*state bits = 1"),
        ({"rules": [rc.Subblock(3, 1, 1)], "bits": 2}, "too few words.*subblock"),
    ],
)
def test_a_refusal_names_a_length_that_works(changes, why):
    code = RLL.replace(**changes)
    with pytest.raises(rc.RulesError, match=why) as refusal:
        code.encode([[0]])
    longer = code.replace(length=int(re.search(r"Length (\d+) works", str(refusal.value))[1]))
    assert longer.bits == (changes["bits"] or 1)


@pytest.mark.parametrize(
    ("changes", "why"),
    [
        ({"joined": False}, "needs joined"),
        ({"use": "spread"}, "leave out use"),
        ({"precision": 16}, "leave out precision"),
        ({"length": 1025}, "at most 1,024 symbols"),
        ({"rules": [rc.Running(-3000, 3000, weights=[-1, 1])]}, "6,001 values of this sum, but the limit is 1,024"),
    ],
)
def test_other_refusals(changes, why):
    with pytest.raises(rc.RulesError, match=why):
        RLL.replace(**changes).encode([[0, 0]])


@pytest.mark.parametrize("name", [path.stem for path in sorted(FROZEN.glob("*.toml"))])
def test_stored_files_open_and_are_written_again(name):
    book, stored = rc.load(FROZEN / f"{name}.toml")._book, (FROZEN / f"{name}.packed").read_bytes()
    data = (FROZEN / "data.bin").read_bytes()
    assert b"".join(decode_stream(book, [stored], "packed", 1)) == data
    assert b"".join(bytes(piece) for piece, _ in encode_stream(book, [data], "packed", 1)) == stored


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_construction_is_the_stored_one():
    for case in json.loads((FROZEN / "tables.json").read_text()):
        words, word, following = rc.Code.from_dict(case["rules"])._book.machine.table
        table = json.dumps([words[word].tolist(), following.tolist()])
        assert hashlib.sha256(table.encode()).hexdigest() == case["sha256"], case["rules"]
