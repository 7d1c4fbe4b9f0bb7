"""Where segments cross or touch, in three dimensions, without sharing a waypoint."""

from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from airspace.geometry import EARTH_RADIUS_M, Floats, along

SAME_PLACE_M = 0.02
"""Points closer than this are one point."""

_PARALLEL_SINE = 1e-6
_LINES_PER_QUERY = 2048


class Crossing(NamedTuple):
    """Two lines, and how far along each of them they meet, from 0 to 1."""

    line: int
    share: float
    other: int
    other_share: float


def find_crossings(
    points: Floats, alt_m: Floats, lines: NDArray[np.int64], vertical_m: float
) -> list[Crossing]:
    """`points` are unit vectors, and each row of `lines` holds two indices into them."""
    if len(lines) < 2:
        return []
    start, end = points[lines[:, 0]], points[lines[:, 1]]
    boxes = _bounding_boxes(start, end)
    tree = shapely.STRtree(boxes)
    found: list[Crossing] = []
    for first in range(0, len(lines), _LINES_PER_QUERY):
        a, b = tree.query(boxes[first : first + _LINES_PER_QUERY])
        a = a + first
        keep = (a < b) & (lines[a, :, None] != lines[b, None, :]).all(axis=(1, 2))
        a, b = a[keep], b[keep]
        on_a, on_b = _meeting_shares(start[a], end[a], start[b], end[b])
        height_a, height_b = (
            alt_m[lines[k, 0]] + share * (alt_m[lines[k, 1]] - alt_m[lines[k, 0]])
            for k, share in ((a, on_a), (b, on_b))
        )
        # The allowance keeps levels that are exactly the minimum apart separated despite rounding.
        doubt_m = _height_doubt_m(start, end, alt_m[lines[:, 1]] - alt_m[lines[:, 0]], a, b)
        close = np.abs(height_a - height_b) < vertical_m - 1e-7 + doubt_m
        found += map(Crossing, *(column[close].tolist() for column in (a, on_a, b, on_b)))
    return sorted(found)


def _height_doubt_m(
    start: Floats, end: Floats, rise_m: Floats, a: NDArray[np.intp], b: NDArray[np.intp]
) -> Floats:
    """How much nearer in height two sloping lines may be if flown straight on a flat chart.

    Such a line strays from its great circle by up to length² tan(latitude) / 4 radians, which
    moves the crossing. Under a metre, as on every street, is no doubt at all.
    """
    doubt_m = np.zeros(len(a))
    sloping = np.flatnonzero((rise_m[a] != 0) | (rise_m[b] != 0))
    a, b = a[sloping], b[sloping]
    first, second = (np.linalg.norm(end[k] - start[k], axis=1) for k in (a, b))
    with np.errstate(divide="ignore", invalid="ignore"):
        sine = np.linalg.norm(np.cross(_pole(start[a], end[a]), _pole(start[b], end[b])), axis=1)
        tangent = np.abs(start[a, 2]) / np.hypot(start[a, 0], start[a, 1])
        moved = (first**2 + second**2) * tangent / (4 * sine)
        shares = np.minimum(moved / first, 1), np.minimum(moved / second, 1)
    doubt_m[sloping] = shares[0] * np.abs(rise_m[a]) + shares[1] * np.abs(rise_m[b])
    return np.where(doubt_m >= 1, doubt_m, 0.0)


def _bounding_boxes(start: Floats, end: Floats) -> NDArray[np.object_]:
    """Boxes around the arcs, as seen from far above the middle of the network."""
    _, axes = np.linalg.eigh(start.T @ start)
    a, b = start @ axes[:, :2], end @ axes[:, :2]
    chord = np.linalg.norm(end - start, axis=1, keepdims=True)
    # An arc bulges from its chord by at most chord² / 4.
    margin = chord**2 / 4 + SAME_PLACE_M / EARTH_RADIUS_M
    low, high = np.minimum(a, b) - margin, np.maximum(a, b) + margin
    return np.asarray(shapely.box(low[:, 0], low[:, 1], high[:, 0], high[:, 1]))


def _meeting_shares(a: Floats, b: Floats, c: Floats, d: Floats) -> tuple[Floats, Floats]:
    """How far along a-b and along c-d the arcs meet, or NaN where they do not."""
    with np.errstate(divide="ignore", invalid="ignore"):
        first_pole, second_pole = _pole(a, b), _pole(c, d)
        on_first, on_second = _share_at(a, b, c, second_pole), _share_at(c, d, a, first_pole)
        angled = np.linalg.norm(np.cross(first_pole, second_pole), axis=1) > _PARALLEL_SINE
        apart = np.linalg.norm(along(a, b, on_first) - along(c, d, on_second), axis=1)
    meet = angled & (apart * EARTH_RADIUS_M <= SAME_PLACE_M)
    return np.where(meet, on_first, np.nan), np.where(meet, on_second, np.nan)


def _pole(start: Floats, end: Floats) -> Floats:
    # Crossing with the difference keeps precision on arcs of a few metres.
    normal = np.cross(start, end - start)
    return np.asarray(normal / np.linalg.norm(normal, axis=1, keepdims=True))


def _share_at(start: Floats, end: Floats, point: Floats, pole: Floats) -> Floats:
    """The share of each arc at which it comes nearest the great circle through `point`."""
    before, after = ((start - point) * pole).sum(axis=1), ((end - point) * pole).sum(axis=1)
    chord_share = np.clip(before / (before - after), 0, 1)
    angle = 2 * np.arcsin(np.minimum(np.linalg.norm(end - start, axis=1) / 2, 1.0))
    turned = np.arctan2(chord_share * np.sin(angle), 1 - chord_share * (1 - np.cos(angle)))
    return np.asarray(np.clip(turned / angle, 0, 1))
