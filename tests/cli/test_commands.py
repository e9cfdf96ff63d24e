"""The commands, run as a user would run them."""

import csv
import gzip
import io
import json
import lzma
import math
import os
import pty
import random
import subprocess
import sys
from decimal import Decimal
from pathlib import Path
from xml.etree import ElementTree

import pytest

import rulecode as rc
from rulecode.spec.rule_file import presets

DATA = random.Random(0).randbytes(70_000)


@pytest.mark.parametrize("form", ["lines", "fasta", "packed"])
def test_encode_check_decode(cli, form):
    Path("in").write_bytes(DATA)
    assert "70,000 bytes" in cli("encode", "-c", "dna", "in", "-o", "words", "--format", form).message
    assert "all obey" in cli("check", "-c", "dna", "words", "--format", form).message
    cli("decode", "-c", "dna", "words", "-o", "out", *["--format", form] * (form == "packed"))
    assert Path("out").read_bytes() == DATA
    assert sorted(os.listdir()) == ["in", "out", "words"]


def test_pipes_flags_and_threads(cli):
    flags = ["--alphabet", "ACGT", "--length", "150", "--max-run", "3", "--gc", "45%", "55%"]
    words = cli("encode", *flags, "--threads", "3", input=DATA * 20).stdout
    assert words.split() == [word.tobytes() for word in rc.load("dna").encode_bytes(DATA * 20)]
    assert cli("decode", "-c", "dna", "--threads", "1", input=words).stdout == DATA * 20


def test_integer_alphabets_have_spaces(cli):
    assert cli("unrank", "--alphabet=-1,1", "-n", "3", "1").stdout == b"-1 -1 1\n"
    assert cli("rank", "--alphabet=-1,1", "-n", "3", "-1 -1 1").stdout == b"1\n"
    assert cli("unrank", "--alphabet", "0,1", "-n", "3", "1").stdout == b"001\n"
    assert cli("decode", "-c", "ess", input=cli("encode", "-c", "ess", input=DATA).stdout).stdout == DATA


def test_flags_replace_a_rule_or_add_one(cli):
    def count(*flags):
        return int(cli("count", "-c", "dna", "-n", "6", *flags).stdout)

    assert count("--max-run", "6") == math.comb(6, 3) * 2**6
    assert count("--max-run", "6", "--gc", "0", "1", "--forbid", "A") == 3**6
    assert count("--max-run", "6", "--gc", "0", "1", "--gc-window", "2") == math.comb(6, 3) * 2**6


@pytest.mark.parametrize(("ending", "module"), [("gz", gzip), ("xz", lzma)])
def test_words_are_compressed_if_their_name_says_so(cli, ending, module):
    cli("encode", "-c", "dna", "-o", f"words.{ending}", input=DATA)
    assert rc.load("dna").decode_bytes(module.decompress(Path(f"words.{ending}").read_bytes()).split()) == DATA
    cli("decode", "-c", "dna", f"words.{ending}", "-o", f"back.{ending}")
    assert Path(f"back.{ending}").read_bytes() == DATA


def test_single_words(cli):
    rules = ["--alphabet", "01", "-n", "3", "--forbid", "00", "--forbid", "111"]
    assert cli("count", *rules).stdout == b"4\n"
    assert cli("count", *rules, "0", "00").stdout == b"2\n0\n"
    assert cli("rank", *rules, input=b"110\n011\n").stdout == b"3\n1\n"
    assert "breaks forbid" in cli("rank", *rules, "100", status=1).message
    assert "0 to 3" in cli("unrank", *rules, "4", status=1).message
    assert cli("sample", "-c", "dna", "3", "--seed", "1").stdout.decode().split() == rc.load("dna").sample(3, 1)


