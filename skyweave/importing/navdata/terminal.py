"""Makes a scenario of airports' procedures: one network down to the runways and one up from them.

The two meet only at the thresholds, so that take-offs and landings take turns there, a fix can
have one height for arrivals and another for departures, and no arrival can leave by a departure.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from airspace.atmosphere import true_airspeed_mps
from airspace.places import apart_m
from airspace.units import FOOT_M, NAUTICAL_MILE_M
from protocols.scenario import Scenario
from skyweave.files.problems import validated
from skyweave.files.text import PathLike
from skyweave.importing.navdata.fixes import Fix, listed, waypoint_ids
from skyweave.importing.navdata.procedures import Airport, Route, Step
from skyweave.importing.navdata.vectors import from_runways, to_runways
from skyweave.importing.source import Imported

_DESCENT = 318 * FOOT_M / NAUTICAL_MILE_M
"""Three degrees."""
_CLIMB = 400 * FOOT_M / NAUTICAL_MILE_M
_HIGHEST_M = 20_000 * FOOT_M
_HOLD = {"min_s": 180, "max_s": 1800}

Path = list[tuple[str, Step]]
"""Steps with their waypoint ids, from the threshold outward."""


def terminal_scenario(
    airports: Sequence[Airport], notes: list[str], credit: str, source: PathLike
) -> Imported:
    arrivals: list[Route] = []
    departures: list[Route] = []
    holds: set[Fix] = set()
    for airport in airports:
        routes, vectored = to_runways(airport)
        arrivals += routes
        departures += from_runways(airport)
        published = {step.fix for route in routes for step in route.steps if step.hold}
        holds |= published or vectored
        if vectored and not published:
            where = listed(sorted(fix.name for fix in vectored))
            notes.append(f"{airport.icao} has no holds on file, so they are assumed at {where}.")
    ids = waypoint_ids(step.fix for route in arrivals + departures for step in route.steps)
    inbound = [[(ids[step.fix][0], step) for step in reversed(r.steps)] for r in arrivals]
    taken = {name for path in inbound for name, _ in path[1:]}
    outbound = [[(ids[step.fix][0], step) for step in route.steps] for route in departures]
    outbound = [[(f"{n}/SID" if n in taken else n, s) for n, s in path] for path in outbound]
    heights = _heights(outbound, _CLIMB, notes) | _heights(inbound, _DESCENT, notes)
    stacks = {ids[fix][0] for fix in holds}
    places = {name: ids[step.fix][1] for path in inbound + outbound for name, step in path}
    document = {
        "name": "-".join(airport.icao for airport in airports),
        "credit": f"{credit} Not for navigation.",
        "waypoints": [
            {"id": name, "lat": round(fix.lat, 7), "lon": round(fix.lon, 7), "alt_m": heights[name]}
            | ({"hold": _HOLD} if name in stacks else {})
            for name, fix in sorted(places.items())
        ],
        "segments": _segments([path[::-1] for path in inbound], heights, arriving=True)
        + _segments(outbound, heights, arriving=False),
    }
    for label, names in (
        ("Arrivals start at", (path[-1][0] for path in inbound)),
        ("Departures end at", (path[-1][0] for path in outbound)),
        ("The runways are", (path[0][0] for path in inbound + outbound)),
    ):
        if text := listed(sorted(names), 40):
            notes.append(f"{label} {text}.")
    notes.append("Use one direction of a runway at a time: landing rolls are not planned.")
    notes.append("Radar vectors are drawn as straight legs. Heights between limits are assumed.")
    return Imported(validated(Scenario, document, source), tuple(notes))


def _heights(paths: list[Path], gradient: float, notes: list[str]) -> dict[str, float]:
    """A steady slope from the nearest runway, kept within the limits and never dipping."""
    floors: dict[str, float] = defaultdict(lambda: -math.inf)
    ceilings: dict[str, float] = defaultdict(lambda: math.inf)
    for name, step in (entry for path in paths for entry in path):
        floors[name] = max(floors[name], step.floor_m)
        ceilings[name] = min(ceilings[name], step.ceiling_m)
    if clashes := sorted(name for name in floors if floors[name] > ceilings[name] + 1):
        notes.append(f"Procedures disagree on the height at {listed(clashes)}; the higher is used.")
    heights: dict[str, float] = {}
    for path in paths:
        height_m = heights[path[0][0]] = floors[path[0][0]]
        for k, ((_, inner), (name, step)) in enumerate(pairwise(path), 1):
            sloped_m = min(height_m + gradient * apart_m(inner.fix, step.fix), _HIGHEST_M)
            # No higher than a limit further out, unless a limit further in has already lifted it.
            below_m = min(ceilings[further] for further, _ in path[k:])
            height_m = max(min(max(min(sloped_m, below_m), height_m), ceilings[name]), floors[name])
            heights[name] = min(heights.get(name, math.inf), height_m)
    # A shortcut to one runway can leave a fix below the next point on the way to another.
    for path in paths:
        for k in range(len(path) - 2, 0, -1):
            floor_m = max(floors[name] for name, _ in path[: k + 1])
            name, outer = path[k][0], path[k + 1][0]
            heights[name] = min(heights[name], max(heights[outer], floor_m))
    return {name: round(height_m, 2) for name, height_m in heights.items()}


def _segments(
    paths: list[Path], heights: dict[str, float], *, arriving: bool
) -> list[dict[str, Any]]:
    """A limit holds on the leg to its fix and, towards the runway, on the legs beyond.

    Where routes share a leg, its own fixes' tightest limit holds, and the loosest carried one.
    """
    own: dict[tuple[str, str], float] = defaultdict(lambda: math.inf)
    carried: dict[tuple[str, str], float] = defaultdict(float)
    least: dict[tuple[str, str], float] = defaultdict(float)
    for path in paths:
        limits = [step.max_speed_mps for _, step in path]
        for k, ((start, first), (end, last)) in enumerate(pairwise(path)):
            leg = start, end
            own[leg] = min(
                own[leg], last.max_speed_mps, first.max_speed_mps if arriving else math.inf
            )
            carried[leg] = max(carried[leg], min(limits[: k + 1] if arriving else limits[k + 1 :]))
            least[leg] = max(least[leg], last.min_speed_mps)
    segments = []
    for start, end in sorted(leg for leg in own if leg[0] != leg[1]):
        segment: dict[str, Any] = {"from": start, "to": end}
        # At one true airspeed the indicated speed is greatest at the lower end.
        if (limit_mps := min(own[start, end], carried[start, end])) < math.inf:
            lower_m = min(heights[start], heights[end])
            segment["max_speed_mps"] = round(true_airspeed_mps(limit_mps, lower_m), 3)
        if least[start, end]:
            slowest_mps = round(true_airspeed_mps(least[start, end], heights[end]), 3)
            segment["min_speed_mps"] = min(slowest_mps, segment.get("max_speed_mps", math.inf))
        segments.append(segment)
    return segments
