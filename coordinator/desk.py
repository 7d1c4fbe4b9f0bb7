"""The coordinator's working state for one set of flights, and the steps that sequencers share."""

import math
from collections.abc import Iterable, Sequence
from typing import cast

from airspace.timetable import Trajectory
from coordinator.dispatch import Dispatcher
from coordinator.ledger import Ledger
from protocols.hosting import Control, Fleet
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

_QUOTES_PER_ROUND = 1000


class Desk:
    def __init__(
        self,
        briefing: Briefing,
        missions: Iterable[Mission],
        fleet: Fleet,
        control: Control,
        ledger: Ledger | None = None,
    ) -> None:
        self.briefing = briefing
        self.control = control
        self.missions = {mission.number: mission for mission in missions}
        self.ledger = ledger or Ledger(briefing)
        self.dispatcher = Dispatcher(fleet, briefing, self.ledger, self.missions)
        self.quotes: dict[int, Quote] = {}
        self.refusals: dict[int, Refusal] = {}

    @property
    def out_of_time(self) -> bool:
        return self.control.remaining_s() <= 0

    def release(self, flight: int) -> None:
        """Forgets a flight, here and at its host."""
        self.ledger.lift(flight)
        self.dispatcher.release(flight)
        for known in (self.missions, self.quotes, self.refusals):
            known.pop(flight, None)

    def amend(self, conditions: Conditions) -> None:
        """Takes a new wind and closures. Planned flights and quotes are left as they are."""
        if conditions.closures != self.briefing.closures:
            self.ledger.set_closures(conditions.closures)
        self.briefing = self.briefing.model_copy(update=dict(conditions))
        self.dispatcher.amend(conditions)

    def collect_quotes(self, flights: Sequence[int]) -> None:
        """Learns each flight's free-flow time, and refuses those that cannot fly at all."""
        for first in range(0, len(flights), _QUOTES_PER_ROUND):
            if self.out_of_time:
                return
            self.control.report(Progress(stage="Finding routes", done=first, total=len(flights)))
            asked = flights[first : first + _QUOTES_PER_ROUND]
            answers = self.dispatcher.ask([QuoteRequest(flight=flight) for flight in asked])
            for flight, answer in zip(asked, answers, strict=True):
                if isinstance(answer, Refusal):
                    self.refusals[flight] = answer
                else:
                    self.quotes[flight] = cast("Quote", answer)

    def bids(self, flights: Sequence[int], *, alone: bool = False) -> list[Bid | Refusal]:
        answers = self.dispatcher.ask(
            [BidRequest(flight=flight, alone=alone) for flight in flights]
        )
        return cast("list[Bid | Refusal]", answers)

    def stands(self, bid: Bid) -> bool:
        airborne = self.missions[bid.trajectory.flight].airborne
        return self.ledger.still_stands(bid.trajectory, airborne=airborne)

    def reserve_entry(self, flight: int) -> None:
        """An airborne flight cannot wait, so nobody may take its place at its origin."""
        mission = self.missions[flight]
        if mission.airborne:
            self.ledger.commit_if_clear(mission.entry)

    def unplan(self, flight: int) -> Trajectory | None:
        """Takes a flight out of the timetable, all but its entry."""
        trajectory = self.ledger.lift(flight)
        self.reserve_entry(flight)
        return trajectory

    def restore(self, before: dict[int, Trajectory | None]) -> None:
        """Puts flights back as they were."""
        for flight in before:
            self.ledger.lift(flight)
        for trajectory in before.values():
            if trajectory is not None:
                self.ledger.commit(trajectory)

    def soonest_arrival_s(self, flight: int) -> float:
        """A bound that needs no search: next free departure, free flow, next free arrival."""
        mission, timetable = self.missions[flight], self.ledger.timetable
        gates, category = timetable.network.nodes.gate, mission.category
        departure_s = mission.ready_s
        if not mission.airborne:
            departure_s = timetable.next_free(gates[mission.origin], category, departure_s)
        soonest_s = math.inf
        for goal, fastest_s in self.quotes[flight].fastest_s.items():
            arrival_s = departure_s + fastest_s
            # A flight that starts at its destination would run into its own reserved entry.
            if fastest_s > 0 and arrival_s < math.inf:
                arrival_s = timetable.next_free(gates[goal], category, arrival_s)
            soonest_s = min(soonest_s, arrival_s)
        return soonest_s
