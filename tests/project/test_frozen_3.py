"""Bands, controls and stated tables as they were first stored. If a test fails, mend the code and never the fixture."""

import hashlib
import json
from pathlib import Path

import numpy as np
import pytest

import rulecode as rc
from rulecode.wordfile.streaming import decode_stream, encode_stream

FROZEN = Path(__file__).parent.parent / "data" / "frozen-3"
MESSAGE = (FROZEN / "message.txt").read_bytes()
LAYOUTS = ".lines", ".fasta", ".packed"
FRAMED = {f"{path.parent.name}/{path.stem}": path for path in sorted(FROZEN.glob("*/*")) if path.suffix in LAYOUTS}
QUICK = ["bands/gc", "bands/patterns", "bands/moment", "controls/block", "controls/split", "tables/controls"]
PRESETS = json.loads((FROZEN / "tables/presets.json").read_text())

# One table has a state that no stream reaches, to show that it is dropped.
pytestmark = pytest.mark.filterwarnings("ignore:no stream reaches")


def digest(lines):
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()


def digest_of_words(code):
    return digest(map(" ".join, code.encode_bytes(MESSAGE).astype(str).tolist()))


def check_stream(code, path):
    """A line is an input and its word. The input is the data's bits, a control's name, or "-" for a closing word."""
    inputs, words = zip(*map(str.split, path.read_text().splitlines()), strict=True)
    inputs = [text for text in inputs if text != "-"]
    control = [code.controls.index(text) if text in code.controls else -1 for text in inputs]
    bits = [[0] * code.bits if text in code.controls else list(map(int, text)) for text in inputs]
    assert tuple(word.tobytes().decode() for word in code.encode(np.array(bits), control=control)) == words
    assert [part.tolist() for part in code.decode(list(words), control=True)] == [bits, control]


def check_fixture(path):
    code, form = rc.load(path.with_suffix(".toml")), path.suffix[1:]
    assert b"".join(decode_stream(code._book, [path.read_bytes()], form, 1)) == MESSAGE
    assert b"".join(piece for piece, _ in encode_stream(code._book, [MESSAGE], form, 1)) == path.read_bytes()
    if code.controls:
        check_stream(code, path.with_suffix(".stream"))


@pytest.mark.parametrize("name", QUICK)
def test_on_each_engine(name, engine):
    check_fixture(FRAMED[name])


@pytest.mark.sweep
@pytest.mark.parametrize("name", [name for name in FRAMED if name not in QUICK])
def test_on_the_default_engine(name):
    check_fixture(FRAMED[name])


def test_a_long_band():
    case = json.loads((FROZEN / "bands/long.json").read_text())
    assert digest_of_words(rc.Code.from_dict(case["rules"])) == case["sha256"]


@pytest.mark.parametrize("name", PRESETS)
def test_standard_presets(name, engine):
    code, case = rc.load(name), PRESETS[name]
    assert list(code.controls) == case["controls"]
    assert digest(sorted(map(",".join, code.to_dict()["table"]))) == case["rows"]
    assert digest_of_words(code) == case["words"]
