"""What `inject` replays: flights or surveillance, told apart by their content."""

import io
import re
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from pydantic import ValidationError

from protocols.live import Body
from protocols.scenario import Flight
from skyweave.errors import InputError
from skyweave.files import surveillance
from skyweave.files.documents import parse_json
from skyweave.files.problems import flaws_in, json_place
from skyweave.files.scenario import epoch_context
from skyweave.files.scenario_tables import parse_scenario_table
from skyweave.files.surveillance import Sighting
from skyweave.files.tables import Table
from skyweave.files.text import PathLike, decode_text, read_stream, read_text

STANDARD_INPUT = "standard input"
_LONGEST_LINE_BYTES = 2**24
_JSON_FLIGHTS = re.compile(r'"(origin|flights|waypoints)"\s*:')
_POSITION_HEADING = re.compile(r"\blat(itude)?\b", re.IGNORECASE)
_ORIGIN_HEADING = re.compile(r"\b(origin|from)\b", re.IGNORECASE)


def holds_flights(text: str) -> bool:
    if text.lstrip().startswith(("[", "{")):
        start = text[:4096]
        return bool(_JSON_FLIGHTS.search(text)) and '"icao24"' not in start and '"hex"' not in start
    top = "\n".join(text[:65536].split("\n")[:30])
    located = _POSITION_HEADING.search(top) and not _ORIGIN_HEADING.search(top)
    return not (located or surveillance.is_sbs(text))


def parse_flights(text: str, source: PathLike, epoch: datetime | None) -> list[Body]:
    """From a table, a list or a scenario. Dates count from its own epoch, or else the service's."""
    table: Table | None = None
    own_epoch = None
    if text.lstrip().startswith(("[", "{")):
        records = document = parse_json(text, source)
        if isinstance(document, dict):
            own_epoch, records = epoch_context(document).get("epoch"), document.get("flights")
        if isinstance(records, str):
            source = Path(source).parent / records
            text = read_text(source)
            records = parse_json(text, source) if text.lstrip().startswith("[") else None
        elif not isinstance(records, list):
            raise InputError(f"{source}: holds no flights; give a list of them, or a CSV table")
    else:
        records = None
    if records is None:
        table = parse_scenario_table(text, source, "flights")
        records = table.records
    flights, problems = [], list(table.problems if table else [])
    for k, record in enumerate(records):
        try:
            flight = Flight.model_validate(record, context={"epoch": own_epoch or epoch})
        except ValidationError as error:
            for flaw in flaws_in(error):
                path = (k, *flaw.path)
                place = table.place(path) if table else json_place(source, records, path)
                problems.append(f"{place}: {flaw.message}")
        else:
            flights.append(flight.model_dump(exclude_unset=True, exclude_none=True))
    if problems:
        raise InputError(*problems)
    return flights


def from_stream(stream: io.BufferedReader) -> str | Iterator[list[Sighting]]:
    """All the text or, of a receiver's feed that may never end, the sightings as they come."""
    start = stream.peek(4096)[:4096].decode("latin-1").removeprefix("\xef\xbb\xbf").lstrip()
    first_line = start.partition("\n")[0].rstrip()
    if surveillance.is_sbs(start):
        return ([sighting] for sighting in surveillance.sbs_sightings(_lines(stream)))
    if first_line.startswith("{") and first_line.endswith("}") and not holds_flights(first_line):
        return (surveillance.parse_sightings(line, STANDARD_INPUT) for line in _lines(stream))
    return decode_text(read_stream(stream, STANDARD_INPUT), STANDARD_INPUT)


def _lines(stream: io.BufferedReader) -> Iterator[str]:
    for line in iter(lambda: stream.readline(_LONGEST_LINE_BYTES), b""):
        yield from filter(str.strip, line.decode("utf-8-sig", "replace").split("\r"))
