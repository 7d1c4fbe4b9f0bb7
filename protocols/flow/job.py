"""What the front door and the flow master say to each other."""

from protocols.codec import Message
from protocols.flow.arrays import Ints
from protocols.flow.messages import Briefing, Timings

CHASING, OPPOSING = 1, 2
"""The bits of a relation between two edges."""


class Capacities(Message):
    """Each row limits the sum of one counter from a first period to a last."""

    counter: Ints
    first: Ints
    last: Ints
    capacity: Ints


class Spacing(Message):
    """The separation rules. Edges into one sector are consecutive."""

    chasing_periods: int
    chasing_levels: int
    opposing_periods: int
    opposing_levels: int
    first_edge: Ints
    """For each sector, and one more for the end."""
    relations: Ints
    """For each edge, its relation to each edge into the same sector."""


class FlowRequest(Message):
    briefing: Briefing
    capacities: Capacities
    spacing: Spacing | None
    grain: float
    """Every cost is a multiple of this; 0 if there is no such number."""
    typical_cost: float
    """Of a period of delay."""
    dearest_flight: float
    dearest_plan: float
    gap: float
    seed: int


class Blame(Message):
    """Why a flight is left out."""

    flight: int
    full: dict[int, list[int]]
    """The periods in which each counter has no room for it."""
    crowded: dict[int, list[int]]
    """The periods in which each sector has no level for it."""
    rivals: list[int]
    fits: bool
    """There is room after all: time ran out before its turn."""


class FlowOutcome(Message):
    timings: Timings
    """One for each flight."""
    levels: Ints
    """For each leg; only those of the chosen routes mean anything."""
    bound: float
    fewest_unplanned: int
    blames: list[Blame]
