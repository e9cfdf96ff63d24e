"""Pairing mates by name, in any order and in bounded memory."""

import marshal
import tempfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from itertools import chain
from typing import IO, NamedTuple, TypeAlias

import numpy as np

from ...base.errors import warn
from ...base.mixing import Longs
from ...base.numbers import Ints
from .names import Names, Naming, are_short_reads
from .records import NO_RECORDS, Records

Blocks: TypeAlias = Iterable[Records]
_Read: TypeAlias = tuple[str, str, str]  # its key, its bases and its qualities
_Ranked: TypeAlias = tuple[int, _Read]
"""A read's rank is its side plus its mate number. Of two mates, that of lower rank is the first."""

ROOM = 32 << 20
"""The bytes of reads that may wait in memory for their mates. More wait in a temporary file."""
_RECORD_BYTES = 300  # that a waiting read takes, beside its bases and qualities
_PART_BITS = 6  # the temporary file is read back in 64 parts, by a hash of the name
_PROBED = 8  # reads at the end of each block, that show whether a long file has come to mates
_SIDES = (10, 20)  # of two files: further apart than any mate numbers
_EITHER = 0  # the side of a read from a file that has both mates
_UNNUMBERED = (_EITHER, *_SIDES)  # the ranks of reads without a mate number


class Paired(NamedTuple):
    """Reads that have no mate, and mates row by row."""

    singles: Records = NO_RECORDS
    first: Records = NO_RECORDS
    second: Records = NO_RECORDS


def in_two_files(first: Blocks, second: Blocks, naming: Naming | None, has_inner_mates: bool) -> Iterator[Paired]:
    """Pairs two files by name, or without a naming by place. One of them may also hold pairs of its own."""
    firsts, seconds = filter(None, first), filter(None, second)
    one = other = NO_RECORDS
    in_step = True
    with _Waiting() as waiting:
        # Invariant: `one` and `other` are each file's next reads, and all earlier ones are paired or waiting.
        while True:
            one, other = one or next(firsts, NO_RECORDS), other or next(seconds, NO_RECORDS)
            if one.alone or other.alone:
                yield Paired(one if one.alone else other)
                one, other = (NO_RECORDS, other) if one.alone else (one, NO_RECORDS)
                continue
            if not (both := min(len(one), len(other))):
                break
            if naming is None or _begin_alike(one.key_hashes(naming.suffixes), other.key_hashes(naming.suffixes)):
                yield Paired(first=one[:both], second=other[:both])
                one, other = one[both:], other[both:]
                continue
            rows, mates = _matches(one.key_hashes(naming.suffixes), other.key_hashes(naming.suffixes))
            yield Paired(first=one[rows], second=other[mates])
            if len(rows):  # a read before the last pair will hardly find its mate in the next reads, but later ones may
                done = [rows.max() + 1, mates.max() + 1]
            else:  # the fewer reads are given up, and if that did not help the last time, all
                done = [0 if in_step and len(reads) > both else len(reads) for reads in (one, other)]
            in_step = len(rows) > 0
            for side, reads, count, paired in zip(_SIDES, (one, other), done, (rows, mates), strict=True):
                passed = reads[np.delete(np.arange(count), paired)]
                yield waiting.take(_ranked(passed, naming, side))
            one, other = one[done[0] :], other[done[1] :]
        for side, rest in zip(_SIDES, [chain([one], firsts), chain([other], seconds)], strict=True):
            for block in filter(None, rest):
                if naming and not block.alone and (waiting or has_inner_mates or _has_mates(block, naming)):
                    yield waiting.take(_ranked(block, naming, side))
                else:
                    yield Paired(block)
        yield from waiting.rest()


def _begin_alike(keys: Longs, others: Longs) -> bool:
    return np.array_equal(keys[: len(others)], others[: len(keys)])


def _matches(keys: Longs, others: Longs) -> tuple[Ints, Ints]:
    """The places in both arrays of the keys that they share, in the order of the first. 0 is no key."""
    order = others.argsort()
    places = order.take(others[order].searchsorted(keys), mode="clip")
    rows = np.flatnonzero((others[places] == keys) & (keys != 0))
    _, firsts = np.unique(places[rows], return_index=True)  # a key may come twice, but its mate must not
    rows = rows[np.sort(firsts)]
    return rows, places[rows]


def _has_mates(block: Records, naming: Naming) -> bool:
    return len(_neighbours(block, naming)) > 0


