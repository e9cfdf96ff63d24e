"""A run may hold the same reads twice, as BAM and as FASTQ. Counted twice, a read's errors would outvote the truth."""

import os
from collections.abc import Sequence

import numpy as np

from ...base.numbers import Ints, Mask
from ...fileio.compressed import split_name
from .inputs import ReadFile
from .mates import Paired
from .names import Naming
from .records import Records

_NO_NAME = 0  # the hash of a read without one. Equal bases do not show that it is a copy
_RECENT = 1 << 16
_MOST = 1 << 22  # hashes that are remembered, at 8 bytes each; copies of later reads are read again


def may_have_copies(files: Sequence[ReadFile]) -> bool:
    """Whether named reads come in several formats, or a file both compressed and not."""
    named = [file for file in files if file.has_names]
    stems = {os.path.normpath(split_name(file.path)[0]) for file in named}
    return len({file.format for file in named}) > 1 or len(stems) < len({file.path for file in named})


class Seen:
    """The reads so far, each as a hash of its name and its bases. A pair also has a hash of its own."""

    def __init__(self) -> None:
        self.sorted = np.zeros(1, np.int64)
        self.recent: set[int] = set()

    def new(self, reads: Paired) -> Paired:
        """The reads that have not been seen. Mates that have been seen only apart are new as a pair."""
        singles, first, second = map(_hashes, reads)
        new_singles = self._are_new(singles) | (singles == _NO_NAME)
        new_pairs = self._are_new(first + second) | (first == _NO_NAME)
        self._remember(np.concatenate([singles[new_singles], first[new_pairs], second[new_pairs]]))
        self._remember((first + second)[new_pairs])
        return Paired(reads.singles[new_singles], reads.first[new_pairs], reads.second[new_pairs])

    def _are_new(self, hashes: Ints) -> Mask:
        recent = np.fromiter(map(self.recent.__contains__, hashes.tolist()), bool, len(hashes))
        new: Mask = ~recent & (self.sorted.take(self.sorted.searchsorted(hashes), mode="clip") != hashes)
        return new

    def _remember(self, hashes: Ints) -> None:
        if len(self.sorted) < _MOST:
            self.recent.update(hashes.tolist())
        if len(self.recent) >= _RECENT:
            self.sorted = np.concatenate([self.sorted, np.sort(np.fromiter(self.recent, np.int64))])
            self.sorted.sort(kind="stable")  # which merges two sorted runs in one pass
            self.recent.clear()


def _hashes(records: Records) -> Ints:
    reads = zip(Naming().keys(records), records.sequences(), strict=True)
    return np.fromiter((hash(read) if read[0] else _NO_NAME for read in reads), np.int64, len(records))
