"""Makes room for a flight that has no slot: lift what blocks it, plan it, plan them again."""

from collections import Counter
from collections.abc import Callable, Iterable

from airspace.timetable import CLOSED, Trajectory
from coordinator.desk import Desk
from protocols.messages import Bid

AIRBORNE_BIDS = 400
"""The most searches spent on one airborne flight."""
WAITING_BIDS = 40
"""The most spent on one that can wait."""
RESERVE_BIDS = 8000
"""What failed repairs may spend in all. Past saturation they would otherwise take all the time."""
LEAST_BIDS = 12
"""What an airborne flight still gets when the reserve is spent."""

Choose = Callable[[int, set[int]], Iterable[int]]
"""From a flight that is stuck and those found in its way, to those that are to be lifted."""


def _all_found(_: int, found: set[int]) -> set[int]:
    return found


class Shuffle:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._reserve = RESERVE_BIDS
        self._spent = 0

    def make_room(self, flight: int, choose: Choose = _all_found) -> bool:
        """Commits the flight with all that were planned still planned, or changes nothing.

        Whoever is left without a slot goes first next time, and has its own blockers lifted.
        """
        desk = self._desk
        if desk.missions[flight].airborne:
            allowed = max(LEAST_BIDS, min(AIRBORNE_BIDS, self._reserve))
        else:
            allowed = min(WAITING_BIDS, self._reserve - RESERVE_BIDS * 7 // 8)
        before = {flight: desk.ledger.timetable.trajectories.get(flight)}
        order: list[int] = []
        failures: Counter[int] = Counter()
        stuck: int | None = flight
        self._spent = 0
        while stuck is not None and self._spent < allowed and not desk.out_of_time:
            found = choose(stuck, self._blockers(stuck, failures[stuck]))
            blockers = [f for f in sorted(found) if f not in before]
            failures[stuck] += 1
            if not blockers and (order[:1] or [flight]) == [stuck] and failures[stuck] > 3:
                break
            before.update((other, desk.ledger.planned(other)) for other in blockers)
            rest = [other for other in order if other != stuck]
            order = [stuck, *rest, *sorted(blockers, key=self._arrival_s)]
            stuck = self._replan(order)
        if stuck is not None:
            desk.restore(before)
            self._reserve -= self._spent
        return stuck is None

    def _arrival_s(self, flight: int) -> float:
        return self._desk.ledger.timetable.trajectories[flight].times[-1]

    def _blockers(self, flight: int, failures: int) -> set[int]:
        """The planned flights in the way of its best plan, and further around it each time."""
        ideal = self.ideal(flight)
        if ideal is None:
            return set()
        ledger, timetable = self._desk.ledger, self._desk.ledger.timetable
        found = set(timetable.obstacles(ideal)) - {CLOSED}
        if failures:
            reach_s = (failures + 1) * timetable.separation.spacings[ideal.category].widest_s
            for node, time in zip(ideal.nodes, ideal.times, strict=True):
                gate = timetable.network.nodes.gate[node]
                found.update(timetable.passing(gate, time - reach_s / 2, time + reach_s))
        return set(filter(ledger.planned, found))

    def ideal(self, flight: int) -> Trajectory | None:
        self._spent += 1
        [answer] = self._desk.bids([flight], alone=True)
        return answer.trajectory if isinstance(answer, Bid) else None

    def _replan(self, order: list[int]) -> int | None:
        """Plans the flights in order, and returns the first that finds no slot."""
        desk = self._desk
        for flight in order:
            if desk.ledger.planned(flight):
                desk.unplan(flight)
        return next((flight for flight in order if not self.place(flight)), None)

    def place(self, flight: int) -> bool:
        self._spent += 1
        [answer] = self._desk.bids([flight])
        if isinstance(answer, Bid):
            self._desk.ledger.commit(answer.trajectory)
        return isinstance(answer, Bid)
