"""Whatever a parser is given, it gives a result or one of our errors. RULECODE_FUZZ multiplies the rounds."""

import gzip
import lzma
import os
import random
import tomllib
from functools import partial
from pathlib import Path

import pytest

import rulecode as rc
from random_rules import random_spec
from rulecode.dna.extraction import extract
from rulecode.dna.reading import targets
from rulecode.spec.rule_file import presets

# Mutated rules are often of the legal but odd sort that gets a warning.
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SEEDS = range(4 * int(os.environ.get("RULECODE_FUZZ", "1")))
ODD_VALUES = [None, True, -1, 0, 1, 2, 0.5, 10**30, 10**5000, float("nan"), float("inf"), "", "x", "1/0", "1e999", "é"]
ODD_VALUES += ["50%", "01", "\0", [], [[]], [None], [0, 0], [1.5, 2], ["0", 1], [[0], "1"], {}, {"a": 1}, b"01", 1j]


def mutated(rng, text):
    for _ in range(rng.randint(1, 3)):
        start, other = rng.randrange(len(text) + 1), rng.randrange(len(text) + 1)
        piece = rng.choice([b"", rng.randbytes(1), text[other : other + 9], bytes([rng.choice(b'\n\r"[]=>@+,;#.-0')])])
        text = text[:start] + piece + text[start + rng.choice([0, 1, 1, 9]) :]
    return text


def outcome(use):
    try:
        use()
    except rc.RulecodeError as error:
        assert len(str(error)) < 700
        return "refused"
    return "taken"


def use_code(code):
    if code.length < 100:
        assert code.decode_bytes(code.encode_bytes(b"x")) == b"x"


@pytest.mark.parametrize("seed", SEEDS)
def test_odd_values_in_rules(seed):
    rng, outcomes = random.Random(seed), set()
    for _ in range(400):
        spec = {"precision": "exact", "joined": rng.random() < 0.2} | random_spec(rng.random())
        table = rng.choice([spec, *spec["rule"]])
        table[rng.choice(list(table))] = rng.choice(ODD_VALUES)
        outcomes.add(outcome(lambda spec=spec: use_code(rc.Code.from_dict(spec))))
    assert outcomes == {"refused", "taken"}


@pytest.mark.sweep
@pytest.mark.parametrize("seed", SEEDS)
def test_mutated_rule_files_and_motif_lists(seed, tmp_path):
    rng, outcomes = random.Random(seed), set()
    texts = [path.read_bytes() for path in presets().values()]
    texts += [b'{"alphabet": "ACGT", "length": 9, "rule": [{"kind": "forbid", "file": "motifs"}]}'] * 5
    for _ in range(400):
        text = rng.choice(texts)
        (tmp_path / "motifs").write_bytes(mutated(rng, b">a\nACGN\n>b\nTT\nGA\n"))
        (tmp_path / "rules").write_bytes(mutated(rng, text) if rng.random() < 0.7 else text)
        outcomes.add(outcome(lambda: rc.load(tmp_path / "rules").to_dict()))
    assert outcomes == {"refused", "taken"}


@pytest.mark.parametrize("seed", SEEDS)
def test_mutated_tables(seed, tmp_path):
    rng, outcomes = random.Random(seed), set()
    for _ in range(100):
        preset = presets()[rng.choice(["mfm-standard", "4b3t-standard", "4b5b-standard"])]
        (tmp_path / "table").write_bytes(mutated(rng, preset.with_suffix(".csv").read_bytes()))
        spec = tomllib.loads(preset.read_text()) | {"table": str(tmp_path / "table")}
        outcomes.add(outcome(lambda spec=spec: use_code(rc.Code.from_dict(spec))))
    assert outcomes == {"refused", "taken"}


