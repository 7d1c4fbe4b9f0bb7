"""CSV tables and sheets as people really save them, read into records keyed by field."""

import re
import warnings
from dataclasses import dataclass, field
from itertools import islice, takewhile
from typing import Any

from protocols.angles import decimal_degrees
from protocols.references import Path
from skyweave.errors import InputError, InputWarning
from skyweave.files import cells
from skyweave.files.grids import ROWS_ABOVE_HEADER, Grid, find_grid
from skyweave.files.headers import Columns
from skyweave.files.text import PathLike

MAX_ROWS = 2_000_000
_NO_NUMBER = frozenset({"NA", "N/A", "NULL", "NONE", "-"})
_HEMISPHERES = {"lat": "NS", "lon": "EW", "latitude": "NS", "longitude": "EW"}
_PLAIN_NUMBER = re.compile(r"[+-]?[\d.,]+")


@dataclass
class Table:
    source: PathLike
    headings: dict[str, str]
    """Each SI field that has a column, with that column's heading as it was written."""
    records: list[dict[str, Any]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    """Rows that could not be read. They are not among the records."""
    unread_ids: set[str] = field(default_factory=set)
    """The ids in those rows."""
    sheet: str | None = None

    def place(self, path: Path) -> str:
        """For a path of record index and field, such as `flights.csv: line 7, column 'Origin'`."""
        if not path:
            return str(self.source)
        place = f"{self.source}: {'row' if self.sheet else 'line'} {self.lines[int(path[0])]}"
        name = "_".join(step for step in path[1:] if isinstance(step, str))
        return f"{place}, column {self.headings.get(name, name)!r}" if name else place


def parse_table(
    text: str, source: PathLike, columns: Columns, title: str = "", max_rows: int = MAX_ROWS
) -> Table:
    """Cells stay text, with numbers tidied. Empty ones are left out of their record.

    `text` is as `read_text` gave it. `title` picks among a workbook's sheets that have the columns.
    """
    if (lines := text.count("\n")) > MAX_ROWS + ROWS_ABOVE_HEADER:
        raise _too_long(source, max_rows)
    grid = find_grid(text, source, columns, title)
    if lines > max_rows and next(islice(grid.rows(), max_rows + ROWS_ABOVE_HEADER, None), None):
        raise _too_long(source, max_rows)
    header = grid.header[1]
    names = _name_columns(header, grid.place(grid.header[0]), columns)
    headings = {columns.field_of(name): header[k] for k, name in names.items()}
    table = Table(grid.source, headings, sheet=grid.sheet)
    body = _body(grid, list(names), table)
    _Cells(grid, names, columns, body).read_into(table)
    return table


def _too_long(source: PathLike, max_rows: int) -> InputError:
    return InputError(f"{source}: has more than the limit of {max_rows:,} rows; split it")


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)


def _body(grid: Grid, used: list[int], table: Table) -> list[tuple[int, list[str]]]:
    """The cells in the `used` columns of each row. Warns of what else might have been meant."""
    top, header = grid.header
    unheaded = [k for k, heading in enumerate(header) if not heading]
    doubts: dict[str, list[int]] = {}
    body, short, last = [], [], max(used)
    for line, row in takewhile(lambda row: row[0] < top, grid.rows()):
        if sum(map(bool, row)) > max(2, len(used) / 2) and not row[0].startswith("#"):
            doubts.setdefault("is above the header, so it is not used", []).append(line)
    for line, row in grid.rows():
        if line <= top or row == header or (row[0].startswith("#") and not any(row[1:])):
            continue
        if any(row[len(header) :]) and grid.delimiter:
            table.problems.append(
                f"{grid.place(line)}: has {len(row)} cells under {len(header)} headings; "
                f"put quotes around a cell that holds {grid.delimiter!r}"
            )
            table.unread_ids.add(row[0])
            continue
        # A first column of numbers with no heading is the index that pandas saves.
        stray = (k for k in unheaded if k < len(row) and row[k] and (k or not row[k].isdigit()))
        if any(row[len(header) :]) or next(stray, None) is not None:
            doubts.setdefault("has a cell under no heading, which is not used", []).append(line)
        if line in grid.hidden_rows:
            doubts.setdefault("is hidden, but is read like any other", []).append(line)
        if len(row) <= last:
            short.append(line)
            row = row + [""] * (last + 1 - len(row))
        if any(kept := [row[k] for k in used]) or grid.delimiter:
            body.append((line, kept))
    if grid.delimiter and short and 2 * len(short) <= len(body):
        doubts["has fewer cells than the other rows; check that none is left out"] = short
    for doubt, where in doubts.items():
        others = f" (and {len(where) - 1:,} more)" if len(where) > 1 else ""
        _warn(f"{grid.place(where[0])}{others}: {doubt}")
    return body


