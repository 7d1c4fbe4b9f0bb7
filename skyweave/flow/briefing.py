"""Compiles an instance into the arrays that the master and the agents work with."""

import math
from collections import defaultdict
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from coordinator.flow.profiles import between, highest_profile, reachable
from protocols.flow.instance import Alternative, Capacity, FlowFlight, FlowInstance, Quotas
from protocols.flow.job import Capacities, FlowRequest
from protocols.flow.messages import Briefing, Routes, Terms
from protocols.flow.plan import Unallocated
from skyweave.flow.directions import Directions

_ROUTE_COLUMNS = ("origin", "destination", "sector", "offset", "crossing", "mask", "step", "edge")
_COST_COLUMNS = ("ground_cost", "air_cost", "route_cost")
_TERM_COLUMNS = ("depart_from", "depart_by", "arrive_by", "max_hold", *_COST_COLUMNS)


class Compiled:
    """Flights that could not fly even in an empty sky are refused here, and get no number."""

    def __init__(self, instance: FlowInstance) -> None:
        self.instance = instance
        self.flights: list[FlowFlight] = []
        self.refused: dict[str, Unallocated] = {}
        self.route_numbers: list[int] = []
        """Each route's place among its flight's own."""
        self._sectors = {sector.id: k for k, sector in enumerate(instance.sectors)}
        self._airports = {airport.id: k for k, airport in enumerate(instance.airports)}
        self._directions = Directions(instance)
        self._sector_masks = [self._mask(sector.allowed_levels) for sector in instance.sectors]
        self._columns: dict[str, list[Any]] = defaultdict(list, first_route=[0], first_leg=[0])
        self._kinds: dict[tuple[int, int], int] = {}
        self._dearest: list[float] = []
        for flight in instance.flights:
            self._add_flight(flight)
        self.unit, self._grain = _unit([c for name in _COST_COLUMNS for c in self._columns[name]])
        """The solver counts costs in this unit."""

    def request(self, gap: float, seed: int) -> FlowRequest:
        instance, columns = self.instance, self._columns
        routes = Routes.model_validate(
            {name: columns[name] for name in (*_ROUTE_COLUMNS, "kind", "first_route", "first_leg")}
            | {
                "periods": instance.periods,
                "levels": instance.levels,
                "sectors": len(instance.sectors),
                "counters": 2 * (len(instance.sectors) + len(instance.airports)),
                "simple_profiles": bool(instance.simple_profiles),
            }
        )
        terms: dict[str, Any] = {name: columns[name] for name in _TERM_COLUMNS}
        for name in _COST_COLUMNS:
            scaled = np.array(terms[name], float) / self.unit
            terms[name] = scaled.round() if self._grain else scaled
        fairness = float(instance.fairness or 0)
        rates = np.append(terms["ground_cost"], terms["air_cost"][terms["ground_cost"] == 0])
        return FlowRequest(
            briefing=Briefing(routes=routes, terms=Terms(**terms, fairness=fairness)),
            capacities=self._capacities(),
            spacing=self._directions.spacing(),
            grain=self._grain if fairness.is_integer() else 0.0,
            typical_cost=float(np.median(rates[rates > 0])) if rates.any() else 1.0,
            dearest_flight=max(self._dearest, default=0.0) / self.unit,
            dearest_plan=sum(self._dearest) / self.unit,
            gap=gap,
            seed=seed,
        )

    def counter(self, number: int) -> tuple[str, str]:
        """What a counter counts, and where."""
        sectors, airports = self.instance.sectors, self.instance.airports
        if number < 2 * len(sectors):
            kind, k = divmod(number, len(sectors))
            return ("sector", "entries")[kind], sectors[k].id
        kind, k = divmod(number - 2 * len(sectors), len(airports))
        return ("departures", "arrivals")[kind], airports[k].id

    def _mask(self, levels: list[int] | None) -> int:
        return sum(1 << k for k in set(levels)) if levels else between(1, self.instance.levels)

    def _add_flight(self, flight: FlowFlight) -> None:
        last = _least(flight.arrive_by, self.instance.periods - 1)
        routes = [(k, route, sum(route.crossing_periods)) for k, route in enumerate(flight.routes)]
        earliest = flight.depart_from + min(flying for _, _, flying in routes)
        if earliest > last:
            limit = "its arrive_by is" if last == flight.arrive_by else "the last period is"
            reason = f"it cannot land before period {earliest}, and {limit} {last}"
            self.refused[flight.id] = Unallocated(id=flight.id, code="no_time", reason=reason)
            return
        flown = [
            route
            for k, route, flying in routes
            if flight.depart_from + flying <= last and self._add_route(flight, k, route)
        ]
        if not flown:
            reason = "no profile from the ground and back keeps to its levels and level changes"
            self.refused[flight.id] = Unallocated(id=flight.id, code="no_levels", reason=reason)
            return
        slack = last - earliest
        wait = _least(flight.depart_by, flight.depart_from + slack) - flight.depart_from
        hold = _least(flight.max_hold_periods, slack)
        delay = min(wait + hold, slack)
        dearest = max(
            flight.ground_cost * wait + flight.air_cost * (delay - wait),
            flight.ground_cost * (delay - hold) + flight.air_cost * hold,
        )
        dearest *= delay ** (self.instance.fairness or 0)
        self._dearest.append(dearest + max(route.cost for route in flown))
        self.flights.append(flight)
        self._append(
            first_route=len(self.route_numbers),
            depart_from=flight.depart_from,
            depart_by=flight.depart_from + wait,
            arrive_by=last,
            max_hold=hold,
            ground_cost=flight.ground_cost,
            air_cost=flight.air_cost,
        )

    def _add_route(self, flight: FlowFlight, number: int, route: Alternative) -> bool:
        instance, columns = self.instance, self._columns
        sectors = [self._sectors[name] for name in route.sectors]
        change = _least(flight.max_level_change, instance.levels)
        steps = [_least(instance.sectors[k].max_level_change, change) for k in sectors]
        masks = [self._sector_masks[k] for k in sectors]
        if (allowed := flight.allowed_levels) is not None:
            for k, name in enumerate(route.sectors):
                masks[k] &= self._mask(allowed.get(name) if isinstance(allowed, dict) else allowed)
        masks[0] &= between(1, change)
        masks[-1] &= between(1, steps[-1])
        usable = _usable(tuple(masks), tuple(steps), bool(instance.simple_profiles))
        if usable is None:
            return False
        edges = [-1, *(self._directions.edges.get(step, -1) for step in pairwise(route.sectors))]
        for k, (edge, mask) in enumerate(zip(edges, usable, strict=True)):
            # A flight does not conflict with itself, so crowding counts one visit to a sector.
            counts = edge >= 0 and sectors[k] not in sectors[1:k]
            columns["kind"].append(
                self._kinds.setdefault((edge, mask), len(self._kinds)) if counts else -1
            )
        columns["sector"] += sectors
        columns["offset"] += [0, *accumulate(route.crossing_periods[:-1])]
        columns["crossing"] += route.crossing_periods
        columns["mask"] += usable
        columns["step"] += steps
        columns["edge"] += edges
        take_offs = 2 * len(self._sectors)
        self._append(
            first_leg=len(columns["sector"]),
            origin=take_offs + self._airports[flight.origin],
            destination=take_offs + len(self._airports) + self._airports[flight.destination],
            route_cost=route.cost,
        )
        self.route_numbers.append(number)
        return True

    def _append(self, **values: float) -> None:
        for name, value in values.items():
            self._columns[name].append(value)

    def _capacities(self) -> Capacities:
        instance = self.instance
        counters: list[tuple[Capacity, Quotas]] = [
            *((sector.capacity, None) for sector in instance.sectors),
            *((None, sector.entry_quotas) for sector in instance.sectors),
            *((a.departure_capacity, a.departure_quotas) for a in instance.airports),
            *((a.arrival_capacity, a.arrival_quotas) for a in instance.airports),
        ]
        periods, rows = np.arange(instance.periods), [np.zeros((4, 0), np.int64)]
        for counter, (capacity, quotas) in enumerate(counters):
            if capacity is not None:
                rows.append(np.stack(np.broadcast_arrays(counter, periods, periods, capacity)))
            for quota in quotas or ():
                last = min(quota.last_period, instance.periods - 1)
                rows.append(np.array([[counter], [quota.first_period], [last], [quota.capacity]]))
        table = np.concatenate(rows, axis=1)
        return Capacities(counter=table[0], first=table[1], last=table[2], capacity=table[3])


def _least(limit: int | None, other: int) -> int:
    return other if limit is None else min(limit, other)


@lru_cache(maxsize=4096)
def _usable(masks: tuple[int, ...], steps: tuple[int, ...], simple: bool) -> list[int] | None:
    return reachable(masks, steps) if highest_profile(masks, steps, simple) else None


def _unit(costs: list[float]) -> tuple[float, float]:
    """The costs' greatest common divisor and 1 if they have a useful one, else a scale and 0."""
    distinct = sorted(set(costs) - {0.0})
    if not distinct:
        return 1.0, 1.0
    thousandths = [round(cost * 1000) for cost in distinct]
    if all(
        math.isclose(t, cost * 1000, rel_tol=1e-14)
        for t, cost in zip(thousandths, distinct, strict=True)
    ):
        divisor = math.gcd(*thousandths)
        if thousandths[-1] <= 1e6 * divisor:
            return divisor / 1000, 1.0
    return max(distinct[0], distinct[-1] / 1e4), 0.0
