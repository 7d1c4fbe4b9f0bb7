"""The one true timetable. It checks what it is given, and numbers every change."""

from airspace.closures import Closures
from airspace.timetable import TOLERANCE_S, Timetable, Trajectory
from protocols.messages import Briefing, Deltas

_MIN_LOG = 2048


class ConflictError(RuntimeError):
    """An attempt to commit a trajectory that breaks separation."""


class Ledger:
    def __init__(self, briefing: Briefing) -> None:
        self.timetable = Timetable(briefing.network, briefing.separation, briefing.closures)
        self.version = 0
        self._behind = briefing.options.slots == "behind"
        self._log: list[Trajectory | int] = []
        self._checked: tuple[Trajectory, int] | None = None

    def planned(self, flight: int) -> Trajectory | None:
        trajectory = self.timetable.trajectories.get(flight)
        return None if trajectory is None or trajectory.entry_only else trajectory

    def fits(self, trajectory: Trajectory) -> bool:
        fits = self.timetable.fits(trajectory)
        if fits:
            self._checked = trajectory, self.version
        return fits

    def still_stands(self, trajectory: Trajectory, *, airborne: bool) -> bool:
        """Whether an earlier bid still fits and, where that is the rule, is still behind all."""
        if self._behind:
            nodes = self.timetable.network.nodes
            origin = nodes.name[trajectory.nodes[0]]
            for node, time in zip(trajectory.nodes, trajectory.times, strict=True):
                floor = self.timetable.behind_all(nodes.gate[node], trajectory.category)
                if time < floor - TOLERANCE_S and not (airborne and nodes.name[node] == origin):
                    return False
        return self.fits(trajectory)

    def commit(self, trajectory: Trajectory) -> None:
        """Enters a trajectory in place of its flight's earlier one. It must be clear of others."""
        if not self.commit_if_clear(trajectory):
            raise ConflictError(f"flight {trajectory.flight} does not fit the timetable")

    def commit_if_clear(self, trajectory: Trajectory) -> bool:
        if fits := self._checked == (trajectory, self.version) or self.fits(trajectory):
            self.impose(trajectory)
        return fits

    def impose(self, trajectory: Trajectory) -> None:
        """Enters a trajectory unchecked. It is for facts, such as where an aircraft has been."""
        self.timetable.add(trajectory)
        self._record(trajectory)

    def set_closures(self, closures: Closures) -> None:
        """What is already entered stays, even where it is now closed."""
        before = self.timetable
        self.timetable, self._checked = Timetable(before.network, before.separation, closures), None
        for trajectory in before.trajectories.values():
            self.timetable.add(trajectory)

    def lift(self, flight: int) -> Trajectory | None:
        trajectory = self.timetable.remove(flight)
        if trajectory is not None:
            self._record(flight)
        return trajectory

    def deltas_since(self, version: int | None) -> Deltas:
        """What brings a mirror at `version` up to date. None stands for an empty one."""
        if version is not None and (missing := self.version - version) <= len(self._log):
            return Deltas(version=self.version, changes=self._log[len(self._log) - missing :])
        everything = list(self.timetable.trajectories.values())
        return Deltas(version=self.version, changes=[*everything], whole=True)

    def _record(self, change: Trajectory | int) -> None:
        self.version += 1
        self._log.append(change)
        # A mirror that is further behind than the timetable is long does better with a whole copy.
        worth_keeping = max(_MIN_LOG, len(self.timetable.trajectories))
        if len(self._log) > 2 * worth_keeping:
            del self._log[:-worth_keeping]
