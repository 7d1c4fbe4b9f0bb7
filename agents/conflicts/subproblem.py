"""The agent's half of Benders: solves the primal of one choice of sides, and returns its cut."""

import numpy as np

from agents.conflicts.duality import is_infeasible, lower_bound
from agents.conflicts.primal import PrimalSolver, Rows, Step
from airspace.conflicts.cluster import Cluster
from airspace.conflicts.encounters import Sides
from airspace.conflicts.sky import Manoeuvres
from protocols.conflicts.messages import Cut, Primal

_MAX_RETRIES = 6


def solve_primal(cluster: Cluster, solver: PrimalSolver, question: Primal) -> Cut:
    if question.held:
        solver = PrimalSolver(cluster.costs.holding(np.isin(range(len(cluster)), question.held)))
    table = np.array(question.sides).reshape(-1, 4)
    chosen = table[:, 0].astype(np.intp)
    rows = Rows.of(cluster.pairs, chosen, Sides(table[:, 1] + 1j * table[:, 2], table[:, 3]))
    costs = solver.costs.within(question.cutoff)
    levels = np.array(question.levels, dtype=np.intp)

    def cut(step: Step) -> Cut:
        # Outside the narrowed limits everything costs at least the cutoff.
        bound = min(lower_bound(costs, rows, step), question.cutoff)
        return Cut(bound=bound, support=np.flatnonzero(step.duals).tolist())

    change = np.frombuffer(question.start).reshape(-1, 2)
    for _ in range(_MAX_RETRIES):
        if step := solver.step(rows, change):
            break
        if (eased := solver.step(rows, change, stiffness=1e6 * solver.scale)) is None:
            break
        if is_infeasible(costs, rows, eased.duals):
            return Cut(bound=question.cutoff, support=np.flatnonzero(eased.duals).tolist())
        change = eased.change
    if step is None:
        return Cut(bound=0.0, support=[])
    if (first := cut(step)).bound >= question.cutoff:
        return first

    room = cluster.room(Manoeuvres(step.change, levels))
    room[question.waived], room[chosen] = np.inf, np.inf
    # A plain new conflict is reason enough to branch, so one linearisation will do.
    if not costs.squared or room.min(initial=0) > -1e-3:
        step = solver.descend(rows, step.change, active=step.duals > 0) or step
        first = max(first, cut(step), key=lambda made: made.bound)
        room = cluster.room(Manoeuvres(step.change, levels))
        room[question.waived] = np.inf
    conflict = int(room.argmin()) if room.min(initial=0) < 0 else None
    return first.model_copy(update={"change": step.change.tobytes(), "conflict": conflict})
