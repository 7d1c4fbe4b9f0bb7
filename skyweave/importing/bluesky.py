"""A BlueSky scenario: each aircraft is a flight, and its route a chain of segments."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from airspace.places import apart_m, between, moved
from protocols.scenario import Scenario, Separation
from skyweave.errors import InputError
from skyweave.files.problems import validated
from skyweave.importing.navdata import bluesky_commands, xplane_files
from skyweave.importing.navdata.bluesky_traffic import Aircraft, Point, Traffic
from skyweave.importing.navdata.fixes import Fix, listed, shortest_chain, waypoint_ids
from skyweave.importing.navdata.overlaps import AIRWAY_WIDTH_M, Leg, Spot, shared_paths
from skyweave.importing.source import Imported, ImportOptions, Source

TITLE = "a BlueSky scenario"
OPTIONS: frozenset[str] = frozenset()

recognises = bluesky_commands.is_scenario
draws_on = xplane_files.is_xplane

_STRAIGHT_ON_S = 1800.0
_MAX_WAIT_S = 3600.0
_SLOWEST_SHARE = 0.8
_LONGEST_LEG_M = 100_000.0
_DRONE_WIDTH_M = 1.0
_DRONE_SEPARATION = {"default_s": 5, "vertical_m": 5}
_CATEGORIES = {
    "super": r"A388|A225",
    "heavy": r"E?A3(0\w?|10?|[345]\w?|ST)|A124|A400|B7[4678]\w|DC10|MD11|L101|IL[789]6"
    r"|C135|C141|C17|C5M?|K35R",
    "light": r"C1[24]0|C1[5789]\d|C162|C20\d|C210|C5[125]\d|P28\w|PA\d\d|DA\d\d|SR2\d"
    r"|BE[239]\w+|PC12|TBM\d|EC[134]\d|EC20|A139",
    "drone": r"M[126]00|AMZN|MNET|PHAN4|MAVIC|HORSEFLY",
}
"""Common ICAO types whose wake category is not medium, and BlueSky's own drones."""


class _Stop(NamedTuple):
    fix: Fix
    alt_m: float
    copy: int = 0
    """A route may visit a waypoint only once, so a second visit is to a copy."""


def read(sources: Sequence[Source], options: ImportOptions) -> Imported:
    own = [source for source in sources if recognises(source)]
    navigation = xplane_files.parse(source for source in sources if source not in own)
    traffic = Traffic([c for source in own for c in bluesky_commands.commands(source)], navigation)
    builder, path = _Builder(), own[0].path
    for aircraft in traffic.aircraft:
        builder.add(aircraft)
    notes = [f"{what}: {listed(names)}." for what, names in builder.remarks.items()]
    if not builder.routes and traffic.aircraft:
        raise InputError(
            f"{path}: none of its routes can be placed, so it holds no airspace; name X-Plane's "
            "fix.dat and nav.dat too, or a scenario that defines the points with DEFWPT",
            *notes,
        )
    if not builder.routes:
        points = f"defines {traffic.defined:,} points but " if traffic.defined else ""
        raise InputError(
            f"{path}: it {points}has no aircraft and no route, so it holds no airspace; "
            "name it together with a scenario that has CRE or ADDWPT commands"
        )
    if traffic.ignored:
        counts = (f"{verb} ({n:,})" for verb, n in sorted(traffic.ignored.items()))
        notes.append(f"Ignored commands: {listed(counts, 60)}.")
    if builder.flights:
        notes.append(
            f"Each flight may start up to {_MAX_WAIT_S:,.0f} s late, and fly "
            f"{1 - _SLOWEST_SHARE:.0%} slower than its least speed."
        )
    document = {"name": own[0].stem, "credit": " ".join(navigation.credits) or None}
    return Imported(validated(Scenario, document | builder.document(), path), tuple(notes))


