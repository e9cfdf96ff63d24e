"""Which files of a run are read, and which of them are read together as mates."""

import math
import os
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...base.errors import warn
from .inputs import EMPTY, ReadFile
from .names import Naming
from .orders import without_orders
from .sketch import sharing_keys

_INDEX_NAME = re.compile(r"(?<![a-z0-9])I[12](?![a-z0-9])", re.IGNORECASE)
_MATE_NAME = re.compile(r"(?<![a-z])(?:R|read)([12])(?![0-9])|[_.]([12])(?=[_.][a-z]|$)", re.IGNORECASE)
_LONGEST_INDEX = 24  # bases of an index or a UMI, or twice that in a file named as one
_SURVEYED = 1 << 16
"""The reads of each of two files that are compared if nothing marks them as mates. They are read twice, at a cost.

Among more files any two are less likely to be mates, so all their possible pairs share this number.
"""


class Group(NamedTuple):
    """One file, or two files of mates. Those have a `naming`, unless their reads have no names and go by place."""

    first: ReadFile
    second: ReadFile | None = None
    naming: Naming | None = None


def with_reads(files: Sequence[ReadFile]) -> list[ReadFile]:
    """The files to read. The others are noted as skipped."""
    kept = [file for file in files if file.fault is None]
    sequenced = any(file.format == "FASTQ" or file.has_flags for file in kept)
    indexes = {file for file in kept if _holds_indexes(file)}

    def reason(file: ReadFile) -> str | None:
        if file.fault is not None:
            return file.fault
        if file in indexes and len(indexes) < len(kept):
            return "it holds index reads"
        if sequenced and file.in_folder and file.format == "sheet":  # it may be an order that someone has edited
            return "it is a sheet, and the folder has a sequencer's reads"
        return None

    chosen, passed_over = [], []
    for file in files:
        if (why := reason(file)) is None:
            chosen.append(file)
            continue
        file.skip(why)
        passed_over.append(file)
        if kept and file.fault not in (None, EMPTY) and file.meant_as_reads:
            warn(f"{file.title} is skipped: {why}")
    return without_orders(chosen, passed_over)


def _holds_indexes(file: ReadFile) -> bool:
    if _INDEX_NAME.search(os.path.basename(file.path)):
        return file.longest_seen <= 2 * _LONGEST_INDEX
    return not file.has_read_longer_than(_LONGEST_INDEX)


def groups(files: Sequence[ReadFile]) -> Iterator[Group]:
    """Every file once. Two files are mates if their reads have the same names, or if they have none.

    The files' names say which to compare first. Who goes with whom does not depend on the order of the files.
    """
    is_given_as_pair = len(files) == 2 and not any(file.in_folder for file in files)
    places = {file: place for place, file in enumerate(files)}
    partners: dict[ReadFile, Group] = {}
    for has_flags in False, True:
        alike = [file for file in files if file.has_flags == has_flags]
        for pair in _Search(alike, is_given_as_pair).pairs():
            first, second = sorted(pair, key=lambda file: (_mate_number(file) or 0, places[file]))
            partners[first] = partners[second] = Group(first, second, _shared_naming(first, second))
    for file in files:
        if (group := partners.get(file, Group(file))).first is file:
            yield group


class _Search:
    """Finds the files that are mates. It reads past their first views only where those leave that open."""

    def __init__(self, files: Sequence[ReadFile], is_given_as_pair: bool) -> None:
        self.unmatched = dict.fromkeys(sorted(files, key=lambda file: file.path))
        self.is_given_as_pair = is_given_as_pair
        self.found: list[tuple[ReadFile, ReadFile]] = []

    def pairs(self) -> list[tuple[ReadFile, ReadFile]]:
        self._join_by_paths()
        self._join_by_keys()
        rest = list(self.unmatched)
        if not (reads := _reads_to_survey(rest)):
            return self.found
        for file in rest:
            file.survey_further(reads)
        self._join_by_keys()
        if self.is_given_as_pair and self.unmatched and _cannot_be_compared(*rest):
            self._join(*rest)
        return self.found

    def _join(self, one: ReadFile, other: ReadFile) -> None:
        self.found.append((one, other))
        del self.unmatched[one], self.unmatched[other]

    def _join_by_paths(self) -> None:
        by_stem: dict[tuple[str, str], ReadFile] = {}
        for file in list(self.unmatched):
            stem, is_certain = _stem(file.path)
            if stem is None:
                continue
            earlier = by_stem.setdefault(stem, file)
            if earlier.path == file.path or earlier not in self.unmatched:
                continue
            if not _share_keys(earlier, file) and (_may_lack_mates(earlier) or _may_lack_mates(file)):
                earlier.survey_further()
                file.survey_further()
            if _are_mates(earlier, file, by_paths=True) or (is_certain and _cannot_be_compared(earlier, file)):
                self._join(earlier, file)

    def _join_by_keys(self) -> None:
        files = list(self.unmatched)
        for places in sharing_keys([file.survey.sketch for file in files]):
            one, other = (files[place] for place in places)
            if one in self.unmatched and other in self.unmatched and _are_mates(one, other):
                self._join(one, other)


