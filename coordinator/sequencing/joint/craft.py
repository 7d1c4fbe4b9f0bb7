"""One flight's columns in a joint model: its choice of route, its holds and its times."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

from airspace.closures import Span
from airspace.network import NO_LEG, Network
from airspace.timetable import EPSILON_S, Trajectory
from coordinator.sequencing.joint.programme import ALWAYS, Programme, Unless
from protocols.messages import Mission
from protocols.sequencing import Route

RouteSet = frozenset[int]


@dataclass
class Craft:
    """Times in the model are counted from its own zero, which keeps its numbers small."""

    flight: int
    category: int
    routes: list[Route]
    columns: list[list[int]] = field(default_factory=list)
    """By route and position. Routes share a node's column, and all share the arrival's."""
    choices: list[int] = field(default_factory=list)
    """A binary for each route; none where there is no choice."""
    dropped: int | None = None
    """A binary that leaves the flight unplanned."""
    holds: dict[int, int] = field(default_factory=dict)
    """A binary for each stack, by its entry node."""
    settled: dict[int, float] | None = None
    """For a flight that keeps its order among others like it: its present time by column."""
    fixed: bool = False
    gates: dict[int, dict[int, RouteSet]] = field(default_factory=dict)
    """By gate and column: the routes that pass."""
    legs: dict[int, dict[tuple[int, int], RouteSet]] = field(default_factory=dict)
    """By leg, and the columns at its even and its odd end: the routes that fly it."""

    @property
    def arrival(self) -> int:
        return self.columns[0][-1]

    def unless_on(self, routes: Iterable[int]) -> Unless:
        chosen = sorted(routes)
        if len(chosen) == len(self.routes):
            return ALWAYS if self.dropped is None else Unless(0.0, ((self.dropped, 1.0),))
        return Unless(1.0, tuple((self.choices[k], -1.0) for k in chosen))

    def chosen(self, values: Sequence[float]) -> int | None:
        if self.dropped is not None and values[self.dropped] > 0.5:
            return None
        return next((k for k, column in enumerate(self.choices) if values[column] > 0.5), 0)

    def index(self, network: Network) -> None:
        for k, (route, columns) in enumerate(zip(self.routes, self.columns, strict=True)):
            for node, column in zip(route.nodes, columns, strict=True):
                users = self.gates.setdefault(network.nodes.gate[node], {})
                users[column] = users.get(column, frozenset()) | {k}
            for (tail, head), ends in zip(pairwise(route.nodes), pairwise(columns), strict=True):
                if (end := network.links[tail][head].leg_end) != NO_LEG:
                    ways, key = self.legs.setdefault(end // 2, {}), ends[::-1] if end % 2 else ends
                    ways[key] = ways.get(key, frozenset()) | {k}


def fixed_craft(model: Programme, trajectory: Trajectory, zero_s: float) -> Craft:
    route = Route(trajectory.nodes, [], [], {})
    columns = [model.column(time - zero_s, time - zero_s) for time in trajectory.times]
    settled = {column: model.lower[column] for column in columns}
    return Craft(
        trajectory.flight, trajectory.category, [route], [columns], settled=settled, fixed=True
    )


def free_craft(
    model: Programme,
    mission: Mission,
    routes: Sequence[Route],
    arrival: Span,
    zero_s: float,
    drop_cost: float | None = None,
) -> Craft | None:
    """None if no route can arrive within `arrival`."""
    timed = [(route, w) for route in routes if (w := _windows(mission, route, arrival)) is not None]
    if not timed:
        return None
    craft = Craft(mission.number, mission.category, [route for route, _ in timed])
    keys = [[*route.nodes[:-1], -1] for route in craft.routes]
    spans: dict[int, list[Span]] = defaultdict(list)
    for names, (_, windows) in zip(keys, timed, strict=True):
        for key, window in zip(names, windows, strict=True):
            spans[key].append(window)
    column = {
        key: model.column(min(w[0] for w in found) - zero_s, max(w[1] for w in found) - zero_s)
        for key, found in spans.items()
    }
    craft.columns = [[column[key] for key in names] for names in keys]
    if drop_cost is not None:
        craft.dropped = model.binary(drop_cost)
    if len(timed) > 1:
        craft.choices = [model.binary() for _ in timed]
        one = craft.choices + ([] if craft.dropped is None else [craft.dropped])
        model.rows.add(dict.fromkeys(one, 1.0), 1.0, 1.0)
        # Whichever route is taken, the arrival is no sooner than that route allows.
        first = model.lower[craft.arrival]
        delays = [windows[-1][0] - zero_s - first for _, windows in timed]
        terms = {
            choice: -delay for choice, delay in zip(craft.choices, delays, strict=True) if delay
        }
        model.require({craft.arrival: 1.0, **terms}, first)
    for route in craft.routes:
        for k in route.least_holds_s:
            if route.nodes[k] not in craft.holds:
                craft.holds[route.nodes[k]] = model.binary()
    return craft


def _windows(mission: Mission, route: Route, arrival: Span) -> list[Span] | None:
    last_start_s = mission.ready_s + mission.max_wait_s
    earliest = list(accumulate(route.shortest_s, initial=mission.ready_s))
    latest = list(accumulate(route.longest_s, initial=last_start_s))
    if earliest[-1] - mission.ready_s > mission.endurance_s + EPSILON_S:
        return None
    earliest[-1] = max(earliest[-1], arrival[0])
    latest[-1] = min(latest[-1], arrival[1], mission.deadline_s, last_start_s + mission.endurance_s)
    if earliest[-1] > latest[-1] + EPSILON_S or latest[-1] == math.inf:
        return None
    for k in reversed(range(len(route.shortest_s))):
        earliest[k] = max(earliest[k], earliest[k + 1] - route.longest_s[k])
        latest[k] = min(latest[k], latest[k + 1] - route.shortest_s[k])
    return [(lo, max(lo, hi)) for lo, hi in zip(earliest, latest, strict=True)]
