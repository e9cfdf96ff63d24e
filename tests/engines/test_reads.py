"""The loops over reads, against their definitions and against their twins."""

import numpy as np
import pytest
from rapidfuzz.distance import Levenshtein

from rulecode.engines._kernel import reads as kernel
from rulecode.engines.twins import reads as twin

BOTH = pytest.mark.parametrize("loops", [kernel, twin], ids=["kernel", "twin"])


def mutated(rng, row, rate):
    kept = row[rng.random(len(row)) > rate]
    kept = np.where(rng.random(len(kept)) < rate, rng.integers(0, 4, len(kept)), kept)
    return np.insert(kept, rng.integers(len(kept) + 1, size=rng.poisson(rate * len(row))), 0).astype(np.uint8)


def as_rows(rows):
    cells = np.full((len(rows), max(map(len, rows))), 4, np.uint8)
    for cell_row, row in zip(cells, rows, strict=True):
        cell_row[: len(row)] = row
    return cells, np.array(list(map(len, rows)), np.int32)


@BOTH
def test_distances_are_edit_distances(loops):
    rng = np.random.default_rng(0)
    ones = [rng.integers(0, 4, size, np.uint8) for size in (0, 1, 63, 64, 65, 128, 150, 192, 193, 400) * 2]
    others = [mutated(rng, row, rng.choice([0.05, 0.5])) for row in ones]
    turned, found = np.arange(len(ones)) % 2 == 1, np.empty((len(ones), 2), np.int32)
    given = [(row[::-1] ^ 3 if turn else row) | 40 for row, turn in zip(others, turned, strict=True)]  # with qualities
    loops.distances(*as_rows(ones), *as_rows(given), turned, found)
    pairs = zip(ones, others, strict=True)
    assert found.tolist() == [[Levenshtein.distance(a.tobytes(), b.tobytes()), min(len(a), len(b))] for a, b in pairs]


@BOTH
def test_unknown_bases_match_any_and_do_not_overlap(loops):
    found = np.empty((1, 2), np.int32)
    loops.distances(*as_rows([[0, 1, 2, 3, 4, 4]]), *as_rows([[7, 1, 0, 3, 2, 2]]), np.zeros(1, bool), found)
    assert found.tolist() == [[1, 3]]


@BOTH
def test_windows_stop_at_their_reads(loops):
    out, places = np.empty((4, 4), np.uint8), np.array([1, 4, 3, 10**9])
    loops.windows(np.arange(8, dtype=np.uint8), np.full(4, 2), np.full(4, 5), places, places == 3, out)
    assert out.tolist() == [[4, 2, 3, 4], [4, 4, 4, 4], [2 ^ 3, 4, 4, 4], [4, 4, 4, 4]]


@BOTH
def test_a_word_is_found_beside_other_text_and_over_a_reads_end(loops):
    word = np.array([0, 1, 2, 3, 3, 3, 0, 2, 1, 1, 0, 3, 2, 0, 1, 3, 0, 2, 2, 1], np.uint8)
    texts = as_rows([[2, 2, 2, *word, 3, 3], [*word[:4], *word[5:]], word[2:], [*word[:9], 3, *word[9:]]])[0]
    columns, deleted = np.empty((4, 21), np.int32), np.empty((4, 20), bool)
    loops.align(np.tile(word, (4, 1)), texts, 0, np.full(4, 5), columns, deleted)
    assert columns[:, [0, -1]].tolist() == [[3, 23], [0, 19], [-2, 18], [0, 21]]
    assert np.argwhere(deleted).tolist() == [[1, 5]]  # at the end of its run


