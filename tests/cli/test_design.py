"""`info`, `sweep` and `plot` on codes with every key. They run in this process, which is quicker."""

import csv
import json
import math
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import rulecode as rc
from rulecode.analysis.plots.states import arrows
from rulecode.cli.app import rulecode


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: CliRunner().invoke(rulecode, line.split(), catch_exceptions=False).stdout


@pytest.mark.parametrize(("flags", "bits"), [("", 14), ("--checks 3", 11), ("--bits 9 --checks 2 --use spread", 9)])
def test_info_counts_the_data_bits(run, flags, bits):
    facts = json.loads(run(f"info --alphabet 01 -n 20 --dk 1 inf --json {flags}"))
    assert (facts["size"], facts["bits"], facts["rate"], facts["error_spread"]) == ("17711", bits, bits / 20, bits)
    assert facts["efficiency"] == pytest.approx(bits / 20 / math.log2((1 + math.sqrt(5)) / 2))


@pytest.mark.parametrize("preset", ["mfm", "rll-1-7-stateful", "rll-2-7-stateful"])
def test_one_wrong_symbol_spreads_no_further_than_info_says(run, preset):
    facts, code = json.loads(run(f"info -c {preset} --json")), rc.load(preset)
    bits = np.random.default_rng(0).integers(0, 2, (150, code.bits))
    words = code.encode(bits)
    assert len(words) - len(bits) == facts["look_ahead"]
    spans = []
    for place in range(words.size):
        damaged = words.copy()
        damaged.flat[place] = b"1" if words.flat[place] == b"0" else b"0"
        wrong = np.flatnonzero(code.decode(damaged, mask=True)[0] != bits)
        spans.append(np.ptp(wrong) + 1 if len(wrong) else 0)
    assert 0 < max(spans) <= facts["error_spread"]
    assert f"at most {facts['error_spread']} bit" in run(f"info -c {preset} --costs --frequencies")


def test_info_says_which_rules_stop_at_the_joins(run):
    lines = run("info -c dna --joined").splitlines()
    assert [line.split()[0] for line in lines if "each word alone" in line] == ["gc(min=45%,"]


@pytest.mark.parametrize("keys", [{"checks": 3}, {"joined": True, "stateful": True}, {"use": "spread"}])
def test_each_row_of_a_sweep_is_that_code(run, keys):
    flags = " ".join(f"--{key}" + f" {value}" * (value is not True) for key, value in keys.items())
    rows = json.loads(run(f"sweep --alphabet 01 --dk 1 7 {flags} --lengths 8:14 --format json"))
    assert [row["bits"] for row in rows] == [rc.Code("01", n, [rc.DK(1, 7)], **keys).bits for n in range(8, 15)]


def test_a_search_names_the_shorter_code_with_split_states(run):
    assert "--length 3 --bits 2" in run("sweep --alphabet 01 --dk 1 7 --joined --stateful --rate 2/3")


@pytest.mark.filterwarnings("ignore:regex")
@pytest.mark.parametrize(
    "rules",
    ['before = "0"\n[[rule]]\nkind = "dk"\nd = 1', '[[rule]]\nkind = "regex"\npattern = "(0|10)*1?"'],
)
def test_a_search_finds_a_rate_above_the_capacity(run, rules):
    Path("r.toml").write_text(f'alphabet = "01"\nlength = 4\njoined = true\n{rules}\n', encoding="utf-8")
    [row] = json.loads(run("sweep -c r.toml --rate 0.75 --format json"))
    assert row["rate"] >= 0.75


@pytest.mark.parametrize("command", ["sweep", "sweep --bits 20", "plot rate -o rate.svg"])
def test_a_fixed_energy_is_named(run, command):
    with pytest.warns(UserWarning, match='max = 1120 stays fixed.*max_mean = "35/3"'):
        run(f"{command} -c ess --lengths 10:12")


def test_the_numbers_of_a_spectrum(run):
    """The words 00, 01, 10 and 11 are white. Sent as 0 and 1 they have variance 1/4, and a line of 1/4 at 0."""
    for name in ("s.csv", "s.json"):
        run(f"plot spectrum --alphabet 01 -n 2 --levels 0,1 -o {name}")
    found = json.loads(Path("s.json").read_text(encoding="utf-8"))
    assert (found["frequencies"][0], found["frequencies"][-1], found["line_frequencies"]) == (1e-4, 0.5, [0])
    rows = list(csv.DictReader(Path("s.csv").read_text(encoding="utf-8").splitlines()))
    assert [float(row["power"]) for row in rows] == found["density"] + found["line_powers"]
    assert found["density"] + found["line_powers"] == pytest.approx([0.25] * len(rows))


def test_the_arrows_of_alternate_mark_inversion():
    code = rc.Code([-1, 0, 1], 1, [rc.Running(0, 1)], joined=True, stateful=True)
    sent = {pair: label.partition(" / ")[2] for pair, label in arrows(code._book).items()}
    assert sent == {(0, 0): "0", (0, 1): "1", (1, 1): "0", (1, 0): "-1"}


@pytest.mark.sweep
@pytest.mark.filterwarnings("ignore:bits = ")
@pytest.mark.parametrize(
    ("kind", "rules", "text"),
    [
        ("states", "-c 4b3t", "the number of words"),
        ("states", "--alphabet 01 -n 40 --dk 1 3 --joined --stateful", "%"),
        ("trellis", "-c balanced -n 4", "Σ -2"),
        ("trellis", "--alphabet 01 -n 6 --dk 1 3", "…00"),
        ("sums", "-c 8b10b-stateful", "bounds"),
        ("rate", "-c mfm", "with split states"),
        ("spectrum", "-c 8b10b-stateful", "power of each line"),
    ],
)
def test_pictures(run, kind, rules, text):
    run(f"plot {kind} {rules} -o picture.svg")
    assert text in Path("picture.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize("command", ["encode r.toml", "dna encode r.toml", "plot"])
def test_no_output_replaces_a_motif_file(run, command):
    Path("r.toml").write_text('alphabet="ACGT"\nlength=99\n[[rule]]\nkind="forbid"\nfile="sites"\n', encoding="utf-8")
    Path("sites").write_bytes(b"GAATTC\n")
    with pytest.raises(rc.RulesError, match="same file"):
        run(f"{command} -c r.toml --max-run 3 -o sites")
    assert Path("sites").read_bytes() == b"GAATTC\n"


def test_info_estimates_what_a_narrowed_window_loses(run):
    """373 bits exist with at least 8 ones in every 17 of 400 symbols."""
    rules = 'alphabet = "01"\nlength = 400\n[[rule]]\nkind = "window"\nwidth = 17\nmin = 8\n'
    Path("r.toml").write_text(rules, encoding="utf-8")
    facts = json.loads(run("info -c r.toml --json"))
    assert facts["window_loss"]["bits"] == pytest.approx(373 - facts["bits"], abs=2)
    assert "states = " in facts["window_loss"]["remedy"]
