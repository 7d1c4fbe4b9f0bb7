"""Works on each cluster as if it were alone, and merges those that get in each other's way.

Leaving the others out only relaxes a cluster's problem, so the clusters' bounds add up to a bound.
Their solutions are accepted together, and only once the whole traffic has been checked.
"""

import math
from collections.abc import Iterator

import numpy as np

from airspace.arrays import Ints
from airspace.conflicts.cluster import Cluster
from airspace.conflicts.detection import Losses
from airspace.conflicts.sky import Manoeuvres
from coordinator.benders import Proposal, Verdict
from coordinator.conflicts.dispatch import ask
from coordinator.conflicts.situation import Situation
from coordinator.conflicts.standing import Standing
from coordinator.conflicts.tactics import Tactics
from protocols.conflicts.messages import Answer, Question, pack
from protocols.hosting import Fleet

_AIRCRAFT_FOR_AN_EXCHANGE = 150


class Group:
    def __init__(
        self, cluster: Cluster, tactics: Tactics, members: Ints, start: Manoeuvres, lower: float
    ) -> None:
        self.members, self.cluster = members, cluster
        self.packed = pack(self.cluster)
        start = Manoeuvres(start.change[members], start.levels[members])
        self.standing = Standing(self.cluster, start, lower)
        self._work = tactics.work(self.standing, start)
        self.questions: list[Question] = next(self._work, [])

    def advance(self, answers: list[Answer]) -> None:
        try:
            self.questions = self._work.send(answers)
        except StopIteration:
            self.questions = []

    def waived(self) -> tuple[Ints, Ints]:
        pairs, waived = self.cluster.pairs, self.standing.best.waived
        return self.members[pairs.first[waived]], self.members[pairs.second[waived]]


