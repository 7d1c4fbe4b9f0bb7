"""Trajectories as the stops that are published."""

from collections.abc import Sequence
from itertools import pairwise

from airspace.timetable import Trajectory
from coordinator.live.desk import LiveDesk
from coordinator.live.strip import Strip
from coordinator.results import RouteWriter
from protocols.live import Body
from protocols.messages import Bid, Refusal
from protocols.plan import Stop


class Routes:
    """For one wind."""

    def __init__(self, desk: LiveDesk) -> None:
        self._desk, self._writer = desk, RouteWriter(desk.briefing)
        self._ready: dict[int, tuple[Trajectory, list[Stop]]] = {}

    def prepare(self, answers: Sequence[Bid | Refusal]) -> None:
        """Most bids of a round are taken, and many are written out as quickly as one."""
        if bids := [answer.trajectory for answer in answers if isinstance(answer, Bid)]:
            routes, _ = self._writer.routes(bids, [self._desk.missions[t.flight] for t in bids])
            self._ready = {t.flight: (t, stops) for t, stops in zip(bids, routes, strict=True)}

    def of(self, strip: Strip, trajectory: Trajectory) -> list[Body]:
        prepared, stops = self._ready.pop(strip.number, (None, []))
        if prepared is not trajectory:
            stops = self._writer.stops(trajectory, strip.mission)
        route: list[Body] = [
            {
                "waypoint": stop.waypoint,
                "lat": stop.lat,
                "lon": stop.lon,
                "alt_m": stop.alt_m,
                "arrive_s": stop.arrive_s,
                "leave_s": stop.leave_s,
                "speed_mps": stop.speed_mps,
            }
            for stop in stops
        ]
        if strip.passed(self._desk.now_s):
            _keep_speeds(route, strip.route, strip.history_s(self._desk.now_s))
        return route


def _keep_speeds(route: list[Body], before: list[Body], history_s: float) -> None:
    """A leg begun in another wind keeps the speed that it was given."""
    for new, old in zip(pairwise(route), pairwise(before), strict=False):
        left_s, due_s = new[0]["leave_s"], new[1]["arrive_s"]
        if left_s <= history_s and (left_s, due_s) == (old[0]["leave_s"], old[1]["arrive_s"]):
            new[0]["speed_mps"] = old[0]["speed_mps"]
