"""Exported C and Verilog give the library's words and verdicts."""

import ctypes
import os
import re
import warnings
from pathlib import Path

import numpy as np
import pytest

import rulecode as rc
from exported import STRICT, bench, c_test, lint, run, tool, written
from random_rules import random_spec
from rulecode.export import export
from rulecode.export.block_tables import BlockTables
from stateful_codes import random_stateful

ESS = rc.load("ess").replace(length=16, rules=[rc.Total(max=200, weights=[1, 9, 25, 49])])
RLL = rc.load("rll-1-7-stateful")
CONTROLS = {"controls": ["idle", "start", "end"], "comma": "start"}
BOTH = {
    "bounded with checks": rc.load("dna").replace(length=24, precision=4, checks=7),
    "exact and wide": rc.load("rll-2-7").replace(length=140, bits=70),
    "composition": rc.Code("abc", 9, [rc.Composition([2, 3, 4])]),
    "one symbol": rc.Code("abcde", 1),
    "look-ahead": RLL,
    "memory": RLL.replace(rules=[rc.DK(1, 6)], length=6, bits=4),
    "stateful with checks": rc.load("4b3t").replace(bits=3, checks=1),
    "follows the state": rc.Code([-1, 1], 5, [rc.Running(-3, 3)], joined=True, stateful=True, bits=4),
    "the standard 8b/10b": rc.load("8b10b-standard"),
    "one state": rc.load("4b5b-standard"),
    "controls that look ahead": RLL.replace(length=12, bits=8, controls=["a"]),
    "block with a comma": rc.load("8b10b").replace(length=14, checks=2, **CONTROLS),
    "16 in 17": rc.Code("01", 17, [rc.Forbid(pattern="1{4}|0{12}")], joined=True, stateful=True, bits=16),
    "64 in 66": rc.Code("01", 66, [rc.MaxRun(6)], joined=True, stateful=True, bits=64),
    "long with a comma": rc.load("8b10b-stateful").replace(length=34, bits=None, checks=3, **CONTROLS),
    "long and ternary": rc.load("4b3t").replace(length=15, bits=None),
}
LINK = {"lsb_first": True, "serialiser": True, "axi": True}
OPTIONS = {
    "look-ahead": {"state_error": True, **LINK},
    "the standard 8b/10b": LINK,
    "one symbol": LINK,
    "long with a comma": LINK,
    "block with a comma": {"stages": 3, **LINK},
    "bounded with checks": {"stages": 5},
    "composition": {"stages": 9},
}
ONLY_C = {"spread": ESS.replace(use="spread", bits=19, checks=2), "lightest": ESS.replace(use="lightest", precision=6)}


def random_block(seed):
    extras = [{}, {"precision": 2}, {"precision": 3, "checks": 1}, {"checks": 2}][seed % 4]
    while True:
        try:
            with warnings.catch_warnings(action="ignore"):
                code = rc.Code.from_dict(random_spec(seed) | extras)
                if code.bits > 1:
                    return code
        except rc.RulesError:
            pass
        seed += 1000


def random_stream(seed):
    return next(filter(None, (random_stateful(seed + 1000 * i, largest=16) for i in range(100))))[1]


def code_of(case):
    if isinstance(case, str):
        return (BOTH | ONLY_C)[case]
    return (random_stream if case % 3 == 2 else random_block)(case)


CASES = range(int(os.environ.get("RULECODE_FUZZ", 1)) * 6)


@pytest.mark.sweep
@pytest.mark.parametrize("case", [*BOTH, *ONLY_C, *CASES])
def test_c(case, tmp_path):
    written(code_of(case), "c", tmp_path)
    assert c_test(tmp_path) == "PASS\n"


@pytest.mark.slow
@pytest.mark.parametrize("case", [*BOTH, *CASES])
def test_verilog(case, tmp_path):
    written(code_of(case), "verilog", tmp_path)
    assert (bench(tmp_path), lint(tmp_path)) == ("PASS\n", "")


@pytest.mark.slow
@pytest.mark.parametrize("case", OPTIONS)
def test_verilog_with_options(case, tmp_path):
    written(code_of(case), "verilog", tmp_path, **OPTIONS[case])
    assert (bench(tmp_path), lint(tmp_path)) == ("PASS\n", "")


