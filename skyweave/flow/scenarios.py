"""From a scenario to a flow instance, and from the flow plan back to the flights' ready times."""

import math
import statistics
import warnings
from collections import Counter
from itertools import groupby
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from protocols.codec import Message
from protocols.flow.instance import (
    MAX_FLIGHTS,
    MAX_LEVELS,
    MAX_PERIODS,
    MAX_PLACES,
    Count,
    FlowInstance,
    FlowSeparation,
)
from protocols.flow.plan import FlowPlan
from protocols.quantities import Length, Number
from protocols.scenario import Scenario
from skyweave.errors import InputError, InputWarning
from skyweave.files.flow import check_flow
from skyweave.files.problems import validated
from skyweave.files.scenario import check_scenario
from skyweave.files.text import PathLike
from skyweave.flow.free_flow import SAMPLES, Passage, free_flow
from skyweave.flow.sectorising import OUTSIDE, Grid, Polygons, Sectorisation
from skyweave.verification import verify

_ROUND_PERIODS_S = (5, 10, 15, 20, 30, 60, 120, 180, 300, 600, 900)
_AIR_TO_GROUND_COST = 3
_MAX_NAMED_ENDS = 100
_ELSEWHERE = "(elsewhere)"


class _Options(Message):
    grid_m: Annotated[Length, Field(ge=1)] | None
    period_s: Annotated[Number, Field(ge=1, le=86_400)] | None
    capacity: Count | None
    airport_capacity: Count | None
    max_delay_periods: int = Field(ge=0, le=MAX_PERIODS)
    levels: int = Field(ge=1, le=MAX_LEVELS)
    separation: FlowSeparation | None


def flow_from_scenario(
    scenario: Scenario,
    *,
    sectors: PathLike | None = None,
    grid_m: float | None = None,
    period_s: float | None = None,
    capacity: int | None = None,
    airport_capacity: int | None = None,
    max_delay_periods: int = 60,
    levels: int = 1,
    separation: dict[str, int] | None = None,
) -> FlowInstance:
    """An instance in which each flight takes its fastest route through sectors.

    The sectors are a GeoJSON file's polygons or a grid's cells. The arguments mean what the flags
    of `skyweave flow-build` mean.
    """
    given = {name: value for name, value in locals().items() if name in _Options.model_fields}
    options = validated(_Options, given, "options")
    check_scenario(scenario)
    if not 0 < len(scenario.flights) <= MAX_FLIGHTS:
        raise InputError(
            f"the scenario has {len(scenario.flights):,} flights; give 1 to {MAX_FLIGHTS:,}"
        )
    chart = _chart(scenario, sectors, options.grid_m)
    passages = _passages(scenario)
    tracks = [chart.locate(passage.lat, passage.lon) for passage in passages]
    length_s = options.period_s or _natural_period_s(passages, tracks)
    start_s = min(passage.flight.ready_s for passage in passages) // length_s * length_s
    flights = [
        _flight(passage, track, length_s, start_s, options.max_delay_periods)
        for passage, track in zip(passages, tracks, strict=True)
    ]
    periods = max(flight["arrive_by"] for flight in flights) + 1
    names = sorted({name for flight in flights for name in flight["sectors"]})
    if names == [OUTSIDE]:
        raise InputError(
            f"{sectors}: no flight crosses any of its sectors; check that they give longitude first"
        )
    if periods > MAX_PERIODS:
        raise InputError(
            f"period_s: the flights span {periods:,} periods, "
            f"above the limit of {MAX_PERIODS:,}; use longer ones"
        )
    if len(names) > MAX_PLACES:
        raise InputError(
            f"grid_m: the flights cross {len(names):,} cells, "
            f"above the limit of {MAX_PLACES:,}; use larger ones"
        )
    document = {
        "name": scenario.name,
        "credit": scenario.credit,
        "periods": periods,
        "period_s": length_s,
        "start_s": start_s,
        "levels": options.levels,
        "separation": options.separation,
        "airports": _airports(flights, options.airport_capacity),
        "sectors": [{"id": n, "capacity": options.capacity} | chart.describe(n) for n in names],
        "flights": flights,
    }
    instance = validated(FlowInstance, document, "the instance")
    check_flow(instance)
    if options.airport_capacity is None and all(s.capacity is None for s in instance.sectors):
        warnings.warn("nothing has a capacity, so no flight will wait", InputWarning, stacklevel=2)
    return instance


def _chart(scenario: Scenario, sectors: PathLike | None, grid_m: float | None) -> Sectorisation:
    if sectors is not None and grid_m is None:
        return Polygons(sectors)
    if sectors is None and grid_m is not None:
        return Grid(grid_m, *np.array([(w.lat, w.lon) for w in scenario.waypoints]).T)
    raise InputError("options: give either sectors, as a GeoJSON file, or the size of a grid")


def _passages(scenario: Scenario) -> list[Passage]:
    found = {passage.flight.id: passage for passage in free_flow(scenario)}
    if lost := [flight.id for flight in scenario.flights if flight.id not in found]:
        if not found:
            raise InputError("the scenario: no flight has a route; `skyweave plan` says why")
        message = (
            f"{len(lost):,} of the flights have no route and are left out, such as {lost[0]!r}"
        )
        warnings.warn(message, InputWarning, stacklevel=3)
    return [found[flight.id] for flight in scenario.flights if flight.id in found]


