"""The rules that each flight keeps on its own."""

from collections.abc import Iterator

import numpy as np

from protocols.plan import Plan
from skyweave.verifiers import sphere
from skyweave.verifiers.plan.chart import TOLERANCE_S
from skyweave.verifiers.plan.traffic import Traffic
from skyweave.verifiers.report import Violation, roll_call

_POSITION_TOLERANCE_M = 1.0
_SPEED_TOLERANCE_MPS = 0.01
_SHORTEST_TIMED_LEG_M = 1.0


def listing(plan: Plan) -> Iterator[Violation]:
    listed = [flight.id for flight in plan.flights] + [left.id for left in plan.unplanned]
    return roll_call((flight.id for flight in plan.scenario.flights), listed, "scenario")


def positions(traffic: Traffic) -> Iterator[Violation]:
    """A waypoint is where the scenario has it, and a crossing point is on its segment, in order."""
    chart, named = traffic.chart, traffic.named
    start, end = traffic.place.copy(), traffic.place.copy()
    start[~named], end[~named] = (
        ends[traffic.segment[~named]] for ends in (chart.start, chart.end)
    )
    share = traffic.share_from
    expected = chart.points[start]
    expected[~named] = sphere.between(expected[~named], chart.points[end[~named]], share[~named])
    height_m = chart.alt_m[start] + share * (chart.alt_m[end] - chart.alt_m[start])
    off_m = np.hypot(
        sphere.norm(expected - traffic.points) * sphere.RADIUS_M, height_m - traffic.alt_m
    )
    for stop in np.flatnonzero((off_m > _POSITION_TOLERANCE_M) | (traffic.share_to < share - 1e-9)):
        where = "its place in the scenario" if named[stop] else "its place along the segment"
        yield traffic.violation("route", stop, f"has {traffic.names[stop]} away from {where}")


def departures(traffic: Traffic) -> Iterator[Violation]:
    ready_s, wait_s = traffic.of_flights("ready_s"), traffic.of_flights("max_wait_s")
    waited_s = traffic.arrive_s[traffic.first] - ready_s
    outside = (waited_s < -TOLERANCE_S) | (waited_s > wait_s + TOLERANCE_S)
    for k in np.flatnonzero(outside & ~traffic.arrived[traffic.first]):
        yield traffic.violation(
            "departure",
            traffic.first[k],
            f"starts at {ready_s[k] + waited_s[k]:.3f} s, "
            f"outside {ready_s[k]:.3f} to {ready_s[k] + wait_s[k]:.3f} s",
        )


def chronology(traffic: Traffic) -> Iterator[Violation]:
    """What has been flown is held to no limits, but time still runs forward in it."""
    backward = traffic.leave_s < traffic.arrive_s - TOLERANCE_S
    legs = traffic.legs
    backward[legs] |= traffic.arrive_s[legs + 1] < traffic.leave_s[legs] - TOLERANCE_S
    for stop in np.flatnonzero(backward & traffic.left):
        yield traffic.violation("route", stop, f"goes back in time at {traffic.names[stop]}")


