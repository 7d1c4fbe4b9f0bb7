"""CSV text as numbered rows of trimmed cells."""

import csv
import re
from collections.abc import Iterator

from skyweave.errors import InputError

MAX_COLUMNS = 1000
MAX_ROW_CHARACTERS = 2**22
_LINE = re.compile(r"[^\n]++\n?|\n")

Row = tuple[int, list[str]]
"""The line on which it starts, and its cells."""


def lines_of(text: str) -> Iterator[str]:
    """With their ends, and without a list of them all."""
    return (match[0] for match in _LINE.finditer(text))


def csv_rows(text: str, delimiter: str, source: object) -> Iterator[Row]:
    """The rows that hold anything."""
    line, row_start, read_to = 1, 0, 0

    def lines() -> Iterator[str]:
        nonlocal read_to
        for text_line in lines_of(text):
            read_to += len(text_line)
            if read_to - row_start > MAX_ROW_CHARACTERS:
                raise csv.Error(f"longer than the limit of {MAX_ROW_CHARACTERS:,} characters")
            yield text_line
        # An unclosed quote runs to the end and would swallow rows unseen; this last line shows it.
        yield "\0"

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            if row == ["\0"]:
                return
            if row and row[-1].endswith("\0"):
                raise csv.Error("a quote is opened and never closed")
            if any(row) and any(trimmed := [cell.strip() for cell in row]):
                if any(trimmed[MAX_COLUMNS:]):
                    raise csv.Error(f"more than the limit of {MAX_COLUMNS:,} columns")
                yield line, trimmed[:MAX_COLUMNS]
            line, row_start = reader.line_num + 1, read_to
    except csv.Error as error:
        reason = str(error)
        if reason.startswith("field larger"):
            reason = f"a quote is never closed, or a cell is over {csv.field_size_limit():,} long"
        raise InputError(f"{source}: line {line}: {reason}; correct the row") from None
