"""What the page needs of a flow plan: the load on every capacity, before and after."""

from typing import Any

from protocols.flow.instance import Capacity, FlowFlight, Quotas
from protocols.flow.plan import FlowPlan, Slot
from skyweave.verifiers.flow.capacity import capacities, movements
from skyweave.verifiers.flow.flights import Flown, fly

_KINDS = {
    "flights": "sector",
    "entries": "entries",
    "departures": "departures",
    "arrivals": "arrivals",
}


def flow_data(plan: FlowPlan) -> dict[str, Any]:
    """*Before* is every flight on its filed route and on time, the unplanned ones included."""
    instance = plan.instance
    flown, _ = fly(plan)
    filed = [as_filed(flight) for flight in instance.flights]
    sides = [movements(instance, flights) for flights in (filed, flown)]
    rows = []
    for _, what, place, capacity, quotas in capacities(instance):
        counted = [side[what, place] for side in sides]
        if quotas or (any(counted) and (what == "flights" or capacity is not None)):
            loads = [[len(side.get(t, ())) for t in range(instance.periods)] for side in counted]
            rows.append(_row(_KINDS[what], place, capacity, quotas, loads))
    planned = {one.slot.id: one for one in flown}
    return {
        "periods": instance.periods,
        "period_s": instance.period_s,
        "start_s": instance.start_s or 0,
        "levels": instance.levels,
        "separation": instance.separation and instance.separation.model_dump(),
        "credit": instance.credit,
        **plan.model_dump(include={"cost", "bound", "gap", "status", "fewest_unplanned"}),
        "unplanned": [left.model_dump(include={"id", "code", "reason"}) for left in plan.unplanned],
        "rows": rows,
        "flights": [_flight(one, planned.get(one.slot.id)) for one in filed],
    }


def as_filed(flight: FlowFlight) -> Flown:
    arrive = flight.depart_from + sum(flight.crossing_periods)
    levels = [0] * len(flight.sectors)
    slot = Slot(id=flight.id, depart=flight.depart_from, arrive=arrive, levels=levels)
    return Flown(flight, slot, flight.routes[0])


def _row(
    kind: str, place: str, capacity: Capacity, quotas: Quotas, loads: list[list[int]]
) -> dict[str, Any]:
    return {
        "kind": kind,
        "place": place,
        "capacity": capacity,
        "quotas": [quota.model_dump() for quota in quotas or ()],
        "loads": loads,
    }


def _flight(filed: Flown, flown: Flown | None) -> dict[str, Any]:
    return {
        "id": filed.flight.id,
        "origin": filed.flight.origin,
        "destination": filed.flight.destination,
        "due": [filed.slot.depart, filed.slot.arrive],
        "slot": flown
        and {
            **flown.slot.model_dump(include={"depart", "arrive", "route"}),
            "wait": flown.wait,
            "hold": flown.hold,
            "stays": [[s.sector, s.first, s.last + 1, s.level] for s in flown.stays()],
        },
    }
