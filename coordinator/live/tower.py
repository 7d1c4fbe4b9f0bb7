"""The live coordinator: batches of commands in; replies, changes and rows to write out.

Afterwards every flight that has a plan is clear of all the others from now on. The rest are
unplanned on the ground, or under an alert in the air.
"""

import math
from itertools import groupby

import msgpack

from coordinator.live import lending
from coordinator.live.amendments import Amendments
from coordinator.live.board import Board
from coordinator.live.desk import LiveDesk
from coordinator.live.filing import Filing
from coordinator.live.outcomes import ok
from coordinator.live.records import strip_from
from coordinator.live.replanning import Replanner
from coordinator.live.reporting import take_report
from coordinator.live.snapshot import snapshot_of
from protocols import live
from protocols.briefing import mission_for
from protocols.codec import decode, encode
from protocols.hosting import Fleet
from protocols.live import Body
from protocols.messages import Briefing, QuoteRequest
from protocols.scenario import Flight
from protocols.tower import Batch, Borrow, Command, Offer, Recovery, Results, Situation, Tick

RETRY_S = 5.0
"""How often the clock alone has the flights under an alert looked at again."""


class Tower:
    def __init__(self, fleet: Fleet, briefing: Briefing, recovery: Recovery) -> None:
        self._desk = desk = LiveDesk(briefing, fleet, recovery.now_s)
        self._board = Board(desk, recovery.landings)
        self._amendments = Amendments(desk, self._board, recovery.situation)
        self._written, self._retried_s = recovery.situation, -math.inf
        for row in recovery.rows:
            self._board.recover(strip_from(row, briefing))
        desk.ledger.touched.clear()
        self._filing = Filing(desk, self._board, recovery.next_number)
        self._brief_hosts(fleet.size)

    def handle(self, request: bytes) -> bytes:
        replies: list[Body] = []
        for _, group in groupby(decode(Batch, request).commands, key=type):
            commands = list(group)
            if flights := [c.flight for c in commands if isinstance(c, live.Submit)]:
                replies += self._filing.submit(flights)
            else:
                replies += map(self._obey, commands)
        board, situation = self._board, self._amendments.situation
        changed, self._written = situation is not self._written, situation
        events, board.events = board.events, []
        results = Results(
            replies=replies,
            events=events,
            now_s=self._desk.now_s,
            rows=board.take_rows(),
            situation=situation if changed else None,
            landings=board.take_landings(),
            counts={state: board.counts[state] for state in ("planned", "unplanned", "alert")},
        )
        # Dumping the model first would copy every route twice over.
        return msgpack.packb(dict(results), default=Situation.model_dump)

    def _brief_hosts(self, hosts: int) -> None:
        """Puts a question to each, so that no client waits for the briefing or for imports."""
        desk = self._desk
        for place in list(desk.briefing.network.entries)[:1]:
            idle = Flight(id="-", origin=place, destination=place, min_speed_mps=1, max_speed_mps=1)
            numbers = range(-hosts, 0)
            desk.missions.update((k, mission_for(idle, k, desk.briefing)) for k in numbers)
            desk.dispatcher.ask([QuoteRequest(flight=k) for k in numbers], hosts)
            for k in numbers:
                desk.dispatcher.release(k)
                del desk.missions[k]

    def _obey(self, command: Command) -> Body:
        match command:
            case live.Cancel():
                return self._filing.cancel(command.flight_id)
            case live.Report():
                passing = command.flight_id, command.waypoint, round(command.time_s, 6)
                return take_report(self._desk, self._board, *passing)
            case live.Close():
                return self._amendments.close(command.closure)
            case live.Reopen():
                return self._amendments.reopen(command.closure.id)
            case live.SetWind():
                return self._amendments.set_wind(command)
            case live.Advance() | Tick():
                return self._advance(command.to_s, publish=isinstance(command, live.Advance))
            case Borrow():
                copy = lending.working_copy(self._desk, command.horizon_s)
                return {"type": "ok", "copy": encode(copy)}
            case Offer():
                taken = lending.take_offer(self._desk, command)
                return ok(self._board.update({})) | {"taken": taken}
        return snapshot_of(self._desk, self._board, self._amendments.situation)

    def _advance(self, to_s: float, *, publish: bool) -> Body:
        desk, board = self._desk, self._board
        if to_s > desk.now_s:
            desk.ledger.now_s = to_s
            if publish:
                board.publish("clock")
            board.sweep()
            self._amendments.drop_ended()
            if board.counts["alert"] and to_s >= self._retried_s + RETRY_S:
                self._retried_s, work = to_s, Replanner(desk)
                work.retry(s.number for s in board.still_troubled() if s.state == "alert")
                board.update(work.troubles)
        return {"type": "ok", "now_s": desk.now_s}
