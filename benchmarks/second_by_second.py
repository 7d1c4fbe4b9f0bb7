"""A plain check of a tour: look at the drone and at every aircraft once a second.

It shares nothing with the solver or the verifier, and it can be given the reports as they were
recorded, so that it judges the cleaning and thinning too.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from protocols.tours.mission import Fix, Mission
from protocols.tours.result import Tour
from skyweave.files.surveillance import Sighting

Floats = NDArray[np.float64]

_RADIUS_M = 6_371_008.8
_SLACK_M = 1e-3


class Loss(NamedTuple):
    aircraft: str
    time_s: float
    horizontal_m: float
    vertical_m: float


def losses(tour: Tour, step_s: float = 1.0) -> list[Loss]:
    """The worst moment with each of the mission's tracks that the drone comes too near."""
    mission, path = _flown(tour)
    return path_losses(path, mission, step_s)


def path_losses(path: Sequence[Fix], mission: Mission, step_s: float = 1.0) -> list[Loss]:
    ticks_s = np.append(np.arange(path[0][0], path[-1][0], step_s), [fix[0] for fix in path])
    found: list[Loss] = []
    for track in mission.traffic:
        times_s = ticks_s[(ticks_s >= track.points[0][0]) & (ticks_s <= track.points[-1][0])]
        found += _worst(track.id, times_s, path, _where(track.points, times_s), mission)
    return found


def recorded_losses(tour: Tour, sightings: Iterable[Sighting]) -> list[Loss]:
    """The same against each airborne report. A height counts unless it is over 150 m from the
    median of the 21 around it."""
    mission, path = _flown(tour)
    epoch_s = mission.epoch.timestamp() if mission.epoch else 0.0
    heard: defaultdict[str, list[tuple[float | None, ...]]] = defaultdict(list)
    for seen in sightings:
        row = (seen.unix_s, seen.lat, seen.lon, seen.alt_m)
        if not seen.on_ground and None not in row:
            heard[seen.id].append(row)
    found: list[Loss] = []
    for name, rows in heard.items():
        unix_s, lat, lon, alt_m = np.array(sorted(rows), dtype=float).T
        around = np.lib.stride_tricks.sliding_window_view(np.pad(alt_m, 10, "reflect"), 21)
        times_s = unix_s - epoch_s
        used = np.abs(alt_m - np.median(around, axis=1)) <= 150
        used &= (times_s >= path[0][0]) & (times_s <= path[-1][0])
        found += _worst(name, times_s[used], path, (_unit(lat, lon)[used], alt_m[used]), mission)
    return found


def _flown(tour: Tour) -> tuple[Mission, list[Fix]]:
    mission = tour.mission
    if mission is None or not tour.stops:
        raise ValueError("only a mission that is flown can be checked")
    sites = {site.id: site for site in mission.sites}
    path = [
        (time_s, site.lat, site.lon, site.alt_m)
        for stop, site in ((stop, sites[stop.target]) for stop in tour.stops)
        for time_s in (stop.arrive_s, stop.leave_s)
    ]
    return mission, path if mission.underway else path[1:]


def _unit(lat: Floats, lon: Floats) -> Floats:
    lat, lon = np.radians(lat), np.radians(lon)
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _where(fixes: Sequence[Fix], times_s: Floats) -> tuple[Floats, Floats]:
    time_s, lat, lon, alt_m = np.array(fixes).T
    place = np.interp(times_s, time_s, np.arange(len(fixes)))
    k = np.minimum(place.astype(int), len(fixes) - 2)
    a, b, share = _unit(lat, lon)[k], _unit(lat, lon)[k + 1], (place - k)[:, None]
    angle = np.maximum(_angle(a, b), 1e-12)[:, None]
    points = (a * np.sin((1 - share) * angle) + b * np.sin(share * angle)) / np.sin(angle)
    return points, np.interp(times_s, time_s, alt_m)


def _angle(a: Floats, b: Floats) -> Floats:
    return np.asarray(2 * np.arcsin(np.minimum(np.linalg.norm(a - b, axis=1) / 2, 1)))


def _worst(
    name: str, times_s: Floats, path: Sequence[Fix], other: tuple[Floats, Floats], mission: Mission
) -> Iterator[Loss]:
    points, alt_m = _where(path, times_s)
    across_m, above_m = _RADIUS_M * _angle(points, other[0]), np.abs(alt_m - other[1])
    minima = mission.separation
    lost = (across_m < minima.horizontal_m - _SLACK_M) & (above_m < minima.vertical_m - _SLACK_M)
    if lost.any():
        k = np.where(lost, across_m, np.inf).argmin()
        yield Loss(name, float(times_s[k]), float(across_m[k]), float(above_m[k]))
