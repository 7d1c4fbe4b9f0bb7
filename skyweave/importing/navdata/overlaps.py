"""Makes segments that run along one line share their waypoints.

Where one route runs A to C and another A to B to C, both become the second. Then a flight may turn
at B, and the routes are one even where B's published position is well off the line.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from airspace.geometry import EARTH_RADIUS_M, unit_vectors
from airspace.places import apart_m, bearing_rad, offsets_m
from airspace.units import NAUTICAL_MILE_M

AIRWAY_WIDTH_M = 0.1 * NAUTICAL_MILE_M
"""Lines within this of each other are one line, given the rounding of published positions."""
_MAX_PASSES = 8

Leg = tuple[str, str]


class Spot(NamedTuple):
    lat: float
    lon: float
    alt_m: float = 0.0


def shared_paths(
    legs: Iterable[Leg], spots: Mapping[str, Spot], width_m: float, vertical_m: float = math.inf
) -> dict[Leg, list[str]]:
    """For each leg, the waypoints to fly it by: its ends, and any of a route along it."""
    paths = {leg: list(leg) for leg in legs}
    for _ in range(_MAX_PASSES):
        lines = sorted({(min(leg), max(leg)) for p in paths.values() for leg in pairwise(p)})
        inside = _flown_over(lines, spots, width_m, vertical_m)
        if not inside:
            break
        inside |= {(end, start): names[::-1] for (start, end), names in inside.items()}
        for leg, path in paths.items():
            longer = [n for a, b in pairwise(path) for n in (a, *inside.get((a, b), ()))]
            paths[leg] = [*dict.fromkeys(name for name in longer if name != leg[1]), leg[1]]
    return paths


def _flown_over(
    lines: list[Leg], spots: Mapping[str, Spot], width_m: float, vertical_m: float
) -> dict[Leg, list[str]]:
    from scipy.spatial import KDTree

    if not lines:
        return {}
    neighbours: dict[str, list[str]] = defaultdict(list)
    for one, other in lines:
        neighbours[one].append(other)
        neighbours[other].append(one)
    names = list(neighbours)
    index = {name: k for k, name in enumerate(names)}
    lat, lon, _ = np.array([spots[name] for name in names]).T
    points = EARTH_RADIUS_M * unit_vectors(lat, lon)
    tree = KDTree(points)
    starts, ends = (points[[index[line[side]] for line in lines]] for side in (0, 1))
    poles = np.cross(starts, ends - starts)
    poles /= np.maximum(np.linalg.norm(poles, axis=1, keepdims=True), 1e-9)
    reach_m = np.linalg.norm(ends - starts, axis=1) / 2
    found = {}
    for line, middle, radius_m, pole in zip(
        lines, (starts + ends) / 2, reach_m, poles, strict=True
    ):
        near = np.array(tree.query_ball_point(middle, radius_m), dtype=int)
        start, end = spots[line[0]], spots[line[1]]
        on_it = [
            name
            for name in (names[k] for k in near[np.abs(points[near] @ pole) < width_m])
            if name not in line
            # Segments that share an end close in on each other, whatever their heights.
            and _lies_on(
                spots[name],
                start,
                end,
                width_m,
                math.inf if set(line) & set(neighbours[name]) else vertical_m,
            )
            and any(
                _along(spots[name], spots[other], start, end, width_m) for other in neighbours[name]
            )
        ]
        if on_it:
            found[line] = sorted(on_it, key=lambda name: (apart_m(start, spots[name]), name))
    return found


def _lies_on(spot: Spot, start: Spot, end: Spot, width_m: float, vertical_m: float) -> bool:
    length_m = apart_m(start, end)
    ahead_m, aside_m = offsets_m(start, bearing_rad(start, end), spot)
    if abs(aside_m) >= width_m or not 2 * width_m < ahead_m < length_m - 2 * width_m:
        return False
    line_m = start.alt_m + (end.alt_m - start.alt_m) * ahead_m / length_m
    return abs(spot.alt_m - line_m) < vertical_m


def _along(spot: Spot, other: Spot, start: Spot, end: Spot, width_m: float) -> bool:
    """Whether the segment from `spot` to `other` stays on the line until one of them ends."""
    if apart_m(spot, other) < 10 * width_m:
        return False
    return abs(offsets_m(start, bearing_rad(start, end), other)[1]) < width_m or any(
        _lies_on(own, spot, other, width_m, math.inf) for own in (start, end)
    )
