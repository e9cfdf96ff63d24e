"""The reads that were not clean wait here, in a temporary file, until it is known how many of them are needed."""

from collections.abc import Iterator
from contextlib import closing
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...base.mixing import Longs, mix
from ...base.numbers import Bytes, Ints, Mask
from .packed import PackedReads
from .shelf import Shelf
from .sorting import hash_order
from .tube import Header

GROUP_BASES = 1 << 22  # of waiting reads, that are handed out together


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


class Leftovers(NamedTuple):
    """What the first pass leaves of a batch."""

    reads: PackedReads
    keys: Longs  # for each read, a hash that it shares with its mate
    primed: Mask
    unclaimed: Unclaimed

    def only(self, wanted: Mask) -> "Leftovers":
        if wanted.all():
            return self
        reads, unclaimed = self.reads.only(wanted), self.unclaimed.of_reads(wanted)
        return Leftovers(reads, self.keys[wanted], self.primed[wanted], unclaimed)


class Waiting(NamedTuple):
    """Some of the reads that are still in the spool."""

    reads: PackedReads
    keys: Longs
    primed: Mask
    positions: Ints  # by which to remove them

    def at(self, rows: Ints) -> "Waiting":
        return Waiting(self.reads.at(rows), self.keys[rows], self.primed[rows], self.positions[rows])

    @staticmethod
    def joined(parts: "list[Waiting]") -> "Waiting":
        reads, *columns = zip(*parts, strict=True)
        return Waiting(PackedReads.joined(reads), *map(np.concatenate, columns))


class Batch(NamedTuple):
    """What stays in memory of a batch that is in the file."""

    reads_offset: int
    unclaimed_offset: int
    first: int  # the position of its first read
    keys: Longs
    primed: Mask
    lengths: NDArray[np.uint16]  # of the reads, clipped to 65,535
    waiting: Mask  # the others have been matched to an oligo
    headers: frozenset[Header]  # whose pools its words have been offered to


