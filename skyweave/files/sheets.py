"""Writes CSV tables that are safe to open in a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from skyweave.files.output import write_packed
from skyweave.files.text import PathLike

Cell = str | float | None


def as_text(cell: str) -> str:
    """The apostrophe stops a spreadsheet from running the cell as a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def write_sheet(path: PathLike, headings: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
    write_packed(path, _lines(chain([headings], rows)))


def _lines(rows: Iterable[Sequence[Cell]]) -> Iterator[bytes]:
    line = io.StringIO()
    writer = csv.writer(line)
    for row in rows:
        writer.writerow([as_text(cell) if isinstance(cell, str) else cell for cell in row])
        yield line.getvalue().encode()
        line.seek(0)
        line.truncate()
