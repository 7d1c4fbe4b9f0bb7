"""The resolution file: what each aircraft is to do, with the traffic that it answers."""

from typing import Literal

from pydantic import Field

from protocols.conflicts.traffic import Traffic
from protocols.plan import BoundStep, Result

Method = Literal["auto", "benders", "milp"]


class SpeedProfile(Result):
    """Speeds along a route. Between two times the acceleration is constant."""

    times_s: list[float] = Field(min_length=2)
    speeds_mps: list[float] = Field(min_length=2)


class Manoeuvre(Result):
    """Speed and track change at second 0. A level change starts then, at the climb rate."""

    id: str
    speed_factor: float = 1.0
    turn_deg: float = Field(0.0, description="Positive to the right.")
    level_change: int = Field(0, description="In levels of separation.vertical_m; positive is up.")
    resume_s: float | None = Field(
        None,
        description="When it may resume its speed and turn back by twice turn_deg, to rejoin its "
        "track. Null if it has nothing to undo, or if no such time is safe.",
    )
    profile: SpeedProfile | None = Field(None, description="For an aircraft with a route.")
    advisory: str | None = Field(None, description="As a controller would say it.")


class Conflict(Result):
    """A loss of separation that would happen if nobody manoeuvred."""

    aircraft: tuple[str, str]
    start_s: float = Field(description="When separation is lost; 0 if it is lost already.")
    closest_s: float
    distance_m: float = Field(description="Horizontal, at closest_s.")


class Unresolved(Result):
    aircraft: tuple[str, str]
    code: str = Field(description="too_close, outside, unsolvable or not_found.")
    reason: str


class Resolution(Result):
    """The manoeuvres that keep aircraft in free flight apart."""

    format: Literal["skyweave.resolution/1"] = "skyweave.resolution/1"
    traffic: Traffic
    method: Method = "auto"
    aircraft: list[Manoeuvre] = Field(description="In the order of the traffic.")
    conflicts: list[Conflict] = []
    unresolved: list[Unresolved] = []
    cost: float
    status: Literal["optimal", "feasible"] = "feasible"
    bound: float | None = None
    bounds: list[BoundStep] = Field([], description="As the search went on.")
