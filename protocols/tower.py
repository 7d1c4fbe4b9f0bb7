"""What a live service's gateway and its coordinator say to each other.

The coordinator keeps nothing on disk. With its answers it returns what the gateway must write, and
a new coordinator is given that back.
"""

from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from airspace.timetable import Trajectory
from protocols.codec import Message
from protocols.live import Body, Change, Snapshot
from protocols.messages import Briefing, Mission
from protocols.scenario import Closure, Wind

State = Literal["planned", "unplanned", "alert", "landed", "cancelled", "expired"]


class Tick(Message):
    """The wall clock has moved. Unlike `advance`, that is no change to publish."""

    type: Literal["tick"]
    to_s: float


class Borrow(Message):
    """Asks for a `WorkingCopy`, in which flights that start after the horizon may be moved."""

    type: Literal["borrow"]
    horizon_s: float


class WorkingCopy(Message):
    """The timetable at one moment, to be improved elsewhere."""

    now_s: float
    briefing: Briefing
    missions: list[Mission] = Field(description="Of the flights that may be moved.")
    free_flow_s: dict[int, float]
    versions: dict[int, int]
    trajectories: list[Trajectory] = Field(description="Of every flight, movable or not.")


class Offer(Message):
    """New trajectories, to be taken all together or not at all."""

    type: Literal["offer"]
    horizon_s: float
    trajectories: list[Trajectory]
    versions: dict[int, int] = Field(description="As the working copy gave them.")


Command = Annotated[Change | Snapshot | Tick | Borrow | Offer, Field(discriminator="type")]


class Batch(Message):
    commands: list[Command]


class Situation(Message):
    wind: Wind | None
    closures: list[Closure]


class Row(NamedTuple):
    """One flight as the journal keeps it."""

    number: int
    id: str
    state: State
    needed_until_s: float
    """After this a new coordinator has no use for the row."""
    record: str | None
    """None where only the state has changed."""


class Recovery(Message):
    """All that a new coordinator needs."""

    now_s: float
    next_number: int
    situation: Situation
    landings: dict[str, int] = Field(description="How many have landed at each destination.")
    rows: list[Row]


class Results(Message):
    """The reply to each command in a batch, and what the batch changed."""

    replies: list[Body]
    events: list[Body] = Field(description="A snapshot's `seq` counts those that came before it.")
    now_s: float
    rows: list[Row] = []
    situation: Situation | None = None
    landings: dict[str, int] = {}
    counts: dict[str, int] = Field({}, description="The flights in memory, by state.")
