"""Pairing mates by name, in any order and in bounded memory."""

import marshal
import tempfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from itertools import chain, islice
from typing import IO, NamedTuple, TypeAlias

import numpy as np

from ...base.mixing import Longs
from ...base.numbers import Bytes, Ints
from .names import Naming, are_short_reads
from .records import NO_RECORDS, Records

Blocks: TypeAlias = Iterable[Records]
_Read: TypeAlias = tuple[
    str, str, str, int, bool
]  # its key, bases, qualities and mate number; whether it was given alone

ROOM = 32 << 20
"""The bytes of reads that may wait in memory for their mates. More wait in a temporary file."""
_RECORD_BYTES = 300  # that a waiting read takes, beside its bases and qualities
_PART_BITS = 6  # the temporary file is read back in 64 parts, by a hash of the name
_PROBED = 8  # reads at the end of each block, that show whether a long file has come to mates
_EITHER = 2  # the side of a read from a file that has both mates; 0 and 1 are the sides of two files


class Paired(NamedTuple):
    """Reads that have no mate, and mates row by row."""

    singles: Records = NO_RECORDS
    first: Records = NO_RECORDS
    second: Records = NO_RECORDS


def in_two_files(first: Blocks, second: Blocks, namings: tuple[Naming, Naming] | None) -> Iterator[Paired]:
    """Pairs two files by name, or without their namings by place."""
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
            if namings is None or one[:both].keys(namings[0].suffixes) == other[:both].keys(namings[1].suffixes):
                yield Paired(first=one[:both], second=other[:both])
                one, other = one[both:], other[both:]
                continue
            rows, mates = _matches(namings[0].keys(one), namings[1].keys(other))
            yield Paired(first=one[rows], second=other[mates])
            if len(rows):  # a read before the last pair will hardly find its mate in the next reads, but later ones may
                done = rows.max() + 1, mates.max() + 1
            else:  # the fewer reads are given up, and if that did not help the last time, all
                done = len(one) * (len(one) == both or not in_step), len(other) * (len(other) == both or not in_step)
            in_step = len(rows) > 0
            yield waiting.take(_reads(one[np.delete(np.arange(done[0]), rows)], namings[0]), 0)
            yield waiting.take(_reads(other[np.delete(np.arange(done[1]), mates)], namings[1]), 1)
            one, other = one[done[0] :], other[done[1] :]
        for side, rest in enumerate([chain([one], firsts), chain([other], seconds)]):
            for block in rest:
                if namings and waiting and not block.alone:
                    yield waiting.take(_reads(block, namings[side]), side)
                else:
                    yield Paired(block)
        yield from waiting.rest()


def _matches(keys: list[str], others: list[str]) -> tuple[Ints, Ints]:
    """The places in both lists of the keys that they share."""
    places = dict(zip(others, range(len(others)), strict=True))
    places.pop("", None)
    found = np.array([places.pop(key, -1) for key in keys], np.int64)
    return np.flatnonzero(found >= 0), found[found >= 0]


def in_one_file(blocks: Blocks, naming: Naming, given: Blocks = ()) -> Iterator[Paired]:
    """Pairs the reads of one file by name. Those `given` came before, and come again only with a mate."""
    with _Waiting() as waiting:
        for block in given:
            yield waiting.take(_reads(block, naming, given=True), _EITHER)
        cuts = 0  # between blocks of reads that may have mates
        for block in filter(None, blocks):
            if block.alone:
                yield Paired(block)
                continue
            keys, numbers = naming.hashes([block]), block.mate_numbers(naming.suffixes)
            rows = _neighbours(
                keys, numbers, first_is_owed=naming.parsed(block[:1].last_names(1)[0])[0] in waiting.reads
            )
            apart = np.delete(np.arange(len(block)), np.concatenate([rows, rows + 1]))
            reads = _reads(block[apart], naming)
            # Neighbours without names that a cut has parted are named after it. No real key has a space.
            if len(apart) and apart[0] == 0 and not keys[0] and numbers[0] == 2:
                reads[0] = (f" {cuts}", *reads[0][1:])
            cuts += 1
            if len(apart) and apart[-1] == len(block) - 1 and not keys[-1] and numbers[-1] == 1:
                reads[-1] = (f" {cuts}", *reads[-1][1:])
            yield waiting.take(reads, _EITHER)
            swapped = numbers[rows] > numbers[rows + 1]
            yield Paired(first=block[rows + swapped], second=block[rows + ~swapped])
        yield from waiting.rest()


def _neighbours(keys: Longs, numbers: Bytes, first_is_owed: bool) -> Ints:
    """The rows whose mate is the next, two by two in a run of one name. The first row may be owed to a waiting read."""
    differ = (numbers[:-1] != numbers[1:]) | (numbers[1:] == 0)
    in_turn = (numbers[:-1] == 1) & (numbers[1:] == 2)
    same = np.flatnonzero((keys[:-1] == keys[1:]) & np.where(keys[1:] == 0, in_turn, differ))
    run_starts = np.maximum.accumulate(np.where(np.diff(same, prepend=-2) > 1, same, 0))
    rows: Ints = same[(same - run_starts) % 2 == ((run_starts == 0) & first_is_owed)]
    return rows


