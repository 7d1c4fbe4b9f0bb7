"""Random small missions in whole seconds, and their optima by trying every order and every hold."""

import random
from dataclasses import replace
from functools import cache
from itertools import pairwise
from math import inf

import numpy as np

from airspace.tours.problem import Intervals, Place, Problem

HORIZON = 110
"""Every mission must land by then, so that a grid of seconds holds all its tours."""


def random_problem(seed: int) -> Problem:
    """With 1 to 7 targets, and costs for the least burden."""
    draw = random.Random(seed)
    targets = 1 + seed % 7
    sites = [
        (draw.randint(0, 5), draw.randint(0, 5), draw.randint(0, 2)) for _ in range(targets + 2)
    ]
    underway = draw.random() < 0.15
    sites[-1] = sites[-1] if underway else sites[0]
    flight_s = [
        [float(max(abs(x - u), abs(y - v), 2 * (w - z), z - w)) for u, v, w in sites]
        for x, y, z in sites
    ]
    windows, density = draw.random() < 0.4, draw.choice([2, 4, 7])

    def intervals(count: int) -> list[tuple[float, float]]:
        starts = [draw.randint(-3, 60) for _ in range(draw.randint(0, count))]
        return [(start, start + draw.randint(1, 9)) for start in starts]

    def aloft(name: str) -> Place:
        least, opens = draw.choice([0, 0, 2, 3]), draw.randint(0, 25)
        return Place(
            name,
            dwell_s=draw.choice([0, 0, 1, 3]),
            earliest_s=opens if windows and draw.random() < 0.3 else -inf,
            latest_s=opens + draw.randint(3, 25) if windows and draw.random() < 0.3 else inf,
            min_hold_s=least,
            max_hold_s=least + draw.choice([0, 1, 3, 6]),
            hold_cost=draw.choice([0, 0.5, 1, 2, 3, 5]),
            blocked=_merged(intervals(2)),
        )

    base = Place("base", max_hold_s=draw.choice([0, 4, 12]), hold_cost=draw.choice([0, 1, 2, 4]))
    places = [aloft("underway") if underway else base, *(aloft(f"t{k}") for k in range(targets))]
    places.append(Place("base", latest_s=draw.choice([HORIZON, HORIZON, 20 + 4 * targets])))
    forbidden = [
        [
            _merged([*intervals(density), *a.blocked, *((p - f, q - f) for p, q in b.blocked)])
            for b, f in zip(places, row, strict=True)
        ]
        for a, row in zip(places, flight_s, strict=True)
    ]
    # Near the length of a quick tour, so that it often binds.
    tour, left = [0], list(range(1, targets + 1))
    while left:
        tour.append(min(left, key=flight_s[tour[-1]].__getitem__))
        left.remove(tour[-1])
    quick_s = sum(flight_s[i][j] + places[i].dwell_s for i, j in pairwise([*tour, -1]))
    endurance_s = draw.choice([inf, quick_s + draw.randint(-1, 3), quick_s + draw.randint(2, 8)])
    took_off_s = -2.0 if underway else None
    return Problem(
        places, flight_s, forbidden, 0.0, endurance_s, took_off_s, draw.choice([1, 1, 0])
    )


def for_duration(problem: Problem) -> Problem:
    places = [replace(place, hold_cost=1.0) for place in problem.places]
    return replace(problem, places=places, flight_cost=1.0)


def _merged(intervals: list[tuple[float, float]]) -> Intervals:
    merged: list[tuple[float, float]] = []
    for start, end in sorted(intervals):
        if merged and start <= merged[-1][1]:
            start, end = merged[-1][0], max(end, merged.pop()[1])
        merged.append((start, end))
    return merged


def optima(problem: Problem) -> tuple[float, float]:
    """The least duration and the least burden, which are infinite if there is no tour.

    Every order is tried with every hold. There is no bound and no dominance: two partial tours
    merge only if they agree in their targets, their last place, their take-off and their arrival.
    """
    places, end = problem.places, len(problem.places) - 1
    clock = np.arange(HORIZON + 20)
    allowed = np.ones((end + 1, end + 1, len(clock)), bool)
    for i, j in np.ndindex(end + 1, end + 1):
        for start, stop in problem.forbidden[i][j]:
            allowed[i, j] &= (clock <= start) | (clock >= stop)
    stays = cache(lambda here, arrive: _stays(places[here], arrive, problem.flight_cost))
    # By the set visited and the last place: the least cost of each (take-off, arrival).
    reached: dict[tuple[frozenset[int], int], dict[tuple[float, int], float]] = {
        (frozenset(), 0): {(0.0, 0): 0.0}
    }
    for _ in range(end):
        onward: dict[tuple[frozenset[int], int], dict[tuple[float, int], float]] = {}
        for (visited, here), ways in reached.items():
            leavings: dict[tuple[float, int], float] = {}
            for (took_off, arrive), cost in ways.items():
                for leave, price in stays(here, arrive):
                    if here == 0 and problem.endurance_s < inf:
                        took_off = leave if problem.took_off_s is None else problem.took_off_s
                    leavings[took_off, leave] = min(
                        leavings.get((took_off, leave), inf), cost + price
                    )
            for there in set(range(1, end)) - visited or {end}:
                flight, free = int(problem.flight_s[here][there]), allowed[here, there].tolist()
                best = onward.setdefault((visited | {there}, there), {})
                for (took_off, leave), cost in leavings.items():
                    limit = min(places[end].latest_s, took_off + problem.endurance_s)
                    if leave + flight <= limit and free[leave]:
                        key = took_off, leave + flight
                        best[key] = min(best.get(key, inf), cost + problem.flight_cost * flight)
        reached = onward
    [ways] = reached.values()
    return min((arrive for _, arrive in ways), default=inf), min(ways.values(), default=inf)


def _stays(place: Place, arrive: int, flight_cost: float) -> list[tuple[int, float]]:
    """Every lawful time to leave, with what the stay costs."""
    begins = max(arrive, place.earliest_s)
    return [
        (leave, flight_cost * place.dwell_s + place.hold_cost * hold)
        for hold in {0, *range(int(place.min_hold_s), int(place.max_hold_s) + 1)}
        for leave in [arrive + int(place.dwell_s) + hold]
        if begins <= place.latest_s
        and leave >= begins + place.dwell_s
        and not any(start < leave and arrive < stop for start, stop in place.blocked)
    ]
