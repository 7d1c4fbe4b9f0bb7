"""openScope's airport files: runways, fixes, STARs and SIDs."""

import itertools
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from airspace.places import apart_m, bearing_rad
from airspace.units import FOOT_M, KNOT_MPS
from skyweave.errors import InputError
from skyweave.files.documents import parse_json
from skyweave.importing.navdata.fixes import Fix, listed
from skyweave.importing.navdata.procedures import (
    Airport,
    Route,
    Runway,
    Step,
    joined,
    runway_name,
)
from skyweave.importing.navdata.terminal import terminal_scenario
from skyweave.importing.source import Imported, ImportOptions, Source

TITLE = "an openScope airport"
OPTIONS = frozenset({"airport"})

_ANGLE = re.compile(
    r"([NSEW])(\d+(?:\.\d+)?)(?:[D°](\d+(?:\.\d+)?)?(?:[M'](\d+(?:\.\d+)?)?[S\"]?)?)?"
)
_LIMIT = re.compile(r"([ASK])(\d{1,5})([+-]?)")
_HEIGHT = re.compile(r"(-?\d+(?:\.\d+)?) *(ft|m)?")


def recognises(source: Source) -> bool:
    if not source.head.lstrip().startswith("{") or '"skyweave.' in source.head:
        return False
    content = source.data.replace(b"\0", b"")
    marks = (b'"icao"', b'"ctr_radius"', b'"fixes"', b'"runways"', b'"stars"', b'"spawnPatterns"')
    return b'"FeatureCollection"' not in content and sum(mark in content for mark in marks) >= 2


def read(sources: Sequence[Source], options: ImportOptions) -> Imported:
    notes: list[str] = []
    files = [_File(source, notes) for source in sources]
    codes = [file.icao for file in files]
    if len(set(codes)) < len(codes):
        raise InputError(f"{sources[-1].path}: an airport is given twice; name each once")
    if options.airport is not None:
        files = [file for file in files if file.icao == options.airport.upper()]
        if not files:
            raise InputError(
                f"{sources[0].path}: holds {listed(codes)}, not {options.airport}; "
                "leave out --airport"
            )
    airports = [file.airport() for file in files]
    credit = "Fixes, runways and procedures from openScope (MIT licence)."
    return terminal_scenario(airports, notes, credit, sources[0].path)


