"""The optimal control problem, by Hermite-Simpson collocation and IPOPT.

The state is latitude, longitude, true airspeed, heading and mass, and the controls are throttle,
bank and drag devices. Height follows the plan. Each phase ends at the nearest approach to its stop.
The tolerances are elastic: breaking them costs dearly but is allowed, so that a schedule that
cannot be flown still has an optimum, which shows where it fails.
"""

import math
from dataclasses import dataclass
from typing import Any

import casadi as ca  # type: ignore[import-untyped,unused-ignore]
import numpy as np

from airspace.atmosphere import GRAVITY_MPS2, density_kg_m3
from airspace.geometry import EARTH_RADIUS_M, Floats, unit_vectors
from airspace.places import apart_m, bearing_rad, offsets_m, turn_rad
from protocols.plan import Stop
from protocols.trajectory import FlownTrajectory, Passing, Sample
from skyweave.errors import SkyweaveError
from skyweave.flying.aeroplane import Aeroplane
from skyweave.flying.phases import Phase

_STATE_UNITS = np.array([1000 / EARTH_RADIUS_M, 1000 / EARTH_RADIUS_M, 10.0, 1.0, 100.0])
"""The solver works in kilometres, tens of m/s, radians and hundreds of kilograms."""
_INSIDE = 0.98
"""Of each tolerance, so that rounding cannot take a result beyond it."""
_MAX_ROLL_RAD_S = math.radians(5)
_MAX_STEP_RAD = 0.5
_MAX_ITERATIONS = 400
# Prices, in seconds of cruise fuel, for an error as large as its tolerance.
_LATE_COST, _MISS_COST, _STRAY_COST_PER_S, _EXCESS_COST = 40.0, 100.0, 1.0, 3000.0
_JERK_COST = 10.0


@dataclass
class Attempt:
    samples: list[Sample]
    passings: list[Passing]
    """One for the start, and one for the end of each phase."""
    off_track_m: list[float]
    """By phase, the greatest distance from its leg."""


def optimise(phases: list[Phase], aeroplane: Aeroplane, task: FlownTrajectory) -> Attempt:
    return _Problem(phases, aeroplane, task).solve()


