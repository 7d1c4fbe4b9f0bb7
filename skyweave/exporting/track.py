"""A route as positions in time, near enough for straight lines to follow its great circles."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from airspace.places import apart_m, between
from protocols.plan import Stop
from protocols.scenario import Flight

_LONGEST_STEP_M = 20_000.0
_FASTEST_DRONE_MPS = 45.0


class Fix(NamedTuple):
    time_s: float
    lat: float
    lon: float
    alt_m: float


def is_drone(flight: Flight) -> bool:
    """Too slow for an aeroplane, so taken to be able to hover."""
    return flight.max_speed_mps <= _FASTEST_DRONE_MPS


def track(route: Sequence[Stop], longest_step_s: float = math.inf) -> Iterator[Fix]:
    """A hold gives two fixes at one place."""
    for k, stop in enumerate(route):
        if k:
            yield from _inside_leg(route[k - 1], stop, longest_step_s)
        yield Fix(stop.arrive_s, stop.lat, stop.lon, stop.alt_m)
        if stop.leave_s > stop.arrive_s:
            yield Fix(stop.leave_s, stop.lat, stop.lon, stop.alt_m)


def _inside_leg(start: Stop, end: Stop, longest_step_s: float) -> Iterator[Fix]:
    taken_s = end.arrive_s - start.leave_s
    steps = math.ceil(max(apart_m(start, end) / _LONGEST_STEP_M, taken_s / longest_step_s))
    for step in range(1, steps):
        share = step / steps
        alt_m = start.alt_m + share * (end.alt_m - start.alt_m)
        yield Fix(start.leave_s + share * taken_s, *between(start, end, share), alt_m)