def _reads_to_survey(files: Sequence[ReadFile]) -> float:
    """Of each of the files whose first views have shown them no partner."""
    if len(files) < 2 or not any(map(_may_lack_mates, files)):
        return 0
    numbers = set(map(_mate_number, files))
    if {1, 2} <= numbers:
        return math.inf
    are_all_one_mate = len(numbers) == 1 and None not in numbers
    return 0 if are_all_one_mate else _SURVEYED / math.comb(len(files), 2)


def _may_lack_mates(file: ReadFile) -> bool:
    """Whether it gives a reason to search the other files. One that gives none can still be found as a partner."""
    if file.survey.has_mates or file.survey.naming.long_reads:
        return False
    return not file.has_flags or is_named_as_mate(file)  # flags number the reads that have mates


def _share_keys(one: ReadFile, other: ReadFile) -> bool:
    return bool(sharing_keys([one.survey.sketch, other.survey.sketch]))


def _are_mates(one: ReadFile, other: ReadFile, by_paths: bool = False) -> bool:
    """Files that go together `by_paths` may number their reads alike, as some tools leave them."""

    def seem_so() -> bool:
        if one.survey.naming.long_reads and other.survey.naming.long_reads:
            return False
        return one.survey.sketch.is_mate_of(other.survey.sketch, by_numbers=not by_paths)

    if not seem_so():
        return False
    surveys = one.survey, other.survey
    numbers_match_paths = by_paths and {survey.naming.mate for survey in surveys} == {1, 2}
    if numbers_match_paths or not any(survey.has_mates or survey.suffixes_are_in_doubt for survey in surveys):
        return True
    # The reads further on may be their true mates, or show that their suffixes are none.
    one.survey_further()
    other.survey_further()
    return seem_so()


def _cannot_be_compared(one: ReadFile, other: ReadFile) -> bool:
    """Whether their reads' names cannot tell if they are mates: there are none, or a pipe has yet to give them."""
    if not (_may_lack_mates(one) and _may_lack_mates(other)) or _share_keys(one, other):
        return False
    return _are_nameless(one, other) or one.size is None or other.size is None


def _are_nameless(*files: ReadFile) -> bool:
    return not any(len(file.survey.sketch.keys) for file in files)


def _shared_naming(one: ReadFile, other: ReadFile) -> Naming | None:
    if _are_nameless(one, other):
        return None
    namings = one.survey.naming, other.survey.naming
    return Naming(tuple(suffix for suffix in namings[0].suffixes if suffix in namings[1].suffixes))


def _mate_number(file: ReadFile) -> int | None:
    """By its reads' names, or else by its own."""
    stem, is_certain = _stem(file.path)
    return file.survey.naming.mate or (int(file.path[len(stem[0])]) if stem and is_certain else None)


def is_named_as_mate(file: ReadFile) -> bool:
    """Whether its name or its reads' names say that it is R1 or R2."""
    return _mate_number(file) is not None


def _stem(path: str) -> tuple[tuple[str, str] | None, bool]:
    """The path around the number that may tell R1 from R2, and whether it surely does: x_1 may be a first part."""
    numbers = _MATE_NAME.finditer(path, len(os.path.dirname(path)))
    if not (found := max(numbers, key=lambda found: (found[1] is not None, found.start()), default=None)):
        return None, False
    return (path[: found.end() - 1], path[found.end() :]), found[1] is not None
