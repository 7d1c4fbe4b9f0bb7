"""Aircraft that keep to given polylines, and may only change when they pass along them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from airspace.arrays import Flags, Floats, Ints, dot
from airspace.conflicts.costs import Costs
from airspace.conflicts.detection import pairs_within
from airspace.conflicts.motion import SLACK_M, arc_m
from airspace.geometry import EARTH_RADIUS_M

BEND_SHARE = 1e-3
"""Between two samples, a pair strays at most this share of its minimum from steady motion."""

_MAX_SAMPLES = 20_000
_MAX_GLANCES = 300


@dataclass(frozen=True)
class Routes:
    points: Floats
    """Of all the routes, one after another, in three dimensions."""
    along_m: Floats
    starts: Ints
    """Where each route's points begin, and where the last ends."""
    start_s: Floats
    speed_mps: Floats
    acceleration_mps2: Floats
    alt_m: Floats
    radius_m: Floats
    costs: Costs
    schedule_cost: Floats
    outside: Flags
    vertical_m: float
    period_s: float
    on_globe: bool

    def __len__(self) -> int:
        return len(self.start_s)

    @cached_property
    def end_s(self) -> Floats:
        return np.asarray(self.start_s + self.along_m[self.starts[1:] - 1] / self.speed_mps)

    def knots_s(self, aircraft: int) -> Floats:
        """Its start, its arrival, and the ends of the periods between."""
        start_s, end_s = self.start_s[aircraft], self.end_s[aircraft]
        first, last = start_s / self.period_s + 1e-3, end_s / self.period_s - 1e-3
        inner = np.arange(math.floor(first) + 1, math.ceil(last)) * self.period_s
        return np.concatenate([[start_s], inner, [end_s]])

    def position(self, aircraft: int, progress_s: Floats) -> Floats:
        """Where it would be after flying for this long at its planned speed."""
        own = slice(*self.starts[aircraft : aircraft + 2])
        flown_m = progress_s * self.speed_mps[aircraft]
        at = np.stack([np.interp(flown_m, self.along_m[own], c) for c in self.points[own].T], -1)
        return at * (EARTH_RADIUS_M / np.sqrt(dot(at, at)))[..., None] if self.on_globe else at

    def distance_m(self, gap: Floats) -> Floats:
        return arc_m(np.sqrt(dot(gap, gap))) if self.on_globe else np.sqrt(dot(gap, gap))


class Profile(NamedTuple):
    """The change in the speed factor at each knot. It is linear between them."""

    knots_s: Floats
    change: Floats

    def period(self, time_s: Floats) -> Ints:
        return np.clip(self.knots_s.searchsorted(time_s, "right") - 1, 0, len(self.knots_s) - 2)

    @property
    def slopes(self) -> Floats:
        return np.diff(self.change) / np.diff(self.knots_s)

    def lead_s(self, time_s: Floats) -> Floats:
        """How far ahead of its schedule it is."""
        k = self.period(time_s)
        gains = np.diff(self.knots_s) * (self.change[1:] + self.change[:-1]) / 2
        since_s = time_s - self.knots_s[k]
        before = np.concatenate([[0.0], gains.cumsum()])[k]
        return np.asarray(before + since_s * (self.change[k] + self.slopes[k] * since_s / 2))

    def progress_s(self, time_s: Floats) -> Floats:
        return np.asarray(time_s - self.knots_s[0] + self.lead_s(time_s))

    def lead_weights(self, time_s: float) -> Floats:
        """The lead at this time is these weights times `change`."""
        spans = np.diff(self.knots_s)
        flown = np.clip(time_s - self.knots_s[:-1], 0, spans)
        late = flown**2 / (2 * spans)
        return np.asarray(np.append(flown - late, 0.0) + np.append(0.0, late))

    def times_at(self, progress_s: Floats) -> Floats:
        passed = self.progress_s(self.knots_s)
        k = np.clip(passed.searchsorted(progress_s, "right") - 1, 0, len(passed) - 2)
        rest, rate = progress_s - passed[k], 1 + self.change[k]
        root = np.sqrt(np.maximum(rate**2 + 2 * self.slopes[k] * rest, 0))
        return np.asarray(self.knots_s[k] + 2 * rest / np.maximum(rate + root, 1e-12))