def test_integers_of_many_digits(cli):
    rules, digits = ["--alphabet", "0123456789", "-n", "5000"], "9876543210" * 500
    assert cli("count", *rules).stdout.decode().strip() == "1" + "0" * 5000
    assert cli("unrank", *rules, digits).stdout.decode().strip() == digits
    assert cli("rank", *rules, digits).stdout.decode().strip() == digits
    assert "1" + "0" * 5000 in cli("info", *rules).stdout.decode()
    assert Decimal(json.loads(cli("info", *rules, "--json").stdout)["size"]) == 10**5000


def test_check_names_word_rule_and_position(cli):
    rules = ["--alphabet", "ACGT", "-n", "8", "--max-run", "3", "--joined"]
    done = cli("check", *rules, input=b"ACGTACGG\nGGCTAAAA\nCGT\nCCGTNCGT\n", status=1)
    assert done.stdout.decode().splitlines() == [
        "word 2, positions 1 to 2: breaks max_run(max=3), across the junction",
        "word 2, positions 5 to 8: breaks max_run(max=3)",
        "word 3 (line 3): it has 3 symbols, but the rules' length is 8",
        "word 4, position 5: breaks the alphabet",
    ]
    assert "3 of 4 words" in done.message


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda lines: [*lines[:900], b"AAAA" + lines[900][4:], *lines[901:]], "word 901 is damaged"),
        (lambda lines: [*lines[:900], *lines[901:]], "damaged in words 88"),
        (lambda lines: [*lines[:-1], lines[-1][:70]], "cut short in word"),
        (lambda lines: lines[:-5], "cut short"),
        (lambda lines: [], "no words"),
        (lambda lines: [line[:100] + b"\n" for line in lines], "wrong rules"),
        (lambda lines: [b"My photo\n", *lines], "line 1 is damaged, or is a title"),
    ],
)
def test_bad_words_leave_the_output_as_it_was(cli, change, cause):
    lines = [word.tobytes() + b"\n" for word in rc.load("dna").encode_bytes(DATA)]
    Path("old").write_bytes(b"precious")
    assert cause in cli("decode", "-c", "dna", "-o", "old", input=b"".join(change(lines)), status=1).message
    assert os.listdir() == ["old"]
    assert Path("old").read_bytes() == b"precious"


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("encode", "state the rules"),
        ("encode -c dan", "did you mean 'dna'"),
        ("encode -c dna missing", "missing: No such file"),
        ("encode -c dna .", "Is a directory"),
        ("encode -c dna -o no/folder", "no/folder: No such file"),
        ("encode -c dna --formt lines", "--format"),
        ("encode -c dna --forbid G --forbid C", "conflict"),
        ("encode --alphabet 01 -n 9 --forbid 1", "only one word"),
        ("info -c dna --memory lots", "512MiB"),
        ("info -c dna --precision 1", "2 to 48"),
        ("info -c dna -n 100000", "trellis of"),
        ("sweep -c dna --lengths 9:3", "FROM:TO"),
        ("sweep -c rll-2-7 --rate 0.6", "capacity is 0.51737"),
        ("plot -c dna -o picture.gif", ".png or .svg"),
        ("plot trellis -c dna -o picture.png", "--length 8"),
    ],
)
def test_wrong_calls(cli, arguments, cause):
    assert cause in cli(*arguments.split(), status=2).message
    assert not os.listdir()


def test_info(cli):
    facts = json.loads(cli("info", "-c", "dna", "--json", "--costs", "--frequencies").stdout)
    assert (facts["bits"], facts["precision"], facts["loss"]) == (297, "exact", 0)
    assert facts["kernel"] in ("vector", "portable")
    without = sum(math.comb(150, k) << 150 for k in range(68, 83)), rc.Code("ACGT", 150, [rc.MaxRun(3)]).size
    assert [cost["bits"] for cost in facts["costs"]] == pytest.approx(
        [math.log2(n / int(facts["size"])) for n in without]
    )
    assert len(facts["frequencies_by_position"]) == 150
    text = cli("info", "-c", "dna-window", "--precision", "8").stdout.decode()
    assert all(part in text for part in ("narrowed", "8 bits, at a loss of 0.", "none: gc"))