class Spool:
    """It holds at most `room` bytes. Whenever it is full, it drops the half of the reads with the higher keys.

    A key is a hash of the read, so what stays is an even sample, whatever the order of the input.
    """

    def __init__(self, room: int) -> None:
        self.batches: list[Batch] = []
        self.no_room = 0  # reads that were not kept
        self._room, self._halvings = room, 0
        self._orders: dict[bool, Ints] = {}  # made once all the reads are there
        self._shelf = Shelf()

    def close(self) -> None:
        self._shelf.close()

    @property
    def size(self) -> int:
        return self._shelf.size

    def add(self, leftovers: Leftovers, headers: frozenset[Header] = frozenset()) -> None:
        fits = leftovers.keys <= last_key_of(2.0**-self._halvings)
        self.no_room += int(np.count_nonzero(~fits))
        if fits.any():
            reads, keys, primed, unclaimed = leftovers.only(fits)
            offsets = self._shelf.put(reads), self._shelf.put(unclaimed)
            first = self.batches[-1].first + len(self.batches[-1].keys) if self.batches else 0
            lengths = reads.lengths.clip(max=np.iinfo(np.uint16).max).astype(np.uint16)
            self.batches.append(Batch(*offsets, first, keys, primed, lengths, np.ones(len(keys), bool), headers))

    def keep_to_room(self) -> None:
        while self.size > self._room:
            batches, self.batches, self._halvings = self.batches, [], self._halvings + 1
            full, self._shelf = self._shelf, Shelf()
            with closing(full):
                for batch in batches:
                    reads, unclaimed = full.get(batch.reads_offset), full.get(batch.unclaimed_offset)
                    self.add(Leftovers(reads, batch.keys, batch.primed, unclaimed), batch.headers)

    def reads(self, batch: Batch, wanted: Mask) -> tuple[PackedReads, Mask]:
        """Those wanted and their mates, and which those are."""
        reads: PackedReads = self._shelf.get(batch.reads_offset)
        wanted = wanted | wanted[reads.mates]
        return reads.only(wanted), wanted

    def unclaimed(self, batch: Batch) -> Unclaimed:
        unclaimed: Unclaimed = self._shelf.get(batch.unclaimed_offset)
        return unclaimed

    def groups(self, bare: bool = True, bases: int = GROUP_BASES) -> Iterator[list[Waiting]]:
        """The waiting reads in groups of about so many `bases`: the primed ones, and with `bare` the others too.

        A group's batches are not joined here, so that the task that gets it does the copying, if it needs to.
        """
        group: list[Waiting] = []
        for batch in self.batches:
            if (wanted := batch.waiting & (batch.primed | bare)).any():
                reads, wanted = self.reads(batch, wanted)
                rows = np.flatnonzero(wanted)
                group.append(Waiting(reads, batch.keys[rows], batch.primed[rows], batch.first + rows))
            if group and (sum(len(one.reads.cells) for one in group) >= bases or batch is self.batches[-1]):
                yield group
                group = []

    def remove(self, positions: Ints) -> None:
        self._orders.clear()
        for batch, rows in self._by_batch(positions):
            batch.waiting[rows] = False

    def _by_batch(self, positions: Ints) -> Iterator[tuple[Batch, Ints]]:
        positions = np.sort(positions)
        bounds = np.append(positions.searchsorted([batch.first for batch in self.batches]), len(positions))
        for number in np.flatnonzero(np.diff(bounds)).tolist():
            yield self.batches[number], positions[bounds[number] : bounds[number + 1]] - self.batches[number].first

    def counts(self) -> Counts:
        primed = sum(np.count_nonzero(batch.waiting & batch.primed) for batch in self.batches)
        return Counts(int(primed), int(sum(np.count_nonzero(batch.waiting) for batch in self.batches) - primed))

    def bases(self, bare: bool = True) -> int:
        """Of the reads that `groups` gives."""
        return sum(int(batch.lengths.sum(where=batch.waiting & (batch.primed | bare))) for batch in self.batches)

    def sample(self, primed: bool, wanted: int) -> Sample:
        """About so many reads of one kind. They are taken with their mates, at even steps in the order of the keys."""
        counts = self.counts()
        count = counts.primed if primed else counts.bare
        if not wanted or not count:
            return Sample(PackedReads.none(), 1)
        step, order = max(count / wanted, 1), self._order(primed)
        chosen = self._by_batch(order[np.arange((step - 1) / 2, len(order), step).astype(np.int64)])
        parts = [self.reads(batch, np.bincount(rows, minlength=len(batch.keys)) > 0)[0] for batch, rows in chosen]
        weight = step * 2**self._halvings
        return Sample(PackedReads.joined([PackedReads.none(), *parts]), weight)

    def mixed_sample(self, wanted: int) -> PackedReads:
        """Of each kind of read, in proportion."""
        counts = self.counts()
        share = wanted / max(sum(counts), wanted)
        kinds = zip((True, False), counts, strict=True)
        return PackedReads.joined([self.sample(primed, round(share * some)).reads for primed, some in kinds])

    def _order(self, primed: bool) -> Ints:
        """The positions of the single reads and first mates. Equal reads have equal keys, and may come in any order."""
        if primed not in self._orders:
            keys, positions = [], []
            for batch in self.batches:
                rows = np.flatnonzero(batch.waiting & (batch.primed == primed) & (batch.keys & np.uint64(1) == 0))
                keys.append(batch.keys[rows])
                positions.append(batch.first + rows)
            self._orders[primed] = np.concatenate(positions)[hash_order(np.concatenate(keys))]
        return self._orders[primed]


def keys_of(reads: PackedReads) -> Longs:
    """Mates have the same key whichever is R1, but for its lowest bit, which is set for the second."""
    hashes = reads.hashes()
    return (mix(hashes + hashes[reads.mates]) & ~np.uint64(1)) | reads.is_second


def last_key_of(share: float) -> np.uint64:
    """The key up to which this share of all reads lie. It is odd, so two mates are on the same side of it."""
    return np.uint64(max(int(min(share, 1) * 2**63), 1) * 2 - 1)
