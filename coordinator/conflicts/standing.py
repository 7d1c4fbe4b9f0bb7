"""The best solution of a cluster so far, and how much better one could be."""

from collections.abc import Generator

from airspace.conflicts.cluster import Cluster, Solution
from airspace.conflicts.sky import Manoeuvres
from protocols.conflicts.messages import Answer, Found, Question

GAP = 1e-4
"""A master stops once its bound is this near the cost."""

Work = Generator[list[Question], list[Answer], None]
"""Yields each round's questions for the agents, and is sent their answers."""


class Standing:
    def __init__(self, cluster: Cluster, start: Manoeuvres, lower: float = 0.0) -> None:
        self.cluster = cluster
        self.best = cluster.made_safe(start)
        self.lower = lower
        """No solution scores less. A score is a cost plus a penalty for each conflict left."""

    @property
    def target(self) -> float:
        """Only a solution that scores below this is worth looking for."""
        return self.cluster.score(self.best) - GAP * self.best.cost

    @property
    def closed(self) -> bool:
        return self.lower >= self.target - 1e-12

    @property
    def cost_bound(self) -> float:
        """On the solutions that leave no more conflicts. Negative if one may leave fewer."""
        return self.lower - (self.cluster.score(self.best) - self.best.cost)

    def offer(self, solution: Solution) -> bool:
        better = self.cluster.score(solution) < self.cluster.score(self.best) - 1e-6 * solution.cost
        if better:
            self.best = solution
        return better

    def take(self, answer: Answer) -> bool:
        return isinstance(answer, Found) and self.offer(answer.best.solution(self.cluster))

    def raise_lower(self, bound: float) -> None:
        self.lower = max(self.lower, min(bound, self.cluster.score(self.best)))
