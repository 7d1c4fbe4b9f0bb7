"""The live coordinator: batches of commands in; replies, changes and rows to write out.

Afterwards every flight that has a plan is clear of all the others from now on. The rest are
unplanned on the ground, or under an alert in the air.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import groupby

import msgpack

from airspace.performance import Wind
from airspace.timetable import CLOSED, TOLERANCE_S, Trajectory
from coordinator.live import lending, reports
from coordinator.live.board import Board
from coordinator.live.desk import LiveDesk
from coordinator.live.records import strip_from
from coordinator.live.replanning import Replanner
from coordinator.live.routes import Routes
from coordinator.live.snapshot import snapshot_of
from coordinator.live.strip import Strip
from protocols import live
from protocols.briefing import closures_for, mission_for
from protocols.codec import decode, encode
from protocols.hosting import Fleet
from protocols.live import Body, error, rejected
from protocols.messages import Bid, Briefing, Conditions, Quote, QuoteRequest, Refusal
from protocols.scenario import MAX_CLOSURES, Closure, Flight
from protocols.tower import Batch, Borrow, Command, Offer, Recovery, Results, Situation, Tick

MAX_FLIGHTS = 200_000
"""In memory at once."""
LATE_FILING_S = 60.0
"""An airborne flight may be filed this long after its origin, if still on its first leg."""
RETRY_S = 5.0
"""How often the clock alone has the flights under an alert looked at again."""


class Tower:
    def __init__(self, fleet: Fleet, briefing: Briefing, recovery: Recovery) -> None:
        self._desk = desk = LiveDesk(briefing, fleet, recovery.now_s)
        self._board = Board(desk, recovery.landings)
        self._next_number = recovery.next_number
        self._retried_s, self._reopens_s = -math.inf, math.inf
        self._situation = self._written = recovery.situation
        self._take(recovery.situation)
        for row in recovery.rows:
            self._board.recover(strip_from(row, briefing))
        desk.ledger.touched.clear()
        priorities = (strip.mission.priority for strip in desk.strips.values())
        self._lowest_priority = min(priorities, default=math.inf)
        self._brief_hosts(fleet.size)

    def handle(self, request: bytes) -> bytes:
        replies: list[Body] = []
        for _, group in groupby(decode(Batch, request).commands, key=type):
            commands = list(group)
            if flights := [c.flight for c in commands if isinstance(c, live.Submit)]:
                replies += self._submit(flights)
            else:
                replies += map(self._obey, commands)
        board, changed = self._board, self._situation is not self._written
        events, board.events, self._written = board.events, [], self._situation
        results = Results(
            replies=replies,
            events=events,
            now_s=self._desk.now_s,
            rows=board.take_rows(),
            situation=self._situation if changed else None,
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
            desk.dispatcher.ask([QuoteRequest(flight=k) for k in numbers])
            for k in numbers:
                desk.dispatcher.release(k)
                del desk.missions[k]

    def _obey(self, command: Command) -> Body:
        match command:
            case live.Cancel():
                return self._cancel(command.flight_id)
            case live.Report():
                return self._report(command.flight_id, command.waypoint, round(command.time_s, 6))
            case live.Close():
                return self._close(command.closure)
            case live.Reopen():
                return self._reopen(command.closure.id)
            case live.SetWind():
                return self._set_wind(command)
            case live.Advance() | Tick():
                return self._advance(command.to_s, publish=isinstance(command, live.Advance))
            case Borrow():
                copy = lending.working_copy(self._desk, command.horizon_s)
                return {"type": "ok", "copy": encode(copy)}
            case Offer():
                taken = lending.take_offer(self._desk, command)
                return _ok(self._board.update({})) | {"taken": taken}
        return snapshot_of(self._desk, self._board, self._situation)

    def _submit(self, flights: Sequence[Flight]) -> list[Body]:
        names = [flight.id for flight in flights]
        for k, name in enumerate(names):
            if name in names[:k]:  # Its answer depends on what became of the first.
                return self._submit(flights[:k]) + self._submit(flights[k:])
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
        for number, answer in Replanner(desk).in_turn(newcomers, self._board.routes.prepare):
            strip = desk.strips[number]
            replies[strip.filed.id] = self._admit(strip, answer)
        return [replies[name] for name in names]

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
            moved = _ok(s for s in self._board.update(work.troubles) if s is not strip)
            return moved | {"type": "planned", "flight": self._board.packed_plan(strip)}
        desk.release(strip.number)
        desk.ledger.touched.clear()
        return reply

    def _first_leg_is_over(self, strip: Strip) -> bool:
        times = self._desk.ledger.timetable.trajectories[strip.number].times
        return next((t for t in times if t > times[0]), times[0]) < self._desk.now_s

    def _cancel(self, name: str) -> Body:
        strip = self._board.by_id.get(name)
        if strip is None or strip.state == "landed":
            return _unknown(name)
        self._board.end(strip, "cancelled")
        return self._conclude(Replanner(self._desk))

    def _report(self, name: str, waypoint: str, time_s: float) -> Body:
        desk, board = self._desk, self._board
        if (strip := board.by_id.get(name)) is None:
            return _unknown(name)
        place = reports.reported_place(strip, waypoint, time_s, desk.briefing.network)
        if place is None:
            reason = f"{waypoint!r} is not on the route of {name!r}; cancel it and file from there"
            return error("not_on_route", reason)
        if reports.is_superseded(strip, place):
            return _ok([])
        if reports.contradicts(strip, place, time_s):
            reason = f"{name!r} was at an earlier waypoint at {strip.reported_s:,.1f} s; check it"
            return error("out_of_order", reason)
        told, on_plan = strip.expected, strip.trouble is None
        board.publish("reported", flight_id=name, waypoint=waypoint, passed_s=time_s)
        if on_plan and abs(time_s - told.times[place]) < TOLERANCE_S:
            strip.reported_s = told.times[place]
            board.rewrite(strip)
            reply = _ok([])
        else:
            strip.reported_s, strip.retimed = time_s, (-math.inf, 0.0)
            strip.trajectory = reports.dead_reckoned(told, place, time_s)
            board.reopen(strip)
            self._warn_of_lost_separation(strip, place)
            reply = self._recover(strip, told)
        if strip.finished(desk.now_s) and strip.state == "planned":
            board.end(strip, "landed")
        return reply

    def _recover(self, strip: Strip, told: Trajectory) -> Body:
        """Regains its plan if it can, else goes on at its pace if it can, else bids again."""
        desk, work = self._desk, Replanner(self._desk)
        reckoned, passed = strip.expected, strip.passed(desk.now_s)
        desk.adrift = strip.number
        desk.unplan(strip.number)
        past = desk.ledger.timetable.trajectories[strip.number]
        broken = work.unsettled(desk.ledger.timetable.obstacles(past))
        regained = told._replace(times=reckoned.times[:passed] + told.times[passed:])
        if (kept := next(filter(desk.holds, (regained, reckoned)), None)) is not None:
            desk.ledger.commit(kept)
        else:
            broken.append(strip.number)
        work.replan(broken)
        reply = self._conclude(work, revised=[strip.number])
        desk.adrift = None
        return reply

    def _warn_of_lost_separation(self, strip: Strip, place: int) -> None:
        desk, expected = self._desk, strip.expected
        node, time_s = expected.nodes[place], expected.times[place]
        gates, at = desk.briefing.network.nodes.gate, desk.briefing.network.nodes.name[node]
        passing = expected._replace(nodes=[node], times=[time_s])
        for flight in sorted(set(desk.ledger.timetable.obstacles(passing)) - {CLOSED}):
            other = desk.strips[flight]
            if gates[node] in (gates[n] for n in other.expected.nodes[: other.passed(desk.now_s)]):
                self._board.publish(
                    "alert",
                    flight_id=strip.filed.id,
                    code="separation_lost",
                    reason=f"passed {at} too close to {other.filed.id}, if that is on its plan",
                    other_id=other.filed.id,
                )

    def _close(self, closure: Closure) -> Body:
        kept = [other for other in self._situation.closures if other.id != closure.id]
        amended = len(kept) < len(self._situation.closures)
        if len(kept) >= MAX_CLOSURES:
            kept = [other for other in kept if other.to_s is None or other.to_s > self._desk.now_s]
        if len(kept) >= MAX_CLOSURES:
            return error("full", f"there are {MAX_CLOSURES:,} closures, the limit; reopen some")
        self._take(Situation(wind=self._situation.wind, closures=[*kept, closure]))
        self._board.publish("closed", closure=closure.model_dump(exclude_none=True))
        desk, work = self._desk, Replanner(self._desk)
        shut = closures_for([closure], desk.briefing.network)
        gates = {*shut.gates, *(desk.briefing.network.nodes.gate[tail] for tail in shut.links)}
        users = {
            f for gate in gates for f in desk.ledger.timetable.passing(gate, -math.inf, math.inf)
        }
        work.replan(work.unsettled(users))
        desk.ledger.touched.update(dict.fromkeys(users))  # Some may be inside it already.
        return self._conclude(work, retry=amended)

    def _reopen(self, name: str) -> Body:
        kept = [closure for closure in self._situation.closures if closure.id != name]
        if len(kept) == len(self._situation.closures):
            return error("unknown_closure", f"no closure has the id {name!r}; check it")
        self._take(Situation(wind=self._situation.wind, closures=kept))
        self._board.publish("reopened", closure_id=name)
        return self._conclude(Replanner(self._desk))

    def _set_wind(self, command: live.SetWind) -> Body:
        desk, before = self._desk, self._desk.briefing.wind
        self._take(Situation(wind=command.wind, closures=self._situation.closures))
        self._board.publish("wind", wind=command.wind.model_dump())
        if desk.briefing.wind == before:
            return _ok([])
        flying = [strip for strip in desk.strips.values() if strip.state != "landed"]
        self._requote(desk.strips.values())
        work = Replanner(desk)
        work.replan(work.unsettled(strip.number for strip in flying))
        return self._conclude(work, revised=[s.number for s in flying if s.state == "planned"])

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

    def _advance(self, to_s: float, *, publish: bool) -> Body:
        desk, board = self._desk, self._board
        if to_s > desk.now_s:
            desk.ledger.now_s = to_s
            if publish:
                board.publish("clock")
            board.sweep()
            if self._reopens_s <= to_s - LATE_FILING_S:
                self._take(self._situation)
            if board.counts["alert"] and to_s >= self._retried_s + RETRY_S:
                self._retried_s, work = to_s, Replanner(desk)
                work.retry(
                    flight for flight in self._troubled() if desk.strips[flight].state == "alert"
                )
                board.update(work.troubles)
        return {"type": "ok", "now_s": desk.now_s}

    def _take(self, situation: Situation) -> None:
        """Closures that have ended are kept from the agents, for whom any closure is extra work."""
        desk, wind = self._desk, situation.wind
        ended_s = desk.now_s - LATE_FILING_S
        current = [c for c in situation.closures if c.to_s is None or c.to_s > ended_s]
        self._reopens_s = min((c.to_s for c in current if c.to_s is not None), default=math.inf)
        self._situation = situation
        desk.amend(
            Conditions(
                wind=Wind(wind.east_mps, wind.north_mps) if wind else Wind(),
                closures=closures_for(current, desk.briefing.network),
            )
        )
        self._board.routes = Routes(desk)

    def _troubled(self) -> list[int]:
        now_s, strips = self._desk.now_s, self._board.troubled.values()
        return [s.number for s in strips if not s.finished(now_s)]

    def _conclude(
        self, work: Replanner, *, revised: Sequence[int] = (), retry: bool = True
    ) -> Body:
        work.put_back()
        if retry:
            waiting = [f for f in self._troubled() if not self._desk.ledger.planned(f)]
            work.retry(flight for flight in waiting if flight not in work.troubles)
        return _ok(self._board.update(work.troubles, revised))


def _ok(changed: Iterable[Strip]) -> Body:
    reply: Body = {"type": "ok", "replanned": [], "unplanned": []}
    for strip in changed:
        reply["replanned" if strip.trouble is None else "unplanned"].append(strip.filed.id)
    return reply


def _unknown(name: str) -> Body:
    return error("unknown_flight", f"no flight {name!r} is filed, or it has landed; check the id")
