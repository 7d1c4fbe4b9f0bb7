"""Numbers, units, times and names as input may give them, turned into SI and plain text."""

import re
from collections.abc import Collection, Mapping
from datetime import datetime
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, ValidationInfo

from airspace.units import FOOT_M, KMH_MPS, KNOT_MPS, NAUTICAL_MILE_M
from protocols.angles import decimal_degrees
from protocols.times import clock_s
from protocols.times import parse_instant as parse_instant

MAX_TIME_S = 4e9
"""Beyond this a float no longer resolves the microseconds that the planner works in."""

UNITS: Mapping[str, tuple[str, float]] = {
    "kt": ("mps", KNOT_MPS),
    "kmh": ("mps", KMH_MPS),
    "ft": ("m", FOOT_M),
    "nm": ("m", NAUTICAL_MILE_M),
    "km": ("m", 1000.0),
    "min": ("s", 60.0),
}
"""Each suffix that input may use, with the SI suffix that it stands for and its size."""

_SPAN = re.compile(r"\d{1,3}:[0-5]\d(:[0-5]\d(?:[.,]\d+)?Z?)?")


def si_name(name: str) -> tuple[str, float]:
    """The SI field that a name like `max_speed_kt` stands for, and the factor to it."""
    stem, _, suffix = name.rpartition("_")
    if stem and suffix in UNITS:
        return f"{stem}_{UNITS[suffix][0]}", UNITS[suffix][1]
    return name, 1.0


def in_si(given: Mapping[str, Any], fields: Collection[str]) -> dict[str, Any]:
    """Renames and scales the values that are given in another unit."""
    converted: dict[str, Any] = {}
    for name, value in given.items():
        target, factor = si_name(name) if isinstance(name, str) else (name, 1.0)
        if target not in fields:
            target, factor = name, 1.0
        if target in converted:
            raise ValueError(f"{target} is given twice, in different units; keep one")
        converted[target] = value if factor == 1.0 else _scaled(value, factor)
    return converted


def _scaled(value: Any, factor: float) -> Any:
    if isinstance(value, dict):
        return {key: _scaled(inner, factor) for key, inner in value.items()}
    try:
        return value if isinstance(value, bool) else float(value) * factor
    except (TypeError, ValueError, OverflowError):
        return value  # The field's own validator names what is wrong with it.


def _number(value: Any) -> Any:
    if value is True or value is False:
        raise ValueError(f"{str(value).lower()} is not a number")
    return value


def _latitude(value: Any) -> Any:
    return decimal_degrees(value, "NS") if isinstance(value, str) else _number(value)


def _longitude(value: Any) -> Any:
    return decimal_degrees(value, "EW") if isinstance(value, str) else _number(value)


def _duration(value: Any) -> Any:
    if not isinstance(value, str) or not (match := _SPAN.fullmatch(value.strip())):
        return _number(value)
    if not match[1]:
        raise ValueError(f"{value!r} could be hours or minutes; write it as HH:MM:SS or in seconds")
    return clock_s(value)


def _moment(value: Any, info: ValidationInfo) -> Any:
    """Seconds from the epoch, which the validation context holds under `epoch`."""
    if not isinstance(value, str):
        return _number(value)
    try:
        return float(value)
    except ValueError:
        pass
    epoch: datetime | None = (info.context or {}).get("epoch")
    if (seconds := clock_s(value)) is not None:
        if epoch is None:
            return seconds
        midnight = epoch.replace(hour=0, minute=0, second=0, microsecond=0)
        return round(seconds - (epoch - midnight).total_seconds(), 6)
    instant = parse_instant(value)
    if epoch is None:
        raise ValueError(
            f'{value!r} is a date, but the file has no epoch; add "epoch": '
            f'"{instant:%Y-%m-%d}T00:00:00Z" to it, or give seconds'
        )
    return (instant - epoch).total_seconds()


def _name(value: Any) -> Any:
    return str(value) if type(value) is int else value


Name = Annotated[str, Field(min_length=1, max_length=1000), BeforeValidator(_name)]
Number = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_number)]
Latitude = Annotated[float, Field(ge=-90, le=90, allow_inf_nan=False), BeforeValidator(_latitude)]
Longitude = Annotated[
    float, Field(ge=-180, le=180, allow_inf_nan=False), BeforeValidator(_longitude)
]
Height = Annotated[float, Field(ge=-1e4, le=1e6, allow_inf_nan=False), BeforeValidator(_number)]
Length = Annotated[float, Field(gt=0, le=1e8, allow_inf_nan=False), BeforeValidator(_number)]
Speed = Annotated[float, Field(ge=0, le=1e4, allow_inf_nan=False), BeforeValidator(_number)]
Velocity = Annotated[float, Field(ge=-1e3, le=1e3, allow_inf_nan=False), BeforeValidator(_number)]
Rate = Annotated[float, Field(ge=0, le=1e9, allow_inf_nan=False), BeforeValidator(_number)]
Duration = Annotated[
    float, Field(ge=0, le=MAX_TIME_S, allow_inf_nan=False), BeforeValidator(_duration)
]
Moment = Annotated[
    float, Field(ge=-MAX_TIME_S, le=MAX_TIME_S, allow_inf_nan=False), BeforeValidator(_moment)
]
