"""Brute force in continuous time: every order, each timed by a mixed-integer programme."""

from collections.abc import Sequence
from itertools import pairwise, permutations
from math import inf

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from airspace.tours.problem import Intervals, Problem


def best_of_orders(problem: Problem) -> float:
    """For a mission from the ground that must land by some time. Infinite if there is no tour."""
    end, best = len(problem.places) - 1, inf
    tours = [(0, *order, end) for order in permutations(range(1, end))]
    for flown_s, tour in sorted((_flown_s(problem, tour), tour) for tour in tours):
        if problem.flight_cost * flown_s >= best or flown_s > problem.endurance_s:
            break
        best = min(best, problem.flight_cost * flown_s + _holding_cost(problem, tour))
    return best


def _flown_s(problem: Problem, tour: Sequence[int]) -> float:
    return sum(problem.flight_s[i][j] + problem.places[i].dwell_s for i, j in pairwise(tour))


def _holding_cost(problem: Problem, tour: Sequence[int]) -> float:
    """The columns are each stop's hold, and then choices of 0 or 1."""
    stops, horizon_s = len(tour) - 1, problem.places[-1].latest_s - problem.ready_s
    rows: list[tuple[dict[int, float], float, float]] = []
    columns, unheld_s = stops, problem.ready_s

    def within(spans: list[tuple[float, float]], early: int, late: int, dwell_s: float) -> None:
        """One span holds the times after `early` holds, and after `late` holds and the dwell."""
        nonlocal columns
        picks = {columns + k: span for k, span in enumerate(spans)}
        columns += len(spans)
        rows.append((dict.fromkeys(picks, 1.0), 1, 1))
        opens = {pick: unheld_s - span[0] for pick, span in picks.items()}
        closes = {pick: unheld_s + dwell_s - span[1] for pick, span in picks.items()}
        rows.append((dict.fromkeys(range(early), 1.0) | opens, 0, inf))
        rows.append((dict.fromkeys(range(late), 1.0) | closes, -inf, 0))

    for k, (i, j) in enumerate(pairwise(tour)):
        place = problem.places[i]
        rows.append(({k: 1, columns: -place.min_hold_s}, 0, inf))
        rows.append(({k: 1, columns: -min(place.max_hold_s, horizon_s)}, -inf, 0))
        columns += 1
        rows.append((dict.fromkeys(range(k), 1.0), -inf, place.latest_s - unheld_s))
        rows.append((dict.fromkeys(range(k + 1), 1.0), place.earliest_s - unheld_s, inf))
        within(_gaps(place.blocked, problem), k, k + 1, place.dwell_s)
        unheld_s += place.dwell_s
        within(_gaps(problem.forbidden[i][j], problem), k + 1, k + 1, 0.0)
        unheld_s += problem.flight_s[i][j]
    rows.append((dict.fromkeys(range(stops), 1.0), -inf, problem.places[-1].latest_s - unheld_s))
    spare_s = problem.endurance_s - _flown_s(problem, tour)
    rows.append((dict.fromkeys(range(1, stops), 1.0), -inf, spare_s))
    matrix, costs = np.zeros((len(rows), columns)), np.zeros(columns)
    for row, (terms, _, _) in enumerate(rows):
        matrix[row, list(terms)] = list(terms.values())
    costs[:stops] = [problem.places[i].hold_cost for i in tour[:-1]]
    choice = np.arange(columns) >= stops
    solved = milp(
        costs,
        integrality=choice.astype(int),
        bounds=Bounds(0, np.where(choice, 1, inf)),
        constraints=LinearConstraint(matrix, [row[1] for row in rows], [row[2] for row in rows]),
        options={"mip_rel_gap": 0},
    )
    return inf if solved.fun is None else float(solved.fun)


def _gaps(intervals: Intervals, problem: Problem) -> list[tuple[float, float]]:
    first_s, last_s = problem.ready_s, problem.places[-1].latest_s
    ends = [-inf, *(time_s for interval in intervals for time_s in interval), inf]
    gaps = [(max(a, first_s), min(b, last_s)) for a, b in zip(ends[::2], ends[1::2], strict=True)]
    return [(a, b) for a, b in gaps if a <= b]
