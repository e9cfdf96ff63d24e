"""Past a limit comes a refusal that names it. benchmarks/ measures how soon."""

import itertools
import random

import numpy as np
import pytest

import rulecode as rc
from rulecode.base.packing import packed_size
from rulecode.frame.layout import tag_of, whitened
from rulecode.wordfile.streaming import decode_stream


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: rc.Code("01", 10**12), "limit is 1,000,000"),
        (lambda: rc.Code(range(10**12), 5), "limit is 256"),
        (lambda: rc.Code("01", 5, [rc.MaxRun(3)] * 257), "limit is 256"),
        (lambda: rc.Code("01", 5, [rc.Total(max=1, weights=[1, 10**18])]), "too large"),
        (lambda: rc.Code("012", 5, [rc.Total(max=1, weights=[0, 1e-18, 1])]), "too fine"),
        (lambda: rc.Code("01", 5, [rc.Forbid(["0" * 100_001])]), "limit is 100,000"),
        (lambda: rc.Code("01", 5, before="0" * 10_001), "limit is 10,000"),
        (lambda: rc.Code("ACGT", 99, [rc.Forbid(["A" + "N" * 40 + "C"])]), "limit"),
        (lambda: rc.Code("01", 99, [rc.DK(0, 10**5)], joined=True), "limit|look back"),
        (lambda: rc.Code("ACGT", 10**6, [rc.GC(0.4, 0.6)]), "trellis of .*TiB.*--memory"),
        (
            lambda: rc.Code(range(9), 200, [rc.Total(max_mean=10**8, weights=[i**9 for i in range(9)])], memory="99M"),
            "trellis",
        ),
        (lambda: rc.shaping.ess(10**12, bits=5), "limit"),
        (lambda: rc.shaping.ccdm(distribution=[0.5, 0.5], length=10**12), "limit"),
        (lambda: rc.dna.encode(rc.load("dna"), b"", oligos=10**12), "limit"),
    ],
)
def test_refused(make, message):
    with pytest.raises(rc.LimitError, match=message):
        make().size  # noqa: B018


@pytest.mark.filterwarnings("ignore:.*can never be reached")
def test_far_bounds_and_large_weights_are_exact():
    assert rc.Code("01", 9, [rc.Total(-(10**30), 10**30), rc.Running(max=10**30), rc.MaxRun(10**18)]).size == 512
    assert rc.Code("012", 3, [rc.Total(max=2 * 10**12 - 1, weights=[0, 10**12 - 1, 10**12])]).size == 16


@pytest.mark.parametrize("start", [b"", b">a\n"])
@pytest.mark.parametrize("chunk", [b"ACGT" * 2**18, (b"ACGT" * 2**18)[:-1] + b"\n"], ids=["one line", "many lines"])
def test_an_endless_word_is_refused(start, chunk):
    with pytest.raises(rc.DataError, match=r"limit|wrong rules"):
        list(decode_stream(rc.load("dna")._book, itertools.chain([start + chunk], itertools.repeat(chunk)), None, 1))


@pytest.mark.parametrize(("header", "message"), [(b"\x01TAG!\xff\xff", "impossible"), (b"\x02TAG!", "version 2")])
def test_frames_that_claim_too_much(header, message):
    code = rc.load("dna")
    frame = header.replace(b"TAG!", tag_of(code._book)).ljust(packed_size(8, code.bits), b"\0")
    with pytest.raises(rc.DataError, match=message):
        code.decode_bytes(code.encode(np.unpackbits(whitened(np.frombuffer(frame, np.uint8), 0)).reshape(8, -1)))


def test_gapped_sites_do_not_blow_up():
    code = rc.Code("ACGT", 60, [rc.Forbid(["GGCCNNNNNGGCC"], reverse_complement=True)])
    assert code._book.graph.nodes < 60 * 100
    assert code.count("GGCCACGTAGGCC") == 0 < code.count("GGCCACGTGGCC")


def test_a_long_list_of_motifs():
    rng = random.Random(0)
    motifs = ["".join(rng.choices("ACGT", k=rng.randint(6, 12))) for _ in range(60)]
    code = rc.load("dna")
    code = code.replace(length=100, rules=[*code.rules, rc.Forbid(motifs, reverse_complement=True)])
    words = code.encode_bytes(data := rng.randbytes(100_000))
    text = b" ".join(word.tobytes() for word in words)
    other_strand = text.translate(bytes.maketrans(b"ACGT", b"TGCA"))[::-1]
    assert not any(motif.encode() in text + b" " + other_strand for motif in motifs)
    assert code.decode_bytes(words) == data