def if_any(blocks: Blocks, first_view: Naming, again: Callable[[], Blocks] | None) -> Iterator[Paired]:
    """The reads of a file that may or may not have mates. `again` reads it anew, unless it is a pipe.

    As much as there is room for is held back and judged as a whole. If that has no mates the reads go out alone, since
    a run of single reads must not wait on disk. Should mates show later, they are paired with all the earlier reads.
    """
    blocks = filter(None, blocks)
    held = [] if first_view.long_reads else _held(blocks, ROOM // 2)
    naming = Naming.of(held) if held else first_view
    if held and naming.shows_mates(held):
        yield from in_one_file(chain(_emptied(held), blocks), naming)
        return
    watch, passed = _Watch(held, naming), len(held)
    yield from map(Paired, _emptied(held))
    for block in blocks:
        if watch.sees_mates(block):
            given = islice(filter(None, again()), passed) if again else ()
            yield from in_one_file(chain([block], blocks), naming, given)
            return
        yield Paired(block)
        passed += 1


def _held(blocks: Iterator[Records], room: int) -> list[Records]:
    held = []
    for block in blocks:
        held.append(block)
        room -= block.text.nbytes + block.spans.nbytes
        if room < 0:
            break
    return held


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


def _reads(records: Records, naming: Naming, given: bool = False) -> list[_Read]:
    if not records:
        return []
    columns = records.sequences(), records.qualities(), records.mate_numbers(naming.suffixes).tolist()
    return list(zip(naming.keys(records), *columns, [given] * len(records), strict=True))


def _records(reads: list[_Read]) -> Records:
    return Records.of([read[:3] for read in reads])


def _not_given(reads: Iterable[_Read]) -> Records:
    return Records.of([read[:3] for read in reads if not read[4]])


class _Waiting(ExitStack):
    """The reads whose mates have not come yet.

    When they outgrow their room they all go to a file, sorted into parts by a hash of the name. Mates fall in the same
    part, so at the end each part is paired by itself in the same way, with other bits of the hash.
    """

    def __init__(self, depth: int = 0) -> None:
        super().__init__()
        self.depth = depth
        self.reads: dict[str, tuple[int, _Read]] = {}  # by key, each with its side
        self.size = 0
        self.file: IO[bytes] | None = None
        self.parts: dict[int, list[tuple[int, int]]] = {}  # the places and sizes of each one's pieces in the file

    def __bool__(self) -> bool:
        return bool(self.reads or self.parts)

    def take(self, reads: list[_Read], side: int) -> Paired:
        """The pairs that these reads complete."""
        singles, first, second = [], [], []
        for read in reads:
            if not read[0]:
                singles.append(read)
                continue
            if found := self.reads.pop(read[0], None):
                its_side, mate = found
                self.size -= _RECORD_BYTES + 2 * len(mate[1])
                if its_side != side or mate[3] != read[3] or (side == _EITHER and not read[3]):
                    comes_first = side < its_side or (side == its_side and read[3] < mate[3])
                    first.append(read if comes_first else mate)
                    second.append(mate if comes_first else read)
                    continue
                singles.append(mate)  # the same mate has come twice
            self.reads[read[0]] = side, read
            self.size += _RECORD_BYTES + 2 * len(read[1])
        if self.size > ROOM and (self.depth + 1) * _PART_BITS <= 32:
            self._spill()
        return Paired(_not_given(singles), _records(first), _records(second))

    def _spill(self) -> None:
        self.file = self.file or self.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        pieces: dict[int, list[tuple[int, _Read]]] = {}
        for key, waiting in self.reads.items():
            part = (zlib.crc32(key.encode()) >> self.depth * _PART_BITS) % (1 << _PART_BITS)
            pieces.setdefault(part, []).append(waiting)
        self.reads, self.size = {}, 0
        for part, piece in pieces.items():
            self.parts.setdefault(part, []).append((self.file.tell(), self.file.write(marshal.dumps(piece))))

    def rest(self) -> Iterator[Paired]:
        """The pairs in the file, and the reads whose mates never came."""
        if self.file is None:
            yield Paired(_not_given(read for _, read in self.reads.values()))
            return
        self._spill()
        for pieces in self.parts.values():
            with _Waiting(self.depth + 1) as waiting:
                for place, size in pieces:
                    self.file.seek(place)
                    piece = marshal.loads(self.file.read(size))
                    for side in sorted({side for side, _ in piece}):
                        yield waiting.take([read for its_side, read in piece if its_side == side], side)
                yield from waiting.rest()
