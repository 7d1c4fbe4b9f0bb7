"""Changes to the wind and the closures, and the replanning that follows them."""

import math
from collections.abc import Iterable

from airspace.performance import Wind
from coordinator.live.board import Board
from coordinator.live.desk import LiveDesk
from coordinator.live.filing import LATE_FILING_S
from coordinator.live.outcomes import conclude, ok
from coordinator.live.replanning import Replanner
from coordinator.live.routes import Routes
from coordinator.live.strip import Strip
from protocols import live
from protocols.briefing import closures_for
from protocols.live import Body, error
from protocols.messages import Conditions, Quote, QuoteRequest
from protocols.scenario import MAX_CLOSURES, Closure
from protocols.tower import Situation


class Amendments:
    def __init__(self, desk: LiveDesk, board: Board, situation: Situation) -> None:
        self.situation = situation
        self._desk, self._board, self._reopens_s = desk, board, math.inf
        self._take(situation)

    def close(self, closure: Closure) -> Body:
        kept = [other for other in self.situation.closures if other.id != closure.id]
        amended = len(kept) < len(self.situation.closures)
        if len(kept) >= MAX_CLOSURES:
            kept = [other for other in kept if other.to_s is None or other.to_s > self._desk.now_s]
        if len(kept) >= MAX_CLOSURES:
            return error("full", f"there are {MAX_CLOSURES:,} closures, the limit; reopen some")
        self._take(Situation(wind=self.situation.wind, closures=[*kept, closure]))
        self._board.publish("closed", closure=closure.model_dump(exclude_none=True))
        desk, work = self._desk, Replanner(self._desk)
        shut = closures_for([closure], desk.briefing.network)
        gates = {*shut.gates, *(desk.briefing.network.nodes.gate[tail] for tail in shut.links)}
        users = {
            f for gate in gates for f in desk.ledger.timetable.passing(gate, -math.inf, math.inf)
        }
        work.replan(work.unsettled(users))
        desk.ledger.touched.update(dict.fromkeys(users))  # Some may be inside it already.
        return conclude(self._desk, self._board, work, retry=amended)

    def reopen(self, name: str) -> Body:
        kept = [closure for closure in self.situation.closures if closure.id != name]
        if len(kept) == len(self.situation.closures):
            return error("unknown_closure", f"no closure has the id {name!r}; check it")
        self._take(Situation(wind=self.situation.wind, closures=kept))
        self._board.publish("reopened", closure_id=name)
        return conclude(self._desk, self._board, Replanner(self._desk))

    def set_wind(self, command: live.SetWind) -> Body:
        desk, before = self._desk, self._desk.briefing.wind
        self._take(Situation(wind=command.wind, closures=self.situation.closures))
        self._board.publish("wind", wind=command.wind.model_dump())
        if desk.briefing.wind == before:
            return ok([])
        flying = [strip for strip in desk.strips.values() if strip.state != "landed"]
        self._requote(desk.strips.values())
        work = Replanner(desk)
        work.replan(work.unsettled(strip.number for strip in flying))
        return conclude(
            self._desk,
            self._board,
            work,
            revised=[s.number for s in flying if s.state == "planned"],
        )

    def drop_ended(self) -> None:
        if self._reopens_s <= self._desk.now_s - LATE_FILING_S:
            self._take(self.situation)

    def _requote(self, strips: Iterable[Strip]) -> None:
        """Delay is measured against free flow in the wind of the moment, as in any plan file."""
        desk = self._desk
        missions = {
            s.number: s.mission.model_copy(update={"endurance_s": math.inf}) for s in strips
        }
        desk.missions.update(missions)
        for quote in desk.dispatcher.ask([QuoteRequest(flight=flight) for flight in missions]):
            if isinstance(quote, Quote):
                desk.strips[quote.flight].free_flow_s = quote.free_flow_s
                self._board.rewrite(desk.strips[quote.flight])

    def _take(self, situation: Situation) -> None:
        """Closures that have ended are kept from the agents, for whom any closure is extra work."""
        desk, wind = self._desk, situation.wind
        ended_s = desk.now_s - LATE_FILING_S
        current = [c for c in situation.closures if c.to_s is None or c.to_s > ended_s]
        self._reopens_s = min((c.to_s for c in current if c.to_s is not None), default=math.inf)
        self.situation = situation
        desk.amend(
            Conditions(
                wind=Wind(wind.east_mps, wind.north_mps) if wind else Wind(),
                closures=closures_for(current, desk.briefing.network),
            )
        )
        self._board.routes = Routes(desk)
