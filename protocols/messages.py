"""What the coordinator and the agents say to each other while flights are routed and sequenced."""

import math
from typing import Annotated, Literal

from pydantic import Field

from airspace.closures import Closures
from airspace.network import Network
from airspace.performance import Wind
from airspace.separation import SeparationTable
from airspace.timetable import Trajectory
from protocols.codec import Message
from protocols.options import PlanOptions
from protocols.packed_trajectory import Change, PackedTrajectory
from protocols.sequencing import (
    Cuts,
    Price,
    Routes,
    RoutesRequest,
    SubproblemRequest,
    Trial,
    TrialRequest,
)


class Briefing(Message):
    """The airspace and the rules, the same for every agent."""

    network: Network
    separation: SeparationTable
    wind: Wind
    closures: Closures
    options: PlanOptions


class Conditions(Message):
    """The part of a briefing that changes while a service runs."""

    wind: Wind
    closures: Closures


class Mission(Message):
    """One flight in the network's own terms. Messages refer to it by its `number`."""

    number: int
    id: str
    origin: int
    destinations: list[int]
    category: int
    min_speed_mps: float
    max_speed_mps: float
    ready_s: float
    max_wait_s: float
    endurance_s: float = math.inf
    max_acceleration_mps2: float = math.inf
    priority: int = 0
    target_s: float | None = None
    early_cost: float = 0.0
    late_cost: float = 1.0
    passed: list[int] = Field([], description="Of a flight under way, the nodes before `origin`.")
    deadline_s: float = Field(math.inf, description="The latest arrival.")

    @property
    def airborne(self) -> bool:
        return self.max_wait_s == 0 or bool(self.passed)

    @property
    def entry(self) -> Trajectory:
        """What is reserved for an airborne flight until it has a route."""
        return Trajectory(self.number, self.category, [self.origin], [self.ready_s], True)

    def price(self, free_flow_s: float) -> Price:
        """`free_flow_s` is the time that the fastest route takes in empty airspace."""
        target_s = self.ready_s + free_flow_s if self.target_s is None else self.target_s
        return Price(target_s, self.early_cost, self.late_cost)


class QuoteRequest(Message):
    """How long would the flight take in empty airspace?"""

    type: Literal["quote"] = "quote"
    flight: int


class BidRequest(Message):
    """What is the flight's best plan, given everyone else's?"""

    type: Literal["bid"] = "bid"
    flight: int
    alone: bool = Field(False, description="Ignore all other traffic, to learn who is in the way.")
    outbid_s: float = Field(
        -math.inf, description="When its last bid, which no longer fits, arrived."
    )


class Quote(Message):
    type: Literal["quote"] = "quote"
    flight: int
    fastest_s: dict[int, float] = Field(description="By destination; only those it can reach.")
    distance_m: float = Field(description="Along the fastest route.")

    @property
    def free_flow_s(self) -> float:
        return min(self.fastest_s.values())


class Bid(Message):
    type: Literal["bid"] = "bid"
    trajectory: PackedTrajectory
    distance_m: float

    @property
    def arrival_s(self) -> float:
        return self.trajectory.times[-1]


RefusalCode = Literal[
    "no_route", "closed", "endurance", "acceleration", "no_slot", "time_limit", "interrupted"
]


class Refusal(Message):
    type: Literal["refusal"] = "refusal"
    code: RefusalCode
    reason: str


class DetourRequest(Message):
    """Would the flight have a slot without the limit on detours? The answer is a `Refusal`."""

    type: Literal["detour"] = "detour"
    flight: int
    refusal: Refusal


Question = Annotated[
    QuoteRequest | BidRequest | DetourRequest | TrialRequest | RoutesRequest | SubproblemRequest,
    Field(discriminator="type"),
]
Answer = Annotated[Quote | Bid | Refusal | Trial | Routes | Cuts, Field(discriminator="type")]


class Deltas(Message):
    """Numbered changes to the timetable."""

    version: int = Field(description="Of the timetable after the last of these changes.")
    changes: list[Change]
    whole: bool = Field(False, description="The changes are the whole timetable; start afresh.")


class Call(Message):
    """All that one actor is told and asked in one round. Handling it twice does no harm."""

    briefing: Briefing | None = None
    conditions: Conditions | None = None
    released: list[int] = Field([], description="Flights whose agents are no longer needed.")
    missions: list[Mission] = Field([], description="New ones, and any that have changed.")
    deltas: Deltas
    questions: list[Question]


class Reply(Message):
    answers: list[Answer] | None = Field(
        description="In the order asked. None when the actor has restarted and must be told all."
    )
