"""The departures at which a leg would lose separation, in continuous time.

Take a leg and a short piece of a track, in a plane whose x axis is the leg. With the drone a share
`s` along its leg and the aircraft a share `r` along its piece, the two are too near on a convex
part of the unit square: an ellipse for the distance, cut by a strip for the height. The departure
that brings both there at once is linear in `r` and `s`. So the forbidden departures are one
interval, whose ends lie where the ellipse meets a straight side, at a corner, or where the ellipse
touches a line of equal departure. A stay is a leg of no length and no time.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from airspace.arrays import Ints, Table
from airspace.geometry import EARTH_RADIUS_M, Floats, along
from airspace.tours.problem import Intervals

PIECE_M = 20_000.0
"""Up to this length, a great circle near a leg is straight in the leg's plane to centimetres."""

_IN_HAND_S = 1e-3
_SAME_HEIGHT_M = 1e-6
_PAIRS_AT_ONCE = 100_000


@dataclass(frozen=True)
class Moves(Table):
    """Steady flights along great circles, one to a row. Positions are unit vectors."""

    start: Floats
    end: Floats
    start_alt_m: Floats
    end_alt_m: Floats
    duration_s: Floats

    @property
    def length_m(self) -> Floats:
        half_chord = np.linalg.norm(self.end - self.start, axis=1) / 2
        return np.asarray(2 * EARTH_RADIUS_M * np.arcsin(np.minimum(half_chord, 1.0)))

    @property
    def middle(self) -> Floats:
        return _unit(self.start + self.end)

    @property
    def low_m(self) -> Floats:
        return np.minimum(self.start_alt_m, self.end_alt_m)

    @property
    def high_m(self) -> Floats:
        return np.maximum(self.start_alt_m, self.end_alt_m)


@dataclass(frozen=True)
class Pieces(Moves):
    """The traffic's moves, each with its time and the separation to keep from it."""

    start_s: Floats
    horizontal_m: Floats
    vertical_m: Floats


def forbidden_departures(legs: Moves, traffic: Pieces) -> list[Intervals]:
    """For each leg. They cover every loss, and reach centimetres and a millisecond beyond."""
    if not len(legs.start):
        return []
    pieces = _in_reach(_cut_short(_in_reach(traffic, legs)), legs)
    screen = _Screen(pieces)
    step = max(1, _PAIRS_AT_ONCE // max(1, len(pieces.start)))
    found: list[Intervals] = []
    for first in range(0, len(legs.start), step):
        some = legs[first : first + step]
        axes = _axes(some)
        leg, piece = screen.pairs(some, axes)
        from_s, to_s = _Encounters(some, axes, leg, pieces[piece]).departures()
        found += _united(len(some.start), leg, from_s - _IN_HAND_S, to_s + _IN_HAND_S)
    return found


def _unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=1, keepdims=True))


def _in_reach(pieces: Pieces, legs: Moves) -> Pieces:
    """Those that enter the slab of heights and the ball that hold every leg."""
    centre = legs.middle[0]
    radius_m = EARTH_RADIUS_M * np.linalg.norm(legs.middle - centre, axis=1) + legs.length_m / 2
    away_m = EARTH_RADIUS_M * np.linalg.norm(pieces.middle - centre, axis=1)
    return pieces[
        (away_m < radius_m.max() + pieces.length_m / 2 + pieces.horizontal_m + 10)
        & (pieces.low_m - pieces.vertical_m < legs.high_m.max())
        & (pieces.high_m + pieces.vertical_m > legs.low_m.min())
    ]


