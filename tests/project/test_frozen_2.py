"""Check bits and version 2 pools as they were first stored. If a test fails, mend the code and never the fixture."""

import hashlib
import json
import random
from pathlib import Path

import pytest

import rulecode as rc
from rulecode.wordfile.streaming import decode_stream, encode_stream

CHECKS = Path(__file__).parent.parent / "data" / "frozen-2" / "checks"
POOLS = CHECKS.with_name("pools")
FRAMED = sorted(path for path in CHECKS.iterdir() if path.suffix in (".lines", ".fasta", ".packed"))
CASES = json.loads((POOLS / "pools.json").read_text())


@pytest.mark.parametrize("path", FRAMED, ids=lambda path: path.name)
def test_framed_files(path, engine):
    book, form = rc.load(path.with_suffix(".toml"))._book, path.suffix[1:]
    message = (CHECKS / "message.bin").read_bytes()
    assert b"".join(decode_stream(book, [path.read_bytes()], form, 1)) == message
    assert b"".join(piece for piece, _ in encode_stream(book, [message], form, 1)) == path.read_bytes()


# An encoder may choose a pool's check bits and size freely, so these are only read.
@pytest.mark.filterwarnings("ignore:N at a primer's 5' end")
@pytest.mark.parametrize("name", CASES)
def test_pools(name, engine):
    code, oligos = rc.Code.from_dict(CASES[name]["rules"]), list(rc.dna.read(POOLS / f"{name}.txt"))
    reads = [oligo for i, oligo in enumerate(oligos) if i not in CASES[name]["lost"]]  # Source symbols are lost.
    found = rc.dna.decode(code, reads, primers=CASES[name]["primers"])
    assert (found.data, found.version) == ((POOLS / "message.bin").read_bytes(), 2)


@pytest.fixture(scope="module")
def large_pool():
    """A pool of several blocks of the outer code, of which only the digest is stored."""
    case = json.loads((POOLS / "blocks.json").read_text())
    code, data = rc.Code.from_dict(case["rules"]), hashlib.shake_128(b"rulecode").digest(case["size"])
    oligos = sorted(rc.dna.encode(code, data, oligos=case["oligos"]))
    assert hashlib.sha256("\n".join(oligos).encode()).hexdigest() == case["sha256"]
    return case["rules"], data, oligos


@pytest.mark.sweep
def test_a_pool_of_several_blocks(large_pool, engine):
    rules, data, oligos = large_pool
    reads = random.Random(0).sample(oligos, len(oligos) - 20)
    assert rc.dna.decode(rc.Code.from_dict(rules), reads).data == data
