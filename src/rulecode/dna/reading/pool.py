"""A pool in the tube, of either version: its oligos, the reads that they explain, and the file that they give."""

import math
from typing import NamedTuple

import numpy as np

from ..formats import version1, version2
from ..outer import OuterCode
from ..writing.plan import header_copies
from . import raptor_pools
from .table import CLEAN, INFERRED, MISPRIMED, NOISY, Found
from .tube import Header, Order, Tube

_DEVIATIONS = 2  # of a count, within which its mean is taken to lie
_UNEVENNESS = 0.4  # by which the abundances of a pool's oligos differ after a usual PCR


class Solution(NamedTuple):
    data: bytes
    header: Header
    wrong: int  # oligos that were left out


class FoundPool:
    """It is a view of the tube as that is now, and lasts until more oligos are added."""

    def __init__(self, tube: Tube, copies: dict[Header, Found]) -> None:
        self.tube, self.copies = tube, copies
        self.headers = sorted(copies, key=lambda header: (-copies[header].total(CLEAN, INFERRED), header[:3]))
        self.name = self.headers[0].name
        self.size = max(header.coded for header in copies)

    def coded(self, header: Header) -> Found:
        """The coded oligos under this header, labelled by their indexes from 0."""
        if isinstance(header, version2.Header):
            return self.tube.found(version2.data_layout(self.tube.code, header))
        return raptor_pools.with_mark(self.tube.found(self.tube.version1_layout), header)

    def total(self, *columns: int) -> float:
        """Over all its oligos. Those of version 1 are the same under every header."""
        old = [header for header in self.headers if isinstance(header, version1.Header)]
        distinct = [header for header in self.headers if header not in old] + sorted(old, key=lambda h: h.coded)[-1:]
        return sum(found.total(*columns) for found in [*self.copies.values(), *map(self.coded, distinct)])

    def header_copies(self, version: int) -> int:
        """How many different ones were found."""
        found = [copies.labels for header, copies in self.copies.items() if header.version == version]
        return len(set(np.concatenate(found).tolist()))  # a plain np.unique imports numpy.ma, which takes 6 ms

    def header_depth(self, deviations: float = 0) -> float:
        """The reads per copy of its header, which show the pool's depth before its other oligos are corrected.

        The estimate is moved by so many standard `deviations`, of Poisson sampling and uneven abundance together.
        """
        depth = 0.0
        for header, found in self.copies.items():
            if isinstance(header, version1.Header):
                written = header.copies
            else:
                written = header_copies(header.source, header.coded)
            # Each copy that was found had a read, though it may not be in the sample.
            reads = (found.evidence[:, CLEAN] + found.evidence[:, INFERRED].astype(float)).clip(min=1)
            spread = math.sqrt(reads.sum() + _UNEVENNESS**2 * (reads**2).sum())
            depth += max(reads.sum() + deviations * spread, 0) / max(written, len(reads))
        return depth

    @property
    def depth(self) -> float:
        """A lower bound on its reads per oligo."""
        copies = sum(len(found.labels) for found in self.copies.values())
        return max(self.total(CLEAN, INFERRED) / (self.size + copies), self.header_depth(-_DEVIATIONS))

    def most_depth(self, unexplained: float) -> float:
        """An upper bound on its reads per oligo, if so many reads have not been matched to any pool."""
        by_all = (self.total(CLEAN, INFERRED) + unexplained) / self.size
        return max(min(by_all, self.header_depth(_DEVIATIONS)), self.depth)

    @property
    def misprimed(self) -> float:
        """The share of its reads whose primers fit worse than their words."""
        return self.total(MISPRIMED) / max(self.total(CLEAN, NOISY), 1)

    def orders(self) -> list[Order]:
        """The ways in which its file was written, the nearest to a solution first."""
        if (key := tuple(self.headers)) not in self.tube.orders:
            self.tube.orders[key] = self._orders()
        return self.tube.orders[key]

    def _orders(self) -> list[Order]:
        alike: dict[object, list[Header]] = {}
        for header in self.headers:
            alike.setdefault((header.version, header.source, *self._shape(header)), []).append(header)
        orders = []
        for headers in alike.values():
            largest = max(headers, key=lambda header: header.coded)
            distinct = [largest] if isinstance(largest, version1.Header) else headers
            orders.append(Order(largest, Found.joined(list(map(self.coded, distinct))), self._shape(largest)[0]))
        return sorted(orders, key=lambda order: order.shortfall)

    def _shape(self, header: Header) -> tuple[int, int]:
        """Of its outer code: the blocks, and the bits of a symbol."""
        if isinstance(header, version1.Header):
            return header.blocks, 8 * self.tube.version1_layout.symbol_size
        outer = self._outer_code(header)
        return outer.blocks, outer.symbol_bits

    def _outer_code(self, header: version2.Header) -> OuterCode:
        return OuterCode(header.source, header.coded, version2.data_layout(self.tube.code, header).symbol_bits)

    def solve(self, order: Order, guessing: bool) -> Solution | None:
        """Only a file that has its header's hash comes out.

        With `guessing`, a while is spent on leaving out oligos that cannot be shown to be wrong.
        """
        header, oligos = order.header, order.oligos
        if order.shortfall:
            return None
        if isinstance(header, version1.Header):
            found = self.tube.found(self.tube.version1_layout)
            data = raptor_pools.solve(found, header, self.sharing_mark(header), guessing)
            return None if data is None else Solution(data, header, 0)
        outer, given = self._outer_code(header), (oligos.labels, oligos.symbols, oligos.trust)
        for source, wrong in outer.candidates(*given) if guessing else filter(None, [outer.decode(*given)]):
            if (data := version2.checked_file(source, outer.symbol_bits, header)) is not None:
                return Solution(data, header, int(wrong.sum()))
        return None

    def sharing_mark(self, header: version1.Header) -> dict[version1.Header, float]:
        """The other pools with this header's mark, and how deeply each is read beside this one."""
        depths, mark = {}, header.digest[0]
        for pool in pools_in(self.tube):
            same = [one for one in pool.headers if isinstance(one, version1.Header) and one.digest[0] == mark]
            if same and pool.name != self.name:
                depths[max(same, key=lambda one: one.coded)] = pool.header_depth() / self.header_depth()
        return depths


def pools_in(tube: Tube, name: str | None = None) -> list[FoundPool]:
    """All by name, or those with this one. One file may have been written twice, and so have several headers."""
    named: dict[str, dict[Header, Found]] = {}
    for header, copies in tube.copies().items():
        if name is not None and not name.startswith(header.name):
            continue
        # A word that passes for a header of version 1 by chance has any number, and a true copy a low one.
        numbers = copies.labels % (1 << version1.INDEX_BITS)
        if header in tube.headers and (isinstance(header, version2.Header) or numbers.min() < header.copies):
            named.setdefault(header.name, {})[header] = copies
    return [FoundPool(tube, named[name]) for name in sorted(named)]
