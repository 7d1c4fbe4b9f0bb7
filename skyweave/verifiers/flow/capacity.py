"""Counts flights against every capacity and quota."""

from collections import defaultdict
from collections.abc import Iterator

from protocols.flow.instance import Capacity, FlowInstance, Quotas
from skyweave.verifiers.flow.flights import Flown
from skyweave.verifiers.report import Violation

Movements = dict[tuple[str, str], dict[int, list[str]]]
"""The flights in each period, by what is counted and where."""


def movements(instance: FlowInstance, flown: list[Flown]) -> Movements:
    seen: Movements = defaultdict(lambda: defaultdict(list))
    for one in flown:
        seen["departures", one.flight.origin][one.slot.depart].append(one.slot.id)
        seen["arrivals", one.flight.destination][one.slot.arrive].append(one.slot.id)
        for stay in one.stays():
            seen["entries", stay.sector][stay.first].append(stay.flight)
            inside = seen["flights", stay.sector]
            for period in range(stay.first, min(stay.last + 1, instance.periods)):
                inside[period].append(stay.flight)
    return seen


def capacities(instance: FlowInstance) -> Iterator[tuple[str, str, str, Capacity, Quotas]]:
    """Each rule's name, what it counts, where, and its limits."""
    for sector in instance.sectors:
        yield "sector", "flights", sector.id, sector.capacity, None
        yield "entry", "entries", sector.id, None, sector.entry_quotas
    for a in instance.airports:
        yield "departure", "departures", a.id, a.departure_capacity, a.departure_quotas
        yield "arrival", "arrivals", a.id, a.arrival_capacity, a.arrival_quotas


def overloads(instance: FlowInstance, flown: list[Flown]) -> Iterator[Violation]:
    seen = movements(instance, flown)
    for rule, what, place, capacity, quotas in capacities(instance):
        counted = seen[what, place]
        for period, names in sorted(counted.items()):
            if period >= instance.periods:
                break  # Its flight lands too soon, which is reported as that.
            limit = capacity[period] if isinstance(capacity, list) else capacity
            if limit is not None and len(names) > limit:
                message = f"{place} has {len(names)} {what} in period {period}, and takes {limit}"
                yield Violation(rule=f"{rule}_capacity", flights=names, message=message)
        for quota in quotas or ():
            first, last = quota.first_period, min(quota.last_period, instance.periods)
            names = [name for period in range(first, last + 1) for name in counted.get(period, ())]
            if len(names) > quota.capacity:
                span = f"periods {first} to {quota.last_period}"
                message = f"{place} has {len(names)} {what} in {span}, and takes {quota.capacity}"
                yield Violation(rule=f"{rule}_quota", flights=names, message=message)