class _File:
    def __init__(self, source: Source, notes: list[str]) -> None:
        self._path, self._notes = source.path, notes
        # Authors repeat the key of their comments, which strict JSON reading would refuse.
        numbers = itertools.count()
        text = re.sub(r'"_comment_?"(?=\s*:)', lambda _: f'"_comment{next(numbers)}"', source.text)
        self._document = parse_json(text, source.path)
        with self._expecting("icao", "the airport's code"):
            self.icao: str = self._document["icao"].strip().upper()
        self._fixes: dict[str, Fix] = {}
        for name, position in self._table("fixes"):
            with self._expecting(f"fixes.{name}", 'a position, such as ["N51d28m39", "W0d27m41"]'):
                self._fixes[name.upper()] = self._fix(name.upper(), position)
        self._holds = {name.upper() for name, _ in self._table("holds")}

    @contextmanager
    def _expecting(self, place: str, wanted: str) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (AttributeError, LookupError, OverflowError, TypeError, ValueError):
            raise InputError(f"{self._path}: {place}: expected {wanted}; correct it") from None

    def _table(self, key: str) -> list[tuple[str, Any]]:
        with self._expecting(key, "a record in { }"):
            return _entries(self._document.get(key))

    def airport(self) -> Airport:
        with self._expecting("runways", "a list of runways, each with two names and two ends"):
            runways = [end for given in self._document["runways"] for end in self._ends(given)]
        airport = Airport(self.icao, runways)
        for key, routes in (("stars", airport.arrivals), ("sids", airport.departures)):
            for name, procedure in self._table(key):
                with self._expecting(f"{key}.{name}", 'lists of fixes, as "FIX" or ["FIX", "A50"]'):
                    routes += self._routes(name, procedure, arriving=key == "stars")
        known = {runway.threshold.name for runway in runways}
        routes = airport.arrivals + airport.departures
        if lost := [f"{r.procedure} on {n}" for r in routes for n in r.runways if n not in known]:
            self._notes.append(f"Skipped, as the file has no such runway: {listed(lost)}.")
            for routes in (airport.arrivals, airport.departures):
                routes[:] = [route for route in routes if known.issuperset(route.runways)]
        if not airport.arrivals:
            with self._expecting("spawnPatterns", "a list of records, each with a route"):
                airport.arrivals += self._spawn_routes()
        if not runways or not (airport.arrivals or airport.departures):
            lacking = "no STAR or SID that can be flown" if runways else "no runway"
            why = "".join(f" {note}" for note in self._notes)
            raise InputError(f"{self._path}: holds {lacking}, so no airspace; add one.{why}")
        return airport

    def _ends(self, runway: dict[str, Any]) -> Iterator[Runway]:
        names, ends = runway["name"], runway["end"]
        first, second = (self._fix(runway_name(names[k]), ends[k]) for k in (0, 1))
        airport = self._document.get("position", ())
        for near, far, given in ((first, second, ends[0]), (second, first, ends[1])):
            alt_m = _height_m([*given[2:], *airport[2:], 0][0])
            yield Runway(near, alt_m, bearing_rad(near, far), apart_m(near, far))

    def _fix(self, name: str, position: Sequence[Any]) -> Fix:
        return Fix(name, _degrees(position[0], "NS"), _degrees(position[1], "EW"), self.icao)

    def _routes(self, name: str, procedure: dict[str, Any], *, arriving: bool) -> Iterator[Route]:
        outer = _entries(procedure.get("entryPoints" if arriving else "exitPoints")) or [("", [])]
        inner = _entries(procedure.get("rwy")) or [("", [])]
        skipped: dict[str, list[str]] = {}
        for (way, far), (runway, near) in itertools.product(outer, inner):
            body = procedure.get("body") or []
            parts = (far, body, near) if arriving else (near, body, far)
            if not all(isinstance(part, list) for part in parts):
                raise TypeError
            served = (runway_name(runway.upper().removeprefix(self.icao)),) if runway else ()
            steps, missing = self._steps([step for part in parts for step in part])
            if missing:
                skipped.setdefault(listed(missing), []).append(way or runway or name)
            elif steps:
                yield Route(name, steps, served)
        for fixes, ways in skipped.items():
            self._notes.append(f"Skipped {name} ({listed(ways)}): no position for {fixes}.")

    def _spawn_routes(self) -> Iterator[Route]:
        for pattern in self._document.get("spawnPatterns", ()):
            if pattern.get("category") == "arrival":
                steps, missing = self._steps(pattern["route"].split(".."))
                if missing:
                    self._notes.append(f"Skipped {pattern['route']}: no position for {missing[0]}.")
                elif steps:
                    self._notes.append(f"{self.icao} has no STARs; {pattern['route']} is used.")
                    yield Route(pattern["route"], steps)

    def _steps(self, given: list[Any]) -> tuple[list[Step], list[str]]:
        steps, missing = [], []
        for entry in given:
            written, *limits = [entry] if isinstance(entry, str) else entry
            # ^ marks a fly-over fix, @ a hold, and # a heading, which has no position.
            name = written.upper().lstrip("^@")
            if name in self._fixes:
                step = Step(self._fixes[name], hold="@" in written or name in self._holds)
                steps.append(_limited(step, "|".join(limits)))
            elif not name.startswith("#"):
                missing.append(name)
        return joined(steps), missing


def _entries(table: dict[str, Any] | None) -> list[tuple[str, Any]]:
    return [(key, value) for key, value in (table or {}).items() if not key.startswith("_comment")]


def _limited(step: Step, limits: str) -> Step:
    for limit in filter(None, limits.upper().replace(" ", "").split("|")):
        if not (match := _LIMIT.fullmatch(limit)):
            raise ValueError
        kind, figure, side = match[1], int(match[2]), match[3]
        if kind != "A":
            speed_mps = figure * KNOT_MPS
            more = side == "+"
            step = step._replace(min_speed_mps=speed_mps) if more else step
            step = step if more else step._replace(max_speed_mps=speed_mps)
            continue
        # Heights are in hundreds of feet, but some authors write the feet in full.
        height_m = FOOT_M * (figure if figure >= 1000 else 100 * figure)
        if side != "-":
            step = step._replace(floor_m=height_m)
        if side != "+":
            step = step._replace(ceiling_m=height_m)
    return step


def _degrees(given: Any, hemispheres: str) -> float:
    match = _ANGLE.fullmatch(given.strip().upper()) if isinstance(given, str) else None
    if match is None:
        degrees = float(given)
    else:
        degrees = sum(float(part or 0) / 60**k for k, part in enumerate(match.groups()[1:]))
        degrees *= (1, -1)[hemispheres.index(match[1])]
    if not abs(degrees) <= (90 if hemispheres == "NS" else 180):
        raise ValueError
    return degrees


def _height_m(given: Any) -> float:
    if not (match := _HEIGHT.fullmatch(str(given).strip().lower())):
        raise ValueError
    if abs(height_m := float(match[1]) * (1 if match[2] == "m" else FOOT_M)) > 10_000:
        raise ValueError
    return height_m
