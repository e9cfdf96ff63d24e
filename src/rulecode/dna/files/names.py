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
_SRA_MATE = re.compile(r".*\.\d+\.[1-4]$")
_COMMENT = re.compile(r"([1-4]):[YN]:")
_EXAMPLES = 16  # names, spread over a block, that are matched against those patterns

SLASHES, _DOTS = (tuple(joint + number for number in "1234") for joint in "/.")
_UNDERSCORES = ("_1", "_2")
_HIGHER_DOTS = (".5", ".6", ".7", ".8", ".9")


class Naming(NamedTuple):
    """How some reads are named."""

    suffixes: tuple[str, ...] = SLASHES  # that tell mates apart
    mates: frozenset[int] = frozenset()  # the mate numbers that occur, other than 0
    long_reads: bool = False  # which have no mates

    @classmethod
    def of(cls, blocks: Sequence[Records]) -> "Naming":
        """From blocks that are not empty."""
        suffixes = SLASHES + _other_suffixes(blocks)
        numbers = np.concatenate([block.mate_numbers(suffixes) for block in blocks])
        mates = frozenset(np.flatnonzero(np.bincount(numbers)).tolist()) - {0}
        return cls(suffixes, mates, not mates and all(_are_named(block, _LONG_READ) for block in blocks))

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
        return _has_unnumbered_mates(self.hashes(blocks), any(map(are_short_reads, blocks)))


def are_short_reads(records: Records) -> bool:
    """Whether Illumina or the SRA named them."""
    return _are_named(records, _SHORT_READ)


def _has_unnumbered_mates(hashes: Longs, by_sequencer: bool) -> bool:
    """Whether reads that have no mate numbers repeat their keys as mates do: twice each.

    A name that occurs more often is a label, such as a cluster's. Runs that were each numbered from the start and then
    put end to end repeat their names too, so that layout counts only with a sequencer's names.
    """
    if np.diff(np.sort(hashes)).all():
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


def _other_suffixes(blocks: Sequence[Records]) -> tuple[str, ...]:
    """A last .1 or _1 may also be the read's own number, as in SRA's RUN.1 beside its mates RUN.1.1 and RUN.1.2."""
    for suffixes in _DOTS, _UNDERSCORES:
        if all(block.end_in(suffixes).all() for block in blocks) and np.ptp(Naming(suffixes).hashes(blocks)):
            return suffixes
    dotted = [block[rows] for block in blocks if (rows := block.end_in(_DOTS)).any()]
    if any(_are_named(block, _SRA_MATE) for block in dotted):
        return () if any(block.end_in(_HIGHER_DOTS).any() for block in blocks) else _DOTS
    return ()
