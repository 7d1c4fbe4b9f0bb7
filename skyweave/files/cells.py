"""Numbers as people and spreadsheets write them in a table."""

import re
from collections.abc import Iterable

_SPACES = re.compile(r"(?<=\d)[ '\u00a0\u202f\u2009\u2019](?=\d{3}(?!\d))")
_NUMBER = re.compile(r"[+-]?[.,]*+\d[\d.,]*+(?:[eE][+-]?\d+)?")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+") for mark in ".,"}


class Figure(str):
    """A workbook's number, whose marks leave no doubt."""


class Timely(str):
    """A workbook's date, time or duration, in ISO 8601."""


class Faulty(str):
    """What is wrong with a workbook's cell. It matters only in a column that is used."""


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that a table's numbers leave no doubt about, if there is one."""
    marks = set()
    for cell in cells:
        if isinstance(cell, Figure):
            continue
        if ("," in cell or "." in cell) and _NUMBER.fullmatch(cell := _plain(cell)):
            last = max(",.", key=cell.rfind)
            if not _GROUPED[last].fullmatch(cell):
                marks.add(last)
    return marks.pop() if len(marks) == 1 else None


def only_commas(cells: Iterable[str]) -> bool:
    """Whether no number that was typed has a point."""
    return not any("." in cell and not isinstance(cell, Figure) for cell in cells)


def may_be_thousands(cell: str, mark: str = ".") -> bool:
    """As `1.524` does where commas are the decimal mark."""
    return cell.count(mark) == 1 and _GROUPED[mark].fullmatch(cell) is not None


def number(cell: str, mark: str | None) -> str:
    """The cell in the form that `float` reads. What is no number is left for the model to name."""
    text = _plain(cell)
    if ("," not in text and (mark != "," or "." not in text)) or not _NUMBER.fullmatch(text):
        return text
    last = max(",.", key=text.rfind)
    other = "," if last == "." else "."
    if _GROUPED[last].fullmatch(text):
        if text.count(last) > 1 or (last, mark) == (",", "."):
            return text.replace(last, "")
        if last != mark:
            raise ValueError(
                f"{cell!r} could be {text.replace(last, '')} or {text.replace(',', '.')}; "
                "write it without a thousands mark, or with a fourth decimal"
            )
    whole, _, fraction = text.rpartition(last)
    if other in whole and not _GROUPED[other].fullmatch(whole):
        return text
    return f"{whole.replace(other, '')}.{fraction}"


def _plain(cell: str) -> str:
    return _SPACES.sub("", cell.replace("\u2212", "-"))
