"""Reads traffic from our own files, published benchmarks and recorded surveillance."""

import math
import re
import warnings
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from protocols.conflicts.traffic import MAX_AIRCRAFT, Aircraft, Traffic
from protocols.quantities import parse_instant
from skyweave.conflicts.snapshot import CEILING_M, MAX_AGE_S, aircraft_at, is_usable
from skyweave.errors import InputError, InputWarning
from skyweave.files import sbs, surveillance
from skyweave.files.acrp import is_benchmark, parse_benchmark
from skyweave.files.documents import is_json, parse_json
from skyweave.files.grids import has_table
from skyweave.files.headers import Columns
from skyweave.files.problems import flaws_in, validated
from skyweave.files.surveillance import Sighting
from skyweave.files.swaps import swapped_among
from skyweave.files.tables import Table, parse_table
from skyweave.files.text import PathLike, read_text, stem_of

FORMAT = "skyweave.traffic/1"

_TEXT = frozenset({"id", "callsign", "fixed", "outside"})
_COLUMNS = Columns(
    text=_TEXT,
    numbers=frozenset(Aircraft.model_fields) - _TEXT - {"route"},
    required=("id", "speed_mps", "track_deg"),
    aliases={
        **dict.fromkeys(("track", "heading", "course"), "track_deg"),
        **dict.fromkeys(("ground_speed", "groundspeed"), "speed"),
        **dict.fromkeys(("altitude", "height"), "alt"),
        **dict.fromkeys(("longitude", "lng", "long"), "lon"),
        **dict.fromkeys(("flight", "name", "aircraft"), "id"),
        "latitude": "lat",
        "max_turn": "max_turn_deg",
    },
    stand_ins={"id": frozenset({"callsign"})},
)
_RECORDING = re.compile(
    r"(?:^|[,;|\t])\W{0,20}(?:icao24|timestamp|time)\W{0,20}(?:$|[,;|\t])", re.I | re.M
)
_SNAPSHOT_S = 600.0


def load_traffic(
    path: PathLike,
    *,
    at: str | float | datetime | None = None,
    look_ahead_s: float | None = None,
    horizontal_m: float | None = None,
    vertical_m: float | None = None,
) -> Traffic:
    """Reads a traffic file or table, a benchmark, dump1090's aircraft.json, or ADS-B records.

    `at` picks the moment of a recording: a date and time, HH:MM:SS in UTC, or Unix seconds. The
    other arguments take the place of the file's own values. Raises `InputError`.
    """
    content = _content(read_text(path), path)
    if isinstance(content, list):
        content = _seen(content, at, vertical_m, path)
    elif at is not None:
        raise InputError(f"{path}: this is one moment, not a recording; leave out the time")
    traffic = _tabled(content) if isinstance(content, Table) else validated(Traffic, content, path)
    placed = [one for one in traffic.aircraft if one.lat is not None]
    for k, doubt in swapped_among([a.lat or 0.0 for a in placed], [a.lon or 0.0 for a in placed]):
        warnings.warn(f"{path}: aircraft {placed[k].id!r}: {doubt}", InputWarning, stacklevel=2)
    minima = {"horizontal_m": horizontal_m, "vertical_m": vertical_m}
    separation = traffic.separation.model_dump() | {
        k: v for k, v in minima.items() if v is not None
    }
    return amended(traffic, look_ahead_s=look_ahead_s, separation=separation)


def amended(traffic: Traffic, **changes: Any) -> Traffic:
    """With each of the changes that is not None, checked."""
    given = {name: value for name, value in changes.items() if value is not None}
    return validated(Traffic, dict(traffic) | given, "options")


