"""X-Plane's airway network."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from airspace.places import apart_m
from airspace.units import FOOT_M
from protocols.scenario import Scenario
from skyweave.errors import InputError
from skyweave.files.problems import validated
from skyweave.importing.navdata.fixes import Fix, listed, shortest_chain, waypoint_ids
from skyweave.importing.navdata.overlaps import AIRWAY_WIDTH_M, Spot, shared_paths
from skyweave.importing.navdata.xplane_files import (
    Airway,
    NavData,
    Reference,
    is_xplane,
    parse,
)
from skyweave.importing.source import Imported, ImportOptions, Source

TITLE = "X-Plane navigation data"
OPTIONS = frozenset({"bbox"})

recognises = is_xplane

_PREFERRED_FT = 24_500.0
"""Where much of the world's lower airways end and its upper airways begin, so it lies in both."""

Band = tuple[float, float]
Legs = dict[tuple[str, str], set[Band]]
"""Each way that can be flown, with the base and top of the airways along it."""


def read(sources: Sequence[Source], options: ImportOptions) -> Imported:
    data, path = parse(sources), sources[0].path
    if not data.airways:
        raise InputError(
            f"{path}: this holds {len(data.points):,} points but no airways, so no airspace; "
            "name awy.dat too"
        )
    notes: list[str] = []
    airways = list(_located(data, notes))
    if not airways:
        raise InputError(f"{path}: these airways only name their points; add fix.dat and nav.dat")
    inside = [way for way in airways if all(options.in_bbox(f.lat, f.lon) for f in way[:2])]
    if len(inside) < len(airways):
        notes.append(f"Airway segments not wholly in the box: {len(airways) - len(inside):,}.")
    ids = waypoint_ids(fix for way in inside for fix in way[:2])
    places = dict(sorted(ids.values()))
    legs: Legs = defaultdict(set)
    for start, end, way in inside:
        ends = ids[start][0], ids[end][0]
        for leg in (ends, ends[::-1]) if way.two_way else (ends,):
            if apart_m(places[leg[0]], places[leg[1]]) > 0:
                legs[leg].add((way.base_ft, way.top_ft))
    if not legs:
        raise InputError(f"{path}: no airway lies in the box; give --bbox as W,S,E,N in degrees")
    if repeated := [name for name, fix in places.items() if name != fix.name]:
        notes.append(f"Names that occur at several places are told apart: {listed(repeated)}.")
    legs = _without_overlaps(legs, places, notes)
    levels_ft = _levels_ft(legs)
    outside = {
        frozenset(leg)
        for leg, bands in legs.items()
        if not all(any(base <= levels_ft[end] <= top for base, top in bands) for end in leg)
    }
    notes.append(
        "Each point has one level, the nearest to FL245 that suits most of its airways. Segments "
        f"that this takes outside their published levels: {len(outside):,}."
    )
    if all(way.two_way for _, _, way in airways):
        notes.append("The file marks no one-way airways, so every segment is two-way.")
    document = {
        "name": "airways",
        "credit": f"X-Plane navigation data. Not for navigation. {' '.join(data.credits)}",
        "waypoints": [
            {
                "id": name,
                "lat": fix.lat,
                "lon": fix.lon,
                "alt_m": round(levels_ft[name] * FOOT_M, 2),
            }
            for name, fix in places.items()
            if name in levels_ft
        ],
        "segments": [
            {"from": start, "to": end, "two_way": (end, start) in legs}
            for start, end in sorted(legs)
            if start < end or (end, start) not in legs
        ],
    }
    return Imported(validated(Scenario, document, path), tuple(notes))


def _located(data: NavData, notes: list[str]) -> Iterator[tuple[Fix, Fix, Airway]]:
    known: dict[Reference, list[Fix]] = defaultdict(list)
    for kind, fix in data.points:
        known[Reference(fix.name, fix.region, kind)].append(fix)
    missing = []
    for way in data.airways:
        choices = [[end] if isinstance(end, Fix) else known[end] for end in way[:2]]
        if all(choices):
            start, end = shortest_chain(choices)
            yield start, end, way
        else:
            missing.append(f"{way.name} from {way.start.name} to {way.end.name}")
    if missing:
        notes.append(f"Skipped, as a point is in none of the files: {listed(sorted(missing))}.")


def _without_overlaps(given: Legs, places: dict[str, Fix], notes: list[str]) -> Legs:
    spots = {name: Spot(fix.lat, fix.lon) for name, fix in places.items()}
    paths = shared_paths(given, spots, AIRWAY_WIDTH_M)
    legs: Legs = defaultdict(set)
    for whole, path in paths.items():
        for leg in pairwise(path):
            legs[leg] |= given[whole]
    if split := {frozenset(whole) for whole, path in paths.items() if len(path) > 2}:
        notes.append(f"Segments led through the points of an airway along them: {len(split):,}.")
    return legs


def _levels_ft(legs: Legs) -> dict[str, float]:
    through: dict[str, list[set[Band]]] = defaultdict(list)
    for leg, bands in legs.items():
        for end in leg:
            through[end].append(bands)
    return {name: _best_level_ft(own) for name, own in through.items()}


def _best_level_ft(legs: list[set[Band]]) -> float:
    def merit(level: float) -> tuple[int, float, float]:
        suited = sum(any(base <= level <= top for base, top in bands) for bands in legs)
        return suited, -math.fabs(level - _PREFERRED_FT), level

    return max({min(max(_PREFERRED_FT, base), top) for own in legs for base, top in own}, key=merit)
