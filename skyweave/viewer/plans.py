"""A plan as the page reads it: places by number, and times as steps of whole milliseconds."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from itertools import pairwise
from typing import Any

from protocols.plan import Plan, PlannedFlight, Stop, Unplanned
from protocols.scenario import Closure, Flight, Scenario, Waypoint

Place = tuple[str, float, float, float]


class Places:
    """Numbers the scenario's waypoints, and then crossing points as routes bring them up."""

    def __init__(self, waypoints: Iterable[Waypoint]) -> None:
        self.rows: list[Place] = [(w.id, w.lat, w.lon, w.alt_m) for w in waypoints]
        self.named = {row[0]: k for k, row in enumerate(self.rows)}
        self._numbers = {row: k for k, row in enumerate(self.rows)}

    def number(self, stop: Stop) -> int:
        row = (stop.waypoint, stop.lat, stop.lon, stop.alt_m)
        if (number := self._numbers.get(row)) is None:
            number = self._numbers[row] = len(self.rows)
            self.rows.append(row)
        return number


def plan_data(plan: Plan, places: Places | None = None) -> dict[str, Any]:
    scenario = plan.scenario
    places = places or Places(scenario.waypoints)
    filed = {flight.id: flight for flight in scenario.flights}
    flights = [flight_data(flight, filed.get(flight.id), places) for flight in plan.flights]
    return {
        **_airspace_data(scenario, places),
        "flights": flights,
        "unplanned": [unplanned_data(flight, filed) for flight in plan.unplanned],
        "options": plan.options.model_dump(mode="json") if plan.options else None,
        "metrics": plan.metrics.model_dump(),
        "status": plan.status,
        "bound": plan.bound,
        "bound_covers": plan.bound_covers,
        "bounds": [step.model_dump() for step in plan.bounds],
    }


def flight_data(flight: PlannedFlight, filed: Flight | None, places: Places) -> dict[str, Any]:
    route = flight.route
    times_ms = [round(time * 1000) for stop in route for time in (stop.arrive_s, stop.leave_s)]
    return {
        "id": flight.id,
        "category": filed.category if filed else "",
        "ready_s": filed.ready_s if filed else route[0].arrive_s,
        "sequence": flight.sequence,
        "delay_s": round(flight.delay_s, 3),
        "places": [places.number(stop) for stop in route],
        "steps_ms": [later - earlier for earlier, later in pairwise([0, *times_ms])],
        "speeds_mps": [round(stop.speed_mps or 0.0, 2) for stop in route[:-1]],
    }


def unplanned_data(flight: Unplanned, filed: Mapping[str, Flight]) -> dict[str, Any]:
    asked = filed.get(flight.id)
    route = f"{asked.origin} → {' or '.join(asked.destinations)}" if asked else ""
    return {"id": flight.id, "code": flight.code, "reason": flight.reason, "route": route}


def closure_data(closure: Closure, places: Places) -> dict[str, Any]:
    ends = [closure.waypoint] if closure.waypoint else list(closure.segment or ())
    return {
        "name": closure.id or " to ".join(ends) or "Area",
        "from_s": closure.from_s,
        "to_s": closure.to_s,
        "places": [places.named[end] for end in ends],
        "polygons": closure.area.coordinates if closure.area else [],
    }


def epoch_data(epoch: datetime | None) -> float | None:
    return None if epoch is None else epoch.timestamp()


def _airspace_data(scenario: Scenario, places: Places) -> dict[str, Any]:
    named = places.named
    return {
        "name": scenario.name,
        "credit": scenario.credit,
        "epoch_s": epoch_data(scenario.epoch),
        "wind": scenario.wind.model_dump() if scenario.wind else None,
        "fastest_mps": max((flight.max_speed_mps for flight in scenario.flights), default=None),
        "places": list(places.rows),
        "waypoints": len(scenario.waypoints),
        "holds": [[named[w.id], w.hold.min_s] for w in scenario.waypoints if w.hold],
        "segments": [[named[s.from_], named[s.to], int(s.two_way)] for s in scenario.segments],
        "closures": [closure_data(closure, places) for closure in scenario.closures],
    }
