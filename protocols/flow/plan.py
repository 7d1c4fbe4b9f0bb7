"""The flow plan: a slot and levels for each flight, with the instance that it answers."""

from typing import Literal

from pydantic import Field

from protocols.flow.instance import FlowInstance
from protocols.plan import Result


class Slot(Result):
    id: str
    depart: int = Field(description="The period of take-off, in which it enters its first sector.")
    arrive: int = Field(description="The period of landing.")
    levels: list[int] = Field(description="One for each sector of its route.")
    route: int = Field(0, description="0 is the filed route, 1 the first alternative.")


class Bottleneck(Result):
    """A capacity that leaves no room for a flight."""

    kind: Literal["sector", "entries", "departures", "arrivals", "separation"]
    id: str = Field(description="The sector or the airport.")
    periods: list[int]


class Unallocated(Result):
    id: str
    code: str = Field(description="no_time, no_levels, no_capacity, no_separation or not_reached.")
    reason: str
    bottlenecks: list[Bottleneck] = []
    rivals: list[str] = Field([], description="Flights that hold what it needs; 20 at most.")


class FlowPlan(Result):
    """Who waits on the ground, who holds in the air, and at which levels each flight flies."""

    format: Literal["skyweave.flow-plan/1"] = "skyweave.flow-plan/1"
    instance: FlowInstance
    flights: list[Slot] = Field(description="In the order of the instance.")
    unplanned: list[Unallocated] = []
    fewest_unplanned: int = Field(0, description="No plan leaves out fewer flights than this.")
    cost: float
    status: Literal["optimal", "feasible"] = "feasible"
    bound: float | None = Field(None, description="No plan of as many flights costs less.")
    gap: float | None = Field(None, description="(cost - bound) / cost.")
