"""Writing an xlsx workbook of one worksheet (ECMA-376).

openpyxl would put the rows in a named temporary file first, where a process that is killed leaves them.
"""

import io
import zipfile
from collections.abc import Iterable, Sequence
from typing import BinaryIO

MOST_ROWS = 1 << 20
MOST_LETTERS = 32_767
"""Of one cell. Spreadsheets cut a longer text short."""

_ROW_MARKUP = 256  # bytes that a row of an order takes at most, beside its longest cell
_XML = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f"{_SCHEMAS}/spreadsheetml/2006/main"
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats"
_SHEET = "xl/worksheets/sheet1.xml"


def _relation(kind: str, target: str) -> str:
    return (
        f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">'
        f'<Relationship Id="rId1" Type="{_RELATIONS}/{kind}" Target="{target}"/></Relationships>'
    )


_FIXED_PARTS = {
    "[Content_Types].xml": (
        f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{_TYPE}-package.relationships+xml"/>'
        '<Default Extension="xml" ContentType="application/xml"/>'
        f'<Override PartName="/xl/workbook.xml" ContentType="{_TYPE}-officedocument.spreadsheetml.sheet.main+xml"/>'
        f'<Override PartName="/{_SHEET}" ContentType="{_TYPE}-officedocument.spreadsheetml.worksheet+xml"/></Types>'
    ),
    "_rels/.rels": _relation("officeDocument", "xl/workbook.xml"),
    "xl/workbook.xml": (
        f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATIONS}">'
        '<sheets><sheet name="Sheet1" sheetId="1" r:id="rId1"/></sheets></workbook>'
    ),
    "xl/_rels/workbook.xml.rels": _relation("worksheet", _SHEET.removeprefix("xl/")),
}


def write(file: BinaryIO, rows: Iterable[Sequence[str | int]], longest: int) -> None:
    """The rows have a few cells each, of at most `longest` letters, none of which XML would have to escape."""
    archive = io.BytesIO()  # zipfile seeks backwards, which a compressed stream cannot
    may_be_huge = MOST_ROWS * (longest + _ROW_MARKUP) > zipfile.ZIP64_LIMIT
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as parts:
        for name, text in _FIXED_PARTS.items():
            with parts.open(name, "w") as part:
                part.write((_XML + text).encode())
        with io.TextIOWrapper(parts.open(_SHEET, "w", force_zip64=may_be_huge), "ascii", newline="") as sheet:
            sheet.write(f'{_XML}<worksheet xmlns="{_MAIN}"><sheetData>')
            sheet.writelines(_row(number, cells) for number, cells in enumerate(rows, 1))
            sheet.write("</sheetData></worksheet>")
    file.write(archive.getvalue())


def _row(number: int, values: Sequence[str | int]) -> str:
    cells = (_cell(f"{chr(column)}{number}", value) for column, value in enumerate(values, ord("A")))
    return f'<row r="{number}">{"".join(cells)}</row>'


def _cell(place: str, value: str | int) -> str:
    if isinstance(value, int):
        return f'<c r="{place}"><v>{value}</v></c>'
    return f'<c r="{place}" t="inlineStr"><is><t>{value}</t></is></c>'
