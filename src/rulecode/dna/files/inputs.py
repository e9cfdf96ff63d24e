"""The files of a run: finding them in folders, and reading each, with one open only while it is read."""

import math
import os
import re
import stat
import sys
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, nullcontext, suppress
from itertools import chain

from ...base.errors import DataError, RulesError, warn
from ...fileio.chunks import raw_chunks
from ...fileio.compressed import compression_of
from .formats import CHUNK, contents, last_records
from .letters import looks_like_bases, only_bases
from .names import Naming
from .notes import Notes
from .records import NO_RECORDS, Records, Report
from .survey import Survey
from .tables import Rows

EMPTY = "it is empty"

_READS_ENDING = re.compile(r"\.(fastq|fq|fasta|fa|fna|u?bam|sam)(\.(gz|bgz|bz2|xz|zst))?$", re.IGNORECASE)
_POOR_READS = re.compile("fail|undetermined|unclassified", re.IGNORECASE)
_HEAD = 64  # the fewest records of a first view, which takes whole blocks
_TAIL = 1 << 16  # bytes that are read at the end of a file, to see its last records
_REPORT_BLOCKS = 8  # that are searched for reads in a file that is most likely a report
_SHORTEST_OLIGO = 30  # shorter sequences in a table are barcodes or indexes