def test_a_code_without_controls_keeps_its_ports(tmp_path):
    handshake = ["clk", "rst", "in_valid", "in_ready", "{}", "out_valid", "out_ready"]
    for code, line, outputs in ((RLL, "word", "out_word"), (BOTH["composition"], "symbol", "out_symbol out_last")):
        written(code, "verilog", tmp_path)
        for module, given, giving in (("encoder", "in_bits", outputs), ("decoder", f"in_{line}", "out_bits out_bad")):
            ports = re.findall(
                r"^    (?:in|out)put +\w+ +(?:\[.*?\] )?(\w+)", (tmp_path / f"x_{module}.v").read_text(), re.M
            )
            assert ports == [*(port.format(given) for port in handshake), *giving.split()]


@pytest.mark.parametrize("case", ["the standard 8b/10b", "16 in 17", "block with a comma"])
def test_on_avr_the_tables_stay_in_flash(case, tmp_path):
    written(code_of(case), "c", tmp_path)
    run(tmp_path, tool("avr-gcc"), "-mmcu=atmega328p", "-std=c99", "-Wall", "-Os", "-c", "x.c")
    sizes = dict(line.split()[:2] for line in run(tmp_path, "avr-size", "-A", "x.o").splitlines() if line[:1] == ".")
    assert int(sizes[".progmem.data"]) > 100 and not any(int(sizes.get(ram, 0)) for ram in (".data", ".rodata", ".bss"))


@pytest.mark.posix
def test_c_judges_every_word_as_the_library_does(tmp_path):
    """With a caller of our own, and no use of the exported test."""
    code = rc.Code([0, 1, 2], 7, [rc.MaxRun(2), rc.Total(max=8)], precision=3, checks=2)
    written(code, "c", tmp_path)
    run(tmp_path, tool("cc"), *STRICT, "-O2", "-shared", "-fPIC", "x.c", "-o", "x.so")
    library, found, again = ctypes.CDLL(str(tmp_path / "x.so")), (ctypes.c_uint8 * 1)(), (ctypes.c_uint8 * 7)()
    words = np.indices([4] * 7, np.uint8).reshape(7, -1).T
    for word, bits, bad in zip(words, *code.decode(words, mask=True), strict=True):
        assert library.x_decode(word.tobytes(), found) == bad
        assert bytes(found) == np.packbits(bits).tobytes()
        library.x_encode(found, again)
        assert bad or bytes(again) == word.tobytes()


def change(path, old, new):
    text = path.read_text(encoding="ascii")
    changed = re.sub(old, new, text, count=1)
    assert changed != text
    path.write_text(changed, encoding="ascii", newline="\n")
    return text


@pytest.mark.parametrize("code", [ESS.replace(length=6, precision=4), RLL], ids=["block", "stateful"])
def test_a_corrupted_table_fails_the_bench(code, tmp_path):
    written(code, "verilog", tmp_path)
    designs = [path for path in tmp_path.glob("*.v") if path.name != "x_tb.v"]
    tables = [(path, name) for path in designs for name in re.findall(r"initial begin (\w+)\[0\]", path.read_text())]
    assert len(tables) >= 2
    for path, name in tables:
        text = change(path, rf"({name}\[1\] = \d+'h\w*)(\w);", lambda found: f"{found[1]}{int(found[2], 16) ^ 1:x};")
        assert bench(tmp_path).startswith("FAIL"), name
        path.write_text(text, encoding="ascii", newline="\n")


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("code", "file", "old", "new"),
    [
        (RLL, "x_decoder.v", r"3'h2: kind = 3'h.", "3'h2: kind = 3'h7"),
        (RLL, "x_encoder.v", r"\(!out_valid \|\| out_ready\)", "1'b1"),
        (RLL, "x_encoder.v", r"\(!out_valid \|\| out_ready\)", "!out_valid"),
        (BOTH["bounded with checks"], "x_decoder.v", r" && with_checks\(bits\) == index", ""),
        (BOTH["composition"], "x_decoder.v", r"whole && \(!out_valid \|\| out_ready\)", "whole"),
        (BOTH["composition"], "x_decoder.v", r"!broken && !spare", "!broken"),
    ],
)
def test_a_fault_in_the_logic_fails_the_bench(code, file, old, new, tmp_path):
    written(code, "verilog", tmp_path)
    change(tmp_path / file, old, new)
    assert bench(tmp_path).startswith("FAIL")


