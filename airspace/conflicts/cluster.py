"""A group of aircraft whose conflicts are resolved together, as if nobody else flew."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from airspace.arrays import Flags, Floats, Ints
from airspace.conflicts.costs import Costs
from airspace.conflicts.encounters import Encounters, Window
from airspace.conflicts.motion import Heights, level_spells
from airspace.conflicts.sky import Manoeuvres, level_cost

MAX_AT_ONCE = 200
"""The most aircraft for which one dense QP is quick enough."""


class Solution(NamedTuple):
    """Manoeuvres under which only the `waived` pairs are in conflict."""

    manoeuvres: Manoeuvres
    waived: Flags
    cost: float


@dataclass(frozen=True)
class Cluster:
    pairs: Encounters
    costs: Costs
    heights: Heights
    climb_rate_mps: Floats
    level_costs: Floats
    vertical_m: float

    def __len__(self) -> int:
        return len(self.level_costs)

    def part(self, start: int, end: int, pairs: Ints) -> "Cluster":
        """The aircraft from `start` up to `end`, and these pairs of them."""
        own, kept = slice(start, end), self.pairs.take(pairs)
        return Cluster(
            replace(kept, first=kept.first - start, second=kept.second - start),
            self.costs.take(own),
            self.heights.take(own),
            self.climb_rate_mps[own],
            self.level_costs[own],
            self.vertical_m,
        )

    @cached_property
    def penalty(self) -> float:
        """For a conflict left unresolved: more than all the manoeuvres could cost."""
        levels = np.where(np.isfinite(self.level_costs), self.level_costs, 0).max(axis=1).sum()
        return 2 * (self.costs.most() + float(levels)) or 1.0

    @cached_property
    def level_choices(self) -> list[dict[int, float]]:
        """The changes that each aircraft may make, with their costs, cheapest first."""
        middle = self.level_costs.shape[1] // 2
        order = sorted(range(-middle, middle + 1), key=lambda change: (abs(change), -change))
        return [
            {
                k: row[k + middle]
                for k in sorted(order, key=lambda k: row[k + middle])
                if row[k + middle] < np.inf
            }
            for row in self.level_costs.tolist()
        ]

    def score(self, solution: Solution) -> float:
        return solution.cost + self.penalty * np.count_nonzero(solution.waived)

    def cost(self, manoeuvres: Manoeuvres) -> float:
        return self.costs.total(manoeuvres.change) + level_cost(self.level_costs, manoeuvres.levels)

    def window(self, levels: Ints) -> Window:
        pairs = self.pairs
        if not levels.any():
            return self._unchanged_window
        start_s, end_s = (times.copy() for times in self._unchanged_window)
        some = np.flatnonzero((levels[pairs.first] != 0) | (levels[pairs.second] != 0))
        start_s[some], end_s[some] = self.window_of(
            some, levels[pairs.first[some]], levels[pairs.second[some]]
        )
        return Window(start_s, end_s)

    @cached_property
    def _unchanged_window(self) -> Window:
        return self.window_of(np.arange(len(self.pairs)), 0, 0)

    def window_of(self, pairs: Ints, first_levels: Any, second_levels: Any) -> Window:
        a, b = (
            self.heights.take(who).changed(levels * self.vertical_m, self.climb_rate_mps[who])
            for who, levels in (
                (self.pairs.first[pairs], first_levels),
                (self.pairs.second[pairs], second_levels),
            )
        )
        start, end = level_spells(a, b, self.vertical_m)
        return Window(start.min(axis=0), np.minimum(end.max(axis=0), self.pairs.until_s[pairs]))

    def room(self, manoeuvres: Manoeuvres) -> Floats:
        """Negative for each pair that is in conflict."""
        drift = self.pairs.drift(manoeuvres.change)
        return self.pairs.best_sides(drift, self.window(manoeuvres.levels))[1]

    def made_safe(self, manoeuvres: Manoeuvres) -> Solution:
        """Withdraws manoeuvres until they cause no conflict. To do nothing causes none."""
        while True:
            lost = self.room(manoeuvres) < 0
            caused = lost & ~self.pairs.in_conflict
            culprits = np.concatenate([self.pairs.first[caused], self.pairs.second[caused]])
            if not manoeuvres.moved[culprits].any():
                return Solution(manoeuvres, lost, self.cost(manoeuvres))
            manoeuvres = manoeuvres.without(culprits)
