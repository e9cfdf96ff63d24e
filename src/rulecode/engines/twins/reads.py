"""Loops over reads, and clustering. `_kernel/reads.pyi` has the interface."""

from typing import TYPE_CHECKING

import numpy as np

from ...base.mixing import Longs
from ...base.numbers import Bytes, Ints, Mask

if TYPE_CHECKING:
    from .._kernel.reads import Ints32

_BASE_BITS, _UNKNOWN, _COMPLEMENT = 7, 4, 3
_MATCH, _MISMATCH, _GAP = 1, -2, -3
_NEIGHBOURS = 2
_AHEAD, _FULL_WEIGHT = 8, 8
_MOVES = {1: 0, 0: 0, 2: 0, -1: 2, 3: 2}  # how far a read may move on after it disagrees, and what that costs
_NODE_BITS, _ZONE_BITS, _HASH_BITS = 28, 6, 30


def hashes(cells: Bytes, ends: Ints, out: Longs) -> None:
    for number, read in enumerate(np.split(cells, ends)[:-1]):
        value = len(read)
        for at in range(0, len(read), 8):
            value = (value ^ int.from_bytes(read[at : at + 8].tobytes(), "little")) * 0x9E3779B97F4A7C15 % 2**64
            value ^= value >> 29
        out[number] = value


def windows(cells: Bytes, begins: Ints, ends: Ints, places: Ints, reverse: Mask, out: Bytes) -> None:
    steps = np.arange(out.shape[1])
    at = places[:, None] + np.where(reverse[:, None], -1 - steps, steps)
    inside = (begins[:, None] <= at) & (at < ends[:, None])
    out[:] = _UNKNOWN
    out[inside] = cells[at[inside]] ^ np.uint8(_COMPLEMENT) * np.broadcast_to(reverse[:, None], at.shape)[inside]


def align(words: Bytes, texts: Bytes, start: int, reaches: Ints, columns: "Ints32", deleted: Mask) -> None:
    for row, (word, text, reach) in enumerate(zip(words.tolist(), texts & _BASE_BITS, reaches.tolist(), strict=True)):
        # scores[i, j] is for the word's first i symbols, and the text up to column j.
        scores = {(0, j): 0.0 for j in range(start - reach, start + reach + 1)}
        before: dict[tuple[int, int], tuple[int, int]] = {}
        for i, symbol in enumerate(word, 1):
            for j in range(start + i - reach, start + i + reach + 1):
                base = text[j - 1] if 0 < j <= len(text) else _UNKNOWN
                pairing = 0 if base >= _UNKNOWN else _MATCH if base == symbol else _MISMATCH
                moves = {(i - 1, j): _GAP, (i, j - 1): _GAP, (i - 1, j - 1): pairing}  # the first wins a tie
                totals = {cell: scores.get(cell, -np.inf) + gain for cell, gain in moves.items()}
                before[i, j] = max(totals, key=totals.__getitem__)
                scores[i, j] = totals[before[i, j]]
        i = len(word)
        stops = [(i, start + i + off) for off in (0, *range(-reach, reach + 1))]
        _, j = max(stops, key=scores.__getitem__)
        columns[row, i] = j
        while i:
            last_i, last_j = before[i, j]
            if last_i < i:
                columns[row, last_i], deleted[row, last_i] = last_j, last_j == j
            i, j = last_i, last_j


def seeds(cells: Bytes, lengths: "Ints32", k: int, slice: int, slices: int) -> Longs:
    found, digits = [], 4 ** np.arange(k - 1, -1, -1)
    for number, length in enumerate(lengths.tolist()):
        for place in range(length - k + 1):
            bases = cells[number, place : place + k] & _BASE_BITS
            forward, backward = int(bases @ digits), int((bases[::-1] ^ _COMPLEMENT) @ digits)
            hashed = min(forward, backward) * 0x9E3779B1 % 2**_HASH_BITS
            if bases.max() < _UNKNOWN and hashed * slices >> _HASH_BITS == slice:
                turned = backward < forward
                zone = ((length - k - place if turned else place) << _ZONE_BITS) // length
                found.append((hashed << _ZONE_BITS | zone) << _NODE_BITS | 2 * number + turned)
    return np.array(found, np.uint64)


