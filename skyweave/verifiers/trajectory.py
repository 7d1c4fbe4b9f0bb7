"""Holds a flown trajectory to its limits and its stated passings, from its samples alone."""

from collections.abc import Iterator

import numpy as np

from protocols.trajectory import FlownTrajectory
from skyweave.verifiers import sphere
from skyweave.verifiers.report import Report, Violation

_GRAVITY_MPS2 = 9.80665


def verify_trajectory(result: FlownTrajectory) -> Report:
    """One that is listed as unflyable breaks no rule, as an unplanned flight breaks none."""
    flyable = result.status == "flyable"
    found: list[tuple[str, str]] = []
    if not flyable:
        if result.leg is None or result.samples:
            found = [("listing", "it is unflyable, so it must name a leg and have no samples")]
    elif result.leg is not None or min(len(result.samples), len(result.passings)) < 2:
        found = [("listing", "it is flyable, so it must have samples and passings, and no leg")]
    else:
        with np.errstate(all="ignore"):
            found = [("trajectory", fault) for fault in faults_of(result)]
        found += [("figures", fault) for fault in _untrue_figures(result)]
    violations = [Violation(rule=rule, flights=[result.flight], message=m) for rule, m in found]
    return Report(violations=violations, planned=int(flyable), unplanned=int(not flyable))


def _untrue_figures(result: FlownTrajectory) -> Iterator[str]:
    first, last = result.samples[0], result.samples[-1]
    fuel_kg = first.mass_kg - last.mass_kg
    figures = {
        "fuel_kg": fuel_kg,
        "cost": fuel_kg + result.options.cost_index * (last.time_s - first.time_s) / 60,
        "max_time_error_s": max(abs(passing.time_error_s) for passing in result.passings),
    }
    for name, true in figures.items():
        if (stated := getattr(result, name)) is None or not abs(stated - true) <= 0.01:
            yield f"its {name} is given as {stated} and is {true:.3f}"


def faults_of(result: FlownTrajectory) -> Iterator[str]:
    time_s, lat, lon, speed_mps, heading_deg, mass_kg = (
        np.array([getattr(sample, name) for sample in result.samples])
        for name in ("time_s", "lat", "lon", "speed_mps", "heading_deg", "mass_kg")
    )
    step_s, points = np.diff(time_s), sphere.vectors(lat, lon)
    east = np.column_stack([-np.sin(np.radians(lon)), np.cos(np.radians(lon)), 0 * lon])
    north = np.cross(points, east)
    heading = np.radians(heading_deg)[:, None]
    nose = np.sin(heading) * east + np.cos(heading) * north
    velocity = (
        speed_mps[:, None] * nose + result.wind.east_mps * east + result.wind.north_mps * north
    )
    slower_mps = np.minimum(speed_mps[:-1], speed_mps[1:])
    sideways_mps2 = _GRAVITY_MPS2 * np.tan(np.radians(result.limits.max_bank_deg))
    turned = 2 * np.arcsin(np.minimum(sphere.norm(np.diff(nose, axis=0)) / 2, 1))
    moved_mps = sphere.RADIUS_M * np.diff(points, axis=0) / step_s[:, None]
    adrift_mps = sphere.norm(moved_mps - (velocity[:-1] + velocity[1:]) / 2)
    checks = {
        "time runs backward": step_s <= 0,
        "it has no airspeed": slower_mps <= 0,
        "the aircraft gains mass": np.diff(mass_kg) > 0,
        "it turns too tightly": turned * slower_mps > 1.02 * sideways_mps2 * step_s + 0.01,
        "it changes speed too fast": np.abs(np.diff(speed_mps))
        > 1.05 * result.limits.max_acceleration_mps2 * step_s + 0.01,
        # The mean of two velocities is only near the mean velocity between them.
        "it does not move as its speed, heading and the wind say": adrift_mps > 0.05 * slower_mps,
    }
    for fault, where in checks.items():
        if where.any():
            yield f"{fault} at {time_s[where.argmax()]:.1f} s"
    for passing in result.passings:
        at = np.abs(time_s - passing.planned_s - passing.time_error_s).argmin()
        stop = sphere.vectors(np.array([passing.lat]), np.array([passing.lon]))[0]
        to_stop_m = sphere.RADIUS_M * (stop - points[at])
        ahead_s = to_stop_m @ velocity[at] / (velocity[at] @ velocity[at])
        if abs(time_s[at] + ahead_s - passing.planned_s) > result.options.time_tolerance_s:
            yield f"it is not abeam {passing.waypoint} in time"
        if np.linalg.norm(to_stop_m) > result.options.track_tolerance_m:
            yield f"it misses {passing.waypoint}"
