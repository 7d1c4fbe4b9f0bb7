"""The aircraft landing problem on its own: runways, an order on each, and times. By annealing."""

import math
import random
from bisect import bisect_left, insort
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

from airspace.closures import Span
from protocols.sequencing import Price

Lanes = list[list[int]]
"""For each runway, the flights in the order in which they land."""


@dataclass
class Landings:
    """Flights and runways are numbered from 0."""

    prices: list[Price]
    windows: list[list[Span | None]]
    """By runway and flight; None where it cannot land."""
    seconds: list[list[float]]
    """By leader and follower."""

    def __post_init__(self) -> None:
        self._data = [
            [
                w and (*w, p.target_s, p.early, p.late)
                for w, p in zip(lane, self.prices, strict=True)
            ]
            for lane in self.windows
        ]
        self._widest_s = max(map(max, self.seconds))
        table, flights = self.seconds, range(len(self.prices))
        kinds = {(tuple(table[k]), tuple(row[k] for row in table)): k for k in flights}.values()
        self._triangular = all(
            table[a][c] <= table[a][b] + table[b][c]
            for a, b, c in product(kinds, repeat=3)
            if len(kinds) < len(flights) or len({a, b, c}) == 3
        )

    def cost(
        self, runway: int, order: list[int], limit: float, times: list[float] | None = None
    ) -> float:
        """The least cost of an order, or infinity once that passes `limit`. It can fill `times`.

        With each time counted from its place in a tightly packed queue, the times only have to
        rise. The least cost so far is then convex in the last of them, and is kept as its kinks.
        """
        data, seconds = self._data[runway], self.seconds
        total, floor, packed, previous = 0.0, -math.inf, 0.0, -1
        kinks: list[tuple[float, float]] = []
        offsets: list[float] = []
        for flight in order:
            if (row := data[flight]) is None:
                return math.inf
            first, last, target, early, late = row
            if previous >= 0:
                packed += seconds[previous][flight]
            if not self._triangular:
                packed = self._clear_of_all(order, offsets, packed)
            previous = flight
            if first - packed > floor:
                floor = first - packed
            last, target = last - packed, target - packed
            if floor > last + 1e-6:
                return math.inf
            if target < floor:
                total, target = total + late * (floor - target), floor
            if kinks or early:
                if target > last:
                    total, target = total + early * (target - last), last
                while kinks and late > 0 and kinks[-1][0] > target:
                    at, weight = kinks.pop()
                    if weight > late:
                        kinks.append((at, weight - late))
                        weight = late
                    total, late, early = (
                        total + weight * (at - target),
                        late - weight,
                        early + weight,
                    )
                while kinks and kinks[-1][0] > last:
                    at, weight = kinks.pop()
                    total += weight * (at - last)
                    insort(kinks, (last, weight))
                if early:
                    insort(kinks, (target, early))
            if total > limit:
                return math.inf
            if times is not None:
                times.append(max(kinks[-1][0], floor) if kinks else floor)
                if self._triangular:
                    offsets.append(packed)
        if times is not None:
            for k in reversed(range(len(times) - 1)):
                times[k] = min(times[k], times[k + 1])
            times[:] = [time + offset for time, offset in zip(times, offsets, strict=True)]
        return total

    def _clear_of_all(self, order: list[int], offsets: list[float], packed: float) -> float:
        """Where the table breaks the triangle inequality, the nearest leader is not enough."""
        flight, k = order[len(offsets)], len(offsets) - 2
        while k >= 0 and offsets[k] + self._widest_s > packed:
            packed = max(packed, offsets[k] + self.seconds[order[k]][flight])
            k -= 1
        offsets.append(packed)
        return packed

    def times(self, runway: int, order: list[int]) -> list[float]:
        times: list[float] = []
        self.cost(runway, order, math.inf, times)
        return times


def anneal(
    landings: Landings,
    lanes: Lanes,
    rng: random.Random,
    moves: int,
    allowed: Callable[[Lanes], bool] | None = None,
) -> tuple[float, Lanes]:
    """The cheapest lanes met on a cooling walk from `lanes`, and their cost."""
    costs = [landings.cost(runway, order, math.inf) for runway, order in enumerate(lanes)]
    best = total = sum(costs)
    if total == math.inf:
        return total, lanes
    count, best_lanes = len(landings.prices), lanes
    guide = [0.0] * count
    for runway, order in enumerate(lanes):
        for flight, time in zip(order, landings.times(runway, order), strict=True):
            guide[flight] = time
    temperature = total / count * math.exp(rng.uniform(-1.6, 0.8))
    cooling = 0.04 ** (1 / moves)
    for _ in range(moves):
        temperature *= cooling
        changed = _neighbour(lanes, guide, rng)
        limit = sum([costs[runway] for runway in changed]) - temperature * math.log(
            1 - rng.random()
        )
        new_costs = {}
        for runway, order in changed.items():
            new_costs[runway] = cost = landings.cost(runway, order, limit)
            if (limit := limit - cost) < 0:
                break
        if limit < 0 or not changed:
            continue
        tried = [changed.get(runway, order) for runway, order in enumerate(lanes)]
        if allowed is None or allowed(tried):
            lanes, costs = tried, [new_costs.get(k, cost) for k, cost in enumerate(costs)]
            if sum(costs) < best - 1e-9:
                best, best_lanes = sum(costs), lanes
                if best == 0:
                    break
    return best, best_lanes


def _neighbour(lanes: Lanes, guide: list[float], rng: random.Random) -> dict[int, list[int]]:
    """New orders for one or two runways. `guide` says roughly when each flight lands."""
    draw = rng.random
    runway, i = 0, int(draw() * len(guide))
    while i >= len(lanes[runway]):
        runway, i = runway + 1, i - len(lanes[runway])
    order, kind = lanes[runway], draw()
    if len(lanes) == 1 or draw() < 0.3:
        step = 1 + int(draw() ** 3 * 9)
        j = i + (step if draw() < 0.5 else -step)
        if not 0 <= j < len(order):
            return {}
        if kind < 0.35:
            swapped = order.copy()
            swapped[i], swapped[j] = order[j], order[i]
            return {runway: swapped}
        size = 1 if kind < 0.8 else 2 + int(draw() * 3)
        rest = order[:i] + order[i + size :]
        return {runway: rest[:j] + order[i : i + size] + rest[j:]}
    other = (runway + 1 + int(draw() * (len(lanes) - 1))) % len(lanes)
    there = lanes[other]
    j = bisect_left(there, guide[order[i]], key=guide.__getitem__)
    j = min(max(j + (0, 0, 0, -1, -1, 1)[int(draw() * 6)], 0), len(there))
    if kind < 0.3:
        return {runway: order[:i] + there[j:], other: there[:j] + order[i:]}
    given, taken = ((1, 0), (1, 0), (1, 1), (1, 1), (1, 1), (2, 1), (2, 2))[int(draw() * 7)]
    return {
        runway: order[:i] + there[j : j + taken] + order[i + given :],
        other: there[:j] + order[i : i + given] + there[j + taken :],
    }
