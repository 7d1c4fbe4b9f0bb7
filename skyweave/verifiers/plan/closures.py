"""No flight is in a closed place while it is closed."""

from collections.abc import Iterator

import numpy as np
import shapely

from protocols.geojson import MultiPolygon
from skyweave.verifiers import sphere
from skyweave.verifiers.plan.chart import TOLERANCE_S
from skyweave.verifiers.plan.traffic import Traffic
from skyweave.verifiers.report import Violation
from skyweave.verifiers.sphere import Floats, Ints

_EDGE_TOLERANCE_DEG = 2e-6
_STEP_M = 800.0


def closed_places(traffic: Traffic) -> Iterator[Violation]:
    chart, all_legs = traffic.chart, traffic.legs
    history_s = traffic.history_s[traffic.flight] + TOLERANCE_S
    for k, closure in enumerate(chart.scenario.closures):
        if closure.from_s is not None and closure.from_s == closure.to_s:
            continue
        from_s = -np.inf if closure.from_s is None else closure.from_s + TOLERANCE_S
        to_s = np.inf if closure.to_s is None else closure.to_s - TOLERANCE_S
        since_s = np.maximum(from_s, history_s)
        not_over = since_s < to_s
        stops = np.flatnonzero(not_over & (traffic.arrive_s < to_s) & (traffic.leave_s > since_s))
        legs = all_legs[
            not_over[all_legs]
            & (traffic.leave_s[all_legs] < to_s)
            & (traffic.arrive_s[all_legs + 1] > since_s[all_legs])
        ]
        if closure.waypoint is not None:
            place = closure.waypoint
            inside = stops[traffic.place[stops] == chart.index[place]]
        elif closure.segment is not None:
            place = "the segment {}-{}".format(*closure.segment)
            u, v = (chart.index[name] for name in closure.segment)
            closed = [chart.segment_index[e] for e in ((u, v), (v, u)) if e in chart.segment_index]
            inside = legs[np.isin(traffic.segment[legs], closed)]
        elif closure.area is not None:
            place = f"the area of closure {closure.id or k}"
            inside = _in_area(traffic, closure.area, stops, legs, since_s[legs], to_s)
        for stop in {traffic.flight[stop]: stop for stop in inside}.values():
            yield traffic.violation("closure", stop, f"uses {place} while it is closed")


def _in_area(
    traffic: Traffic, area: MultiPolygon, stops: Ints, legs: Ints, from_s: Floats, to_s: float
) -> Ints:
    """Those of the stops and legs that are in the area at some moment between the two times."""
    parts = []
    for rings in area.coordinates:
        outline, *holes = ([position[:2] for position in ring] for ring in rings)
        parts.append(shapely.make_valid(shapely.Polygon(outline, holes)))
    shape = shapely.union_all(parts).buffer(-_EDGE_TOLERANCE_DEG)
    shapely.prepare(shape)
    left_s = traffic.leave_s[legs]
    taken_s = np.maximum(traffic.arrive_s[legs + 1] - left_s, 1e-9)
    first, last = (((time - left_s) / taken_s).clip(0, 1) for time in (from_s, to_s))
    a, b = traffic.points[legs], traffic.points[legs + 1]
    counts = (sphere.arc_m(a, b) // _STEP_M).astype(np.int64) + 1
    leg, step = sphere.spread(counts)
    shares = (first[leg] + (last - first)[leg] * (step + k) / counts[leg] for k in (0, 1))
    (lat1, lon1), (lat2, lon2) = (sphere.degrees(sphere.between(a[leg], b[leg], s)) for s in shares)
    lon2 += 360 * np.round((lon1 - lon2) / 360)
    found = []
    for turn in (0.0, -360.0, 360.0):
        found.append(
            stops[shapely.intersects_xy(shape, traffic.lon[stops] + turn, traffic.lat[stops])]
        )
        found.append(legs[leg[_touching(shape, lon1 + turn, lat1, lon2 + turn, lat2)]])
    return np.unique(np.concatenate(found))


def _touching(shape: shapely.Geometry, x1: Floats, y1: Floats, x2: Floats, y2: Floats) -> Ints:
    west, south, east, north = shapely.bounds(shape)
    across = (np.maximum(x1, x2) >= west) & (np.minimum(x1, x2) <= east)
    near = np.flatnonzero(across & (np.maximum(y1, y2) >= south) & (np.minimum(y1, y2) <= north))
    lines = shapely.linestrings(np.column_stack([x1, y1, x2, y2])[near].reshape(-1, 2, 2))
    return np.asarray(near[shapely.intersects(shape, lines)])
