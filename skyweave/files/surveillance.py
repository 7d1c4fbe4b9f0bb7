"""Recorded surveillance: ADS-B records, dump1090's aircraft.json and SBS-1 logs.

Receivers miss and garble values all the time, so one that is absent or impossible reads as None.
One that is no number, or a position off the globe, is warned of as well.
"""

import csv
import math
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

from airspace.units import FOOT_M, KNOT_MPS
from protocols.quantities import si_name
from protocols.record import spellings
from protocols.times import clock_s, parse_instant
from skyweave.errors import InputError, InputWarning
from skyweave.files.cells import may_be_thousands
from skyweave.files.documents import is_json, parse_json
from skyweave.files.grids import has_table
from skyweave.files.headers import Columns
from skyweave.files.rows import lines_of
from skyweave.files.tables import parse_table
from skyweave.files.text import PathLike, read_text


def _in_any_unit(*names: str) -> dict[str, float]:
    return {spelling: si_name(spelling)[1] for name in names for spelling in spellings(name)}


_FPM_MPS = FOOT_M / 60
_IDS = ("icao24", "hex", "icao", "flight_id", "id", "callsign", "flight")
_TIMES = ("timestamp", "time", "timestamp_s", "time_s")
_FIGURES: Mapping[str, tuple[float, float, Mapping[str, float]]] = {
    "lat": (-90, 90, {"latitude": 1, "lat": 1}),
    "lon": (-180, 180, {"longitude": 1, "lon": 1, "lng": 1}),
    "alt_m": (
        -1000,
        25_000,
        {"altitude": FOOT_M, "alt_baro": FOOT_M, "alt_geom": FOOT_M, "baroaltitude": 1}
        | _in_any_unit("alt_m"),
    ),
    "ground_speed_mps": (
        0,
        1000,
        dict.fromkeys(("groundspeed", "gs", "speed", "speed_gnd"), KNOT_MPS)
        | {"velocity": 1}
        | _in_any_unit("ground_speed_mps", "speed_mps"),
    ),
    "track_deg": (-360, 360, {"track": 1, "track_gnd": 1, "heading": 1, "track_deg": 1}),
    "vertical_rate_mps": (
        -200,
        200,
        dict.fromkeys(("vertical_rate", "baro_rate", "geom_rate", "vert_rate"), _FPM_MPS)
        | {"vert_speed": _FPM_MPS, "vertical_rate_fpm": _FPM_MPS, "vertrate": 1}
        | _in_any_unit("vertical_rate_mps"),
    ),
}
"""Each figure's credible range, and the names that sources give it, with their factors to SI."""

_TABLE = Columns(
    text=frozenset({"id", "callsign", "timestamp", "timestamp_s", "onground"}),
    numbers=frozenset(si_name(name)[0] for _, _, names in _FIGURES.values() for name in names)
    - {"lat", "lon", "lng", "track_deg", "speed_mps"},
    required=("id", "timestamp", "latitude", "longitude"),
    aliases={"icao24": "id", "hex": "id", "time": "timestamp", "flight_id": "id"}
    | {"lat": "latitude", "lon": "longitude", "lng": "longitude", "altitude": "alt"}
    | {"on_ground": "onground", "vert_rate": "vertical_rate"}
    | dict.fromkeys(("groundspeed", "speed", "gs"), "ground_speed"),
    stand_ins={"id": frozenset({"callsign"}), "timestamp": frozenset({"timestamp_s"})},
)
_ASSUMED_UNITS = {"speed": "knots", "velocity": "m/s"}
"""Headings that sources use for more than one unit."""
_NO_VALUE = frozenset({"", "ground", "nan", "na", "n/a", "null", "none"})
_YES = frozenset({"true", "yes", "1", "-1", "1.0"})
_LATEST_S = 1e11
"""The year 5138. A larger number counts milliseconds, or something finer."""
_SBS_LINE = re.compile(
    r'(?:^|[,;\s"])(?:MSG"? *[,;\t] *"?\d|(?:SEL|ID|AIR|STA|CLK),\d?)"? *[,;\t]', re.MULTILINE
)
_SBS_MESSAGE = re.compile(r'"?MSG"? *([,;\t])', re.IGNORECASE)
_NO_MESSAGE = re.compile(r'^[\s,;"]*+(?:#|$)|\b(?:SEL|ID|AIR|STA|CLK)"?[,;\t]')
_SBS_WHOLE = re.compile(r"-?[1-9]\d?[,.\s]\d{3}")
_SBS_FIELDS = {
    10: "callsign",
    11: "altitude",
    12: "groundspeed",
    13: "track",
    16: "vertical_rate",
    21: "onground",
}
_MAX_REMEMBERED = 50_000
_LONGEST_SBS_LINE = 1000


