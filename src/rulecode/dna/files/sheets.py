"""Writing an order: FASTA, or a sheet in a vendor's form, as CSV or xlsx."""

import os
import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import BinaryIO, NamedTuple

import numpy as np

from ...base.errors import LimitError, RulesError, brief
from ...base.numbers import Bytes
from ...fileio.compressed import as_named, split_name
from . import workbook


class _Form(NamedTuple):
    header: str
    row: str


_FORMS = {
    "fasta": _Form("", ">{name}_{number}\n{oligo}\n"),
    "csv": _Form("Name,Sequence\n", "{name}_{number},{oligo}\n"),
    "twist": _Form("name,sequence\n", "{name}_{number},{oligo}\n"),
    "idt": _Form("Pool name,Sequence\n", "{name},{oligo}\n"),
    "agilent": _Form("SequenceName,Sequence,Replication\n", "{name}_{number},{oligo},1\n"),
}
FORMS = tuple(_FORMS)


def write(file: BinaryIO, path: str, form: str | None, name: str, batches: Iterable[Bytes]) -> None:
    """Write oligos, which come as rows of ASCII, to the open file whose name is `path`."""
    form = chosen_form(path, form)
    header, row = _FORMS[form]
    template = row.replace("{name}", plain(name))
    with as_named(file, path) as out:
        if _is_workbook(path, form):
            _write_workbook(out, header, template, iter(batches))
        else:
            out.write(header.encode())
            for rows in _rows(template, batches):
                out.write(rows.data)


def chosen_form(path: str, form: str | None, oligos: int = 0) -> str:
    """The form, or the one that the path's ending stands for. It is an error if so many oligos do not fit in it."""
    ending = _ending(path)
    if ending in ("tsv", "xls", "ods") and form not in ("fasta", "csv"):
        raise RulesError(f"an order is not written as .{ending}; spreadsheets open a .csv or an .xlsx file")
    if ending == "zip" and form in FORMS[2:]:
        raise RulesError("an order is not written as .zip; write a .csv file, and zip that if the vendor asks for it")
    form = form or ("csv" if ending in ("csv", "xlsx") else "fasta")
    if form not in FORMS:
        raise RulesError(f"a pool's format is fasta or csv, or a vendor's ({', '.join(FORMS[2:])}), not {brief(form)}")
    if _is_workbook(path, form):
        _require_room(oligos)
    return form


def plain(name: str) -> str:
    """A name that no FASTA reader splits, no spreadsheet evaluates, and order forms have room for.

    >>> plain("=café, 2")
    'cafe_2'
    """
    letters = "".join(letter for letter in unicodedata.normalize("NFKD", name) if not unicodedata.combining(letter))
    return "_".join(re.findall("[A-Za-z0-9]+", letters))[:23].rstrip("_") or "oligo"


def _ending(path: str) -> str:
    return os.path.splitext(split_name(path)[0])[1].lower()[1:]


def _is_workbook(path: str, form: str) -> bool:
    return _ending(path) == "xlsx" and form != "fasta"


def _require_room(oligos: int) -> None:
    if oligos >= workbook.MOST_ROWS:  # one is the header
        raise LimitError(f"an xlsx sheet holds at most {workbook.MOST_ROWS - 1:,} oligos; write a .csv file")


def _rows(template: str, batches: Iterable[Bytes]) -> Iterator[Bytes]:
    """The text for each oligo, as arrays. The numbers in one array have equally many digits."""
    parts = re.split(r"(\{\w+\})", template)
    first = 1
    for batch in batches:
        while len(batch):
            digits = len(str(first))
            oligos, batch = np.split(batch, [min(10**digits - first, len(batch))])
            numbers = np.arange(first, first + len(oligos))[:, None] // 10 ** np.arange(digits)[::-1] % 10
            fields = {"{number}": (numbers + ord("0")).astype(np.uint8), "{oligo}": oligos}
            columns = [fields.get(part, np.frombuffer(part.encode(), np.uint8)) for part in parts]
            yield np.hstack([np.broadcast_to(column, (len(oligos), column.shape[-1])) for column in columns])
            first += len(oligos)


def _write_workbook(file: BinaryIO, header: str, template: str, batches: Iterator[Bytes]) -> None:
    first = next(batches)
    length = first.shape[1]
    if length > workbook.MOST_LETTERS:
        raise LimitError(f"a cell of an xlsx sheet holds at most {workbook.MOST_LETTERS:,} bases; write a .csv file")
    text = _rows(template, chain([first], batches))
    workbook.write(file, chain([header.strip().split(",")], _cells(text)), length)


def _cells(text: Iterable[Bytes]) -> Iterator[list[str | int]]:
    count = 0
    for rows in text:
        count += len(rows)
        _require_room(count)
        for line in rows.tobytes().decode().split():
            name, oligo, *numbers = line.split(",")
            yield [name, oligo, *map(int, numbers)]
