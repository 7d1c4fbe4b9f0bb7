"""Parses X-Plane's fix.dat, nav.dat and awy.dat, in the layouts before and since version 1100."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from skyweave.errors import InputError
from skyweave.files.text import decode_text
from skyweave.importing.navdata.fixes import Fix
from skyweave.importing.source import Source

_HEADER = re.compile(r"\s*(?:[IA]\s+)?(\d{3,4})\s+Version\b(.*)", re.IGNORECASE)
_FIRST_WITH_REGIONS = 1100
_NDB, _VOR, _GLIDESLOPE, _DME = 2, 3, 6, 13
_FIX = 11
"""Airways from version 1100 on give the kind of each end: 11, or a navaid's row code."""

_FIX_ROW = "a fix: latitude, longitude and name"
_NAVAID_ROW = "a navaid: code, latitude, longitude, elevation, frequency, range, bearing and ident"
_AIRWAY_ROW = "an airway segment: its two ends, 1 or 2, base and top level, and the airway's name"


class Reference(NamedTuple):
    name: str
    region: str
    kind: int


class Airway(NamedTuple):
    start: Fix | Reference
    end: Fix | Reference
    two_way: bool
    base_ft: float
    top_ft: float
    name: str


@dataclass
class NavData:
    points: list[tuple[int, Fix]] = field(default_factory=list)
    """Fixes and the navaids that routes use, each with its kind."""
    glideslopes: list[tuple[str, Fix]] = field(default_factory=list)
    """By airport, and named for their runways."""
    airways: list[Airway] = field(default_factory=list)
    credits: dict[str, None] = field(default_factory=dict)

    @property
    def fixes(self) -> list[Fix]:
        return [fix for _, fix in self.points]


def is_xplane(source: Source) -> bool:
    return _HEADER.match(source.head) is not None


def parse(sources: Iterable[Source]) -> NavData:
    data = NavData()
    for source in sources:
        lines = _text(source).split("\n")
        first = next(k for k, line in enumerate(lines) if "version" in line.lower())
        header = _HEADER.match(lines[first])
        if header is None:
            raise InputError(f"{source.path}: line {first + 1}: expected a header like 640 Version")
        data.credits[" ".join(header[2].strip(" .-").split())] = None
        expected = ""
        for number, words in _rows(source, lines, first + 1):
            expected = expected or _kind_of(words)
            try:
                _add_row(data, words, expected, int(header[1]) >= _FIRST_WITH_REGIONS)
            except (ValueError, IndexError):
                raise InputError(
                    f"{source.path}: line {number}: expected {expected}; correct the line, or "
                    "name X-Plane's fix.dat, nav.dat and awy.dat"
                ) from None
    return data


def _text(source: Source) -> str:
    """The old files are Latin-1 by definition, so that deserves no warning."""
    data = source.data
    if b"\0" not in data:
        try:
            data.decode()
        except UnicodeDecodeError:
            data = data.decode("latin-1").encode()
    return decode_text(data, source.path)


def _rows(source: Source, lines: list[str], start: int) -> Iterator[tuple[int, list[str]]]:
    rows = [
        (k, words) for k, line in enumerate(lines[start:], start + 1) if (words := line.split())
    ]
    if not rows or rows[-1][1] != ["99"]:
        raise InputError(
            f"{source.path}: line {rows[-1][0] if rows else start}: the file ends here, where more "
            "rows or the closing 99 were expected; it is cut off, so copy it again"
        )
    return iter(rows[:-1])


def _kind_of(words: list[str]) -> str:
    """The content tells the three files apart, by which of a row's first words are numbers."""
    shape = "".join("9" if re.fullmatch(r"[+-]?[\d.]+", word) else "A" for word in words[:4])
    if shape == "9999" and len(words) > 7:
        return _NAVAID_ROW
    return _FIX_ROW if shape.startswith("99A") or len(words) < 7 else _AIRWAY_ROW


def _add_row(data: NavData, words: list[str], kind: str, has_regions: bool) -> None:
    if kind == _FIX_ROW:
        data.points.append(
            (_FIX, _fix(words[2], words[0], words[1], words[4] if has_regions else ""))
        )
    elif kind == _NAVAID_ROW:
        code, place = int(words[0]), _fix(words[7], words[1], words[2])
        if code in (_NDB, _VOR, _DME):
            float(words[6])  # With a figure missing, the ident would be read from the name.
            fix = place._replace(region=words[9] if has_regions else "")
            data.points.append((_VOR if code == _DME else code, fix))
        elif code == _GLIDESLOPE:
            # Counted from the end, since some old rows have no frequency.
            airport, runway = (words[8], words[10]) if has_regions else words[-3:-1]
            data.glideslopes.append((airport, place._replace(name=runway)))
    elif has_regions:
        start, end = (Reference(words[k], words[k + 1], int(words[k + 2])) for k in (0, 3))
        start, end = ((start, end), (start, end), (end, start))[("N", "F", "B").index(words[6])]
        data.airways.append(Airway(start, end, words[6] == "N", *_band(words[7:])))
    else:
        data.airways.append(Airway(_fix(*words[:3]), _fix(*words[3:6]), True, *_band(words[6:])))


def _band(words: list[str]) -> tuple[float, float, str]:
    if words[0] not in ("1", "2"):
        raise ValueError
    base, top = sorted((int(words[1]), int(words[2])))
    return 100.0 * base, 100.0 * top, words[3]


def _fix(*words: str) -> Fix:
    name, lat, lon, *region = words
    if not (abs(float(lat)) <= 90 and abs(float(lon)) <= 180):
        raise ValueError
    return Fix(name, float(lat), float(lon), *region)
