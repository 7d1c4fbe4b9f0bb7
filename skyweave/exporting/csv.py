"""One row for each stop of each flight."""

import csv
import io
from collections.abc import Iterator

from skyweave.exporting.job import ExportJob
from skyweave.files.output import write_text
from skyweave.files.sheets import as_text
from skyweave.files.text import PathLike

_HEADINGS = (
    *("flight", "category", "sequence", "delay_s", "stop", "waypoint"),
    *("lat", "lon", "alt_m", "arrive_s", "leave_s", "speed_mps"),
)


def write(job: ExportJob, path: PathLike) -> None:
    write_text(path, _chunks(job))


def _chunks(job: ExportJob) -> Iterator[str]:
    yield ",".join(_HEADINGS + (("arrive_utc", "leave_utc") if job.epoch else ())) + "\r\n"
    for flight in job.flights:
        lines = io.StringIO()
        rows = csv.writer(lines)
        own = as_text(flight.id), as_text(job.filed[flight.id].category), flight.sequence
        for number, stop in enumerate(flight.route, 1):
            times = stop.arrive_s, stop.leave_s
            place = as_text(stop.waypoint), stop.lat, stop.lon, stop.alt_m
            dates = map(job.timestamp, times) if job.epoch else ()
            rows.writerow((*own, flight.delay_s, number, *place, *times, stop.speed_mps, *dates))
        yield lines.getvalue()
