"""CSV tables as people really save them, read into records keyed by field."""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from protocols.quantities import si_name
from protocols.references import Path
from skyweave.errors import InputError, InputWarning
from skyweave.files import cells
from skyweave.files.headers import Columns
from skyweave.files.text import PathLike

MAX_ROWS = 2_000_000
MAX_COLUMNS = 1000
_ROWS_ABOVE_HEADER = 30
_NO_NUMBER = frozenset({"NA", "N/A", "NULL", "NONE", "-"})
_HEMISPHERES = {"lat": "NS", "lon": "EW"}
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

    def place(self, path: Path) -> str:
        """For a path of record index and field, such as `flights.csv: line 7, column 'Origin'`."""
        if not path:
            return str(self.source)
        place = f"{self.source}: line {self.lines[int(path[0])]}"
        name = "_".join(step for step in path[1:] if isinstance(step, str))
        return f"{place}, column {self.headings.get(name, name)!r}" if name else place


def parse_table(text: str, source: PathLike, columns: Columns) -> Table:
    """Cells stay text, with numbers tidied. Empty ones are left out of their record."""
    if text.count("\n") > MAX_ROWS + _ROWS_ABOVE_HEADER:
        raise InputError(f"{source}: has more than the limit of {MAX_ROWS:,} rows; split it")
    delimiter, header_line = _find_header(text, source, columns)
    rows = (row for row in _rows(text, delimiter, source) if row[0] >= header_line)
    _, header = next(rows)
    names = _name_columns(header, f"{source}: line {header_line}", columns)
    table = Table(source, {_field(name, columns): header[k] for k, name in names.items()})
    body = [(line, row) for line, row in rows if row != header and not _is_comment(row)]
    numeric = [k for k, name in names.items() if _field(name, columns) in columns.numbers]
    mark = cells.decimal_mark(row[k] for _, row in body for k in numeric if k < len(row))
    for line, row in body:
        if any(row[len(header) :]):
            table.problems.append(
                f"{source}: line {line}: has {len(row)} cells under {len(header)} headings; "
                f"put quotes around a cell that holds {delimiter!r}"
            )
            continue
        record, known = {}, len(table.problems)
        for k, name in names.items():
            if k >= len(row) or not row[k] or (k in numeric and row[k].upper() in _NO_NUMBER):
                continue
            try:
                value = _tidy(name, row[k], mark, columns) if k in numeric else row[k]
            except ValueError as error:
                table.problems.append(f"{source}: line {line}, column {header[k]!r}: {error}")
            else:
                record[f"{name}_s" if f"{name}_s" in columns.moments else name] = value
        if len(table.problems) == known:
            table.records.append(record)
            table.lines.append(line)
    return table


def _field(name: str, columns: Columns) -> str:
    return f"{name}_s" if f"{name}_s" in columns.moments else si_name(name)[0]


def _is_comment(row: list[str]) -> bool:
    return row[0].startswith("#") and not any(row[1:])


def _tidy(name: str, cell: str, mark: str | None, columns: Columns) -> str:
    if hemispheres := _HEMISPHERES.get(name.rpartition("_")[2]):
        return cells.angle(cell, hemispheres)
    if f"{name}_s" in columns.moments and _PLAIN_NUMBER.fullmatch(cell):
        raise ValueError(f"{cell!r} has no unit; name the column {name}_s or {name}_min")
    return cells.number(cell, mark)


def _rows(text: str, delimiter: str, source: PathLike) -> Iterator[tuple[int, list[str]]]:
    """The rows that hold anything, each with the line on which it starts."""
    # An unclosed quote runs to the end and would swallow rows unseen; this last line shows it.
    stream = io.StringIO(text + "\n\0")
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if row == ["\0"]:
                return
            if row and row[-1].endswith("\0"):
                raise csv.Error("a quote is opened and never closed")
            trimmed = [cell.strip() for cell in row]
            if any(trimmed[MAX_COLUMNS:]):
                raise csv.Error(f"more than the limit of {MAX_COLUMNS:,} columns")
            if any(trimmed):
                yield line, trimmed[:MAX_COLUMNS]
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{source}: line {line}: {error}; correct the row") from None


def _find_header(text: str, source: PathLike, columns: Columns) -> tuple[str, int]:
    """The delimiter and the line that together give the most known headings."""
    best = 0, ",", 0
    for delimiter in ",;\t|":
        # A wrong delimiter can make a mess of the quoting. The right one reports its own trouble.
        with suppress(InputError):
            for line, row in islice(_rows(text[: 2**20], delimiter, source), _ROWS_ABOVE_HEADER):
                known = len({columns.meaning(heading) for heading in set(row)} - {None})
                if known > best[0]:
                    best = known, delimiter, line
    if best[0] < min(2, len(columns.required)):
        raise InputError(
            f"{source}: no header row found; start the table with one, "
            f"such as {','.join(columns.required)}"
        )
    return best[1:]


def _name_columns(header: list[str], place: str, columns: Columns) -> dict[int, str]:
    """The field name for each column that has one. A field's own name outranks an alias."""
    meanings = {k: meaning for k, h in enumerate(header) if (meaning := columns.meaning(h))}
    names: dict[int, str] = {}
    owners: dict[str, int] = {}
    problems = []
    for k, (name, is_alias) in sorted(meanings.items(), key=lambda item: item[1][1]):
        owner = owners.setdefault(_field(name, columns), k)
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
        warnings.warn(
            f"{place}: columns not used: {', '.join(ignored)}", InputWarning, stacklevel=2
        )
    return names
