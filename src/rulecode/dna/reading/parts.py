"""A large run, a part at a time. Each part is a task, which locates, clusters and corrects its reads by itself.

Reads are dealt into parts by a few of their bases, so that most reads of an oligo come together. The words that are
found then take their other reads from the spool, and what is left can be dealt again by other bases.
"""

from collections.abc import Iterator
from contextlib import closing
from itertools import product
from typing import NamedTuple

import numpy as np

from ... import Code
from ...base import limits
from ...base.mixing import mix
from ...base.numbers import Bytes, Ints, Mask
from ..formats.oligos import Oligos, Recogniser
from . import targets
from .adapters import SAMPLE, adapters_in
from .clustered import ClusteredReads
from .correct import Corrector
from .errors import Rates
from .locate import TELLING_BASES, Located
from .packed import BASE_BITS, PackedReads, kmers_of
from .shelf import Shelf
from .sites import sites_of
from .spool import Sample, Spool, Waiting
from .table import Evidence, settled
from .tube import Header, Tube
from .vote import vote
from .workers import Workers

# In a part. More keep more of an oligo's reads together, and fewer keep a task's memory near 150 MB.
_MOST_BASES = 1 << 25
_BUDGET_A_BASE = 32  # bytes of the budget for each base of a part, so that a few tasks fit in it together
_LEAST_PARTS = 2
_OVERSIZE = 4  # times that, a part may have. The commonest minimizer alone is that of one word in 14
_WIDEST_END = 4  # bases, of which both ends together fill 10,000 parts
_MINIMIZER = 6  # bases. At 6% errors half of the reads have their word's, and there are enough for a few hundred parts


class Part(NamedTuple):
    code: Code
    headers: dict[Header, Recogniser]
    adapters: list[Bytes]
    reads: PackedReads
    primed: Mask


class Yield(NamedTuple):
    """What a part gave."""

    claims: list[tuple[Recogniser, Oligos, Evidence]]
    explained: Mask  # its reads
    rates: Rates | None  # in those
    had_header: bool


class _Dealing(NamedTuple):
    code: Code
    adapters: list[Bytes]
    reads: PackedReads
    parts: int
    sweep: int


