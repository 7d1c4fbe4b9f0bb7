"""Turns a mission and its traffic into the numbers that the solvers work on."""

from math import inf

import numpy as np

from airspace.geometry import Floats, distance_m, unit_vectors
from airspace.tours.intervals import Moves, Pieces, forbidden_departures
from airspace.tours.problem import Intervals, Place, Problem
from protocols.tours.mission import Base, Mission, Target


def problem_of(mission: Mission) -> Problem:
    """The places are the start, the targets in the mission's order, and the landing."""
    sites: list[Base | Target] = [mission.underway or mission.base, *mission.targets, mission.base]
    count = len(sites)
    lat, lon, alt_m = np.array([(site.lat, site.lon, site.alt_m) for site in sites]).T
    flight_s = _flight_times(mission, lat, lon, alt_m)
    legs = [(i, j) for i in range(count - 1) for j in range(1, count) if i != j]
    legs += [(k, k) for k, site in enumerate(sites) if isinstance(site, Target)]
    a, b = np.array(legs).T
    points = unit_vectors(lat, lon)
    moves = Moves(points[a], points[b], alt_m[a], alt_m[b], flight_s[a, b])
    found = dict(zip(legs, forbidden_departures(moves, _pieces(mission)), strict=True))
    places = [_place(mission, site, found.pop((k, k), ())) for k, site in enumerate(sites[:-1])]
    return Problem(
        places=[*places, Place(mission.base.id, latest_s=_or(mission.land_by_s, inf))],
        flight_s=flight_s.tolist(),
        forbidden=[[found.get((i, j), ()) for j in range(count)] for i in range(count)],
        ready_s=mission.ready_s,
        endurance_s=_or(mission.endurance_s, inf),
        took_off_s=mission.ready_s - mission.underway.airborne_s if mission.underway else None,
        flight_cost=_weight(mission, mission.flight_cost),
    )


def _or(value: float | None, otherwise: float) -> float:
    return otherwise if value is None else value


def _weight(mission: Mission, cost: float) -> float:
    return cost if mission.objective == "burden" else 1.0


def _flight_times(mission: Mission, lat: Floats, lon: Floats, alt_m: Floats) -> Floats:
    """A leg is one steady slope, flown more slowly where the climb or descent needs longer."""
    climb_mps = _or(mission.climb_rate_mps, inf)
    rise_m = alt_m - alt_m[:, None]
    return np.maximum(
        distance_m(lat[:, None], lon[:, None], lat, lon) / mission.speed_mps,
        np.abs(rise_m) / np.where(rise_m > 0, climb_mps, _or(mission.descent_rate_mps, climb_mps)),
    )


def _place(mission: Mission, site: Base | Target, blocked: Intervals) -> Place:
    if isinstance(site, Base):
        cost = _weight(mission, site.hold_cost)
        return Place(site.id, max_hold_s=_or(mission.max_wait_s, inf), hold_cost=cost)
    return Place(
        site.id,
        site.dwell_s,
        _or(site.earliest_s, -inf),
        _or(site.latest_s, inf),
        *mission.hold_limits_s(site),
        _weight(mission, _or(site.hold_cost, mission.hold_cost)),
        blocked,
    )


def _pieces(mission: Mission) -> Pieces:
    minima = mission.separation
    rows = [
        (
            *point,
            minima.horizontal_m + track.horizontal_margin_m,
            minima.vertical_m + track.vertical_margin_m,
            k,
        )
        for k, track in enumerate(mission.traffic)
        for point in track.points
    ]
    time_s, lat, lon, alt_m, horizontal_m, vertical_m, owner = np.array(rows).reshape(-1, 7).T
    a = np.flatnonzero((owner[:-1] == owner[1:]) & (time_s[1:] >= mission.ready_s))
    b, points = a + 1, unit_vectors(lat, lon)
    return Pieces(
        points[a],
        points[b],
        alt_m[a],
        alt_m[b],
        time_s[b] - time_s[a],
        time_s[a],
        horizontal_m[a],
        vertical_m[a],
    )