class Sighting(NamedTuple):
    """One aircraft at one moment, in SI units."""

    id: str
    """The ICAO address in lower case, where the source has one."""
    callsign: str | None
    unix_s: float | None
    lat: float | None
    lon: float | None
    alt_m: float | None
    ground_speed_mps: float | None
    track_deg: float | None
    vertical_rate_mps: float | None
    on_ground: bool


def read_sightings(path: PathLike) -> list[Sighting]:
    """Every sighting in a file of any of the formats, in the file's order."""
    return parse_sightings(read_text(path), path)


def parse_sightings(text: str, source: PathLike) -> list[Sighting]:
    with _noting() as lost:
        if is_json(text) or not text.strip():
            return [
                s for doc, place in _documents(text, source) for s in _in_json(doc, place, lost)
            ]
        if is_sbs(text):
            return list(sbs_sightings(lines_of(text), source, lost))
        return _tabled(text, source, lost)


def is_sbs(text: str) -> bool:
    return _SBS_LINE.search(text[:4096]) is not None


def is_recorded_table(text: str) -> bool:
    return has_table(text, _columns_for(text))


def holds_sightings(document: Any) -> bool:
    """Whether parsed JSON is a dump1090 snapshot, an ADS-B record, or a list of either."""
    first = document[0] if isinstance(document, list) and document else document
    if not isinstance(first, dict):
        return False
    if "now" in first and isinstance(first.get("aircraft"), list):
        return True
    named = any(name in first for name in _IDS) and any(name in first for name in _TIMES)
    return named or "icao24" in first


def sightings_in(document: Any, source: PathLike) -> list[Sighting]:
    """The sightings in parsed JSON."""
    with _noting() as lost:
        return _in_json(document, source, lost)


class _Losses:
    """What was passed over: the first of it, and how much."""

    def __init__(self) -> None:
        self.first, self.count = "", 0

    def add(self, what: str) -> None:
        self.first, self.count = self.first or what, self.count + 1


@contextmanager
def _noting() -> Iterator[_Losses]:
    yield (lost := _Losses())
    if lost.count:
        others = f" ({lost.count - 1:,} more were passed over)" if lost.count > 1 else ""
        warnings.warn(f"{lost.first}, so it is not used{others}", InputWarning, stacklevel=4)


def _in_json(document: Any, source: PathLike, lost: _Losses) -> list[Sighting]:
    if not holds_sightings(document):
        raise InputError(
            f"{source}: holds no surveillance; give dump1090's aircraft.json, or records with "
            "icao24, timestamp, latitude and longitude"
        )
    sightings = []
    for k, item in enumerate(document if isinstance(document, list) else [document]):
        if isinstance(item, dict) and isinstance(item.get("aircraft"), list):
            now_s = _unix_s(item.get("now"), f"{source}: now")
            for n, record in enumerate(item["aircraft"]):
                sighting = _sighting(record, f"{source}: aircraft[{n}]", lost)
                age_s = _number(record.get("seen_pos", record.get("seen"))) or 0.0
                age_s = min(max(age_s, -1e9), 1e9)
                sightings.append(sighting._replace(unix_s=now_s and now_s - age_s))
        else:
            sightings.append(_sighting(item, f"{source}: record {k + 1}", lost))
    return sightings


def sbs_sightings(
    lines: Iterable[str], source: PathLike = "", lost: _Losses | None = None
) -> Iterator[Sighting]:
    """A sighting for each position, with what earlier messages said of the same aircraft."""
    known: dict[str, dict[str, str]] = {}
    lost, widest = lost or _Losses(), 0
    for number, line in enumerate(lines, 1):
        line, place = line[:_LONGEST_SBS_LINE], f"{source}: line {number}"
        if not (found := _SBS_MESSAGE.search(line)):
            if not _NO_MESSAGE.search(line):
                lost.add(f"{place}: this is no SBS-1 message")
            continue
        fields = _sbs_fields(line[found.start() :], found[1])
        widest = max(widest, len(fields))
        if len(fields) < 16 or not fields[4] or (len(fields) == 16 < widest and fields[15]):
            lost.add(f"{place}: the message is cut short")
            continue
        record = known.pop(fields[4], {"icao24": fields[4]})
        record |= {n: fields[k] for k, n in _SBS_FIELDS.items() if k < len(fields) and fields[k]}
        known[fields[4]] = record
        if len(known) > _MAX_REMEMBERED:
            del known[next(iter(known))]
        if fields[14] and fields[15]:
            sighting = _sighting({**record, "lat": fields[14], "lon": fields[15]}, place, lost)
            # A logger's stamp is in UTC; the message's own is in the receiver's unstated zone.
            logged = line[: found.start()].strip('",; \t')
            stamps = logged, " ".join(fields[6:8]), " ".join(fields[8:10])
            yield sighting._replace(unix_s=_first_instant(stamps, place, lost))


