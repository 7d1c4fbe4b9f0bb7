"""The heuristics of Persiani's thesis (chapters 6 and 7), for the shortest mission.

Each leaves every place at the first safe moment, as the thesis does. It lets a drone hold where
traffic passes; here an order that needs such a hold, or breaks a limit, is heavily penalised.
"""

import math
import random
import time
from bisect import bisect_right
from collections.abc import Callable, Sequence

from airspace.tours.problem import Problem

BROKEN_S = 1e6
_POPULATION = 100
_STALE_GENERATIONS = 300


class Course:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.targets = problem, list(range(1, len(problem.places) - 1))
        # With both ends in one list, a time is inside an interval if an odd number precede it.
        self._forbidden = [
            [[t for span in leg for t in span] for leg in row] for row in problem.forbidden
        ]
        self._blocked = [[t for span in place.blocked for t in span] for place in problem.places]

    def leaving_s(self, here: int, there: int, now_s: float) -> tuple[float, bool]:
        """The first safe departure, and whether the stay until then breaks a rule."""
        place, ends = self.problem.places[here], self._forbidden[here][there]
        free_s = now_s + place.dwell_s
        leave_s = max(now_s, place.earliest_s) + place.dwell_s
        if (k := bisect_right(ends, leave_s)) % 2:
            leave_s = ends[k]
        if leave_s == now_s:
            return leave_s, now_s > place.latest_s
        if free_s < leave_s < free_s + place.min_hold_s:
            leave_s = free_s + place.min_hold_s
            if (k := bisect_right(ends, leave_s)) % 2:
                leave_s = ends[k]
        blocked = self._blocked[here]
        overflown = bisect_right(blocked, now_s + 1e-6) < bisect_right(blocked, leave_s - 1e-6)
        return leave_s, overflown or leave_s - free_s > place.max_hold_s or now_s > place.latest_s

    def duration_s(self, order: Sequence[int]) -> float:
        problem, here, broken = self.problem, 0, 0
        now_s = take_off_s = problem.ready_s
        for there in (*order, len(order) + 1):
            now_s, breaks = self.leaving_s(here, there, now_s)
            take_off_s = now_s if here == 0 else take_off_s
            now_s, here, broken = now_s + problem.flight_s[here][there], there, broken + breaks
        broken += now_s > min(problem.places[-1].latest_s, take_off_s + problem.endurance_s)
        return now_s - problem.ready_s + BROKEN_S * broken

    def first_conflict(self, order: Sequence[int]) -> int | None:
        """The position in the order of the first target that the drone must hold for."""
        here, now_s = 0, self.problem.ready_s
        for position, there in enumerate(order):
            leave_s, _ = self.leaving_s(here, there, now_s)
            if leave_s > now_s + self.problem.places[here].dwell_s:
                return position
            now_s, here = leave_s + self.problem.flight_s[here][there], there
        return None


def nearest_neighbour(course: Course) -> float:
    order, now_s = [0], course.problem.ready_s
    while left := sorted(set(course.targets) - set(order)):
        here = order[-1]
        _, now_s, there = min(
            (breaks, leave_s + course.problem.flight_s[here][there], there)
            for there in left
            for leave_s, breaks in [course.leaving_s(here, there, now_s)]
        )
        order.append(there)
    return course.duration_s(order[1:])


def local_search(course: Course, traffic_free: Sequence[int]) -> float:
    """Swaps the first target in conflict with the best of its successors, while that gains."""
    order, best_s = list(traffic_free), course.duration_s(traffic_free)
    while (first := course.first_conflict(order)) is not None:
        swaps = [_swapped(order, first, later) for later in range(first + 1, len(order))]
        order = min(swaps, key=course.duration_s, default=order)
        if (duration_s := course.duration_s(order)) >= best_s:
            break
        best_s = duration_s
    return best_s


def genetic(course: Course, seconds: float, seed: int) -> float:
    """The better half breeds the other by mutation. A stale population is drawn afresh."""
    draw, spent, best_s = random.Random(seed), _timer(seconds), math.inf
    while spent() < 1:
        orders = [draw.sample(course.targets, len(course.targets)) for _ in range(_POPULATION)]
        population, stale = sorted((course.duration_s(order), order) for order in orders), 0
        while stale < _STALE_GENERATIONS and spent() < 1:
            good = population[: _POPULATION // 2]
            children = [_mutated(order, draw) for _, order in good]
            population = sorted(good + [(course.duration_s(order), order) for order in children])
            stale = 0 if population[0][0] < good[0][0] else stale + 1
        best_s = min(best_s, population[0][0])
    return best_s


def annealing(course: Course, seconds: float, seed: int) -> float:
    """Cools once, over the whole time. The thesis's "invert two indices" may mean swapping two
    targets or reversing the stretch between them, so both moves are made."""
    draw, spent = random.Random(seed), _timer(seconds)
    order = draw.sample(course.targets, len(course.targets))
    best_s = current_s = course.duration_s(order)
    leg_s = sum(course.problem.flight_s[0]) / len(order)
    while (share := spent()) < 1:
        temperature = 0.5 * leg_s * 0.004**share
        for _ in range(200):
            i, j = sorted(draw.sample(range(len(order)), 2))
            turned = [*order[:i], *order[i : j + 1][::-1], *order[j + 1 :]]
            trial = _swapped(order, i, j) if draw.random() < 0.5 else turned
            trial_s = course.duration_s(trial)
            if trial_s <= current_s + temperature * draw.expovariate(1.0):
                order, current_s, best_s = trial, trial_s, min(best_s, trial_s)
    return best_s


def _timer(seconds: float) -> Callable[[], float]:
    """The share of its time that has gone, in CPU time, so that load cannot weaken a baseline."""
    started_s = time.process_time()
    return lambda: (time.process_time() - started_s) / seconds


def _swapped(order: list[int], i: int, j: int) -> list[int]:
    order = order.copy()
    order[i], order[j] = order[j], order[i]
    return order


def _mutated(order: list[int], draw: random.Random) -> list[int]:
    """The thesis's shuffle, rotation or reversal."""
    a, b, c = sorted(draw.sample(range(len(order) + 1), 3))
    shuffled = draw.sample(order[a:b], b - a) + order[b:c]
    middle = draw.choice([shuffled, order[b:c] + order[a:b], order[a:c][::-1]])
    return order[:a] + middle + order[c:]
