"""A scenario's airspace as arrays, worked out afresh for the verifier."""

import numpy as np

from protocols.scenario import Scenario
from skyweave.verifiers import sphere
from skyweave.verifiers.sphere import Floats, Ints

TOLERANCE_S = 1e-3

# Stated again on purpose: a slip in the planner's copy must not pass unseen.
_WAKE_ORDER = ("super", "heavy", "medium", "light")
_WAKE_ROWS = ((60, 145, 167, 189), (60, 98, 122, 145), (60, 60, 60, 122), (60, 60, 60, 60))


class Chart:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        waypoints = scenario.waypoints
        self.index = {waypoint.id: k for k, waypoint in enumerate(waypoints)}
        self.lat = np.array([w.lat for w in waypoints], dtype=float)
        self.lon = np.array([w.lon for w in waypoints], dtype=float)
        self.alt_m = np.array([w.alt_m for w in waypoints], dtype=float)
        self.points = sphere.vectors(self.lat, self.lon)
        self.min_hold_s = np.array([w.hold.min_s if w.hold else np.nan for w in waypoints])
        self.max_hold_s = np.array([w.hold.max_s if w.hold else np.nan for w in waypoints])
        directed = {}
        for segment in scenario.segments:
            ends = self.index[segment.from_], self.index[segment.to]
            directed[ends] = segment
            if segment.two_way:
                directed[ends[::-1]] = segment
        self.segment_index = {ends: k for k, ends in enumerate(directed)}
        self.start, self.end = np.array(list(directed), dtype=np.int64).reshape(-1, 2).T
        given_m = np.array([s.length_m or np.nan for s in directed.values()])
        self.arc_m = sphere.arc_m(self.points[self.start], self.points[self.end])
        self.length_m = np.where(np.isnan(given_m), self.arc_m, given_m)
        self.min_speed_mps = np.array([s.min_speed_mps or 0.0 for s in directed.values()])
        self.max_speed_mps = np.array([s.max_speed_mps or np.inf for s in directed.values()])
        self.tailwind_mps, self.crosswind_mps = self._wind_components()

    def _wind_components(self) -> tuple[Floats, Floats]:
        wind = self.scenario.wind
        east_mps, north_mps = (wind.east_mps, wind.north_mps) if wind else (0.0, 0.0)
        here = self.points[self.start]
        lon = np.deg2rad(self.lon[self.start])
        east = np.column_stack([-np.sin(lon), np.cos(lon), np.zeros(len(lon))])
        ahead = sphere.heading(here, self.points[self.end])
        eastward = sphere.dot(ahead, east)
        # A vertical segment has no course, and counts as northbound.
        northward = np.where(self.arc_m > 0, sphere.dot(ahead, np.cross(here, east)), 1.0)
        return (
            east_mps * eastward + north_mps * northward,
            np.abs(east_mps * northward - north_mps * eastward),
        )

    def time_s(self, segments: Ints, length_m: Floats, airspeed_mps: Floats | float) -> Floats:
        """The time to cover `length_m` of each segment; infinite where no headway is made."""
        squared = np.maximum(airspeed_mps**2 - self.crosswind_mps[segments] ** 2, 0)
        ground_mps = np.sqrt(squared) + self.tailwind_mps[segments]
        return np.where(ground_mps > 0, length_m / np.maximum(ground_mps, 1e-12), np.inf)

    def separation_table(self, categories: list[str]) -> tuple[Ints, Floats]:
        """A row number for each of the categories, and seconds by leader's row and follower's."""
        rules = self.scenario.separation
        named: dict[tuple[str, str], float] = {}
        if rules.preset == "wake":
            for leader, row in zip(_WAKE_ORDER, _WAKE_ROWS, strict=True):
                named |= {(leader, f): s for f, s in zip(_WAKE_ORDER, row, strict=True)}
        for leader, given in rules.pairs_s.items():
            named |= {(leader, follower): s for follower, s in given.items()}
        in_use = sorted(set(categories) & {category for pair in named for category in pair})
        rows = {category: k + 1 for k, category in enumerate(in_use)}
        seconds = np.full((len(rows) + 1, len(rows) + 1), rules.default_s)
        for (leader, follower), needed_s in named.items():
            if leader in rows and follower in rows:
                seconds[rows[leader], rows[follower]] = needed_s
        return np.array([rows.get(category, 0) for category in categories], dtype=np.int64), seconds
