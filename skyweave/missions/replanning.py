"""Decides what a sortie is to fly from some moment on, as its traffic changes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from protocols.tours.mission import Mission
from protocols.tours.result import Tour, Unflyable
from protocols.tours.sortie import Sortie
from skyweave.missions.progress import Remainder, last_take_off_s, remainder
from skyweave.missions.sky import Sky
from skyweave.verifiers.mission.separation import check_separation

WORTHWHILE_S = 30.0
"""A tour that is still safe gives way only to one that saves this much flying, or its cost."""

_TOO_LATE = Unflyable(code="too_late", reason="its time to take off has passed")
_GIVING_UP_ROUNDS = 2


@dataclass(frozen=True)
class Replanner:
    solve: Callable[[Mission], Tour]
    sky: Sky
    others: Sequence[Sortie]

    def revised(self, sortie: Sortie, from_s: float, *, improve: bool = False) -> Sortie:
        """Nothing before `from_s` changes. The version rises only if something published does."""
        if sortie.stops and from_s >= sortie.stops[-1].arrive_s:
            return sortie
        result = self._revised(sortie, remainder(sortie, from_s), improve)
        # A reason holds figures that drift with the clock, which is no news.
        facts = {"state", "stops", "skipped", "code"}
        if sortie.version and result.model_dump(include=facts) == sortie.model_dump(include=facts):
            return sortie
        return result.model_copy(update={"version": sortie.version + 1})

    def _revised(self, sortie: Sortie, rest: Remainder, improve: bool) -> Sortie:
        loss = self._loss(rest) if rest.ahead else None
        if rest.ahead and loss is None:
            if sortie.state == "alert":
                sortie = _changed(sortie, state="planned", code=None, reason=None, hindered=True)
            return self._improved(sortie, rest) if improve and sortie.hindered else sortie
        airborne = rest.mission.underway is not None
        if not airborne and rest.mission.ready_s > last_take_off_s(sortie.filed):
            return _grounded(sortie, _TOO_LATE)
        tour = self._tour(rest.mission)
        if tour.stops:
            return _flying(sortie, rest, tour)
        why = tour.unflyable or Unflyable(code="unknown", reason="no tour was found in time")
        if not airborne:
            return _grounded(sortie, why)
        if shorter := self._shortened(rest, why):
            kept = {stop.target for stop in shorter.stops}
            skipped = [target.id for target in rest.mission.targets if target.id not in kept]
            flying = _flying(sortie, rest, shorter)
            return _changed(
                flying, skipped=skipped, code=why.code, reason=why.reason, hindered=True
            )
        reason = f"{loss}; and no tour avoids that, since {why.reason}"
        return _changed(sortie, state="alert", code="no_safe_tour", reason=reason)

    def _loss(self, rest: Remainder) -> str | None:
        among = self.sky.around(rest.mission, self.others, cautious=False)
        losses, _ = check_separation(rest.visits(), among)
        return losses[0].message if losses else None

    def _tour(self, mission: Mission) -> Tour:
        wary, bare = (self.sky.around(mission, self.others, cautious=c) for c in (True, False))
        tour = self.solve(wary)
        return tour if tour.stops or wary.traffic == bare.traffic else self.solve(bare)

    def _improved(self, sortie: Sortie, rest: Remainder) -> Sortie:
        mission = rest.mission
        tour = self.solve(self.sky.around(mission, self.others, cautious=True))
        if tour.cost is not None and (sortie.skipped or tour.cost <= rest.cost() - _gain(mission)):
            return _flying(sortie, rest, tour)
        return sortie

    def _shortened(self, rest: Remainder, why: Unflyable) -> Tour | None:
        """A tour without the targets at fault, or else straight home."""
        targets = rest.mission.targets
        for rounds_left in range(_GIVING_UP_ROUNDS, -1, -1):
            if not targets:
                break
            fewer = [target for target in targets if target.id not in why.targets]
            targets = fewer if rounds_left and len(fewer) < len(targets) else []
            tour = self._tour(rest.mission.model_copy(update={"targets": targets}))
            if tour.stops:
                return tour
            why = tour.unflyable or why
        return None


def _gain(mission: Mission) -> float:
    rate = 1.0 if mission.objective == "duration" else mission.flight_cost or mission.hold_cost
    return max(WORTHWHILE_S * rate, 1e-6)


def _changed(sortie: Sortie, **changes: Any) -> Sortie:
    return sortie.model_copy(update=changes)


def _grounded(sortie: Sortie, why: Unflyable) -> Sortie:
    return _changed(sortie, state="unplanned", stops=[], code=why.code, reason=why.reason)


def _flying(sortie: Sortie, rest: Remainder, tour: Tour) -> Sortie:
    free, cost = tour.traffic_free, tour.cost or 0.0
    return _changed(
        sortie,
        state="planned",
        stops=rest.joined(tour.stops),
        skipped=[],
        code=None,
        reason=None,
        hindered=free is None or cost >= free.cost + _gain(rest.mission),
    )
