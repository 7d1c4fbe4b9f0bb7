"""Each flight's best routes, departures and holds at the master's prices, many flights at once."""

import numpy as np

from protocols.flow.arrays import Floats, Ints, ranks, spans
from protocols.flow.messages import Briefing, Offers, Prices, PriceTimings, Routes, Timings

_LEGS_IN_A_BATCH = 500_000


class _Table:
    """A number for each cell, and its sums over a sector's periods."""

    def __init__(self, routes: Routes, cells: Ints, values: Floats | float) -> None:
        self._routes = routes
        table = np.zeros((routes.counters, routes.periods))
        table.ravel()[cells] = values
        self.at = table
        inside = table[: routes.sectors]
        self._before = np.cumsum(inside, axis=1) - inside

    def stay(self, sector: Ints, enter: Ints, leave: Ints) -> Floats:
        inside = self._before[sector, leave] - self._before[sector, enter]
        return inside + self.at[self._routes.sectors + sector, enter]


class _Tariff:
    """What a movement or a stay in a sector costs. It is infinite where a cell is closed."""

    def __init__(self, routes: Routes, prices: Prices) -> None:
        self._routes, self._codes = routes, prices.codes
        self._open = _Table(routes, prices.cells, prices.cell_prices)
        self._closed = _Table(routes, prices.closed, 1.0) if len(prices.closed) else None
        self._code_sums = np.concatenate(([0.0], np.cumsum(prices.code_prices)))

    def movement(self, counter: Ints, period: Ints) -> Floats:
        price = self._open.at[counter, period]
        if self._closed is not None:
            price[self._closed.at[counter, period] > 0] = np.inf
        return price

    def stay(self, leg: Ints, enter: Ints, leave: Ints) -> Floats:
        routes = self._routes
        sector = routes.sector[leg]
        price = self._open.stay(sector, enter, leave)
        if len(self._codes):
            first = routes.code(routes.kind[leg], enter, 0)
            price += self._code_sums[np.searchsorted(self._codes, first + leave, "right")]
            price -= self._code_sums[np.searchsorted(self._codes, first)]
        if self._closed is not None:
            price[self._closed.stay(sector, enter, leave) > 0] = np.inf
        return price


def price_timings(briefing: Briefing, question: PriceTimings) -> Offers:
    routes, terms, flights = briefing.routes, briefing.terms, question.flights
    tariff = _Tariff(routes, question.prices)
    legs = np.diff(routes.first_leg[routes.first_route])[flights]
    work = np.cumsum(legs * (terms.depart_by - terms.depart_from + 1)[flights])
    batches = np.split(flights, np.flatnonzero(np.diff(work // _LEGS_IN_A_BATCH)) + 1)
    return Offers.join([_Pricing(briefing, tariff, question, batch).offers() for batch in batches])


class _Pricing:
    """Tries every departure on every route, then longer and longer holds while any can pay.

    No price is negative, so a hold costs at least what a shorter one does before landing.
    """

    def __init__(
        self, briefing: Briefing, tariff: _Tariff, question: PriceTimings, flights: Ints
    ) -> None:
        routes, terms = self._routes, self._terms = briefing.routes, briefing.terms
        self._tariff, self._question, self._flights = tariff, question, flights
        seat, route = spans(routes.first_route[flights], routes.first_route[flights + 1])
        flight, last = flights[seat], routes.first_leg[route + 1] - 1
        flying = routes.offset[last] + routes.crossing[last]
        latest = np.minimum(terms.depart_by[flight], terms.arrive_by[flight] - flying)
        which, self._depart = spans(terms.depart_from[flight], latest + 1)
        self._seat, self._route, self._flight = seat[which], route[which], flight[which]
        self._last, self._due = last[which], self._depart + flying[which]
        self._longest_hold = np.minimum(
            terms.max_hold[self._flight], terms.arrive_by[self._flight] - self._due
        )
        owner, leg = spans(routes.first_leg[self._route], self._last)
        enter = self._depart[owner] + routes.offset[leg]
        stays = tariff.stay(leg, enter, enter + routes.crossing[leg])
        self._on_the_way = tariff.movement(routes.origin[self._route], self._depart)
        self._on_the_way += np.bincount(owner, stays, len(which))
        self._best = np.full(len(flights), np.inf)
        self._rest = np.full(len(flights), np.inf)

    def offers(self) -> Offers:
        routes, tariff = self._routes, self._tariff
        slot = np.arange(len(self._depart))
        found: list[tuple[Ints, Ints, Floats]] = []
        hold = 0
        while len(slot) or not found:
            last, arrive = self._last[slot], self._due[slot] + hold
            aloft = self._on_the_way[slot] + self._question.prices.own_weight * self._cost(
                slot, hold
            )
            aloft += tariff.stay(last, self._depart[slot] + routes.offset[last], arrive)
            value = aloft + tariff.movement(routes.destination[self._route[slot]], arrive)
            good = value < self._rest[self._seat[slot]]
            found.append((slot[good], arrive[good], value[good]))
            if hold & (hold - 1) == 0 or len(found) > 16:
                found = [self._trimmed(found)]
            slot = slot[(aloft < self._rest[self._seat[slot]]) & (self._longest_hold[slot] > hold)]
            hold += 1
        slot, arrive, value = self._trimmed(found)
        timings = Timings(
            flight=self._flight[slot],
            route=self._route[slot],
            depart=self._depart[slot],
            arrive=arrive,
            cost=self._cost(slot, arrive - self._due[slot]),
        )
        return Offers(timings=timings, values=value, best=self._best, rest=self._rest)

    def _cost(self, slot: Ints, hold: Ints | int) -> Floats:
        terms, flight = self._terms, self._flight[slot]
        wait = self._depart[slot] - terms.depart_from[flight]
        cost = terms.ground_cost[flight] * wait + terms.air_cost[flight] * hold
        if terms.fairness:
            cost *= (wait + hold) ** terms.fairness
        return cost + terms.route_cost[self._route[slot]]

    def _trimmed(self, found: list[tuple[Ints, Ints, Floats]]) -> tuple[Ints, Ints, Floats]:
        """Keeps what was asked for, and lowers `rest` to what a further timing must beat."""
        slot, arrive, value = (np.concatenate(column) for column in zip(*found, strict=True))
        seat = self._seat[slot]
        np.minimum.at(self._best, seat, value)
        self._rest = np.minimum(self._rest, self._best + self._question.within)
        order = np.flatnonzero(value <= self._rest[seat])
        order = order[np.lexsort((value[order], seat[order]))]
        rank = ranks(seat[order])
        spare = order[rank == self._question.count]
        self._rest[seat[spare]] = value[spare]
        order = order[rank < self._question.count]
        return slot[order], arrive[order], value[order]
