"""ASTM F3548-21 operational intents: for each flight, boxes in space and time along its route."""

import json
import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from airspace.orbit import Orbit
from airspace.places import apart_m, bearing_rad, moved
from airspace.units import NAUTICAL_MILE_M
from protocols.plan import PlannedFlight
from skyweave.errors import InputError
from skyweave.exporting.job import ExportJob
from skyweave.exporting.track import Fix, is_drone, track
from skyweave.files.output import write_text
from skyweave.files.text import PathLike

_MAX_VOLUMES = 10_000 // 4
"""The standard allows an intent 10,000 vertices."""
_SLICE_S = 30.0
_CLOCK_ALLOWANCE_S = 5.0
"""The standard lets a service's clock be this far from UTC."""
_DRONE_BUFFER_M = 10.0
_GEOID_RANGE_M = (-107.0, 86.0)
"""The least and greatest height of mean sea level above the WGS84 ellipsoid."""
_HEIGHT_RANGE_M = (-8000.0, 100_000.0)


def write(job: ExportJob, path: PathLike) -> None:
    if job.options.datum_height_m is None:
        job.notes.append(
            "F3548 heights are above the WGS84 ellipsoid. Heights were taken as above sea level, "
            "and each volume is 193 m taller to allow for any geoid. Give --datum-height for "
            "tight volumes, and always if the heights are above ground."
        )
    write_text(path, _chunks(job))


def _chunks(job: ExportJob) -> Iterator[str]:
    yield '{"format": "skyweave.f3548/1", "operational_intents": ['
    for k, flight in enumerate(job.flights):
        # The standard's priorities are set by regulation, and are not the plan's.
        details = {"volumes": _volumes(job, flight), "off_nominal_volumes": [], "priority": 0}
        yield (",\n" if k else "\n") + json.dumps({"flight": flight.id, "details": details})
    yield "\n]}\n"


def _volumes(job: ExportJob, flight: PlannedFlight) -> list[dict[str, Any]]:
    filed = job.filed[flight.id]
    spare = _MAX_VOLUMES - len(list(track(flight.route)))
    if spare <= 0:
        raise InputError(
            f"{job.source}: {flight.id!r} has too many stops for the 10,000 vertices of one "
            "operational intent; plan it as two flights"
        )
    aloft_s = flight.route[-1].leave_s - flight.route[0].arrive_s
    fixes = list(track(flight.route, max(_SLICE_S, aloft_s / spare)))
    buffer_m = job.options.buffer_m or (_DRONE_BUFFER_M if is_drone(filed) else NAUTICAL_MILE_M)
    holds = {(stop.arrive_s, stop.leave_s) for stop in flight.route if stop.leave_s > stop.arrive_s}
    volumes = []
    for start, end in pairwise(fixes if len(fixes) > 1 else fixes * 2):
        circling_m = 0.0
        if (start.time_s, end.time_s) in holds and not is_drone(filed):
            circling_m = 2 * Orbit.lasting(end.time_s - start.time_s, filed.max_speed_mps).radius_m
        volumes.append(_volume(job, start, end, buffer_m + circling_m))
    return volumes


def _volume(job: ExportJob, start: Fix, end: Fix, buffer_m: float) -> dict[str, Any]:
    course, length_m = bearing_rad(start, end), apart_m(start, end)
    back, front = -buffer_m, length_m + buffer_m
    outline = (back, -buffer_m), (back, buffer_m), (front, buffer_m), (front, -buffer_m)
    corners = [moved(start, course, *offsets) for offsets in outline]
    datum_m, margin_m = job.options.datum_height_m, job.scenario.separation.vertical_m / 2
    below_m, above_m = _GEOID_RANGE_M if datum_m is None else (datum_m, datum_m)
    lower_m = math.floor(100 * (min(start.alt_m, end.alt_m) + below_m - margin_m)) / 100
    upper_m = math.ceil(100 * (max(start.alt_m, end.alt_m) + above_m + margin_m)) / 100
    return {
        "volume": {
            # The ring is left open: the standard forbids a repeated vertex.
            "outline_polygon": {
                "vertices": [{"lng": round(c.lon, 8), "lat": round(c.lat, 8)} for c in corners]
            },
            "altitude_lower": _altitude(max(lower_m, _HEIGHT_RANGE_M[0])),
            "altitude_upper": _altitude(min(upper_m, _HEIGHT_RANGE_M[1])),
        },
        "time_start": _time(job.timestamp(start.time_s - _CLOCK_ALLOWANCE_S)),
        "time_end": _time(job.timestamp(end.time_s + _CLOCK_ALLOWANCE_S)),
    }


def _altitude(value_m: float) -> dict[str, Any]:
    return {"value": value_m, "reference": "W84", "units": "M"}


def _time(timestamp: str) -> dict[str, str]:
    return {"value": timestamp, "format": "RFC3339"}