@pytest.mark.slow
def test_presets(cli):
    listed = [line.split()[0] for line in cli("presets").stdout.decode().splitlines()]
    assert listed == list(presets())
    assert all(rc.load(name).decode_bytes(rc.load(name).encode_bytes(b"abc")) == b"abc" for name in listed)
    Path("mine.toml").write_bytes(cli("presets", "dna").stdout)
    assert rc.load("mine.toml") == rc.load("dna")


def test_sweep(cli):
    rules = ["--alphabet", "01", "--forbid", "11"]  # the sizes are Fibonacci numbers: 3, 8, 21, 55, 144
    rows = json.loads(cli("sweep", *rules, "--lengths", "2:10:2", "--format", "json").stdout)
    assert [(row["length"], row["bits"]) for row in rows] == [(2, 1), (4, 3), (6, 4), (8, 5), (10, 7)]
    table = cli("sweep", *rules, "--bits", "7", "--format", "csv").stdout.decode()
    assert [row["length"] for row in csv.DictReader(io.StringIO(table))] == ["10"]
    assert cli("sweep", *rules, "--rate", "3/4", "--lengths", "2:50").stdout.split(b"\n")[1].split()[:2] == [b"4", b"3"]
    assert b"does not divide" in cli("sweep", "-c", "subblock-energy", "--lengths", "12:13").stdout


@pytest.mark.sweep
@pytest.mark.parametrize("kind", ["rate", "sums", "spectrum", "trellis"])
def test_plot(cli, kind):
    cli("plot", kind, "-c", "8b10b", "-n", "12", "-o", "picture.svg")
    assert ElementTree.parse("picture.svg").getroot().tag.endswith("svg")
    assert {"rate": "capacity 0.88317", "sums": "bounds", "spectrum": "dB", "trellis": "symbol"}[kind] in Path(
        "picture.svg"
    ).read_text()


@pytest.mark.parametrize(("preset", "label"), [("dna-window", "last 50 weights"), ("rll-1-7", "NRZI level")])
def test_the_sum_that_is_drawn_is_the_rules_own(cli, preset, label):
    cli("plot", "sums", "-c", preset, "-o", "picture.svg")
    assert label in Path("picture.svg").read_text()


@pytest.mark.slow
def test_plot_as_png_whatever_the_users_settings(cli):
    Path("matplotlibrc").write_text("text.usetex: True\n")
    cli("plot", "sums", "-c", "dna", "-o", "picture.png", env=os.environ | {"MPLBACKEND": "jupyters"})
    assert Path("picture.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("module", "command", "extra"),
    [("matplotlib", "plot -o x.png", "plot"), ("raptorq", "dna encode --pool-version 1", "dna-v1")],
)
def test_a_missing_extra_names_its_install_command(cli, module, command, extra):
    Path(f"{module}.py").write_text(f"raise ModuleNotFoundError(name={module!r})")
    done = cli(*command.split(), "-c", "dna", status=2, env=os.environ)  # a new interpreter, which has imported nothing
    assert f'pip install "rulecode[{extra}]"' in done.message


def test_completion(cli):
    assert b"complete" in cli("completion", "bash").stdout
    asked = {"_RULECODE_COMPLETE": "bash_complete", "COMP_WORDS": "rulecode info -c rll-1", "COMP_CWORD": "3"}
    assert cli(env=os.environ | asked).stdout.split() == [b"plain,rll-1-7", b"plain,rll-1-7-stateful"]


def test_a_terminal_gets_a_progress_bar(tmp_path):
    (tmp_path / "in").write_bytes(DATA)
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "rulecode", "encode", "-c", "dna", "in", "-o", "out"]
    subprocess.run(command, cwd=tmp_path, stderr=theirs, env=os.environ | {"TERM": "xterm"}, check=True)
    assert b"encoding" in os.read(ours, 65536)
    os.close(ours)
    os.close(theirs)
