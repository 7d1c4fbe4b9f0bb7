"""Recorded surveillance: ADS-B records, dump1090's aircraft.json and SBS-1 logs.

Receivers miss and garble values all the time, so one that is absent or impossible reads as None.
"""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from airspace.units import FOOT_M, KNOT_MPS
from protocols.quantities import parse_instant
from skyweave.errors import InputError
from skyweave.files.documents import parse_json
from skyweave.files.headers import Columns
from skyweave.files.tables import parse_table
from skyweave.files.text import PathLike, read_text

_FPM_MPS = FOOT_M / 60
_IDS = ("icao24", "hex", "icao", "flight_id", "id", "callsign", "flight")
_TIMES = ("timestamp", "time")
_FIGURES: Mapping[str, tuple[float, float, Mapping[str, float]]] = {
    "lat": (-90, 90, {"latitude": 1, "lat": 1}),
    "lon": (-180, 180, {"longitude": 1, "lon": 1}),
    "alt_m": (
        -1000,
        25_000,
        {"altitude": FOOT_M, "alt_baro": FOOT_M, "alt_geom": FOOT_M, "baroaltitude": 1, "alt_m": 1},
    ),
    "ground_speed_mps": (
        0,
        1000,
        dict.fromkeys(("groundspeed", "gs", "speed", "speed_gnd"), KNOT_MPS)
        | {"velocity": 1, "ground_speed_mps": 1},
    ),
    "track_deg": (-360, 360, {"track": 1, "track_gnd": 1, "heading": 1, "track_deg": 1}),
    "vertical_rate_mps": (
        -200,
        200,
        dict.fromkeys(("vertical_rate", "baro_rate", "geom_rate", "vert_rate"), _FPM_MPS)
        | {"vert_speed": _FPM_MPS, "vertrate": 1, "vertical_rate_mps": 1},
    ),
}
"""Each figure's credible range, and the names that sources give it, with their factors to SI."""

_TABLE = Columns(
    text=frozenset({"id", "callsign", "timestamp", "onground"}),
    numbers=frozenset(name for _, _, names in _FIGURES.values() for name in names)
    - {"lat", "lon", "track_deg"},
    required=("id", "timestamp", "latitude", "longitude"),
    aliases={"icao24": "id", "hex": "id", "time": "timestamp", "flight_id": "id"}
    | {"lat": "latitude", "lon": "longitude"},
)
_SBS_LINE = re.compile(r"(?:^|[,\s])(?:MSG,\d|(?:SEL|ID|AIR|STA|CLK),\d?),", re.MULTILINE)
_SBS_FIELDS = {
    10: "callsign",
    11: "altitude",
    12: "groundspeed",
    13: "track",
    16: "vertical_rate",
    21: "onground",
}
_MAX_REMEMBERED = 50_000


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
    if text.lstrip().startswith(("[", "{")) or not text.strip():
        return [s for document in _documents(text, source) for s in sightings_in(document, source)]
    if is_sbs(text):
        return list(sbs_sightings(text.split("\n")))
    return _tabled(text, source)


def is_sbs(text: str) -> bool:
    return _SBS_LINE.search(text[:4096]) is not None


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
                sighting = _sighting(record, f"{source}: aircraft[{n}]")
                age_s = _number(record.get("seen_pos", record.get("seen"))) or 0.0
                sightings.append(sighting._replace(unix_s=now_s and now_s - age_s))
        else:
            sightings.append(_sighting(item, f"{source}: record {k + 1}"))
    return sightings


def sbs_sightings(lines: Iterable[str]) -> Iterator[Sighting]:
    """A sighting for each position, with what earlier messages said of the same aircraft."""
    known: dict[str, dict[str, str]] = {}
    for line in lines:
        logged, found, message = line.partition("MSG,")
        fields = [field.strip() for field in (found + message).split(",")]
        if len(fields) < 16 or not fields[4]:
            continue
        record = known.pop(fields[4], {"icao24": fields[4]})
        record |= {n: fields[k] for k, n in _SBS_FIELDS.items() if k < len(fields) and fields[k]}
        known[fields[4]] = record
        if len(known) > _MAX_REMEMBERED:
            del known[next(iter(known))]
        if fields[14] and fields[15]:
            sighting = _sighting({**record, "lat": fields[14], "lon": fields[15]}, "")
            # A logger's stamp is in UTC; the message's own is in the receiver's unstated zone.
            stamps = logged.strip(", \t"), " ".join(fields[6:8]), " ".join(fields[8:10])
            yield sighting._replace(unix_s=_first_instant(stamps))


def _first_instant(stamps: Iterable[str]) -> float | None:
    for stamp in stamps:
        with suppress(InputError):
            if (unix_s := _unix_s(stamp, "")) is not None:
                return unix_s
    return None


def _documents(text: str, source: PathLike) -> list[Any]:
    """One JSON document, or one to a line."""
    lines = text.split("\n")
    whole = [k for k, line in enumerate(lines) if line.strip()]
    if len(whole) > 1 and all(lines[k][0] + lines[k].rstrip()[-1] == "{}" for k in whole[:2]):
        return [parse_json(lines[k], f"{source}: the record on line {k + 1}") for k in whole]
    return [parse_json(text, source)]


def _tabled(text: str, source: PathLike) -> list[Sighting]:
    columns = _TABLE
    if "icao24" in text[:4096].casefold():  # Such a table may have a flight_id as well.
        columns = replace(_TABLE, aliases={**_TABLE.aliases, "flight_id": "flight_id"})
    table = parse_table(text, source, columns)
    if table.problems:
        raise InputError(*table.problems)
    return [_sighting(record, table.place((k,))) for k, record in enumerate(table.records)]


def _sighting(record: Any, place: str) -> Sighting:
    field = next((n for n in _IDS if record.get(n)), None) if isinstance(record, dict) else None
    if field is None:
        raise InputError(f"{place}: names no aircraft; give it an icao24 or a callsign")
    name = str(record[field]).strip()
    lat, lon, alt_m, speed_mps, track_deg, rate_mps = (
        _figure(record, *rule) for rule in _FIGURES.values()
    )
    on_ground = str(record.get("onground", record.get("on_ground"))).lower() in ("true", "1", "-1")
    return Sighting(
        name.lower() if field in _IDS[:3] else name,
        str(record.get("callsign") or record.get("flight") or "").strip() or None,
        _unix_s(record.get("timestamp", record.get("time")), place),
        lat,
        lon,
        alt_m,
        speed_mps,
        None if track_deg is None else track_deg % 360,
        rate_mps,
        on_ground or "ground" in (record.get("alt_baro"), record.get("altitude")),
    )


def _figure(
    record: Mapping[str, Any], least: float, greatest: float, names: Mapping[str, float]
) -> float | None:
    for name, factor in names.items():
        if name in record and (value := _number(record[name])) is not None:
            return value * factor if least <= value * factor <= greatest else None
    return None


def _number(value: Any) -> float | None:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        return None
    return number if math.isfinite(number) else None


def _unix_s(value: Any, place: str) -> float | None:
    if (number := _number(value)) is not None:
        while abs(number) > 1e11:  # Milliseconds or finer: as seconds, this is past the year 5000.
            number /= 1000
        return number
    if value is None or str(value).strip() in ("", "NA"):
        return None
    try:
        return parse_instant(str(value)).timestamp()
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None
