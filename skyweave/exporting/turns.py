"""A route as an aeroplane can steer it: arcs for its corners and circles for its holds.

An autopilot left to cut a sharp corner misses the waypoint by miles and comes early. Each arc
here swings a little wide and passes a little inside, so that it is as long as the corner that it
replaces, and the planned speeds and times still hold.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from airspace.atmosphere import GRAVITY_MPS2
from airspace.orbit import Orbit
from airspace.places import apart_m, bearing_rad, moved, turn_rad
from protocols.plan import Stop
from protocols.scenario import Flight

_BANK_RAD = math.radians(27)
_STEP_RAD = math.radians(30)
_GENTLE_RAD = math.radians(25)
_SHORTEST_ORBIT_S = 120.0
"""A shorter hold is no time to fly a circle in, and is spent by flying the next leg slower."""


def rounded(route: list[Stop], flight: Flight) -> list[Stop]:
    """Points to fly by, each with its time."""
    route = _without_doubles(route)
    turns = [0.0, *map(_turn_at, route, route[1:], route[2:]), 0.0][: len(route)]
    corners = [
        k
        for k, stop in enumerate(route)
        if k in (0, len(route) - 1) or abs(turns[k]) > _GENTLE_RAD or _circles_at(stop)
    ]
    shapes = {k: [route[k]] for k in corners}
    for before, k, after in zip(corners[:1] + corners, corners, corners[1:], strict=False):
        if _circles_at(route[k]):
            shapes[k] = list(_circles(route, k, flight))
        elif k:
            room_s = min(
                route[k].arrive_s - route[before].leave_s, route[after].arrive_s - route[k].leave_s
            )
            shapes[k] = list(_arc(route[k - 1], route[k], route[k + 1], turns[k], 0.45 * room_s))
    points = shapes[0]
    for start, end in pairwise(corners):
        _ease(points, shapes[end], route[start].leave_s, route[end].arrive_s)
        from_s, to_s = points[-1].arrive_s, shapes[end][0].arrive_s
        points += [stop for stop in route[start + 1 : end] if from_s < stop.arrive_s < to_s]
        points += shapes[end]
    return points


def _without_doubles(route: list[Stop]) -> list[Stop]:
    """A stop that is passed within a metre of another would hide the corner there."""
    kept = route[:1]
    for stop in route[1:]:
        if apart_m(kept[-1], stop) >= 1 or abs(stop.alt_m - kept[-1].alt_m) >= 1:
            kept.append(stop)
        else:
            kept[-1] = replace(kept[-1], leave_s=stop.leave_s, speed_mps=stop.speed_mps)
    return kept


def _ease(behind: list[Stop], ahead: list[Stop], left_s: float, due_s: float) -> None:
    """Two arcs close together may not line up; their nearest points go until they do."""
    while True:
        kink_behind = kink_ahead = 0.0
        if behind[-1].arrive_s > left_s + 1e-6:
            kink_behind = abs(_turn_at(behind[-2], behind[-1], ahead[0]))
        if ahead[0].arrive_s < due_s - 1e-6:
            kink_ahead = abs(_turn_at(behind[-1], ahead[0], ahead[1]))
        if max(kink_behind, kink_ahead) <= _STEP_RAD:
            return
        if kink_behind > kink_ahead:
            behind.pop()
        else:
            ahead.pop(0)


def _circles_at(stop: Stop) -> bool:
    return stop.leave_s - stop.arrive_s >= _SHORTEST_ORBIT_S


def _turn_at(before: Stop, stop: Stop, after: Stop) -> float:
    if min(apart_m(before, stop), apart_m(stop, after)) < 1:
        return 0.0
    return turn_rad(bearing_rad(stop, before) + math.pi, bearing_rad(stop, after))


def _arc(before: Stop, stop: Stop, after: Stop, turn: float, room_s: float) -> Iterator[Stop]:
    into_s, out_s = stop.arrive_s - before.leave_s, after.arrive_s - stop.leave_s
    if min(into_s, out_s) <= 0:
        yield stop
        return
    speeds = apart_m(before, stop) / into_s, apart_m(stop, after) / out_s
    climbs = (stop.alt_m - before.alt_m) / into_s, (after.alt_m - stop.alt_m) / out_s
    half, side = abs(turn) / 2, math.copysign(1, turn)
    radius_m = max(speeds) ** 2 / (GRAVITY_MPS2 * math.tan(_BANK_RAD))
    radius_m = min(radius_m, room_s * min(speeds) / half)
    centre_m = radius_m * half / math.sin(half)
    bisector = bearing_rad(stop, after) - turn / 2
    steps = math.ceil(half / _STEP_RAD)
    for step in range(-steps, steps + 1):
        angle = half * step / steps
        ahead_m, inward_m = radius_m * math.sin(angle), centre_m - radius_m * math.cos(angle)
        lat, lon = moved(stop, bisector, ahead_m, side * inward_m)
        later_s = radius_m * angle / speeds[step > 0]
        time_s, alt_m = stop.arrive_s + later_s, stop.alt_m + later_s * climbs[step > 0]
        yield replace(stop, lat=lat, lon=lon, alt_m=alt_m, arrive_s=time_s, leave_s=time_s)


def _circles(route: list[Stop], k: int, flight: Flight) -> Iterator[Stop]:
    stop, held_s = route[k], route[k].leave_s - route[k].arrive_s
    orbit = Orbit.lasting(held_s, (flight.min_speed_mps + flight.max_speed_mps) / 2)
    inbound = bearing_rad(stop, route[k - 1]) + math.pi if k else bearing_rad(stop, route[1])
    per_lap = round(math.tau / _STEP_RAD)
    count = orbit.laps * per_lap
    for step in range(count + 1):
        place = orbit.position(stop, inbound, step % per_lap / count)
        time_s = stop.arrive_s + held_s * step / count
        yield Stop(stop.waypoint, *place, stop.alt_m, time_s, time_s, orbit.speed_mps)