class _Problem:
    """`task` holds the options, the limits and the wind."""

    def __init__(self, phases: list[Phase], aeroplane: Aeroplane, task: FlownTrajectory) -> None:
        self._phases, self._aeroplane, self._task = phases, aeroplane, task
        self._opti: Any = ca.Opti()
        self._motion = _motion(aeroplane, task)
        self._second_kg = 1e-5 * aeroplane.mass_kg
        self._meshes = [np.array(phase.mesh()) for phase in phases]
        self._firsts = np.cumsum([0] + [len(mesh) - 1 for mesh in self._meshes]).tolist()
        guess = self._guess()
        self._scaled = self._opti.variable(*guess.shape)
        self._states = ca.DM(guess) + ca.diag(ca.DM(_STATE_UNITS)) @ self._scaled
        self._controls = self._opti.variable(3, guess.shape[1])
        self._opti.set_initial(self._controls, np.tile([[0.3], [0.0], [0.1]], guess.shape[1]))
        self._late_s = ca.vertcat(0, self._opti.variable(len(phases)))
        self._thrusts: list[Any] = []
        self._cost: Any = 0
        self._add_limits(guess[2])
        for k in range(len(phases)):
            self._add_dynamics(k)
            self._add_route(k)

    def _guess(self) -> Floats:
        """The plan itself, with its corners rounded off in heading."""
        wind, rows = self._task.wind, []
        heading, lon = self._phases[0].course_rad(0.0), math.radians(self._phases[0].start.lon)
        for k, (phase, mesh) in enumerate(zip(self._phases, self._meshes, strict=True)):
            ground_mps = phase.orbit.speed_mps if phase.orbit else phase.length_m / phase.taken_s
            for share in mesh[bool(k) :].tolist():
                place, course, alt_m = (
                    phase.place(share),
                    phase.course_rad(share),
                    phase.alt_m(share),
                )
                east = ground_mps * math.sin(course) - wind.east_mps
                north = ground_mps * math.cos(course) - wind.north_mps
                heading += turn_rad(heading, math.atan2(east, north))
                lon += turn_rad(lon, math.radians(place.lon))
                slowest_mps = 1.1 * self._aeroplane.slowest_mps(alt_m, self._aeroplane.mass_kg)
                fastest_mps = min(self._aeroplane.fastest_mps(alt_m), phase.max_speed_mps)
                speed = min(max(math.hypot(east, north), slowest_mps), fastest_mps)
                rows.append((math.radians(place.lat), lon, speed, heading, self._aeroplane.mass_kg))
        guess = np.array(rows).T
        guess[3] = np.convolve(np.pad(guess[3], 2, mode="edge"), np.full(5, 0.2), mode="valid")
        return guess

    def _add_limits(self, speeds_mps: Floats) -> None:
        opti, options, mass_kg = self._opti, self._task.options, self._states[4, :]
        # It starts as planned; only its heading is free.
        opti.subject_to(self._scaled[[0, 1, 2, 4], 0] == 0)
        opti.subject_to(opti.bounded(0, ca.vec(self._controls[[0, 2], :]), 1))
        # Where the mesh is coarse, it may turn only as much in a step as the mesh can follow.
        steps_s = np.hstack(
            [p.taken_s * np.diff(mesh) for p, mesh in zip(self._phases, self._meshes, strict=True)]
        )
        longer_s = np.maximum(np.append(steps_s, 0), np.insert(steps_s, 0, 0))
        followed = np.arctan(_MAX_STEP_RAD * speeds_mps / (GRAVITY_MPS2 * longer_s))
        bank_rad = ca.DM(np.minimum(followed, math.radians(self._task.limits.max_bank_deg)))
        opti.subject_to(opti.bounded(-bank_rad, self._controls[1, :].T, bank_rad))
        time_kg = options.cost_index / 60 * self._late_s[-1]
        self._cost += (mass_kg[0] - mass_kg[-1] + time_kg) / self._second_kg
        self._cost += self._priced(self._late_s[1:] / options.time_tolerance_s, _LATE_COST)

    def _priced(self, errors: Any, price: Any) -> Any:
        """`errors` are in tolerances."""
        excess = self._opti.variable()
        self._opti.set_initial(excess, 0.1)
        self._opti.subject_to(excess >= 0)
        self._opti.subject_to(ca.vec(errors) - excess <= _INSIDE)
        self._opti.subject_to(ca.vec(errors) + excess >= -_INSIDE)
        return ca.sum1(ca.vec(price * errors**2)) + _EXCESS_COST * excess

    def _columns(self, k: int) -> slice:
        return slice(self._firsts[k], self._firsts[k + 1] + 1)

    def _add_dynamics(self, k: int) -> None:
        opti, aeroplane, phase, mesh = self._opti, self._aeroplane, self._phases[k], self._meshes[k]
        states, controls = self._states[:, self._columns(k)], self._controls[:, self._columns(k)]
        taken_s = phase.taken_s + self._late_s[k + 1] - self._late_s[k]
        opti.subject_to(taken_s >= phase.taken_s / 10)
        steps_s = taken_s * ca.DM(np.diff(mesh)).T
        rise_m = phase.end.alt_m - phase.start.alt_m

        def rates(at: Any, held: Any, shares: Floats) -> Any:
            heights = [phase.alt_m(share) for share in shares.tolist()]
            air = ca.DM([heights, [density_kg_m3(alt_m) for alt_m in heights]])
            return self._motion(at, held, air, rise_m / taken_s, max(rise_m / phase.taken_s, 0))

        rate, thrust_n = rates(states, controls, mesh)
        self._thrusts.append(thrust_n[:, bool(k) :])
        step = ca.repmat(steps_s, 5, 1)
        middle = (states[:, :-1] + states[:, 1:]) / 2 + step / 8 * (rate[:, :-1] - rate[:, 1:])
        halfway = (controls[:, :-1] + controls[:, 1:]) / 2
        middle_rate, _ = rates(middle, halfway, (mesh[:-1] + mesh[1:]) / 2)
        flown = step / 6 * (rate[:, :-1] + 4 * middle_rate + rate[:, 1:])
        defects = ca.diag(ca.DM(1 / _STATE_UNITS)) @ (states[:, 1:] - states[:, :-1] - flown)
        opti.subject_to(ca.vec(defects) == 0)

        limit_mps2 = self._task.limits.max_acceleration_mps2
        opti.subject_to(opti.bounded(-limit_mps2, rate[2, :], limit_mps2))
        changes = controls[:, 1:] - controls[:, :-1]
        opti.subject_to(opti.bounded(-_MAX_ROLL_RAD_S, changes[1, :] / steps_s, _MAX_ROLL_RAD_S))
        planned_steps_s = ca.DM(phase.taken_s * np.diff(mesh)).T
        self._cost += _JERK_COST * ca.sum2(ca.sum1(changes**2) / planned_steps_s)
        self._cost += 0.01 * ca.sum2(controls[2, 1:] * planned_steps_s)
        heights = [phase.alt_m(share) for share in mesh.tolist()]
        fastest = [min(aeroplane.fastest_mps(alt_m), phase.max_speed_mps) for alt_m in heights]
        opti.subject_to(opti.bounded(2, states[2, :] / 10, ca.DM(fastest).T / 10))
        level_mps = ca.DM([aeroplane.slowest_mps(alt_m, aeroplane.mass_kg) for alt_m in heights]).T
        load = states[4, :] / aeroplane.mass_kg
        opti.subject_to((states[2, :] / level_mps) ** 2 * ca.cos(controls[1, :]) >= load)

    def _add_route(self, k: int) -> None:
        phase, states = self._phases[k], self._states[:, self._columns(k)]
        tolerance_m, wind = self._task.options.track_tolerance_m, self._task.wind
        lat, lon = states[0, :], states[1, :]
        points = ca.vertcat(ca.cos(lat) * ca.cos(lon), ca.cos(lat) * ca.sin(lon), ca.sin(lat))
        if not phase.orbit:
            start, end = (unit_vectors(stop.lat, stop.lon) for stop in (phase.start, phase.end))
            pole = np.cross(start, end - start)
            aside = ca.DM(pole / np.linalg.norm(pole)).T @ points[:, 1:] * EARTH_RADIUS_M
            seconds = ca.DM(phase.taken_s * np.diff(self._meshes[k])).T
            self._cost += self._priced(aside / tolerance_m, _STRAY_COST_PER_S * seconds)
        north_m = EARTH_RADIUS_M * (lat[-1] - math.radians(phase.end.lat))
        east_m = EARTH_RADIUS_M * ca.cos(lat[-1]) * ca.sin(lon[-1] - math.radians(phase.end.lon))
        to_east = states[2, -1] * ca.sin(states[3, -1]) + wind.east_mps
        to_north = states[2, -1] * ca.cos(states[3, -1]) + wind.north_mps
        ground_mps = ca.sqrt(to_east**2 + to_north**2)
        self._opti.subject_to((east_m * to_east + north_m * to_north) / ground_mps / 1000 == 0)
        miss_m = (east_m * to_north - north_m * to_east) / ground_mps
        # A runway is not to be missed by a mile.
        price = _MISS_COST * (1000 if k == len(self._phases) - 1 else 1)
        self._cost += self._priced(miss_m / tolerance_m, price)

    def solve(self) -> Attempt:
        self._opti.minimize(self._cost / 100)
        quiet = {"print_level": 0, "sb": "yes", "max_iter": _MAX_ITERATIONS, "tol": 1e-6}
        own = {"expand": True, "print_time": False, "show_eval_warnings": False}
        self._opti.solver("ipopt", own | {"detect_simple_bounds": True}, quiet)
        try:
            value = self._opti.solve().value
        except RuntimeError:
            status = self._opti.stats()["return_status"]
            if status == "NonIpopt_Exception_Thrown":
                raise KeyboardInterrupt from None
            raise SkyweaveError(
                f"the optimiser found neither a trajectory nor a leg to blame ({status}); "
                "try another --type, or wider tolerances"
            ) from None
        thrusts_n = np.ravel(value(ca.horzcat(*self._thrusts)))
        late_s = np.ravel(value(self._late_s)).tolist()
        return self._attempt(
            np.vstack([value(self._states), value(self._controls)[1], thrusts_n]), late_s
        )

    def _attempt(self, figures: Floats, late_s: list[float]) -> Attempt:
        first = self._phases[0]
        attempt = Attempt([_sample(first.from_s, first.start.alt_m, figures[:, 0])], [], [])
        attempt.passings.append(_passing(first.start, first.from_s, attempt.samples[0]))
        for k, (phase, mesh) in enumerate(zip(self._phases, self._meshes, strict=True)):
            from_s, to_s = phase.from_s + late_s[k], phase.to_s + late_s[k + 1]
            samples = [
                _sample(from_s + share * (to_s - from_s), phase.alt_m(share), column)
                for share, column in zip(mesh.tolist(), figures[:, self._columns(k)].T, strict=True)
            ]
            attempt.samples += samples[1:]
            attempt.passings.append(_passing(phase.end, phase.to_s, samples[-1]))
            course = bearing_rad(phase.start, phase.end)
            aside_m = [
                abs(offsets_m(phase.start, course, s)[1]) for s in samples if not phase.orbit
            ]
            attempt.off_track_m.append(max([*aside_m[1:], attempt.passings[-1].track_error_m]))
        return attempt


