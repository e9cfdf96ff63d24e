"""The aligner and its twin place words alike, and the bindings of the decoders refuse what does not fit."""

import numpy as np
import pytest

import rulecode as rc
from rulecode.engines import _kernel as kernel
from rulecode.engines.twins import fields, locate
from rulecode.noise.clusters import as_clusters


@pytest.mark.parametrize("vector", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_the_best_placements_are_the_twins(seed, vector):
    rng = np.random.default_rng(seed)
    anchors = [(rng.integers(0, 4, size, np.uint8), strands) for size, strands in ((20, 1), (31, 2), (12, 3), (3, 1))]
    reads = []
    for _ in range(12):
        oligo = np.concatenate([anchors[0][0], rng.integers(0, 5, 60, np.uint8), anchors[1][0][::-1] ^ 3])
        read = np.tile(oligo, rng.integers(1, 3))[rng.integers(30) : rng.integers(50, 230)]
        reads.append(np.delete(read, rng.integers(len(read), size=3)))
    reads = np.concatenate(reads), np.cumsum([0, *map(len, reads)])
    arguments = anchors, 60, 1 + 7 * (seed % 2), *reads, vector
    found = [one(*arguments) for one in (kernel.locate.locate, locate.locate)]
    best = [table[(table[:, -1] == 0) & (table[:, -3] >= 56), :-2].tolist() for table in found]
    assert best[0] == best[1] and len(best[0]) > 6


@pytest.mark.parametrize(("width", "lead"), [(1, 0), (56, 8), (57, 3), (297, 70)])
def test_rows_of_bytes(width, lead):
    rng = np.random.default_rng(width)
    packed, wanted = rng.integers(0, 256, 3 * width, np.uint8), rng.random(24) < 0.7
    rows = np.empty((2, wanted.sum(), (lead + width + 7) // 8), np.uint8)
    back = np.empty((2, (wanted.sum() * width + 7) // 8), np.uint8)
    for number, loops in enumerate((kernel.fields, fields)):
        loops.to_rows(packed, width, wanted, lead, rows[number])
        loops.from_rows(rows[number], lead, width, back[number])
    assert (rows[0] == rows[1]).all() and (back[0] == back[1]).all()
    with pytest.raises(ValueError, match="do not fit"):
        kernel.fields.to_rows(packed, width, wanted, lead + 8, rows[0])


def test_places_far_outside_a_copy_stay_inside_the_arrays():
    code, rng = rc.Code("ACGT", 30, checks=8), np.random.default_rng(0)
    model, searcher = rc.Channel(0.3, 0.3, 0.9)._hmm(4, 30), code._searcher
    clusters = as_clusters(code._book.alphabet, [["ACGT" * 8] * 2] * 40)
    clusters.places[:, 2:4] += rng.integers(-200, 200, (80, 2))
    for beam in (4, 16):
        found = searcher.correct(clusters, model, searcher.efforts(beam), 1)[0]
        assert not code.decode(code._book.alphabet.array[found.words[found.chances > 0]], mask=True)[1].any()
    clusters.places[0, 1] = 10**6
    with pytest.raises(ValueError, match="bad copy"):
        searcher.correct(clusters, model, searcher.efforts(4), 1)
