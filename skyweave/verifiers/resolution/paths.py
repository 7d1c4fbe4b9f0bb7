"""What each aircraft flies, as pieces of steady acceleration along a line or great circle."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from protocols.conflicts.resolution import Manoeuvre
from protocols.conflicts.traffic import Aircraft, Position, Traffic
from skyweave.verifiers.sphere import RADIUS_M

FOR_EVER_S = 1e8

Vector = tuple[float, float, float]


class Course(NamedTuple):
    """A place, a unit vector ahead, and a unit vector to the right."""

    place: Vector
    ahead: Vector
    right: Vector
    on_globe: bool

    def turned(self, degrees: float) -> "Course":
        cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
        ahead, right = (
            _mix(self.ahead, cos, self.right, sin),
            _mix(self.right, cos, self.ahead, -sin),
        )
        return Course(self.place, ahead, right, self.on_globe)

    def flown(self, length_m: float) -> "Course":
        if not self.on_globe:
            return self._replace(place=_mix(self.place, 1, self.ahead, length_m))
        cos, sin = math.cos(length_m / RADIUS_M), math.sin(length_m / RADIUS_M)
        place = _mix(self.place, cos, self.ahead, RADIUS_M * sin)
        return self._replace(place=place, ahead=_mix(self.ahead, cos, self.place, -sin / RADIUS_M))


class Piece(NamedTuple):
    start_s: float
    end_s: float
    course: Course
    speed_mps: float
    acceleration: float
    alt_m: float
    climb_mps: float = 0.0
    depth_m: float = 0.0


def _mix(a: Vector, of_a: float, b: Vector, of_b: float) -> Vector:
    return a[0] * of_a + b[0] * of_b, a[1] * of_a + b[1] * of_b, a[2] * of_a + b[2] * of_b


def _northward(at: Position) -> Course:
    if at.lat is None or at.lon is None:
        return Course((at.x_m or 0.0, at.y_m or 0.0, 0.0), (0.0, 1.0, 0.0), (1.0, 0.0, 0.0), False)
    lat, lon, pole = math.radians(at.lat), math.radians(at.lon), (0.0, 0.0, 1.0)
    out = math.cos(lon), math.sin(lon), 0.0
    place = _mix(out, RADIUS_M * math.cos(lat), pole, RADIUS_M * math.sin(lat))
    return Course(
        place, _mix(out, -math.sin(lat), pole, math.cos(lat)), (-out[1], out[0], 0.0), True
    )


def onward(traffic: Traffic, aircraft: Aircraft, move: Manoeuvre) -> Iterator[Piece]:
    """If it holds its manoeuvre for good."""
    if aircraft.route is not None:
        return _along_route(aircraft, move)
    course = _northward(aircraft).turned(aircraft.track_deg or 0.0).turned(move.turn_deg)
    speed_mps = aircraft.speed_mps * move.speed_factor
    return _climbing(traffic, aircraft, move, Piece(0, FOR_EVER_S, course, speed_mps, 0, 0))


def way_back(traffic: Traffic, aircraft: Aircraft, move: Manoeuvre) -> Iterator[Piece]:
    """From `resume_s` on, if it turns back then."""
    if move.resume_s is None:
        return
    speed_mps = aircraft.speed_mps * move.speed_factor
    away_m = speed_mps * move.resume_s
    has_plan = aircraft.planned_speed_mps is not None or aircraft.exit_s is not None
    if not (has_plan and traffic.term(aircraft, "planned_speed_cost") * weight(traffic, aircraft)):
        speed_mps = aircraft.speed_mps
    rejoin_s = move.resume_s + away_m / max(speed_mps, 1e-9)
    course = _northward(aircraft).turned(aircraft.track_deg or 0.0).turned(move.turn_deg)
    back = course.flown(away_m).turned(-2 * move.turn_deg)
    rejoined = back.flown(away_m).turned(move.turn_deg)
    for start_s, end_s, leg in ((move.resume_s, rejoin_s, back), (rejoin_s, FOR_EVER_S, rejoined)):
        yield from _climbing(traffic, aircraft, move, Piece(start_s, end_s, leg, speed_mps, 0, 0))


def weight(traffic: Traffic, aircraft: Aircraft) -> float:
    return traffic.outside_factor if aircraft.outside else 1.0


def _climbing(traffic: Traffic, aircraft: Aircraft, move: Manoeuvre, leg: Piece) -> Iterator[Piece]:
    """The leg with its heights, cut where the aircraft levels off."""
    rate, alt_m, cleared_m = (
        aircraft.vertical_rate_mps or 0.0,
        aircraft.alt_m,
        aircraft.cleared_alt_m,
    )
    if move.level_change:
        cleared_m = alt_m + move.level_change * traffic.separation.vertical_m
        rate = math.copysign(traffic.term(aircraft, "climb_rate_mps"), move.level_change)
    if rate == 0:
        half_m = 0.0 if cleared_m is None else (cleared_m - alt_m) / 2
        yield leg._replace(alt_m=alt_m + half_m, depth_m=abs(half_m))
        return
    level_s = math.inf if cleared_m is None else (cleared_m - alt_m) / rate
    if leg.start_s < level_s:
        yield leg._replace(
            end_s=min(level_s, leg.end_s), alt_m=alt_m + rate * leg.start_s, climb_mps=rate
        )
    if cleared_m is not None and level_s < leg.end_s:
        start_s = max(level_s, leg.start_s)
        course = leg.course.flown(leg.speed_mps * (start_s - leg.start_s))
        yield leg._replace(start_s=start_s, course=course, alt_m=cleared_m)


def legs_of(aircraft: Aircraft) -> list[tuple[Course, float]]:
    """The course and the length of each leg of its route."""
    legs = []
    for start, end in pairwise(map(_northward, [aircraft, *(aircraft.route or ())])):
        step = np.subtract(end.place, start.place)
        length_m = float(np.linalg.norm(step))
        if start.on_globe:
            length_m = 2 * RADIUS_M * math.asin(min(length_m / (2 * RADIUS_M), 1.0))
        bearing = math.degrees(math.atan2(step @ start.right, step @ start.ahead))
        legs.append((start.turned(bearing), length_m))
    return legs


def _along_route(aircraft: Aircraft, move: Manoeuvre) -> Iterator[Piece]:
    legs = legs_of(aircraft)
    if move.profile is None:
        start_s = aircraft.start_s or 0.0
        times = [start_s, start_s + sum(length for _, length in legs) / aircraft.speed_mps]
        speeds = [aircraft.speed_mps] * 2
    else:
        times, speeds = move.profile.times_s, move.profile.speeds_mps
    leg, done_m = 0, 0.0
    for (now_s, end_s), (speed, last) in zip(pairwise(times), pairwise(speeds), strict=True):
        gain = (last - speed) / (end_s - now_s)
        while now_s < end_s:
            course, rest_m = legs[leg][0].flown(done_m), legs[leg][1] - done_m
            span_s = end_s - now_s
            if leg + 1 == len(legs) or (speed + last) / 2 * span_s <= rest_m:
                yield Piece(now_s, end_s, course, speed, gain, aircraft.alt_m)
                done_m += (speed + last) / 2 * span_s
                break
            at_corner = math.sqrt(max(speed**2 + 2 * gain * rest_m, 0.0))
            corner_s = now_s + 2 * rest_m / max(speed + at_corner, 1e-12)
            yield Piece(now_s, corner_s, course, speed, gain, aircraft.alt_m)
            leg, done_m, now_s, speed = leg + 1, 0.0, corner_s, at_corner
