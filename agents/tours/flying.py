"""The timing of a mission: forbidden departures, limited holds and their costs."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from agents.tours.pieces import (
    AIR,
    COST,
    FIRST,
    LAST,
    SLOPE,
    TAKE_OFF,
    Openings,
    cheapest,
    cut,
    joined,
)
from agents.tours.timing import Sourced, Step
from airspace.tours.tables import TICKS_PER_S, Floats, Indices, Legs
from protocols.tours.messages import Route

_BREACH = 120 * TICKS_PER_S
"""What a broken limit on holding counts for in a local search, apart from its length."""

_BEYOND = ((-np.inf, 1e18), (-1.0, np.inf))
"""Spans before and after every tour, so that a look-up always finds one."""


class Flying:
    """Endurance is left to `agents.tours.endurance`, but for what `track_air` prunes."""

    def __init__(self, legs: Legs) -> None:
        self.size = len(legs.dwell)
        self.departures = Openings(legs.forbidden, self.size**2)
        self.clearings = Openings(legs.blocked, self.size)
        ends = np.append(legs.forbidden[:, 2], legs.blocked[:, 2])
        self._calm = float(ends[np.isfinite(ends)].max(initial=0.0))
        self._landings = self._landing_gaps(legs)
        self._adopt(legs, track_air=False)

    def _landing_gaps(self, legs: Legs) -> Floats:
        """The first and last ticks of each span in which a landing from somewhere is safe."""
        departures, end = self.departures, self.size - 1
        origins, places = np.divmod(departures.rows, self.size)
        home = (places == end) & (origins < end) & (origins >= min(end - 1, 1))
        spans = np.array([departures.opens[home], departures.closes[home]])
        spans = np.hstack([spans + legs.flight[origins[home], end], _BEYOND])
        return joined(spans, [np.zeros(spans.shape[1])])[1]

    def varied(self, *, track_air: bool | None = None, **changes: Any) -> "Flying":
        """The same traffic under other limits or costs."""
        other = copy(self)
        tracking = self.track_air if track_air is None else track_air
        other._adopt(replace(self.legs, **changes), tracking)
        return other

    def _adopt(self, legs: Legs, track_air: bool) -> None:
        self.legs, self.track_air = legs, track_air
        self.spans, self.stays, self.latest = legs.flight, legs.dwell, legs.latest
        self.uniform = bool((legs.hold_cost[:-1] == legs.flight_cost).all())
        self.work = 7 if self.uniform and not track_air else 18
        self._rate = max(legs.flight_cost, float(legs.hold_cost[:-1].max())) or 1.0
        rates = np.append(legs.hold_cost[:-1], legs.flight_cost)
        self._grain = 0.01 * float(rates[rates > 0].min(initial=self._rate))
        self._idling = float(rates[1:].min())
        """The least that a tick in the air costs."""
        # Once the traffic has gone and every window is open, no tour gains by waiting.
        whole = legs.flight.max(axis=1) + legs.dwell + legs.min_hold
        self._horizon = max(self._calm, float(legs.earliest.max())) + float(whole.sum())
        self.max_hold = np.minimum(legs.max_hold, self._horizon)
        last_take_off = legs.dwell[0] + self.max_hold[0]
        self.deadline = float(min(legs.latest[-1], self._horizon, last_take_off + legs.endurance))
        self.due: Floats | None = None
        if np.isfinite(legs.latest[1:-1]).any():
            # Rounding may break the triangle inequality, by a tick for each leg.
            self.due = legs.latest - legs.flight - legs.dwell[:, None] + self.size
            np.fill_diagonal(self.due, np.inf)

    def start(self) -> Floats:
        in_time = self.legs.latest[0] >= self.legs.earliest[0]
        labels = np.zeros((TAKE_OFF + 1 if self.track_air else AIR, int(in_time)))
        labels[TAKE_OFF:] = self._horizon
        return labels

    def depart(self, labels: Floats, places: Indices) -> Sourced:
        legs = self.legs
        sources, passing, until = self.clearings.split(labels, places)
        places = places[sources]
        dwell, price = legs.dwell[places], legs.hold_cost[places]
        least, most = legs.min_hold[places], self.max_hold[places]
        passing[[FIRST, LAST]] += dwell
        passing[COST] += legs.flight_cost * dwell
        passing[SLOPE] = np.where(passing[FIRST] == passing[LAST], price, passing[SLOPE])
        first, last, _, slope = passing[:AIR]
        # To leave later, first use the cheaper of holding here and arriving later, then the other.
        knee = np.where(slope < price, last + least, np.where(slope > price, first, last) + most)
        cheap = passing.copy()
        cheap[FIRST] += least
        cheap[COST] += price * least
        cheap[LAST], cheap[SLOPE] = knee, np.minimum(slope, price)
        if self.track_air:
            passing[AIR] += dwell * (places > 0)
            cheap[AIR] += (dwell + least) * (places > 0)
        dear = cheap.copy()
        dear[COST] += cheap[SLOPE] * (knee - cheap[FIRST])
        dear[FIRST], dear[LAST], dear[SLOPE] = knee, last + most, np.maximum(slope, price)
        kinds = [np.flatnonzero(least > 0), np.arange(len(places))]
        kinds.append(np.flatnonzero(knee < last + most))
        parts = zip((passing, cheap, dear), kinds, strict=True)
        pieces = np.hstack([part.take(kind, axis=1) for part, kind in parts])
        each = np.concatenate(kinds)
        opening = (legs.earliest[places] + dwell)[each]
        kept = cut(pieces, opening, np.minimum(until, self.deadline)[each])
        return sources[each[kept]], pieces.take(kept, axis=1)

    def travel(
        self, labels: Floats, origins: Indices, places: Indices, rest: Floats, upper: float
    ) -> Sourced:
        legs, rows = self.legs, origins * self.size + places
        flight = legs.flight.take(rows)
        landing = self._last_landing(labels, upper)
        last = np.minimum(landing + 1 - rest, legs.latest[places]) - flight
        if upper < np.inf:
            spare = upper - labels[COST] - legs.flight_cost * (flight + rest)
            slope = np.maximum(labels[SLOPE], self._rate * 1e-30)
            last = np.minimum(last, labels[FIRST] + spare / slope + 1)
        labels[LAST] = np.minimum(labels[LAST], np.minimum(np.floor(last), self.deadline - flight))
        kept = np.flatnonzero(labels[FIRST] <= labels[LAST])
        sources, pieces, _ = self.departures.split(labels.take(kept, axis=1), rows[kept])
        sources = kept[sources]
        flight = flight[sources]
        pieces[FIRST] += flight
        pieces[LAST] += flight
        pieces[COST] += legs.flight_cost * flight
        if self.track_air:
            pieces[AIR] += flight
            pieces[TAKE_OFF] = np.minimum(pieces[TAKE_OFF], pieces[LAST] - pieces[AIR])
            pieces[AIR] = np.maximum(pieces[AIR], pieces[FIRST] - pieces[TAKE_OFF])
            spare = legs.endurance - np.floor(rest[sources])
            last = np.where(pieces[AIR] <= spare, pieces[TAKE_OFF] + spare, -np.inf)
            kept = cut(pieces, 0.0, last)
            return sources[kept], pieces.take(kept, axis=1)
        return sources, pieces

    def prune(self, labels: Floats, states: Indices) -> Sourced:
        if len(states) < 2:
            return np.arange(len(states)), labels
        if self.uniform and not self.track_air:
            return joined(labels, [states])
        return cheapest(labels, states, self._grain)

    def allowance(self, labels: Floats, upper: float) -> Floats:
        legs = self.legs
        rest: Floats = self._last_landing(labels, upper) - labels[FIRST] + 1
        if self.track_air:
            aloft = np.maximum(labels[AIR], labels[FIRST] - labels[TAKE_OFF])
            rest = np.minimum(rest, legs.endurance - aloft + 1)
        if legs.flight_cost == 0:
            return np.where(labels[COST] < upper, rest, -np.inf)
        return np.asarray(np.minimum(rest, (upper - labels[COST]) / legs.flight_cost))

    def _last_landing(self, labels: Floats, upper: float) -> Floats:
        """The last moment at which each label could land, in time and below `upper`."""
        rate = np.maximum(np.minimum(labels[SLOPE], self._idling), self._rate * 1e-30)
        last = np.minimum(labels[FIRST] + (upper - labels[COST]) / rate + 1, self.deadline)
        opens, closes = self._landings
        return np.asarray(np.minimum(last, closes[opens[1:].searchsorted(last, side="right")]))

    def outlook(self, labels: Floats, rest: Floats) -> Floats:
        (opens, closes), soonest = self._landings, labels[FIRST] + rest
        wait = np.maximum(opens[closes.searchsorted(soonest - 1)] - soonest, 0.0)
        # Counting all of the wait would tie every label that lands in the same gap.
        waiting = 0.9 * np.minimum(labels[SLOPE], self._idling) * wait
        costs: Floats = labels[COST] + self.legs.flight_cost * rest + waiting
        return costs

    def retrace(self, labels: Floats, origins: Indices, place: int, goal: Floats) -> Step:
        legs = self.legs
        sources, pieces, until = self.clearings.split(labels, origins)
        origins = origins[sources]
        flight, dwell = legs.flight[origins, place], legs.dwell[origins]
        least, leave = legs.min_hold[origins], goal[FIRST] - flight
        opens = self.departures.opens[self.departures.next(origins * self.size + place, leave)]
        allowed = (np.maximum(opens, legs.earliest[origins] + dwell) <= leave) & (leave <= until)
        # The cost is linear in the arrival, so the best is no hold, the shortest or the longest.
        soonest = np.maximum(pieces[FIRST], leave - dwell - self.max_hold[origins])
        arrive = np.array([leave - dwell, np.minimum(pieces[LAST], leave - dwell - least), soonest])
        hold = leave - dwell - arrive
        allowed = allowed & (soonest <= arrive) & (arrive <= pieces[LAST])
        allowed &= (hold == 0) | (hold >= least)
        if self.track_air:
            flown = flight + (dwell + least * (hold > 0)) * (origins > 0)
            allowed &= (pieces[AIR] + flown <= goal[AIR]) & (pieces[TAKE_OFF] >= goal[TAKE_OFF])
        costs = pieces[COST] + pieces[SLOPE] * (arrive - pieces[FIRST])
        costs += legs.flight_cost * (flight + dwell) + legs.hold_cost[origins] * hold
        costs[~allowed] = np.inf
        way, best = np.argwhere(costs <= costs.min() * (1 + 1e-13) + self._grain)[0]
        return Step(int(sources[best]), arrive[way, best], leave[best])

    def route(self, order: Sequence[int], arrive: Sequence[float], leave: Sequence[float]) -> Route:
        origins = np.array([0, *order])
        holds = np.subtract(leave, arrive)[:-1] - self.legs.dwell[origins]
        cost = self.legs.flight_cost * (arrive[-1] - holds.sum())
        cost += (self.legs.hold_cost[origins] * holds).sum()
        return Route(order=list(order), cost=cost, arrive=list(arrive), leave=list(leave))

    def hop(self, times: Floats, origins: Indices, places: Indices) -> Floats:
        legs, departures, rows = self.legs, self.departures, origins * self.size + places
        dwell = legs.dwell[origins]
        leave = np.maximum(times, legs.earliest[origins]) + dwell
        leave = np.maximum(leave, departures.opens[departures.next(rows, leave)])
        held = times + dwell + legs.min_hold[origins]
        short = np.flatnonzero((leave < held) & (leave > times + dwell))
        if len(short):
            opens = departures.opens[departures.next(rows[short], held[short])]
            leave[short] = np.maximum(held[short], opens)
        arriving: Floats = np.minimum(leave, self._horizon) + legs.flight.take(rows)
        return arriving

    def judge(self, tours: Indices, times: Floats, strictness: float) -> tuple[Floats, Floats]:
        legs, origins = self.legs, tours[:-1]
        flight, dwell = legs.flight[origins, tours[1:]], legs.dwell[origins]
        leave = times[1:] - flight
        holds, flown = np.maximum(leave - times[:-1] - dwell, 0.0), (flight + dwell).sum(axis=0)
        # Holding sooner may mend these, which only a full timing can tell.
        excess = np.maximum(holds - self.max_hold[origins], 0.0)
        staying = leave > times[:-1]
        clearings = self.clearings.next(origins[staying], times[:-1][staying])
        overhead = np.maximum(leave[staying] - self.clearings.closes[clearings], 0.0)
        excess[staying] = np.maximum(excess[staying], overhead)
        mendable = excess.sum(axis=0) + _BREACH * (excess > 0).sum(axis=0)
        mendable += np.maximum(times[-1] - leave[0] - legs.endurance, 0.0)
        late = np.maximum(times - legs.latest[tours], 0.0).sum(axis=0)
        late += np.maximum(flown - dwell[0] - legs.endurance, 0.0)
        prices = legs.hold_cost[origins]
        cost = legs.flight_cost * flown + (prices * holds).sum(axis=0)
        hope = legs.flight_cost * flown + (np.minimum.accumulate(prices) * holds).sum(axis=0)
        blend = min(0.5 + strictness, 1.0)
        penalty = self._rate * (strictness * mendable + (1 + 4 * strictness) * late)
        return blend * cost + (1 - blend) * hope + penalty, np.where(late > 0, np.inf, hope)
