"""Which files of a run are read, and which of them are read together as mates."""

import os
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...base.errors import warn
from .inputs import EMPTY, ReadFile
from .orders import without_orders
from .sketch import Sketch, sharing_keys

_INDEX_NAME = re.compile(r"(?<![a-z0-9])I[12](?![a-z0-9])", re.IGNORECASE)
_MATE_NAME = re.compile(r"(?<![a-z])(?:R|read)([12])(?![0-9])|[_.]([12])(?=[_.][a-z]|$)", re.IGNORECASE)
_LONGEST_INDEX = 24  # bases of an index or a UMI, or twice that in a file named as one
_SURVEYED = 1 << 17
"""Reads in all, that are compared among files which nothing marks as mates. They are read twice, which takes time."""


class Group(NamedTuple):
    """One file, or two files of mates. They are paired by place only if their reads have no names."""

    first: ReadFile
    second: ReadFile | None = None
    by_place: bool = False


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
    partners: dict[ReadFile, Group] = {}
    places = {file: place for place, file in enumerate(files)}

    def unmatched() -> list[ReadFile]:
        return sorted((file for file in files if file not in partners and _may_be_one_mate(file)), key=_path)

    def join(one: ReadFile, other: ReadFile, by_place: bool = False) -> None:
        one, other = sorted((one, other), key=lambda file: (_mate_number(file) or 0, places[file]))
        partners[one] = partners[other] = Group(one, other, by_place)

    def join_by_keys() -> None:
        rest = unmatched()
        for pair in sharing_keys([file.sketch for file in rest]):
            one, other = (rest[place] for place in pair)
            if one in partners or other in partners or not _may_be_mates(one, other):
                continue
            if one.sketch.is_mate_of(other.sketch):
                join(one, other)

    def compare(one: ReadFile, other: ReadFile, reads: int | None, is_stated: bool) -> None:
        if (by_place := _pairing(one, other, reads, is_stated)) is not None:
            join(one, other, by_place)

    waiting: dict[tuple[str, str], ReadFile] = {}
    for file in unmatched():
        stem, is_certain = _stem(file.path)
        if stem and (earlier := waiting.setdefault(stem, file)).path != file.path and earlier not in partners:
            compare(earlier, file, None, is_certain)
    join_by_keys()
    rest = unmatched()
    numbers = set(map(_mate_number, rest))
    if len(rest) > 1 and (len(numbers) > 1 or numbers == {None}):
        reads = None if len(numbers - {None}) > 1 else _SURVEYED // len(rest)
        if len(files) == 2 and _may_be_mates(*rest):
            compare(rest[0], rest[1], reads, not any(file.in_folder for file in files))
        else:
            for file in rest:
                file.survey(reads)
            join_by_keys()
    for file in files:
        file.sketch = Sketch()  # its memory is not needed any more
    for file in files:
        if (group := partners.get(file, Group(file))).first is file:
            yield group


def _path(file: ReadFile) -> str:
    return file.path


def _may_be_one_mate(file: ReadFile) -> bool:
    if file.has_flags:  # most hold both mates or neither, and they are slow to scan
        return not file.interleaved and _mate_number(file) is not None
    return not file.interleaved and not file.naming.long_reads


def _may_be_mates(one: ReadFile, other: ReadFile) -> bool:
    return one.has_flags == other.has_flags and (one.naming.mate is None or one.naming.mate != other.naming.mate)


def _pairing(one: ReadFile, other: ReadFile, reads: int | None, is_stated: bool) -> bool | None:
    """Whether two files are paired by place or else by name, or None if they are not mates.

    So many `reads` of each are compared, or all. `is_stated` says that the user or the files' names put them together.
    """
    if one.has_flags != other.has_flags:
        return None
    if one.sketch.is_mate_of(other.sketch) is None:
        one.survey(reads)
        other.survey(reads)
    if (are_mates := one.sketch.is_mate_of(other.sketch)) is not None:
        return False if are_mates else None
    if not len(one.sketch.keys) and not len(other.sketch.keys):
        return True if is_stated else None
    # A pipe cannot be surveyed. Pairing by name does no harm if the two turn out to share none.
    return False if one.size is None or other.size is None else None


def _mate_number(file: ReadFile) -> int | None:
    """By its reads' names, or else by its own."""
    stem, is_certain = _stem(file.path)
    return file.naming.mate or (int(file.path[len(stem[0])]) if stem and is_certain else None)


def is_named_as_mate(file: ReadFile) -> bool:
    """Whether its name or its reads' names say that it is R1 or R2."""
    return _mate_number(file) is not None


def _stem(path: str) -> tuple[tuple[str, str] | None, bool]:
    """The path around the number that may tell R1 from R2, and whether it surely does: x_1 may be a first part."""
    numbers = _MATE_NAME.finditer(path, len(os.path.dirname(path)))
    if not (found := max(numbers, key=lambda found: (found[1] is not None, found.start()), default=None)):
        return None, False
    return (path[: found.end() - 1], path[found.end() :]), found[1] is not None
