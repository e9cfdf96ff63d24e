"""The reads that were not clean wait here, in a temporary file, until it is known how many of them are needed."""

import math
import pickle
import tempfile
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...base import limits
from ...base.mixing import Longs, mix
from ...base.numbers import Mask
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

    def sample(self, primed: bool, wanted: int) -> Sample:
        """About so many reads of one kind. They are taken at even steps in the order of their keys, with their mates."""
        kinds = [batch.primed[batch.waiting] == primed for batch in self.batches]
        keys = [batch.keys[batch.waiting][kind] for batch, kind in zip(self.batches, kinds, strict=True)]
        step = max(sum(map(len, keys)) / wanted, 1) if wanted else math.inf
        parts = [PackedReads.none()]
        for batch, chosen, some in zip(self.batches, kinds, _at_even_steps(keys, step), strict=True):
            if some.any():
                reads = self.reads(batch)
                chosen[chosen] = some
                parts.append(reads.only(chosen | chosen[reads.mates]))
        return Sample(PackedReads.joined(parts), step * (1 + self.no_room / max(sum(self.counts()), 1)))


def _at_even_steps(keys: list[Longs], step: float) -> list[Mask]:
    """Among the single reads and first mates. Equal reads have equal keys, so it is all the same which are chosen."""
    joined = np.concatenate([np.zeros(0, np.uint64), *keys])
    rows = np.flatnonzero(joined & np.uint64(1) == 0) if step < math.inf else np.zeros(0, np.int64)
    if len(rows) and step > 1:
        rows = rows[joined[rows].argsort()][np.arange(step / 2, len(rows), step).astype(np.int64)]
    chosen = np.zeros(len(joined), bool)
    chosen[rows] = True
    return np.split(chosen, np.cumsum([len(some) for some in keys], dtype=np.int64))[:-1]


def keys_of(reads: PackedReads) -> Longs:
    """Mates have the same key whichever is R1, but for its lowest bit, which is set for the second."""
    hashes = reads.hashes()
    return mix(hashes + hashes[reads.mates]) & ~np.uint64(1) | reads.is_second
