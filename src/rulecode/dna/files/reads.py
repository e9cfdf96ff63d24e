"""The reads of a run, from its files and folders."""

import os
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import Any, Protocol, runtime_checkable

from ...base.errors import DataError, RulesError, brief
from . import mates
from .copies import Seen, may_have_copies
from .formats import ADVICE
from .groups import Group, groups, is_named_as_mate, with_reads
from .inputs import EMPTY, ReadFile, files_in
from .mates import Paired
from .names import Naming
from .notes import Notes
from .records import Records
from .sequences import Read, ReadBatch, Sequences, as_sequences, gathered

__all__ = ["Read", "ReadBatch", "Reads", "Sequences", "batches_of", "read"]

_READS_AT_ONCE = 1024


class Reads(Iterator[Read]):
    """The reads in some files and folders, once: one by one, or in `batches`.

    `files` lists the inputs, and `notes` says what became of them. `advance` is told of the bytes as they are read,
    of which there are `size`, or None if an input is a pipe.
    """

    def __init__(self, paths: Iterable[str | os.PathLike[str]]) -> None:
        self.notes = Notes()
        self.advance: Callable[[int], None] = lambda _: None
        self._paths = [os.fsdecode(path) for path in paths]
        inputs = []
        for path in self._paths:
            is_folder = path != "-" and os.path.isdir(path)
            for name in files_in(path) if is_folder else [path]:
                inputs.append(file := ReadFile(name, is_folder, self.notes, self._advance))
                if file.size is not None:
                    file.look()
        # What else lies in a folder is no input: it may be the output of an earlier run, or of this one.
        self.files = [file.path for file in inputs if file.fault is None or file.meant_as_reads]
        sizes = [file.size for file in inputs if file.size is not None]
        self.size = sum(sizes) if len(sizes) == len(inputs) else None
        self._blocks = self._all_blocks(inputs)
        self._begun: Iterator[Read] = iter(())  # what is left of a block that has been taken one by one

    def __next__(self) -> Read:
        while (read := next(self._begun, None)) is None:
            singles, first, second = map(Records.sequences, next(self._blocks))
            self._begun = chain(zip(first, second, strict=True), singles)
        return read

    def batches(self, bases: int) -> Iterator[ReadBatch]:
        """The reads that are left, with their qualities, in batches of about so many bases."""
        parts = (ReadBatch(*map(Records.arrays, block)) for block in self._blocks)
        return gathered(chain([_as_batch(list(self._begun))], parts), bases)

    def _advance(self, amount: int) -> None:
        self.advance(amount)

    def _all_blocks(self, inputs: list[ReadFile]) -> Iterator[Paired]:
        for file in inputs:
            if file.size is None:
                file.look()
        files = with_reads(inputs)
        if not files and (any(file.fault != EMPTY for file in inputs) or any(map(os.path.isdir, self._paths))):
            raise self._no_reads(inputs)
        if not may_have_copies(files):
            for group in groups(files):
                yield from self._noted(group, None)
            return
        seen = Seen()
        for group in sorted(groups(files), key=_may_lack_pairs):  # pairs first: they hold the most
            yield from self._noted(group, seen)

    def _noted(self, group: Group, seen: Seen | None) -> Iterator[Paired]:
        """The group's reads, without those that have been seen, and with notes on what it gave."""
        titles = [file.title for file in (group.first, group.second) if file]
        self.notes.read += titles
        blocks, pairs, singles = _paired(group), 0, 0
        is_copy = seen is not None
        for block in filter(any, map(seen.new, blocks) if seen else blocks):
            is_copy = False
            pairs += len(block.first)
            singles += len(block.singles)
            yield block
        has_mates = pairs > 0 or group.second is not None
        self.notes.pairs += pairs
        self.notes.unpaired += singles * has_mates
        if is_copy:
            del self.notes.read[-len(titles) :]
            self.notes.skipped |= dict.fromkeys(titles, "another file has the same reads")
        elif not has_mates and is_named_as_mate(group.first):
            self.notes.lone_mates += titles

    def _no_reads(self, inputs: list[ReadFile]) -> DataError:
        """Names the file that was most likely meant to hold the reads."""
        if not inputs:
            return DataError(f"{self._paths[0]}: the folder has no files")
        file = max(inputs, key=lambda file: (file.meant_as_reads, file.fault in ADVICE, file.fault != EMPTY))
        if len(inputs) == 1:
            return DataError(f"{file.title}: {file.fault}")
        return DataError(f"none of the {len(inputs):,} files holds reads; for one, {file.title}: {file.fault}")


def _may_lack_pairs(group: Group) -> bool:
    return group.second is None and not group.first.survey.has_mates


def _paired(group: Group) -> Iterator[Paired]:
    first, second, naming = group
    if second:
        has_inner_mates = first.survey.has_mates or second.survey.has_mates
        return mates.in_two_files(first.records(), second.records(), naming, has_inner_mates)
    if first.is_all_singles or not first.has_names:
        return map(Paired, first.records())
    if first.has_flags:
        return mates.in_one_file(first.records(), Naming())
    return mates.if_any(first.records(), first.last_records, first.title)


def read(*paths: str | os.PathLike[str]) -> Reads:
    """The reads in files and folders, for `decode`. "-" is standard input.

    A file is FASTQ, FASTA, BAM, SAM, plain lines or an order sheet, compressed or not. Mates come as pairs, matched by
    name. Reports, index reads and a folder's orders are skipped. A damaged file gives its whole reads, with a warning.
    """
    return Reads(paths)


@runtime_checkable
class Batched(Protocol):
    """Reads that can come as arrays, and so with their qualities."""

    def batches(self, bases: int) -> Iterator[ReadBatch]: ...


def batches_of(reads: Iterable[Read], bases: int) -> Iterator[ReadBatch]:
    """Any reads, in batches of about so many bases."""
    if isinstance(reads, Batched):
        return reads.batches(bases)
    if isinstance(reads, str | bytes | os.PathLike) or not isinstance(reads, Iterable):
        raise RulesError(f"expected reads, but got {brief(reads)}; for a file, pass rulecode.dna.read(path)")
    rest = iter(reads)
    return gathered(map(_as_batch, iter(lambda: list(islice(rest, _READS_AT_ONCE)), [])), bases)


def _as_batch(reads: list[Any]) -> ReadBatch:
    singles, pairs = reads, []
    if set(map(type, reads)) != {str}:
        singles = [read for read in reads if isinstance(read, str)]
        pairs = [read for read in reads if not isinstance(read, str)]
    both = list(chain.from_iterable(pair for pair in pairs if isinstance(pair, tuple) and len(pair) == 2))
    if len(both) < 2 * len(pairs) or not all(issubclass(kind, str) for kind in set(map(type, both))):
        raise DataError(f"a read is a string of bases, or a pair of them; these begin with {brief(pairs[0])}")
    return ReadBatch(as_sequences(singles), as_sequences(both[::2]), as_sequences(both[1::2]))
