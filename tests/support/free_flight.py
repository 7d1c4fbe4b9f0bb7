"""Small traffic for the conflict tests, and judges of it that share nothing with the product."""

import itertools
import math
import random

import numpy as np
from scipy.optimize import minimize

import skyweave

NM = 1852.0
MINIMUM_M = 5 * NM
LEVEL_M = 304.8


def plane(name, x_nm, y_nm, track_deg, speed_kt=450, **more):
    place = {"x_nm": x_nm, "y_nm": y_nm, "alt_ft": 35_000}
    return {"id": name, **place, "track_deg": track_deg, "speed_kt": speed_kt, **more}


def traffic(*aircraft, **rules):
    return skyweave.Traffic.model_validate({"aircraft": list(aircraft), **rules})


def head_on(**more):
    return [plane("a", 0, 0, 90, **more), plane("b", 100, 0, 270, **more)]


def crowd(seed, count, radius_nm=80, spread_deg=4):
    """Aircraft round a circle, each aiming near its centre."""
    draw = random.Random(seed)
    fleet = []
    for k in range(count):
        bearing = 360 * (k + draw.uniform(-0.3, 0.3)) / count
        x, y = (radius_nm * f(math.radians(bearing)) for f in (math.sin, math.cos))
        track = (bearing + 180 + draw.uniform(-spread_deg, spread_deg)) % 360
        fleet.append(plane(str(k), x, y, track, draw.uniform(435, 465)))
    return fleet


def _velocities(fleet, factors, turns_rad):
    tracks = np.radians([one.track_deg for one in fleet]) + turns_rad
    speeds = np.array([one.speed_mps for one in fleet]) * factors
    return speeds[:, None] * np.column_stack([np.sin(tracks), np.cos(tracks)])


def least_distance_m(result):
    """In a plane and on one level, for ever."""
    fleet, moves = result.traffic.aircraft, result.aircraft
    factors, turns = np.array([(m.speed_factor, math.radians(m.turn_deg)) for m in moves]).T
    velocities, places = _velocities(fleet, factors, turns), [(a.x_m, a.y_m) for a in fleet]
    least = math.inf
    for i, j in itertools.combinations(range(len(fleet)), 2):
        gap, drift = np.subtract(places[j], places[i]), velocities[j] - velocities[i]
        time = max(-gap @ drift / (drift @ drift), 0) if drift.any() else 0
        least = min(least, float(np.linalg.norm(gap + time * drift)))
    return least


def cheapest_by_enumeration(given):
    """Tries every choice of sides with SLSQP, for the standard limits and squared costs."""
    fleet = given.aircraft
    count, places = len(fleet), np.array([(one.x_m, one.y_m) for one in fleet])
    first, second = np.triu_indices(count, 1)
    gaps = places[second] - places[first]
    bearings = np.arctan2(gaps[:, 1], gaps[:, 0])
    cones = np.arcsin(MINIMUM_M / np.linalg.norm(gaps, axis=1))
    speed = (-6, 3) if "speed" in given.manoeuvres else (0, 0)
    turn = 100 * math.pi / 6 * ("heading" in given.manoeuvres)
    best = math.inf
    for sides in map(np.array, itertools.product((1, -1), repeat=len(first))):
        edges = bearings + sides * cones

        def clearance(x, edges=edges, sides=sides):
            velocities = _velocities(fleet, 1 + x[:count] / 100, x[count:] / 100)
            closing = velocities[first] - velocities[second]
            return sides * (np.cos(edges) * closing[:, 1] - np.sin(edges) * closing[:, 0])

        found = minimize(
            lambda x: (x @ x / 2, x),
            np.zeros(2 * count),
            jac=True,
            bounds=[speed] * count + [(-turn, turn)] * count,
            constraints={"type": "ineq", "fun": clearance},
            method="SLSQP",
            options={"ftol": 1e-10, "maxiter": 40},
        )
        if clearance(found.x).min() > -1e-6:
            best = min(best, found.fun / 1e4)
    return best


def sampled_losses(result, until_s, step_s=0.5):
    """The pairs that are plainly too close at some sampled time, in a plane, with climbs."""
    fleet, moves = result.traffic.aircraft, result.aircraft
    times = np.arange(0, until_s, step_s)
    factors, turns = np.array([(m.speed_factor, math.radians(m.turn_deg)) for m in moves]).T
    places = np.array([(a.x_m, a.y_m) for a in fleet])[:, None]
    places = places + _velocities(fleet, factors, turns)[:, None] * times[:, None]
    heights = [
        one.alt_m
        + np.sign(m.level_change) * np.minimum(7.62 * times, abs(m.level_change) * LEVEL_M)
        for one, m in zip(fleet, moves, strict=True)
    ]
    return {
        (fleet[i].id, fleet[j].id)
        for i, j in itertools.combinations(range(len(fleet)), 2)
        if (
            (np.linalg.norm(places[i] - places[j], axis=1) < MINIMUM_M - 0.01)
            & (np.abs(heights[i] - heights[j]) < LEVEL_M - 0.01)
        ).any()
    }
