"""A desk on which a flight's mission is what remains of it, from its next node on."""

import math
from collections.abc import Sequence
from typing import cast

from airspace.closures import Span
from airspace.timetable import TOLERANCE_S, Trajectory
from coordinator.desk import Desk
from coordinator.live.envelope import Envelope, within
from coordinator.live.ledger import LiveLedger
from coordinator.live.strip import Strip
from protocols.hosting import Fleet
from protocols.job import Progress
from protocols.messages import (
    Bid,
    BidRequest,
    Briefing,
    Conditions,
    Mission,
    Quote,
    QuoteRequest,
    Refusal,
)

_SMALL_ROUND = 8


class _Untimed:
    interrupted = False

    def report(self, progress: Progress) -> None:
        pass

    def remaining_s(self) -> float:
        return math.inf


class LiveDesk(Desk):
    ledger: LiveLedger

    def __init__(self, briefing: Briefing, fleet: Fleet, now_s: float) -> None:
        self.strips: dict[int, Strip] = {}
        super().__init__(briefing, [], fleet, _Untimed(), LiveLedger(briefing, self.strips, now_s))
        self._hosts = fleet.size
        self.envelope = Envelope(briefing)
        self.adrift: int | None = None
        """A flight just reported off its plan, whose times are mere estimates."""

    @property
    def now_s(self) -> float:
        return self.ledger.now_s

    def admit(self, strip: Strip) -> None:
        self.strips[strip.number], self.missions[strip.number] = strip, strip.mission

    def release(self, flight: int) -> None:
        super().release(flight)
        del self.strips[flight], self.ledger.touched[flight]

    def amend(self, conditions: Conditions) -> None:
        super().amend(conditions)
        self.envelope = Envelope(self.briefing)

    def holds(self, trajectory: Trajectory) -> bool:
        """Whether what remains of a trajectory can be flown, and is open and clear."""
        strip = self.strips[trajectory.flight]
        return self.envelope.can_fly(strip, trajectory, self.now_s) and self.ledger.fits(trajectory)

    def unplan(self, flight: int) -> Trajectory | None:
        """Takes a flight out of the timetable, all but its past."""
        strip = self.strips[flight]
        if not (passed := strip.passed(self.now_s)):
            return super().unplan(flight)
        trajectory, whole = self.ledger.timetable.trajectories.get(flight), strip.expected
        past = Trajectory(flight, whole.category, whole.nodes[:passed], whole.times[:passed], True)
        self.ledger.impose(past)
        return trajectory

    def restore(self, before: dict[int, Trajectory | None]) -> None:
        for flight, trajectory in before.items():
            if trajectory is None:
                self.ledger.lift(flight)
            else:
                self.ledger.impose(trajectory)

    def bids(self, flights: Sequence[int], *, alone: bool = False) -> list[Bid | Refusal]:
        """Whole trajectories, past included. Unless `alone`, each fits the ledger as it is."""
        windows = {flight: self._windows(self.strips[flight], alone) for flight in flights}
        answers: dict[int, Bid | Refusal] = {
            flight: self._stuck(self.strips[flight]) for flight in flights if not windows[flight]
        }
        while asked := [flight for flight in flights if windows[flight]]:
            for flight in asked:
                self.missions[flight] = self.remainder(self.strips[flight], windows[flight].pop(0))
            for flight, answer in zip(asked, self._ask(asked, alone), strict=True):
                answers[flight] = self._joined(answer, alone) if isinstance(answer, Bid) else answer
                if isinstance(answers[flight], Bid):
                    windows[flight].clear()
        return [answers[flight] for flight in flights]

    def remainder(self, strip: Strip, window: Span) -> Mission:
        """The mission from its next node, which it is to pass within the window."""
        mission, passed = strip.mission, strip.passed(self.now_s)
        if not passed and window[0] == mission.ready_s:
            return mission
        changes: dict[str, object] = {"ready_s": window[0], "max_wait_s": window[1] - window[0]}
        if passed:
            nodes, times = strip.expected.nodes, strip.expected.times
            changes |= {
                "origin": nodes[passed],
                "passed": nodes[:passed],
                "endurance_s": math.inf,
                "deadline_s": times[0] + mission.endurance_s,
            }
        return mission.model_copy(update=changes)

    def _ask(self, flights: list[int], alone: bool) -> list[Bid | Refusal]:
        """A newcomer's quote comes with its first bid, which saves a call to every host."""
        new = [f for f in flights if not self.strips[f].version and f not in self.quotes]
        answers = self.dispatcher.ask(
            [QuoteRequest(flight=flight) for flight in new]
            + [BidRequest(flight=flight, alone=alone) for flight in flights],
            self._hosts_for(len(flights)),
        )
        for quote in answers[: len(new)]:
            if isinstance(quote, Quote):
                self.quotes[quote.flight] = quote
        return cast("list[Bid | Refusal]", answers[len(new) :])

    def _hosts_for(self, bids: int) -> int:
        """A call costs about as much as a bid, and each host that is called updates its mirror.

        A small round also leaves one core to the gateway, which is writing the last batch.
        """
        if bids > _SMALL_ROUND:
            return self._hosts
        return max(min(self._hosts - 1, bids // 2), 1)

    def _windows(self, strip: Strip, alone: bool) -> list[Span]:
        """The windows at its next node in order of preference: first, its time there as it is."""
        windows = self.envelope.next_windows(strip, self.now_s)
        if not (passed := strip.passed(self.now_s)):
            return windows
        nodes, times = strip.expected.nodes, strip.expected.times
        if not alone:
            leg = nodes[passed - 1], nodes[passed], times[passed - 1]
            first_s, last_s = self.ledger.keeping_order(strip.number, *leg)
            windows = [(max(lo, first_s), min(hi, last_s)) for lo, hi in windows]
            windows = [(lo, max(lo, hi)) for lo, hi in windows if lo <= hi + TOLERANCE_S]
        if strip.number != self.adrift and within(times[passed], windows):
            return [(times[passed], times[passed]), *windows]
        return windows

    def _stuck(self, strip: Strip) -> Refusal:
        if not (passed := strip.passed(self.now_s)):
            return Refusal(code="no_slot", reason="its time to leave has run out")
        ahead = self.briefing.network.nodes.name[strip.expected.nodes[passed]]
        if not self.envelope.next_windows(strip, self.now_s):
            return Refusal(code="no_route", reason=f"cannot go on to {ahead} within its limits")
        return Refusal(code="no_slot", reason=f"cannot keep its order on the way to {ahead}")

    def _joined(self, bid: Bid, alone: bool) -> Bid | Refusal:
        rest = bid.trajectory
        strip = self.strips[rest.flight]
        if passed := strip.passed(self.now_s):
            nodes = strip.expected.nodes[:passed] + rest.nodes
            whole = rest._replace(nodes=nodes, times=strip.expected.times[:passed] + rest.times)
            bid = Bid(trajectory=whole, distance_m=self.briefing.network.length_m(nodes))
        if not alone and next(self.ledger.out_of_order(bid.trajectory), None) is not None:
            return Refusal(code="no_slot", reason="cannot keep its order among flights off plan")
        return bid
