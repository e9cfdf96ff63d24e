"""What reads' names say: which reads are mates, and which of the two each is.

A read's *key* is the first word of its name, without a suffix such as /1. Its *mate number* is that suffix's, or the
one in Illumina's comment, or else 0. Mates have the same key. An empty key is no name, and SAM's * gives one.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...base.mixing import Longs
from .records import Records

_ILLUMINA = r"(?:[^:]+:){3}\d+:\d+:\d+:\d+"
_SHORT_READ = re.compile(_ILLUMINA + r"|[SED]RR\d+\.\d+$")  # no two molecules share such a name
_LONG_READ = re.compile(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}|m\w+/\d+/")  # of nanopore and of PacBio
_SRA_SPOT = re.compile(r"^[SED]RR\d+\.\d+$", re.MULTILINE)  # the key of a name such as SRR7.15.2
_COMMENT = re.compile(r"([1-4]):[YN]:")
_EXAMPLES = 16  # names, spread over a block, that are matched against those patterns

SLASHES = ("/1", "/2", "/3", "/4")
_DOTS = (".1", ".2", ".3", ".4")
_UNDERSCORES = ("_1", "_2")


class Naming(NamedTuple):
    """How some reads are named."""

    suffixes: tuple[str, ...] = SLASHES  # that tell mates apart
    mates: frozenset[int] = frozenset()  # the mate numbers that occur, other than 0
    long_reads: bool = False  # whether all are, and so have no mates

    @property
    def mate(self) -> int | None:
        """The mate number, if there is only one."""
        return min(self.mates) if len(self.mates) == 1 else None

    def keys(self, records: Records) -> list[str]:
        """Each read's key."""
        text = records.keys(self.suffixes)
        keys = text.split("\n")[:-1]
        return ["" if key == "*" else key for key in keys] if "*" in text else keys

    def parsed(self, name: str) -> tuple[str, int]:
        """One name's key and mate number. `Records` finds the same for many at once."""
        word, _, comment = name.replace("\t", " ").partition(" ")
        if word[-2:] in self.suffixes:
            key, number = word[:-2], int(word[-1])
        else:
            key, number = word, int(found[1]) if (found := _COMMENT.match(comment)) else 0
        return "" if key == "*" else key, number

    def hashes(self, blocks: Sequence[Records]) -> Longs:
        """A hash of each read's key, or 0 if it has none."""
        return np.concatenate([block.key_hashes(self.suffixes) for block in blocks])

    def shows_mates(self, blocks: Sequence[Records]) -> bool:
        """Whether there are mates among the blocks that this is the naming of."""
        if self.mates or self.long_reads:
            return len(self.mates) > 1
        return has_unnumbered_mates(self.hashes(blocks), any(map(are_short_reads, blocks)))


class Names:
    """What the names in any number of blocks show, in whatever order they come."""

    def __init__(self) -> None:
        self._dots, self._underscores = _Endings(_DOTS), _Endings(_UNDERSCORES)
        self._mates: set[int] = set()  # by slashes and comments
        self._long_reads: set[bool] = set()  # whether each block is of them

    def add(self, block: Records) -> None:
        """Takes a block that is not empty."""
        self._dots.add(block)
        self._underscores.add(block)
        numbers = block.mate_numbers(SLASHES).tobytes()
        self._mates.update(number for number in (1, 2, 3, 4) if number in numbers)
        if False not in self._long_reads:
            self._long_reads.add(_are_named(block, _LONG_READ))

    def naming(self) -> Naming:
        """Of all the blocks so far."""
        suffixes: tuple[str, ...] = SLASHES
        mates = set(self._mates)
        for endings in self._dots, self._underscores:
            if endings.tell_mates_apart:
                suffixes += endings.suffixes
                mates |= endings.numbers
        return Naming(suffixes, frozenset(mates), self._long_reads == {True} and not mates)

    @property
    def suffixes_are_in_doubt(self) -> bool:
        """Whether a later name could show that a .1 or _1 is no suffix after all."""
        return any(endings.tell_mates_apart and not endings.by_sra for endings in (self._dots, self._underscores))


class _Endings:
    """Whether a last .1 or _1 tells mates apart. It may also number the reads of a run, or the copies of an oligo.

    A run's reads have one stem before their numbers, and copies go on to digits that no mate has.
    """

    def __init__(self, suffixes: tuple[str, ...]) -> None:
        self.suffixes = suffixes
        self._joint = suffixes[0][0]
        self.numbers: set[int] = set()
        self.by_sra = False  # whose names have a place for the mate's number
        self._stems: set[int] = set()  # the hashes of some: it matters only if there are several
        self._has_other_digits = False

    def add(self, block: Records) -> None:
        if not (digits := block.digits_after(self._joint)):
            return
        numbers = {digit for digit in digits if f"{self._joint}{digit}" in self.suffixes}
        self._has_other_digits = self._has_other_digits or numbers != digits
        self.numbers |= numbers
        if not numbers:
            return
        rows = block.end_in(self.suffixes)
        ending = block if rows.all() else block[rows]
        if len(self._stems) < 2:
            stems = ending.key_hashes(self.suffixes)
            self._stems |= {int(stems.min()), int(stems.max())}
        if self.suffixes == _DOTS and not self.by_sra:
            self.by_sra = _SRA_SPOT.search(ending.keys(_DOTS)) is not None

    @property
    def tell_mates_apart(self) -> bool:
        return self.by_sra or (len(self._stems) > 1 and not self._has_other_digits)


def are_short_reads(records: Records) -> bool:
    """Whether Illumina or the SRA named them."""
    return _are_named(records, _SHORT_READ)


def has_unnumbered_mates(hashes: Longs, by_sequencer: bool) -> bool:
    """Whether reads that have no mate numbers repeat their keys as mates do: twice each.

    A name that occurs more often is a label, such as a cluster's. Runs that were each numbered from the start and then
    put end to end repeat their names too, so that layout counts only with a sequencer's names.
    """
    ordered = np.sort(hashes)
    if (ordered[:-1] != ordered[1:]).all():
        return False
    order = np.argsort(hashes, kind="stable")
    keys, starts, counts = np.unique(hashes[order], return_index=True, return_counts=True)
    twice, more_often = starts[(counts == 2) & (keys != 0)], starts[(counts > 2) & (keys != 0)]
    if len(twice) <= len(more_often):
        return False
    earlier, later = order[twice], order[twice + 1]
    end_to_end = earlier.max() < later.min() and (later - earlier).min() > 1
    return by_sequencer or not end_to_end


def _are_named(records: Records, pattern: re.Pattern[str]) -> bool:
    examples = records[:: len(records) // _EXAMPLES + 1].last_names(_EXAMPLES)
    return all(pattern.match(name.partition(" ")[0]) for name in examples)