class Resolver:
    """A `Decomposition` whose `accepted` manoeuvres are safe at every moment."""

    def __init__(self, situation: Situation, fleet: Fleet, tactics: Tactics) -> None:
        self._situation, self._fleet, self._tactics = situation, fleet, tactics
        self._sky = sky = situation.sky
        self.accepted = Manoeuvres.none(len(sky))
        self.left = situation.keys
        """The conflicts that the accepted manoeuvres leave."""
        self.groups: list[Group] = []
        self._checked = self.accepted
        middle = sky.level_costs[:, sky.level_costs.shape[1] // 2]
        off_plan = np.flatnonzero(sky.costs.planned.any(axis=1) | (middle > 0))
        found = situation.conflicts
        self._merge(
            np.append(found.first, off_plan), np.append(found.second, off_plan), self.accepted
        )

    @property
    def cost(self) -> float:
        return self._sky.cost(self.accepted)

    @property
    def bound(self) -> float:
        """On the cost of any result that leaves no more conflicts than the accepted one."""
        if not self.fewest_left:
            return 0.0
        return sum(
            max(group.standing.lower - group.cluster.penalty * self._proven_waivers(group), 0.0)
            for group in self.groups
        )

    @property
    def fewest_left(self) -> bool:
        """Whether it is proven that no result leaves fewer conflicts."""
        left = np.isin(self.left, self._situation.excused_keys, invert=True).sum()
        return bool(left <= sum(self._proven_waivers(group) for group in self.groups))

    def is_unsolvable(self, first: int) -> bool:
        """Whether this aircraft's cluster is proven to need as many conflicts as it is left."""
        group = self._owners[first]
        left = np.setdiff1d(self.left, self._situation.excused_keys) // len(self._sky)
        return bool(np.isin(left, group.members).sum() <= self._proven_waivers(group))

    @staticmethod
    def _proven_waivers(group: Group) -> int:
        # All the manoeuvres cost at most half a penalty.
        return int(group.standing.lower / group.cluster.penalty + 0.499)

    @property
    def busy(self) -> bool:
        return any(group.questions for group in self.groups)

    def solve_master(self, upper: float) -> Proposal[list[Group]]:
        return Proposal(self.bound, [group for group in self.groups if group.questions] or None)

    def solve_subproblems(self, point: list[Group]) -> Verdict:
        left = len(self.left)
        for batch in _batches(point):
            answers = ask(self._fleet, [(group.packed, group.questions) for group in batch])
            for group, given in zip(batch, answers, strict=True):
                group.advance(given)
            if self._tactics.remaining_s() <= 0:
                break
        self.reconcile()
        # With fewer conflicts left the cost may rise, and the bounds must start again.
        return Verdict(self.cost or math.inf, stalled=len(self.left) != left)

    def reconcile(self) -> None:
        """Accepts what is safe of the clusters' solutions, and regroups where they clash."""
        wanted = Manoeuvres.none(len(self._sky))
        for group in self.groups:
            change, levels = group.standing.best.manoeuvres
            wanted.change[group.members], wanted.levels[group.members] = change, levels
        if all(map(np.array_equal, wanted, self._checked)):
            return
        situation, self._checked = self._situation, wanted
        losses = situation.remaining(wanted)
        waived = [
            first * len(self._sky) + second for first, second in map(Group.waived, self.groups)
        ]
        known = np.concatenate([situation.excused_keys, *waived])
        clashes = losses.take(~np.isin(situation.key(losses), known))
        self._consider(wanted, losses)
        if len(clashes) and self._tactics.remaining_s() > 0:
            self._regroup(clashes, wanted)

    def _consider(self, manoeuvres: Manoeuvres, losses: Losses) -> None:
        situation = self._situation
        while len(caused := losses.take(~np.isin(situation.key(losses), situation.keys))):
            manoeuvres = manoeuvres.without(np.append(caused.first, caused.second))
            losses = situation.remaining(manoeuvres)
        if (len(losses), self._sky.cost(manoeuvres)) < (len(self.left), self.cost):
            self.accepted, self.left = manoeuvres, situation.key(losses)

    def _regroup(self, clashes: Losses, wanted: Manoeuvres) -> None:
        radius_m = self._sky.radius_m
        for k, (a, b) in enumerate(
            zip(clashes.first.tolist(), clashes.second.tolist(), strict=True)
        ):
            if a in self._owners and self._owners[a] is self._owners.get(b):
                short_m = radius_m[a] + radius_m[b] - clashes.distance_m[k]
                self._situation.widen(a * len(self._sky) + b, 1.5 * short_m + 1e-3)
        self._merge(clashes.first, clashes.second, wanted)
        self._checked = self.accepted

    def _merge(self, first: Ints, second: Ints, start: Manoeuvres) -> None:
        """Puts each of these pairs in one cluster, whose work begins again."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        tails = np.concatenate([first, *(group.members[:-1] for group in self.groups)])
        heads = np.concatenate([second, *(group.members[1:] for group in self.groups)])
        links = coo_array((np.ones(len(tails)), (tails, heads)), shape=(len(self._sky),) * 2)
        labels = connected_components(links, directed=False)[1] if len(first) else first
        lower = dict.fromkeys(labels[first].tolist(), 0.0)
        kept = []
        for group in self.groups:
            if (label := labels[group.members[0]]) not in lower:
                kept.append(group)
            elif not group.standing.best.waived.any():
                lower[label] += group.standing.lower
        merged = [np.flatnonzero(labels == label) for label in lower]
        made = zip(self._situation.clusters(merged), merged, lower.values(), strict=True)
        # Mergers go first: until they are settled, their aircraft's manoeuvres are withheld.
        self.groups = [
            Group(cluster, self._tactics, members, start, bound) for cluster, members, bound in made
        ] + kept
        self._owners: dict[int, Group] = {
            member: group for group in self.groups for member in group.members.tolist()
        }


def _batches(groups: list[Group]) -> Iterator[list[Group]]:
    """Small enough that the time limit is noticed between two of them."""
    batch: list[Group] = []
    for group in groups:
        batch.append(group)
        if sum(len(one.members) for one in batch) >= _AIRCRAFT_FOR_AN_EXCHANGE:
            yield batch
            batch = []
    if batch:
        yield batch
