"""The three kinds of tour problem, as arrays.

An *order* lists the targets alone. `Weights` goes round from node 0 to node 0. `Roads` and `Legs`
go from place 0 to the last place.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from airspace.tours.problem import Intervals, Problem

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

TICKS_PER_S = 1e6
"""A mission's times are whole ticks from its `ready_s`, so that sums and comparisons are exact."""


@dataclass(frozen=True)
class Weights:
    """A travelling salesman's problem with no clock in it."""

    matrix: NDArray[Any]


@dataclass(frozen=True)
class Roads:
    """Arcs whose speeds change with the time. Leaving later never arrives earlier."""

    lengths: Floats
    """Infinite where there is no arc."""
    classes: Indices
    zone_starts: Floats
    speeds: Floats
    """By class and zone. The last zone lasts for ever."""
    dwell: Floats
    earliest: Floats
    latest: Floats


@dataclass(frozen=True)
class Legs:
    """A `Problem` in ticks. Its costs are for one tick."""

    flight: Floats
    dwell: Floats
    earliest: Floats
    latest: Floats
    min_hold: Floats
    max_hold: Floats
    hold_cost: Floats
    flight_cost: float
    endurance: float
    """From leaving the start. For a drone that is already flying, it is in the last `latest`."""
    forbidden: Floats
    """Rows of `origin * places + destination`, from and to."""
    blocked: Floats
    """Rows of place, from and to."""


def legs_of(problem: Problem) -> Legs:
    def spans(name: str) -> Floats:
        return np.array([getattr(place, name) for place in problem.places], dtype=float)

    def ticks(seconds: Any) -> Floats:
        rounded: Floats = np.rint(np.asarray(seconds, dtype=float) * TICKS_PER_S)
        return rounded

    def rows(lists: Iterable[Intervals]) -> Floats:
        lists = list(lists)
        ends = np.fromiter(chain.from_iterable(chain.from_iterable(lists)), float).reshape(-1, 2)
        owners = np.repeat(np.arange(len(lists)), [len(intervals) for intervals in lists])
        return np.column_stack([owners, ticks(ends - problem.ready_s)])

    dwell, earliest, latest = spans("dwell_s"), spans("earliest_s"), spans("latest_s")
    dwell[-1], earliest[-1], endurance_s = 0.0, -np.inf, problem.endurance_s
    if problem.took_off_s is not None:
        latest[-1], endurance_s = min(latest[-1], problem.took_off_s + endurance_s), np.inf
    return Legs(
        flight=ticks(problem.flight_s),
        dwell=ticks(dwell),
        earliest=ticks(np.maximum(earliest - problem.ready_s, 0.0)),
        latest=ticks(latest - problem.ready_s),
        min_hold=ticks(spans("min_hold_s")),
        max_hold=ticks(spans("max_hold_s")),
        hold_cost=spans("hold_cost") / TICKS_PER_S,
        flight_cost=problem.flight_cost / TICKS_PER_S,
        endurance=float(ticks(endurance_s)),
        forbidden=rows(chain.from_iterable(problem.forbidden)),
        blocked=rows(place.blocked for place in problem.places),
    )