def in_one_file(blocks: Blocks, naming: Naming) -> Iterator[Paired]:
    """Pairs the reads of one file by name."""
    with _Waiting() as waiting:
        for singles, first, second in _with_neighbours(blocks, naming):
            if singles.alone:
                yield Paired(singles)
            elif singles:
                yield waiting.take(_ranked(singles, naming, _EITHER))
            yield Paired(first=first, second=second)
        yield from waiting.rest()


def _with_neighbours(blocks: Blocks, naming: Naming) -> Iterator[Paired]:
    """Pairs the mates that stand next to each other."""
    last = NO_RECORDS  # the last read of the block before, if it has no mate there
    for block in filter(None, blocks):
        if block.alone:
            yield Paired(block)
            continue
        if last and (pair := _as_pair(last, block[:1], naming)):
            yield pair
            block = block[1:]
        else:
            yield Paired(last)
        rows = _neighbours(block, naming)
        apart = np.delete(np.arange(len(block)), np.concatenate([rows, rows + 1]))
        last = block[apart[apart == len(block) - 1]]
        numbers = block.mate_numbers(naming.suffixes)
        swapped = numbers[rows] > numbers[rows + 1]
        yield Paired(block[apart[apart < len(block) - 1]], block[rows + swapped], block[rows + ~swapped])
    yield Paired(last)


def _as_pair(one: Records, other: Records, naming: Naming) -> Paired | None:
    """Two reads that follow each other, if they are mates by the rule of `_neighbours`."""
    key, number = naming.parsed(one.last_names(1)[0])
    other_key, other_number = naming.parsed(other.last_names(1)[0])
    numbers_fit = (number != other_number or number == 0) if key else (number, other_number) == (1, 2)
    if key != other_key or not numbers_fit:
        return None
    return Paired(first=other, second=one) if number > other_number else Paired(first=one, second=other)


def _neighbours(block: Records, naming: Naming) -> Ints:
    """The rows whose mate is the next, two by two in a run of one name. Without a name, 2 must follow 1."""
    keys, numbers = block.key_hashes(naming.suffixes), block.mate_numbers(naming.suffixes)
    differ = (numbers[:-1] != numbers[1:]) | (numbers[1:] == 0)
    in_turn = (numbers[:-1] == 1) & (numbers[1:] == 2)
    numbers_fit = np.where(keys[1:] == 0, in_turn, differ)
    same = np.flatnonzero((keys[:-1] == keys[1:]) & numbers_fit)
    begins_run = np.diff(same, prepend=-2) > 1
    run_starts = np.maximum.accumulate(np.where(begins_run, same, 0))
    rows: Ints = same[(same - run_starts) % 2 == 0]
    return rows


def if_any(blocks: Blocks, last_records: Callable[[], Records], title: str) -> Iterator[Paired]:
    """The reads of a file that may or may not have mates. `last_records` gives some from its end, if it can.

    As much as there is room for is held back, and judged with the end. If that has no mates the reads go out alone,
    since a run of single reads must neither wait on disk nor be read twice.
    """
    blocks = filter(None, blocks)
    names = Names()
    held, is_all = _held(blocks, names)
    if not held:
        return
    if end := NO_RECORDS if is_all else last_records():
        names.add(end)
    naming = names.naming()
    if naming.shows_mates(held) or (end and _end_suggests_mates(held[0], end, naming)):
        yield from in_one_file(chain(_emptied(held), blocks), naming)
        return
    watch = _Watch([] if is_all else held, naming)
    yield from map(Paired, _emptied(held))
    for block in blocks:
        if watch.sees_mates(block):
            yield from _late_mates(chain([block], blocks), naming, title)
            return
        yield Paired(block)


def _end_suggests_mates(start: Records, end: Records, naming: Naming) -> bool:
    """If the two are numbered differently, the file was joined from several, and R1 or R2 may lie between them."""
    at_start, at_end = (set(block.mate_numbers(naming.suffixes).tolist()) for block in (start, end))
    return at_start != at_end or naming.shows_mates([end])


def _late_mates(blocks: Blocks, naming: Naming, title: str) -> Iterator[Paired]:
    """Only neighbours are paired. The mate of any other read has most likely gone out, and must not come twice."""
    warn(
        f"{title}: mates begin far into it, so only those that stand next to each other are paired; "
        "give R1 and R2 as two files"
    )
    return _with_neighbours(blocks, naming)


