"""Exported codes on a serial line that slips and flips bits. After each fault the next comma puts them right again."""

import ctypes
import random
from pathlib import Path

import numpy as np
import pytest
from encdec8b10b.core import EncDec_8B10B

import rulecode as rc
from exported import STRICT, run, tool, written

STANDARD = rc.load("8b10b-standard")
BLOCK = rc.load("8b10b").replace(length=16, controls=["idle", "comma"], comma="comma")
FLIPPED, LOST, DOUBLED = 1, 2, 3
FRAME, FRAMES = 12, 30  # words, and frames. A frame is a comma and data; every other one meets a fault


def frames_and_faults(code):
    rng, comma = random.Random(0), code.controls.index(code.comma)
    width = (len(code.controls) - 1).bit_length()
    frames = [
        [(1 << width | comma) << code.bits, *(rng.getrandbits(code.bits) for _ in range(FRAME - 1))]
        for _ in range(FRAMES)
    ]
    faults = np.zeros((FRAMES, FRAME * code.length), int)
    for frame in range(0, FRAMES - 1, 2):
        first = rng.randrange(code.length, 4 * code.length) * (frame > 0)
        kind = [LOST, FLIPPED, DOUBLED][frame // 2 % 3]
        faults[frame, first : first + (1 if kind == FLIPPED else rng.randint(1, 3))] = kind
    return frames, faults, width


def assert_it_recovers(frames, given, flagged):
    """Each frame without a fault comes whole and in order, though its comma may be wrong for the state."""
    at = 0
    for frame in frames[1:-1:2]:
        at = next(start for start in range(at, len(given)) if given[start : start + FRAME] == frame)
        assert not any(flagged[at + 1 : at + FRAME])
    assert given[:FRAME] == frames[1] and sum(flagged) >= FRAMES // 3


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("code", "way", "lsb_first"),
    [(STANDARD, "BY_SYMBOLS", False), (STANDARD, "BY_WORDS", True), (BLOCK, "SERIAL", False)],
    ids=["symbols", "words", "block"],
)
def test_verilog_locks_again_at_the_next_comma(code, way, lsb_first, tmp_path):
    frames, faults, width = frames_and_faults(code)
    written(code, "verilog", tmp_path, serialiser=True, axi=True, lsb_first=lsb_first)
    for name, values in (("inputs", np.ravel(frames)), ("faults", faults.ravel())):
        (tmp_path / f"{name}.hex").write_text("".join(f"{value:x}\n" for value in values))
    sizes = {"WORDS": FRAME * FRAMES, "LENGTH": code.length, "BITS": code.bits, "CONTROL": width, way: 1}
    sources = Path(__file__).with_name("link.v"), *tmp_path.glob("*.v")
    run(tmp_path, tool("iverilog"), "-s", "link", *(f"-D{key}={value}" for key, value in sizes.items()), *sources)
    given, flagged = np.loadtxt(run(tmp_path, "vvp", "-n", "a.out").partition(str(sources[0]))[0].splitlines(), int).T
    assert_it_recovers(frames, given.tolist(), flagged)


@pytest.fixture
def standard_in_c(tmp_path):
    written(STANDARD, "c", tmp_path, lsb_first=True)
    run(tmp_path, tool("cc"), *STRICT, "-O2", "-shared", "-fPIC", "x.c", "-o", "x.so")
    return ctypes.CDLL(str(tmp_path / "x.so"))


@pytest.mark.posix
def test_c_locks_again_at_the_next_comma(standard_in_c):
    library, (frames, faults, _) = standard_in_c, frames_and_faults(STANDARD)
    inputs = np.ravel(frames)
    words = STANDARD.encode(inputs[:, None] >> np.arange(8)[::-1] & 1, control=np.where(inputs >> 12, 5, -1), dtype=int)
    line = (words.ravel() ^ (faults.ravel() == FLIPPED)).repeat(np.array([1, 1, 0, 2])[faults.ravel()])
    aligner, decoder, bits, control = (ctypes.c_uint8 * 16)(), (ctypes.c_uint32 * 5)(), ctypes.c_uint8(), ctypes.c_int()
    given, flagged = [], []
    for symbol in line.tolist():
        if library.x_align(aligner, symbol):
            verdict = library.x_decode_control(decoder, aligner, ctypes.byref(bits), ctypes.byref(control))
            given.append(bits.value if control.value < 0 else (16 | control.value) << 8)
            flagged.append(verdict or decoder[4])
    assert_it_recovers(frames, given, flagged)


