"""A mixed-integer programme with conditional rows, on HiGHS."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from airspace.highs import FEASIBLE, PLAIN_BRANCHING, Highs
from airspace.linear import Rows, load
from protocols.hosting import Control

Terms = Mapping[int, float]


class Unless(NamedTuple):
    """A sum of binaries that is 0 where a row applies, and 1 or more where it does not."""

    constant: float = 0.0
    terms: tuple[tuple[int, float], ...] = ()

    def also(self, other: "Unless") -> "Unless":
        return Unless(self.constant + other.constant, self.terms + other.terms)


ALWAYS = Unless()


@dataclass(frozen=True)
class Outcome:
    values: list[float] | None
    objective: float
    bound: float
    finished: bool
    iterations: int


class Programme:
    def __init__(self) -> None:
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.cost: list[float] = []
        self.binaries: list[int] = []
        self.rows = Rows.empty()
        self.impossible = False

    def column(self, lower: float, upper: float, cost: float = 0.0) -> int:
        self.lower.append(lower)
        self.upper.append(upper)
        self.cost.append(cost)
        return len(self.cost) - 1

    def binary(self, cost: float = 0.0) -> int:
        self.binaries.append(self.column(0.0, 1.0, cost))
        return self.binaries[-1]

    def least(self, terms: Terms) -> float:
        return sum(c * (self.lower[k] if c > 0 else self.upper[k]) for k, c in terms.items() if c)

    def most(self, terms: Terms) -> float:
        return sum(c * (self.upper[k] if c > 0 else self.lower[k]) for k, c in terms.items() if c)

    def require(self, terms: Terms, at_least: float, unless: Unless = ALWAYS) -> None:
        """The row is relaxed by just what the columns' bounds need, the tightest big M there is."""
        shortfall = at_least - self.least(terms)
        if shortfall <= 1e-7:
            return
        row = dict(terms)
        for column, coefficient in unless.terms:
            row[column] = row.get(column, 0.0) + shortfall * coefficient
        self.rows.add(row, at_least - shortfall * unless.constant, math.inf)

    def forbid(self, unless: Unless) -> None:
        self.impossible |= not unless.terms
        self.require({}, 1.0, unless)

    def solve(
        self,
        control: Control,
        *,
        below: float = math.inf,
        max_nodes: int | None = None,
        on_bound: Callable[[float], None] | None = None,
    ) -> Outcome:
        """Seeks solutions `below` a cost. A limit in nodes, unlike one in time, repeats."""
        if self.impossible:
            return Outcome(None, math.inf, below, finished=True, iterations=0)
        highs = self._load(below, max_nodes, control.remaining_s())
        highs.stop_when_out_of(control.remaining_s, "Mip")
        if on_bound is not None:
            calls = highs.model.cbMipInterrupt
            calls.subscribe(lambda event: on_bound(event.data_out.mip_dual_bound))
        finished = highs.run() in ("kOptimal", "kInfeasible", "kObjectiveBound")
        info = highs.model.getInfo()
        objective, iterations = info.objective_function_value, info.simplex_iteration_count
        found = info.primal_solution_status == FEASIBLE and objective < below
        bound = info.mip_dual_bound if self.binaries and info.mip_node_count > 0 else -math.inf
        if finished:
            bound = objective if found else below
        values = self._exact(highs) if found else None
        return Outcome(values, objective, min(bound, below), finished, max(iterations, 0))

    def _load(self, below: float, max_nodes: int | None, time_s: float) -> Highs:
        highs = Highs(time_limit=max(time_s, 0.01), **_OPTIONS)
        if self.binaries:
            highs.set(objective_bound=below)
        if max_nodes is not None:
            highs.set(mip_max_nodes=max_nodes)
        load(highs, self.cost, (self.lower, self.upper), self.rows)
        highs.set_whole(self.binaries)
        return highs

    def _exact(self, highs: Highs) -> list[float] | None:
        """Solves again with the binaries fixed: one that is nearly 1 lets a big M through."""
        values: list[float] = highs.model.getSolution().col_value
        if not self.binaries:
            return values
        chosen = np.round(np.array(values)[self.binaries])
        highs.set_whole(self.binaries, whole=False)
        highs.limit(self.binaries, chosen, chosen)
        highs.set(objective_bound=math.inf, time_limit=math.inf)
        return list(highs.model.getSolution().col_value) if highs.run() == "kOptimal" else None


# These models are small, start from a good plan and have weak relaxations: branching pays, and the
# heuristics, restarts and strong branching that suit large models do not.
_OPTIONS = {
    **PLAIN_BRANCHING,
    "mip_rel_gap": 1e-10,
    "mip_abs_gap": 1e-6,
    "mip_feasibility_tolerance": 1e-7,
    "mip_detect_symmetry": False,
    "mip_heuristic_effort": 0.0,
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
}
