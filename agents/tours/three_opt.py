"""Iterated 3-opt on a matrix: neighbour lists, a queue of nodes to look at, and local kicks."""

import random
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agents.tours.tally import Steps, Tally
from airspace.tours.tables import Indices
from protocols.tours.messages import Route

_KICK_REACH = 50
_WORK_OF_A_LOOK = 22


def length_of(matrix: NDArray[Any], cycle: Indices) -> float:
    return float(matrix[cycle[:-1], cycle[1:]].sum(dtype=float) + matrix[cycle[-1], cycle[0]])


def route_of(matrix: NDArray[Any], cycle: Indices) -> Route:
    order = np.roll(cycle, -int(cycle.argmin()))
    return Route(order=order[1:].tolist(), cost=length_of(matrix, order))


def nearest_neighbour(matrix: NDArray[Any], start: int) -> Indices:
    cycle, visited = [start], np.zeros(len(matrix))
    for _ in range(len(matrix) - 1):
        visited[cycle[-1]] = np.inf
        cycle.append(int((matrix[cycle[-1]] + visited).argmin()))
    return np.array(cycle)


def crossed(matrix: NDArray[Any], cycle: Indices, other: Indices) -> Indices:
    """Wherever two tours from node 0 pass the same nodes between the same ends, the shorter way."""
    for mate in (other, np.roll(other[::-1], 1)):
        ranks = np.argsort(mate)[cycle]
        steps = np.arange(len(cycle))
        meetings = np.flatnonzero((ranks == steps) & (np.maximum.accumulate(ranks) == steps))
        ours, theirs = (
            np.add.reduceat(matrix[tour, np.roll(tour, -1)].astype(float), meetings)
            for tour in (cycle, mate)
        )
        cycle = np.where(
            np.repeat(theirs < ours, np.diff(meetings, append=len(cycle))), mate, cycle
        )
    return cycle


