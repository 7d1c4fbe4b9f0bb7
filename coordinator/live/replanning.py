"""Finds flights a slot among those already planned, moving as few of them as it can.

All of it happens in the ledger. The strips still say what each flight was last told, so that a
flight which need not have moved can be put back.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import cast

from airspace.timetable import CLOSED
from coordinator.live.desk import LiveDesk
from coordinator.live.strip import Strip
from coordinator.sequencing.shuffle import Shuffle
from protocols.messages import Bid, DetourRequest, Refusal

ROUND_FLIGHTS = 32
_LEAST_GAIN_S = 1e-3
_REACH_SEPARATIONS = 10
"""How far behind its best plan a flight without any slot looks for others to displace."""

Movable = Callable[[Strip], bool]


class Replanner:
    """The work on one request. Afterwards `troubles` has the flights that were left no slot."""

    def __init__(self, desk: LiveDesk) -> None:
        self.troubles: dict[int, Refusal] = {}
        self._desk, self._ledger = desk, desk.ledger
        self._shuffle = Shuffle(desk)

    def in_turn(self, flights: Iterable[int]) -> Iterator[tuple[int, Bid | Refusal]]:
        """Has the flights bid in parallel, and yields each with an answer that stands just then.

        One whose bid was overtaken bids again, and keeps its turn at its origin and destinations.
        """
        waiting, size = list(flights), ROUND_FLIGHTS
        while waiting:
            asked, again, claimed = waiting[:size], [], set[int]()
            answers, version = self._desk.bids(asked), self._ledger.version
            for flight, answer in zip(asked, answers, strict=True):
                mission = self._desk.missions[flight]
                ends = mission.origin, *mission.destinations
                standing = None
                if claimed.isdisjoint(ends):
                    standing = answer if version == self._ledger.version else self._renewed(answer)
                if standing is not None:
                    yield flight, standing
                else:
                    claimed.update(ends)
                    again.append(flight)
            waiting = again + waiting[size:]
            size = min(2 * (len(asked) - len(again)), ROUND_FLIGHTS)

    def _renewed(self, answer: Bid | Refusal) -> Bid | None:
        """The bid if it still fits, or the same leaving later if no search could do better."""
        if isinstance(answer, Refusal):
            return None
        desk, old = self._desk, answer.trajectory
        if self._ledger.fits(old):
            return answer
        strip = desk.strips[old.flight]
        if strip.version or desk.missions[old.flight].airborne or strip.mission.early_cost:
            return None
        if not 0 < (shift_s := desk.soonest_arrival_s(old.flight) - answer.arrival_s) < math.inf:
            return None
        later = old._replace(times=[time_s + shift_s for time_s in old.times])
        return Bid(trajectory=later, distance_m=answer.distance_m) if desk.holds(later) else None

    def admit(self, flight: int, answer: Bid | Refusal, *, outranks: bool) -> Refusal | None:
        """Plans a newcomer, or says why not. It never moves a flight of higher priority."""
        strip = self._desk.strips[flight]
        priority = strip.mission.priority

        def lower(other: Strip) -> bool:
            return other.mission.priority < priority

        if isinstance(answer, Bid):
            soonest_s = self._desk.missions[flight].ready_s + strip.free_flow_s
            delayed = answer.arrival_s > soonest_s + _LEAST_GAIN_S
            if not (outranks and delayed and self._displace(flight, lower, answer)):
                self._ledger.commit(answer.trajectory)
            return None
        if answer.code != "no_slot":
            return answer
        if self._make_room(flight, lambda other: other.mission.priority <= priority) or (
            outranks and self._displace(flight, lower, None)
        ):
            return None
        [advised] = self._desk.dispatcher.ask([DetourRequest(flight=flight, refusal=answer)])
        return cast("Refusal", advised)

    def unsettled(self, suspects: Iterable[int]) -> list[int]:
        """Unplans those of the flights whose plans no longer hold, the least urgent first."""
        desk, broken = self._desk, []
        planned = {f for f in suspects if f != CLOSED and self._is_planned(f)}
        for flight in sorted(planned, key=self._urgency, reverse=True):
            if not desk.holds(self._ledger.timetable.trajectories[flight]):
                desk.unplan(flight)
                broken.append(flight)
        return broken

    def replan(self, flights: list[int]) -> None:
        """Plans flights that are out of the timetable, and clears the way of any that it cannot."""
        desk = self._desk
        while flights:
            stranded = []
            for flight, answer in self.in_turn(sorted(flights, key=self._urgency)):
                if isinstance(answer, Bid):
                    self._ledger.commit(answer.trajectory)
                elif answer.code != "no_slot" or not self._rescue(flight):
                    self.troubles[flight] = answer
                    if desk.strips[flight].airborne(desk.now_s):
                        stranded.append(desk.strips[flight].expected)
                    else:
                        self._ledger.lift(flight)
            # An aircraft without a slot flies on regardless, so the others must keep clear of it.
            in_the_way: list[int] = []
            for expected in stranded:
                self._ledger.impose(expected._replace(entry_only=True))
                in_the_way += self._ledger.timetable.obstacles(expected)
                in_the_way += self._ledger.out_of_order(expected)
            flights = self.unsettled(in_the_way)

    def retry(self, flights: Iterable[int]) -> None:
        """Plans those of the unplanned and alerted flights that can be, without moving others."""
        desk, bidders = self._desk, []
        for flight in sorted(flights, key=self._urgency):
            if desk.holds(expected := desk.strips[flight].expected):
                self._ledger.commit(expected)
            else:
                bidders.append(flight)
        for flight, answer in self.in_turn(bidders):
            if isinstance(answer, Bid):
                self._ledger.commit(answer.trajectory)
            else:
                self.troubles[flight] = answer

    def put_back(self) -> None:
        """Returns to its old plan every flight that was moved and need not have been."""
        desk = self._desk
        for flight in list(self._ledger.touched):
            strip, moved = desk.strips[flight], self._ledger.planned(flight)
            told = strip.trajectory if strip.state == "planned" and flight != desk.adrift else None
            if told is not None and moved is not None and moved != told and desk.holds(told):
                self._ledger.commit(told)

    def _is_planned(self, flight: int) -> bool:
        finished = self._desk.strips[flight].finished(self._desk.now_s)
        return not finished and bool(self._ledger.planned(flight))

    def _urgency(self, flight: int) -> tuple[bool, int, float, int]:
        strip = self._desk.strips[flight]
        arrival_s = 0.0 if strip.trajectory is None else strip.trajectory.times[-1]
        return not strip.airborne(self._desk.now_s), -strip.mission.priority, arrival_s, flight

    def _rescue(self, flight: int) -> bool:
        """In the air, safety outranks priority: anyone may be moved, or kept on the ground."""
        strip, now_s = self._desk.strips[flight], self._desk.now_s
        if strip.airborne(now_s):
            return self._make_room(flight, lambda _: True) or self._displace(
                flight, lambda other: not other.airborne(now_s), None
            )
        priority = strip.mission.priority
        return self._make_room(flight, lambda other: other.mission.priority <= priority)

    def _make_room(self, flight: int, movable: Movable) -> bool:
        desk = self._desk

        def choose(stuck: int, found: set[int]) -> list[int]:
            if (strip := desk.strips[stuck]).passed(desk.now_s):
                found = found.union(self._ledger.out_of_order(strip.expected))
            return [f for f in found if self._is_planned(f) and movable(desk.strips[f])]

        return self._shuffle.make_room(flight, choose)

    def _displace(self, flight: int, movable: Movable, fallback: Bid | None) -> bool:
        """Plans a flight ahead of the movable ones, or changes nothing.

        Each of those must find a new slot. Only when the flight has no `fallback` may one that is
        still on the ground be left without.
        """
        desk, ledger = self._desk, self._ledger
        before = dict(ledger.timetable.trajectories)
        lifted = [f for f in self._nearby(flight, fallback) if movable(desk.strips[f])]
        if not lifted:
            return False
        for other in lifted:
            desk.unplan(other)
        [answer] = desk.bids([flight])
        if isinstance(answer, Bid) and (
            fallback is None or answer.arrival_s < fallback.arrival_s - _LEAST_GAIN_S
        ):
            ledger.commit(answer.trajectory)
            displaced = [other for other in lifted if not ledger.commit_if_clear(before[other])]
            left = self._reseat(displaced, lambda other: other.number != flight and movable(other))
            grounded = not any(desk.strips[other].airborne(desk.now_s) for other in left)
            if not left or (fallback is None and grounded):
                reason = f"gave way to {desk.strips[flight].filed.id}, and now "
                for other, refusal in left.items():
                    ledger.lift(other)
                    self.troubles[other] = Refusal(code="no_slot", reason=reason + refusal.reason)
                return True
        now = ledger.timetable.trajectories
        desk.restore({f: before.get(f) for f in ledger.touched if now.get(f) is not before.get(f)})
        return False

    def _reseat(self, flights: list[int], movable: Movable) -> dict[int, Refusal]:
        left = {}
        for flight, answer in self.in_turn(flights):
            if isinstance(answer, Bid):
                self._ledger.commit(answer.trajectory)
            elif not self._make_room(flight, movable):
                left[flight] = answer
        return left

    def _nearby(self, flight: int, fallback: Bid | None) -> list[int]:
        """The planned flights along its best route, from its best times to its fallback's."""
        [ideal] = self._desk.bids([flight], alone=True)
        if not isinstance(ideal, Bid):
            return []
        timetable, best = self._ledger.timetable, ideal.trajectory
        widest_s = timetable.separation.spacings[best.category].widest_s
        reach_s = self._desk.missions[flight].max_wait_s + _REACH_SEPARATIONS * widest_s
        if fallback is not None:
            reach_s = fallback.arrival_s - ideal.arrival_s
        found = set(timetable.obstacles(best)) - {CLOSED}
        for node, time_s in zip(best.nodes, best.times, strict=True):
            gate = timetable.network.nodes.gate[node]
            found.update(timetable.passing(gate, time_s - widest_s, time_s + reach_s + widest_s))
        return sorted(filter(self._is_planned, found - {flight}), key=self._urgency)
