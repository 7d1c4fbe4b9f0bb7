"""A capacity study: what is asked of a worker, what it answers, and what the whole comes to."""

from typing import Annotated, Literal

from pydantic import Field

from protocols.codec import Message
from protocols.deliveries import Drone, Operation
from protocols.plan import Result
from protocols.scenario import Scenario

Order = Literal["fcfs", "lcfs", "filed"]


class Setting(Message):
    """What every trial of a study shares."""

    network: Scenario
    drone: Drone
    depots: dict[Operation, list[str]]
    seed: int


class FleetTrial(Message):
    """One plan for a fleet that is ready all at once."""

    type: Literal["fleet"] = "fleet"
    operation: Operation
    drones: int
    sequencing: Order
    run: int


class RateTrial(Message):
    """One search for the rate at which the mean delay passes a limit."""

    type: Literal["rate"] = "rate"
    operation: Operation
    delay_limit_s: float
    run: int


Trial = FleetTrial | RateTrial


class Measures(Result):
    total_flight_time_s: float
    completion_s: float
    total_distance_m: float
    conflicts: float = Field(description="The share of pairs that would conflict if unplanned.")
    airborne_conflicts: float = Field(description="The same, with take-offs one at a time.")
    mean_delay_s: float
    unplanned: int


class FleetRun(Result):
    trial: FleetTrial
    measures: Measures
    delay_at_s: dict[str, float] = Field(description="The delay that each waypoint caused.")


class RateRun(Result):
    trial: RateTrial
    rate_per_hour: float
    curve: list[tuple[float, float]] = Field(description="Each rate tried, and its mean delay.")


Run = FleetRun | RateRun


class Batch(Message):
    trials: list[Annotated[Trial, Field(discriminator="type")]]


class Runs(Message):
    runs: list[Run]


class Estimate(Result):
    """A mean over runs, with its 95% confidence interval. One run gives no interval."""

    mean: float
    sd: float | None
    low: float | None
    high: float | None


class FleetFigures(Result):
    operation: Operation
    sequencing: Order
    drones: int
    runs: int
    figures: dict[str, Estimate] = Field(description="By the name of the measure.")


class RateFigures(Result):
    operation: Operation
    delay_limit_s: float
    runs: int
    rate_per_hour: Estimate
    depot_limit_per_hour: float = Field(description="What the depots' own separation allows.")


class Bottleneck(Result):
    operation: Operation
    waypoint: str
    lat: float
    lon: float
    is_depot: bool
    share_of_delay: float


class CapacityStudy(Result):
    """What a study found."""

    format: Literal["skyweave.capacity/1"] = "skyweave.capacity/1"
    depots: dict[Operation, list[str]]
    fleets: list[FleetFigures]
    rates: list[RateFigures]
    bottlenecks: list[Bottleneck]
