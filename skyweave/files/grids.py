"""Finds a table in a file: its sheet or its delimiter, and its header."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice, zip_longest

from skyweave.errors import InputError
from skyweave.files.headers import Columns, has_unit, is_unit
from skyweave.files.rows import Row, csv_rows
from skyweave.files.text import PathLike
from skyweave.files.workbooks import Sheet, Workbook

ROWS_ABOVE_HEADER = 30
_TOP_CHARACTERS = 2**20


@dataclass(frozen=True)
class Grid:
    source: str
    rows: Callable[[], Iterator[Row]]
    """Every row that holds anything, from the top."""
    header: Row
    delimiter: str | None
    """None in a workbook."""
    sheet: str | None = None
    hidden_rows: frozenset[int] = frozenset()

    def place(self, line: int) -> str:
        return f"{self.source}: {'row' if self.sheet else 'line'} {line}"


def find_grid(text: str, source: PathLike, columns: Columns, title: str = "") -> Grid:
    """In a workbook, the sheet that has the columns. Of several, the one named like `title`."""
    if isinstance(text, Workbook):
        return _with_units(_in_workbook(text, source, columns, title), columns)
    if not text.strip():
        raise InputError(f"{source}: the file is empty; check the name")
    delimiter, header = _in_text(text, columns)
    if header is None:
        raise _no_header(source, columns)
    line = header[0]
    header = next(row for row in csv_rows(text, delimiter, source) if row[0] == line)
    grid = Grid(str(source), lambda: csv_rows(text, delimiter, source), header, delimiter)
    return _with_units(grid, columns)


def has_table(text: str, columns: Columns) -> bool:
    """Whether some header has every column that is required."""
    if isinstance(text, Workbook):
        return any(_is_complete(_header(s.rows, columns)[1], columns) for s in text.sheets)
    return _is_complete(_in_text(text, columns)[1], columns)


def sheets_named(book: Workbook, title: str) -> list[Sheet]:
    """For `flights`, those such as `Flights` and `Flight list`."""
    word = title.removesuffix("s")
    return [sheet for sheet in book.sheets if word and word in sheet.name.casefold()]


def _with_units(grid: Grid, columns: Columns) -> Grid:
    """Takes a row of units under the header into the header."""
    top, header = grid.header
    line, units = next((row for row in grid.rows() if row[0] > top), (0, []))
    pairs = list(zip_longest(header, units, fillvalue=""))
    # A waypoint could be named m or s, so the first column that is required must be empty.
    keys = [unit for h, unit in pairs if (columns.meaning(h) or "?")[0] == columns.required[0]]
    if not units or any(keys) or not keys or not all(map(is_unit, filter(None, units))):
        return grid
    joined = [h if has_unit(h, unit) else f"{h} ({unit.strip('()[]')})" for h, unit in pairs]
    rows = grid.rows
    return replace(
        grid,
        header=(top, joined),
        rows=lambda: (r for r in rows() if r[0] != line and r[1] != header),
    )


def _in_text(text: str, columns: Columns) -> tuple[str, Row | None]:
    """The delimiter and the row that together give the most known headings."""
    top = text[:_TOP_CHARACTERS]
    found = {mark: _header(csv_rows(top, mark, ""), columns) for mark in ",;\t|"}
    delimiter = max(found, key=lambda mark: found[mark][0])
    return delimiter, found[delimiter][1]


def _in_workbook(book: Workbook, source: PathLike, columns: Columns, title: str) -> Grid:
    scored = [(sheet, *_header(sheet.rows, columns)) for sheet in book.sheets]
    headed = [(sheet, known, header) for sheet, known, header in scored if header is not None]
    if not headed:
        raise _no_header(source, columns)
    names = {sheet.name for sheet in sheets_named(book, title)}
    headed = [one for one in headed if one[0].name in names] or headed
    complete = [one for one in headed if _is_complete(one[2], columns)]
    if len(complete) > 1:
        listed = " and ".join(repr(sheet.name) for sheet, *_ in complete)
        raise InputError(
            f"{source}: the sheets {listed} each have the columns; "
            f"name one, as in '{source}#{complete[0][0].name}'"
        )
    sheet, _, header = complete[0] if complete else max(headed, key=lambda one: one[1])
    place = f"{source}: sheet {sheet.name!r}"
    return Grid(place, sheet.rows.__iter__, header, None, sheet.name, sheet.hidden_rows)


def _header(rows: Iterable[Row], columns: Columns) -> tuple[int, Row | None]:
    """The first row with the most known headings, and their number."""
    most, best = 0, None
    # A wrong delimiter can make a mess of the quoting. The right one reports its own trouble.
    with suppress(InputError):
        for row in islice(rows, ROWS_ABOVE_HEADER):
            known = len({columns.meaning(heading) for heading in set(row[1])} - {None})
            if known > most:
                most, best = known, row
    return most, best if most >= min(2, len(columns.required)) else None


def _is_complete(header: Row | None, columns: Columns) -> bool:
    meanings = filter(None, map(columns.meaning, header[1])) if header else ()
    return not columns.missing({columns.field_of(name) for name, _ in meanings})


def _no_header(source: PathLike, columns: Columns) -> InputError:
    return InputError(
        f"{source}: no header row found; start the table with one, "
        f"such as {','.join(columns.required)}"
    )
