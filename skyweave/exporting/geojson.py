"""RFC 7946: a line for each flight, with a time for each of its positions."""

import json
import math
from collections.abc import Iterator
from typing import Any

from protocols.plan import PlannedFlight
from skyweave.exporting.job import ExportJob
from skyweave.exporting.track import Fix, track
from skyweave.files.output import write_text
from skyweave.files.text import PathLike


def write(job: ExportJob, path: PathLike) -> None:
    write_text(path, _chunks(job))


def _chunks(job: ExportJob) -> Iterator[str]:
    yield '{"type": "FeatureCollection", '
    if job.scenario.credit:
        yield f'"attribution": {json.dumps(job.scenario.credit)}, '
    yield '"features": ['
    for k, flight in enumerate(job.flights):
        yield (",\n" if k else "\n") + json.dumps(_feature(job, flight), ensure_ascii=False)
    yield "\n]}\n"


def _feature(job: ExportJob, flight: PlannedFlight) -> dict[str, Any]:
    fixes = list(track(flight.route))
    parts = _cut_at_180(fixes if len(fixes) > 1 else fixes * 2)
    lines = [[[round(f.lon, 8), round(f.lat, 8), round(f.alt_m, 3)] for f in p] for p in parts]
    properties = {
        "id": flight.id,
        "category": job.filed[flight.id].category,
        "origin": flight.route[0].waypoint,
        "destination": flight.route[-1].waypoint,
        "sequence": flight.sequence,
        "delay_s": flight.delay_s,
        "start_s": flight.route[0].arrive_s,
        "end_s": flight.route[-1].arrive_s,
        "waypoints": [stop.waypoint for stop in flight.route],
        "times_s": _shaped([[round(fix.time_s, 6) for fix in part] for part in parts]),
    }
    if job.epoch:
        properties["times"] = _shaped([[job.timestamp(f.time_s) for f in part] for part in parts])
    kind = "LineString" if len(parts) == 1 else "MultiLineString"
    geometry = {"type": kind, "coordinates": _shaped(lines)}
    return {"type": "Feature", "id": flight.id, "properties": properties, "geometry": geometry}


def _shaped(parts: list[list[Any]]) -> list[Any]:
    return parts[0] if len(parts) == 1 else parts


def _cut_at_180(fixes: list[Fix]) -> list[list[Fix]]:
    """A map would draw a line that steps over the 180th meridian the long way round."""
    parts = [fixes[:1]]
    for fix in fixes[1:]:
        last = parts[-1][-1]
        if abs(fix.lon - last.lon) > 180:
            edge = math.copysign(180, last.lon)
            span = fix.lon + 2 * edge - last.lon
            share = (edge - last.lon) / span if span else 0.0
            cut = Fix(*(a + share * (b - a) for a, b in zip(last, fix, strict=True)))
            parts[-1].append(cut._replace(lon=edge))
            parts.append([cut._replace(lon=-edge)])
        parts[-1].append(fix)
    return parts
