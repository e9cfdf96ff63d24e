"""From reads to the oligos that pass their check."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from .. import Code, DataError
from ..base.errors import brief
from ..base.numbers import Bytes, Ints, Mask
from .layout import HEADERS, Header
from .locate import Locator
from .oligo import INDEX_BITS, LABEL_BITS, OligoLayout, Oligos
from .reads import Read
from .votes import Votes

_BASES_AT_ONCE = 1 << 22
_SAMPLE = 2000


class Sieve:
    def __init__(self, code: Code, reads: Iterable[Read]) -> None:
        self.code, self.layout, self.locator = code, OligoLayout(code.bits), Locator(code)
        self.votes = Votes(self.layout.symbol_size)
        self.headers: dict[Header, Counter[int]] = {}  # how often each copy was read
        self.reads = self.guesses = 0
        self.sample: list[Read] = []  # for the search for a cause, if there is no file in the end
        self._ends = np.zeros(1 << LABEL_BITS - INDEX_BITS, np.int64)  # of the indexes of the pools known, by mark
        reads = iter(reads)
        while batch := list(islice(reads, max(_BASES_AT_ONCE // self.locator.oligo, 1))):
            self.sample += batch[: _SAMPLE - len(self.sample)]
            self._sift(batch)

    def _sift(self, batch: list[Read]) -> None:
        singles = [read for read in batch if isinstance(read, str)]
        pairs = [read for read in batch if not isinstance(read, str)] if len(singles) < len(batch) else []
        for pair in pairs:
            if not (isinstance(pair, tuple) and len(pair) == 2 and type(pair[0]) is type(pair[1]) is str):
                raise DataError(f"a read is a string of bases, or a pair of them, not {brief(pair)}")
        self.reads += len(singles) + 2 * len(pairs)
        groups = [self.locator.batch(reads) for reads in (singles, *zip(*pairs, strict=True))]
        pending = [np.ones(len(reads.lengths), bool) for reads in groups]
        for reads, rows in zip(groups, pending, strict=True):
            self._try(self.locator.in_single(reads, rows), rows, reads_each=1)
        if pairs:
            both = pending[1] & pending[2]
            self._try(self.locator.in_pairs(groups[1], groups[2], both), both, reads_each=2)

    def _try(self, guesses: Iterator[tuple[Ints, Bytes]], pending: Mask, reads_each: int) -> None:
        lower = np.uint8(0x20 * str(self.code.alphabet).islower())
        for rows, words in guesses:
            bits, bad = self.code.decode((words | lower).view("S1"), mask=True)
            passed, oligos = self.layout.unpack(bits[~bad])
            self.guesses += len(passed)
            self._note_headers(oligos, reads_each)
            for _ in range(reads_each):
                self.votes.add(oligos)
            # Until a header vouches for the label, the check is weak, so other guesses are tried as well.
            marks, indexes = np.divmod(oligos.labels, 1 << INDEX_BITS)
            pending[rows[~bad][passed][indexes < self._ends[marks]]] = False

    def _note_headers(self, oligos: Oligos, reads_each: int) -> None:
        marks, indexes = np.divmod(oligos.labels, 1 << INDEX_BITS)
        for row in np.flatnonzero(indexes < HEADERS):
            header = Header.parse(marks[row], oligos.symbols[row].tobytes())
            self.headers.setdefault(header, Counter())[int(indexes[row])] += reads_each
            if header.is_sound():
                self._ends[marks[row]] = max(self._ends[marks[row]], HEADERS + header.coded)
