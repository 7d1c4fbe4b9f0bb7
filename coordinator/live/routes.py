"""Trajectories as the stops that are published."""

import math
from itertools import pairwise

from airspace.network import NO_LEG
from airspace.performance import Performance
from airspace.timetable import Trajectory
from coordinator.live.desk import LiveDesk
from coordinator.live.strip import Strip
from protocols.live import Body


class Routes:
    """For one wind. They are the stops of a plan file, written one flight at a time.

    The arrays with which `RouteWriter` writes a whole plan take twice as long for a few flights.
    """

    def __init__(self, desk: LiveDesk) -> None:
        self._desk, self._network = desk, desk.briefing.network
        performance = Performance(self._network, desk.briefing.wind)
        self._tailwind_mps: list[float] = performance.tailwind_mps.tolist()
        self._crosswind_mps: list[float] = performance.crosswind_mps.tolist()

    def of(self, strip: Strip, trajectory: Trajectory) -> list[Body]:
        slow, fast = strip.mission.min_speed_mps, strip.mission.max_speed_mps
        nodes, links = self._network.nodes, self._network.links
        route: list[Body] = []
        tail, left_s = -1, 0.0
        for node, time_s in zip(trajectory.nodes, trajectory.times, strict=True):
            told_s = round(time_s * 1e6) / 1e6
            arc = links[tail][node] if route else None
            if arc is not None and arc.leg_end == NO_LEG:  # A stack's two nodes make one stop.
                route[-1]["leave_s"] = told_s
            else:
                if arc is not None:
                    speed_mps = fast
                    if arc.length_m > 0 and time_s != left_s:
                        ahead_mps = arc.length_m / (time_s - left_s) - self._tailwind_mps[arc.edge]
                        speed_mps = math.hypot(ahead_mps, self._crosswind_mps[arc.edge])
                    # Rounding on a short leg may overshoot.
                    speed_mps = (
                        fast if speed_mps > fast else slow if speed_mps < slow else speed_mps
                    )
                    route[-1]["speed_mps"] = round(speed_mps * 1e6) / 1e6
                route.append(
                    {
                        "waypoint": nodes.name[node],
                        "lat": nodes.lat[node],
                        "lon": nodes.lon[node],
                        "alt_m": nodes.alt_m[node],
                        "arrive_s": told_s,
                        "leave_s": told_s,
                        "speed_mps": None,
                    }
                )
            tail, left_s = node, time_s
        if strip.passed(self._desk.now_s):
            _keep_speeds(route, strip.route, strip.history_s(self._desk.now_s))
        return route


def _keep_speeds(route: list[Body], before: list[Body], history_s: float) -> None:
    """A leg begun in another wind keeps the speed that it was given."""
    for new, old in zip(pairwise(route), pairwise(before), strict=False):
        left_s, due_s = new[0]["leave_s"], new[1]["arrive_s"]
        if left_s <= history_s and (left_s, due_s) == (old[0]["leave_s"], old[1]["arrive_s"]):
            new[0]["speed_mps"] = old[0]["speed_mps"]
