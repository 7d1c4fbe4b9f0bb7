"""The plan file: every flight's route and times, with the scenario that they answer."""

from dataclasses import dataclass
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from protocols.options import PlanOptions
from protocols.scenario import Scenario


class Result(BaseModel):
    """Results may gain fields in later releases, so unknown ones are passed over."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


# A plan may hold millions of stops, and a slotted class takes a fifth of a model's memory.
@dataclass(slots=True)
class Stop:
    """A waypoint or crossing point on a route. `speed_mps` is for the leg that leaves it."""

    waypoint: str
    lat: float
    lon: float
    alt_m: float
    arrive_s: float
    leave_s: float
    speed_mps: float | None


class PlannedFlight(Result):
    id: str
    sequence: int = Field(description="The order of arrival at its destination, from 1.")
    delay_s: float = Field(description="Arrival minus free-flow arrival.")
    route: list[Stop] = Field(min_length=1)


class Unplanned(Result):
    id: str
    code: str
    reason: str


class Metrics(Result):
    cost: float
    total_delay_s: float
    total_flight_time_s: float
    total_distance_m: float
    completion_s: float = Field(description="The time of the last arrival.")


class BoundStep(Result):
    """The bounds on the objective at one step of a Benders run."""

    iteration: int
    lower: float | None
    upper: float | None


class History(Result):
    """In a snapshot of a live service: how much of each flight is fact rather than plan."""

    now_s: float = Field(description="All that comes before this time has happened.")
    reported_s: dict[str, float] = Field({}, description="So has a flight up to its last report.")


class Plan(Result):
    """A route and a time at every waypoint for each flight that could be planned."""

    format: Literal["skyweave.plan/1"] = "skyweave.plan/1"
    scenario: Scenario
    options: PlanOptions | None = None
    flights: list[PlannedFlight]
    unplanned: list[Unplanned] = []
    metrics: Metrics
    status: Literal["optimal", "feasible"] = "feasible"
    bound: float | None = None
    bound_covers: Literal["every route", "routes within max_detour"] | None = None
    bounds: list[BoundStep] = Field([], description="Step by step, for a Benders run.")
    history: History | None = None
