"""`fcfs` and `filed`: a queue in which an agent is asked only when its turn may have come.

Reservations only make bids worse, so an old key is a lower bound, and a bid that still fits is
still that flight's best. This gives the order of replanning everyone in every round.
"""

import math
from collections.abc import Iterator, Sequence
from heapq import heapify, heappop, heappush
from typing import NamedTuple, cast

from coordinator.desk import Desk
from coordinator.sequencing.repair import Repair
from protocols.messages import Bid, BidRequest, Refusal

STRICT_FLIGHTS = 1000
"""Up to this many flights the order is exact. Beyond it agents bid many to a round."""
ROUND_FLIGHTS = 64
ROUND_SEPARATIONS = 4
"""A round asks those within this many separations of its first flight."""
AHEAD_SEPARATIONS = 3
"""It commits bids this much further on, since otherwise many would have to be made again."""


class _Turn(NamedTuple):
    time_s: float
    distance_m: float
    id: str
    flight: int


class BidQueue:
    """Sequences flights of one priority. A round never depends on the number of actors."""

    def __init__(self, desk: Desk, repair: Repair, flights: Sequence[int], *, filed: bool) -> None:
        self._desk, self._repair, self._filed = desk, repair, filed
        self._round_size = 1 if len(desk.missions) <= STRICT_FLIGHTS else ROUND_FLIGHTS
        self._bids: dict[int, Bid] = {}
        self._outbid_s: dict[int, float] = {}
        self._turns = [self._first_turn(flight) for flight in flights]
        heapify(self._turns)

    def rounds(self) -> Iterator[int]:
        """Runs a round at a time, and yields how many flights still wait."""
        while self._turns:
            passed_over, asked = self._commit_standing_bids()
            for turn in passed_over:
                heappush(self._turns, turn)
            refused = []
            for turn, answer in zip(asked, self._ask(asked), strict=True):
                if isinstance(answer, Refusal):
                    refused.append((turn.flight, answer))
                    continue
                self._bids[turn.flight] = answer
                if not self._filed:
                    figures = _tidy(answer.arrival_s), _tidy(answer.distance_m)
                    turn = _Turn(*figures, turn.id, turn.flight)
                heappush(self._turns, turn)
            for flight, refusal in refused:
                self._repair.plan_or_refuse(flight, refusal)
                self._outbid_s.clear()  # Repair moves flights, which may have opened earlier slots.
            yield len(self._turns)

    def _ask(self, turns: list[_Turn]) -> list[Bid | Refusal]:
        asked = [
            BidRequest(flight=t.flight, outbid_s=self._outbid_s.pop(t.flight, -math.inf))
            for t in turns
        ]
        # A flight that has been outbid is in thick traffic, where a search takes twice as long.
        efforts = [
            self._desk.quotes[q.flight].distance_m * (1 + (q.outbid_s > -math.inf)) for q in asked
        ]
        return cast("list[Bid | Refusal]", self._desk.dispatcher.ask(asked, efforts=efforts))

    def _first_turn(self, flight: int) -> _Turn:
        mission = self._desk.missions[flight]
        if self._filed:
            return _Turn(mission.ready_s, 0.0, mission.id, flight)
        arrival_s = mission.ready_s + self._desk.quotes[flight].free_flow_s
        if mission.early_cost > 0 and mission.target_s is not None:
            arrival_s = max(arrival_s, mission.target_s)
        return self._turn_at(flight, _tidy(arrival_s))

    def _turn_at(self, flight: int, arrival_s: float) -> _Turn:
        distance_m = _tidy(self._desk.quotes[flight].distance_m)
        return _Turn(arrival_s, distance_m, self._desk.missions[flight].id, flight)

    def _commit_standing_bids(self) -> tuple[list[_Turn], list[_Turn]]:
        """Commits from the head of the queue. Returns who must wait, and who must bid again.

        A flight may go ahead of one that must bid again, unless they share a destination, which is
        thus served in order, or want to leave one origin together.
        """
        desk, turns = self._desk, self._turns
        passed_over: list[_Turn] = []
        asked: list[_Turn] = []
        claimed: set[object] = set()
        spacings = desk.briefing.separation.spacings
        horizon_s = end_s = math.inf
        while turns and len(asked) + len(passed_over) < self._round_size:
            if turns[0].time_s > end_s:
                break
            turn = heappop(turns)
            mission = desk.missions[turn.flight]
            widest_s = spacings[mission.category].widest_s
            ends = (mission.origin, mission.ready_s // (2 * widest_s + 1)), *mission.destinations
            beyond = turn.time_s > horizon_s and turn.flight not in self._bids
            if beyond or not claimed.isdisjoint(ends):
                claimed.update(ends)
                passed_over.append(turn)
                continue
            bid = self._bids.pop(turn.flight, None)
            if bid is not None and desk.stands(bid):
                desk.ledger.commit(bid.trajectory)
                continue
            if bid is not None:
                self._outbid_s[turn.flight] = bid.arrival_s
            if not self._filed:
                soonest_s = _tidy(desk.soonest_arrival_s(turn.flight))
                if turn.time_s < soonest_s < math.inf:
                    heappush(turns, self._turn_at(turn.flight, soonest_s))
                    continue
            if not asked:
                horizon_s = turn.time_s + ROUND_SEPARATIONS * widest_s
                end_s = horizon_s + AHEAD_SEPARATIONS * widest_s
            claimed.update(ends)
            asked.append(turn)
        return passed_over, asked


def _tidy(figure: float) -> float:
    """Rounds away the noise that would otherwise decide a tie."""
    return round(figure, 4)
