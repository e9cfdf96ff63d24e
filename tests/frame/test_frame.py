"""Bytes to words and back: the original, or an error."""

import random

import numpy as np
import pytest

import rulecode as rc
from rulecode.wordfile.streaming import decode_stream, encode_stream

CODES = {
    "dna": lambda: rc.Code("ACGT", 40, [rc.MaxRun(3), rc.GC("45%", "55%")]),
    "two bits": lambda: rc.Code("01", 3, [rc.Forbid(["00", "111"])]),
    "one bit": lambda: rc.Code([-1, 1], 2, [rc.Total(0, 0)]),
    "one symbol": lambda: rc.Code("abc", 1),
    "bounded": lambda: rc.Code([1, 3, 5], 50, [rc.MaxRun(2)], precision=8),
    "joined": lambda: rc.Code("01", 21, [rc.DK(2, 7)], joined=True),
}
FILES = [b"", b"x", b"\0", b"end in zeros\0\0\0", bytes(1000), b"\xff" * 999, b"abc" * 300]


def written(code, data, form):
    return b"".join(piece for piece, _ in encode_stream(code._book, [data], form, 1))


def read(code, text, form, chunk=1 << 20):
    chunks = [text[start : start + chunk] for start in range(0, len(text), chunk)]
    return b"".join(decode_stream(code._book, chunks, form, 1))


@pytest.mark.parametrize("name", CODES)
def test_round_trips(name, engine):
    code = CODES[name]()
    for data in FILES:
        words = code.encode_bytes(data)
        assert code.check(words) == []
        assert code.decode_bytes(words) == data


@pytest.mark.sweep
@pytest.mark.parametrize("form", ["lines", "fasta", "packed"])
@pytest.mark.parametrize("name", CODES)
def test_formats(name, form):
    code = CODES[name]()
    for data in [*FILES, *(bytes(range(size)) for size in range(20))]:
        text = written(code, data, form)
        assert read(code, text, form) == read(code, text, form, chunk=37) == data


@pytest.mark.parametrize("size", [16383, 16384, 16385, 32768, 300_000])
@pytest.mark.parametrize("name", ["dna", "two bits"])
def test_sizes_around_a_block(name, size):
    code, data = CODES[name](), random.Random(size).randbytes(size)
    assert code.decode_bytes(code.encode_bytes(data)) == data


def test_the_frame_costs_under_a_thousandth():
    code = rc.load("dna")
    assert len(code.encode_bytes(bytes(10**7))) * code.bits < 1.001 * 8 * 10**7


def test_zeros_give_varied_words():
    words = rc.load("dna").encode_bytes(bytes(10**6))
    assert len(np.unique(words.view("S150"))) == len(words)


@pytest.mark.parametrize("size", range(12))
@pytest.mark.parametrize("length", [3, 5, 21])
def test_packed_obeys_joined_rules_to_its_last_bit(length, size):
    code = rc.Code("01", length, [rc.DK(1, 3) if length > 3 else rc.MaxRun(2)], joined=True)
    bits = "".join(f"{byte:08b}" for byte in written(code, bytes(range(size)), "packed"))
    assert not any(word in bits for word in (["11", "0000"] if length > 3 else ["000", "111"]))


@pytest.fixture(scope="module")
def framed():
    code = rc.load("dna")
    return code, code.encode_bytes(random.Random(0).randbytes(50_000))


@pytest.mark.parametrize("row", [0, 1, 700, -2])
@pytest.mark.parametrize("fault", ["changed", "replaced", "lost", "doubled", "swapped"])
def test_damage_is_named_as_damage(framed, fault, row):
    code, good = framed
    words, row = list(good), row % len(good)
    if fault == "changed":
        words[row] = np.concatenate([words[row][:70], [b"A"] * 4, words[row][74:]])
    elif fault == "replaced":
        words[row] = good[5]
    elif fault == "lost":
        del words[row]
    elif fault == "doubled":
        words.insert(row, words[row])
    else:
        words[row : row + 2] = words[row + 1], words[row]
    with pytest.raises(
        (rc.DamagedError, rc.TruncatedError) if fault == "lost" and row > 700 else rc.DamagedError
    ) as error:
        code.decode_bytes(np.array(words))
    assert (f"row {row:,} " if fault == "changed" else "row") in str(error.value)


@pytest.mark.parametrize("kept", [0, 1, 442, 1000, -1])
def test_truncation_is_named_as_truncation(framed, kept):
    code, words = framed
    with pytest.raises(rc.TruncatedError):
        code.decode_bytes(words[:kept])


@pytest.mark.parametrize(
    "changes",
    [
        {"rules": [rc.MaxRun(3)]},
        {"rules": [rc.MaxRun(3), rc.GC("44%", "55%")]},
        {"rules": []},
        {"alphabet": "TGCA"},
        {"precision": 32},
        {"joined": True},
    ],
)
def test_wrong_rules_are_named_as_wrong_rules(framed, changes):
    code, words = framed
    with pytest.raises(rc.WrongRulesError):
        code.replace(**changes).decode_bytes(words)


def test_the_same_words_from_other_rules_are_right(framed):
    code, words = framed
    spelled = code.replace(rules=[rc.Total(68, 82, count="GC"), rc.Forbid(["AAAA", "CCCC", "GGGG", "TTTT"])])
    assert spelled.decode_bytes(words) == code.decode_bytes(words)


def damaged(rng, text):
    start = rng.randrange(len(text))
    lines = text.splitlines(keepends=True)
    one, other = rng.randrange(len(lines)), rng.randrange(len(lines))
    match rng.randrange(8):
        case 0:
            return text[:start]
        case 1:
            return text[:start] + text[start + rng.randint(1, 50) :]
        case 2:
            return text[:start] + rng.randbytes(rng.randint(1, 9)) + text[start:]
        case 3:
            return text + text[start:]
        case 4:
            lines[one], lines[other] = lines[other], lines[one]
        case 5:
            lines[one : one + 1] = [lines[one]] * rng.choice([0, 2])
        case _:
            return text[:start] + bytes([rng.choice(text)]) + text[start + 1 :]
    return b"".join(lines)


@pytest.mark.sweep
@pytest.mark.parametrize("form", ["lines", "fasta", "packed"])
@pytest.mark.parametrize("name", CODES)
def test_no_damage_gives_a_wrong_file(name, form):
    """10,800 damaged inputs in all."""
    code, rng, refused = CODES[name](), random.Random(name + form), 0
    for size in (0, 1, 37, 60):
        data = rng.randbytes(size)
        text = written(code, data, form)
        for _ in range(150):
            try:
                assert read(code, damaged(rng, text), form) == data
            except rc.DataError:
                refused += 1
    assert refused > 300
