"""Says which target or limit keeps a mission from being flown."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from agents.tours.driving import Driving
from agents.tours.endurance import sweep_orders, time_order
from agents.tours.flying import Flying
from agents.tours.tally import Steps, Tally
from agents.tours.walk import Walk
from airspace.tours.tables import Floats
from protocols.tours.messages import Fault, Route

Timed = Flying | Driving
Limit = tuple[Any, int]
"""A fault's code, and the place whose limit it is."""


def evident_faults(timing: Timed, least_span: float) -> list[Fault]:
    """What rules out every tour at a glance. No tour flies and dwells less than `least_span`."""
    if isinstance(timing, Driving):
        return []
    legs = timing.legs
    if blocked := list(_blocked_places(timing, [0])):
        return blocked
    arrive = legs.earliest[0] + legs.dwell[0] + legs.flight[0]
    arrive[0] = 0.0
    if len(late := np.flatnonzero(arrive[:-1] > legs.latest[:-1])):
        return [_certain("window", [place], arrive[place]) for place in late]
    onward = (legs.dwell + legs.flight[:, -1])[1:-1]
    aloft = legs.flight[0, 1:-1] + onward
    landing = np.maximum(arrive, legs.earliest)[1:-1] + onward
    for code, alone, together, limit in (
        ("endurance", aloft, least_span, legs.endurance),
        ("landing", landing, least_span + legs.earliest[0] + legs.dwell[0], legs.latest[-1]),
    ):
        if len(far := np.flatnonzero(alone > limit + timing.size)):
            return [_certain(code, far + 1, alone.max())]
        if together > limit + 1:
            return [_certain(code, [], together)]
    return list(_blocked_places(timing, range(1, timing.size - 1)))


def _certain(code: Any, places: Any, needed: float | None) -> Fault:
    return Fault(code=code, places=list(map(int, places)), needed=needed, certain=True)


def _blocked_places(timing: Flying, places: Collection[int]) -> Iterator[Fault]:
    """The places with no gap in the traffic that fits the dwell, at any time when they could be
    reached and left."""
    legs, clearings = timing.legs, timing.clearings
    longest = (legs.flight.max(axis=1) + legs.dwell + timing.max_hold)[:-1].sum()
    for place in places:
        own = clearings.rows == place
        first = np.maximum(clearings.opens[own], max(legs.flight[0, place], legs.earliest[place]))
        last = min(timing.deadline, longest) - legs.flight[place, -1] + timing.size
        fits = first + legs.dwell[place] <= clearings.closes[own]
        if place == 0:
            clear = (fits & (clearings.opens[own] <= 0)).any()
        else:
            clear = (fits & (first <= min(legs.latest[place], last - legs.dwell[place]))).any()
        if not clear and own.sum() > 1:
            yield _certain("blocked", [place], float(first[fits][0]) if fits.any() else None)


