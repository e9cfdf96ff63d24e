"""A `Code`'s methods give what the commands of the same names do."""

import io
import json
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import rulecode as rc
from rulecode.analysis.plots import save


def test_info(cli):
    report = rc.load("8b10b-standard").info(costs=True, frequencies=True)
    flags = "info", "-c", "8b10b-standard", "--costs", "--frequencies"
    assert report == json.loads(cli(*flags, "--json").stdout)
    assert f"{report}\n" == cli(*flags).stdout.decode()


def test_sweep(cli):
    code, flags = rc.load("rll-2-7"), ("sweep", "-c", "rll-2-7", "--format", "json")
    assert code.sweep(range(10, 31, 10)) == json.loads(cli(*flags, "--lengths", "10:30:10").stdout)
    assert code.sweep(rate="1/2") == json.loads(cli(*flags, "--rate", "1/2").stdout)


@pytest.mark.sweep
@pytest.mark.parametrize("kind", ["rate", "sums", "spectrum", "trellis", "states"])
def test_pictures(cli, kind):
    figure = rc.Code("01", 4, [rc.DK(1, 3)], joined=True, stateful=True).plot(kind)
    cli("plot", kind, "--alphabet", "01", "-n", 4, "--dk", 1, 3, "--joined", "--stateful", "-o", "picture.png")
    save(figure, image := io.BytesIO(), "png")
    assert isinstance(figure, Figure) and image.getvalue() == Path("picture.png").read_bytes()


def test_export(cli):
    paths = rc.load("mfm").export("python", "verilog", name="line", bit_order="lsb", axi=True)
    cli("export", "-c", "mfm", "--to", "verilog", "--name", "line", "--bit-order", "lsb", "--axi", "-o", "shell")
    assert {path.name: path.read_text() for path in paths} == {
        path.name: path.read_text() for path in Path("shell").iterdir()
    }


def test_a_notebook_shows_a_summary_or_why_there_is_no_code():
    assert "297" in rc.load("dna")._repr_html_()
    shown = rc.Code("<>", 3, [rc.Forbid(["<", ">"])])._repr_html_()
    assert "no code" in shown and "&lt;&gt;" in shown


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda code: code.plot("pie"), "the pictures are"),
        (lambda code: code.sweep([0]), "length"),
        (lambda code: code.sweep(rate=0.9), "the capacity is"),
        (lambda code: code.export("folder", "vhdl"), "verilog"),
    ],
)
def test_wrong_arguments(call, cause):
    with pytest.raises(rc.RulesError, match=cause):
        call(rc.load("mfm"))
