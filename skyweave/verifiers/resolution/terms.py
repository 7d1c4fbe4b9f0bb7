"""Each aircraft's limits, and what its manoeuvre costs."""

import math
from collections.abc import Iterator
from itertools import pairwise

from protocols.conflicts.resolution import Manoeuvre, SpeedProfile
from protocols.conflicts.traffic import Aircraft, Traffic
from skyweave.verifiers.resolution.paths import legs_of, weight

_ROUNDING = 1e-7
_FASTEST_MPS = 1e5
"""No traffic file allows more, and a path that laps the globe takes for ever to check."""


def broken_limits(traffic: Traffic, aircraft: Aircraft, move: Manoeuvre) -> Iterator[str]:
    speeds = move.profile.speeds_mps if move.profile else [aircraft.speed_mps * move.speed_factor]
    changes = {
        "speed": move.speed_factor != 1 or any(speed != aircraft.speed_mps for speed in speeds),
        "heading": move.turn_deg != 0,
        "level": move.level_change != 0,
    }
    if not any(changes.values()) and move.profile is None:
        return
    under_way = aircraft.cleared_alt_m not in (None, aircraft.alt_m)
    if any(changes.values()) and (aircraft.fixed or under_way):
        yield "is not to be moved"
    for kind, changed in changes.items():
        if changed and kind not in traffic.manoeuvres:
            yield f"changes {kind}, which is not allowed"
    slowest, fastest = (_speed_limit(traffic, aircraft, end) for end in ("min", "max"))
    slowest, fastest = min(slowest, aircraft.speed_mps), max(fastest, aircraft.speed_mps)
    if min(speeds) < slowest * (1 - _ROUNDING) - 1e-9 or max(speeds) > fastest * (1 + _ROUNDING):
        yield f"leaves its speeds of {slowest:.2f} to {fastest:.2f} m/s"
    if abs(move.turn_deg) > (most := traffic.term(aircraft, "max_turn_deg")) + _ROUNDING:
        yield f"turns by {abs(move.turn_deg):.2f} degrees, and may turn by {most:g}"
    if move.level_change:
        yield from _level(traffic, aircraft, move.level_change)
    if move.profile is not None:
        yield from _profile(traffic, aircraft, move.profile)


def is_flyable(aircraft: Aircraft, move: Manoeuvre) -> bool:
    """Whether the manoeuvre describes a path at all."""
    if aircraft.route is None:
        credible = move.speed_factor >= 0 and move.speed_factor * aircraft.speed_mps <= _FASTEST_MPS
        return move.profile is None and credible and (move.resume_s or 0) >= 0
    if (move.speed_factor, move.turn_deg, move.level_change, move.resume_s) != (1, 0, 0, None):
        return False
    return move.profile is None or (
        len(move.profile.times_s) == len(move.profile.speeds_mps)
        and all(a < b for a, b in pairwise(move.profile.times_s))
        and min(move.profile.speeds_mps) >= -1e-9
        and max(move.profile.speeds_mps) <= _FASTEST_MPS
    )


def _speed_limit(traffic: Traffic, aircraft: Aircraft, end: str) -> float:
    for terms in (aircraft, traffic.defaults):
        if (speed_mps := getattr(terms, f"{end}_speed_mps")) is not None:
            return float(speed_mps)
        if getattr(terms, f"{end}_speed_factor") is not None:
            break
    return aircraft.speed_mps * traffic.term(aircraft, f"{end}_speed_factor")


def _level(traffic: Traffic, aircraft: Aircraft, change: int) -> Iterator[str]:
    level_m = traffic.separation.vertical_m
    height_m = aircraft.alt_m + change * level_m
    if aircraft.vertical_rate_mps and aircraft.cleared_alt_m != aircraft.alt_m:
        yield "is given a new level while it is climbing or descending"
    if abs(change) > (most := traffic.term(aircraft, "max_level_change")):
        yield f"changes by {abs(change)} levels, and may change by {most:g}"
    floor_m = traffic.term(aircraft, "min_alt_m", 3 * level_m) if change < 0 else -math.inf
    ceiling_m = traffic.term(aircraft, "max_alt_m", math.inf) if change > 0 else math.inf
    if not floor_m - 1e-3 <= height_m <= ceiling_m + 1e-3:
        yield f"goes to {height_m:,.0f} m, which is outside its heights"


