"""What a search is asked, and what it finds."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from agents.tables import EdgeTimes, ToGo
from airspace.closures import Span


class Query(NamedTuple):
    origin: int
    destination: int
    departure: Span
    edge_times: EdgeTimes
    to_go: ToGo
    max_extra_s: float
    """How much longer than the fastest route the route may take at full speed."""
    endurance_s: float = math.inf
    arrival: Span = (-math.inf, math.inf)
    anywhere_at_origin: bool = False
    """An airborne flight is at its origin already, so `behind` cannot apply there."""
    avoid: frozenset[int] = frozenset()


@dataclass(slots=True)
class Corridor:
    """A route with a window at each node. Any times within them that can be flown are safe."""

    nodes: list[int]
    earliest_s: list[float]
    latest_s: list[float]
    shortest_s: list[float]
    longest_s: list[float]
    length_m: float = 0.0