class Episode(NamedTuple):
    """An unbroken loss of separation."""

    first: int
    second: int
    start_s: float
    end_s: float
    closest_s: float
    distance_m: float


def episodes(routes: Routes, profiles: list[Profile]) -> list[Episode]:
    """Every loss of separation, between the ends of periods as well as at them."""
    found = []
    for (first, second), (from_s, to_s) in sorted(_near(routes, profiles).items()):
        both = [first, second]
        from_s, to_s = max(from_s, *routes.start_s[both]), min(to_s, *routes.end_s[both])
        if from_s < to_s:
            found += _losses(routes, profiles, first, second, from_s, to_s)
    return found


def _near(routes: Routes, profiles: list[Profile]) -> dict[tuple[int, int], tuple[float, float]]:
    """The pairs that come near, and between which times, from glances at everyone."""
    fastest = max(
        float(v * (1 + p.change.max())) for v, p in zip(routes.speed_mps, profiles, strict=True)
    )
    minimum_m, span_s = 2 * routes.radius_m.max(), routes.end_s.max() - routes.start_s.min()
    step_s = max(minimum_m / fastest, span_s / _MAX_GLANCES)
    times_s = routes.start_s.min() + step_s * np.arange(math.ceil(span_s / step_s) + 1)
    places = np.stack(
        [
            routes.position(k, profile.progress_s(np.clip(times_s, *profile.knots_s[[0, -1]])))
            for k, profile in enumerate(profiles)
        ],
        axis=1,
    )
    near: dict[tuple[int, int], tuple[float, float]] = {}
    for time_s, place in zip(times_s.tolist(), places, strict=True):
        up = np.flatnonzero((routes.start_s < time_s + step_s) & (routes.end_s > time_s - step_s))
        a, b = (up[k] for k in pairs_within(place[up], minimum_m + fastest * step_s))
        level = np.abs(routes.alt_m[a] - routes.alt_m[b]) < routes.vertical_m - SLACK_M
        for pair in zip(a[level].tolist(), b[level].tolist(), strict=True):
            near[pair] = near.get(pair, (time_s - step_s,))[0], time_s + step_s
    return near


def _losses(
    routes: Routes, profiles: list[Profile], first: int, second: int, from_s: float, to_s: float
) -> list[Episode]:
    minimum_m = routes.radius_m[first] + routes.radius_m[second]
    hardest = sum(np.abs(profiles[k].slopes).max() * routes.speed_mps[k] for k in (first, second))
    step_s = min(math.sqrt(8 * BEND_SHARE * minimum_m / max(hardest, 1e-9)), 10.0)
    marks = [np.linspace(from_s, to_s, min(math.ceil((to_s - from_s) / step_s), _MAX_SAMPLES) + 1)]
    for k in (first, second):
        corners_s = routes.along_m[routes.starts[k] : routes.starts[k + 1]] / routes.speed_mps[k]
        marks += [profiles[k].knots_s, profiles[k].times_at(corners_s)]
    times_s = np.unique(np.clip(np.concatenate(marks), from_s, to_s))
    one, other = (routes.position(k, profiles[k].progress_s(times_s)) for k in (first, second))
    gap, step, spans_s = (other - one)[:-1], np.diff(other - one, axis=0), np.diff(times_s)
    length = np.maximum(dot(step, step), 1e-300)
    nearest = -dot(gap, step) / length
    share = np.clip(nearest, 0, 1)
    distance_m = routes.distance_m(gap + share[:, None] * step)
    acceleration = sum(
        np.abs(profiles[k].slopes)[profiles[k].period(times_s[:-1] + spans_s / 2)]
        * routes.speed_mps[k]
        for k in (first, second)
    )
    lost = distance_m - acceleration * spans_s**2 / 8 < minimum_m - 1e-3
    inside = np.sqrt(np.maximum(nearest**2 - (dot(gap, gap) - minimum_m**2) / length, 0))
    onsets_s = times_s[:-1] + spans_s * np.where(length > 1e-12, np.clip(nearest - inside, 0, 1), 0)
    found = []
    for begin, end in np.flatnonzero(np.diff(lost, prepend=False, append=False)).reshape(-1, 2):
        k = begin + distance_m[begin:end].argmin()
        closest_s = times_s[k] + share[k] * spans_s[k]
        found.append(
            Episode(first, second, onsets_s[begin], times_s[end], closest_s, distance_m[k])
        )
    return found