def test_a_corrupted_table_fails_the_c_test(tmp_path):
    written(ESS, "c", tmp_path)
    change(tmp_path / "x.c", r"(nodes\[\d+\] FLASH = \{\s+)(\d+)", lambda found: f"{found[1]}{int(found[2]) ^ 1}")
    assert c_test(tmp_path).startswith("FAIL")


@pytest.mark.sweep
@pytest.mark.parametrize("name", ["rll-1-7-stateful", "8b10b-stateful", "ess"])
def test_yosys_finds_no_latch_and_no_fault(name, tmp_path):
    """The mapping to iCE40 cells takes minutes for `ess`, so the benchmark does that."""
    summary = written(rc.load(name).replace(precision=14 if name == "ess" else None), "verilog", tmp_path)
    script = "hierarchy -check; proc; opt_clean; check -assert; select -assert-none t:$*latch*"
    assert not run(tmp_path, tool("yosys"), "-q", "-p", script, *tmp_path.glob("*.v"))
    assert int(summary["tables"].split()[0].replace(",", "")) <= 8 * 32_000


def test_the_reported_tables_are_those_in_the_c_file(tmp_path):
    summary = written(rc.load("ess").replace(precision=14), "c", tmp_path)
    arrays = re.findall(r"static const uint(\d+)_t \w+\[(\d+)\]", (tmp_path / "x.c").read_text(encoding="ascii"))
    size = sum(int(width) * int(count) for width, count in arrays) // 8
    assert f"({size:,} bytes)" in summary["tables"]
    assert size <= 32_000


@pytest.mark.parametrize("name", ["", "1x", "a b", "a;b", "x\n", "../x", "é", "x" * 41, "_x", "stdio"])
def test_a_name_must_be_an_identifier(name):
    with pytest.raises(rc.RulesError, match="name"):
        export(RLL._book, "c", name)


def test_symbols_and_keywords_stay_harmless(tmp_path):
    code = rc.Code('*/\\?"`@$', 3, [rc.Forbid(["*/", "??/", "/*\\"])])
    written(code, "c", tmp_path, "int")
    written(code, "verilog", tmp_path, "module")
    assert (c_test(tmp_path), bench(tmp_path)) == ("PASS\n", "PASS\n")


def test_too_large_a_table_names_a_precision_that_fits():
    code = ESS.replace(length=300, rules=[rc.Total(max=3500, weights=[1, 9, 25, 49])])
    with pytest.raises(rc.LimitError, match="limit for export is 4 MiB") as refusal:
        export(code._book, "c", "x")
    tables = BlockTables(code.replace(precision=int(re.search(r"precision = (\d+)", str(refusal.value))[1]))._book)
    assert sum(rom.bits for rom in tables.roms.values()) <= 8 << 22


@pytest.mark.parametrize(
    ("code", "remedy"),
    [
        (ONLY_C["spread"], "export to C"),
        (ONLY_C["lightest"], "export to C"),
        (RLL.replace(length=1024, bits=None, rules=[rc.DK(1, 40)]), "shorter words"),
    ],
)
def test_what_verilog_cannot_do_is_refused_with_a_remedy(code, remedy):
    with pytest.raises(rc.RulesError, match=remedy):
        export(code._book, "verilog", "x")


@pytest.mark.slow
def test_the_command(cli):
    printed = cli("export", "-c", "mfm", "--to", "c", "--name", "mfm", "-o", "a/b").stdout.decode()
    assert sorted(os.listdir("a/b")) == ["mfm.c", "mfm.h", "mfm_test.c"]
    assert re.search(r"^tables +[\d,]+ bits.*\nlatency", printed, re.MULTILINE)
    cli("export", "-c", "mfm", "--to", "c", "--name", "m;", "-o", "c", status=2)
    assert not Path("c").exists()
