"""Names the leg that cannot be flown: before the optimiser runs, or from what it finds."""

import math

from airspace.units import KNOT_MPS
from protocols.trajectory import FlownTrajectory, UnflyableLeg
from skyweave.flying.aeroplane import Aeroplane
from skyweave.flying.collocation import Attempt
from skyweave.flying.phases import Phase

_STEEPEST = math.tan(math.radians(20))


def outside_envelope(
    phases: list[Phase], aeroplane: Aeroplane, task: FlownTrajectory
) -> UnflyableLeg | None:
    for phase in phases:
        if reason := _out_of_reach(phase, aeroplane, task):
            return _leg(phase, reason)
    return None


def _out_of_reach(phase: Phase, aeroplane: Aeroplane, task: FlownTrajectory) -> str | None:
    low_m, high_m = sorted((phase.start.alt_m, phase.end.alt_m))
    its = f"the {aeroplane.type}'s"
    if high_m > aeroplane.ceiling_m:
        return f"it reaches {high_m:,.0f} m, above {its} ceiling of {aeroplane.ceiling_m:,.0f} m"
    if phase.orbit:
        return None
    if high_m - low_m >= _STEEPEST * phase.length_m:
        return f"it changes height by {high_m - low_m:,.0f} m in {phase.length_m:,.0f} m"
    slack_s = 2 * task.options.time_tolerance_s
    fastest_mps = max(aeroplane.fastest_mps(phase.alt_m(k / 10)) for k in range(11))
    slowest_mps = aeroplane.slowest_mps(low_m, 0.9 * aeroplane.mass_kg)
    needs = f"it needs {_airspeed_mps(phase, task, 0.0) / KNOT_MPS:,.0f} kt"
    # Cutting the corners can save some distance, so a near miss is left to the optimiser.
    if _airspeed_mps(phase, task, slack_s) > 1.1 * fastest_mps:
        return f"{needs}, and {its} greatest there is {fastest_mps / KNOT_MPS:,.0f} kt"
    if phase.taken_s > 2 * slack_s and _airspeed_mps(phase, task, -slack_s) < slowest_mps:
        return f"{needs}, and {its} least there is {slowest_mps / KNOT_MPS:,.0f} kt"
    if phase.max_speed_mps < 1.05 * aeroplane.slowest_mps(high_m, aeroplane.mass_kg):
        return f"its speed limit is below {its} least speed there"
    return None


def _airspeed_mps(phase: Phase, task: FlownTrajectory, longer_s: float) -> float:
    ground_mps, course = phase.length_m / (phase.taken_s + longer_s), phase.course_rad(0.5)
    east_mps, north_mps = ground_mps * math.sin(course), ground_mps * math.cos(course)
    return math.hypot(east_mps - task.wind.east_mps, north_mps - task.wind.north_mps)


def beyond_tolerance(
    phases: list[Phase], attempt: Attempt, task: FlownTrajectory
) -> UnflyableLeg | None:
    errors_s = [passing.time_error_s for passing in attempt.passings]
    best = f"within its limits, the {task.options.type}'s best trajectory"
    if max(map(abs, errors_s)) > task.options.time_tolerance_s:
        # Lateness is carried along, so the leg to blame is the one that adds most to it.
        k = max(range(len(phases)), key=lambda k: abs(errors_s[k + 1] - errors_s[k]))
        flown_s = phases[k].taken_s + errors_s[k + 1] - errors_s[k]
        return _leg(
            phases[k], f"{best} takes {flown_s:,.0f} s for the {phases[k].taken_s:,.0f} s planned"
        )
    if (off_m := max(attempt.off_track_m)) > task.options.track_tolerance_m:
        return _leg(
            phases[attempt.off_track_m.index(off_m)], f"{best} strays {off_m:,.0f} m from it"
        )
    return None


def _leg(phase: Phase, reason: str) -> UnflyableLeg:
    return UnflyableLeg(start=phase.start.waypoint, end=phase.end.waypoint, reason=reason)
