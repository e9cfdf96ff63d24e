"""Where in a read the words lie, from the anchors next to them. Scores are rough log-odds, in quarters of a bit."""

from collections.abc import Iterator, Sequence
from itertools import count, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...base.numbers import Bytes, Ints

_NO_ANCHOR, _READ_END = -1, -2
_MATCH, _EDIT, _INSIDE, _PARTIAL, _UNANCHORED, _SLIPPED = 8, 22, 32, 12, 12, 2
_SURE, _MARGIN, _SAME_PLACE, _SHOWN, _LONG_ANCHOR = 72, 80, 16, 14, 16


class _Hit(NamedTuple):
    place: int  # from its own side of the read
    anchor: int
    strands: int
    edits: int
    score: int


class _Placement(NamedTuple):
    strand: int
    start: int
    stop: int
    at: int
    head: int
    tail: int
    head_edits: int
    tail_edits: int
    score: int


def _edits(anchor: list[int], read: list[int]) -> list[int]:
    """For each place, the fewest edits with which the anchor ends there. It may hang over the read's start."""
    column, last_row = [0] * (len(anchor) + 1), [0]
    for base in read:
        left, column = column, [0]
        for k, wanted in enumerate(anchor):
            column.append(min(left[k] + (base != wanted or base > 3), left[k + 1] + 1, column[k] + 1))
        last_row.append(column[-1])
    return last_row


def _hits(anchors: Sequence[tuple[Bytes, int]], read: list[int], least_part: int) -> list[_Hit]:
    hits = [_Hit(0, _READ_END, 3, 0, 0)]
    for number, (anchor, strands) in enumerate(anchors):
        edits, size = _edits(anchor.tolist(), [*read, 4]), len(anchor)
        for place in range(min(least_part, size), len(read) + 1):
            score = _MATCH * min(place, size) - _EDIT * edits[place] - (_PARTIAL if place <= size else _INSIDE)
            most = min(edits[place - 1], edits[place + 1], max((_MATCH * size - _INSIDE) // _EDIT, 0))
            if edits[place] <= most and score >= _MATCH - _PARTIAL:
                hits.append(_Hit(place, number, strands, edits[place], score))
    return sorted(hits, key=lambda hit: hit.place)


def _placements(hits: list[list[_Hit]], size: int, length: int, flanked: bool) -> Iterator[_Placement]:
    """For each hit and strand, the best placement that has it at one end.

    Of those with a weak hit, and other text where a long anchor should be, only the best is given, with no `at`.
    """
    strays = []
    sided = [(side, hit) for side in (0, 1) for hit in hits[side]]
    for (side, hit), strand in product(sided, (0, 1)):
        room = length if side and hit.score < _SURE // 2 else min(length // 4, 24)
        if not hit.strands >> (strand ^ side) & 1 or size - hit.place < room:
            continue
        beyond = size - hit.place - length
        other = _Hit(beyond, _NO_ANCHOR, 0, 0, -_UNANCHORED + min(beyond, 0) * (hit.score < _SURE))
        for far in hits[1 - side]:
            slip = beyond - far.place
            score = far.score - _SLIPPED * abs(slip)
            fits = abs(slip) <= length * 3 // 10 + 2
            if fits and far.strands >> (strand ^ side ^ 1) & 1 and score > other.score:
                other = far._replace(score=score)
        head, tail = (other, hit) if side else (hit, other)
        ends = head.place, size - tail.place, beyond if side else hit.place
        one = _Placement(strand, *ends, head.anchor, tail.anchor, head.edits, tail.edits, hit.score + other.score)
        if flanked and hit.score < _SURE // 2 and other.anchor == _NO_ANCHOR and beyond >= _SHOWN:
            strays.append(one)
        else:
            yield one
    if strays:
        yield max(strays, key=lambda placement: placement.score)._replace(at=-1)


def _sites(found: list[_Placement], length: int) -> Iterator[list[_Placement]]:
    """The best placement that is left founds a site, and takes those that are not sure of another place."""
    found = sorted(found, key=lambda placement: -placement.score)[: 1 << 12]
    for number in count():
        if not found or (number and found[0].score < _SURE // 2):
            return
        best, site, rest = found[0], {}, []
        for other in found:
            apart = min(abs(other.start - best.start), abs(other.stop - best.stop))
            elsewhere = apart >= _SAME_PLACE and other.score >= (_SURE // 2 if apart >= length // 2 else _SURE)
            if elsewhere or (number and apart >= length):
                rest.append(other)
            elif (other.score >= best.score - _MARGIN or best.score < _SURE) and (other.at, other.strand) not in site:
                site[other.at, other.strand] = other
        yield list(site.values())
        found = rest


def locate(
    anchors: Sequence[tuple[Bytes, int]],
    length: int,
    least_part: int,
    cells: Bytes,
    ends: Ints,
    vector: bool,
) -> NDArray[np.int32]:
    rows, sites = [], count()
    flanked = all(any(len(text) >= _LONG_ANCHOR and strands & bit for text, strands in anchors) for bit in (1, 2))
    for number, read in enumerate(np.split(cells & 7, ends)[:-1]):
        if len(read) > min(length // 4, 24):
            hits = [_hits(anchors, strand.tolist(), least_part) for strand in (read, read[::-1] ^ 3)]
            for site in _sites(list(_placements(hits, len(read), length, flanked)), length):
                name = next(sites)
                rows += [(number, *placement, name, rank) for rank, placement in enumerate(site)]
    return np.array(rows, np.int32).reshape(-1, 12)
