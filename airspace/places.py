"""Single positions, for code that draws a route point by point. `geometry` is for arrays."""

import math
from typing import NamedTuple, Protocol

from airspace.geometry import EARTH_RADIUS_M


class Located(Protocol):
    @property
    def lat(self) -> float: ...

    @property
    def lon(self) -> float: ...


class Place(NamedTuple):
    lat: float
    lon: float


def apart_m(a: Located, b: Located) -> float:
    east, north, up = _seen_from(a, b)
    return EARTH_RADIUS_M * math.atan2(math.hypot(east, north), up)


def bearing_rad(a: Located, b: Located) -> float:
    """The initial course from `a` to `b`, clockwise from north."""
    east, north, _ = _seen_from(a, b)
    return math.atan2(east, north)


def offsets_m(origin: Located, course_rad: float, point: Located) -> tuple[float, float]:
    """How far `point` lies ahead of `origin` on a course, and how far to the right of it."""
    distance_m, angle = apart_m(origin, point), bearing_rad(origin, point) - course_rad
    return distance_m * math.cos(angle), distance_m * math.sin(angle)


def moved(origin: Located, course_rad: float, ahead_m: float, right_m: float = 0.0) -> Place:
    """The inverse of `offsets_m`."""
    arc = math.hypot(ahead_m, right_m) / EARTH_RADIUS_M
    course, lat = course_rad + math.atan2(right_m, ahead_m), math.radians(origin.lat)
    east, north = math.sin(arc) * math.sin(course), math.sin(arc) * math.cos(course)
    outward = math.cos(arc) * math.cos(lat) - north * math.sin(lat)
    upward = math.cos(arc) * math.sin(lat) + north * math.cos(lat)
    lon = origin.lon + math.degrees(math.atan2(east, outward))
    return Place(
        math.degrees(math.atan2(upward, math.hypot(east, outward))), (lon + 180) % 360 - 180
    )


def between(a: Located, b: Located, share: float) -> Place:
    return moved(a, bearing_rad(a, b), share * apart_m(a, b))


def turn_rad(from_rad: float, to_rad: float) -> float:
    """The shorter turn; positive is to the right."""
    return (to_rad - from_rad + math.pi) % math.tau - math.pi


def _seen_from(a: Located, b: Located) -> tuple[float, float, float]:
    """The unit vector of `b` in the east, north and up axes of `a`."""
    p, q, turn = math.radians(a.lat), math.radians(b.lat), math.radians(b.lon - a.lon)
    level = math.cos(q) * math.cos(turn)
    return (
        math.cos(q) * math.sin(turn),
        math.cos(p) * math.sin(q) - math.sin(p) * level,
        math.sin(p) * math.sin(q) + math.cos(p) * level,
    )
