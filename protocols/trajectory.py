"""The result of `fly`: one flight's real trajectory through its planned waypoints and times."""

from typing import Annotated, Literal

from pydantic import Field

from protocols.plan import Result
from protocols.quantities import Name, Number
from protocols.record import Record
from protocols.scenario import Wind


class FlyOptions(Record):
    type: Name | None = None
    mass_kg: Annotated[Number, Field(gt=0)] | None = None
    cost_index: Number = Field(0.0, ge=0, le=1000, description="Kilograms of fuel for a minute.")
    time_tolerance_s: Number = Field(5.0, ge=0.5, le=600)
    track_tolerance_m: Number = Field(3704.0, ge=100, le=20_000)


class Limits(Result):
    max_bank_deg: float
    max_acceleration_mps2: float


class Sample(Result):
    time_s: float
    lat: float
    lon: float
    alt_m: float
    speed_mps: float = Field(description="True airspeed.")
    heading_deg: float
    bank_deg: float = Field(description="Positive to the right.")
    thrust_n: float
    mass_kg: float


class Passing(Result):
    """The nearest approach to a stop. A hold has one for each end."""

    waypoint: str
    lat: float
    lon: float
    planned_s: float
    time_error_s: float = Field(description="Positive is late.")
    track_error_m: float


class UnflyableLeg(Result):
    start: str
    end: str
    reason: str


class FlownTrajectory(Result):
    """With the status `unflyable` it has no figures and no samples, and `leg` says where."""

    format: Literal["skyweave.trajectory/1"] = "skyweave.trajectory/1"
    flight: str
    options: FlyOptions = Field(description="With the type and mass that were used.")
    limits: Limits
    wind: Wind
    status: Literal["flyable", "unflyable"]
    leg: UnflyableLeg | None = None
    fuel_kg: float | None = None
    cost: float | None = Field(None, description="Fuel plus the cost index times the minutes.")
    max_time_error_s: float | None = None
    max_track_error_m: float | None = Field(None, description="From the route, holds aside.")
    passings: list[Passing] = []
    samples: list[Sample] = []
