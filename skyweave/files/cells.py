"""Numbers and coordinates as people and spreadsheets write them in a table."""

import re
from collections.abc import Iterable

_SPACES = re.compile(r"(?<=\d)[ '\u00a0\u202f\u2009\u2019](?=\d{3}(?!\d))")
_NUMBER = re.compile(r"[+-]?[\d.,]*\d[\d.,]*(?:[eE][+-]?\d+)?")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+") for mark in ".,"}
_PART = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW+-])?\s*(?P<d>{_PART})\s*[°º:\s]?\s*"
    rf"(?:(?<![\d])(?P<m>{_PART})\s*['\u2032\u2019:\s]?\s*"
    rf"(?:(?<![\d])(?P<s>{_PART})\s*(?:[\"\u2033\u201d]|'')?)?)?\s*(?P<after>[NSEW])?"
)


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that a table's numbers leave no doubt about, if there is one."""
    marks = set()
    for cell in cells:
        if ("," in cell or "." in cell) and _NUMBER.fullmatch(cell := _plain(cell)):
            last = max(",.", key=cell.rfind)
            if not _GROUPED[last].fullmatch(cell):
                marks.add(last)
    return marks.pop() if len(marks) == 1 else None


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


def angle(cell: str, hemispheres: str) -> str:
    """Decimal degrees from `51.5`, `51,5`, `51°30'00"N` or `513000N`. `hemispheres` is NS or EW."""
    text = cell.replace("\u2212", "-").upper()
    if _NUMBER.fullmatch(text) or len(text) > 40 or not (match := _ANGLE.fullmatch(text)):
        return text.replace(",", ".") if _NUMBER.fullmatch(text) else cell
    if match["before"] and match["after"]:
        raise ValueError(f"{cell!r} has two signs; keep the letter or the sign")
    side = match["before"] or match["after"] or "+"
    if side not in hemispheres + "+-":
        raise ValueError(f"{cell!r} is not {' or '.join(hemispheres)}; are lat and lon swapped?")
    parts = [(match[name] or "0").replace(",", ".") for name in "dms"]
    digits, width = len(parts[0].partition(".")[0]), 2 if hemispheres == "NS" else 3
    if not match["m"] and side.isalpha() and digits in (width + 2, width + 4):
        packed = parts[0]
        cut = width + 2 if digits == width + 4 else len(packed)
        parts = [packed[:width], packed[width:cut], packed[cut:] or "0"]
    degrees, minutes, seconds = map(float, parts)
    if minutes >= 60 or seconds >= 60:
        raise ValueError(f"{cell!r} has 60 or more minutes or seconds; correct it")
    return repr((degrees + minutes / 60 + seconds / 3600) * (-1 if side in "SW-" else 1))


def _plain(cell: str) -> str:
    return _SPACES.sub("", cell.replace("\u2212", "-"))
