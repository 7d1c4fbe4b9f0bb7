"""KML 2.2 with a `gx:Track` for each flight, which Google Earth plays on its time slider."""

import re
from collections.abc import Iterator
from html import escape

from protocols.plan import PlannedFlight
from skyweave.exporting.job import ExportJob
from skyweave.exporting.track import is_drone, track
from skyweave.files.output import write_text
from skyweave.files.text import PathLike

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_COLOURS = ("ffb27200", "ff009fe6", "ff739e00", "ffa779cc", "ff005ed5", "ffe9b456")
"""Alpha, blue, green, red. Flights to one destination share a colour."""


def write(job: ExportJob, path: PathLike) -> None:
    write_text(path, _chunks(job))


def _chunks(job: ExportJob) -> Iterator[str]:
    yield (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<kml xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2">'
        f"\n<Document>\n<name>{_text(job.scenario.name or 'Skyweave plan')}</name>\n"
    )
    if job.scenario.credit:
        # A description is HTML once the XML has been read, so it is escaped twice.
        yield f"<description>{_text(escape(job.scenario.credit))}</description>\n"
    for k, colour in enumerate(_COLOURS):
        yield (
            f'<Style id="s{k}"><IconStyle><color>{colour}</color></IconStyle>'
            f"<LineStyle><color>{colour}</color><width>2</width></LineStyle></Style>\n"
        )
    # Drone networks give heights above the street, which above the sea could be underground.
    drones = all(is_drone(job.filed[flight.id]) for flight in job.flights)
    mode = "relativeToGround" if drones else "absolute"
    styles: dict[str, int] = {}
    for flight in job.flights:
        style = styles.setdefault(flight.route[-1].waypoint, len(styles) % len(_COLOURS))
        yield _placemark(job, flight, style, mode)
    yield "</Document>\n</kml>\n"


def _placemark(job: ExportJob, flight: PlannedFlight, style: int, altitude_mode: str) -> str:
    fixes = list(track(flight.route))
    data = {
        "category": _text(job.filed[flight.id].category),
        "sequence": flight.sequence,
        "delay_s": flight.delay_s,
    }
    lines = (
        f"<Placemark><name>{_text(flight.id)}</name><styleUrl>#s{style}</styleUrl><ExtendedData>",
        *(f'<Data name="{name}"><value>{value}</value></Data>' for name, value in data.items()),
        f"</ExtendedData><gx:Track><altitudeMode>{altitude_mode}</altitudeMode>",
        *(f"<when>{job.timestamp(fix.time_s)}</when>" for fix in fixes),
        *(f"<gx:coord>{fix.lon:.8f} {fix.lat:.8f} {fix.alt_m:.2f}</gx:coord>" for fix in fixes),
        "</gx:Track></Placemark>\n",
    )
    return "\n".join(lines)


def _text(given: str) -> str:
    return escape(_NOT_XML.sub("\ufffd", given))
