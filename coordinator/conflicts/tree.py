"""The Benders master: chooses sides and levels, and is bounded by the agents' cuts.

It is kept as a tree of partial choices, so that it is never solved again from the start. A pair
is branched on only once some primal solution leaves it in conflict. A cut bounds every choice that
includes the sides with positive multipliers, wherever in the tree that choice is.
"""

import heapq
import math
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from airspace.arrays import Floats
from airspace.conflicts.costs import SPEED
from airspace.conflicts.encounters import Way, ways_round
from airspace.conflicts.sky import Manoeuvres
from coordinator.conflicts.standing import Standing, Work
from protocols.conflicts.messages import Cut, Primal

_BATCH = 48
_CUTS_FOR_EACH_SIDE = 48
MAX_OPEN = 1_000_000


@dataclass(frozen=True, slots=True)
class Choice:
    convex: float
    """A bound on the cost of its speeds and turns."""
    fixed: float
    """What its levels, charges and waived conflicts cost."""
    start: bytes
    sides: tuple[int, ...] = ()
    levels: tuple[tuple[int, int], ...] = ()
    held: tuple[int, ...] = ()
    charged: tuple[int, ...] = ()
    waived: tuple[int, ...] = ()

    @property
    def bound(self) -> float:
        return self.convex + self.fixed


class TreeMaster:
    def __init__(self, standing: Standing) -> None:
        self._standing, self._cluster = standing, standing.cluster
        self.solved = 0
        """How many primal problems the agents have been given."""
        self._numbers: dict[Way, int] = {}
        self._ways: list[Way] = []
        self._sides: list[tuple[int, float, float, float]] = []
        self._round: dict[tuple[int, int, int], list[Way]] = {}
        self._cuts: dict[int, deque[tuple[frozenset[int], float]]] = defaultdict(
            lambda: deque(maxlen=_CUTS_FOR_EACH_SIDE)
        )
        self._open: list[tuple[float, int, Choice]] = []
        self._order = count(0, -1)
        self._floor = math.inf
        choices = self._cluster.level_choices
        self._cheapest = [next(iter(options)) for options in choices]
        fixed = sum(min(options.values()) for options in choices)
        self._push(Choice(0.0, fixed, np.zeros((len(choices), 2)).tobytes()))
        standing.raise_lower(fixed)

    @property
    def exhausted(self) -> bool:
        return self._standing.closed or not 0 < len(self._open) < MAX_OPEN

    def work(self, until_solved: float = math.inf) -> Work:
        while not self.exhausted and self.solved < until_solved:
            if batch := self._most_promising():
                self.solved += len(batch)
                answers = yield [self._question(choice) for choice in batch]
                for choice, cut in zip(batch, answers, strict=True):
                    assert isinstance(cut, Cut)
                    self._absorb(choice, cut)
            self._standing.raise_lower(
                min(self._floor, self._open[0][0] if self._open else math.inf)
            )

    def _push(self, choice: Choice) -> None:
        if choice.bound >= self._standing.target:
            self._floor = min(self._floor, choice.bound)
        else:
            heapq.heappush(self._open, (choice.bound, next(self._order), choice))

    def _most_promising(self) -> list[Choice]:
        batch: list[Choice] = []
        target = self._standing.target
        while self._open and len(batch) < _BATCH:
            choice = heapq.heappop(self._open)[2]
            convex, chosen = choice.convex, set(choice.sides)
            # Cuts without the newest side have had their say about the choice's ancestors.
            for support, bound in self._cuts.get(choice.sides[-1], ()) if chosen else ():
                if bound > convex and support <= chosen:
                    convex = bound
            if convex + choice.fixed >= target - 1e-15:
                self._floor = min(self._floor, convex + choice.fixed)
            else:
                batch.append(choice)
        return batch

    def _levels(self, choice: Choice) -> list[int]:
        levels = self._cheapest.copy()
        for aircraft, level in choice.levels:
            levels[aircraft] = level
        return levels

    def _question(self, choice: Choice) -> Primal:
        return Primal(
            sides=[self._sides[side] for side in choice.sides],
            levels=self._levels(choice),
            held=list(choice.held),
            waived=list(choice.waived),
            start=choice.start,
            cutoff=self._standing.target - choice.fixed,
        )

    def _absorb(self, choice: Choice, cut: Cut) -> None:
        if len(cut.support) < len(choice.sides) and not choice.held:
            support = frozenset(choice.sides[k] for k in cut.support)
            for side in support:
                self._cuts[side].append((support, cut.bound))
        choice = replace(choice, convex=max(choice.convex, cut.bound), start=cut.change)
        children = list(self._branch(choice, cut.conflict)) if cut.change else None
        if children is None or any(child is choice for child in children):
            self._floor = min(self._floor, choice.bound)
        else:
            for child in children:
                self._push(child)

    def _branch(self, choice: Choice, pair: int | None) -> Iterator[Choice]:
        """The choices that together cover this one, or itself if it cannot be divided."""
        cluster, levels = self._cluster, self._levels(choice)
        change = np.frombuffer(choice.start).reshape(-1, 2)
        if pair is None:
            self._standing.offer(cluster.made_safe(Manoeuvres(change, np.array(levels))))
            yield from self._by_charge(choice, cluster.costs.charge * (change[:, SPEED] != 0))
            return
        both = int(cluster.pairs.first[pair]), int(cluster.pairs.second[pair])
        for aircraft in both:
            options = cluster.level_choices[aircraft]
            if len(options) > 1 and aircraft not in dict(choice.levels):
                for level, cost in options.items():
                    fixed = choice.fixed + cost - options[levels[aircraft]]
                    yield replace(choice, fixed=fixed, levels=(*choice.levels, (aircraft, level)))
                return
        if earlier := [self._ways[k] for k in choice.sides if self._ways[k].pair == pair]:
            ways = earlier[-1].split(cluster.pairs, cluster.pairs.drift(change)[pair])
            if not ways:
                yield choice
        else:
            ways = self._ways_round(pair, levels[both[0]], levels[both[1]])
            if cluster.pairs.in_conflict[pair]:
                fixed = choice.fixed + cluster.penalty
                yield replace(choice, fixed=fixed, waived=(*choice.waived, pair))
        for way in ways:
            yield replace(choice, sides=(*choice.sides, self._number(way)))

    def _by_charge(self, choice: Choice, owed: Floats) -> Iterator[Choice]:
        owed[list(choice.charged)] = 0
        if not owed.any():
            yield choice
            return
        aircraft = int(owed.argmax())
        yield replace(choice, held=(*choice.held, aircraft))
        fixed = choice.fixed + float(owed[aircraft])
        yield replace(choice, fixed=fixed, charged=(*choice.charged, aircraft))

    def _ways_round(self, pair: int, first_level: int, second_level: int) -> list[Way]:
        if (key := (pair, first_level, second_level)) not in self._round:
            start_s, end_s = self._cluster.window_of(np.array([pair]), first_level, second_level)
            self._round[key] = ways_round(self._cluster.pairs, pair, start_s[0], end_s[0])
        return self._round[key]

    def _number(self, way: Way) -> int:
        if way not in self._numbers:
            normal, least = way.side(self._cluster.pairs)
            self._numbers[way] = len(self._ways)
            self._ways.append(way)
            self._sides.append((way.pair, normal.real, normal.imag, least))
        return self._numbers[way]
