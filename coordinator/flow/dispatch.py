"""Puts the master's questions to the flights' agents, wherever they are seated."""

import numpy as np

from protocols.codec import decode, encode
from protocols.flow.arrays import Floats, Ints
from protocols.flow.messages import Briefing, Call, Offers, PriceLevels, Prices, PriceTimings, Reply
from protocols.hosting import Fleet


class Agents:
    """An answer depends only on the flight and the prices, never on how flights are seated."""

    def __init__(self, fleet: Fleet, briefing: Briefing) -> None:
        self._fleet, self._briefing = fleet, briefing
        self._first_flight = np.arange(fleet.size + 1) * briefing.routes.flights // fleet.size

    def timings(self, flights: Ints, prices: Prices, count: int, within: float = np.inf) -> Offers:
        """`flights` is sorted."""
        parts = np.split(flights, np.searchsorted(flights, self._first_flight[1:-1]))
        calls = {
            host: Call(
                timings=PriceTimings(flights=part, prices=prices, count=count, within=within)
            )
            for host, part in enumerate(parts)
            if len(part)
        }
        return Offers.join([reply.offers for reply in self._ask(calls) if reply.offers is not None])

    def levels(self, routes: Ints, prices: Floats) -> Ints:
        """A level for each leg of the sorted routes. `prices` has a row for each leg."""
        known = self._briefing.routes
        cuts = np.searchsorted(routes, known.first_route[self._first_flight[1:-1]])
        rows = np.append(0, np.cumsum(known.first_leg[routes + 1] - known.first_leg[routes]))
        parts = zip(np.split(routes, cuts), np.split(prices, rows[cuts]), strict=True)
        calls = {
            host: Call(levels=PriceLevels(routes=part, prices=its_prices.ravel()))
            for host, (part, its_prices) in enumerate(parts)
            if len(part)
        }
        return np.concatenate([reply.levels for reply in self._ask(calls)])

    def _ask(self, calls: dict[int, Call]) -> list[Reply]:
        replies = self._exchange(calls)
        briefed = {
            host: calls[host].model_copy(update={"briefing": self._briefing})
            for host, reply in replies.items()
            if not reply.briefed
        }
        replies |= self._exchange(briefed)
        return [replies[host] for host in calls]

    def _exchange(self, calls: dict[int, Call]) -> dict[int, Reply]:
        if not calls:
            return {}
        sent = self._fleet.exchange({host: encode(call) for host, call in calls.items()})
        return {host: decode(Reply, data) for host, data in sent.items()}
