"""Writes tables that are safe to open in a spreadsheet."""

import csv
import io
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from skyweave.errors import InputError
from skyweave.files.output import replacing, write_packed
from skyweave.files.text import PathLike

Cell = str | float | None

_MAX_WORKBOOK_ROWS = 2**20
# Where the list separator is not a comma, a spreadsheet starts cells inside ours.
_CELL_START = r"(?:^|(?<=[;\t\r\n]))"
_FORMULA = re.compile(rf'{_CELL_START}(?=[\s"]*+[=+@-])')
_GUARD = re.compile(rf"""{_CELL_START}'(?=[\s"]*+[=+@-])""")
_NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def as_text(cell: str) -> str:
    """The apostrophe stops a spreadsheet from running the cell as a formula."""
    return _FORMULA.sub("'", cell)


def from_text(cell: str) -> str:
    return _GUARD.sub("", cell)


def write_sheet(path: PathLike, headings: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
    """CSV or, if it is named .xlsx, a workbook: only there does 007 stay as it is."""
    if os.fspath(path).lower().endswith(".xlsx"):
        _write_workbook(path, chain([headings], rows))
    else:
        write_packed(path, _lines(chain([headings], rows)))


def _lines(rows: Iterable[Sequence[Cell]]) -> Iterator[bytes]:
    line = io.StringIO()
    writer = csv.writer(line)
    for row in rows:
        writer.writerow([as_text(cell) if isinstance(cell, str) else cell for cell in row])
        yield line.getvalue().encode()
        line.seek(0)
        line.truncate()


def _write_workbook(path: PathLike, rows: Iterable[Sequence[Cell]]) -> None:
    from openpyxl import Workbook

    book = Workbook()
    sheet = book.worksheets[0]
    for number, row in enumerate(rows, 1):
        if number > _MAX_WORKBOOK_ROWS:
            raise InputError(f"{path}: a sheet holds {_MAX_WORKBOOK_ROWS:,} rows; name a .csv file")
        for column, value in enumerate(row, 1):
            if isinstance(value, str):
                text = _NOT_XML.sub(lambda match: f"_x{ord(match[0]):04X}_", value)
                cell = sheet.cell(number, column, text)
                cell.data_type, cell.number_format = "s", "@"  # Not a formula, even after an edit.
            else:
                sheet.cell(number, column, value)
    with replacing(path) as file:
        book.save(packed := io.BytesIO())
        file.write(packed.getbuffer())