class Diagnosis:
    """Finds few limits without which there is a tour, and says what that tour needs of them."""

    def __init__(self, timing: Timed, penalties: Floats, starts: list[list[int]]) -> None:
        self.timing, self.penalties, self.starts = timing, penalties, starts

    def run(self, tally: Tally) -> Steps[None]:
        limits = self._limits()
        codes = dict.fromkeys(code for code, _ in limits)
        trials = [[limit for limit in limits if limit[0] == code] for code in codes]
        for lifted in [*trials, limits][: len(trials) + (len(trials) > 1)]:
            if (route := (yield from self._tour_without(lifted))) is not None:
                break
        else:
            if isinstance(self.timing, Driving):
                tally.faults = [Fault(code="no_arc")]
            return
        broken = self._broken(route, lifted)
        tally.faults = list(broken.values())
        for limit in list(broken):
            if limit in broken and len(broken) > 1:
                fewer = [other for other in broken if other != limit]
                if (other := (yield from self._tour_without(fewer))) is not None:
                    route, broken = other, self._broken(other, fewer)
                    tally.faults = list(broken.values())
        if not broken:
            yield from time_order(self.timing, route.order, tally)

    def _limits(self) -> list[Limit]:
        timing, end = self.timing, self.timing.size - 1
        latest = timing.latest
        limits: list[Limit] = [("window", k) for k in range(end) if latest[k] < np.inf]
        limits += [("landing", end)] * bool(latest[end] < np.inf)
        if isinstance(timing, Flying):
            legs = timing.legs
            limits += [("endurance", end)] * (legs.endurance < np.inf)
            limits += [("min_hold", k) for k in range(end) if legs.min_hold[k] > 0]
            limits += [("max_hold", k) for k in range(1, end) if legs.max_hold[k] < np.inf]
            limits += [("max_wait", 0)] * bool(legs.max_hold[0] < np.inf)
        return limits

    def _without(self, lifted: list[Limit]) -> Timed:
        def changed(values: Floats, codes: Collection[str], to: float) -> Floats:
            values = values.copy()
            values[[place for code, place in lifted if code in codes]] = to
            return values

        timing, deadlines = self.timing, ("window", "landing")
        if isinstance(timing, Driving):
            latest = changed(timing.roads.latest, deadlines, np.inf)
            return Driving(replace(timing.roads, latest=latest))
        legs = timing.legs
        return timing.varied(
            latest=changed(legs.latest, deadlines, np.inf),
            endurance=np.inf if ("endurance", timing.size - 1) in lifted else legs.endurance,
            min_hold=changed(legs.min_hold, ["min_hold"], 0.0),
            max_hold=changed(legs.max_hold, ["max_hold", "max_wait"], np.inf),
            hold_cost=np.ones(timing.size),
            flight_cost=1.0,
        )

    def _tour_without(self, lifted: list[Limit]) -> Steps[Route | None]:
        timing, tally = self._without(lifted), Tally()
        for order in self.starts:
            yield from time_order(timing, order, tally)
        yield from sweep_orders(timing, self.penalties, 100_000 // timing.size**2 + 1, tally)
        if tally.best is None and tally.bound < np.inf and self.starts:
            yield from Walk(timing, [0], tally).run(self.starts[0], 100_000)
        if tally.best is not None and isinstance(timing, Flying):
            return (yield from least_aloft(timing, tally.best))
        return tally.best

    def _broken(self, route: Route, lifted: list[Limit]) -> dict[Limit, Fault]:
        timing, broken = self.timing, {}
        tour = [0, *route.order, timing.size - 1]
        for code, place in lifted:
            arrive, leave = (times[tour.index(place)] for times in (route.arrive, route.leave))
            if isinstance(timing, Driving):
                needed, breaks = arrive, arrive > timing.roads.latest[place]
            elif code in ("window", "landing"):
                needed, breaks = arrive, arrive > timing.legs.latest[place]
            elif code == "endurance":
                needed = arrive - route.leave[0]
                breaks = needed > timing.legs.endurance
            else:
                legs, needed = timing.legs, leave - arrive - timing.legs.dwell[place]
                too_short = 0 < needed < legs.min_hold[place]
                breaks = too_short if code == "min_hold" else needed > legs.max_hold[place]
            if breaks:
                places = [place] * (place < timing.size - 1)
                broken[code, place] = Fault(code=code, places=places, needed=needed)
        return broken


def least_aloft(timing: Flying, route: Route) -> Steps[Route]:
    """Of the equally short ways to fly a shortest mission's order, the one that holds least."""
    latest, hold_cost = timing.legs.latest.copy(), np.ones(timing.size)
    latest[-1], hold_cost[0] = route.arrive[-1], 0.0
    tally = Tally(upper=route.arrive[-1] - route.leave[0] + timing.legs.dwell[0])
    grounded = timing.varied(latest=latest, hold_cost=hold_cost, flight_cost=1.0)
    yield from time_order(grounded, route.order, tally)
    if tally.best is None:
        return route
    return timing.route(route.order, tally.best.arrive, tally.best.leave)