def speeds(traffic: Traffic) -> Iterator[Violation]:
    chart, legs = traffic.chart, traffic.legs[~traffic.left[traffic.legs]]
    segment, flight = traffic.segment[legs], traffic.flight[legs]
    length_m = chart.length_m[segment] * (traffic.share_to - traffic.share_from)[legs]
    slow = np.maximum(traffic.of_flights("min_speed_mps")[flight], chart.min_speed_mps[segment])
    fast = np.minimum(traffic.of_flights("max_speed_mps")[flight], chart.max_speed_mps[segment])
    taken_s = traffic.arrive_s[legs + 1] - traffic.leave_s[legs]
    least_s, most_s = (chart.time_s(segment, length_m, speed) for speed in (fast, slow))
    possible = np.maximum(slow, chart.crosswind_mps[segment]) <= fast + 1e-6
    within = possible & (least_s - TOLERANCE_S <= taken_s) & (taken_s <= most_s + TOLERANCE_S)
    stated = traffic.speed_mps[legs]
    soonest_s = chart.time_s(segment, length_m, stated + _SPEED_TOLERANCE_MPS)
    latest_s = chart.time_s(segment, length_m, np.maximum(stated - _SPEED_TOLERANCE_MPS, 0))
    honest = (soonest_s - TOLERANCE_S <= taken_s) & (taken_s <= latest_s + TOLERANCE_S)
    for k in np.flatnonzero(~(within & honest)):
        leg = f"{traffic.names[legs[k]]} to {traffic.names[legs[k] + 1]}"
        if not possible[k]:
            fault = f"has no airspeed at which it may fly from {leg}"
        elif not within[k]:
            allowed = f"{least_s[k]:.3f} to {most_s[k]:.3f} s"
            fault = f"takes {taken_s[k]:.3f} s from {leg}, outside {allowed}"
        else:
            fault = f"takes {taken_s[k]:.3f} s from {leg}, which its speed_mps does not give"
        yield traffic.violation("speed", legs[k], fault)


def accelerations(traffic: Traffic) -> Iterator[Violation]:
    """`speeds` has held the stated speeds to the times, so they can be trusted here."""
    limit_mps2 = traffic.of_flights("max_acceleration_mps2", np.inf)
    legs = traffic.legs[np.isfinite(limit_mps2[traffic.flight[traffic.legs]])]
    share = (traffic.share_to - traffic.share_from)[legs]
    timed = traffic.chart.length_m[traffic.segment[legs]] * share >= _SHORTEST_TIMED_LEG_M
    legs = legs[timed & ~traffic.left[legs]]
    between_s = np.diff(traffic.leave_s[legs] + traffic.arrive_s[legs + 1]) / 2
    change_mps, flight = np.abs(np.diff(traffic.speed_mps[legs])), traffic.flight[legs]
    allowed_mps = limit_mps2[flight[1:]] * (between_s + TOLERANCE_S) + 2 * _SPEED_TOLERANCE_MPS
    for k in np.flatnonzero((np.diff(flight) == 0) & (change_mps > allowed_mps)):
        yield traffic.violation(
            "acceleration",
            legs[k + 1],
            f"changes speed by {change_mps[k]:.2f} m/s in {between_s[k]:.3f} s at "
            f"{traffic.names[legs[k + 1]]}, beyond its limit of {limit_mps2[flight[k]]:g} m/s²",
        )


def holds(traffic: Traffic) -> Iterator[Violation]:
    held_s = traffic.leave_s - traffic.arrive_s
    for stop in np.flatnonzero((np.abs(held_s) > TOLERANCE_S) & ~traffic.left):
        least_s = most_s = np.nan
        if traffic.named[stop]:
            least_s = traffic.chart.min_hold_s[traffic.place[stop]]
            most_s = traffic.chart.max_hold_s[traffic.place[stop]]
        if not least_s - TOLERANCE_S <= held_s[stop] <= most_s + TOLERANCE_S:
            allowed = "no holding" if np.isnan(most_s) else f"{least_s:g} to {most_s:g} s"
            fault = f"holds {held_s[stop]:.3f} s at {traffic.names[stop]}, which allows {allowed}"
            yield traffic.violation("hold", stop, fault)


def endurance(traffic: Traffic) -> Iterator[Violation]:
    aloft_s = traffic.arrive_s[traffic.last] - traffic.arrive_s[traffic.first]
    limit_s = traffic.of_flights("endurance_s", np.inf)
    for k in np.flatnonzero(aloft_s > limit_s + TOLERANCE_S):
        fault = f"flies for {aloft_s[k]:.3f} s, beyond its endurance of {limit_s[k]:g} s"
        yield traffic.violation("endurance", traffic.first[k], fault)
