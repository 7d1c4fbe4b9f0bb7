"""A flight's progress strip: what was filed, what it was last told, and how far it has come."""

import math
from bisect import bisect_right
from dataclasses import dataclass, field

from airspace.timetable import EPSILON_S, Trajectory
from protocols.live import Body
from protocols.messages import Mission
from protocols.scenario import Flight
from protocols.tower import State

_JUST_NOW_S = 1e-5
"""A stop that is due at this very moment is not yet passed, whatever rounding does."""


@dataclass(slots=True)
class Strip:
    filed: Flight
    mission: Mission
    state: State = "unplanned"
    """Only a flight on the ground is `unplanned`. In the air it is under an `alert` instead."""
    version: int = 0
    free_flow_s: float = 0.0
    trajectory: Trajectory | None = None
    route: list[Body] = field(default_factory=list)
    """The stops as they were last published."""
    trouble: tuple[str, str] | None = None
    """The code and reason of an unplanned flight or an alert."""
    reported_s: float = -math.inf
    retimed: tuple[float, float] = (-math.inf, 0.0)
    """When it last changed speed within a leg, and the share of the leg flown by then."""

    @property
    def number(self) -> int:
        return self.mission.number

    @property
    def expected(self) -> Trajectory:
        """The trajectory of a flight that has been given one."""
        assert self.trajectory is not None
        return self.trajectory

    def history_s(self, now_s: float) -> float:
        """Up to this time nothing can be changed."""
        return max(now_s - _JUST_NOW_S, self.reported_s + EPSILON_S)

    def passed(self, now_s: float) -> int:
        """How many nodes of its trajectory lie behind it."""
        if self.trajectory is None or self.state == "unplanned":
            return 0
        return bisect_right(self.trajectory.times, self.history_s(now_s))

    def finished(self, now_s: float) -> bool:
        """Whether nothing of it lies ahead. A report can show that before it is marked landed."""
        passed = self.passed(now_s)
        return self.state == "landed" or (passed > 0 and passed == len(self.expected.nodes))

    def airborne(self, now_s: float) -> bool:
        return self.mission.airborne or self.passed(now_s) > 0

    def progress(self, now_s: float) -> tuple[float, float]:
        """For the leg under way: from when its speed can change, and the share flown by then."""
        k = self.passed(now_s)
        left_s, due_s = self.expected.times[k - 1 : k + 1]
        since_s, share = self.retimed if self.retimed[0] > left_s else (left_s, 0.0)
        from_s = max(now_s, since_s)
        if from_s >= due_s:
            return due_s, 1.0
        return from_s, share + (1 - share) * (from_s - since_s) / (due_s - since_s)
