"""`decode_all`."""

import random
from pathlib import Path

import pytest

import rulecode as rc
from pools import CODE, DATA, PRIMERS, bases, noisy


def files_of(outcomes):
    return {name: getattr(outcome, "data", None) for name, outcome in outcomes.items()}


@pytest.mark.slow
def test_pools_of_any_depth_and_noise():
    rng, primers = random.Random(1), PRIMERS
    files = [rng.randbytes(size) for size in (2000, 500, 1500, 900)]
    deep, clean, faint, broken = pools = [
        rc.dna.encode(CODE, data, primers=primers, redundancy=0.6, version=2) for data in files
    ]
    reads = [noisy(oligo, rng, 0.003) for oligo in deep for _ in range(40)] + list(clean)
    reads += [noisy(oligo, rng, 0.02) for oligo in faint for _ in range(3)]
    reads += [oligo[max(at, 0) : at + 70] for oligo in broken for at in range(-40, len(oligo) - 30, 10)]
    reads += [bases(rng, 150) for _ in range(300)]
    outcomes = rc.dna.decode_all(CODE, reads, primers=primers)
    assert files_of(outcomes) == {pool.name: data for pool, data in zip(pools, files, strict=True)}
    assert next(iter(outcomes)) == deep.name


def test_more_pools_than_are_recognised_at_once():
    pools = {data: rc.dna.encode(CODE, data) for data in (DATA[n : n + 60] for n in range(70))}
    outcomes = rc.dna.decode_all(CODE, [oligo for pool in pools.values() for oligo in pool])
    assert files_of(outcomes) == {pool.name: data for data, pool in pools.items()}


def test_the_command_names_the_pools_that_fail(cli, version):
    Path("folder").mkdir()
    files = DATA[:700], rc.dna.pack("folder"), DATA[:3000]
    plain, archive, short = (rc.dna.encode(CODE, data, version=version) for data in files)
    Path("reads").write_text("\n".join([*plain, *archive, *short[:30], *short[-10:]]))
    message = cli("dna", "decode", "-c", "dna", "reads", "--all", "-o", "out", "-q", status=1).message
    assert f"pool {short.name} did not decode: too few oligos" in message and "1 of 3 pools" in message
    written = {path.name: path.read_bytes() for path in Path("out").iterdir()}
    assert written == {plain.name: files[0], f"{archive.name}.tar.xz": files[1]}
    assert "needs a folder" in cli("dna", "decode", "-c", "dna", "reads", "--all", status=2).message


def test_no_pool_at_all():
    with pytest.raises(rc.TruncatedError, match="holds no reads"):
        rc.dna.decode_all(CODE, [])
