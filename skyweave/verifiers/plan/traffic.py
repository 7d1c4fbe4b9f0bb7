"""A plan's stops and legs as arrays. Routes that follow no segments are set aside and reported."""

from itertools import pairwise
from operator import attrgetter
from typing import SupportsIndex

import numpy as np

from protocols.plan import Plan, PlannedFlight
from protocols.scenario import Flight
from skyweave.verifiers import sphere
from skyweave.verifiers.plan.chart import Chart
from skyweave.verifiers.report import Violation
from skyweave.verifiers.sphere import Floats

_ROUNDING_S = 5e-6


class Traffic:
    """Arrays are by stop. A leg has the index of the stop that it leaves."""

    def __init__(self, chart: Chart, plan: Plan) -> None:
        self.chart = chart
        self.broken_routes: list[Violation] = []
        self.planned: list[PlannedFlight] = []
        self.filed: list[Flight] = []
        segments = self._accept_routes(plan)
        stops = [stop for flight in self.planned for stop in flight.route]
        counts = np.array([len(flight.route) for flight in self.planned], dtype=np.int64)
        self.flight = np.repeat(np.arange(len(counts)), counts)
        self.last = np.cumsum(counts) - 1
        self.first = self.last - counts + 1
        self.names = [stop.waypoint for stop in stops]
        places = dict(chart.index)
        self.place = np.array([places.setdefault(n, len(places)) for n in self.names], np.int64)
        self.named = self.place < len(chart.index)
        """False at a crossing point."""
        self.lat, self.lon, self.alt_m, self.arrive_s, self.leave_s, self.speed_mps = (
            np.array(list(map(attrgetter(name), stops)), dtype=float)
            for name in ("lat", "lon", "alt_m", "arrive_s", "leave_s", "speed_mps")
        )
        self.points = sphere.vectors(self.lat, self.lon)
        self.legs = np.setdiff1d(np.arange(len(stops)), self.last, assume_unique=True)
        self.segment = np.full(len(stops), -1)
        """The segment that each leg lies on."""
        self.segment[self.legs] = np.array(segments, np.int64)[np.cumsum(self.named[self.legs]) - 1]
        self.share_from, self.share_to = self._shares()
        self.category, self.separation_s = chart.separation_table([f.category for f in self.filed])
        self.history_s = self._history_s(plan)
        """By flight, the time up to which it has been flown. Only what follows is a plan."""
        self.arrived = self.arrive_s <= self.history_s[self.flight]
        self.left = self.leave_s <= self.history_s[self.flight]

    def _history_s(self, plan: Plan) -> Floats:
        if plan.history is None:
            return np.full(len(self.filed), -np.inf)
        reported_s = np.array([plan.history.reported_s.get(f.id, -np.inf) for f in self.filed])
        return np.asarray(np.maximum(plan.history.now_s - _ROUNDING_S, reported_s + _ROUNDING_S))

    def _accept_routes(self, plan: Plan) -> list[int]:
        """Keeps the flights whose routes are sound, and returns the segments that they fly."""
        chart = self.chart
        filed = {flight.id: flight for flight in plan.scenario.flights}
        segments: list[int] = []
        for planned in plan.flights:
            if (flight := filed.pop(planned.id, None)) is None:
                continue
            named = [stop.waypoint for stop in planned.route if stop.waypoint in chart.index]
            route = [chart.index[name] for name in named]
            flown = [chart.segment_index.get(ends, -1) for ends in pairwise(route)]
            if planned.route[0].waypoint != flight.origin:
                fault = f"starts at {planned.route[0].waypoint}, not at its origin {flight.origin}"
            elif planned.route[-1].waypoint not in flight.destinations:
                fault = f"ends at {planned.route[-1].waypoint}, which is not its destination"
            elif len(set(route)) < len(route):
                fault = f"visits {next(n for n in named if named.count(n) > 1)} twice"
            elif -1 in flown:
                k = flown.index(-1)
                fault = f"flies from {named[k]} to {named[k + 1]}, where there is no segment"
            else:
                self.planned.append(planned)
                self.filed.append(flight)
                segments += flown
                continue
            violation = Violation(rule="route", flights=[flight.id], message=f"{flight.id} {fault}")
            self.broken_routes.append(violation)
        return segments

    def _shares(self) -> tuple[Floats, Floats]:
        """How far along its segment each leg starts and ends."""
        chart, inner = self.chart, np.flatnonzero(~self.named)
        segment = self.segment[inner]
        flown_m = sphere.arc_m(chart.points[chart.start[segment]], self.points[inner])
        start = np.zeros(len(self.named))
        start[inner] = flown_m / np.maximum(chart.arc_m[segment], 1e-9)
        return start, np.where(np.roll(self.named, -1), 1.0, np.roll(start, -1))

    def of_flights(self, field: str, missing: float = np.nan) -> Floats:
        values = map(attrgetter(field), self.filed)
        return np.array([missing if value is None else value for value in values], dtype=float)

    def id_at(self, stop: SupportsIndex) -> str:
        return self.filed[int(self.flight[stop])].id

    def violation(self, rule: str, stop: SupportsIndex, fault: str) -> Violation:
        return Violation(
            rule=rule, flights=[self.id_at(stop)], message=f"{self.id_at(stop)} {fault}"
        )
