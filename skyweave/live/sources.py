"""What `inject` replays: flights or surveillance, told apart by their content."""

import codecs
import io
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from protocols.live import Body
from skyweave.errors import InputError
from skyweave.files import sbs, surveillance
from skyweave.files.documents import is_json, parse_json
from skyweave.files.grids import has_table
from skyweave.files.scenario import epoch_context, parse_flights
from skyweave.files.scenario_tables import COLUMNS
from skyweave.files.surveillance import Sighting
from skyweave.files.text import PathLike, decode_text, read_stream, read_text

STANDARD_INPUT = "standard input"
_LONGEST_LINE_BYTES = 2**24
_JSON_FLIGHTS = re.compile(r'"(origin|origin_lat|flights|waypoints)"\s*:')
_POSITION_HEADING = re.compile(r"\blat(itude)?\b", re.IGNORECASE)
_LIMIT_HEADING = re.compile(r"max\w*.?speed|approach.?category", re.IGNORECASE)
_ORIGIN_HEADING = re.compile(r"\b(origin|from)\b", re.IGNORECASE)


def holds_flights(text: str) -> bool:
    if is_json(text):
        start = text[:4096]
        return bool(_JSON_FLIGHTS.search(text)) and '"icao24"' not in start and '"hex"' not in start
    if has_table(text, COLUMNS["flights"]):
        # A recording may name an origin and a destination too, but gives no limits of speed.
        return not surveillance.is_recorded_table(text) or bool(_LIMIT_HEADING.search(text[:65536]))
    top = "\n".join(text[:65536].split("\n")[:30])
    located = _POSITION_HEADING.search(top) and not _ORIGIN_HEADING.search(top)
    return not (located or sbs.is_sbs(text))


def flights_in(text: str, source: PathLike, airspace: Body) -> list[Body]:
    """From a table, a list or a scenario. Dates count from its own epoch, or else the service's."""
    if is_json(text) and text.lstrip().startswith("{"):
        document = parse_json(text, source)
        airspace = airspace | epoch_context(document)
        if isinstance(table := document.get("flights"), str):
            source = Path(source).parent / table
            text = read_text(source)
    flights = parse_flights(text, source, airspace)
    if not flights:
        raise InputError(f"{source}: holds no flights; give a list of them, or a CSV table")
    return [flight.model_dump(exclude_unset=True, exclude_none=True) for flight in flights]


def from_stream(stream: io.BufferedReader) -> str | Iterator[list[Sighting]]:
    """All the text or, of a receiver's feed that may never end, the sightings as they come."""
    start = stream.peek(4096)[:4096].removeprefix(codecs.BOM_UTF8)
    if sbs.is_sbs(start.decode("latin-1")):
        return ([sighting] for sighting in sbs.sbs_sightings(_lines(stream)))
    first = stream.readline(_LONGEST_LINE_BYTES) if start.startswith(b'{"') else b""
    line = first.decode("utf-8-sig", "replace").rstrip()
    if line.endswith("}") and "\r" not in line and not holds_flights(line):
        lines = chain([line], _lines(stream))
        return (surveillance.parse_sightings(line, STANDARD_INPUT) for line in lines)
    return decode_text(first + read_stream(stream, STANDARD_INPUT), STANDARD_INPUT)


def _lines(stream: io.BufferedReader) -> Iterator[str]:
    for line in iter(lambda: stream.readline(_LONGEST_LINE_BYTES), b""):
        yield from filter(str.strip, line.decode("utf-8-sig", "replace").split("\r"))
