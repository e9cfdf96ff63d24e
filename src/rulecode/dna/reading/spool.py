"""The reads that were not clean wait here, in a temporary file, until it is known how many of them are needed."""

import os
import pickle
import tempfile
from typing import IO, Any, NamedTuple

import numpy as np

from ...base import limits
from ...base.mixing import Longs, mix
from ...base.numbers import Bytes, Ints, Mask
from .packed import PackedReads
from .tube import Header

IN_MEMORY = 16 * limits.MiB  # a run that is no larger needs no file


class Counts(NamedTuple):
    """Of reads. A pool's reads are likelier to be among those that show a primer, so the two are sampled apart."""

    primed: int
    bare: int


class Sample(NamedTuple):
    reads: PackedReads
    weight: float  # how many reads of the run each stands for


class Unclaimed(NamedTuple):
    """Words that no pool has claimed, as their indexes. They may be of a pool whose header comes later."""

    indexes: Bytes
    reads: Ints  # that each came from

    def of_reads(self, wanted: Mask) -> "Unclaimed":
        rows = wanted[self.reads]
        return Unclaimed(self.indexes.compress(rows, axis=0), (np.cumsum(wanted) - 1)[self.reads[rows]])


class Waiting(NamedTuple):
    reads: PackedReads
    keys: Longs  # for each read, a hash that it shares with its mate
    primed: Mask
    unclaimed: Unclaimed

    def only(self, wanted: Mask) -> "Waiting":
        if wanted.all():
            return self
        return Waiting(self.reads.only(wanted), self.keys[wanted], self.primed[wanted], self.unclaimed.of_reads(wanted))


class Batch(NamedTuple):
    """What stays in memory of a batch that is in the file."""

    reads_offset: int
    unclaimed_offset: int
    keys: Longs
    primed: Mask
    waiting: Mask  # the others turned out to be clean
    headers: frozenset[Header]  # whose pools its words have been offered to


class Spool:
    """It holds at most `room` bytes. Of a larger run it keeps the reads with the lowest keys, a half at a time."""

    def __init__(self, room: int) -> None:
        self.batches: list[Batch] = []
        self.no_room = 0  # reads that were not kept
        self._room, self._halvings = room, 0
        self._orders: dict[bool, Ints] = {}  # made once all the reads are there
        self._file = tempfile.SpooledTemporaryFile(IN_MEMORY)  # noqa: SIM115

    def close(self) -> None:
        self._file.close()

    def add(self, waiting: Waiting, headers: frozenset[Header]) -> None:
        fits = waiting.keys <= np.uint64(2**64 - 1 >> self._halvings)
        self.no_room += int(np.count_nonzero(~fits))
        if fits.any():
            reads, keys, primed, unclaimed = waiting.only(fits)
            offsets = self._write(reads), self._write(unclaimed)
            self.batches.append(Batch(*offsets, keys, primed, np.ones(len(keys), bool), headers))

    def keep_to_room(self) -> None:
        while self.size > self._room:
            batches, self.batches, self._halvings = self.batches, [], self._halvings + 1
            full, self._file = self._file, tempfile.SpooledTemporaryFile(IN_MEMORY)  # noqa: SIM115
            with full:
                for batch in batches:
                    reads, unclaimed = _read(full, batch.reads_offset), _read(full, batch.unclaimed_offset)
                    self.add(Waiting(reads, batch.keys, batch.primed, unclaimed), batch.headers)

    def _write(self, value: object) -> int:
        offset = self._file.seek(0, os.SEEK_END)
        pickle.dump(value, self._file, pickle.HIGHEST_PROTOCOL)
        return offset

    def reads(self, batch: Batch, wanted: Mask) -> tuple[PackedReads, Mask]:
        """Those wanted and their mates, and which those are."""
        reads: PackedReads = _read(self._file, batch.reads_offset)
        wanted = wanted | wanted[reads.mates]
        return reads.only(wanted), wanted

    def unclaimed(self, batch: Batch) -> Unclaimed:
        unclaimed: Unclaimed = _read(self._file, batch.unclaimed_offset)
        return unclaimed

    @property
    def size(self) -> int:
        return self._file.seek(0, os.SEEK_END)

    def counts(self) -> Counts:
        primed = sum(np.count_nonzero(batch.waiting & batch.primed) for batch in self.batches)
        return Counts(int(primed), int(sum(np.count_nonzero(batch.waiting) for batch in self.batches) - primed))

    def sample(self, primed: bool, wanted: int) -> Sample:
        """About so many reads of one kind. They are taken with their mates, at even steps in the order of the keys."""
        count = self.counts()[not primed]
        if not wanted or not count:
            return Sample(PackedReads.none(), 1)
        step, sizes = max(count / wanted, 1), [len(batch.keys) for batch in self.batches]
        order = self._order(primed)
        chosen = np.zeros(sum(sizes), bool)
        chosen[order[np.arange((step - 1) / 2, len(order), step).astype(np.int64)]] = True
        by_batch = zip(self.batches, np.split(chosen, np.cumsum(sizes)), strict=False)
        parts = [self.reads(batch, some)[0] for batch, some in by_batch if some.any()]
        weight = step * (1 + self.no_room / sum(self.counts()))
        return Sample(PackedReads.joined([PackedReads.none(), *parts]), weight)

    def _order(self, primed: bool) -> Ints:
        """Of the single reads and first mates. Equal reads have equal keys, so it is all the same which come first."""
        if primed not in self._orders:
            keys = np.concatenate([batch.keys for batch in self.batches])
            of_kind = np.concatenate([batch.waiting & (batch.primed == primed) for batch in self.batches])
            rows = np.flatnonzero(of_kind & (keys & np.uint64(1) == 0))
            self._orders[primed] = rows[keys[rows].argsort()]
        return self._orders[primed]


def _read(file: IO[bytes], offset: int) -> Any:
    file.seek(offset)
    return pickle.load(file)


def keys_of(reads: PackedReads) -> Longs:
    """Mates have the same key whichever is R1, but for its lowest bit, which is set for the second."""
    hashes = reads.hashes()
    return mix(hashes + hashes[reads.mates]) & ~np.uint64(1) | reads.is_second
