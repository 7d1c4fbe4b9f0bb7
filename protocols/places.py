"""A place given by its position, and the waypoint that stands for it."""

import re
from collections.abc import Sequence

import numpy as np

from airspace.geometry import EARTH_RADIUS_M, distance_m, unit_vectors
from protocols.quantities import Height, Latitude, Longitude
from protocols.record import Record
from protocols.scenario import Segment, Waypoint

LEAST_REACH_M = 2000.0
"""A place may lie this far from every waypoint, or as far as the longest segment is long."""

_SAME_SPOT_M = 0.5
_DEGREES = r"\s*([+-]?\d{1,3}\.\d+)\s*"
_PAIR = re.compile(rf"\(?{_DEGREES}[,; ]{_DEGREES}\)?")


class Place(Record):
    """A position that snaps to the nearest waypoint."""

    lat: Latitude
    lon: Longitude
    alt_m: Height | None = None


def position_in(text: str) -> dict[str, str] | None:
    """Reads `51.5, -0.12`. The decimal points tell it from a list of two numbered waypoints."""
    match = _PAIR.fullmatch(text)
    return {"lat": match[1], "lon": match[2]} if match else None


class Gazetteer:
    def __init__(self, waypoints: Sequence[Waypoint], segments: Sequence[Segment]) -> None:
        from scipy.spatial import KDTree

        # A waypoint on no segment is no use to a flight.
        joined = {end for segment in segments for end in (segment.from_, segment.to)}
        self._waypoints = [w for w in waypoints if w.id in joined] or list(waypoints)
        lat, lon = np.array([(w.lat, w.lon) for w in self._waypoints]).reshape(-1, 2).T
        self._tree = KDTree(unit_vectors(lat, lon) * EARTH_RADIUS_M)
        row = {waypoint.id: k for k, waypoint in enumerate(self._waypoints)}
        ends = [(row[s.from_], row[s.to]) for s in segments if s.from_ in row and s.to in row]
        a, b = np.array(ends, dtype=int).reshape(-1, 2).T
        self.reach_m = float(distance_m(lat[a], lon[a], lat[b], lon[b]).max(initial=LEAST_REACH_M))

    def snap(self, place: Place) -> tuple[str, float]:
        """The nearest waypoint, and its distance. Of a stack of them, the lowest or the nearest
        to `alt_m`. Raises `ValueError` if none is in reach."""
        if not self._waypoints:
            raise ValueError("there is no waypoint for it to snap to; add some")
        name, away_m = self._nearest(place.lat, place.lon, place.alt_m)
        if away_m > self.reach_m:
            swapped = abs(place.lon) <= 90 and self._nearest(place.lon, place.lat)[1] < self.reach_m
            mend = "swap latitude and longitude" if swapped else "correct it, or use a wider map"
            raise ValueError(
                f"{place.lat:g}, {place.lon:g} is {away_m / 1000:,.1f} km from the nearest "
                f"waypoint, {name!r}; {mend}"
            )
        return name, away_m

    def _nearest(self, lat: float, lon: float, alt_m: float | None = None) -> tuple[str, float]:
        point = unit_vectors(lat, lon) * EARTH_RADIUS_M
        first = self._tree.data[self._tree.query(point)[1]]
        stack = [
            self._waypoints[k] for k in sorted(self._tree.query_ball_point(first, _SAME_SPOT_M))
        ]
        best = min(stack, key=lambda w: w.alt_m if alt_m is None else abs(w.alt_m - alt_m))
        return best.id, float(distance_m(lat, lon, best.lat, best.lon))
