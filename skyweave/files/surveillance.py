"""Recorded surveillance: ADS-B records, dump1090's aircraft.json and SBS-1 logs."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from protocols.quantities import si_name
from skyweave.errors import InputError, InputWarning
from skyweave.files.documents import is_json, parse_json
from skyweave.files.grids import has_table
from skyweave.files.headers import Columns
from skyweave.files.rows import lines_of
from skyweave.files.sbs import is_sbs, sbs_sightings
from skyweave.files.sightings import (
    FIGURES,
    IDS,
    TIMES,
    Losses,
    noting_losses,
    number_in,
    sighting_from,
    unix_s_of,
)
from skyweave.files.sightings import Sighting as Sighting
from skyweave.files.tables import parse_table
from skyweave.files.text import PathLike, read_text

_TABLE = Columns(
    text=frozenset({"id", "callsign", "timestamp", "timestamp_s", "onground"}),
    numbers=frozenset(si_name(name)[0] for _, _, names in FIGURES.values() for name in names)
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


def read_sightings(path: PathLike) -> list[Sighting]:
    """Every sighting in a file of any of the formats, in the file's order."""
    return parse_sightings(read_text(path), path)


def parse_sightings(text: str, source: PathLike) -> list[Sighting]:
    with noting_losses() as lost:
        if is_json(text) or not text.strip():
            return [
                s for doc, place in _documents(text, source) for s in _in_json(doc, place, lost)
            ]
        if is_sbs(text):
            return list(sbs_sightings(lines_of(text), source, lost))
        return _tabled(text, source, lost)


def is_recorded_table(text: str) -> bool:
    return has_table(text, _columns_for(text))


def holds_sightings(document: Any) -> bool:
    """Whether parsed JSON is a dump1090 snapshot, an ADS-B record, or a list of either."""
    first = document[0] if isinstance(document, list) and document else document
    if not isinstance(first, dict):
        return False
    if "now" in first and isinstance(first.get("aircraft"), list):
        return True
    named = any(name in first for name in IDS) and any(name in first for name in TIMES)
    return named or "icao24" in first


def sightings_in(document: Any, source: PathLike) -> list[Sighting]:
    """The sightings in parsed JSON."""
    with noting_losses() as lost:
        return _in_json(document, source, lost)


def _in_json(document: Any, source: PathLike, lost: Losses) -> list[Sighting]:
    if not holds_sightings(document):
        raise InputError(
            f"{source}: holds no surveillance; give dump1090's aircraft.json, or records with "
            "icao24, timestamp, latitude and longitude"
        )
    sightings = []
    for k, item in enumerate(document if isinstance(document, list) else [document]):
        if isinstance(item, dict) and isinstance(item.get("aircraft"), list):
            now_s = unix_s_of(item.get("now"), f"{source}: now")
            for n, record in enumerate(item["aircraft"]):
                sighting = sighting_from(record, f"{source}: aircraft[{n}]", lost)
                age_s = number_in(record.get("seen_pos", record.get("seen"))) or 0.0
                age_s = min(max(age_s, -1e9), 1e9)
                sightings.append(sighting._replace(unix_s=now_s and now_s - age_s))
        else:
            sightings.append(sighting_from(item, f"{source}: record {k + 1}", lost))
    return sightings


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


def _tabled(text: str, source: PathLike, lost: Losses) -> list[Sighting]:
    table = parse_table(text, source, _columns_for(text))
    for name in _ASSUMED_UNITS.keys() & table.headings.keys():
        heading = table.headings[name]
        note = (
            f"has no unit, and is read as {_ASSUMED_UNITS[name]}; name it ground_speed_kt or _mps"
        )
        warnings.warn(f"{table.source}: column {heading!r} {note}", InputWarning, stacklevel=3)
    sightings, problems = [], table.problems
    for k, record in enumerate(table.records):
        if (minutes := number_in(record.get("timestamp_min"))) is not None:
            record["timestamp"] = 60 * minutes
        try:
            sightings.append(sighting_from(record, table.place((k,)), lost))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return sightings
