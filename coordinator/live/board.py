"""The strips on the board: their states, the changes to publish, and the rows to write."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from heapq import heappop, heappush
from typing import Any

import msgpack

from airspace.timetable import EPSILON_S, Trajectory
from coordinator.live.desk import LiveDesk
from coordinator.live.records import row_of
from coordinator.live.routes import Routes
from coordinator.live.strip import Strip
from protocols.live import Body
from protocols.messages import Refusal
from protocols.tower import Row, State

LATE_REPORTS_S = 300.0
"""For this long after a flight was due to land, a report can still show that it has not."""
OVERDUE_S = 3600.0
"""An alert outlasts the flight's expected arrival by this, unless it reports or is cancelled."""
_EVER_S = 1e18
"""SQLite can store infinity, but not read it back from its own dump."""


class Board:
    def __init__(self, desk: LiveDesk, landings: Mapping[str, int]) -> None:
        self.events: list[Body] = []
        self.counts: Counter[str] = Counter()
        self.troubled: dict[int, Strip] = {}
        self.by_id: dict[str, Strip] = {}
        self.routes = Routes(desk)
        self._desk = desk
        self._landings, self._new_landings = Counter(landings), set[str]()
        self._inbound: dict[str, dict[int, float]] = defaultdict(dict)
        self._due: list[tuple[float, int]] = []
        self._unwritten: dict[int, Strip] = {}
        self._ended: dict[int, Strip] = {}
        self._last_packed: tuple[Body, bytes] = {}, b""
        widest_s = max(spacing.widest_s for spacing in desk.briefing.separation.spacings)
        self._linger_s = max(widest_s, LATE_REPORTS_S)

    def publish(self, kind: str, **fields: Any) -> None:
        self.events.append({"type": kind, "time_s": self._desk.now_s, **fields})

    def recover(self, strip: Strip) -> None:
        self._desk.admit(strip)
        if strip.state != "unplanned":
            self._desk.ledger.impose(strip.expected._replace(entry_only=strip.state == "alert"))
        self.by_id[strip.filed.id] = strip
        self._file(strip)

    def take_rows(self) -> list[Row]:
        whole, ended, self._unwritten, self._ended = self._unwritten, self._ended, {}, {}
        strips = (ended | whole).items()
        return [row_of(s, self._needed_until_s(s), whole=flight in whole) for flight, s in strips]

    def take_landings(self) -> dict[str, int]:
        places, self._new_landings = self._new_landings, set()
        return {place: self._landings[place] for place in places}

    def rewrite(self, strip: Strip) -> None:
        self._unwritten[strip.number] = strip

    def plan_of(self, strip: Strip, sequence: int | None = None) -> Body:
        """The flight as in a plan file, with its version."""
        arrival_s, place = strip.route[-1]["arrive_s"], strip.route[-1]["waypoint"]
        if sequence is None:
            turn = arrival_s, strip.number
            ahead = sum((due_s, other) < turn for other, due_s in self._inbound[place].items())
            sequence = self._landings[place] + ahead + 1
        return {
            "id": strip.filed.id,
            "version": strip.version,
            "sequence": sequence,
            "delay_s": round(arrival_s - strip.mission.ready_s - strip.free_flow_s, 6) + 0.0,
            "route": strip.route,
        }

    def packed_plan(self, strip: Strip) -> bytes:
        """A newcomer's is wanted twice running: to be published, and for its reply."""
        plan = self.plan_of(strip)
        if plan != self._last_packed[0]:
            self._last_packed = plan, msgpack.packb(plan)
        return self._last_packed[1]

    def planned(self) -> list[tuple[Strip, Body]]:
        """Every flight that has a plan and has not landed, in order of arrival."""
        turns = sorted((t, f, place) for place, q in self._inbound.items() for f, t in q.items())
        landings, strips = self._landings.copy(), self._desk.strips
        listed = []
        for _, flight, place in turns:
            landings[place] += 1
            listed.append((strips[flight], self.plan_of(strips[flight], landings[place])))
        return listed

    def still_troubled(self) -> list[Strip]:
        """The unplanned and alerted flights that have some way left to go."""
        return [s for s in self.troubled.values() if not s.finished(self._desk.now_s)]

    def update(self, troubles: Mapping[int, Refusal], revised: Iterable[int] = ()) -> list[Strip]:
        """Brings the strips in line with the ledger, and returns those that changed.

        `revised` are flights whose figures may have changed although their times have not.
        """
        desk, again = self._desk, set(revised)
        changed = []
        for flight in sorted({*desk.ledger.touched, *troubles, *again}):
            strip = desk.strips[flight]
            state, trajectory, trouble = self._standing(strip, troubles.get(flight))
            same_code = (trouble or ("",))[0] == (strip.trouble or ("",))[0]
            moved = trajectory != strip.trajectory
            news = state != strip.state or not same_code or flight in again
            route = self.routes.of(strip, trajectory) if moved or news else strip.route
            if news or route != strip.route:
                changed.append((strip, strip.state))
                self._revise(strip, state, trajectory, route)
                strip.trouble = trouble
            elif moved:  # By less than is published.
                strip.trajectory = trajectory
                heappush(self._due, (self._due_s(strip), flight))
        desk.ledger.touched.clear()
        for strip, before in changed:
            self._announce(strip, before)
        return [strip for strip, _ in changed]

    def reopen(self, strip: Strip) -> None:
        """Notes a report, which may be of a flight that was thought landed or on the ground."""
        if strip.state == "landed":
            self._count_landing(strip, -1)
        self._change(strip, "alert" if strip.state == "alert" else "planned")
        self.rewrite(strip)

    def end(self, strip: Strip, state: State) -> None:
        self._change(strip, state)
        self._ended[strip.number] = strip
        self.publish(state, flight_id=strip.filed.id)
        if state == "landed":
            self._count_landing(strip, 1)
        else:
            self._release(strip)

    def sweep(self) -> None:
        """Lands the flights whose time has come, and forgets those that no longer matter."""
        while self._due and self._due[0][0] <= self._desk.now_s + EPSILON_S:
            due_s, flight = heappop(self._due)
            strip = self._desk.strips.get(flight)
            if strip is None or self._due_s(strip) != due_s:
                continue
            if strip.state == "landed":
                self._release(strip)
            else:
                self.end(strip, "landed" if strip.state == "planned" else "expired")

    def _standing(
        self, strip: Strip, refusal: Refusal | None
    ) -> tuple[State, Trajectory, tuple[str, str] | None]:
        desk = self._desk
        if strip.state == "landed":
            return "landed", strip.expected, None
        if (trajectory := desk.ledger.planned(strip.number)) is None:
            trouble = strip.trouble if refusal is None else (refusal.code, refusal.reason)
            return "alert" if strip.airborne(desk.now_s) else "unplanned", strip.expected, trouble
        if not desk.envelope.caught(strip, trajectory, desk.now_s):
            return "planned", trajectory, None
        desk.ledger.impose(trajectory._replace(entry_only=True))
        ahead = desk.briefing.network.nodes.name[trajectory.nodes[strip.passed(desk.now_s)]]
        return "alert", trajectory, ("inside_closure", f"is in closed airspace as far as {ahead}")

    def _revise(
        self, strip: Strip, state: State, trajectory: Trajectory, route: list[Body]
    ) -> None:
        now_s = self._desk.now_s
        if strip.version:
            self._unfile(strip)
        else:
            self.by_id[strip.filed.id] = strip
        if 0 < strip.passed(now_s) < len(trajectory.times):
            strip.retimed = strip.progress(now_s)
        strip.state, strip.trajectory, strip.route = state, trajectory, route
        strip.version += 1
        self._file(strip)
        self._unwritten[strip.number] = strip

    def _announce(self, strip: Strip, before: State) -> None:
        name = strip.filed.id
        if before == "alert" and strip.state != "alert":
            self.publish("cleared", flight_id=name)
        if strip.trouble is None:
            # A subscriber that saw no `submit` learns the flight's category and limits here.
            news = (
                {"filed": strip.filed.model_dump(exclude_none=True)} if strip.version == 1 else {}
            )
            self.publish("planned", flight_id=name, flight=self.packed_plan(strip), **news)
        elif strip.state == "alert":
            self.publish("alert", **self.alert_of(strip))
        else:
            self.publish(
                "unplanned", flight_id=name, code=strip.trouble[0], reason=strip.trouble[1]
            )

    def alert_of(self, strip: Strip) -> Body:
        """With the path that it is expected to fly, which everyone else is kept clear of."""
        code, reason = strip.trouble or ("", "")
        name, expected = strip.filed.id, self.plan_of(strip)
        return {"flight_id": name, "code": code, "reason": reason, "expected": expected}

    def _change(self, strip: Strip, state: State) -> None:
        self._unfile(strip)
        strip.state = state
        self._file(strip)

    def _file(self, strip: Strip) -> None:
        self.counts[strip.state] += 1
        if strip.state == "planned":
            self._inbound[strip.route[-1]["waypoint"]][strip.number] = strip.route[-1]["arrive_s"]
        elif strip.state in ("unplanned", "alert"):
            self.troubled[strip.number] = strip
        heappush(self._due, (self._due_s(strip), strip.number))

    def _unfile(self, strip: Strip) -> None:
        self.counts[strip.state] -= 1
        self._inbound[strip.route[-1]["waypoint"]].pop(strip.number, None)
        self.troubled.pop(strip.number, None)

    def _release(self, strip: Strip) -> None:
        self._unfile(strip)
        self._desk.release(strip.number)
        if self.by_id.get(strip.filed.id) is strip:
            del self.by_id[strip.filed.id]

    def _count_landing(self, strip: Strip, count: int) -> None:
        self._landings[strip.route[-1]["waypoint"]] += count
        self._new_landings.add(strip.route[-1]["waypoint"])

    def _due_s(self, strip: Strip) -> float:
        """When the clock alone next changes its state."""
        if strip.state == "unplanned":
            return strip.mission.ready_s + strip.mission.max_wait_s + 1
        after_s = {"landed": self._linger_s, "alert": OVERDUE_S}.get(strip.state, 0.0)
        return strip.expected.times[-1] + after_s

    def _needed_until_s(self, strip: Strip) -> float:
        if strip.state in ("cancelled", "expired"):
            return -_EVER_S
        return self._due_s(strip) if strip.state == "landed" else _EVER_S
