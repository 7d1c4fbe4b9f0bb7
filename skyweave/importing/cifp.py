"""An airport's STARs and SIDs from ARINC 424, as in the FAA's CIFP."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from airspace.places import apart_m, bearing_rad, turn_rad
from airspace.units import NAUTICAL_MILE_M
from skyweave.errors import InputError
from skyweave.importing.navdata import arinc_records, xplane_files
from skyweave.importing.navdata.arinc_records import APPROACH, SID, STAR, Leg, Records, Threshold
from skyweave.importing.navdata.fixes import Fix, Gazetteer, listed, shortest_chain
from skyweave.importing.navdata.procedures import Airport, Route, Runway, Step, joined
from skyweave.importing.navdata.terminal import terminal_scenario
from skyweave.importing.source import Imported, ImportOptions, Source

TITLE = "ARINC 424 (FAA CIFP)"
OPTIONS = frozenset({"airport"})

recognises = arinc_records.is_arinc
draws_on = xplane_files.is_xplane

_TO_A_FIX = frozenset({"IF", "TF", "CF", "DF", "RF", "AF", "HA", "HF", "HM"})
_FROM_A_FIX = frozenset({"FA", "FC", "FD", "FM"})
"""Their limits are for the far end. Other legs follow a heading, and have no fix."""
_OUTER, _COMMON, _RUNWAY = range(3)
_ROLES = {
    STAR: {_OUTER: "147F", _COMMON: "258M", _RUNWAY: "369S"},
    SID: {_RUNWAY: "14FT", _COMMON: "25M", _OUTER: "36SV"},
}
"""The route types of each part of a procedure."""
_APPROACH_PREFERENCE = "ILRH"
"""ILS, localiser, RNAV, RNP."""
_FURTHEST_FIX_M = 1000 * NAUTICAL_MILE_M


def read(sources: Sequence[Source], options: ImportOptions) -> Imported:
    own = [source for source in sources if recognises(source)]
    records, path = arinc_records.parse(own), own[0].path
    companions = xplane_files.parse(source for source in sources if source not in own)
    notes: list[str] = []
    with_procedures = sorted(
        icao
        for icao, airport in records.airports.items()
        if any(part.kind != APPROACH for part in airport.parts)
    )
    usable = [icao for icao in with_procedures if records.airports[icao].thresholds]
    if options.airport is None and len(usable) > 1:
        raise InputError(f"{path}: holds {listed(usable)}; choose one with --airport")
    wanted = [c.strip() for c in (options.airport or "").upper().split(",") if c.strip()] or usable
    if options.airport is None and len(usable) < len(with_procedures):
        lacking = listed(icao for icao in with_procedures if icao not in usable)
        notes.append(f"Skipped {lacking}: the file has no runways there.")
    if not wanted:
        raise InputError(f"{path}: holds no airport with runways and a STAR or SID, so no airspace")
    airports = []
    for icao in dict.fromkeys(wanted):
        if icao not in usable:
            lacking = "runways" if icao in with_procedures else "STAR or SID"
            mend = f"use --airport with {listed(usable)}" if usable else "name a whole file"
            raise InputError(f"{path}: holds no {lacking} for {icao}, so no airspace there; {mend}")
        airport = _Reader(icao, records, companions.fixes, notes).airport()
        if not (airport.arrivals or airport.departures):
            raise InputError(
                f"{path}: every procedure of {icao} has fixes with no position, so there is no "
                "airspace; name a whole file, or X-Plane's fix.dat and nav.dat too",
                *notes,
            )
        airports.append(airport)
    credit = " ".join(["Procedures from ARINC 424 records.", *companions.credits])
    return terminal_scenario(airports, notes, credit, path)


class _Reader:
    def __init__(self, icao: str, records: Records, spare: list[Fix], notes: list[str]) -> None:
        self._icao, self._records, self._notes = icao, records.airports[icao], notes
        self._known = {section: Gazetteer(fixes) for section, fixes in records.en_route.items()}
        self._known["PC"] = self._known["PN"] = Gazetteer(self._records.fixes)
        self._spare = Gazetteer(spare)
        self._home = min(threshold.fix for threshold in self._records.thresholds.values())
        self._borrowed: set[str] = set()

    def airport(self) -> Airport:
        runways = [self._runway(t) for _, t in sorted(self._records.thresholds.items())]
        airport = Airport(self._icao, runways)
        for kind, routes in ((STAR, airport.arrivals), (SID, airport.departures)):
            for name in sorted({p.procedure for p in self._records.parts if p.kind == kind}):
                routes += self._routes(kind, name)
        if self._borrowed:
            names = listed(sorted(self._borrowed))
            self._notes.append(f"Positions from the X-Plane files, which may differ: {names}.")
        return airport

    def _runway(self, threshold: Threshold) -> Runway:
        """The far end gives the true course better than the magnetic bearing does."""
        course = math.radians(threshold.magnetic_deg + self._records.variation_deg)
        if match := re.fullmatch(r"RW(\d\d)([LRC]?)", threshold.fix.name):
            side = {"L": "R", "R": "L"}.get(match[2], match[2])
            far = self._records.thresholds.get(f"RW{(int(match[1]) + 17) % 36 + 1:02}{side}")
            if far and abs(turn_rad(course, bearing_rad(threshold.fix, far.fix))) < 0.5:
                course = bearing_rad(threshold.fix, far.fix)
        final = self._final(threshold.fix.name)
        return Runway(threshold.fix, threshold.alt_m, course, threshold.length_m, final)

    def _final(self, runway: str) -> tuple[Step, ...]:
        approaches = sorted(
            (_APPROACH_PREFERENCE.index(part.route_type), part)
            for part in self._records.parts
            if part.kind == APPROACH and part.route_type in tuple(_APPROACH_PREFERENCE)
        )
        for _, part in approaches:
            legs = sorted(self._records.parts[part])
            names = [leg.fix for leg in legs]
            if runway in names:
                steps, missing = self._steps(legs[: names.index(runway)])
                if steps and not missing:
                    return tuple(step._replace(hold=False) for step in steps)
        return ()

    def _routes(self, kind: str, name: str) -> Iterator[Route]:
        parts: dict[int, list[tuple[str, list[Leg]]]] = defaultdict(list)
        for part, given in sorted(self._records.parts.items()):
            for role, route_types in _ROLES[kind].items():
                if part[:2] == (kind, name) and part.route_type in tuple(route_types):
                    parts[role].append((part.transition, sorted(given)))
        nothing: list[tuple[str, list[Leg]]] = [("", [])]
        skipped: dict[str, list[str]] = defaultdict(list)
        flown = 0
        # A flight may also join or leave at the common route, without a transition.
        for way, far in parts[_OUTER] + (nothing if parts[_COMMON] or not parts[_OUTER] else []):
            for served, common in parts[_COMMON] or nothing:
                for runway, near in parts[_RUNWAY] or nothing:
                    legs = [*far, *common, *near] if kind == STAR else [*near, *common, *far]
                    steps, missing = self._steps(legs)
                    runways = self._served(runway or served)
                    if missing:
                        skipped[way or runway or "its common route"] += missing
                    elif steps and runways:
                        flown += 1
                        yield Route(name, steps, runways)
        if skipped:
            which = f" ({listed(skipped)})" if flown else ""
            fixes = listed(fix for missing in skipped.values() for fix in missing)
            self._notes.append(f"Skipped {name}{which}: no position for {fixes}.")
        elif not flown:
            self._notes.append(f"Skipped {name}: it leads through no fix to a runway on file.")

    def _served(self, transition: str) -> tuple[str, ...]:
        """`RW04B` is both of a pair, or all of more."""
        names = sorted(self._records.thresholds)
        if not re.fullmatch(r"RW\d\d[A-Z]?", transition):
            return tuple(names)
        return tuple(n for n in names if transition in (n, f"{n[:4]}B"))

    def _steps(self, legs: list[Leg]) -> tuple[list[Step], list[str]]:
        legs = [
            leg
            for leg in legs
            if leg.kind in _TO_A_FIX | _FROM_A_FIX and leg.fix and leg.section not in ("PA", "PG")
        ]
        choices = [self._candidates(leg) for leg in legs]
        if missing := [leg.fix for leg, fixes in zip(legs, choices, strict=True) if not fixes]:
            return [], missing
        steps = []
        for leg, fix in zip(legs, shortest_chain(choices, self._home), strict=True):
            limits = leg.floor_m, leg.ceiling_m, leg.min_speed_mps, leg.max_speed_mps
            hold = leg.kind.startswith("H") or leg.description[3] in "CH"
            steps.append(Step(fix, *limits, hold) if leg.kind in _TO_A_FIX else Step(fix))
        return joined(steps), []

    def _candidates(self, leg: Leg) -> list[Fix]:
        if leg.section in self._known and (
            own := self._known[leg.section].named(leg.fix, leg.region)
        ):
            return own
        # A namesake on another continent is not the missing fix.
        spare = self._spare.named(leg.fix, leg.region)
        spare = [fix for fix in spare if apart_m(fix, self._home) < _FURTHEST_FIX_M]
        if spare:
            self._borrowed.add(leg.fix)
        return spare
