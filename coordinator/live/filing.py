"""Files new flights, and cancels them."""

import math
from collections.abc import Sequence

from coordinator.live.board import Board
from coordinator.live.desk import LiveDesk
from coordinator.live.outcomes import conclude, ok, unknown_flight
from coordinator.live.replanning import Replanner
from coordinator.live.strip import Strip
from protocols.briefing import mission_for
from protocols.live import Body, rejected
from protocols.messages import Bid, Refusal
from protocols.scenario import Flight

MAX_FLIGHTS = 200_000
"""In memory at once."""
LATE_FILING_S = 60.0
"""An airborne flight may be filed this long after its origin, if still on its first leg."""


class Filing:
    def __init__(self, desk: LiveDesk, board: Board, next_number: int) -> None:
        self._desk, self._board, self._next_number = desk, board, next_number
        priorities = (strip.mission.priority for strip in desk.strips.values())
        self._lowest_priority = min(priorities, default=math.inf)

    def submit(self, flights: Sequence[Flight]) -> list[Body]:
        names = [flight.id for flight in flights]
        for k, name in enumerate(names):
            if name in names[:k]:  # Its answer depends on what became of the first.
                return self.submit(flights[:k]) + self.submit(flights[k:])
        desk = self._desk
        replies: dict[str, Body] = {}
        newcomers = []
        for flight in flights:
            if "ready_s" not in flight.model_fields_set:
                flight = flight.model_copy(update={"ready_s": desk.now_s})
            if (refusal := self._cannot_file(flight)) is not None:
                replies[flight.id] = refusal
                continue
            desk.admit(Strip(flight, mission_for(flight, self._next_number, desk.briefing)))
            newcomers.append(self._next_number)
            self._next_number += 1
        for number, answer in Replanner(desk).in_turn(newcomers):
            strip = desk.strips[number]
            replies[strip.filed.id] = self._admit(strip, answer)
        return [replies[name] for name in names]

    def cancel(self, name: str) -> Body:
        strip = self._board.by_id.get(name)
        if strip is None or strip.state == "landed":
            return unknown_flight(name)
        self._board.end(strip, "cancelled")
        return conclude(self._desk, self._board, Replanner(self._desk))

    def _cannot_file(self, flight: Flight) -> Body | None:
        known, now_s = self._board.by_id.get(flight.id), self._desk.now_s
        if known is not None and known.state != "landed":
            return rejected("duplicate", "a flight with this id is filed; cancel it or use another")
        if len(self._desk.strips) >= MAX_FLIGHTS:
            return rejected("full", f"the service holds its limit of {MAX_FLIGHTS:,} flights")
        grace_s = LATE_FILING_S if flight.max_wait_s == 0 else 0.0
        if flight.ready_s + flight.max_wait_s + grace_s < now_s:
            return self._too_late(flight)
        return None

    def _too_late(self, flight: Flight) -> Body:
        return rejected(
            "too_late",
            f"it had to pass {flight.origin} by {flight.ready_s + flight.max_wait_s:,.1f} s and "
            f"the clock is at {self._desk.now_s:,.1f} s; raise ready_s or max_wait_s",
        )

    def _admit(self, strip: Strip, answer: Bid | Refusal) -> Body:
        desk, work = self._desk, Replanner(self._desk)
        quote, before = desk.quotes.get(strip.number), None
        if strip.mission.airborne and strip.mission.ready_s < desk.now_s:
            before = dict(desk.ledger.timetable.trajectories)
        strip.free_flow_s = 0.0 if quote is None else quote.free_flow_s
        outranks = strip.mission.priority > self._lowest_priority
        if (refusal := work.admit(strip.number, answer, outranks=outranks)) is not None:
            reply = rejected(refusal.code, refusal.reason)
        elif before is not None and self._first_leg_is_over(strip):
            desk.restore({flight: before.get(flight) for flight in desk.ledger.touched})
            reply = self._too_late(strip.filed)
        else:
            self._lowest_priority = min(self._lowest_priority, strip.mission.priority)
            work.put_back()
            moved = ok(s for s in self._board.update(work.troubles) if s is not strip)
            return moved | {"type": "planned", "flight": self._board.packed_plan(strip)}
        desk.release(strip.number)
        desk.ledger.touched.clear()
        return reply

    def _first_leg_is_over(self, strip: Strip) -> bool:
        times = self._desk.ledger.timetable.trajectories[strip.number].times
        return next((t for t in times if t > times[0]), times[0]) < self._desk.now_s