class _Cells:
    """Reads each cell in the light of its column, and of the table's other numbers."""

    def __init__(
        self, grid: Grid, names: dict[int, str], columns: Columns, body: list[tuple[int, list[str]]]
    ) -> None:
        self._grid, self._columns, self._body = grid, columns, body
        self._names = list(names.values())
        self._headings = [grid.header[1][k] for k in names]
        self._numeric = {name for name in self._names if columns.field_of(name) in columns.numbers}
        numeric = [k for k, name in enumerate(self._names) if name in self._numeric]
        angles = [k for k in numeric if _hemispheres(self._names[k])]
        self._mark = cells.decimal_mark(row[k] for _, row in body for k in numeric)
        if self._mark is None and cells.only_commas(row[k] for _, row in body for k in numeric):
            # In a coordinate a comma can only be the decimal mark.
            self._mark = "," if any("," in row[k] for _, row in body for k in angles) else None
        # A spreadsheet that saves semicolons may group thousands with points. None: no such doubt.
        self._points_group: bool | None = None
        if grid.delimiter == ";" and self._mark is None:
            self._points_group = False
        elif grid.delimiter == ";" and self._mark == ",":
            in_degrees = (row[k] for _, row in body for k in angles)
            self._points_group = cells.only_commas(in_degrees) or None
        self._warned = False

    def read_into(self, table: Table) -> None:
        keys = [f"{n}_s" if f"{n}_s" in self._columns.moments else n for n in self._names]
        for line, row in self._body:
            record, known = {}, len(table.problems)
            for name, key, heading, cell in zip(
                self._names, keys, self._headings, row, strict=True
            ):
                if not cell or (name in self._numeric and cell.upper() in _NO_NUMBER):
                    continue
                try:
                    record[key] = str(self._value(name, cell, line))
                except ValueError as error:
                    table.problems.append(f"{self._grid.place(line)}, column {heading!r}: {error}")
            if len(table.problems) == known:
                table.records.append(record)
                table.lines.append(line)
            elif "id" in record:
                table.unread_ids.add(record["id"])

    def _value(self, name: str, cell: str, line: int) -> str:
        if isinstance(cell, cells.Faulty):
            raise ValueError(cell)
        if name not in self._numeric:
            if isinstance(cell, cells.Timely) and name in ("id", "callsign"):
                raise ValueError(
                    f"the spreadsheet made it the date or time {cell}; "
                    "format the column as text and type it again"
                )
            return cell
        if hemispheres := _hemispheres(name):
            return decimal_degrees(cell, hemispheres)
        if f"{name}_s" in self._columns.moments and _PLAIN_NUMBER.fullmatch(cell):
            mend = f"name the column {name}_s or {name}_min"
            if isinstance(cell, cells.Figure):  # A spreadsheet keeps its dates as days.
                mend = f"format the cell as a date or a time if it is one, or else {mend}"
            raise ValueError(f"{cell!r} has no unit; {mend}")
        if isinstance(cell, cells.Figure):
            return cell
        if self._points_group is not None and cells.may_be_thousands(cell):
            read = cell.replace(".", "") if self._points_group else cell
            if not self._warned:
                self._warned = True
                _warn(
                    f"{self._grid.place(line)}: the point in {cell!r} is read as a "
                    f"{'thousands' if self._points_group else 'decimal'} mark, here and below; "
                    "to be sure, save the numbers without thousands marks"
                )
            return read
        return cells.number(cell, self._mark)


def _hemispheres(name: str) -> str | None:
    return _HEMISPHERES.get(name.rpartition("_")[2])


def _name_columns(header: list[str], place: str, columns: Columns) -> dict[int, str]:
    """The field name for each column that has one. A field's own name outranks an alias."""
    meanings = {k: meaning for k, h in enumerate(header) if (meaning := columns.meaning(h))}
    names: dict[int, str] = {}
    owners: dict[str, int] = {}
    problems = []
    for k, (name, is_alias) in sorted(meanings.items(), key=lambda item: item[1][1]):
        owner = owners.setdefault(columns.field_of(name), k)
        if owner == k:
            names[k] = name
        elif is_alias == meanings[owner][1]:
            problems.append(f"{place}: {header[owner]!r} and {header[k]!r} are one field; keep one")
    ignored = []
    for k, heading in enumerate(header):
        if heading and k not in names:
            if k not in meanings and (mistake := columns.mistake(heading, set(owners))):
                problems.append(f"{place}, column {heading!r}: {mistake}")
            ignored.append(repr(heading))
    missing = columns.missing(set(owners))
    if missing and not problems:
        problems.append(f"{place}: no column for {', '.join(missing)}; add it to the header")
    if problems:
        raise InputError(*problems)
    if ignored:
        _warn(f"{place}: columns not used: {', '.join(ignored)}")
    return names
