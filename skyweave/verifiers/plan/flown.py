"""The segments that a plan flies, without their directions, and which of them come close."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from skyweave.verifiers import sphere
from skyweave.verifiers.plan.chart import Chart
from skyweave.verifiers.plan.traffic import Traffic
from skyweave.verifiers.sphere import Floats, Ints

_MAX_PIECES = 200_000
_LENGTH_ROUNDING_M = 0.499
_ROW_ROUNDING_DEG = 1e-7

Flags = NDArray[np.bool_]


class FlownLines:
    """A line runs from its lower-numbered waypoint, and is cut into pieces of like length."""

    def __init__(self, traffic: Traffic) -> None:
        self.chart = chart = traffic.chart
        self.legs = traffic.legs[chart.arc_m[traffic.segment[traffic.legs]] > 0]
        """The legs that cover ground."""
        segment, size = traffic.segment[self.legs], len(chart.index)
        start, end = chart.start[segment], chart.end[segment]
        self.forward = start < end
        keys, self.of_leg = np.unique(
            np.minimum(start, end) * size + np.maximum(start, end), return_inverse=True
        )
        self.ends = np.column_stack(np.divmod(keys, max(size, 1)))
        self.length_m = sphere.arc_m(*chart.points[self.ends.T])
        as_drawn = np.abs(chart.length_m - chart.arc_m)[segment] <= _LENGTH_ROUNDING_M
        self._to_scale = np.bincount(self.of_leg, as_drawn, len(keys)) > 0
        self.owner, self.near, self.far, self.piece_pairs = self._pieces()

    def _pieces(self) -> tuple[Ints, Floats, Floats, Ints]:
        """Each piece's line and ends, and the pairs of pieces of two lines that may be close."""
        length_m = self.length_m
        if len(length_m) < 2:
            return np.zeros(0, int), np.zeros((0, 3)), np.zeros((0, 3)), np.zeros((0, 2), int)
        piece_m = min(max(float(np.median(length_m)), length_m.sum() / _MAX_PIECES), 500e3)
        counts = np.ceil(length_m / piece_m).astype(np.int64)
        owner, step = sphere.spread(counts)
        a, b = self.chart.points[self.ends[owner].T]
        near, far = (sphere.between(a, b, (step + k) / counts[owner]) for k in (0, 1))
        beside_m = min(0.03 * length_m.max(), 2 * self.chart.scenario.separation.vertical_m)
        pairs = KDTree((near + far) / 2).query_pairs(
            (1.02 * piece_m + beside_m) / sphere.RADIUS_M, output_type="ndarray"
        )
        return owner, near, far, pairs[owner[pairs[:, 0]] != owner[pairs[:, 1]]]

    @cached_property
    def close_pairs(self) -> Ints:
        """Pairs of lines that may run together, left out where positions are a mere diagram."""
        count = len(self.ends)
        one, other = self.owner[self.piece_pairs].T
        one, other = np.divmod(np.unique(one * count + other), max(count, 1))
        real = self._to_scale[one] & self._to_scale[other]
        if real.any() and (part := _parts_of_a_row(self.chart)) is not None:
            real &= part[self.ends[one, 0]] != part[self.ends[other, 0]]
        return np.column_stack([one[real], other[real]])

    def joined(self, pairs: Ints) -> Flags:
        """Whether the two lines of each pair share a waypoint."""
        ends = self.ends[pairs]
        return np.asarray((ends[:, 0, :, None] == ends[:, 1, None, :]).any(axis=(1, 2)))

    def height_m(self, line: Ints, share: Floats) -> Floats:
        low, high = (self.chart.alt_m[self.ends[line, k]] for k in (0, 1))
        return np.asarray(low + share * (high - low))

    def width_m(self, pairs: Ints) -> Floats:
        """Within this, two lines are one. A little short, so that rounding decides nothing."""
        shorter_m = self.length_m[pairs].min(axis=1)
        most_m = self.chart.scenario.separation.vertical_m
        return np.asarray(
            0.99 * np.minimum(shorter_m / np.where(self.joined(pairs), 500, 50), most_m)
        )

    def foot(self, line: Ints, waypoint: Ints) -> tuple[Floats, Floats]:
        """The share of a line that is abeam of a waypoint, and the waypoint's distance from it.

        The line may be the great circle, the straight line on a flat chart, or any in between.
        """
        chart, (u, v), length_m = self.chart, self.ends[line].T, self.length_m[line]
        origin = chart.points[u]
        ahead = sphere.heading(origin, chart.points[v])
        left, offset = np.cross(origin, ahead), chart.points[waypoint] - origin
        along = np.arctan2(sphere.dot(offset, ahead), 1 + sphere.dot(offset, origin))
        share = along * sphere.RADIUS_M / length_m
        flown, turn = share.clip(0, 1), chart.lon[v] - chart.lon[u]
        flat = sphere.vectors(
            chart.lat[u] + flown * (chart.lat[v] - chart.lat[u]),
            chart.lon[u] + flown * (turn - 360 * np.round(turn / 360)),
        )
        most_m = np.minimum(length_m / 100, min(chart.scenario.separation.vertical_m, 1000))
        flat_m = (sphere.dot(flat - origin, left) * sphere.RADIUS_M).clip(-most_m, most_m)
        aside_m = sphere.dot(offset, left) * sphere.RADIUS_M
        return share, np.abs(aside_m - aside_m.clip(np.minimum(flat_m, 0), np.maximum(flat_m, 0)))

    def label(self, line: int) -> str:
        return "-".join(self.chart.scenario.waypoints[w].id for w in self.ends[line])


def users(line_of_user: Ints, wanted: Ints) -> tuple[Ints, Ints]:
    """Pairs each place in `wanted`, a list of lines, with every user of its line."""
    by_line = np.argsort(line_of_user, kind="stable")
    counts = np.bincount(line_of_user)
    place, step = sphere.spread(counts[wanted])
    return place, by_line[(np.cumsum(counts) - counts)[wanted][place] + step]


def _parts_of_a_row(chart: Chart) -> Ints | None:
    """If the waypoints are drawn in one straight, level row: the connected part of each."""
    flat = np.column_stack([np.unwrap(chart.lon, period=360), chart.lat])
    flat -= flat.mean(axis=0)
    across = np.linalg.svd(flat, full_matrices=False)[2][-1]
    if (chart.alt_m != chart.alt_m[0]).any() or np.abs(flat @ across).max() > _ROW_ROUNDING_DEG:
        return None
    size = len(flat)
    graph = csr_array((np.ones(len(chart.start)), (chart.start, chart.end)), shape=(size, size))
    return connected_components(graph, directed=False)[1].astype(np.int64)
