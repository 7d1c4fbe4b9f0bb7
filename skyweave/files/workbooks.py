"""The sheets of an .xlsx workbook, as rows of the text that their cells show."""

import csv
import io
import re
import warnings
import zipfile
from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple, Self

from skyweave.errors import InputError
from skyweave.files.cells import Faulty, Figure, Timely
from skyweave.files.rows import MAX_COLUMNS, Row

MAX_UNPACKED_BYTES = 128 * 2**20
MAX_CELLS = 5_000_000
_MAX_STYLE_BYTES = 16 * 2**20
_MAX_CHARACTERS = 256 * 2**20
_MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_ESCAPE = re.compile(r"_x((?![dD][89a-fA-F])[0-9A-Fa-f]{4})_")
_SAVE_AGAIN = "open it in a spreadsheet and save it as .xlsx or CSV"
_UNCALCULATED = "its formula has no saved value; open the workbook in a spreadsheet and save it"


class Sheet(NamedTuple):
    name: str
    rows: list[Row]
    hidden_rows: frozenset[int]


class Workbook(str):
    """As text it is its sheets in CSV, so that readers tell its content as they do any file's."""

    sheets: list[Sheet]

    def __new__(cls, sheets: list[Sheet]) -> Self:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(r for s in sheets for _, r in s.rows)
        book = super().__new__(cls, text.getvalue())
        book.sheets = sheets
        return book


def parse_workbook(data: bytes, source: str, only: str | None = None) -> Workbook:
    """The visible sheets that hold anything, or the one that `only` names."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are about what openpyxl could not write back.
            _check_archive(data, source)
            sheets = _Reader(data, source).sheets(only)
    except (InputError, MemoryError):
        raise
    except Exception:  # noqa: BLE001 - openpyxl meets damage with whatever error comes first.
        raise InputError(f"{source}: the workbook is cut off or damaged; {_SAVE_AGAIN}") from None
    if not sheets:
        raise InputError(f"{source}: no sheet holds anything; check the name, or {_SAVE_AGAIN}")
    return Workbook(sheets)


def _check_archive(data: bytes, source: str) -> None:
    """zipfile never inflates a member past its declared size, so that size can be trusted."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
    names = {member.filename for member in members}
    if "content.xml" in names or "xl/workbook.bin" in names:
        raise InputError(f"{source}: this kind of workbook is not read; {_SAVE_AGAIN}")
    if not any(name.startswith("xl/") for name in names):
        raise InputError(f"{source}: this is a zip archive; unpack it and name a file in it")
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        raise zipfile.BadZipFile
    # These are parsed whole, which takes many times their size in memory.
    whole = ("styles.xml", "workbook.xml", ".rels", "].xml")
    for limit, size in (
        (MAX_UNPACKED_BYTES, sum(m.file_size for m in members)),
        (_MAX_STYLE_BYTES, sum(m.file_size for m in members if m.filename.endswith(whole))),
    ):
        if size > limit:
            what = "it unpacks" if limit == MAX_UNPACKED_BYTES else "its styles unpack"
            raise InputError(
                f"{source}: {what} to more than the limit of {limit // 2**20} MiB; "
                "save the sheet as CSV"
            )


