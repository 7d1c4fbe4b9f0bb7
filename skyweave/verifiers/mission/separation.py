"""How near the drone comes to each aircraft, at every moment and on the sphere itself."""

from collections.abc import Sequence

import numpy as np

from protocols.tours.mission import Base, Mission, Target, Track
from protocols.tours.result import Visit
from skyweave.verifiers import sphere
from skyweave.verifiers.report import Approach, Violation
from skyweave.verifiers.sphere import Floats

DRONE = "the drone"

_SLACK_M = 1e-4
_INSTANT_S = 1e-6
_STRETCH_M = 200_000.0
"""Over so short a stretch, the distance between two steady flights has a single least value."""


class _Path:
    def __init__(self, fixes: Sequence[tuple[float, float, float, float]]) -> None:
        time_s, lat, lon, self._alt_m = np.array(fixes).T
        # A climb that takes no time still passes through every height on its way.
        instants_s = _INSTANT_S * np.cumsum(np.diff(self._alt_m, prepend=self._alt_m[0]) != 0)
        self.time_s = np.maximum(np.maximum.accumulate(time_s - instants_s) + instants_s, time_s)
        self._points = sphere.vectors(lat, lon)

    def corners_s(self) -> Floats:
        counts = (sphere.arc_m(self._points[:-1], self._points[1:]) // _STRETCH_M).astype(int) + 1
        leg, step = sphere.spread(counts)
        within_s = np.diff(self.time_s)[leg] * step / counts[leg]
        return np.append(self.time_s[leg] + within_s, self.time_s[-1])

    def over(self, from_s: Floats, to_s: Floats) -> list[Floats]:
        """Its position and height at both ends of stretches that have no corner inside."""
        leg = np.searchsorted(self.time_s[1:-1], (from_s + to_s) / 2)
        start_s, span_s = self.time_s[leg], np.maximum(np.diff(self.time_s)[leg], 1e-12)
        found = []
        for time_s in (from_s, to_s):
            share = np.clip((time_s - start_s) / span_s, 0, 1)
            found.append(sphere.between(self._points[leg], self._points[leg + 1], share))
            found.append(self._alt_m[leg] + np.diff(self._alt_m)[leg] * share)
        return found


def check_separation(
    visits: Sequence[tuple[Visit, Base | Target]], mission: Mission
) -> tuple[list[Violation], Approach | None]:
    """The losses, and the nearest pass among aircraft that are not separated by height."""
    fixes = [
        (time_s, site.lat, site.lon, site.alt_m)
        for stop, site in visits
        for time_s in (stop.arrive_s, stop.leave_s)
    ]
    drone = _Path(fixes[0 if mission.underway else 1 : -1])
    corners_s, minima = drone.corners_s(), mission.separation
    parts = [
        (track, part)
        for track in mission.traffic
        if track.points[0][0] <= corners_s[-1] and track.points[-1][0] >= corners_s[0]
        if len(part := _level_with(drone, corners_s, track, minima.vertical_m))
    ]
    if not parts:
        return [], None
    passes = _nearest(np.concatenate([part for _, part in parts]))
    cuts = np.cumsum([len(part) for _, part in parts])[:-1]
    losses, approaches = [], []
    for (track, _), own in zip(parts, np.split(passes, cuts), strict=True):
        across_m, above_m, time_s = own[own[:, 0].argmin()].tolist()
        name = track.callsign or track.id
        approaches.append((across_m, abs(above_m), time_s, name))
        if across_m < (least_m := minima.horizontal_m + track.horizontal_margin_m) - _SLACK_M:
            message = (
                f"at {time_s:,.1f} s the drone is {across_m:,.1f} m from {name} and "
                f"{abs(above_m):,.1f} m from its height; it needs {least_m:,.1f} m or "
                f"{minima.vertical_m + track.vertical_margin_m:,.1f} m"
            )
            losses.append(Violation(rule="separation", flights=[track.id], message=message))
    across_m, above_m, time_s, name = min(approaches)
    return losses, Approach(
        flights=(DRONE, name),
        distance_m=float(np.hypot(across_m, above_m)),
        horizontal_m=across_m,
        vertical_m=above_m,
        time_s=time_s,
    )


def _level_with(drone: _Path, corners_s: Floats, track: Track, vertical_m: float) -> Floats:
    """The stretches in which height does not separate the two. A row holds, for the start and
    then the end: the time, the height between them, and the positions of both."""
    other = _Path(track.points)
    first_s, last_s = max(corners_s[0], other.time_s[0]), min(corners_s[-1], other.time_s[-1])
    times_s = np.union1d(corners_s, other.corners_s())
    times_s = np.concatenate(
        [[first_s], times_s[(times_s > first_s) & (times_s < last_s)], [last_s]]
    )
    from_s, to_s = times_s[:-1], times_s[1:]
    mine, theirs = drone.over(from_s, to_s), other.over(from_s, to_s)
    above_m, ends_above_m = theirs[1] - mine[1], theirs[3] - mine[3]
    limit_m = vertical_m + track.vertical_margin_m - _SLACK_M
    level = (np.minimum(above_m, ends_above_m) < limit_m) & (
        np.maximum(above_m, ends_above_m) > -limit_m
    )
    change_m = ends_above_m - above_m
    columns = []
    for end, height_m in enumerate((above_m, ends_above_m)):
        inside_m = np.clip(height_m, -limit_m, limit_m)
        share = end + (inside_m - height_m) / np.where(change_m == 0, 1.0, change_m)
        share = np.clip(share, 0, 1)
        columns += [from_s + (to_s - from_s) * share, inside_m]
        columns += [sphere.between(path[0], path[2], share) for path in (mine, theirs)]
    return np.column_stack(columns)[level]


def _nearest(stretches: Floats) -> Floats:
    """For each stretch: the least distance, and the height between them and the time at it."""
    start, end = stretches[:, :8], stretches[:, 8:]
    arcs = [
        (a, sphere.heading(a, b), sphere.arc_m(a, b)[:, None] / sphere.RADIUS_M)
        for a, b in ((start[:, 2:5], end[:, 2:5]), (start[:, 5:], end[:, 5:]))
    ]

    def state(share: Floats) -> list[tuple[Floats, Floats]]:
        """The position and the velocity of each of the two."""
        turns = [(np.cos(arc[2] * share), np.sin(arc[2] * share)) for arc in arcs]
        return [
            (a * cos + ahead * sin, angle * (ahead * cos - a * sin))
            for (a, ahead, angle), (cos, sin) in zip(arcs, turns, strict=True)
        ]

    share = np.full((len(stretches), 1), 0.5)
    for halving in range(2, 38):
        (p, p_speed), (q, q_speed) = state(share)
        share -= np.sign(sphere.dot(p - q, p_speed - q_speed))[:, None] / 2**halving
    (p, _), (q, _) = state(share)
    time_s, above_m = (start[:, :2] + (end[:, :2] - start[:, :2]) * share).T
    return np.column_stack([sphere.arc_m(p, q), above_m, time_s])
