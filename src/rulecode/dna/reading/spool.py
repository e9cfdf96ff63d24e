"""The reads that were not clean wait here, in a temporary file, until it is known how many of them are needed."""

import math
import pickle
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...base import limits
from ...base.mixing import Longs, mix
from ...base.numbers import Floats, Mask
from .packed import PackedReads
from .tube import Header

IN_MEMORY = 16 * limits.MiB  # a run that is no larger needs no file


class Counts(NamedTuple):
    """Of reads. A pool's reads are likelier to be among those that show a primer, so the two are sampled apart."""

    primed: int
    bare: int


class Selection(NamedTuple):
    reads: PackedReads
    weights: Floats  # how many reads of the run each stands for


@dataclass
class Batch:
    offset: int  # in the file
    keys: Longs  # for each read, a hash that it shares with its mate
    primed: Mask
    waiting: Mask  # the others turned out to be clean
    headers: frozenset[Header]  # whose pools its reads have been offered to


class Spool:
    """It holds at most `room` bytes. Of a larger run it keeps the reads with the lowest keys, a half at a time."""

    def __init__(self, room: int) -> None:
        self.batches: list[Batch] = []
        self.no_room = 0  # reads that were not kept
        self._room, self._halvings = room, 0
        self._file = tempfile.SpooledTemporaryFile(IN_MEMORY)  # noqa: SIM115

    def close(self) -> None:
        self._file.close()

    def add(self, reads: PackedReads, keys: Longs, primed: Mask, headers: frozenset[Header]) -> None:
        kept = keys <= np.uint64(2**64 - 1 >> self._halvings)
        self.no_room += int(np.count_nonzero(~kept))
        if kept.any():
            self.batches.append(Batch(self._file.seek(0, 2), keys[kept], primed[kept], kept[kept], headers))
            pickle.dump(reads.only(kept), self._file, pickle.HIGHEST_PROTOCOL)
        if self._file.tell() > self._room:
            self._halve()

    def _halve(self) -> None:
        thinner = Spool(self._room)
        thinner.no_room, thinner._halvings = self.no_room, self._halvings + 1
        for batch in self.batches:
            reads = self.reads(batch)
            thinner.add(reads, batch.keys[batch.waiting], batch.primed[batch.waiting], batch.headers)
        self.close()
        vars(self).update(vars(thinner))

    def reads(self, batch: Batch) -> PackedReads:
        """Those of the batch that are still waiting."""
        self._file.seek(batch.offset)
        reads: PackedReads = pickle.load(self._file)
        return reads.only(batch.waiting)

    @property
    def size(self) -> int:
        return self._file.seek(0, 2)

    def counts(self) -> Counts:
        primed = sum(np.count_nonzero(batch.waiting & batch.primed) for batch in self.batches)
        return Counts(int(primed), int(sum(np.count_nonzero(batch.waiting) for batch in self.batches) - primed))

    def selection(self, wanted: Counts) -> Selection:
        """About so many reads. They are taken at even steps in the order of their keys, with their mates."""
        counts, parts, weights = self.counts(), [], []
        steps = [max(count / some, 1) if some else math.inf for count, some in zip(counts, wanted, strict=True)]
        for batch, chosen in zip(self.batches, self._chosen(steps), strict=True):
            if chosen.any():
                reads = self.reads(batch)
                chosen = np.where(reads.is_second, chosen[reads.mates], chosen)
                parts.append(reads.only(chosen))
                weights.append(np.where(batch.primed[batch.waiting][chosen], *steps))
        none = np.zeros(0, np.int64)
        reads = PackedReads.joined([PackedReads(none.astype(np.uint8), none, none), *parts])
        return Selection(reads, np.concatenate([none, *weights]) * (1 + self.no_room / max(sum(counts), 1)))

    def _chosen(self, steps: list[float]) -> Iterator[Mask]:
        """For each batch. Equal reads have equal keys, so it is all the same which of them are chosen."""
        keys = np.concatenate([np.zeros(0, np.uint64), *(batch.keys[batch.waiting] for batch in self.batches)])
        primed = np.concatenate([np.zeros(0, bool), *(batch.primed[batch.waiting] for batch in self.batches)])
        chosen = np.zeros(len(keys), bool)
        for kind, step in zip((primed, ~primed), steps, strict=True):
            rows = np.flatnonzero(kind & (keys & np.uint64(1) == 0))
            if step == math.inf:
                continue
            if step > 1:
                rows = rows[keys[rows].argsort()][np.arange(step / 2, len(rows), step).astype(np.int64)]
            chosen[rows] = True
        yield from np.split(chosen, np.cumsum([np.count_nonzero(batch.waiting) for batch in self.batches]))[:-1]


def keys_of(reads: PackedReads) -> Longs:
    """Mates have the same key whichever is R1, but for its lowest bit, which is set for the second."""
    hashes = reads.hashes()
    return mix(hashes + hashes[reads.mates]) & ~np.uint64(1) | reads.is_second