class _Reader:
    """Uses openpyxl below `load_workbook`, which shows either a formula or its value, and either
    hides merged cells or builds every one of them."""

    def __init__(self, data: bytes, source: str) -> None:
        from openpyxl.reader.excel import ExcelReader
        from openpyxl.styles.stylesheet import apply_stylesheet

        self._source, self._cells, self._characters = source, 0, 0
        self._package: Any = ExcelReader(io.BytesIO(data), read_only=True, keep_links=False)
        self._package.read_manifest()
        self._package.read_strings()
        self._package.read_workbook()
        apply_stylesheet(self._package.archive, self._package.wb)
        # Libraries that cannot calculate save 0 for each formula, and ask for this.
        about = self._package.archive.read(self._package.parser.workbook_part_name)
        self._uncalculated = re.search(rb'fullCalcOnLoad="(1|true)"', about) is not None
        self._widths = _padded_widths(self._package.wb)

    def sheets(self, only: str | None) -> list[Sheet]:
        found = {
            relation.target: sheet
            for sheet, relation in self._package.parser.find_sheets()
            if relation.Type.endswith("/worksheet")
        }
        if only is None:
            parts = [part for part, sheet in found.items() if sheet.state == "visible"]
        else:
            parts = [part for part, s in found.items() if s.name.casefold() == only.casefold()]
            if not parts:
                names = ", ".join(repr(sheet.name) for sheet in found.values())
                raise InputError(f"{self._source}: has no sheet {only!r}; name one of {names}")
        return [sheet for part in parts if (sheet := self._sheet(part, found[part].name)).rows]

    def _sheet(self, part: str, name: str) -> Sheet:
        from openpyxl.worksheet._reader import WorkSheetParser
        from openpyxl.xml.functions import iterparse

        book = self._package.wb
        parser: Any = WorkSheetParser(
            part,
            self._package.shared_strings,
            data_only=True,
            epoch=book.epoch,
            date_formats=book._date_formats,
            timedelta_formats=book._timedelta_formats,
        )
        rows: dict[int, list[str]] = {}
        hidden = set()
        xml = self._package.archive.read(part)
        # Counted before any is parsed, so that a refusal is quick.
        self._spend(max(xml.count(b"<c") + xml.count(b"<row"), xml.count(b"<") // 6), 0)
        for _, element in iterparse(io.BytesIO(xml)):
            if element.tag == f"{_MAIN}row":
                number, cells = parser.parse_row(element)
                parser.row_dimensions.clear()
                for cell, markup in zip(cells, element, strict=True):
                    if text := self._shown(cell, markup.find(f"{_MAIN}f") is not None):
                        self._put(rows.setdefault(number, []), cell["column"], text)
                if element.get("hidden") in ("1", "true"):
                    hidden.add(number)
                element.clear()
            elif element.tag == f"{_MAIN}mergeCell":
                self._fill_down(rows, element.attrib["ref"])
        return Sheet(name, sorted(rows.items()), frozenset(hidden))

    def _put(self, row: list[str], column: int, text: str) -> None:
        if column > MAX_COLUMNS:
            raise InputError(
                f"{self._source}: a sheet has more than the limit of {MAX_COLUMNS:,} columns; "
                "clear those on the right"
            )
        self._spend(max(column - len(row) - 1, 0), len(text))
        row += [""] * (column - len(row))
        row[column - 1] = text

    def _fill_down(self, rows: dict[int, list[str]], block: str) -> None:
        """A cell merged over several rows is saved in the first, but belongs to each."""
        from openpyxl.utils.cell import range_boundaries

        column, top, _, bottom = range_boundaries(block)
        if column and top and bottom and column <= len(rows.get(top, ())):
            self._spend(max(bottom - top, 0), 0)
            for number in range(top + 1, bottom + 1):
                if number in rows:
                    self._put(rows[number], column, rows[top][column - 1])

    def _spend(self, cells: int, characters: int) -> None:
        self._cells += cells
        self._characters += characters
        if self._cells > MAX_CELLS or self._characters > _MAX_CHARACTERS:
            limit = f"{MAX_CELLS:,} cells" if self._cells > MAX_CELLS else "256 MiB of text"
            raise InputError(
                f"{self._source}: holds more than the limit of {limit}; save the sheet as CSV"
            )

    def _shown(self, cell: dict[str, Any], is_formula: bool) -> str:
        value, kind = cell["value"], cell["data_type"]
        if is_formula and value is None and kind != "str":
            return Faulty(_UNCALCULATED)
        if is_formula and self._uncalculated and value in (0, time(), timedelta()):
            return Faulty(_UNCALCULATED)
        match value:
            case None:
                return ""
            case str() if kind == "e":
                return Faulty(f"the spreadsheet shows the error {value}; correct the cell")
            case str():
                return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), value).strip()
            case bool():
                return str(value).lower()
            case int() | float():
                digits = str(int(value)) if value % 1 == 0 and abs(value) < 1e16 else repr(value)
                return Figure(digits.zfill(self._widths.get(int(cell["style_id"] or 0), 0)))
        return Timely(_in_iso(value))


def _padded_widths(book: Any) -> dict[int, int]:
    """By style, for the formats such as `000` that show 7 as 007."""
    from openpyxl.styles.numbers import BUILTIN_FORMATS_MAX_SIZE

    own = dict(enumerate(book._number_formats, BUILTIN_FORMATS_MAX_SIZE))
    formats = (own.get(style.numFmtId, "") for style in book._cell_styles)
    return {k: len(form) for k, form in enumerate(formats) if re.fullmatch("0{2,30}", form)}


def _in_iso(value: date | time | timedelta) -> str:
    if isinstance(value, datetime) and value < datetime(1900, 2, 1):
        value -= datetime(1899, 12, 31)  # A time past midnight, such as 25:10, shown as 01:10.
    if isinstance(value, timedelta):
        minutes, seconds = divmod(abs(value).total_seconds(), 60)
        clock = f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
        return "-" * (value < timedelta()) + clock
    return value.isoformat().removesuffix("T00:00:00")