class ThreeOpt:
    """With `turning`, stretches may be reversed, and `matrix` must be symmetric."""

    def __init__(
        self, matrix: NDArray[Any], neighbours: Sequence[Sequence[int]], turning: bool
    ) -> None:
        self.size, self.turning = len(matrix), turning
        # A view gives single numbers several times sooner than an array does.
        self.rows: list[Any] = [row.data for row in np.ascontiguousarray(matrix)]
        self.near = [
            sorted((self.rows[other][node], other) for other in others)
            for node, others in enumerate(neighbours)
        ]
        self.cycle, self.ranks = np.arange(self.size), np.arange(self.size)
        self._steps = np.arange(self.size)
        self._cycle, self._ranks = self.cycle.data, self.ranks.data
        self._noise = 1e-12 * float(matrix[0].max() - min(matrix[0].min(), 0))

    def run(
        self, true: NDArray[Any], start: Indices, effort: int, seed: Sequence[int], tally: Tally
    ) -> Steps[None]:
        """Tours are accepted by their length in `true`, which may be a little asymmetric."""
        draw, kept, shortest = random.Random(str(seed)), start, length_of(true, start)
        self._load(start)
        waiting: Iterable[int] = start.tolist()
        while effort > 0:
            queue = dict.fromkeys(waiting)
            looks = 0
            while queue:
                queue.update(dict.fromkeys(self._improve(queue.popitem()[0])))
                looks += 1
                if looks % 500 == 0:
                    yield 500 * _WORK_OF_A_LOOK
            ways = (self.cycle, self.cycle[::-1])[: 1 + self.turning]
            length, way = min((length_of(true, way), k) for k, way in enumerate(ways))
            if length <= shortest:
                kept, shortest = ways[way].copy(), length
                if length < tally.goal:
                    tally.offer(route_of(true, kept))
            overhead = 40 + self.size // 20
            effort -= looks * _WORK_OF_A_LOOK + overhead
            yield looks % 500 * _WORK_OF_A_LOOK + overhead
            waiting = self._kick(kept, draw)

    def _load(self, cycle: Indices) -> None:
        self.cycle[:] = cycle
        self.ranks[self.cycle] = self._steps

    def _kick(self, cycle: Indices, draw: random.Random) -> list[int]:
        """A double bridge, which no one 3-opt move undoes."""
        begin = draw.randrange(self.size)
        cycle = np.concatenate([cycle[begin:], cycle[:begin]])
        reach = self.size if draw.random() < 0.1 else min(_KICK_REACH, self.size)
        cuts = a, b, c, d = sorted(draw.sample(range(reach), 4))
        self._load(np.concatenate([cycle[:a], cycle[c:d], cycle[b:c], cycle[a:b], cycle[d:]]))
        return [int(cycle[cut - side]) for cut in cuts for side in (0, 1)]

    def _improve(self, t1: int) -> tuple[int, ...]:
        """Makes the first gainful move that drops an edge at `t1`, and returns the nodes touched.

        It drops t1-t2, t3-t4 and t5-t6, and adds t3-t2, t5-t4 and t1-t6.
        """
        cycle, ranks, size, w, near = self._cycle, self._ranks, self.size, self.rows, self.near
        noise, turning, w1 = self._noise, self.turning, self.rows[t1]
        for way in (1, -1) if turning else (1,):
            on, back = (1 - size, -1) if way == 1 else (-1, 1 - size)
            t2 = cycle[ranks[t1] + on]
            origin = ranks[t2]
            for joining, t3 in near[t2]:
                if (g1 := w1[t2] - joining) <= noise:
                    break
                if t3 == t1:
                    continue
                span = (ranks[t3] - origin) * way % size
                if turning and span > 1:
                    t4 = cycle[ranks[t3] + back]
                    g2 = g1 + w[t3][t4]
                    if g2 - w1[t4] > noise:
                        self._exchange(t1, t2, t4)
                        return t1, t2, t3, t4
                    for second, t5 in near[t4]:
                        if second >= g2:
                            break
                        inside = (ranks[t5] - origin) * way % size < span
                        t6 = cycle[ranks[t5] + (on if inside else back)]
                        if g2 - second + w[t5][t6] - w1[t6] > noise and t5 not in (t1, t3):
                            self._exchange(t1, t2, t4)
                            self._exchange(t1, t4, t6)
                            return t1, t2, t3, t4, t5, t6
                t4 = cycle[ranks[t3] + on]
                g2 = g1 + w[t3][t4]
                for second, t5 in near[t4]:
                    if second >= g2:
                        break
                    if (ranks[t5] - origin) * way % size >= span:
                        continue
                    t6 = cycle[ranks[t5] + on]
                    if g2 - second + w[t5][t6] - w1[t6] > noise:
                        self._swap(t2, t6, t4, way)
                        return t1, t2, t3, t4, t5, t6
                    t6 = cycle[ranks[t5] + back]
                    if turning and t5 != t2 and g2 - second + w[t5][t6] - w1[t6] > noise:
                        self._exchange(t1, t2, t6)
                        self._exchange(t2, t5, t3)
                        return t1, t2, t3, t4, t5, t6
        return ()

    def _exchange(self, before: int, first: int, last: int) -> None:
        """Reverses the stretch from `first`, which is beside `before`, to `last`."""
        low, high = self._ranks[first], self._ranks[last]
        if self._cycle[low - 1] != before:
            low, high = high, low
        if low > high:  # Reversing all the rest gives the same cycle.
            low, high = high + 1, low - 1
        stretch = self.cycle[low : high + 1]
        stretch[:] = stretch[::-1].copy()
        self.ranks[stretch] = self._steps[low : high + 1]

    def _swap(self, first: int, second: int, third: int, way: int) -> None:
        """Of the three stretches that begin at these nodes, swapping any two gives one cycle."""
        a, b, c = sorted(self._ranks[node] + (way < 0) for node in (first, second, third))
        self.cycle[a:c] = np.concatenate([self.cycle[b:c], self.cycle[a:b]])
        self.ranks[self.cycle[a:c]] = self._steps[a:c]