def _motion(aeroplane: Aeroplane, task: FlownTrajectory) -> Any:
    """The point-mass equations: a function to the state's rate of change, and the thrust."""
    state, control, air = ca.SX.sym("state", 5), ca.SX.sym("control", 3), ca.SX.sym("air", 2)
    climb_mps, rated_climb_mps = ca.SX.sym("climb"), ca.SX.sym("rated")
    lat, _, speed_mps, heading, mass_kg = ca.vertsplit(state)
    throttle, bank, brake = ca.vertsplit(control)
    thrust_n = aeroplane.thrust_n(speed_mps, air[0], rated_climb_mps, throttle)
    drag_n = aeroplane.drag_n(speed_mps, air[1], mass_kg * GRAVITY_MPS2 / ca.cos(bank), brake)
    east_mps = speed_mps * ca.sin(heading) + task.wind.east_mps
    rate = ca.vertcat(
        (speed_mps * ca.cos(heading) + task.wind.north_mps) / EARTH_RADIUS_M,
        east_mps / (EARTH_RADIUS_M * ca.cos(lat)),
        (thrust_n - drag_n) / mass_kg - GRAVITY_MPS2 * climb_mps / speed_mps,
        # With wings level it follows a great circle, along which the heading changes.
        GRAVITY_MPS2 * ca.tan(bank) / speed_mps + east_mps * ca.tan(lat) / EARTH_RADIUS_M,
        -aeroplane.fuel_kg_s(thrust_n),
    )
    return ca.Function(
        "motion", [state, control, air, climb_mps, rated_climb_mps], [rate, thrust_n]
    )


def _sample(time_s: float, alt_m: float, figures: Floats) -> Sample:
    lat, lon, speed_mps, heading, mass_kg, bank, thrust_n = figures.tolist()
    return Sample(
        time_s=round(time_s, 4),
        lat=round(math.degrees(lat), 7),
        lon=round((math.degrees(lon) + 180) % 360 - 180, 7),
        alt_m=round(alt_m, 2),
        speed_mps=round(speed_mps, 4),
        heading_deg=round(math.degrees(heading) % 360, 4),
        bank_deg=round(math.degrees(bank), 3),
        thrust_n=round(thrust_n),
        mass_kg=round(mass_kg, 3),
    )


def _passing(stop: Stop, planned_s: float, sample: Sample) -> Passing:
    return Passing(
        waypoint=stop.waypoint,
        lat=stop.lat,
        lon=stop.lon,
        planned_s=planned_s,
        time_error_s=round(sample.time_s - planned_s, 3),
        track_error_m=round(apart_m(stop, sample), 1),
    )
