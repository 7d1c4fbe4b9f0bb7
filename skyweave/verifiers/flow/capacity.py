"""Counts flights against every capacity and quota."""

from collections import defaultdict
from collections.abc import Iterator

from protocols.flow.instance import Capacity, FlowInstance, Quotas
from skyweave.verifiers.flow.flights import Flown
from skyweave.verifiers.report import Violation

Counted = dict[int, list[str]]


def overloads(instance: FlowInstance, flown: list[Flown]) -> Iterator[Violation]:
    seen: dict[tuple[str, str], Counted] = defaultdict(lambda: defaultdict(list))
    for one in flown:
        seen["departures", one.flight.origin][one.slot.depart].append(one.slot.id)
        seen["arrivals", one.flight.destination][one.slot.arrive].append(one.slot.id)
        for stay in one.stays():
            seen["entries", stay.sector][stay.first].append(stay.flight)
            inside = seen["flights", stay.sector]
            for period in range(stay.first, min(stay.last + 1, instance.periods)):
                inside[period].append(stay.flight)
    limits: list[tuple[str, str, str, Capacity, Quotas]] = []
    for a in instance.airports:
        limits.append(("departure", "departures", a.id, a.departure_capacity, a.departure_quotas))
        limits.append(("arrival", "arrivals", a.id, a.arrival_capacity, a.arrival_quotas))
    for sector in instance.sectors:
        limits.append(("sector", "flights", sector.id, sector.capacity, None))
        limits.append(("entry", "entries", sector.id, None, sector.entry_quotas))
    for rule, what, place, capacity, quotas in limits:
        counted = seen[what, place]
        for period, names in sorted(counted.items()):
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
