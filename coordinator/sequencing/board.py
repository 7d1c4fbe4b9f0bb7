"""`lcfs` and the several-airports rule, which need every waiting flight's arrival kept current.

Here a worse bid can move a flight *up* the order, so old keys cannot be left in a queue.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from airspace.timetable import Trajectory
from coordinator.desk import Desk
from coordinator.sequencing.repair import Repair
from protocols.messages import Bid, Refusal


class _Offer(NamedTuple):
    bid: Bid
    gates: frozenset[int]
    best: bool
    """False for an old bid moved to a later departure: the best bid arrives no later than it."""


class BidBoard:
    """Sequences flights of one priority."""

    def __init__(
        self, desk: Desk, repair: Repair, flights: Sequence[int], *, last_first: bool
    ) -> None:
        self._desk, self._repair, self._last_first = desk, repair, last_first
        self._flights = list(flights)
        self._rows = {flight: row for row, flight in enumerate(flights)}
        self._offers: dict[int, _Offer] = {}
        # By row, and NaN for a flight without an offer, so that numpy can scan them.
        self._departures_s = np.full(len(flights), np.nan)
        self._arrivals_s = np.full(len(flights), np.nan)
        self._landed_s: dict[int, float] = {}
        self._start_s = min(desk.missions[flight].ready_s for flight in flights)

    def rounds(self) -> Iterator[int]:
        """Runs a round at a time, and yields how many flights still wait."""
        for first in range(0, len(self._flights), 256):
            self._ask(self._flights[first : first + 256])
            yield len(self._flights)
        while self._offers:
            flight = self._latest() if self._last_first else self._next_for_idlest_runway()
            offer = self._withdraw(flight)
            if offer.best and self._desk.stands(offer.bid):
                trajectory = offer.bid.trajectory
                self._desk.ledger.commit(trajectory)
                self._landed_s[trajectory.nodes[-1]] = offer.bid.arrival_s
                self._ask(self._displaced_by(trajectory, offer.gates))
            else:
                self._ask([flight])
            yield len(self._offers)

    def _latest(self) -> int:
        tied = np.flatnonzero(self._arrivals_s >= np.nanmax(self._arrivals_s) - 5e-5)
        return min((self._flights[row] for row in tied), key=self._tie_break)

    def _tie_break(self, flight: int) -> tuple[bool, float, str]:
        offer = self._offers[flight]
        return offer.best, round(offer.bid.distance_m, 4), self._desk.missions[flight].id

    def _next_for_idlest_runway(self) -> int:
        """Bae's Remark 2: serve the runway with the least gap before its next arrival."""
        queues = defaultdict(list)
        for flight, offer in self._offers.items():
            turn = round(offer.bid.arrival_s, 4), self._tie_break(flight), flight
            queues[offer.bid.trajectory.nodes[-1]].append(turn)
        heads = [(runway, min(queue)) for runway, queue in queues.items()]
        gaps = [
            (round(h[0] - self._landed_s.get(runway, self._start_s), 4), h) for runway, h in heads
        ]
        return min(gaps)[1][-1]

    def _displaced_by(self, newcomer: Trajectory, gates: frozenset[int]) -> list[int]:
        """Withdraws the offers that no longer stand, and returns who must bid again."""
        desk = self._desk
        widest_s = desk.briefing.separation.spacings[newcomer.category].widest_s
        start_s = -math.inf if desk.briefing.options.slots == "behind" else newcomer.times[0]
        overlapping = (self._departures_s < newcomer.times[-1] + widest_s) & (
            self._arrivals_s > start_s - widest_s
        )
        displaced = []
        for row in np.flatnonzero(overlapping).tolist():
            offer = self._offers[flight := self._flights[row]]
            if offer.gates.isdisjoint(gates) or desk.stands(offer.bid):
                continue
            if self._last_first and (later := self._leaving_later(offer.bid)):
                self._post(flight, _Offer(later, offer.gates, best=False))
            else:
                self._withdraw(flight)
                displaced.append(flight)
        return displaced

    def _leaving_later(self, bid: Bid) -> Bid | None:
        """The same flight from the next free departure, if that fits. It saves a search."""
        desk, old = self._desk, bid.trajectory
        mission, timetable = desk.missions[old.flight], desk.ledger.timetable
        gate = timetable.network.nodes.gate[mission.origin]
        shift_s = timetable.next_free(gate, mission.category, old.times[0]) - old.times[0]
        if not 0 < shift_s <= mission.ready_s + mission.max_wait_s - old.times[0]:
            return None
        moved = old._replace(times=[time + shift_s for time in old.times])
        later = Bid(trajectory=moved, distance_m=bid.distance_m)
        return later if desk.stands(later) else None

    def _ask(self, flights: list[int]) -> None:
        gate = self._desk.briefing.network.nodes.gate
        refused = []
        for flight, answer in zip(flights, self._desk.bids(flights), strict=True):
            if isinstance(answer, Refusal):
                refused.append((flight, answer))
            else:
                gates = frozenset([gate[node] for node in answer.trajectory.nodes])
                self._post(flight, _Offer(answer, gates, best=True))
        for flight, refusal in refused:
            self._repair.plan_or_refuse(flight, refusal)

    def _post(self, flight: int, offer: _Offer) -> None:
        self._offers[flight] = offer
        row, times = self._rows[flight], offer.bid.trajectory.times
        self._departures_s[row], self._arrivals_s[row] = times[0], times[-1]

    def _withdraw(self, flight: int) -> _Offer:
        self._departures_s[self._rows[flight]] = self._arrivals_s[self._rows[flight]] = np.nan
        return self._offers.pop(flight)
