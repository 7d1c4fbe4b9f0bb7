"""One record of surveillance, in any source's names and units, as a sighting in SI.

Receivers miss and garble values all the time, so one that is absent or impossible reads as None.
One that is no number, or a position off the globe, is warned of as well.
"""

import math
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, NamedTuple

from airspace.units import FOOT_M, KNOT_MPS
from protocols.quantities import si_name
from protocols.record import spellings
from protocols.times import clock_s, parse_instant
from skyweave.errors import InputError, InputWarning
from skyweave.files.cells import may_be_thousands


def _in_any_unit(*names: str) -> dict[str, float]:
    return {spelling: si_name(spelling)[1] for name in names for spelling in spellings(name)}


_FPM_MPS = FOOT_M / 60
IDS = ("icao24", "hex", "icao", "flight_id", "id", "callsign", "flight")
TIMES = ("timestamp", "time", "timestamp_s", "time_s")
FIGURES: Mapping[str, tuple[float, float, Mapping[str, float]]] = {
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

_NO_VALUE = frozenset({"", "ground", "nan", "na", "n/a", "null", "none"})
_YES = frozenset({"true", "yes", "1", "-1", "1.0"})
_LATEST_S = 1e11
"""The year 5138. A larger number counts milliseconds, or something finer."""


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


class Losses:
    """What was passed over: the first of it, and how much."""

    def __init__(self) -> None:
        self.first, self.count = "", 0

    def add(self, what: str) -> None:
        self.first, self.count = self.first or what, self.count + 1


@contextmanager
def noting_losses() -> Iterator[Losses]:
    yield (lost := Losses())
    if lost.count:
        others = f" ({lost.count - 1:,} more were passed over)" if lost.count > 1 else ""
        warnings.warn(f"{lost.first}, so it is not used{others}", InputWarning, stacklevel=4)


def sighting_from(record: Any, place: str, lost: Losses) -> Sighting:
    field = next((n for n in IDS if record.get(n)), None) if isinstance(record, dict) else None
    if field is None:
        raise InputError(f"{place}: names no aircraft; give it an icao24 or a callsign")
    name = str(record[field]).strip()
    lat, lon, alt_m, speed_mps, track_deg, rate_mps = [
        _figure(record, least, greatest, names, place, lost)
        for least, greatest, names in _spelt_as_in(tuple(record))
    ]
    on_ground = str(record.get("onground", record.get("on_ground"))).lower() in _YES
    return Sighting(
        name.lower() if field in IDS[:3] else name,
        str(record.get("callsign") or record.get("flight") or "").strip() or None,
        unix_s_of(next((record[n] for n in TIMES if n in record), None), place),
        lat,
        lon,
        alt_m,
        speed_mps,
        None if track_deg is None else track_deg % 360,
        rate_mps,
        on_ground or "ground" in (record.get("alt_baro"), record.get("altitude")),
    )


@lru_cache(maxsize=256)
def _spelt_as_in(fields: tuple[str, ...]) -> list[tuple[float, float, dict[str, float]]]:
    """`FIGURES` with only these names, so that a long recording is not searched for the others."""
    return [
        (least, greatest, {name: factor for name, factor in names.items() if name in fields})
        for least, greatest, names in FIGURES.values()
    ]


def _figure(
    record: Mapping[str, Any],
    least: float,
    greatest: float,
    names: Mapping[str, float],
    place: str,
    lost: Losses,
) -> float | None:
    for name, factor in names.items():
        if (given := record.get(name)) is None:
            continue
        if (value := number_in(given)) is None:
            if (shown := str(given)[:40]).strip().lower() not in _NO_VALUE:
                lost.add(f"{place}: {name} is {shown!r}, which is no number")
        elif least <= value * factor <= greatest:
            return value * factor
        else:
            if name.startswith(("lat", "lon")):
                lost.add(f"{place}: {name} is {value:g}, which is off the globe")
            return None
    return None


def number_in(value: Any) -> float | None:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        return None
    return number if math.isfinite(number) else None


def unix_s_of(value: Any, place: str) -> float | None:
    """A clock time with no date is on the first day of 1970."""
    if type(value) in (int, float) and 0 <= value <= 1000 * _LATEST_S:  # The usual case, quickly.
        return float(value) / 1000 if value > _LATEST_S else float(value)
    text = "" if value is None else str(value).strip()
    if text in ("", "NA"):
        return None
    if may_be_thousands(text, ","):
        raise InputError(f"{place}: {text!r} could have a decimal comma; write it with a point")
    if (unix_s := number_in(text.replace(",", ".", 1))) is not None:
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