class _Builder:
    def __init__(self) -> None:
        self.routes: list[list[_Stop]] = []
        self.flights: list[tuple[dict[str, Any], list[_Stop]]] = []
        self.remarks: dict[str, list[str]] = {}
        self._callsigns = Counter[str]()

    def _remark(self, what: str, *names: str) -> None:
        if names:
            self.remarks.setdefault(what, []).extend(names)

    def add(self, aircraft: Aircraft) -> None:
        start, name = aircraft.start, aircraft.callsign
        points = [p for p in (start, *aircraft.route, aircraft.destination) if p is not None]
        unknown = [point.name for point in points if not point.choices]
        self._remark("Left out, since no file gives their positions", *unknown)
        if start is not None and not start.choices:
            return self._remark("Skipped, since their start has no position", name)
        points = [point for point in points if point.choices]
        fixes = shortest_chain([point.choices for point in points])
        heights = _heights_m(aircraft, points, fixes)
        speeds = [p.speed.true_mps(h) for p, h in zip(points, heights, strict=True) if p.speed]
        if aircraft.selected_speed:
            speeds.append(aircraft.selected_speed.true_mps(heights[0]))
        speeds = [speed for speed in speeds if speed > 0]
        if start is not None and not speeds:
            return self._remark("Skipped, since they are given no speed", name)
        stops = _distinct(fixes, heights)
        if len(stops) == 1 and start is not None:
            self._remark("With no route to follow, these fly straight ahead", name)
            aloft_s = (aircraft.deleted_s or math.inf) - aircraft.created_s
            ahead_m = max(speeds) * max(min(aloft_s, _STRAIGHT_ON_S), 1.0)
            end = moved(fixes[0], math.radians(aircraft.heading_deg or 0.0), ahead_m)
            end_m = heights[0] if aircraft.selected_alt_m is None else aircraft.selected_alt_m
            stops = _distinct([fixes[0], Fix("", *end)], [heights[0], end_m])
        if len(stops) < 2:
            return self._remark("Skipped, since they have fewer than two points", name)
        self.routes.append(stops)
        if start is None:
            return self._remark("Templates, which give a route and no flight", name)
        self._callsigns[name] += 1
        kinds = (kind for kind, types in _CATEGORIES.items() if re.fullmatch(types, aircraft.type))
        flight = {
            "id": name if self._callsigns[name] == 1 else f"{name}#{self._callsigns[name]}",
            "category": next(kinds, "medium"),
            "min_speed_mps": round(_SLOWEST_SHARE * min(speeds), 3),
            "max_speed_mps": round(max(speeds), 3),
            "ready_s": aircraft.created_s,
            "max_wait_s": _MAX_WAIT_S,
        }
        return self.flights.append((flight, stops))

    def document(self) -> dict[str, Any]:
        ids = _ids(list(dict.fromkeys(stop for route in self.routes for stop in route)))
        spots = {name: Spot(stop.fix.lat, stop.fix.lon, stop.alt_m) for stop, name in ids.items()}
        drones = self.flights and all(flight["category"] == "drone" for flight, _ in self.flights)
        rules = Separation.model_validate(_DRONE_SEPARATION if drones else {})
        paths = shared_paths(
            ((ids[start], ids[end]) for route in self.routes for start, end in pairwise(route)),
            spots,
            _DRONE_WIDTH_M if drones else AIRWAY_WIDTH_M,
            rules.vertical_m,
        )
        legs = dict.fromkeys(leg for path in paths.values() for leg in pairwise(path))
        segments = _in_short_pieces(legs, spots)
        return {
            "separation": rules,
            "waypoints": [{"id": name, **spot._asdict()} for name, spot in spots.items()],
            "segments": [{"from": start, "to": end} for start, end in segments],
            "flights": [
                {**flight, "origin": ids[route[0]], "destination": ids[route[-1]]}
                for flight, route in self.flights
            ],
        }


def _in_short_pieces(legs: Iterable[Leg], spots: dict[str, Spot]) -> list[Leg]:
    """Adds points to `spots` along long legs, so that a flat map draws them as they are flown."""
    pieces: list[Leg] = []
    for leg in legs:
        low, high = sorted(leg)
        start, end = spots[low], spots[high]
        count = math.ceil(apart_m(start, end) / _LONGEST_LEG_M)
        inner = [f"{low}~{high}/{k}" for k in range(1, count)]
        for k, name in enumerate(inner, 1):
            lat, lon = between(start, end, k / count)
            alt_m = start.alt_m + (end.alt_m - start.alt_m) * k / count
            spots[name] = Spot(round(lat, 7), round(lon, 7), round(alt_m, 2))
        path = [low, *inner, high]
        pieces += pairwise(path if leg[0] == low else path[::-1])
    return pieces


def _heights_m(aircraft: Aircraft, points: list[Point], fixes: list[Fix]) -> list[float]:
    """A point without a height lies on the slope between its neighbours that have one."""
    along_m = list(accumulate((apart_m(a, b) for a, b in pairwise(fixes)), initial=0.0))
    given = [(m, p.alt_m) for m, p in zip(along_m, points, strict=False) if p.alt_m is not None]
    if len(given) == 1 and aircraft.selected_alt_m is not None and along_m[-1] > 0:
        given.append((along_m[-1], aircraft.selected_alt_m))
    places, heights = zip(*given or [(0.0, 0.0)], strict=True)
    sloped = np.interp(along_m, places, heights).tolist()
    return [h if p.alt_m is None else p.alt_m for p, h in zip(points, sloped, strict=False)]


def _distinct(fixes: list[Fix], heights_m: list[float]) -> list[_Stop]:
    stops: list[_Stop] = []
    visits = Counter[_Stop]()
    for fix, height_m in zip(fixes, heights_m, strict=True):
        if not stops or apart_m(stops[-1].fix, fix) >= 1:
            stop = _Stop(
                fix._replace(lat=round(fix.lat, 7), lon=round(fix.lon, 7)), round(height_m, 2)
            )
            stops.append(stop._replace(copy=visits[stop]))
            visits[stop] += 1
    return stops


def _ids(stops: list[_Stop]) -> dict[_Stop, str]:
    """A name at several heights is numbered, as `NIK/2`; a bare position is `P1`, `P2`, ..."""
    names = waypoint_ids(stop.fix for stop in stops if stop.fix.name)
    taken = {name for name, _ in names.values()}
    uses = Counter[str]()
    ids = {}
    for stop in stops:
        stem = names[stop.fix][0] if stop.fix.name else ""
        uses[stem] += 1
        name = stem
        while not name or (uses[stem] > 1 and name in taken):
            name = f"{stem}/{uses[stem]}" if stem else f"P{uses[stem]}"
            if name in taken:
                uses[stem] += 1
        taken.add(name)
        ids[stop] = name
    return ids
