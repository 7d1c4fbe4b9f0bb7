"""What the front door and the coordinator say to each other about one batch job."""

from protocols.codec import Message
from protocols.messages import Briefing, Mission, Refusal
from protocols.packed_trajectory import PackedTrajectory
from protocols.plan import BoundStep


class Progress(Message):
    stage: str
    done: int = 0
    total: int | None = None
    best: float | None = None
    bound: float | None = None


class PlanRequest(Message):
    briefing: Briefing
    missions: list[Mission]
    time_limit_s: float | None = None


class Proof(Message):
    bound: float
    optimal: bool
    every_route: bool
    """The bound also holds for routes beyond the detour limit."""
    steps: list[BoundStep]


class PlanOutcome(Message):
    trajectories: list[PackedTrajectory]
    free_flow_s: dict[int, float]
    refusals: dict[int, Refusal]
    proof: Proof | None = None
