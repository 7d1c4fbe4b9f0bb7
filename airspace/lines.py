"""Segments as arcs in space, whichever way they are flown."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from airspace.arrays import Flags, Ints, dot
from airspace.geometry import EARTH_RADIUS_M, Floats, lat_lon, unit_vectors

SAME_PLACE_M = 0.02
"""Points closer than this are one point."""

_LINES_PER_QUERY = 2048
_MOST_BOW_M, _MOST_BOW_SHARE = 1000.0, 0.01


class Crossing(NamedTuple):
    """Two lines, and how far along each of them they meet, from 0 to 1."""

    line: int
    share: float
    other: int
    other_share: float


class Lines:
    """`points` are unit vectors, and each row of `ends` holds two indices into them."""

    def __init__(self, points: Floats, alt_m: Floats, ends: Ints) -> None:
        self.ends = ends
        self.start, self.end = points[ends[:, 0]], points[ends[:, 1]]
        self._start_m = alt_m[ends[:, 0]]
        self.rise_m = alt_m[ends[:, 1]] - self._start_m
        self.chord = np.linalg.norm(self.end - self.start, axis=1)
        self.length_m = 2 * EARTH_RADIUS_M * np.arcsin(np.minimum(self.chord / 2, 1.0))
        # Crossing with the difference keeps precision on arcs of a few metres.
        normal = np.cross(self.start, self.end - self.start)
        with np.errstate(divide="ignore", invalid="ignore"):
            self.pole: Floats = normal / np.linalg.norm(normal, axis=1, keepdims=True)
        self._ahead = np.cross(self.pole, self.start)
        # A bow is at most length² tan(latitude) / 7 radii; the steeper end stands for the line.
        sine = np.maximum(np.abs(self.start[:, 2]), np.abs(self.end[:, 2]))
        tangent = sine / np.sqrt(np.maximum(1 - sine**2, 1e-12))
        self.most_bow_m: Floats = np.minimum(
            self.length_m * np.minimum(self.chord * tangent / 6, _MOST_BOW_SHARE), _MOST_BOW_M
        )

    def neighbours(self, margin_m: Floats) -> Iterator[tuple[Ints, Ints]]:
        """In batches, every pair of lines that may come within the sum of their margins."""
        flown = np.flatnonzero(self.length_m > 0)
        if len(flown) < 2:
            return
        # Boxes around the arcs, as seen from far above the middle of the network.
        _, axes = np.linalg.eigh(self.start.T @ self.start)
        a, b = self.start[flown] @ axes[:, :2], self.end[flown] @ axes[:, :2]
        # An arc bulges from its chord by at most chord² / 4.
        margin = (self.chord**2 / 4 + (margin_m + SAME_PLACE_M) / EARTH_RADIUS_M)[flown, None]
        low, high = np.minimum(a, b) - margin, np.maximum(a, b) + margin
        boxes = np.asarray(shapely.box(low[:, 0], low[:, 1], high[:, 0], high[:, 1]))
        tree = shapely.STRtree(boxes)
        for first in range(0, len(flown), _LINES_PER_QUERY):
            one, other = tree.query(boxes[first : first + _LINES_PER_QUERY])
            once = one + first < other
            yield flown[one[once] + first], flown[other[once]]

    def joined(self, a: Ints, b: Ints) -> Flags:
        """Whether each pair shares a waypoint."""
        return np.asarray((self.ends[a, :, None] == self.ends[b, None, :]).any(axis=(1, 2)))

    def sine(self, a: Ints, b: Ints) -> Floats:
        """Of the angle between each pair."""
        return np.asarray(np.linalg.norm(np.cross(self.pole[a], self.pole[b]), axis=1))

    def height_m(self, line: Ints, share: Floats) -> Floats:
        return self._start_m[line] + share * self.rise_m[line]

    def aside_m(self, line: Ints, point: Floats) -> Floats:
        """How far each point is to the left of its line's great circle."""
        return EARTH_RADIUS_M * dot(point - self.start[line], self.pole[line])

    def abeam(self, line: Ints, point: Floats) -> tuple[Floats, Floats]:
        """The share of each line at which it passes a point, and by how many metres it misses.

        A line that was drawn straight on a flat chart bows away from its great circle. Whatever
        lies between the two is on the line.
        """
        start = self.start[line]
        turned = np.arctan2(dot(point - start, self._ahead[line]), dot(point, start))
        share = turned * EARTH_RADIUS_M / self.length_m[line]
        (lat, lon), (end_lat, end_lon) = lat_lon(start), lat_lon(self.end[line])
        done, east = share.clip(0, 1), (end_lon - lon + 180) % 360 - 180
        charted = unit_vectors(lat + done * (end_lat - lat), lon + done * east)
        most_m = self.most_bow_m[line]
        bow_m = self.aside_m(line, charted).clip(-most_m, most_m)
        return share, np.maximum(np.abs(self.aside_m(line, point) - bow_m / 2) - abs(bow_m) / 2, 0)
