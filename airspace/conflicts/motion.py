"""Steady motion along straight lines or great circles, and steady climbs."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from airspace.arrays import Floats, Table, dot
from airspace.geometry import EARTH_RADIUS_M, unit_vectors

SLACK_M = 1e-6
"""Rounding must not turn exactly the minimum into a conflict."""


@dataclass(frozen=True)
class Tracks(Table):
    """Position and velocity at second 0, in three dimensions: Earth-centred, or with z = 0."""

    position: Floats
    velocity: Floats
    on_globe: bool

    @classmethod
    def in_plane(cls, x_m: Floats, y_m: Floats, speed_mps: Floats, track_deg: Floats) -> Self:
        track, zero = np.radians(track_deg % 360), np.zeros_like(x_m)
        direction = np.stack([np.sin(track), np.cos(track), zero], axis=-1)
        return cls(np.stack([x_m, y_m, zero], axis=-1), speed_mps[:, None] * direction, False)

    @classmethod
    def over_globe(cls, lat: Floats, lon: Floats, speed_mps: Floats, track_deg: Floats) -> Self:
        up, east = unit_vectors(lat, lon), unit_vectors(np.zeros_like(lat), lon + 90)
        track = np.radians(track_deg % 360)[:, None]
        direction = np.sin(track) * east + np.cos(track) * np.cross(up, east)
        return cls(EARTH_RADIUS_M * up, speed_mps[:, None] * direction, True)

    @property
    def speed_mps(self) -> Floats:
        return np.sqrt(dot(self.velocity, self.velocity))

    def after(self, time_s: ArrayLike) -> "Tracks":
        """The same motion, with `time_s` as its second 0."""
        time = np.asarray(time_s, dtype=float)[..., None]
        if not self.on_globe:
            return Tracks(self.position + self.velocity * time, self.velocity, False)
        rate = self.speed_mps[..., None] / EARTH_RADIUS_M
        cos, sin_by_rate = np.cos(rate * time), time * np.sinc(rate * time / np.pi)
        return Tracks(
            self.position * cos + self.velocity * sin_by_rate,
            self.velocity * cos - self.position * rate**2 * sin_by_rate,
            True,
        )

    def steered(self, factor: ArrayLike, right_rad: ArrayLike) -> "Tracks":
        up = self.position / EARTH_RADIUS_M if self.on_globe else np.array([0.0, 0.0, 1.0])
        turn, scale = np.asarray(right_rad)[..., None], np.asarray(factor)[..., None]
        turned = self.velocity * np.cos(turn) + np.cross(self.velocity, up) * np.sin(turn)
        return Tracks(self.position, scale * turned, self.on_globe)


def distance_at(a: Tracks, b: Tracks, time_s: ArrayLike) -> Floats:
    gap = b.after(time_s).position - a.after(time_s).position
    return arc_m(np.sqrt(dot(gap, gap))) if a.on_globe else np.sqrt(dot(gap, gap))


def arc_m(chord_m: Floats) -> Floats:
    return 2 * EARTH_RADIUS_M * np.arcsin(np.minimum(chord_m / (2 * EARTH_RADIUS_M), 1.0))


def closest(a: Tracks, b: Tracks, start_s: Floats, end_s: Floats) -> tuple[Floats, Floats]:
    """The time and the distance at which each pair is nearest, between two times."""
    time = start_s
    for _ in range(3 if a.on_globe else 1):  # In a plane, Newton's first step is exact.
        here, there = a.after(time), b.after(time)
        gap, drift = there.position - here.position, there.velocity - here.velocity
        # Below a nanometre a second, the direction of the drift is rounding error.
        drift_squared = dot(drift, drift)
        step = -dot(gap, drift) / np.where(drift_squared > 1e-22, drift_squared, np.inf)
        time = np.clip(time + step, start_s, end_s)
    distance = distance_at(a, b, time)
    if a.on_globe:  # Great circles that start parallel converge, which Newton does not see.
        last = distance_at(a, b, end_s)
        return np.where(last < distance - SLACK_M, end_s, time), np.minimum(last, distance)
    return time, distance


@dataclass(frozen=True)
class Heights(Table):
    """A steady climb or descent from second 0, and level flight after it."""

    start_m: Floats
    end_m: Floats
    level_off_s: Floats
    depth_m: Floats
    """It also occupies this much above and below."""

    def at(self, time_s: Floats) -> Floats:
        share = np.minimum(time_s / np.maximum(self.level_off_s, 1e-300), 1.0)
        return self.start_m + (self.end_m - self.start_m) * share

    def changed(self, by_m: ArrayLike, rate_mps: Floats) -> "Heights":
        """Only aircraft in level flight may be given a change."""
        time_s = self.level_off_s + np.abs(by_m) / rate_mps
        return Heights(self.start_m, np.add(self.end_m, by_m), time_s, self.depth_m)


def level_spells(a: Heights, b: Heights, vertical_m: float) -> tuple[Floats, Floats]:
    """Up to three spells in which height does not separate a pair: starts and ends, by spell.

    An empty spell starts at infinity and ends at minus infinity.
    """
    sooner, later = (f(a.level_off_s, b.level_off_s) for f in (np.minimum, np.maximum))
    times = np.stack([np.zeros_like(sooner), sooner, later])
    with np.errstate(all="ignore"):
        gaps = b.at(times) - a.at(times)
        limit = vertical_m + a.depth_m + b.depth_m - SLACK_M
        ends = np.stack([sooner, later, np.full_like(later, np.inf)])
        slopes = np.zeros_like(gaps)
        slopes[:2] = np.nan_to_num(np.diff(gaps, axis=0) / np.diff(times, axis=0))
        one, other = (times + (edge - gaps) / slopes for edge in (-limit, limit))
    start = np.maximum(np.minimum(one, other), times)
    end = np.minimum(np.maximum(one, other), ends)
    some = start < end
    return np.where(some, start, np.inf), np.where(some, end, -np.inf)
