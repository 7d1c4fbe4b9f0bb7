"""The tour file: the order and times of a drone's round trip, with the mission that it answers."""

from typing import Literal

from pydantic import Field

from protocols.plan import Result
from protocols.tours.benchmarks import Benchmark
from protocols.tours.mission import Mission

Method = Literal["auto", "exact", "search"]


class Visit(Result):
    """A stay at one place. Whatever of it is not the target's dwell is a hold.

    The first starts at the mission's `ready_s` and ends at take-off. The last is the landing.
    """

    target: str
    arrive_s: float
    leave_s: float


class TrafficFree(Result):
    """The best tour found for an empty sky, and what becomes of its order in the traffic."""

    order: list[str] = Field(description="From the base back to the base.")
    cost: float = Field(description="In an empty sky.")
    cost_with_holds: float | None = Field(description="Null if no holds make this order flyable.")


class Unflyable(Result):
    """Why there is no tour."""

    code: str = Field(description="A short, stable name for the limit at fault.")
    targets: list[str] = Field([], description="The targets at fault, if any are.")
    reason: str


class Tour(Result):
    """A round trip over every target. Without one, `stops` is empty and `unflyable` says why."""

    format: Literal["skyweave.tour/1"] = "skyweave.tour/1"
    method: Method = "auto"
    status: Literal["optimal", "feasible", "infeasible", "unknown"] = Field(
        "feasible", description="infeasible: no tour exists. unknown: none was found in time."
    )
    cost: float | None = None
    bound: float | None = None
    stops: list[Visit] = Field([], description="From the base back to the base.")
    traffic_free: TrafficFree | None = None
    unflyable: Unflyable | None = None
    mission: Mission | None = Field(None, description="With its traffic, so that it stands alone.")
    benchmark: Benchmark | None = Field(
        None, discriminator="kind", description="A published problem, in place of a mission."
    )