def _held(blocks: Iterator[Records], names: Names) -> tuple[list[Records], bool]:
    """The first blocks, and whether they are all. Each one's names are taken while it is in the processor's cache."""
    held, room = [], ROOM // 2
    for block in blocks:
        names.add(block)
        held.append(block)
        room -= block.text.nbytes + block.spans.nbytes
        if room < 0:
            return held, False
    return held, True


class _Watch:
    """Looks for mates in the later part of a file, whose start has none."""

    def __init__(self, start: list[Records], naming: Naming) -> None:
        self.naming, self.numbers = naming, set(naming.mates)
        # Only a sequencer's names say that reads so far apart are mates.
        is_unnumbered = start and not naming.mates and are_short_reads(start[0])
        self.keys = np.sort(naming.hashes(start)) if is_unnumbered else None

    def sees_mates(self, block: Records) -> bool:
        keys, numbers = zip(*map(self.naming.parsed, block.last_names(_PROBED)), strict=True)
        if any(numbers):
            self.numbers.update(filter(None, numbers))
            return len(self.numbers) > 1
        if self.keys is not None:
            hashes = self.naming.hashes([block[-_PROBED:]])
            if (self.keys.take(self.keys.searchsorted(hashes), mode="clip") == hashes).any():
                return True
        return len(set(keys)) < len(keys) and Naming(self.naming.suffixes).shows_mates([block])


def _emptied(held: list[Records]) -> Iterator[Records]:
    while held:
        yield held.pop(0)


def _ranked(records: Records, naming: Naming, side: int) -> list[_Ranked]:
    if not records:
        return []
    ranks = side + records.mate_numbers(naming.suffixes)
    reads = zip(naming.keys(records), records.sequences(), records.qualities(), strict=True)
    return list(zip(ranks.tolist(), reads, strict=True))


class _Waiting(ExitStack):
    """The reads whose mates have not come yet.

    When they outgrow their room they all go to a file, sorted into parts by a hash of the name. Mates fall in the same
    part, so at the end each part is paired by itself in the same way, with other bits of the hash.
    """

    def __init__(self, depth: int = 0) -> None:
        super().__init__()
        self.depth = depth
        self.reads: dict[str, _Ranked] = {}  # by key
        self.size = 0
        self.file: IO[bytes] | None = None
        self.parts: dict[int, list[tuple[int, int]]] = {}  # the places and sizes of each one's pieces in the file

    def __bool__(self) -> bool:
        return bool(self.reads or self.parts)

    def take(self, reads: list[_Ranked]) -> Paired:
        """The pairs that these reads complete."""
        singles, first, second = [], [], []
        for ranked in reads:
            rank, read = ranked
            key, bases, _ = read
            if not key:
                singles.append(read)
                continue
            if found := self.reads.pop(key, None):
                its_rank, mate = found
                self.size -= _RECORD_BYTES + 2 * len(mate[1])
                if rank != its_rank or rank in _UNNUMBERED:
                    first.append(read if rank < its_rank else mate)
                    second.append(mate if rank < its_rank else read)
                    continue
                singles.append(mate)  # the same mate has come twice
            self.reads[key] = ranked
            self.size += _RECORD_BYTES + 2 * len(bases)
        if self.size > ROOM and (self.depth + 1) * _PART_BITS <= 32:
            self._spill()
        return Paired(Records.of(singles), Records.of(first), Records.of(second))

    def _spill(self) -> None:
        self.file = self.file or self.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        pieces: dict[int, list[_Ranked]] = {}
        for key, waiting in self.reads.items():
            part = (zlib.crc32(key.encode()) >> self.depth * _PART_BITS) % (1 << _PART_BITS)
            pieces.setdefault(part, []).append(waiting)
        self.reads, self.size = {}, 0
        for part, piece in pieces.items():
            self.parts.setdefault(part, []).append((self.file.tell(), self.file.write(marshal.dumps(piece))))

    def rest(self) -> Iterator[Paired]:
        """The pairs in the file, and the reads whose mates never came."""
        if self.file is None:
            yield Paired(Records.of([read for _, read in self.reads.values()]))
            return
        self._spill()
        for pieces in self.parts.values():
            with _Waiting(self.depth + 1) as waiting:
                for place, size in pieces:
                    self.file.seek(place)
                    yield waiting.take(marshal.loads(self.file.read(size)))
                yield from waiting.rest()
