"""Iterated local search on a timed problem. Hundreds of moves are timed at once."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from agents.tours.endurance import time_order
from agents.tours.sweep import Leaning, Sweep
from agents.tours.tally import Steps, Tally
from agents.tours.timing import Timing
from airspace.tours.tables import Floats, Indices

_SHORTEST_MOVES = 260
_RANDOM_MOVES = 120
_EVERY_SWAP_UP_TO = 48
"""Beyond this many places, one of two stretches that change places has three targets or fewer."""


def nearest_neighbour(timing: Timing) -> Steps[list[int]]:
    """Goes each time to the target that can be reached soonest, holds included."""
    order, left, now = [0], np.arange(1, timing.size - 1), 0.0
    while len(left):
        times = timing.hop(np.full(len(left), now), np.full(len(left), order[-1]), left)
        best = int(times.argmin())
        order.append(int(left[best]))
        left, now = np.delete(left, best), times[best]
        yield 60
    return order[1:]


def hop_along(timing: Timing, tours: Indices) -> Floats:
    """The arrivals of each column of places, if no departure is put off longer than it must be."""
    times = np.zeros(tours.shape)
    for step in range(1, len(tours)):
        times[step] = timing.hop(times[step - 1], tours[step - 1], tours[step])
    return times


@lru_cache(maxsize=2)
def _moves(size: int) -> Indices:
    """Columns of `i, j, k` and two flags: `[j, k)` goes before `[i, j)`, each turned if flagged."""
    i, j = np.triu_indices(size - 1, 1)
    i, j = i + 1, j + 1
    turns = np.array([i, i, j, 0 * i, 0 * i + 1])[:, j - i > 1]
    short = size if size <= _EVERY_SWAP_UP_TO else 3
    cuts = []
    for length in range(1, short + 1):
        cuts.append(np.array([i, i + length, j])[:, j - i >= 2 * length])
        cuts.append(np.array([i, j - length, j])[:, j - i > 2 * length])
    i, j, k = np.hstack(cuts)
    plain, early, late = (np.array([i, j, k, 0 * i + a, 0 * i + b]) for a, b in np.eye(3, 2, -1))
    return np.hstack([turns, plain, early[:, j - i > 1], late[:, k - j > 1]]).astype(np.intp)


class Walk:
    def __init__(self, timing: Timing, seed: Sequence[int], tally: Tally) -> None:
        self.timing, self.tally, self.random = timing, tally, np.random.default_rng(seed)
        self.strictness = float(self.random.choice([0.1, 0.3, 1.0, 2.0]))
        self.moves = i, j, k, early, late = _moves(timing.size)
        self.small = np.flatnonzero(np.minimum(j - i, k - j) <= 2)
        # Each move's three new arcs and three old ones, as pairs of positions in the tour.
        heads = np.where(late, k - 1, j), np.where(early, j - 1, i)
        tails = np.where(late, j, k - 1), np.where(early, i, j - 1)
        turn, size = i == j, timing.size
        self.added = [
            (i - 1) * size + heads[0],
            tails[0] * size + np.where(turn, k, heads[1]),
            np.where(turn, j - 1, tails[1]) * size + np.where(turn, j, k),
        ]
        self.removed = [(cut - 1) * size + cut for cut in (i, j, k)]
        self.timed: set[bytes] = set()

    def scout(self, penalties: Floats, width: int) -> Steps[list[int] | None]:
        """Somewhere to start: the tour of a narrow sweep that leans a random way."""
        random = self.random
        whims = random.normal(0.0, random.uniform(0.02, 0.25), self.timing.size)
        leaning = Leaning(whims, random.uniform(0.2, 1.2), random.uniform(0.1, 0.5))
        route, _ = yield from Sweep(self.timing, penalties, width, np.inf, leaning).run()
        if route is None:
            return None
        if route.cost < self.tally.goal:
            yield from time_order(self.timing, route.order, self.tally)
        return route.order

    def run(self, order: Sequence[int], effort: int) -> Steps[None]:
        tour = current = np.array([0, *order, self.timing.size - 1])
        record = score = np.inf
        while effort > 0 and self.moves.size:
            tour, reached, hope, work = yield from self._descend(tour)
            effort -= work
            record = min(record, reached)
            near = reached <= record * 1.01 and hope < self.tally.goal
            if near and tour.tobytes() not in self.timed:
                self.timed.add(tour.tobytes())
                yield from time_order(self.timing, tour[1:-1].tolist(), self.tally)
                effort -= 200 * len(tour)
            if reached <= max(score, record * (1 + 0.01 * self.random.exponential())):
                current, score = tour, reached
            tour = self._kicked(current)

    def _descend(self, tour: Indices) -> Steps[tuple[Indices, float, float, int]]:
        work = 0
        while True:
            tours = np.hstack([tour[:, None], self._neighbours(tour)])
            times = hop_along(self.timing, tours)
            scores, hopes = self.timing.judge(tours, times, self.strictness)
            step = len(tour) * 25 + tours.size // 7 + self.moves.shape[1] // 50
            work += step
            yield step
            best = int(scores.argmin())
            if scores[best] >= scores[0] * (1 - 1e-9):
                return tour, scores[0], hopes[0], work
            tour = tours[:, best].copy()

    def _neighbours(self, tour: Indices) -> Indices:
        """The moves that add least to the length, and some others, since length is not all."""
        moves = self.moves
        if moves.shape[1] > _SHORTEST_MOVES + _RANDOM_MOVES:
            spans = self.timing.spans[tour][:, tour]
            change = sum(spans.take(arc) for arc in self.added)
            change -= sum(spans.take(arc) for arc in self.removed)
            cutoff = np.partition(change, _SHORTEST_MOVES)[_SHORTEST_MOVES]
            shortest = np.flatnonzero(change < cutoff)
            moves = moves[:, np.append(shortest, self.random.choice(self.small, _RANDOM_MOVES))]
        i, j, k, early, late = moves
        at = np.arange(len(tour))[:, None]
        first, second = at - i, at - i - (k - j)
        source = np.where(
            second < 0,
            np.where(late, k - 1 - first, j + first),
            np.where(early, j - 1 - second, i + second),
        )
        return tour[np.where((at < i) | (at >= k), at, source)]

    def _kicked(self, tour: Indices) -> Indices:
        """Reorders three stretches, or now and then flies the whole tour the other way round."""
        random, targets = self.random, len(tour) - 2
        if targets < 4:
            return np.array([0, *random.permutation(tour[1:-1]), tour[-1]])
        if self.timing.due is None and random.random() < 0.05:
            return np.array([0, *np.roll(tour[-2:0:-1], random.integers(-2, 3)), tour[-1]])
        reach = int(random.integers(4, min(targets, 50) + 1))
        begin = random.integers(1, targets - reach + 2)
        a, b, c, d = begin + np.sort(random.choice(reach + 1, 4, replace=False))
        parts = [part[:: random.choice([1, -1])] for part in (tour[c:d], tour[b:c], tour[a:b])]
        return np.concatenate([tour[:a], *parts, tour[d:]])
