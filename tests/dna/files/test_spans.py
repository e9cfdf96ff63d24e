"""The kernel's loops over spans of text, against their twins."""

import random

import numpy as np
import pytest

from lab_files import fastq, made_up
from rulecode.engines._kernel import spans as kernel
from rulecode.engines.twins import spans as twin


def test_the_kernel_agrees_with_its_twin():
    rng, counts = random.Random(0), set()
    table = np.random.default_rng(0).permutation(256).astype(np.uint8)
    for _ in range(600):
        text = fastq(made_up(4, "r{} x", size=rng.choice([0, 1, 8, 19])))
        for _ in range(rng.randint(0, 3)):
            place = rng.randint(0, len(text))
            text = (
                text[:place] + rng.choice([b"", b"\n", b" ", b"@", b"+", b"\xff"]) + text[place + rng.randint(0, 1) :]
            )
        letters = np.frombuffer(text, np.uint8)
        spans = kernel.scan_fastq(letters)
        assert spans.tolist() == twin.scan_fastq(letters).tolist(), text
        counts.add(len(spans))
        starts, ends = spans[:, ::2].flatten(), spans[:, 1::2].flatten()
        assert kernel.word_ends(letters, starts, ends).tolist() == twin.word_ends(letters, starts, ends).tolist()
        gap = rng.randint(0, 1)
        outs = np.zeros((2, (ends - starts + gap).sum()), np.uint8)
        for engine, out in zip((kernel, twin), outs, strict=True):
            engine.gather(letters, starts, ends, table, gap, out)
        assert (outs[0] == outs[1]).all()
    assert counts == {0, 1, 2, 3, 4}


@pytest.mark.parametrize("engine", [kernel, twin])
def test_bare_lines_are_bases_and_nothing_else(engine):
    def spans(text):
        return engine.scan_bare_lines(np.frombuffer(text, np.uint8))[:, 2:4].tolist()

    for byte in range(256):
        for place in (0, 20, 40):
            text = b"A" * place + bytes([byte]) + b"c" * (40 - place) + b"\nGT\n"
            if byte == ord("\n") and place == 20:
                assert spans(text) == [[0, 20], [21, 41], [42, 44]]
            else:
                assert spans(text) == ([[0, 41], [42, 44]] if byte in b"ACGTUNacgtun" else [])
    assert spans(b"") == spans(b"ACGT\nACGT") == []


@pytest.mark.parametrize(("starts", "ends", "size"), [([-1], [2], 3), ([3], [2], 0), ([0], [5], 5), ([0], [4], 3)])
def test_spans_cannot_leave_their_arrays(starts, ends, size):
    text, table, out = (np.zeros(length, np.uint8) for length in (4, 256, size))
    with pytest.raises(ValueError, match="bad"):
        kernel.gather(text, np.array(starts), np.array(ends), table, 0, out)