def test_the_twins_give_the_same():
    rng = np.random.default_rng(1)
    words = rng.integers(0, 4, (8, 70), np.uint8)
    reads = [mutated(rng, word, 0.03) for word in words.repeat(4, axis=0)]
    cells, lengths = as_rows([read[::-1] ^ 3 if number % 3 == 0 else read for number, read in enumerate(reads)])
    cells[5, 30:] = 4
    bounds = (np.arange(cells.shape[1] + 1) * [[0.3], [0.4]]).astype(np.int32)
    results = []
    for loops in (kernel, twin):
        hashes, parents = np.empty(32, np.uint64), 2 * np.arange(32, dtype=np.int32)
        columns, deleted = np.empty((32, 71), np.int32), np.empty((32, 70), bool)
        loops.hashes(cells.ravel(), np.cumsum(lengths, dtype=np.int64), hashes)
        loops.align(words.repeat(4, axis=0), cells, 0, np.full(32, 6), columns, deleted)
        seeds = np.sort(loops.seeds(cells, lengths, 7, 1, 2))
        joins = loops.join(cells, lengths, seeds, parents, bounds, 0, 7)
        for _ in range(32):
            parents = parents[parents >> 1] ^ parents & 1
        results.append([array.tolist() for array in (hashes, columns, deleted, seeds, parents)])
        assert joins == 24 and (parents >> 1 == np.arange(32) // 4 * 4).all()
    assert results[0] == results[1]


def test_the_bindings_refuse_what_does_not_fit():
    cells, lengths = as_rows([[0] * 20] * 2)
    seeds, parents, bounds = np.zeros(1, np.uint64), np.array([0, 2], np.int32), np.zeros((2, 21), np.int32)
    one, none = np.ones(1, np.int64), np.zeros(1, bool)
    calls = [
        lambda: kernel.seeds(cells, lengths + 1, 8, 0, 1),
        lambda: kernel.seeds(cells, lengths, 16, 0, 1),
        lambda: kernel.join(cells, lengths, seeds + 4, parents, bounds, 0, 7),
        lambda: kernel.join(cells, lengths, seeds, parents[::-1].copy(), bounds, 0, 7),
        lambda: kernel.join(cells, lengths, seeds, parents, bounds[:, :20].copy(), 0, 7),
        lambda: kernel.hashes(cells[0], 21 * one, seeds),
        lambda: kernel.windows(cells[0], one, 21 * one, one, none, cells[:1]),
        lambda: kernel.align(cells[:1], cells[:1], 0, 99 * one, bounds[:1], np.zeros((1, 20), bool)),
    ]
    for call in calls:
        with pytest.raises(ValueError, match="bad"):
            call()


def test_distances_are_right_inside_the_band_and_outside_it():
    rng = np.random.default_rng(2)
    ones = [rng.integers(0, 4, rng.integers(65, 300), np.uint8) for _ in range(600)]
    others = [
        mutated(rng, np.roll(row, rng.integers(-35, 36) * (n % 2)), rng.uniform(0, 0.2)) for n, row in enumerate(ones)
    ]
    found = np.empty((len(ones), 2), np.int32)
    kernel.distances(*as_rows(ones), *as_rows(others), np.zeros(len(ones), bool), found)
    assert found[:, 0].tolist() == [
        Levenshtein.distance(a.tobytes(), b.tobytes()) for a, b in zip(ones, others, strict=True)
    ]


def test_a_vote_gives_the_word_and_so_does_its_twin():
    rng, results = np.random.default_rng(3), []
    words, sizes = rng.integers(0, 4, (12, 70), np.uint8), np.array([9] * 10 + [2, 0])
    reads = [mutated(rng, word, 0.015) for word in words.repeat(sizes, axis=0)]
    turned = np.arange(len(reads)) % 3 == 0
    cells, lengths = as_rows(
        [(read[::-1] ^ 3 if turn else read) | 40 for read, turn in zip(reads, turned, strict=True)]
    )
    cells[4, 30:] = 4
    for loops in (kernel, twin):
        results.append(found := np.empty_like(words))
        loops.vote(cells, lengths, turned, sizes, found)
        assert (found == words).all(axis=1).sum() >= 9
    assert (results[0] == results[1]).all()
    with pytest.raises(ValueError, match="bad clusters"):
        kernel.vote(cells, lengths, turned, sizes + 1, found)
