"""QGroundControl plans. One holds one vehicle's mission, so a fleet is a folder of them."""

import json
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Any

from airspace.places import apart_m
from protocols.plan import PlannedFlight, Stop
from skyweave.errors import InputError
from skyweave.exporting.job import ExportJob, plain_names
from skyweave.exporting.track import is_drone
from skyweave.files.output import together, write_text
from skyweave.files.text import PathLike

# MAVLink's MAV_CMD and MAV_FRAME numbers.
_WAYPOINT, _LAND, _TAKEOFF, _DELAY, _CHANGE_SPEED = 16, 21, 22, 93, 178
_NO_POSITION, _ABOVE_HOME = 2, 3
_GROUND_SPEED = 1
_FIXED_WING, _QUADROTOR = 1, 2

_LEAST_TAKEOFF_M = 2.0
_DEVICE_NAMES = r"con|prn|aux|nul|(com|lpt)\d|-.*"


def write(job: ExportJob, path: PathLike) -> None:
    target = Path(path)
    job.notes.append(
        "Heights are above the take-off point. A mission carries speeds and waits but no "
        "passing times, and take-off and landing take time that the plan does not count."
    )
    if job.epoch is None and job.first_s < 0:
        job.notes.append(f"The missions' delays count from second {job.first_s:g} of the plan.")
    if target.suffix.lower() in (".plan", ".json") and not target.is_dir():
        if len(job.flights) != 1:
            raise InputError(
                f"{path}: a QGroundControl plan holds one flight, not {len(job.flights):,}; "
                "name a folder, or choose one with --flight"
            )
        write_text(path, [_document(job, job.flights[0])])
        return
    is_new = not target.exists()
    try:
        target.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be a folder ({error.strerror}); name another") from None
    names = plain_names((flight.id for flight in job.flights), _DEVICE_NAMES)
    try:
        with together():  # Missions of two plans are not kept apart, so they must never mix.
            for flight in job.flights:
                write_text(target / f"{names[flight.id]}.plan", [_document(job, flight)])
    except BaseException:
        if is_new:
            with suppress(OSError):
                target.rmdir()
        raise
    written = set(names.values())
    if stale := sum(file.stem not in written for file in target.glob("*.plan")):
        job.notes.append(f"{path} also holds missions that are not of this export: {stale:,}.")


def _document(job: ExportJob, flight: PlannedFlight) -> str:
    filed, home = job.filed[flight.id], flight.route[0]
    items = [{**item, "doJumpId": k} for k, item in enumerate(_items(job, flight), 1)]
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "Skyweave",
        "mission": {
            "version": 2,
            "firmwareType": 0,
            "vehicleType": _QUADROTOR if is_drone(filed) else _FIXED_WING,
            "globalPlanAltitudeMode": 1,
            "cruiseSpeed": filed.max_speed_mps,
            "hoverSpeed": filed.max_speed_mps,
            "plannedHomePosition": [home.lat, home.lon, 0],
            "items": items,
        },
        "geoFence": {"version": 2, "circles": [], "polygons": []},
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(document, indent=1) + "\n"


def _items(job: ExportJob, flight: PlannedFlight) -> Iterator[dict[str, Any]]:
    first, last = flight.route[0], flight.route[-1]
    if job.epoch:
        start = job.instant(first.arrive_s + 0.5)
        yield _order(_DELAY, -1, start.hour, start.minute, start.second)
    elif (wait_s := first.arrive_s - min(job.first_s, 0.0)) > 0:
        yield _order(_DELAY, wait_s, -1, -1, -1)
    takeoff_m = max(first.alt_m, _LEAST_TAKEOFF_M)
    yield _go(_TAKEOFF, first, takeoff_m)
    if first.leave_s > first.arrive_s:
        yield _go(_WAYPOINT, first, takeoff_m, first.leave_s - first.arrive_s)
    set_mps = 0.0
    for start_stop, stop in pairwise(flight.route):
        taken_s = stop.arrive_s - start_stop.leave_s
        ground_mps = round(apart_m(start_stop, stop) / taken_s, 2) if taken_s > 0 else 0.0
        if ground_mps not in (0.0, set_mps):
            set_mps = ground_mps
            yield _order(_CHANGE_SPEED, _GROUND_SPEED, ground_mps, -1, 0)
        yield _go(_WAYPOINT, stop, stop.alt_m, stop.leave_s - stop.arrive_s)
    yield _go(_LAND, last, 0.0)


def _order(command: int, *params: float) -> dict[str, Any]:
    return {
        "type": "SimpleItem",
        "autoContinue": True,
        "command": command,
        "frame": _NO_POSITION,
        "params": [*params, 0, 0, 0],
    }


def _go(command: int, stop: Stop, alt_m: float, wait_s: float = 0.0) -> dict[str, Any]:
    return {
        **_order(command),
        "frame": _ABOVE_HOME,
        "params": [round(wait_s, 3), 0, 0, None, stop.lat, stop.lon, alt_m],
        "Altitude": alt_m,
        "AltitudeMode": 1,
        "AMSLAltAboveTerrain": None,
    }
