"""Telling an order from reads. An order that counted as reads would hide all that the run has lost."""

import re
from collections import defaultdict
from collections.abc import Sequence

from ...base.errors import DataError, warn
from .formats import ADVICE
from .inputs import ReadFile
from .letters import only_bases

_OLIGO_NAME = re.compile(r"(\w+)_([1-9][0-9]{0,8})")
_LEAST_OLIGOS = 2  # the header, and one with data


def without_orders(files: Sequence[ReadFile], passed_over: Sequence[ReadFile]) -> list[ReadFile]:
    """The files, but for the orders that lie in a folder. `passed_over` are the run's files that give no reads.

    An order that the user names is read. So is one in a folder that shows no sign of a run.
    """
    if len(files) == 1 and not files[0].in_folder:
        return list(files)
    orders = dict.fromkeys(filter(is_order, files))
    kept = [file for file in files if not (file in orders and file.in_folder)]
    if orders and not kept:
        return [_lone_order(list(orders), passed_over)]
    for order in orders:
        if order.in_folder:
            order.skip("it is an order")
            if order.meant_as_reads:
                warn(f"{order.title} is skipped: it looks like an order. If it holds reads, name the file")
        elif len(orders) < len(files):
            warn(f"{order.title} looks like an order; among the reads, it hides what the run has lost")
    return kept


def _lone_order(orders: Sequence[ReadFile], passed_over: Sequence[ReadFile]) -> ReadFile:
    order = orders[0]
    if len(orders) > 1:
        raise DataError(
            f"the folder has no reads, only {len(orders):,} files that look like orders, such as {order.title} and "
            f"{orders[1].title}. Name the files to decode"
        )
    if run := next((file for file in passed_over if file.meant_as_reads or file.fault in ADVICE), None):
        raise DataError(
            f"the folder has no reads: {order.title} looks like an order, and is read only if it is named; "
            f"as for {run.title}, {run.notes.skipped[run.title]}"
        )
    warn(f"the folder has no reads, only {order.title}, which looks like an order; this says nothing about a run")
    return order


def is_order(file: ReadFile) -> bool:
    """Whether a file has the form that `sheets` writes, whatever its name, its compression and its rows' order.

    That is a sheet, or FASTA with the names x_1 to x_n. Its sequences differ, and have one length for each x. Reads
    repeat an oligo, or differ in length, or have a sequencer's names.
    """
    is_sheet = file.format == "sheet"
    if file.size is None or not (is_sheet or (file.format == "FASTA" and _OLIGO_NAME.fullmatch(file.first_name))):
        return False
    seen: set[int] = set()
    lengths: dict[str, int] = {}
    numbers: dict[str, set[int]] = defaultdict(set)
    for block in file.scan():
        sequences = block.sequences()
        distinct = len(seen) + len(sequences)
        seen.update(map(hash, sequences))
        if len(seen) < distinct or not only_bases("".join(sequences)):
            return False
        for name, sequence in zip(block.names(), sequences, strict=True):
            stem = ""
            if parts := _OLIGO_NAME.fullmatch(name):
                stem = parts[1]
                numbers[stem].add(int(parts[2]))
            if not (parts or is_sheet) or lengths.setdefault(stem, len(sequence)) != len(sequence):
                return False
    return all(max(some) == len(some) >= _LEAST_OLIGOS for some in numbers.values())
