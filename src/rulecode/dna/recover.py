"""From reads to the file."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from .. import Code, DamagedError, DataError, RulesError
from ..base.errors import brief
from ..base.numbers import Bytes, Ints
from . import erasure, layout
from .causes import no_header, shortage
from .layout import HEADERS, Header
from .oligo import INDEX_BITS
from .plan import OVERHEAD
from .reads import Read
from .sift import Sieve
from .strands import with_primers
from .votes import Elected

_STRAY = 0.2  # a pool that is read less deeply than this, beside the best read, is contamination
_RETRY_SYMBOLS = 5_000_000  # the work that the search for a wrong symbol may take in one block


@dataclass(frozen=True)
class Recovery:
    """The file, and how it was found. Oligos are counted once each.

    A copy of the header cannot stand in for data, so each one that was found counts as needed too.
    """

    data: bytes = field(repr=False)
    name: str
    reads_used: int
    reads_dropped: int
    oligos_found: int
    oligos_needed: int

    @property
    def margin(self) -> int:
        """The oligos found beyond those needed."""
        return self.oligos_found - self.oligos_needed


def decode(
    code: Code, reads: Iterable[Read], *, primers: Sequence[str] | None = None, name: str | None = None
) -> Recovery:
    """The file in a pool's reads, verified by its SHA-256, or else a `DataError` that names the likely cause.

    A read is a string, or a pair of mates; `read` gives them from files. `code` and `primers` are those that
    encoded the pool. Reads of several pools are an error, unless `name` picks one.
    """
    if isinstance(reads, str | bytes | os.PathLike) or not isinstance(reads, Iterable):
        raise RulesError(f"expected reads, but got {brief(reads)}; for a file, pass rulecode.dna.read(path)")
    sieve = Sieve(with_primers(code, primers), reads)
    elected = sieve.votes.elected()
    header = _chosen(sieve, elected, name)
    first = header.digest[0] << INDEX_BITS
    found = elected.between(first + HEADERS, first + HEADERS + header.coded)
    copies = elected.between(first, first + HEADERS)
    count = len(found.labels) + len(copies.labels)
    used = min(int(found.votes.sum() + copies.votes.sum()), sieve.reads)

    def too_few(short: int) -> DataError:
        more = f"at least {short:,} more {'is' if short == 1 else 'are'} needed"
        return shortage(sieve, used, f"found {count:,} of the {count + short:,} needed, so {more}")

    data = _file(header, found, too_few)
    return Recovery(data, header.name, used, sieve.reads - used, count, header.source + len(copies.labels))


def _chosen(sieve: Sieve, elected: Elected, name: str | None) -> Header:
    """The header of the pool to decode. Pools of one file that differ only in redundancy are one pool."""
    depths: dict[tuple[int, bytes], float] = {}
    pools: dict[tuple[int, bytes], Header] = {}
    for header in sorted(filter(Header.is_sound, sieve.headers), key=lambda header: header.coded):
        copies = sieve.headers[header]
        if min(copies) < header.copies:
            key = header.source, header.digest
            pools[key], depths[key] = header, depths.get(key, 0) + copies.total() / header.copies
    if not pools:
        raise no_header(sieve, elected)
    ranked = sorted(pools, key=lambda key: (-depths[key], key))
    if name is None:
        wanted = [key for key in ranked if depths[key] >= _STRAY * depths[ranked[0]]]
    else:
        wanted = [key for key in ranked if pools[key].name == str(name).lower()[: len(pools[key].name)]][:1]
    if len(wanted) == 1:
        return pools[wanted[0]]
    listed = ", ".join(
        f"{h.name} (a pool of {h.coded + h.copies:,} oligos)" for h in map(pools.__getitem__, (wanted or ranked)[:8])
    )
    if not wanted:
        raise DataError(f"the reads hold no pool named {brief(name)}, only {listed}")
    raise DataError(
        f"reads of {len(wanted)} different pools are mixed: {listed}. Pick one by its name (--pool, or name= in Python)"
    )


def _file(header: Header, found: Elected, too_few: Callable[[int], DataError]) -> bytes:
    blocks, numbers = found.labels % header.blocks, found.labels // header.blocks
    have = np.bincount(blocks, minlength=header.blocks)
    need = np.array(layout.dealt(header.source, header.blocks))
    if (have < need).any():
        raise too_few(int(np.maximum(need - have, 0).sum()))
    by_block = np.split(np.lexsort((-found.leads, blocks)), np.cumsum(have)[:-1])
    contents = []
    for block, (rows, source) in enumerate(zip(by_block, need.tolist(), strict=True)):
        for solved in _solutions(numbers[rows], found.symbols[rows], source):
            if solved is None:
                raise too_few(1)
            if (content := layout.checked_content(solved, block)) is not None:
                contents.append(content)
                break
        else:
            break
    if (data := layout.checked_file(contents)) is None:
        raise DamagedError(
            "the oligos do not give a file that has its hash. Most likely reads of two pools are mixed; "
            "otherwise a bad read passed its check with few oligos to spare, and more reads will help"
        )
    return data


def _solutions(numbers: Ints, symbols: Bytes, source: int) -> Iterator[Bytes | None]:
    """Candidates for a block's source symbols, from symbols that come in order of trust.

    The spare symbols at the end go unused: first the least trusted, then each group in turn, in case a wrong
    one has passed its check.
    """
    if len(originals := np.flatnonzero(numbers < source)) == source:
        yield symbols[originals[numbers[originals].argsort()]]
    spare = len(numbers) - source
    turns = range(0, len(numbers) if spare else 1, max(spare - OVERHEAD, 1))
    for turn in turns[: _RETRY_SYMBOLS // max(source, 1000)]:
        yield erasure.solve(np.roll(numbers, turn), np.roll(symbols, turn, axis=0), source)
