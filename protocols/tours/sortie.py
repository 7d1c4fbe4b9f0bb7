"""A mission that a live service looks after, as it is journalled and published."""

from typing import Any, Literal

from pydantic import Field

from protocols.plan import Result
from protocols.tours.mission import Mission


class Call(Result):
    """A stay at one place. Without a target, it is where a new tour left the one before."""

    target: str | None
    lat: float
    lon: float
    alt_m: float
    arrive_s: float
    leave_s: float


class Sortie(Result):
    mission_id: str
    version: int = Field(0, description="Rises whenever anything that is published changes.")
    state: Literal["planned", "unplanned", "alert"] = "unplanned"
    stops: list[Call] = Field([], description="From the base back to the base, its past included.")
    skipped: list[str] = Field([], description="Targets given up so that it can get home.")
    code: str | None = None
    reason: str | None = None
    filed: Mission
    hindered: bool = Field(False, description="Whether an emptier sky would allow a better tour.")

    def published(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude={"filed", "hindered"})