class ReadFile:
    """One input. `look` gives a first view of it, and `records` reads it.

    What the first view shows is so, but what it does not show may come later: `survey_further` finds that out.
    """

    def __init__(self, path: str, in_folder: bool, notes: Notes, advance: Callable[[int], None]) -> None:
        if path == "-" and sys.stdin is None:
            raise RulesError("standard input is closed; name an input file")
        self.path, self.in_folder, self.notes, self.advance = path, in_folder, notes, advance
        self.title = "standard input" if path == "-" else path
        status = None if path == "-" else os.stat(path)
        self.size = status.st_size if status and stat.S_ISREG(status.st_mode) else None  # None for a pipe
        self.format = ""
        self.fault: str | None = None  # why it holds no reads
        self.first_name = ""
        self.survey = Survey()
        self.is_all_singles = False  # whether the first view took in the whole file, and found no mates
        self.longest_seen = 0
        self._is_compressed = False
        self._surveyed: float = 0  # records, or infinity once there are no more
        self._pipe: Iterator[Records] | None = None

    @property
    def meant_as_reads(self) -> bool:
        """Whether the user would want to hear that it gave none."""
        return not self.in_folder or _READS_ENDING.search(self.path) is not None

    def look(self) -> None:
        """Reads the first records. A file is then closed again, but a pipe must stay open."""
        damage: list[str] = []
        is_pipe = self.size is None
        blocks = self._blocks(self._damaged if is_pipe else damage.append, self.advance if is_pipe else lambda _: None)
        taken: list[Records] = []
        has_reads = is_whole = False
        try:
            for number, block in enumerate(blocks):
                taken += [block] if block else []
                has_reads = has_reads or self.meant_as_reads or self._has_reads(block)
                takes_all = self._is_small and self.format in ("FASTQ", "FASTA")
                if has_reads and sum(map(len, taken)) >= _HEAD and not takes_all:
                    break
                if number >= _REPORT_BLOCKS and not has_reads:
                    break
            else:
                is_whole = True
        except DataError as error:
            (self._damaged if is_pipe and any(taken) else damage.append)(str(error))
        except OSError as error:
            if not self.in_folder:
                raise
            damage.append(error.strerror or str(error))
        if is_pipe:
            self._pipe = chain(taken, blocks)
        else:
            blocks.close()
        if not taken:
            self.fault = damage[0] if damage else self.notes.cut_short.pop(self.title, EMPTY)
        elif not has_reads:
            self.fault = "it holds no reads"
        else:
            self._note(taken, is_whole)

    @property
    def _is_small(self) -> bool:
        """Whether it is read in one chunk. The first view then takes all, and its names are judged only once."""
        return self.size is not None and self.size <= 2 * CHUNK and not self._is_compressed

    def _note(self, blocks: list[Records], is_whole: bool) -> None:
        self.first_name = blocks[0][:1].last_names(1)[0]
        self.longest_seen = max(int(block.lengths().max()) for block in blocks)
        self.survey = Survey.of(lambda: blocks, Naming())
        self._surveyed = math.inf if is_whole else sum(map(len, blocks))
        self.is_all_singles = is_whole and not self.has_flags and not self.survey.naming.shows_mates(blocks)

    @property
    def has_flags(self) -> bool:
        """Whether each record states if it has a mate."""
        return self.format in ("SAM", "BAM")

    @property
    def has_names(self) -> bool:
        """Whether its format gives reads names."""
        return self.format not in ("lines", "sheet")

    def _has_reads(self, block: Records) -> bool:
        """A report may pass for FASTA, or have a column of barcodes."""
        if self.format == "FASTQ" or self.has_flags:
            return True
        long = block[block.lengths() >= _SHORTEST_OLIGO].sequences()
        return any(map(only_bases, long)) and 2 * sum(map(looks_like_bases, block.sequences())) > len(block)

    def has_read_longer_than(self, length: int) -> bool:
        """Anywhere in it. A pipe cannot be read twice to see, so it may."""
        if self.longest_seen > length or self.size is None:
            return True
        return any(block.lengths().max() > length for block in filter(None, self.scan()))

    def survey_further(self, reads: float = math.inf) -> None:
        """Extends the survey of a regular file over at least so many reads."""
        if self.size is not None and self.has_names and reads > self._surveyed:
            self.survey = Survey.of(lambda: self._first_blocks(reads), self.survey.naming)

    def _first_blocks(self, reads: float) -> Iterator[Records]:
        self._surveyed = 0
        for block in self.scan():
            yield block
            self._surveyed += len(block)
            if self._surveyed >= reads:
                return
        self._surveyed = math.inf

    def last_records(self) -> Records:
        """Some from the end of the file, if that can be reached without reading all."""
        if self.size is None or self._is_compressed:
            return NO_RECORDS
        with open(self.path, "rb") as stream:
            stream.seek(max(self.size - _TAIL, 0))
            return last_records(stream.read(_TAIL), self.format)

    def records(self) -> Iterator[Records]:
        """Every record that is whole, some at a time. Damage is noted, with a warning."""
        try:
            yield from self._pipe or self._blocks(self._damaged, self.advance)
        except DataError as error:
            self._damaged(str(error))

    def scan(self) -> Iterator[Records]:
        """The records of a regular file, with nothing noted."""
        with suppress(DataError):
            yield from self._blocks(lambda _: None, lambda _: None)

    def skip(self, reason: str) -> None:
        """Notes that the file is not read."""
        self.notes.skipped[self.title] = reason
        self.advance(self.size or 0)

    def _blocks(self, damaged: Report, advance: Callable[[int], None]) -> Generator[Records, None, None]:
        chunk_size = max(self.size or 0, CHUNK) if self._is_small else CHUNK

        def chunks() -> Generator[bytes, None, None]:
            with nullcontext(sys.stdin.buffer) if self.path == "-" else open(self.path, "rb") as stream:
                for number, chunk in enumerate(raw_chunks(stream, chunk_size)):
                    if number == 0:
                        self._is_compressed = compression_of(chunk) is not None
                    advance(len(chunk))
                    yield chunk

        with closing(chunks()) as data:
            self.format, parts = contents(data, damaged, lambda _: None)
            for part in parts:
                yield part.records() if isinstance(part, Rows) else part

    def _damaged(self, what: str) -> None:
        if self.title not in self.notes.cut_short:
            self.notes.cut_short[self.title] = what
            warn(f"{self.title}: {what}; the reads that are whole are used")


def files_in(folder: str) -> list[str]:
    """The regular files in a folder and below it, each once, without hidden ones. Poor reads come last."""
    found = []
    seen = {os.path.realpath(folder)}

    def is_new(path: str) -> bool:
        known = len(seen)
        seen.add(os.path.realpath(path))
        return len(seen) > known

    def unreadable(error: OSError) -> None:
        if error.filename == folder:
            raise error
        warn(f"{error.filename} is skipped: {error.strerror}")

    for parent, folders, names in os.walk(folder, onerror=unreadable, followlinks=True):
        folders[:] = [name for name in sorted(folders) if name[0] != "." and is_new(os.path.join(parent, name))]
        paths = (os.path.join(parent, name) for name in sorted(names) if name[0] != ".")
        found += [path for path in paths if os.path.isfile(path) and is_new(path)]
    return sorted(found, key=lambda path: _POOR_READS.search(path, len(folder)) is not None)
