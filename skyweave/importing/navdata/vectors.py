"""Joins procedures to their runways where the chart leaves that to radar vectors."""

import math

from airspace.places import Place, apart_m, bearing_rad, moved, offsets_m, turn_rad
from airspace.units import NAUTICAL_MILE_M
from skyweave.importing.navdata.fixes import Fix
from skyweave.importing.navdata.procedures import Airport, Route, Runway, Step, joined

_FINAL_M = 8 * NAUTICAL_MILE_M
_LONGEST_FINAL_M = 15 * NAUTICAL_MILE_M
_BASE_LEG_M = 4 * NAUTICAL_MILE_M
_CLIMB_OUT_M = 1.5 * NAUTICAL_MILE_M
_ON_CENTRE_LINE_M = 250.0
_SHARPEST_RAD = math.radians(90)


def to_runways(airport: Airport) -> tuple[list[Route], set[Fix]]:
    """Each arrival flown on to each threshold that it serves, and the fixes where vectors begin."""
    finals = {runway: _final(runway, airport.arrivals) for runway in airport.runways}
    routes, vectored = [], set()
    for route in airport.arrivals:
        end = route.steps[-1].fix
        served = [r for r in finals if not route.runways or r.threshold.name in route.runways]
        established = [r for r in served if end in (step.fix for step in finals[r])]
        for runway in established or served:
            onward = finals[runway]
            if established:
                onward = onward[[step.fix for step in onward].index(end) :]
            else:
                onward = [*_base_leg(runway, end, onward[0].fix, onward[1].fix), *onward]
                vectored.add(end)
            routes.append(route._replace(steps=joined(route.steps, onward)))
    return routes, vectored


def from_runways(airport: Airport) -> list[Route]:
    """Each departure from each threshold that it serves, straight ahead until past the far end."""
    routes = []
    for route in airport.departures:
        for runway in airport.runways:
            if route.runways and runway.threshold.name not in route.runways:
                continue
            out_m = runway.length_m + _CLIMB_OUT_M
            ahead_m, aside_m = offsets_m(runway.threshold, runway.course_rad, route.steps[0].fix)
            start = [_touchdown(runway)]
            if not (ahead_m > 0 and abs(aside_m) < 2 * _ON_CENTRE_LINE_M):
                start.append(
                    _made(runway, "OUT", moved(runway.threshold, runway.course_rad, out_m))
                )
            routes.append(route._replace(steps=joined(start, route.steps)))
    return routes


def _final(runway: Runway, arrivals: list[Route]) -> list[Step]:
    """One chain for every arrival, so that all join the same queue."""
    steps = list(runway.final)
    if not steps:
        lined_up = {route.steps[-1].fix for route in arrivals if _lined_up(route, runway)}
        outermost_first = sorted(lined_up, key=lambda fix: -apart_m(fix, runway.threshold))
        steps = [Step(fix) for fix in outermost_first]
    if not steps:
        steps = [_made(runway, "FINAL", moved(runway.threshold, runway.course_rad, -_FINAL_M))]
    return [*steps, _touchdown(runway)]


def _lined_up(route: Route, runway: Runway) -> bool:
    if len(route.steps) < 2 or (route.runways and runway.threshold.name not in route.runways):
        return False
    before, end = (step.fix for step in route.steps[-2:])
    ahead_m, aside_m = offsets_m(runway.threshold, runway.course_rad, end)
    inbound = abs(turn_rad(bearing_rad(before, end), runway.course_rad)) < _SHARPEST_RAD / 2
    return inbound and -_LONGEST_FINAL_M < ahead_m < 0 and abs(aside_m) < _ON_CENTRE_LINE_M


def _base_leg(runway: Runway, start: Fix, gate: Fix, next_fix: Fix) -> list[Step]:
    """From beyond the runway, a point abeam the final splits the turn onto it in two."""
    course = bearing_rad(gate, next_fix)
    ahead_m, right_m = offsets_m(gate, course, start)
    if ahead_m <= 0.2 * abs(right_m):
        return []
    place = moved(gate, course, 0.0, math.copysign(_BASE_LEG_M, right_m))
    return [_made(runway, "RIGHT" if right_m >= 0 else "LEFT", place)]


def _touchdown(runway: Runway) -> Step:
    return Step(runway.threshold, runway.alt_m, runway.alt_m)


def _made(runway: Runway, role: str, place: Place) -> Step:
    name, region = f"{runway.threshold.name}/{role}", runway.threshold.region
    return Step(Fix(name, round(place.lat, 6), round(place.lon, 6), region))
