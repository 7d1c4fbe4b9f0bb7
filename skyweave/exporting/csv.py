"""One row for each stop of each flight."""

from collections.abc import Iterator

from skyweave.exporting.job import ExportJob
from skyweave.files.sheets import Cell, write_sheet
from skyweave.files.text import PathLike

_HEADINGS = (
    *("flight", "category", "sequence", "delay_s", "stop", "waypoint"),
    *("lat", "lon", "alt_m", "arrive_s", "leave_s", "speed_mps"),
)


def write(job: ExportJob, path: PathLike) -> None:
    write_sheet(path, _HEADINGS + (("arrive_utc", "leave_utc") if job.epoch else ()), _rows(job))


def _rows(job: ExportJob) -> Iterator[tuple[Cell, ...]]:
    for flight in job.flights:
        own = flight.id, job.filed[flight.id].category, flight.sequence, flight.delay_s
        for number, stop in enumerate(flight.route, 1):
            times = stop.arrive_s, stop.leave_s
            place = stop.waypoint, stop.lat, stop.lon, stop.alt_m
            dates = map(job.timestamp, times) if job.epoch else ()
            yield *own, number, *place, *times, stop.speed_mps, *dates
