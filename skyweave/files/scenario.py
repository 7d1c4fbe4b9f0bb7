"""Reads a scenario with the tables that it names, and reports all its problems at once."""

import os
import warnings
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from functools import lru_cache
from pathlib import Path as FilePath
from typing import Any

from pydantic import ValidationError

from protocols.quantities import parse_instant
from protocols.references import Flaw, Path, References, find_flaws, repeated_id
from protocols.scenario import Flight, Scenario
from skyweave.errors import InputError, InputWarning
from skyweave.files.documents import is_json, parse_json
from skyweave.files.doubts import doubts_about
from skyweave.files.grids import has_table, sheets_named
from skyweave.files.places import UNKNOWN, Snapper
from skyweave.files.problems import flaws_in, json_place, refuse_long_lists
from skyweave.files.scenario_tables import COLUMNS, parse_scenario_table
from skyweave.files.tables import Table
from skyweave.files.text import PathLike, read_text
from skyweave.files.workbooks import Workbook

FORMAT = "skyweave.scenario/1"
_GIVE_FLIGHTS = "name the scenario with the airspace, and give flights by `plan --flights`"
_NAMING = {
    "waypoints": ("id",),
    "segments": ("from", "to"),
    "flights": ("id", "origin", "destination"),
    "closures": ("waypoint",),
}


def load(path: PathLike, flights: PathLike | None = None) -> Scenario:
    """Reads a scenario: JSON, or a workbook with sheets of waypoints, segments and flights.

    `flights` names a table or a JSON file to take the flights from instead. Raises `InputError`
    with every problem found.
    """
    text = read_text(path)
    if isinstance(text, Workbook):
        return _from_workbook(text, path, flights)
    if not is_json(text) and (
        not {".csv", ".tsv"}.isdisjoint(map(str.lower, FilePath(path).suffixes))
        or any(has_table(text, columns) for columns in COLUMNS.values())
    ):
        raise InputError(f"{path}: a table is not a scenario; {_GIVE_FLIGHTS}")
    document = parse_json(text, path)
    del text
    if not isinstance(document, dict):
        raise InputError(f'{path}: not a scenario; that is a record with "format": "{FORMAT}"')
    given = document.get("format", FORMAT)
    if given != FORMAT:
        newer = str(given).startswith("skyweave.scenario/")
        mend = "upgrade Skyweave" if newer else "name a scenario file"
        raise InputError(f"{path}: its format is {given!r}, not {FORMAT!r}; {mend}")
    parts = _Parts(path, document)
    for part in COLUMNS:
        if part == "flights" and flights is not None:
            parts.read(part, flights)
        elif isinstance(name := document.get(part), str):
            parts.read(part, FilePath(path).parent / name)
    return parts.scenario()


def _from_workbook(book: Workbook, path: PathLike, flights: PathLike | None) -> Scenario:
    if not (has_table(book, COLUMNS["waypoints"]) or sheets_named(book, "waypoints")):
        raise InputError(f"{path}: no sheet holds waypoints; add one, or {_GIVE_FLIGHTS}")
    parts = _Parts(path, {})
    parts.read("waypoints", path, book)
    parts.read("segments", path, book)
    if flights is not None:
        parts.read("flights", flights)
    elif has_table(book, COLUMNS["flights"]) or sheets_named(book, "flights"):
        parts.read("flights", path, book)
    if unused := parts.unused_sheets(book):
        note = f"{path}: sheets not used: {', '.join(map(repr, unused))}"
        warnings.warn(note, InputWarning, stacklevel=3)
    return parts.scenario()


def parse_flights(text: str, source: PathLike, airspace: dict[str, Any]) -> list[Flight]:
    """The flights in CSV or JSON, checked against a scenario document that is itself sound."""
    parts = _Parts("the airspace", dict(airspace))
    parts.read("flights", source, text)
    return parts.scenario().flights


def check_scenario(scenario: Scenario, source: PathLike = "the scenario") -> None:
    """Raises `InputError` if ids repeat or names lead nowhere in a scenario built in code."""
    if flaws := list(find_flaws(scenario)):
        document = scenario.model_dump()
        raise InputError(*(f"{json_place(source, document, f.path)}: {f.message}" for f in flaws))


