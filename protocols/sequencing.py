"""What the coordinator asks of agents while it improves a plan, and what they answer."""

from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from airspace.timetable import Trajectory
from protocols.codec import Message


@dataclass(frozen=True, slots=True)
class Price:
    """What an arrival time costs."""

    target_s: float
    early: float
    late: float

    def of(self, arrival_s: float) -> float:
        late_s = arrival_s - self.target_s
        return self.late * late_s if late_s > 0 else -self.early * late_s


@dataclass(frozen=True, slots=True)
class Step:
    """One flight's turn in a trial. Unless told when or where to arrive, it chooses."""

    flight: int
    price: Price
    arrive_from_s: float | None = None
    destination: int | None = None


class TrialRequest(Message):
    """What if these flights were lifted, and planned again in this order? Nothing is committed.

    The host of `flight` tries all the steps, so that a whole trial is one message.
    """

    type: Literal["trial"] = "trial"
    flight: int
    steps: list[Step]
    budget: float = Field(description="The trial is dropped once it costs more than this.")


class Trial(Message):
    type: Literal["trial"] = "trial"
    trajectories: list[Trajectory] = Field(description="Fewer than the steps if it was dropped.")


@dataclass(frozen=True)
class Route:
    """A candidate route, with the time that the flight may take over each edge."""

    nodes: list[int]
    shortest_s: list[float]
    longest_s: list[float]
    least_holds_s: dict[int, float]
    """By edge: at these stacks it either passes at once or holds at least this long."""


class RoutesRequest(Message):
    """Which are the flight's fastest routes?"""

    type: Literal["routes"] = "routes"
    flight: int
    count: int
    also: list[int] | None = Field(None, description="A route to put first, however slow it is.")


class Routes(Message):
    type: Literal["routes"] = "routes"
    routes: list[Route]
    unlisted_s: float = Field(description="No other route within the detour limit is faster.")
    beyond_detour_s: float = Field(description="No route beyond that limit is faster.")


@dataclass(frozen=True)
class Proposed:
    """The master's values for one flight. Times and holds are by position along the route."""

    nodes: list[int]
    times_s: dict[int, float]
    holds: dict[int, float]
    cost: float


class SubproblemRequest(Message):
    """Can the flight fly each of these, and at no more than that cost?"""

    type: Literal["subproblem"] = "subproblem"
    flight: int
    price: Price
    proposals: list[Proposed]


@dataclass(frozen=True)
class Cut:
    """On this route, `times . t + holds . h + cost * θ >= at_least`, where θ is the flight's cost.

    With `cost` 0 it is a feasibility cut, and with `cost` 1 an optimality cut.
    """

    nodes: list[int]
    times: dict[int, float]
    holds: dict[int, float]
    cost: float
    at_least: float


class Cuts(Message):
    type: Literal["cuts"] = "cuts"
    cuts: list[Cut]
    trajectory: Trajectory | None = Field(description="For the last proposal, if it can be flown.")
