"""The ways in which two aircraft can miss each other, as half-planes of relative velocity.

With the offset p and the relative velocity w, a pair is d apart from t1 to t2 exactly if some unit
normal n has n.(p + w t) >= d at both times. For one n that is linear in w. The two normals with
n.p = d pass left and right; the others stop short until t2, or are clear before t1.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from airspace.arrays import Flags, Floats, Ints, Table, Vectors
from airspace.conflicts.costs import Costs, multipliers

NEVER = 1e3
"""A relative speed that nobody reaches, in units of the fastest aircraft's speed."""


class Window(NamedTuple):
    """From the first moment at which height does not separate each pair, to the last."""

    start_s: Floats
    end_s: Floats

    @property
    def open(self) -> Flags:
        return self.start_s < self.end_s


class Sides(NamedTuple):
    """Half-planes `normal . w >= least`."""

    normal: Vectors
    least: Floats


@dataclass(frozen=True)
class Encounters(Table):
    """Pairs, each in a plane of its own. Speeds are near 1, so lengths are like seconds."""

    first: Ints
    second: Ints
    offset: Vectors
    first_velocity: Vectors
    second_velocity: Vectors
    minimum: Floats
    until_s: Floats
    in_conflict: Flags
    """Only such a pair may be left unresolved: no manoeuvre may cause a conflict."""

    def __len__(self) -> int:
        return len(self.first)

    def drift(self, change: Floats) -> Vectors:
        scale = multipliers(change)
        return self.second_velocity * scale[self.second] - self.first_velocity * scale[self.first]

    @cached_property
    def half_angle(self) -> Floats:
        """From the offset to the normal of either tangent; 0 if the discs overlap."""
        return np.arccos(self.minimum / np.maximum(np.abs(self.offset), self.minimum + 1e-300))

    @cached_property
    def _tangents(self) -> Sides:
        normal = np.exp(1j * (np.angle(self.offset) + np.outer([1, -1], self.half_angle)))
        least = np.where(np.abs(self.offset) >= self.minimum, 0.0, NEVER)
        return Sides(normal, np.stack([least, least]))

    def sides(self, drift: Vectors, window: Window) -> tuple[Sides, Floats]:
        """The nearest half-plane of each kind, and by how much `drift` is inside it."""
        normal, least = self._tangents
        start_s, end_s = window
        for time_s in window:
            if (usable := window.open & (time_s > 0) & (time_s < np.inf)).any():
                cap = np.exp(1j * np.angle(self.offset + drift * np.where(usable, time_s, 0)))
                short = self.minimum - (cap.conj() * self.offset).real
                needed = short / np.maximum(np.where(short > 0, start_s, end_s), 1e-9)
                normal = np.vstack([normal, cap])
                least = np.vstack([least, np.where(usable, np.minimum(needed, NEVER), NEVER)])
        return Sides(normal, least), (normal.conj() * drift).real - least

    def best_sides(self, drift: Vectors, window: Window) -> tuple[Sides, Floats]:
        """The half-plane with most room. That is negative for a conflict, infinite for no risk."""
        (normal, least), room = self.sides(drift, window)
        best = room.argmax(axis=0), np.arange(len(self))
        room = np.where(window.open, room[best] + 1e-10 * np.abs(drift), np.inf)
        return Sides(normal[best], least[best]), room

    def reach(self, normal: Vectors, costs: Costs) -> Floats:
        """The greatest `normal . w` that the aircraft's limits allow."""
        ahead = costs.take(self.second).furthest(normal.conj() * self.second_velocity)
        return ahead + costs.take(self.first).furthest(-normal.conj() * self.first_velocity)


class Way(NamedTuple):
    """A half-plane that holds every safe velocity whose normal lies between two angles.

    For a tangent the angles are equal and the half-plane is exact. Otherwise it is bounded by a
    chord, and so also holds some unsafe velocities, which `split` cuts off.
    """

    pair: int
    time_s: float
    low: float
    high: float

    def side(self, pairs: Encounters) -> tuple[complex, float]:
        middle = (self.low + self.high) / 2
        normal = complex(math.cos(middle), math.sin(middle))
        if self.low == self.high:
            return normal, 0.0
        edge = pairs.minimum[self.pair] * math.cos((self.high - self.low) / 2)
        return normal, float(
            edge - (normal.conjugate() * pairs.offset[self.pair]).real
        ) / self.time_s

    def split(self, pairs: Encounters, drift: complex) -> list["Way"]:
        """Nothing, if no narrower half-plane would tell."""
        span = self.high - self.low
        if span < 1e-5:
            return []
        angle = float(np.angle(pairs.offset[self.pair] + drift * self.time_s))
        cut = self.low + min(max((angle - self.low) % math.tau, 0.1 * span), 0.9 * span)
        return [self._replace(high=cut), self._replace(low=cut)]


def ways_round(pairs: Encounters, pair: int, start_s: float, end_s: float) -> list[Way]:
    """Half-planes that between them hold every safe velocity of one pair."""
    bearing, half = float(np.angle(pairs.offset[pair])), float(pairs.half_angle[pair])
    ways = []
    if abs(pairs.offset[pair]) >= pairs.minimum[pair]:
        ways += [Way(pair, math.inf, angle, angle) for angle in (bearing + half, bearing - half)]
        if end_s < math.inf and half > 0:
            ways.append(Way(pair, end_s, bearing - half, bearing + half))
    if start_s > 0:
        ways.append(Way(pair, start_s, bearing + half, bearing + math.pi))
        ways.append(Way(pair, start_s, bearing + math.pi, bearing + math.tau - half))
    return ways


def reachable(pairs: Encounters, ways: list[Way], costs: Costs) -> list[Way]:
    if not ways:
        return []
    normal, least = map(np.array, zip(*(way.side(pairs) for way in ways), strict=True))
    reach = pairs.take([way.pair for way in ways]).reach(normal, costs)
    return [way for way, within in zip(ways, reach >= least - 1e-12, strict=True) if within]
