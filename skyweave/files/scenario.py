"""Reads a scenario with the tables that it names, and reports all its problems at once."""

import warnings
from contextlib import suppress
from datetime import datetime
from pathlib import Path as FilePath
from typing import Any

from pydantic import ValidationError

from protocols.quantities import parse_instant
from protocols.references import Flaw, Path, find_flaws
from protocols.scenario import Flight, Scenario
from skyweave.errors import InputError, InputWarning
from skyweave.files.documents import parse_json, read_json
from skyweave.files.doubts import doubts_about
from skyweave.files.places import Snapper
from skyweave.files.problems import flaws_in, json_place
from skyweave.files.scenario_tables import COLUMNS, parse_scenario_table
from skyweave.files.tables import Table
from skyweave.files.text import PathLike, read_text

FORMAT = "skyweave.scenario/1"


def load(path: PathLike, flights: PathLike | None = None) -> Scenario:
    """Reads a scenario file. `flights` names a CSV or JSON file to take the flights from instead.

    Raises `InputError` with every problem found.
    """
    document = read_json(path)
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

    def read(self, part: str, path: PathLike, text: str | None = None) -> None:
        try:
            self._document[part] = self._records(
                part, path, read_text(path) if text is None else text
            )
        except InputError as error:
            self._problems += error.problems
            self._document[part] = []

    def _records(self, part: str, path: PathLike, text: str) -> Any:
        if not text.lstrip().startswith(("[", "{")):
            table = parse_scenario_table(text, path, part, self._waypoint_ids())
            self._elsewhere[part] = table
            self._problems += table.problems
            return table.records
        self._elsewhere[part] = path
        given = parse_json(text, path)
        if isinstance(given, dict) and not isinstance(given.get(part), list):
            raise InputError(f"{path}: holds no list of {part}; give a list or a CSV table")
        return given[part] if isinstance(given, dict) else given

    def _waypoint_ids(self) -> set[str]:
        with suppress(LookupError, TypeError):
            return {str(waypoint["id"]) for waypoint in self._document["waypoints"]}
        return set()

    def scenario(self) -> Scenario:
        snapper = Snapper(self._document, self._waypoint_ids())
        snapper.snap_flights()
        self._problems += map(self._describe, snapper.flaws)
        try:
            scenario = Scenario.model_validate(
                self._document, context=epoch_context(self._document)
            )
        except ValidationError as error:
            raise InputError(*self._problems, *map(self._describe, flaws_in(error))) from None
        # With rows missing, every name that refers to one would be reported as well.
        if problems := self._problems or [self._describe(flaw) for flaw in find_flaws(scenario)]:
            raise InputError(*problems)
        for doubt in (*snapper.doubts(), *doubts_about(scenario)):
            warnings.warn(self._describe(doubt), InputWarning, stacklevel=3)
        return scenario

    def _describe(self, flaw: Flaw) -> str:
        return f"{self._place(flaw.path)}: {flaw.message}"

    def _place(self, path: Path) -> str:
        source = self._elsewhere.get(str(path[0]), self._source) if path else self._source
        if isinstance(source, Table):
            return source.place(path[1:])
        return json_place(source, self._document, path)