def epoch_context(document: Any) -> dict[str, datetime]:
    """What validation needs to turn the dates in a scenario into seconds."""
    with suppress(LookupError, TypeError, ValueError):
        return {"epoch": parse_instant(str(document["epoch"]))}
    return {}


class _Parts:
    """A scenario document, and where each of its lists came from."""

    def __init__(self, source: PathLike, document: dict[str, Any]) -> None:
        self._document = document
        self._source = source
        self._elsewhere: dict[str, PathLike | Table] = {}
        self._problems: list[str] = []
        self._read_text = lru_cache(maxsize=1)(read_text)  # One workbook may hold every part.

    def read(self, part: str, path: PathLike, text: str | None = None) -> None:
        try:
            self._document[part] = self._records(
                part, path, self._read_text(os.fspath(path)) if text is None else text
            )
        except InputError as error:
            self._problems += (p for p in error.problems if p not in self._problems)
            self._document[part] = []

    def unused_sheets(self, book: Workbook) -> list[str]:
        used = {table.sheet for table in self._elsewhere.values() if isinstance(table, Table)}
        return [] if self._problems else [s.name for s in book.sheets if s.name not in used]

    def _records(self, part: str, path: PathLike, text: str) -> Any:
        if not is_json(text):
            table = parse_scenario_table(text, path, part, self._waypoint_ids())
            self._elsewhere[part] = table
            self._problems += table.problems
            return table.records
        self._elsewhere[part] = path
        given = parse_json(text, path)
        if isinstance(given, dict) and not isinstance(given.get(part), list):
            raise InputError(f"{path}: holds no list of {part}; give a list or a CSV table")
        records = given[part] if isinstance(given, dict) else given
        refuse_long_lists(Scenario, {part: records}, path)
        return records

    def _waypoint_ids(self) -> set[str]:
        with suppress(LookupError, TypeError):
            return {str(waypoint["id"]) for waypoint in self._document["waypoints"]}
        return set()

    def scenario(self) -> Scenario:
        self._read_text.cache_clear()
        refuse_long_lists(Scenario, self._document, self._source)
        snapper = Snapper(self._document, self._waypoint_ids())
        snapper.snap_flights()
        self._problems += map(self._describe, snapper.flaws)
        try:
            scenario = Scenario.model_validate(
                self._document, context=epoch_context(self._document)
            )
        except ValidationError as error:
            self._problems += map(self._describe, flaws_in(error))
        if self._problems:
            raise InputError(*self._problems, *map(self._describe, self._flaws_in_names()))
        if problems := [self._describe(flaw) for flaw in find_flaws(scenario)]:
            raise InputError(*problems)
        for doubt in (*snapper.doubts(), *doubts_about(scenario)):
            warnings.warn(self._describe(doubt), InputWarning, stacklevel=3)
        return scenario

    def _flaws_in_names(self) -> Iterator[Flaw]:
        """What `find_flaws` would say next, so that one round of corrections is enough."""
        known = self._waypoint_ids()
        if isinstance(table := self._elsewhere.get("waypoints"), Table):
            known = known and known | table.unread_ids
        references, seen = References(known | {UNKNOWN}, ()), set()
        for part, fields in _NAMING.items():
            records = self._document.get(part)
            for k, record in enumerate(records if isinstance(records, list) else ()):
                for field in fields if isinstance(record, dict) else ():
                    given = record.get(field)
                    for name in given if isinstance(given, list) and field != "id" else [given]:
                        if not isinstance(name, str) or not 0 < len(name) <= 1000:
                            continue
                        if field == "id":
                            if (part, name) in seen:
                                yield repeated_id(part, k, name)
                            seen.add((part, name))
                        elif known:  # Without the waypoints, every name would be reported.
                            for flaw in references.of_waypoint(field, name):
                                yield Flaw((part, k, field), flaw.message)

    def _describe(self, flaw: Flaw) -> str:
        return f"{self._place(flaw.path)}: {flaw.message}"

    def _place(self, path: Path) -> str:
        source = self._elsewhere.get(str(path[0]), self._source) if path else self._source
        if isinstance(source, Table):
            return source.place(path[1:])
        return json_place(source, self._document, path)