@pytest.mark.sweep
@pytest.mark.parametrize("seed", SEEDS)
def test_odd_values_in_the_keys_of_links_and_bands(seed):
    rng, outcomes = random.Random(seed), set()
    for _ in range(100):
        band = {"kind": "total", "max": 5, "states": 4}
        row = ["a", "1", "01", "a"]
        found = {"length": 8, "joined": True, "controls": ["a", "b"], "comma": "a", "rule": [band]}
        stated = {"length": 2, "table": [row, ["a", "0", "10", "a"]]}
        places = [(found, "controls"), (found, "comma"), (band, "states"), (stated, "table"), (row, rng.randrange(4))]
        holder, key = rng.choice(places)
        holder[key] = rng.choice(ODD_VALUES)
        spec = {"alphabet": "01"} | (stated if holder is stated or holder is row else found)
        outcomes.add(outcome(lambda spec=spec: use_code(rc.Code.from_dict(spec))))
    assert outcomes == {"refused", "taken"}


@pytest.mark.parametrize("seed", SEEDS)
def test_mutated_records(seed, tmp_path):
    rng, outcomes = random.Random(seed), set()
    text = (Path(__file__).parents[1] / "data/frozen-3/record/record.toml").read_bytes()
    rules, facts = text.split(b"[record]")
    for _ in range(200):
        (tmp_path / "record").write_bytes(rng.choice([mutated(rng, text), rules + b"[record]" + mutated(rng, facts)]))
        outcomes.add(outcome(lambda: rc.dna.Record.load(tmp_path / "record")))
    assert outcomes == {"refused", "taken"}


@pytest.mark.parametrize("seed", SEEDS)
def test_mutated_archives(seed, tmp_path):
    """Bytes of the headers are changed, and their checksums made right again."""
    rng, outcomes = random.Random(seed), set()
    (tmp_path / "in/a").mkdir(parents=True)
    (tmp_path / "in/a/é").write_bytes(b"text")
    plain = lzma.decompress(rc.dna.pack(tmp_path / "in"))
    headers = [start for start in range(0, len(plain), 512) if plain[start + 257 : start + 262] == b"ustar"]
    for number in range(100):
        tar, start = bytearray(plain), rng.choice(headers)
        for _ in range(rng.randint(1, 3)):
            tar[start + rng.choice([*range(8), 124, 130, 156, 156, 157, 158, 514])] = rng.choice(b"\0./0125SLx\x80\xff")
        tar[start + 148 : start + 156] = b" " * 8
        tar[start + 148 : start + 155] = b"%06o\0" % sum(tar[start : start + 512])
        outcomes.add(outcome(partial(extract, bytes(tar), tmp_path / "out" / str(number))))
    assert outcomes == {"refused", "taken"}
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in", "out"]
    assert all(path.name.isdigit() for path in (tmp_path / "out").iterdir())


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_mutated_reads(seed, tmp_path, monkeypatch):
    for name in ("PATIENCE", "_WIDE_LOOK"):  # the parsers are on trial, and a hopeless search would take most time
        monkeypatch.setattr(targets, name, getattr(targets, name) // 10)
    rng, outcomes = random.Random(seed), set()
    code, data = rc.Code("ACGT", 70, [rc.MaxRun(3)], before="ACGTTGCAGTCA", after="GGTACCATGCTA"), rng.randbytes(30)
    oligos = list(rc.dna.encode(code, data, redundancy=0))
    layouts = ["{}\n", ">a\n{}\n", "@a\n{}\n+\n" + "I" * 94 + "\n"]
    texts = ["".join(map(layout.format, oligos)).encode() for layout in layouts]

    def decode():
        assert rc.dna.decode(code, rc.dna.read(*[tmp_path / "reads"] * rng.randint(1, 2))).data == data

    for _ in range(50):
        (tmp_path / "reads").write_bytes(mutated(rng, rng.choice([*texts, gzip.compress(texts[2], mtime=0)])))
        outcomes.add(outcome(decode))
    assert outcomes == {"refused", "taken"}


@pytest.mark.parametrize("code", [rc.Code("01", 2), rc.Code([0, 1], 2, joined=True), rc.Code([0, 300], 1)])
def test_odd_arguments(code):
    calls = [code.count, code.rank, code.unrank, code.check, code.encode, code.decode, code.__contains__]
    calls += [code.encode_bytes, code.decode_bytes, lambda seed: code.sample(1, seed)]
    assert {outcome(lambda c=call, v=value: c(v)) for call in calls for value in ODD_VALUES} == {"refused", "taken"}
