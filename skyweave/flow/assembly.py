"""Turns the master's outcome into a flow plan, with words for each flight that is left out."""

import math
from itertools import groupby
from typing import Any

from protocols.flow.job import Blame, FlowOutcome
from protocols.flow.messages import Routes
from protocols.flow.plan import Bottleneck, FlowPlan, Slot, Unallocated
from skyweave.flow.briefing import Compiled

_NAMED_IN_A_REASON = 4
_WORDS = {
    "sector": "sector {} is full",
    "entries": "the entry quota of sector {} is used up",
    "departures": "{} has no departure left",
    "arrivals": "{} has no arrival left",
    "separation": "sector {} has no separated level",
}


def assemble_flow_plan(compiled: Compiled, routes: Routes, outcome: FlowOutcome) -> FlowPlan:
    timings, levels, first_leg = outcome.timings, outcome.levels.tolist(), routes.first_leg.tolist()
    blames = {blame.flight: blame for blame in outcome.blames}
    slots, left = [], dict(compiled.refused)
    columns = (timings.route.tolist(), timings.depart.tolist(), timings.arrive.tolist())
    for k, (flight, route, depart, arrive) in enumerate(
        zip(compiled.flights, *columns, strict=True)
    ):
        if route < 0:
            left[flight.id] = _unallocated(compiled, flight.id, blames.get(k))
            continue
        profile, number = (
            levels[first_leg[route] : first_leg[route + 1]],
            compiled.route_numbers[route],
        )
        slots.append(Slot(id=flight.id, depart=depart, arrive=arrive, levels=profile, route=number))
    units = math.fsum(timings.cost[timings.route >= 0])
    cost = _tidy(units * compiled.unit)
    proven = outcome.bound >= units * (1 - 1e-12)
    bound = cost if proven else _tidy(outcome.bound * compiled.unit)
    return FlowPlan(
        instance=compiled.instance,
        flights=slots,
        unplanned=[left[flight.id] for flight in compiled.instance.flights if flight.id in left],
        fewest_unplanned=len(compiled.refused) + outcome.fewest_unplanned,
        cost=cost,
        status="optimal" if proven and not left else "feasible",
        bound=bound,
        gap=_tidy((cost - bound) / cost) if cost else 0.0,
    )


def _tidy(number: float) -> float:
    return float(f"{number:.13g}")


def _unallocated(compiled: Compiled, name: str, blame: Blame | None) -> Unallocated:
    if blame is None or blame.fits:
        reason = "the run ended before it was given a slot or a reason; allow more time"
        if blame is None:
            reason = "no slot was found, and too many flights are unplanned to examine each"
        return Unallocated(id=name, code="not_reached", reason=reason)
    places: list[tuple[Any, str, list[int]]] = [
        *((*compiled.counter(counter), periods) for counter, periods in blame.full.items()),
        *(("separation", compiled.counter(k)[1], periods) for k, periods in blame.crowded.items()),
    ]
    rivals = [compiled.flights[k].id for k in blame.rivals]
    causes = [f"{_WORDS[kind].format(at)} in {_periods(periods)}" for kind, at, periods in places]
    reason = _some(causes, "; ")
    if rivals:
        reason += f" (held by {_some(rivals, ', ')})"
    return Unallocated(
        id=name,
        code="no_separation" if blame.crowded else "no_capacity",
        reason=reason,
        bottlenecks=[Bottleneck(kind=kind, id=at, periods=periods) for kind, at, periods in places],
        rivals=rivals,
    )


def _some(items: list[str], joint: str) -> str:
    more = f"{joint}and others" if len(items) > _NAMED_IN_A_REASON else ""
    return joint.join(items[:_NAMED_IN_A_REASON]) + more


def _periods(periods: list[int]) -> str:
    """Such as `periods 2-4, 7`."""
    runs = [[p for _, p in run] for _, run in groupby(enumerate(periods), lambda kp: kp[1] - kp[0])]
    spans = [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    return f"period{'s' if len(periods) > 1 else ''} {_some(spans, ', ')}"
