"""The `dna` commands."""

import csv
import gzip
import json
import os
import re
from pathlib import Path

import pytest

import rulecode as rc
from pools import DATA, PRIMERS, REV


def test_the_commands(cli):
    Path("my photo.jpg").write_bytes(DATA)
    rules = ["-c", "dna", "--primers", *PRIMERS]
    summary = cli("dna", "encode", *rules, "my photo.jpg", "-o", "order.csv", "--oligos", "800").message
    assert re.search(r"800 oligos of 190 .*\n1\.333 net bits per base.*\n.*loss of 1\d\.\d\d%", summary)
    report = cli("dna", "decode", *rules, "order.csv", "-o", "back").message
    assert re.search(r"800 used, 0 dropped\noligos: 800 found, \d+ needed, margin 1\d\d", report)
    assert Path("back").read_bytes() == DATA
    few = b"".join(Path("order.csv").read_bytes().splitlines(keepends=True)[:500])
    assert "more are needed" in cli("dna", "decode", *rules, "-o", "none", input=few, status=1).message
    assert sorted(os.listdir()) == ["back", "my photo.jpg", "order.csv"]


def test_checking_an_order_sheet(cli):
    rules = ["-c", "dna", "--primers", "GGGGACT", REV]
    summary = cli("dna", "encode", *rules, "-o", "order.csv.gz", input=DATA[:200]).message
    assert "the forward primer itself breaks max_run(max=3)" in summary
    assert "all obey" in cli("dna", "check", *rules, "order.csv.gz").message
    sheet = [
        row["Sequence"] for row in csv.DictReader(gzip.decompress(Path("order.csv.gz").read_bytes()).decode().split())
    ]
    sheet[1:4] = sheet[1][:7] + "TTTC" + sheet[1][11:], sheet[2][1:], "A" + sheet[3][1:]
    assert cli("dna", "check", *rules, input="\n".join(sheet).encode(), status=1).stdout.decode().splitlines() == [
        "oligo 2, positions 1 to 3: breaks max_run(max=3), across the junction",
        "oligo 3: it has 176 bases, but should have 177",
        "oligo 4: it lacks a primer",
    ]
    assert "spreadsheets open" in cli("dna", "encode", *rules, "-o", "order.ods", status=2).message
    assert os.listdir() == ["order.csv.gz"]


@pytest.mark.slow
def test_a_trial_and_its_reports(cli):
    flags = ["dna", "trial", "-c", "dna", "--errors", "6%", "--depth", 6, "--loss", "10%"]
    done = cli(*flags, "--report", "report.json", "--plot", "report.svg", input=DATA[:2000])
    report = json.loads(Path("report.json").read_text())
    assert f"margin {report['margin']} " in done.message and report["bytes"] == 2000
    assert sum(report["errors"].values()) == pytest.approx(0.06, abs=0.01)
    assert report["depth"] == pytest.approx(6, abs=1) and "coverage" in Path("report.svg").read_text()


def test_a_trial_that_fails_says_so(cli):
    done = cli(
        "dna", "trial", "-q", "-c", "dna", "--depth", 1.5, "--errors", 0, "--oligos", 68, input=DATA[:2000], status=1
    )
    assert "more reads would help" in done.message


def test_from_a_vendors_form_to_a_run_folder(cli):
    rules = ["-c", "dna", "--primers", *PRIMERS, "--oligo-length", 170]
    cli(
        "dna",
        "encode",
        *rules,
        "--errors",
        "nanopore",
        "--max-hairpin",
        7,
        "--format",
        "idt",
        "-o",
        "order.csv",
        input=DATA[:1500],
    )
    oligos = [row["Sequence"] for row in csv.DictReader(Path("order.csv").read_text().splitlines())]
    assert {len(oligo) for oligo in oligos} == {170}
    Path("run/pass").mkdir(parents=True)
    Path("run/report.html").write_text("<html></html>")
    for number, reads in enumerate(rc.Channel(0.03, 0.03, 0.02).transmit(rc.Code("ACGT", 170), oligos, 6, seed=0)):
        text = "".join(f"@r{number}x{i}\n{read}\n+\n{'5' * len(read)}\n" for i, read in enumerate(reads))
        Path(f"run/pass/{number}.fastq.gz").write_bytes(gzip.compress(text.encode()))
    assert cli("dna", "decode", *rules, "run").stdout == DATA[:1500]
    assert "a name of their own" in cli("dna", "decode", *rules, "run", "-o", "x", "--report", "x", status=2).message


@pytest.mark.slow
def test_a_trial_has_the_molecules_and_the_mates_that_it_is_told(cli):
    flags = ["dna", "trial", "-c", "dna", "--errors", "0.2%", "--depth", 30, "--read-length", 90]
    assert "cover 90 of a word's 150" in cli(*flags, input=DATA[:2000], status=2).message
    done = cli(*flags, "--paired", "--molecules", 8, input=DATA[:2000])
    assert "8 molecules an oligo, paired reads of 90 bases" in done.message and "decoded and verified" in done.message
    fixed = [*flags, "--paired", "--redundancy", 0.3, "-q"]
    cli(*fixed, input=DATA[:2000])
    cli(*fixed, "--molecules", 0.5, input=DATA[:2000], status=1)
