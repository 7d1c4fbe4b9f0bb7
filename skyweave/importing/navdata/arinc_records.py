"""Parses the ARINC 424 records that describe an airport's procedures. Columns count from 1."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from airspace.units import FOOT_M, KNOT_MPS
from skyweave.errors import InputError
from skyweave.importing.navdata.fixes import Fix
from skyweave.importing.source import Source

SID, STAR, APPROACH = "D", "E", "F"

_RECORD = re.compile(
    r"^[ST][A-Z ]{3}(?:[PH] [A-Z0-9 ]{4}[A-Z0-9 ]{2}[A-Z]|[ADEPRTU][A-Z ]).{60}", re.M
)
_WIDTH = 132
_LAST_DATA_COLUMN = 123
"""The record number and the cycle follow, and some publishers leave them out."""


class Leg(NamedTuple):
    sequence: int
    fix: str
    region: str
    section: str
    description: str
    kind: str
    floor_m: float
    ceiling_m: float
    min_speed_mps: float
    max_speed_mps: float


class Threshold(NamedTuple):
    fix: Fix
    alt_m: float
    magnetic_deg: float
    length_m: float


class Part(NamedTuple):
    """A procedure's common route, or one of its transitions."""

    kind: str
    procedure: str
    route_type: str
    transition: str


@dataclass
class AirportRecords:
    variation_deg: float = 0.0
    """East is positive."""
    thresholds: dict[str, Threshold] = field(default_factory=dict)
    fixes: list[Fix] = field(default_factory=list)
    parts: dict[Part, set[Leg]] = field(default_factory=lambda: defaultdict(set))


@dataclass
class Records:
    airports: dict[str, AirportRecords] = field(default_factory=lambda: defaultdict(AirportRecords))
    en_route: dict[str, list[Fix]] = field(default_factory=lambda: defaultdict(list))
    """By section: `D` for VHF navaids, `DB` for beacons and `EA` for fixes."""


def is_arinc(source: Source) -> bool:
    return _RECORD.search(source.head) is not None


def parse(sources: Iterable[Source]) -> Records:
    records = Records()
    for source in sources:
        for number, line in enumerate(source.text.split("\n"), 1):
            if not line.strip() or line.startswith(("HDR", "VOL", "EOF")):
                continue
            try:
                _add(records, _Line(line))
            except ValueError as error:
                raise InputError(f"{source.path}: line {number}: {error}") from None
    return records


class _Line:
    def __init__(self, text: str) -> None:
        if text[0] not in "ST" or not len(text) >= _LAST_DATA_COLUMN or text[_WIDTH:].strip():
            raise ValueError(
                f"expected an ARINC 424 record, which starts with S and has {_WIDTH} characters, "
                f"and this has {len(text)}; if the file is cut off, copy it again"
            )
        self._text = text

    def at(self, first: int, last: int = 0) -> str:
        return self._text[first - 1 : last or first].strip()

    def matched(self, first: int, last: int, pattern: str, wanted: str) -> re.Match[str]:
        if match := re.fullmatch(pattern, self.at(first, last), re.ASCII):
            return match
        raise ValueError(
            f"columns {first} to {last}: expected {wanted}, not {self.at(first, last)!r}; mend it"
        )

    def number(self, first: int, last: int) -> int:
        return int(self.matched(first, last, r"([+-]?\d+)?", "a number")[0] or 0)

    def fix(self, name: str, region: str, first: int = 33) -> Fix:
        pattern = r"([NS])([0-8]\d)([0-5]\d)([0-6]\d{3})([EW])(0\d\d|1[0-7]\d)([0-5]\d)([0-6]\d{3})"
        parts = self.matched(first, first + 18, pattern, "a position like N40372318W073470505")
        lat, lon = (
            (int(d) + int(m) / 60 + int(s) / 360_000) * (-1 if side in "SW" else 1)
            for side, d, m, s in (parts.groups()[:4], parts.groups()[4:])
        )
        return Fix(name, lat, lon, region)

    def height_m(self, first: int) -> float | None:
        given = self.matched(first, first + 4, r"(FL)?(-?\d+)?|UNKNN|NESTB", "feet or FL240")
        return None if given[2] is None else int(given[2]) * (100 if given[1] else 1) * FOOT_M


def _add(records: Records, line: _Line) -> None:
    section = line.at(5, 6)
    primary = line.at(22) in ("", "0", "1")
    if section in ("D", "DB", "EA") and primary:
        # A DME or TACAN alone has no VOR position.
        first = 33 if line.at(33, 51) else 56
        records.en_route[section].append(line.fix(line.at(14, 18), line.at(20, 21), first))
    elif section == "PN" and primary:
        records.airports[line.at(7, 10)].fixes.append(line.fix(line.at(14, 17), line.at(20, 21)))
    elif section == "P":
        airport, kind = records.airports[line.at(7, 10)], line.at(13)
        if kind in (SID, STAR, APPROACH):
            if line.at(39) in ("", "0", "1"):
                part = Part(kind, line.at(14, 19), line.at(20), line.at(21, 25))
                airport.parts[part].add(_leg(line))
        elif kind == "A" and primary:
            airport.variation_deg = line.number(53, 56) / (-10 if line.at(52) == "W" else 10)
        elif kind == "C" and primary:
            airport.fixes.append(line.fix(line.at(14, 18), line.at(20, 21)))
        elif kind == "G" and primary and line.at(33, 51):
            fix = line.fix(line.at(14, 18), line.at(7, 10))
            magnetic_deg = line.number(28, 30) + (line.at(31) != "T" and line.number(31, 31) / 10)
            airport.thresholds[fix.name] = Threshold(
                fix, line.number(67, 71) * FOOT_M, magnetic_deg, line.number(23, 27) * FOOT_M
            )


def _leg(line: _Line) -> Leg:
    rule, first, second = line.at(83), line.height_m(85), line.height_m(90)
    floor_m, ceiling_m = -math.inf, math.inf
    if rule == "C":
        first = second if second is not None else first
    if first is not None:
        # The letters besides B and C add a glide path's height to "at" (G, I, X), "at or above"
        # (H, J, V) or "at or below" (Y).
        if rule not in ("-", "Y"):
            floor_m = second if rule == "B" and second is not None else first
        if rule not in ("+", "C", "H", "J", "V"):
            ceiling_m = first
    speed_mps, at_least = line.number(100, 102) * KNOT_MPS, line.at(118) == "+"
    return Leg(
        line.number(27, 29),
        line.at(30, 34),
        line.at(35, 36),
        line.at(37, 38),
        description="".join(line.at(column) or " " for column in range(40, 44)),
        kind=line.at(48, 49),
        floor_m=floor_m,
        ceiling_m=ceiling_m,
        min_speed_mps=speed_mps if at_least else 0.0,
        max_speed_mps=speed_mps if speed_mps and not at_least else math.inf,
    )
