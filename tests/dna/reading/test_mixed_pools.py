"""Several pools in one tube."""

import hashlib
import random

import numpy as np
import pytest

import rulecode as rc
from pools import CODE, DATA, FWD, PRIMERS, REV


def test_mixed_pools(version):
    one, other = (rc.dna.encode(CODE, data, version=version) for data in (DATA, DATA[:999]))
    with pytest.raises(rc.DataError, match="2 different pools are mixed") as error:
        rc.dna.decode(CODE, [*one, *other])
    assert one.name in str(error.value) and other.name in str(error.value)
    assert rc.dna.decode(CODE, [*one, *other], name=other.name).data == DATA[:999]
    assert rc.dna.decode(CODE, [*one] * 10 + [*other]).data == DATA
    more = rc.dna.encode(CODE, DATA, redundancy=1, version=version)  # a later order of the same file adds to the first
    assert rc.dna.decode(CODE, [*one[:400], *more[-400:]]).data == DATA


def colliding(size, other_size, seed=1):
    """Two files whose SHA-256 begin with the same byte."""
    rng = random.Random(seed)
    one = rng.randbytes(size)
    while hashlib.sha256(other := rng.randbytes(other_size)).digest()[0] != hashlib.sha256(one).digest()[0]:
        pass
    return one, other


@pytest.mark.raptorq
@pytest.mark.parametrize(("size", "depths"), [(5000, (2, 1)), (5000, (5, 10)), (300, (1, 1)), (300, (3, 7))])
def test_pools_of_version_1_with_one_mark_come_apart(size, depths):
    files = colliding(5000, size)
    pools = [rc.dna.encode(CODE, data, version=1) for data in files]
    reads = [*pools[0]] * depths[0] + [*pools[1]] * depths[1]
    assert [rc.dna.decode(CODE, reads, name=pool.name).data for pool in pools] == list(files)


@pytest.mark.raptorq
def test_they_do_so_at_uneven_depths_and_otherwise_say_so():
    files, rng = colliding(5000, 5000), np.random.default_rng(0)
    one, other = (rc.dna.encode(CODE, data, version=1) for data in files)
    reads = [oligo for pool, depth in ((one, 30), (other, 10)) for oligo in pool for _ in range(rng.poisson(depth))]
    assert rc.dna.decode(CODE, reads, name=other.name).data == files[1]
    with pytest.raises(rc.DamagedError, match=f"{other.name} cannot be told from {one.name}"):
        rc.dna.decode(CODE, [*one, *other], name=other.name)
    with pytest.raises(rc.DataError):  # only its header is there
        rc.dna.decode(CODE, [*one, *one, other[0]], name=other.name)


@pytest.mark.slow
@pytest.mark.parametrize(
    "others",
    [(FWD, "AGCATCGTACGATCGTCATG"), ("TTGACCAGTAGCATGCATCT", REV), ("TG" + FWD[2:], "CA" + REV[2:])],
    ids=["reverse", "forward", "outer bases"],
)
@pytest.mark.parametrize("errors", [0, 0.01])
def test_primers_pick_their_pool_beside_a_deeper_one(version, others, errors):
    deep = rc.dna.encode(CODE, DATA[:3000], primers=others, version=version)
    wanted = rc.dna.encode(CODE, DATA[:900], primers=PRIMERS, version=version)
    channel = rc.Channel(errors, errors / 2)
    reads = [*deep.reads(channel, 60, seed=1), *wanted.reads(channel, 10, seed=2)]
    assert rc.dna.decode(CODE, reads, primers=PRIMERS).data == DATA[:900]


@pytest.mark.slow
def test_a_pool_with_other_primers_does_not_stand_in(version):
    pool = rc.dna.encode(CODE, DATA[:3000], primers=(FWD, "AGCATCGTACGATCGTCATG"), version=version)
    with pytest.raises(rc.WrongRulesError, match=r"wrong primers.*AGCATCGTACGATCGTCATG"):
        rc.dna.decode(CODE, pool, primers=PRIMERS)


@pytest.mark.slow
@pytest.mark.parametrize(("errors", "depth", "every"), [(0, 1, 1), (0.015, 8, 20)])
def test_sixty_files_in_one_tube(errors, depth, every):
    files = [b"file %d " % number * 60 for number in range(60)]
    pools = [rc.dna.encode(CODE, data) for data in files]
    reads = [
        read for pool in pools for read in (pool.reads(rc.Channel(*[errors] * 3), depth, seed=0) if errors else pool)
    ]
    random.Random(0).shuffle(reads)
    assert [rc.dna.decode(CODE, reads, name=pool.name).data for pool in pools[::every]] == files[::every]
    with pytest.raises(rc.DataError, match="60 different pools"):
        rc.dna.decode(CODE, reads)
