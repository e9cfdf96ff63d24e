"""Sites cut out of their reads, in the direction of their words, for the search and for alignment."""

from typing import NamedTuple

import numpy as np

from ...base.numbers import Bytes, Ints, Mask
from ...noise.model import END_REACH
from .ends import Ends
from .packed import PackedReads
from .sites import Sites

MARGIN = 2 * END_REACH + 2  # cells on either side, since the word may lie further out than it is thought to


class Copies(NamedTuple):
    """One a row. The word is thought to begin at column `start`."""

    cells: Bytes
    start: int
    spans: Ints
    start_kinds: Bytes
    stop_kinds: Bytes
    sites: Sites
    turned: Mask
    origins: Ints  # the place among the reads' cells where each row begins

    @staticmethod
    def cut(reads: PackedReads, sites: Sites, turned: Mask, ends: Ends, margin: int = MARGIN) -> "Copies":
        start, stop, start_kinds, stop_kinds = ends.spans(sites)
        spans, origins = (stop - start).clip(min=0), np.where(turned, stop + margin, start - margin)
        width = max(int(spans.max(initial=0)), ends.span) + 2 * margin
        cells = reads.windows(sites.begin, sites.end, origins, turned, width)
        kinds = np.where(turned, stop_kinds, start_kinds), np.where(turned, start_kinds, stop_kinds)
        return Copies(cells, margin, spans, *kinds, sites, turned, origins)

    def places(self, columns: Ints) -> Ints:
        """Among the reads' cells, of the boundaries before these columns. `columns` has a row for each copy."""
        return self.origins[:, None] + np.where(self.turned[:, None], -columns, columns)

    def cycles(self, columns: Ints) -> Ints:
        """How many bases of its read come before each of these columns."""
        return self.places(columns) - (self.turned + self.sites.begin)[:, None]
