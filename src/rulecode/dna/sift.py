"""From reads to the oligos that pass their check."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, islice
from typing import Any

import numpy as np

from .. import Code, DataError
from ..base.errors import brief
from ..base.numbers import Bytes, Ints, Mask
from ..base.threads import ordered_map, thread_count
from .layout import HEADERS, Header
from .locate import Locator
from .oligo import INDEX_BITS, LABEL_BITS, OligoLayout, Oligos
from .reads import Read
from .votes import Votes

_BASES_AT_ONCE = 1 << 22
_MOST_THREADS = 3  # one thread parses the files, and keeps no more than these busy
_SAMPLE = 2000


@dataclass
class _Haul:
    """What one batch gave. An oligo from a pair of mates is listed twice."""

    reads: int
    guesses: int = 0
    oligos: list[Oligos] = field(default_factory=list)
    headers: list[tuple[Header, int]] = field(default_factory=list)


class Sieve:
    def __init__(self, code: Code, reads: Iterable[Read]) -> None:
        self.code, self.layout, self.locator = code, OligoLayout(code.bits), Locator(code)
        self.votes = Votes(self.layout.symbol_size)
        self.headers: dict[Header, Counter[int]] = {}  # how often each copy was read
        self.reads = self.guesses = 0
        self._ends = np.zeros(1 << LABEL_BITS - INDEX_BITS, np.int64)  # of the indexes of the pools known, by mark
        rest = iter(reads)
        self.sample = list(islice(rest, _SAMPLE))  # for the search for a cause, if there is no file in the end
        rest, size = chain(self.sample, rest), _BASES_AT_ONCE // self.locator.oligo
        batches = iter(lambda: list(islice(rest, size)), [])
        for haul in ordered_map(self._sift, batches, min(thread_count(None), _MOST_THREADS)):
            self.reads, self.guesses = self.reads + haul.reads, self.guesses + haul.guesses
            for oligos in haul.oligos:
                self.votes.add(oligos)
            for header, copy in haul.headers:
                self.headers.setdefault(header, Counter())[copy] += 1

    def _sift(self, batch: list[Read]) -> _Haul:
        groups = singles, first, second = [self.locator.batch(reads) for reads in _singles_and_mates(batch)]
        haul = _Haul(len(singles) + len(first) + len(second))
        found = [self._try(partial(self.locator.in_single, reads), np.ones(len(reads), bool), haul) for reads in groups]
        self._try(partial(self.locator.in_pairs, first, second), ~found[1] & ~found[2], haul, reads_each=2)
        return haul

    def _try(
        self, guesses: Callable[[Mask], Iterator[tuple[Ints, Bytes]]], pending: Mask, haul: _Haul, reads_each: int = 1
    ) -> Mask:
        """Adds the oligos that the guesses find, and returns the rows that had one."""
        found = np.zeros(len(pending), np.uint64)  # the hash of each row's last oligo
        for rows, words in guesses(pending):
            words = words | np.uint8(0x20) if str(self.code.alphabet).islower() else words
            bits, bad = self.code.decode(words.view("S1"), threads=1, mask=True)
            passed, oligos = self.layout.unpack(bits[~bad] if bad.any() else bits)
            rows = rows[~bad][passed]
            if not (new := found[rows] != oligos.hashes).all():
                rows, oligos = rows[new], Oligos(oligos.labels[new], oligos.hashes[new], oligos.symbols[new])
            found[rows] = oligos.hashes
            haul.guesses += len(passed)
            haul.oligos += [oligos] * reads_each
            marks, indexes = np.divmod(oligos.labels, 1 << INDEX_BITS)
            for i in np.flatnonzero(indexes < HEADERS):
                header = Header.parse(marks[i], oligos.symbols[i].tobytes())
                haul.headers += [(header, int(indexes[i]))] * reads_each
                if header.is_sound():
                    self._ends[marks[i]] = max(self._ends[marks[i]], HEADERS + header.coded)
            # Until a header vouches for the label, the check is weak, so other guesses are tried as well.
            pending[rows[indexes < self._ends[marks]]] = False
        return found.astype(bool)


def _singles_and_mates(batch: list[Any]) -> list[Sequence[str]]:
    """The reads that came alone, the first mates and the second mates."""
    if set(map(type, batch)) == {str}:
        return [batch, [], []]
    pairs = [read for read in batch if not isinstance(read, str)]
    mates = list(chain.from_iterable(pair for pair in pairs if isinstance(pair, tuple) and len(pair) == 2))
    if len(mates) < 2 * len(pairs) or not all(issubclass(kind, str) for kind in set(map(type, mates))):
        raise DataError(f"a read is a string of bases, or a pair of them; these begin with {brief(pairs[0])}")
    return [[read for read in batch if isinstance(read, str)], mates[::2], mates[1::2]]