def sweep(tube: Tube, spool: Spool, workers: Workers, number: int, bare: bool) -> Iterator[Yield]:
    """Once over the waiting reads that show a primer, and over the `bare` ones if so told. Each sweep deals otherwise."""
    most_bases = min(_MOST_BASES, limits.budget(None) // _BUDGET_A_BASE)
    count = max(-(-spool.bases(bare) // most_bases), _LEAST_PARTS)
    adapters = adapters_in(spool.sample(False, SAMPLE * bare).reads, tube.code.length)
    with closing(Shelf()) as shelf:
        parts = _dealt(tube.code, adapters, spool.waiting(bare), shelf, workers, count, number, most_bases)
        for _ in range(2):  # the second time is for the parts that were read before any header was known
            positions: list[Ints] = []

            def task(offsets: list[int], positions: list[Ints] = positions) -> Part:
                waiting = Waiting.joined(list(map(shelf.get, offsets)))
                positions.append(waiting.positions)
                return Part(tube.code, dict(tube.headers), adapters, waiting.reads, waiting.primed)

            again = []
            for done, result in enumerate(workers.map(read_part, map(task, parts), most_bases)):
                workers.progress("correcting", done + 1, len(parts))
                for claim in result.claims:
                    tube.add(*claim)
                spool.remove(positions[done][result.explained])
                positions[done] = positions[done][:0].copy()
                again += [parts[done]] * (not result.had_header)
                yield result
            parts = again if tube.headers else []


def _dealt(
    code: Code,
    adapters: list[Bytes],
    batches: Iterator[Waiting],
    shelf: Shelf,
    workers: Workers,
    count: int,
    sweep: int,
    most_bases: int,
) -> list[list[int]]:
    """For each part, where its reads are on the shelf. One that is far too large, as constant text makes it, is left out."""
    offsets: list[list[int]] = [[] for _ in range(count)]
    bases, sent = np.zeros(count), list[Waiting]()

    def task(waiting: Waiting) -> _Dealing:
        sent.append(waiting)
        return _Dealing(code, adapters, waiting.reads, count, sweep)

    for parts in workers.map(parts_of, map(task, batches), most_bases):
        waiting, order = sent.pop(0), np.argsort(parts, kind="stable")
        bases += np.bincount(parts, waiting.reads.lengths, count)
        for part, rows in enumerate(np.split(order, np.searchsorted(parts[order], np.arange(1, count)))):
            if len(rows):
                offsets[part].append(shelf.put(waiting.at(rows)))
    return [some for some, size in zip(offsets, bases, strict=True) if 0 < size <= _OVERSIZE * most_bases]


def parts_of(task: _Dealing) -> Ints:
    """For each read. It is the same for mates, and for either strand."""
    code, adapters, reads, count, sweep = task
    found = Located(code, reads, TELLING_BASES, adapters)
    starts, stops = reads.ends - reads.lengths, reads.ends.copy()
    # Of a read's sites the best is first, and so is written last.
    starts[found.best.read[::-1]], stops[found.best.read[::-1]] = found.best.start[::-1], found.best.stop[::-1]
    return _by_ends(reads, starts, stops, count) if sweep == 0 else _by_minimizer(code, reads, starts, count, sweep)


def _by_ends(reads: PackedReads, starts: Ints, stops: Ints, count: int) -> Ints:
    """By the first few bases of the word's two strands. Errors that lie further in do not move them."""
    # The parts differ in size by a third at most, if there are three kinds of ends for each.
    width = next(width for width in range(1, _WIDEST_END + 1) if 16**width >= 6 * count or width == _WIDEST_END)
    begins, forward = reads.ends - reads.lengths, np.zeros(len(starts), bool)
    digits = 4 ** np.arange(width)
    heads = reads.windows(begins, reads.ends, starts, forward, width) % 4 @ digits
    tails = reads.windows(begins, reads.ends, stops, ~forward, width) % 4 @ digits
    tails = np.where(reads.mates == np.arange(len(heads)), tails, heads[reads.mates])
    low, high = np.minimum(heads, tails), np.maximum(heads, tails)
    # A pair of ends that differ occurs twice as often as a pair of equal ones, and takes twice the room.
    parts: Ints = (high**2 + 2 * low) * count // 16**width
    return parts


def _by_minimizer(code: Code, reads: PackedReads, starts: Ints, count: int, sweep: int) -> Ints:
    """By the k-mer with the least hash, wherever it stands. So tags and ragged ends do not matter."""
    rows = reads.windows(reads.ends - reads.lengths, reads.ends, starts, starts < 0, code.length + 1) & BASE_BITS
    rows[:, -1] = BASE_BITS  # so that no k-mer spans two rows
    every = np.array(list(product(range(4), repeat=_MINIMIZER)))
    canonical = np.minimum(np.arange(len(every)), (every ^ 3) @ 4 ** np.arange(_MINIMIZER))
    ranks = np.unique(mix((canonical + sweep * len(every)).astype(np.uint64)), return_inverse=True)[1]
    kmers = kmers_of(np.append(rows, [BASE_BITS] * (_MINIMIZER - 1)).astype(np.uint8), _MINIMIZER).reshape(rows.shape)
    least = np.append(ranks, len(every))[kmers].min(axis=1)
    parts: Ints = np.minimum(least, least[reads.mates]) % count
    return parts


def read_part(part: Part) -> Yield:
    """Only what comes easily. The hard clusters do better later, with the reads that other parts have of them."""
    tube, reads, primed = Tube(part.code, part.headers), part.reads, part.primed
    joined, sites = sites_of(part.code, Sample(reads.only(primed), 1), Sample(reads.only(~primed), 1), part.adapters)
    numbers = np.append(np.flatnonzero(primed), np.flatnonzero(~primed))[joined.read_at(sites.begin)]
    # A read with several words stays in the spool, and is counted when it leaves.
    has_several = (np.bincount(numbers, minlength=len(primed)) > 1) & (reads.lengths >= 2 * part.code.length)
    stays = (has_several | has_several[reads.mates])[numbers]
    clustered = ClusteredReads(tube, joined, sites._replace(reads=sites.reads * ~stays), Workers(threads=1))
    vote(clustered)
    targets.for_part(Corrector(clustered))
    explained = reads.with_mates(numbers[~clustered.pending & ~stays])
    claims = [(kind, found.oligos, settled(found.evidence)) for kind, found in tube.tables()]
    return Yield(claims, explained, clustered.teacher.rates(clustered.ends), bool(tube.headers))
