"""A last try for a flight that a batch plan has no slot for: by shuffling, then by priority."""

from airspace.timetable import CLOSED
from coordinator.desk import Desk
from coordinator.sequencing.shuffle import Shuffle
from protocols.messages import Refusal


class Repair:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._shuffle = Shuffle(desk)
        self._lowest_priority = min((m.priority for m in desk.missions.values()), default=0)

    def plan_or_refuse(self, flight: int, refusal: Refusal) -> None:
        """Either commits the flight, with all that were planned still planned, or refuses it."""
        desk = self._desk
        if refusal.code != "no_slot" or not (
            self._shuffle.make_room(flight) or self._outrank(flight)
        ):
            desk.ledger.lift(flight)
            desk.refusals[flight] = refusal

    def _outrank(self, flight: int) -> bool:
        """As a last resort, a flight takes the reserved entries of flights of lower priority."""
        desk = self._desk
        priority, trajectories = desk.missions[flight].priority, desk.ledger.timetable.trajectories
        if priority == self._lowest_priority or (ideal := self._shuffle.ideal(flight)) is None:
            return False
        lower = sorted(
            other
            for other in set(desk.ledger.timetable.obstacles(ideal)) - {CLOSED}
            if trajectories[other].entry_only and desk.missions[other].priority < priority
        )
        for other in lower:
            desk.ledger.lift(other)
        planned = bool(lower) and (self._shuffle.place(flight) or self._shuffle.make_room(flight))
        for other in lower:
            desk.reserve_entry(other)
        return planned