def _sbs_fields(message: str, separator: str) -> list[str]:
    if separator == "," and '"' not in message and message.isascii():
        return [field.strip() for field in message.split(",")]
    # It has been through a spreadsheet, and has that one's quotes and ways with numbers.
    row = next(csv.reader([message.replace("\0", "").replace("\u2212", "-")], delimiter=separator))
    fields = [field.strip().replace(",", ".") for field in row]
    for k in (11, 16):  # Feet, and feet a minute, come without decimals.
        if k < len(fields) and _SBS_WHOLE.fullmatch(fields[k]):
            fields[k] = fields[k][:-4] + fields[k][-3:]
    return fields


def _first_instant(stamps: Iterable[str], place: str, lost: _Losses) -> float | None:
    failure = None
    for stamp in stamps:
        try:
            if (unix_s := _unix_s(stamp, place)) is not None:
                return unix_s
        except InputError as error:
            failure = str(error).partition(";")[0]
    if failure:
        lost.add(failure)
    return None


def _documents(text: str, source: PathLike) -> Iterator[tuple[Any, PathLike]]:
    """One JSON document, or one to a line."""
    first = list(islice(filter(None, map(str.strip, lines_of(text))), 2))
    if len(first) < 2 or any(line[0] + line[-1] != "{}" for line in first):
        yield parse_json(text, source), source
        return
    for number, line in enumerate(lines_of(text), 1):
        if line.strip():
            place = f"{source}: line {number}"
            yield parse_json(line, f"{source}: the record on line {number}"), place


def _columns_for(text: str) -> Columns:
    if "icao24" in text[:4096].casefold():  # Such a table may have a flight_id as well.
        return replace(_TABLE, aliases={**_TABLE.aliases, "flight_id": "flight_id"})
    return _TABLE


def _tabled(text: str, source: PathLike, lost: _Losses) -> list[Sighting]:
    table = parse_table(text, source, _columns_for(text))
    for name in _ASSUMED_UNITS.keys() & table.headings.keys():
        heading = table.headings[name]
        note = (
            f"has no unit, and is read as {_ASSUMED_UNITS[name]}; name it ground_speed_kt or _mps"
        )
        warnings.warn(f"{table.source}: column {heading!r} {note}", InputWarning, stacklevel=3)
    sightings, problems = [], table.problems
    for k, record in enumerate(table.records):
        if (minutes := _number(record.get("timestamp_min"))) is not None:
            record["timestamp"] = 60 * minutes
        try:
            sightings.append(_sighting(record, table.place((k,)), lost))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return sightings


def _sighting(record: Any, place: str, lost: _Losses) -> Sighting:
    field = next((n for n in _IDS if record.get(n)), None) if isinstance(record, dict) else None
    if field is None:
        raise InputError(f"{place}: names no aircraft; give it an icao24 or a callsign")
    name = str(record[field]).strip()
    lat, lon, alt_m, speed_mps, track_deg, rate_mps = (
        _figure(record, *rule, place, lost) for rule in _FIGURES.values()
    )
    on_ground = str(record.get("onground", record.get("on_ground"))).lower() in _YES
    return Sighting(
        name.lower() if field in _IDS[:3] else name,
        str(record.get("callsign") or record.get("flight") or "").strip() or None,
        _unix_s(next((record[n] for n in _TIMES if n in record), None), place),
        lat,
        lon,
        alt_m,
        speed_mps,
        None if track_deg is None else track_deg % 360,
        rate_mps,
        on_ground or "ground" in (record.get("alt_baro"), record.get("altitude")),
    )


def _figure(
    record: Mapping[str, Any],
    least: float,
    greatest: float,
    names: Mapping[str, float],
    place: str,
    lost: _Losses,
) -> float | None:
    for name, factor in names.items():
        if (given := record.get(name)) is None:
            continue
        if (value := _number(given)) is None:
            if (shown := str(given)[:40]).strip().lower() not in _NO_VALUE:
                lost.add(f"{place}: {name} is {shown!r}, which is no number")
        elif least <= value * factor <= greatest:
            return value * factor
        else:
            if name.startswith(("lat", "lon")):
                lost.add(f"{place}: {name} is {value:g}, which is off the globe")
            return None
    return None


def _number(value: Any) -> float | None:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        return None
    return number if math.isfinite(number) else None


def _unix_s(value: Any, place: str) -> float | None:
    """A clock time with no date is on the first day of 1970."""
    text = "" if value is None else str(value).strip()
    if text in ("", "NA"):
        return None
    if may_be_thousands(text, ","):
        raise InputError(f"{place}: {text!r} could have a decimal comma; write it with a point")
    if (unix_s := _number(text.replace(",", ".", 1))) is not None:
        while abs(unix_s) > _LATEST_S:
            unix_s /= 1000
    elif (unix_s := clock_s(text)) is None:
        try:
            unix_s = parse_instant(text).timestamp()
        except ValueError as error:
            raise InputError(f"{place}: {error}") from None
    if not -_LATEST_S / 10 <= unix_s <= _LATEST_S:
        raise InputError(f"{place}: {text[:60]!r} is centuries away; correct it")
    return unix_s