def _cut_short(pieces: Pieces) -> Pieces:
    counts = (pieces.length_m // PIECE_M).astype(np.intp) + 1
    owner = np.repeat(np.arange(len(counts)), counts)
    whole, parts = pieces[owner], counts[owner]
    step = np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
    shares = step / parts, (step + 1) / parts
    start, end = (along(whole.start, whole.end, share) for share in shares)
    low, high = (whole.start_alt_m + (whole.end_alt_m - whole.start_alt_m) * s for s in shares)
    start_s = whole.start_s + whole.duration_s * shares[0]
    return Pieces(
        start,
        end,
        low,
        high,
        whole.duration_s / parts,
        start_s,
        whole.horizontal_m,
        whole.vertical_m,
    )


def _axes(legs: Moves) -> Floats:
    """For each leg, three unit rows: up at its middle, ahead, and to its left."""
    up, ahead = legs.middle, legs.end - legs.start
    still = legs.length_m < 1e-6
    ahead[still] = np.eye(3)[np.abs(up[still]).argmin(axis=1)]
    left = _unit(np.cross(up, ahead))
    return np.stack([up, np.cross(left, up), left], axis=1)


class _Screen:
    """Rules out most pairs of a leg and a piece by their bounding shapes."""

    def __init__(self, pieces: Pieces) -> None:
        self._middle_m = EARTH_RADIUS_M * pieces.middle
        self._reach_m = pieces.length_m / 2 + pieces.horizontal_m + 10
        self._floor_m = pieces.low_m - pieces.vertical_m
        self._ceiling_m = pieces.high_m + pieces.vertical_m

    def pairs(self, legs: Moves, axes: Floats) -> tuple[Ints, Ints]:
        beside = np.abs(axes[:, 2] @ self._middle_m.T) < self._reach_m
        beside &= self._floor_m < legs.high_m[:, None]
        beside &= self._ceiling_m > legs.low_m[:, None]
        leg, piece = np.nonzero(beside)
        up, ahead = np.einsum("nij,nj->in", axes[leg, :2], self._middle_m[piece])
        past_end_m = EARTH_RADIUS_M * np.abs(np.arctan2(ahead, up)) - legs.length_m[leg] / 2
        # Beside the leg its plane stretches lengths a little.
        near = past_end_m < 1.01 * self._reach_m[piece]
        return leg[near], piece[near]


class _Encounters:
    """Pairs of a leg and a piece. The aircraft is `x + dx r - length s` ahead of the drone,
    `y + dy r` to its left and `z + dz r - rise s` above it."""

    def __init__(self, legs: Moves, axes: Floats, leg: Ints, pieces: Pieces) -> None:
        self._length = legs.length_m[leg]
        self._rise = (legs.end_alt_m - legs.start_alt_m)[leg]
        self._flight_s = legs.duration_s[leg]
        frames = axes[leg]
        (x, y), (x1, y1) = (_flat(frames, points) for points in (pieces.start, pieces.end))
        self._x, self._dx, self._y, self._dy = x + self._length / 2, x1 - x, y, y1 - y
        self._z = pieces.start_alt_m - legs.start_alt_m[leg]
        self._dz = pieces.end_alt_m - pieces.start_alt_m
        self._start_s, self._piece_s = pieces.start_s, pieces.duration_s
        apart, piece2 = pieces.horizontal_m, self._dx**2 + self._dy**2
        # The most by which the plane can overstate a distance on the sphere.
        flattening = (apart**3 / 20 + piece2 * (apart + PIECE_M) / 4) / EARTH_RADIUS_M**2
        self._radius = apart + flattening + 1e-3
        self._height = pieces.vertical_m - _SAME_HEIGHT_M

    def departures(self) -> tuple[Floats, Floats]:
        """The first and last forbidden departure of each pair; NaN where there is none."""
        first, last = np.full((2, len(self._x)), np.nan)
        with np.errstate(all="ignore"):
            for r, s in (*self._on_sides(), *self._on_strip(), *self._tangents()):
                departure_s = self._start_s + self._piece_s * r - self._flight_s * s
                first, last = np.fmin(first, departure_s), np.fmax(last, departure_s)
        return first, last

    def _on_sides(self) -> Iterator[tuple[Floats, Floats]]:
        zero, one = np.zeros_like(self._x), np.ones_like(self._x)
        for side in (zero, one):
            for r, dr, s, ds in ((side, zero, zero, one), (zero, one, side, zero)):
                above, climb = self._above(r, s), self._dz * dr - self._rise * ds
                yield from self._ends(r, dr, s, ds, _within(above, climb, self._height))

    def _on_strip(self) -> Iterator[tuple[Floats, Floats]]:
        """Each edge of the strip, followed along whichever of `r` and `s` changes more on it."""
        by_r = np.abs(self._rise) >= np.abs(self._dz)
        slope = np.where(by_r, self._dz / self._rise, self._rise / self._dz)
        dr, ds = np.where(by_r, 1.0, slope), np.where(by_r, slope, 1.0)
        for edge in (self._z - self._height, self._z + self._height):
            other = edge / np.where(by_r, self._rise, -self._dz)
            r, s = np.where(by_r, 0.0, other), np.where(by_r, other, 0.0)
            yield from self._ends(r, dr, s, ds, _within(other - 0.5, slope, 0.5))

    def _ends(
        self, r: Floats, dr: Floats, s: Floats, ds: Floats, allowed: tuple[Floats, Floats]
    ) -> Iterator[tuple[Floats, Floats]]:
        """The ends of the part of `(r + dr k, s + ds k)` in the ellipse, for `k` as allowed."""
        x, dx = self._x + self._dx * r - self._length * s, self._dx * dr - self._length * ds
        y, dy = self._y + self._dy * r, self._dy * dr
        speed2 = dx * dx + dy * dy
        nearest = np.where(speed2 > 0, -(x * dx + y * dy) / speed2, 0.0)
        half = np.sqrt(
            (self._radius**2 - (x + dx * nearest) ** 2 - (y + dy * nearest) ** 2) / speed2
        )
        low = np.maximum(np.maximum(allowed[0], 0.0), nearest - half)
        high = np.minimum(np.minimum(allowed[1], 1.0), nearest + half)
        for end in (low, high):
            k = np.where(low <= high, end, np.nan)
            yield r + dr * k, s + ds * k

    def _tangents(self) -> Iterator[tuple[Floats, Floats]]:
        """Where the aircraft is on the circle, at right angles to its relative velocity."""
        x, y = self._flight_s * self._dy, self._piece_s * self._length - self._flight_s * self._dx
        scale = self._radius / np.hypot(x, y)
        for reach in (scale, -scale):
            r = (reach * y - self._y) / self._dy
            s = (self._x + self._dx * r - reach * x) / self._length
            inside = (np.abs(r - 0.5) <= 0.5) & (np.abs(s - 0.5) <= 0.5)
            yield np.where(inside & (np.abs(self._above(r, s)) <= self._height), r, np.nan), s

    def _above(self, r: Floats, s: Floats) -> Floats:
        return self._z + self._dz * r - self._rise * s


def _flat(axes: Floats, points: Floats) -> tuple[Floats, Floats]:
    up, ahead, left = np.einsum("nij,nj->in", axes, points)
    return EARTH_RADIUS_M * np.arctan2(ahead, up), EARTH_RADIUS_M * np.arcsin(left)


def _within(value: Floats, slope: Floats, limit: Floats | float) -> tuple[Floats, Floats]:
    """The `k` for which `|value + slope k| <= limit`. With no slope that is all, or none."""
    one, other = (-limit - value) / slope, (limit - value) / slope
    return np.minimum(one, other), np.maximum(one, other)


def _united(count: int, leg: Ints, from_s: Floats, to_s: Floats) -> Iterator[Intervals]:
    real = ~np.isnan(from_s)
    cuts = np.searchsorted(leg[real], np.arange(1, count))
    for starts, ends in zip(np.split(from_s[real], cuts), np.split(to_s[real], cuts), strict=True):
        # Sorted apart, a start beyond the end before it still marks exactly the gaps.
        starts, ends = np.sort(starts), np.sort(ends)
        edge = np.ones(len(starts) + 1, dtype=bool)
        edge[1:-1] = starts[1:] > ends[:-1]
        yield list(zip(starts[edge[:-1]].tolist(), ends[edge[1:]].tolist(), strict=True))
