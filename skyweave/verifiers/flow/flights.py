"""Follows each flight through its sectors, and checks what concerns it alone."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from protocols.flow.instance import Alternative, FlowFlight, FlowInstance, Sector
from protocols.flow.plan import FlowPlan, Slot
from skyweave.verifiers.report import Violation


class Stay(NamedTuple):
    flight: str
    sector: str
    came_from: str | None
    first: int
    last: int
    level: int


class Flown(NamedTuple):
    flight: FlowFlight
    slot: Slot
    route: Alternative

    @property
    def wait(self) -> int:
        return self.slot.depart - self.flight.depart_from

    @property
    def hold(self) -> int:
        return self.slot.arrive - self.slot.depart - sum(self.route.crossing_periods)

    def stays(self) -> Iterator[Stay]:
        """A hold is flown in the last sector, at its level."""
        now, before, sectors = self.slot.depart, None, self.route.sectors
        for k, (sector, level) in enumerate(zip(sectors, self.slot.levels, strict=True)):
            then = (
                now + self.route.crossing_periods[k] if k + 1 < len(sectors) else self.slot.arrive
            )
            yield Stay(self.flight.id, sector, before, now, then - 1, level)
            now, before = then, sector


def fly(plan: FlowPlan) -> tuple[list[Flown], list[Violation]]:
    """The slots that can be followed, and what is wrong with the others."""
    flights = {flight.id: flight for flight in plan.instance.flights}
    flown, malformed, periods = [], [], plan.instance.periods
    for slot in plan.flights:
        if (flight := flights.pop(slot.id, None)) is None:
            continue
        routes = flight.routes
        if not 0 <= slot.route < len(routes):
            rule, fault = "route", f"has no route {slot.route}"
        elif len(slot.levels) != (count := len(routes[slot.route].sectors)):
            rule, fault = "level", f"has {len(slot.levels)} levels for {count} sectors"
        elif not (0 <= slot.depart < periods and 0 <= slot.arrive < periods):
            rule, fault = "window", f"flies outside the periods, which are 0 to {periods - 1}"
        else:
            flown.append(Flown(flight, slot, routes[slot.route]))
            continue
        malformed.append(Violation(rule=rule, flights=[slot.id], message=f"{slot.id} {fault}"))
    return flown, malformed


def misflown(instance: FlowInstance, flown: list[Flown]) -> Iterator[Violation]:
    sectors = {sector.id: sector for sector in instance.sectors}
    for one in flown:
        for rule, fault in (*_times(one), *_levels(instance, sectors, one)):
            yield Violation(rule=rule, flights=[one.slot.id], message=f"{one.slot.id} {fault}")


def _times(one: Flown) -> Iterator[tuple[str, str]]:
    flight, slot = one.flight, one.slot
    if one.wait < 0:
        yield "window", f"departs in period {slot.depart}, before {flight.depart_from}"
    if flight.depart_by is not None and slot.depart > flight.depart_by:
        yield "window", f"departs in period {slot.depart}, after {flight.depart_by}"
    if flight.arrive_by is not None and slot.arrive > flight.arrive_by:
        yield "window", f"lands in period {slot.arrive}, after {flight.arrive_by}"
    if one.hold < 0:
        yield (
            "flying_time",
            f"lands in period {slot.arrive}, and needs until {slot.arrive - one.hold}",
        )
    if flight.max_hold_periods is not None and one.hold > flight.max_hold_periods:
        yield "hold", f"holds for {one.hold} periods, and may for {flight.max_hold_periods}"


def _levels(
    instance: FlowInstance, sectors: dict[str, Sector], one: Flown
) -> Iterator[tuple[str, str]]:
    flight, levels, names = one.flight, one.slot.levels, one.route.sectors
    for name, level in zip(names, levels, strict=True):
        own = flight.allowed_levels
        lists = (own.get(name) if isinstance(own, dict) else own, sectors[name].allowed_levels)
        if not 1 <= level <= instance.levels or any(of and level not in of for of in lists):
            yield "level", f"crosses {name} at level {level}, which it may not use"
    leaving = [(flight.origin, None), *((name, sectors[name].max_level_change) for name in names)]
    descended = False
    for (place, local), (level, then) in zip(leaving, pairwise([0, *levels, 0]), strict=True):
        limits = [limit for limit in (flight.max_level_change, local) if limit is not None]
        if limits and abs(then - level) > min(limits):
            change = f"goes from level {level} to {then} on leaving {place}"
            yield "level_change", f"{change}, and may change by {min(limits)}"
        if instance.simple_profiles and descended and then > level:
            yield "profile", f"climbs on leaving {place}, after a descent"
        descended |= then < level