def reference_stream():
    """Every input in both states, and then a long random stream. Each is a byte, a control or -1, and the word."""
    rng, disparity = random.Random(1), 0
    inputs = [(byte, -1) for byte in range(256)]
    inputs += [(int(name[1:3]) | int(name[4]) << 5, number) for number, name in enumerate(STANDARD.controls)]
    wanted = [(one, state) for one in inputs for state in (0, 1)] + [(rng.choice(inputs), None) for _ in range(3000)]
    for one, state in wanted:
        for byte, control in [(0xBC, 5)] * (state not in (None, disparity)) + [one]:  # K28.5 turns the disparity
            disparity, word = EncDec_8B10B.enc_8b10b(byte, disparity, int(control >= 0))
            yield byte, control, word


def test_python_equals_encdec8b10b():
    data, control, words = np.array(list(reference_stream())).T
    bits, symbols = data[:, None] >> np.arange(8)[::-1] & 1, words[:, None] >> np.arange(10) & 1
    assert (STANDARD.encode(bits, control=control, dtype=int) == symbols).all()
    found, controls = STANDARD.decode(symbols, control=True)
    assert (controls == control).all() and (found == bits * (control < 0)[:, None]).all()
    every = np.arange(1024)
    bad = STANDARD.decode(every[:, None] >> np.arange(10) & 1, mask=True, control=True)[2]
    assert set(every[~bad]) == set(words)


@pytest.mark.posix
def test_c_equals_encdec8b10b(standard_in_c):
    library, encoder, decoder = standard_in_c, (ctypes.c_uint32 * 1)(), (ctypes.c_uint32 * 5)()
    word, line, bits, found = (ctypes.c_uint8 * 10)(), (ctypes.c_uint8 * 2)(), ctypes.c_uint8(), ctypes.c_int()
    for byte, control, expected in reference_stream():
        library.x_encode(encoder, bytes([byte]), word) if control < 0 else library.x_encode_control(
            encoder, control, word
        )
        for place, symbol in enumerate(word):
            library.x_put_symbol(line, place, symbol)
        assert int.from_bytes(line, "little") == expected
        assert [library.x_get_symbol(line, place) & 255 for place in range(10)] == list(word)
        assert library.x_decode_control(decoder, word, ctypes.byref(bits), ctypes.byref(found)) == 0
        assert (bits.value, found.value, decoder[4]) == (byte * (control < 0), control, 0)


def test_verilog_equals_encdec8b10b(tmp_path):
    stream = list(reference_stream())
    written(STANDARD, "verilog", tmp_path, lsb_first=True)
    steps = "\n".join(f"#2 given = {(control + 16) * (control >= 0) << 8 | byte};" for byte, control, _ in stream)
    (tmp_path / "top.v").write_text(f"""module top;
        reg clk = 0, rst = 1; reg [12:0] given = 0; wire sent, valid, bad, wrong; wire [9:0] word; wire [12:0] back;
        always #1 clk = !clk;
        x_encoder encoder(clk, rst, 1'b1, , given[7:0], given[12], given[11:8], sent, 1'b1, word);
        x_decoder decoder(clk, rst, sent, , word, valid, 1'b1, back[7:0], back[12], back[11:8], wrong, bad);
        always @(negedge clk) if (sent) $display("%0d %0d", word, valid ? {{wrong, bad, back}} : 0);
        initial #2 rst = 0;
        initial begin {steps} #9 $finish; end
    endmodule""")
    run(tmp_path, tool("iverilog"), "-s", "top", "top.v", "x_encoder.v", "x_decoder.v")
    words, results = np.loadtxt(run(tmp_path, "vvp", "-n", "a.out").partition("top.v")[0].splitlines(), int).T
    assert words[: len(stream)].tolist() == [word for *_, word in stream]
    assert results[2:][: len(stream)].tolist() == [
        byte if control < 0 else control + 16 << 8 for byte, control, _ in stream
    ]


def test_the_state_s_flag_is_a_disparity_error():
    """By the definition: a word is wrong if encdec8b10b gives it only at the other running disparity."""
    stream, rng = list(reference_stream()), np.random.default_rng(0)
    sends = [{EncDec_8B10B.enc_8b10b(byte, state, int(k >= 0))[1] for byte, k, _ in stream} for state in (0, 1)]
    words, possible, expected = rng.choice(sorted(sends[0] | sends[1]), 2000).tolist(), {0, 1}, []
    for word in words:
        senders = {state for state in (0, 1) if word in sends[state]}
        expected.append(not senders & possible)
        possible = {state ^ (word.bit_count() != 5) for state in senders & possible or senders}
    cells = rc.base.alphabet.Cells(
        (np.array(words)[:, None] >> np.arange(10) & 1).astype(np.uint8), STANDARD._book.alphabet.order_lookup
    )
    assert STANDARD._book.machine.state_errors(cells)[0].tolist() == expected