def _distance(one: Bytes, other: Bytes, turned: bool) -> tuple[int, int]:
    one, other = (np.array(row & _BASE_BITS, np.uint8) for row in (one, other[::-1] ^ _COMPLEMENT if turned else other))
    steps = np.arange(len(other) + 1)
    edits = steps
    for base in one.tolist():
        differs = (other != base) & (other < _UNKNOWN) & (base < _UNKNOWN)
        without_insertions = np.append(edits[0] + 1, np.minimum(edits[:-1] + differs, edits[1:] + 1))
        edits = np.minimum.accumulate(without_insertions - steps) + steps
    return int(edits[-1]), sum(max(pair) < _UNKNOWN for pair in zip(one.tolist(), other.tolist(), strict=False))


def distances(
    cells: Bytes, lengths: "Ints32", others: Bytes, other_lengths: "Ints32", turned: Mask, out: "Ints32"
) -> None:
    for row in range(len(cells)):
        out[row] = _distance(cells[row, : lengths[row]], others[row, : other_lengths[row]], turned[row])


def join(
    cells: Bytes, lengths: "Ints32", seeds: Longs, parents: "Ints32", bounds: "Ints32", words: int, zones: int
) -> int:
    near, far = bounds

    def root(node: int) -> int:
        while parents[node >> 1] >> 1 != node >> 1:
            node = int(parents[node >> 1]) ^ node & 1
        return node

    def within(bound: "Ints32", one: int, other: int) -> bool:
        rows = (cells[node >> 1, : lengths[node >> 1]] for node in (one, other))
        edits, overlap = _distance(next(rows), next(rows), bool((one ^ other) & 1))
        return bool(edits <= bound[overlap])

    joins, listed = 0, [divmod(seed, 1 << _NODE_BITS) for seed in seeds.tolist()]
    for number, (key, one) in enumerate(listed):
        for other_key, other in listed[number + 1 : number + 1 + _NEIGHBOURS]:
            if key >> _ZONE_BITS != other_key >> _ZONE_BITS or other_key - key > zones:
                break
            roots = root(one), root(other)
            if roots[0] >> 1 == roots[1] >> 1 or max(roots) >> 1 < words or not within(far, *roots):
                continue
            if within(near, *roots) or within(near, one, other):
                parents[max(roots) >> 1] = min(roots) ^ max(roots) & 1
                joins += 1
    return joins


def vote(cells: Bytes, lengths: "Ints32", turned: Mask, sizes: Ints, words: Bytes) -> None:
    margin = cells.shape[1] + words.shape[1] + 2 * _AHEAD
    texts = np.full((len(cells), 3 * margin), _UNKNOWN, np.uint8)
    for text, row, length, is_turned in zip(texts, cells, lengths, turned, strict=True):
        bases = row[:length][::-1] ^ _COMPLEMENT if is_turned else row[:length]
        text[margin : margin + length] = np.minimum(bases & _BASE_BITS, _UNKNOWN)
    for word, own in zip(words, np.split(texts, np.cumsum(sizes)), strict=False):
        word[:] = _consensus(own, margin, len(word))


def _consensus(texts: Bytes, start: int, length: int) -> list[int]:
    reads = np.arange(len(texts))
    places, weights, word = np.full(len(texts), start), np.full(len(texts), _FULL_WEIGHT), []

    def leader(voters: Ints, ahead: int) -> int:
        return int(np.bincount(texts[voters, places[voters] + ahead], weights[voters], _UNKNOWN)[:_UNKNOWN].argmax())

    for _ in range(length):
        word.append(base := leader(reads, 0))
        here = texts[reads, places]
        expected = [leader(reads[here == base], 1 + ahead) for ahead in range(_AHEAD)]
        for read in reads:
            if here[read] in (base, _UNKNOWN):
                move, weights[read] = 1, min(weights[read] + 1, _FULL_WEIGHT)
            else:
                following = {move: texts[read, places[read] + move :][:_AHEAD] for move in _MOVES}
                costs = {move: _MOVES[move] + np.count_nonzero(following[move] != expected) for move in _MOVES}
                move, weights[read] = min(costs, key=costs.__getitem__), (weights[read] + 1) // 2
            places[read] += move
    return word