def _leads_s(aircraft: Aircraft, profile: SpeedProfile) -> list[float]:
    leads = [0.0]
    for (t0, t1), (v0, v1) in zip(
        pairwise(profile.times_s), pairwise(profile.speeds_mps), strict=True
    ):
        leads.append(leads[-1] + ((v0 + v1) / 2 / aircraft.speed_mps - 1) * (t1 - t0))
    return leads


def _profile(traffic: Traffic, aircraft: Aircraft, profile: SpeedProfile) -> Iterator[str]:
    times, speeds, start_s = profile.times_s, profile.speeds_mps, aircraft.start_s or 0.0
    due_s = start_s + sum(length for _, length in legs_of(aircraft)) / aircraft.speed_mps
    if abs(times[0] - start_s) > 1e-6 or not math.isclose(speeds[0], aircraft.speed_mps):
        yield "does not set out at its own time and speed"
    if abs(times[-1] - due_s) > 1e-3 or abs(_leads_s(aircraft, profile)[-1]) > 1e-3:
        yield f"is not at the end of its route when due, at {due_s:,.1f} s"
    most = traffic.term(aircraft, "max_acceleration_mps2")
    for (t0, t1), (v0, v1) in zip(pairwise(times), pairwise(speeds), strict=True):
        if abs(v1 - v0) > most * (t1 - t0) + _ROUNDING * aircraft.speed_mps:
            yield f"accelerates by more than {most:g} m/s2 after {t0:,.1f} s"
            return


def cost_of(traffic: Traffic, aircraft: Aircraft, move: Manoeuvre) -> float:
    def term(name: str) -> float:
        return traffic.term(aircraft, name)

    def speed_cost(change: float, power: int) -> float:
        rate = (
            traffic.term(aircraft, "slow_cost", term("speed_cost"))
            if change < 0
            else term("speed_cost")
        )
        return rate * abs(change) ** power

    cost = 0.0
    if move.profile is not None:
        steps = ((v1 - v0) / aircraft.speed_mps for v0, v1 in pairwise(move.profile.speeds_mps))
        cost += sum(speed_cost(step, 1) for step in steps)
        cost += term("schedule_cost") * sum(map(abs, _leads_s(aircraft, move.profile)))
    if aircraft.route is not None:
        return weight(traffic, aircraft) * cost
    power = 2 if traffic.cost_form == "squared" else 1
    if move.speed_factor != 1:
        cost += speed_cost(move.speed_factor - 1, power)
        cost += term("speed_repeat_cost") * (aircraft.speed_changes or 0)
    if move.turn_deg:
        cost += term("turn_cost") * math.radians(abs(move.turn_deg)) ** power
    if move.level_change:
        cost += term("level_cost") * abs(move.level_change)
        cost += term("level_repeat_cost") * (aircraft.level_changes or 0)
    planned_mps = aircraft.planned_speed_mps
    if aircraft.exit_distance_m and aircraft.exit_s:
        planned_mps = aircraft.exit_distance_m / aircraft.exit_s
    if planned_mps is not None and aircraft.speed_mps > 0:
        cost += term("planned_speed_cost") * abs(
            move.speed_factor - planned_mps / aircraft.speed_mps
        )
    if aircraft.planned_alt_m is not None:
        level_m = traffic.separation.vertical_m
        height_m = aircraft.alt_m if aircraft.cleared_alt_m is None else aircraft.cleared_alt_m
        off_m = abs(height_m + move.level_change * level_m - aircraft.planned_alt_m)
        cost += term("planned_level_cost") * (off_m > level_m / 2)
    return weight(traffic, aircraft) * cost