def _content(text: str, path: PathLike) -> dict[str, Any] | list[Sighting] | Table:
    if is_benchmark(text):
        return {"name": stem_of(path), **parse_benchmark(text, path)}
    if text.strip() and not is_json(text) and ".json" not in Path(path).suffixes:
        if sbs.is_sbs(text) or _is_recording(text):
            return surveillance.parse_sightings(text, path)
        return parse_table(text, path, _COLUMNS, "aircraft", MAX_AIRCRAFT)
    if re.match(r"\s*\{.*\}[ \t]*\n\s*\{", text[:100_000]):
        return surveillance.parse_sightings(text, path)
    document = parse_json(text, path)
    if not isinstance(document, dict) or (
        "format" not in document and surveillance.holds_sightings(document)
    ):
        return surveillance.sightings_in(document, path)
    if (given := document.get("format", FORMAT)) != FORMAT:
        newer = str(given).startswith("skyweave.traffic/")
        mend = "upgrade Skyweave" if newer else "name a traffic file"
        raise InputError(f"{path}: its format is {given!r}, not {FORMAT!r}; {mend}")
    return document


def _is_recording(text: str) -> bool:
    timed = _RECORDING.search(text[:4096]) is not None
    if has_table(text, _COLUMNS):
        return timed and surveillance.is_recorded_table(text)
    return timed or surveillance.is_recorded_table(text)


def _tabled(table: Table) -> Traffic:
    for record in table.records if "id" not in table.headings else ():
        if "callsign" in record:
            record["id"] = record.pop("callsign")
    try:
        traffic = Traffic.model_validate({"aircraft": table.records})
    except ValidationError as error:
        problems = (f"{table.place(flaw.path[1:])}: {flaw.message}" for flaw in flaws_in(error))
        raise InputError(*table.problems, *problems) from None
    if table.problems:
        raise InputError(*table.problems)
    return traffic


def _seen(
    sightings: list[Sighting], at: Any, vertical_m: float | None, path: PathLike
) -> dict[str, Any]:
    """Each aircraft's last usable state. One that was heard, but has none, is skipped."""
    times = [sighting.unix_s for sighting in sightings if sighting.unix_s is not None]
    first_s, last_s = min(times, default=0.0), max(times, default=0.0)
    one_look = last_s - first_s <= _SNAPSHOT_S and len({s.id for s in sightings}) == len(sightings)
    span = f"from {_utc(first_s)} to {_utc(last_s)}"
    now_s = last_s if at is None else _moment_s(at, first_s)
    if at is not None and not (times and first_s - 1 <= now_s <= last_s + MAX_AGE_S):
        mend = f"it runs {span}, so give a time in that" if times else "it has no times; give none"
        raise InputError(f"{path}: nothing was recorded at {at}; {mend}")
    if at is None and not one_look and last_s - first_s > MAX_AGE_S:
        note = f"a recording {span}; its last moment is used, and --at picks another"
        warnings.warn(f"{path}: {note}", InputWarning, stacklevel=3)
    heard, states = set(), {}
    for sighting in sorted(sightings, key=lambda s: s.unix_s or 0.0):
        age_s = now_s - (now_s if sighting.unix_s is None else sighting.unix_s)
        if one_look or 0 <= age_s <= MAX_AGE_S:
            heard.add(sighting.id)
            if is_usable(sighting) and age_s <= MAX_AGE_S:
                states[sighting.id] = sighting
            elif sighting.on_ground:
                states.pop(sighting.id, None)
    order = dict.fromkeys(sighting.id for sighting in sightings)
    return {
        "epoch": _utc(now_s) if times else None,
        "skipped": len(heard) - len(states),
        "defaults": {"max_alt_m": CEILING_M},
        "aircraft": aircraft_at(
            (states[k] for k in order if k in states), now_s, vertical_m or math.inf
        ),
    }


def _utc(unix_s: float) -> str:
    return datetime.fromtimestamp(round(unix_s, 3), UTC).isoformat().replace("+00:00", "Z")


def _moment_s(at: Any, first_s: float) -> float:
    text = str(at).strip()
    try:
        if re.fullmatch(r"\d{9,13}(\.\d*)?", text):
            return float(text) / (1000 if float(text) > 1e11 else 1)
        if re.fullmatch(r"\d\d?:\d\d(:[\d.]+)?Z?", text):
            clock = "0" * (text[1] == ":") + text
            same_day = parse_instant(f"{_utc(first_s)[:10]}T{clock}").timestamp()
            return same_day + 86_400 * (same_day < first_s - MAX_AGE_S)
        return parse_instant(text).timestamp()
    except ValueError as error:
        raise InputError(f"at: {error}, or as 10:00:00") from None
