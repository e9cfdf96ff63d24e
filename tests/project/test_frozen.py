"""What version 1 wrote. Stored data depends on these: if one fails, mend the code and never the fixture."""

import hashlib
import json
from pathlib import Path

import pytest

import rulecode as rc
from rulecode.wordfile.streaming import decode_stream, encode_stream

FROZEN = Path(__file__).parent.parent / "data" / "frozen"
MESSAGE = (FROZEN / "message.bin").read_bytes()
FRAMED = sorted(path for path in FROZEN.iterdir() if path.suffix in (".lines", ".fasta", ".packed"))
DIGESTS = json.loads((FROZEN / "digests.json").read_text())
PRIMERS = "CTACACGACGCTCTTCCGAT", "GTGACTGGAGTTCAGACGTG"


def digest(text):
    return hashlib.sha256(text).hexdigest()[:16]


def long_message(size):
    return hashlib.shake_128(b"rulecode").digest(size)


@pytest.mark.parametrize("path", FRAMED, ids=lambda path: path.name)
def test_framed_files(path, engine):
    book, form = rc.load(path.with_suffix(".toml"))._book, path.suffix[1:]
    assert b"".join(decode_stream(book, [path.read_bytes()], form, 1)) == MESSAGE
    assert b"".join(piece for piece, _ in encode_stream(book, [MESSAGE], form, 1)) == path.read_bytes()


@pytest.mark.sweep
@pytest.mark.raptorq
def test_a_pool(engine, tmp_path):
    code, stored = rc.load(FROZEN / "pool.toml"), FROZEN / "pool.csv"
    oligos = list(rc.dna.read(stored))
    for reads in (oligos, oligos[len(oligos) // 2 :]):  # the second half is repair symbols alone
        assert rc.dna.decode(code, reads, primers=PRIMERS).data == MESSAGE
    rc.dna.encode(code, MESSAGE, primers=PRIMERS, redundancy=2, version=1).save(tmp_path / "pool.csv")
    assert (tmp_path / "pool.csv").read_bytes() == stored.read_bytes()


@pytest.mark.raptorq
def test_a_pool_of_several_blocks():
    pool = rc.dna.encode(rc.Code("ACGT", 60), long_message(400_000), redundancy=0.01, version=1)
    assert digest("".join(pool).encode()) == DIGESTS["pool"]


@pytest.mark.parametrize("name", DIGESTS["presets"])
def test_presets_and_long_frames(name):
    assert digest(rc.load(name).encode_bytes(long_message(140_000)).tobytes()) == DIGESTS["presets"][name]


@pytest.mark.sweep
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("case", DIGESTS["codes"], ids=lambda case: case["digest"])
def test_joined_and_narrowed_codes(case):
    assert digest(rc.Code.from_dict(case["rules"]).encode_bytes(MESSAGE).tobytes()) == case["digest"]