def _natural_period_s(passages: list[Passage], tracks: list[list[str]]) -> float:
    """A round length that resolves a typical sector, unless the whole span needs a longer one."""
    crossing_s = statistics.median(
        passage.flying_s / len(set(track)) for passage, track in zip(passages, tracks, strict=True)
    )
    ready_s = [passage.flight.ready_s for passage in passages]
    span_s = max(ready_s) - min(ready_s) + max(passage.flying_s for passage in passages)
    resolving_s = max((s for s in _ROUND_PERIODS_S if s <= crossing_s), default=_ROUND_PERIODS_S[0])
    return min((s for s in _ROUND_PERIODS_S if s >= max(resolving_s, span_s / 1500)), default=3600)


def _flight(
    passage: Passage, track: list[str], period_s: float, start_s: float, max_delay: int
) -> dict[str, Any]:
    """In each period a flight counts in the sector where it spends most of that period."""
    flight, periods = passage.flight, max(round(passage.flying_s / period_s), 1)
    if periods > MAX_PERIODS:
        raise InputError(
            f"period_s: flight {flight.id!r} takes {periods:,} periods; use longer ones"
        )
    firsts = [k * SAMPLES // periods for k in range(periods + 1)]
    shares = (track[firsts[k] : max(firsts[k + 1], firsts[k] + 1)] for k in range(periods))
    where = (Counter(share).most_common(1)[0][0] for share in shares)
    stays = [(name, len(list(stay))) for name, stay in groupby(where)]
    spare_s = (flight.endurance_s or math.inf) - passage.flying_s
    hold = min(int(max(min(passage.holding_s, spare_s), 0) // period_s), max_delay)
    wait = min(int(flight.max_wait_s // period_s), max_delay)
    depart = int((flight.ready_s - start_s) // period_s)
    return {
        "id": flight.id,
        "origin": flight.origin,
        "destination": passage.destination,
        "sectors": [name for name, _ in stays],
        "crossing_periods": [length for _, length in stays],
        "depart_from": depart,
        "depart_by": depart + wait,
        "arrive_by": depart + periods + min(wait + hold, max_delay),
        "max_hold_periods": hold,
        "ground_cost": flight.late_cost,
        "air_cost": _AIR_TO_GROUND_COST * flight.late_cost,
    }


def _airports(flights: list[dict[str, Any]], capacity: int | None) -> list[dict[str, Any]]:
    """In a city, doors by the thousand serve too few flights to be full; they become one place."""
    ends = ("origin", "destination")
    uses = Counter(flight[end] for flight in flights for end in ends)
    if len(uses) > _MAX_NAMED_ENDS:
        for flight in flights:
            flight |= {
                end: _ELSEWHERE for end in ends if capacity is None or uses[flight[end]] <= capacity
            }
    limits = {"departure_capacity": capacity, "arrival_capacity": capacity}
    names = sorted({flight[end] for flight in flights for end in ends})
    return [{"id": name, **({} if name == _ELSEWHERE else limits)} for name in names]


def apply_slots(plan: FlowPlan, scenario: Scenario) -> Scenario:
    """The scenario with each ground delay added to its flight's `ready_s`.

    The delay comes off `max_wait_s`, so the latest departure stays as it was. A flight that has no
    slot is unchanged.
    """
    if violations := verify(plan).violations:
        raise InputError(f"the flow plan breaks a rule: {violations[0].message}; plan it again")
    instance = plan.instance
    scheduled = {flight.id: flight.depart_from for flight in instance.flights}
    departures = {slot.id: slot.depart for slot in plan.flights}
    flights, problems = [], []
    for flight in scenario.flights:
        if flight.id not in departures:
            flights.append(flight)
            continue
        delay_s = (departures[flight.id] - scheduled[flight.id]) * instance.period_s
        start_s = instance.start_s
        if (
            start_s is not None
            and (flight.ready_s - start_s) // instance.period_s != scheduled[flight.id]
        ):
            problems.append(
                f"flight {flight.id!r} is not ready in the period that the flow plan expects; "
                "name the scenario that the instance was built from"
            )
        elif delay_s > flight.max_wait_s + 1e-6:
            problems.append(
                f"flight {flight.id!r} would wait {delay_s:,.0f} s, and its max_wait_s is "
                f"{flight.max_wait_s:,.0f}; lower its depart_by, and plan the flow again"
            )
        times = {
            "ready_s": flight.ready_s + delay_s,
            "max_wait_s": max(flight.max_wait_s - delay_s, 0.0),
        }
        flights.append(flight.model_copy(update=times))
    without = [flight.id for flight in scenario.flights if flight.id not in departures]
    if without and scheduled.keys().isdisjoint(flight.id for flight in scenario.flights):
        problems.append("the flow plan and the scenario share no flight id; check their names")
    if problems:
        raise InputError(*problems)
    if without:
        message = f"flights with no slot are unchanged: {len(without):,}, such as {without[0]!r}"
        warnings.warn(message, InputWarning, stacklevel=2)
    return scenario.model_copy(update={"flights": flights})
