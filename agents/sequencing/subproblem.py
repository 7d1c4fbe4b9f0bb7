"""The agent's Benders subproblem: can it fly the master's times, and at what cost?

Its LP has a time for every node. The master's values (the shared times, whether it holds, and the
cost θ) move to the right-hand side, and every row may be broken at a price. If any is, the duals π
give a cut: every point that can be flown has `π . (b - B x) <= 0`, and this one does not. The
shared times split the LP into independent stretches, so each stretch gives a cut of its own.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, field

from agents.aircraft import Surroundings
from agents.sequencing.routes import describe
from airspace.linear import LinearSolver, Rows
from airspace.timetable import Trajectory
from protocols.messages import Mission
from protocols.sequencing import Cut, Cuts, Price, Proposed, Route, SubproblemRequest

_BROKEN_S = 2e-6
_BROKEN_COST = 1e-5


@dataclass
class _Row:
    """`times . t + holds . h + cost * θ >= at_least`."""

    times: dict[int, float]
    at_least: float
    holds: dict[int, float] = field(default_factory=dict)
    cost: float = 0.0


def solve_subproblem(request: SubproblemRequest, mission: Mission, around: Surroundings) -> Cuts:
    edge_times = around.tables.edge_times(mission.min_speed_mps, mission.max_speed_mps)
    solver, cuts, trajectory = LinearSolver(), [], None
    for proposed in request.proposals:
        route = describe(proposed.nodes, around.briefing.network, edge_times)
        broken, trajectory = _judge(mission, request.price, route, proposed, solver)
        cuts += broken
    return Cuts(cuts=cuts, trajectory=trajectory)


def _judge(
    mission: Mission, price: Price, route: Route, proposed: Proposed, solver: LinearSolver
) -> tuple[list[Cut], Trajectory | None]:
    """The cuts that the proposal breaks and, if only its cost is wrong, the whole trajectory."""
    rows, count, given = _rows(mission, price, route), len(route.nodes), proposed.times_s
    lp = Rows.empty()
    for k, row in enumerate(rows):
        # Private times are counted from the ready time, which keeps the numbers small.
        fixed = sum(c * given.get(node, mission.ready_s) for node, c in row.times.items())
        fixed += sum(c * proposed.holds[edge] for edge, c in row.holds.items())
        private = {node: c for node, c in row.times.items() if node not in given}
        lp.add(
            {**private, count + k: 1.0}, row.at_least - fixed - row.cost * proposed.cost, math.inf
        )
    # Understating the cost is made the cheaper fault, so that it never stands in for a wrong time.
    cost_weight = 1 / (1 + 2 * max(price.early, price.late))
    solution = solver.minimise(
        [0.0] * count + [cost_weight if row.cost else 1.0 for row in rows],
        ([-math.inf] * count + [0.0] * len(rows), [math.inf] * (count + len(rows))),
        lp,
    )
    if solution is None:
        return [], None
    broken = [
        k
        for k, slack in enumerate(solution.values[count:])
        if slack > (_BROKEN_COST if rows[k].cost else _BROKEN_S)
    ]
    stretch = _stretches(rows, given)
    cuts = []
    for name in sorted({stretch[k] for k in broken}):
        duals = [(row, solution.row_duals[k]) for k, row in enumerate(rows) if stretch[k] == name]
        cuts.append(_cut(duals, proposed))
    if any(not rows[k].cost for k in broken):
        return cuts, None
    times = [given.get(k, mission.ready_s + solution.values[k]) for k in range(count)]
    return cuts, Trajectory(mission.number, mission.category, route.nodes, times)


def _rows(mission: Mission, price: Price, route: Route) -> list[_Row]:
    last = len(route.nodes) - 1
    rows = [_Row({0: 1.0}, mission.ready_s), _Row({0: -1.0}, -mission.ready_s - mission.max_wait_s)]
    for k, (shortest, longest) in enumerate(zip(route.shortest_s, route.longest_s, strict=True)):
        forward, backward = {k + 1: 1.0, k: -1.0}, {k + 1: -1.0, k: 1.0}
        if k in route.least_holds_s:
            rows.append(_Row(forward, 0.0, {k: -route.least_holds_s[k]}))
            rows.append(_Row(backward, 0.0, {k: longest}))
        else:
            rows += _Row(forward, shortest), _Row(backward, -longest)
    if mission.endurance_s < math.inf and last:
        rows.append(_Row({0: 1.0, last: -1.0}, -mission.endurance_s))
    rows.append(_Row({last: -price.late}, -price.late * price.target_s, cost=1.0))
    rows.append(_Row({last: price.early}, price.early * price.target_s, cost=1.0))
    return rows


def _stretches(rows: list[_Row], shared: dict[int, float]) -> list[int]:
    """For each row, the first row of the group that private times tie it to."""
    group = list(range(len(rows)))
    first_row: dict[int, int] = {}
    for k, row in enumerate(rows):
        for node in row.times.keys() - shared.keys():
            low, high = sorted((group[first_row.setdefault(node, k)], group[k]))
            group = [low if name == high else name for name in group]
    return group


def _cut(duals: list[tuple[_Row, float]], proposed: Proposed) -> Cut:
    """The rows summed with their duals. The private times cancel, as they are free variables."""
    on_cost = sum(dual * row.cost for row, dual in duals)
    scale = on_cost if on_cost > 1e-12 else 1.0
    times: dict[int, float] = defaultdict(float)
    holds: dict[int, float] = defaultdict(float)
    for row, dual in duals:
        for node in row.times.keys() & proposed.times_s.keys():
            times[node] += dual / scale * row.times[node]
        for edge, coefficient in row.holds.items():
            holds[edge] += dual / scale * coefficient
    return Cut(
        proposed.nodes,
        {node: c for node, c in sorted(times.items()) if abs(c) > 1e-12},
        {edge: c for edge, c in holds.items() if abs(c) > 1e-12},
        cost=1.0 if on_cost > 1e-12 else 0.0,
        at_least=math.fsum(dual / scale * row.at_least for row, dual in duals),
    )
