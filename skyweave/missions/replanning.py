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
_NOT_FOUND = Unflyable(code="not_found", reason="no tour was found in time")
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
        why = tour.unflyable or _NOT_FOUND
        if not airborne:
            return _grounded(sortie, why)
        if shorter := self._shortened(sortie, rest, why):
            return shorter
        if free := rest.broken_off(sortie.filed):
            if (tour := self._tour(free.mission)).stops:
                return _flying(sortie, free, tour)
            if shorter := self._shortened(sortie, free, tour.unflyable or why):
                return shorter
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

    def _shortened(self, sortie: Sortie, rest: Remainder, why: Unflyable) -> Sortie | None:
        """Without the targets at fault, or else straight home."""
        targets, at_fault = rest.mission.targets, why.targets
        for rounds_left in range(_GIVING_UP_ROUNDS, -1, -1):
            if not targets:
                break
            fewer = [target for target in targets if target.id not in at_fault]
            targets = fewer if rounds_left and len(fewer) < len(targets) else []
            tour = self._tour(rest.mission.model_copy(update={"targets": targets}))
            if tour.stops:
                skipped = [target.id for target in rest.mission.targets if target not in targets]
                told = {"skipped": skipped, "code": why.code, "reason": why.reason}
                return _changed(_flying(sortie, rest, tour), **told, hindered=True)
            at_fault = (tour.unflyable or why).targets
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
