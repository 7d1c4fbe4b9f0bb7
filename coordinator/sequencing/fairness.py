"""What an improvement may not take from anyone, measured against the plan that it started from."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from airspace.timetable import Trajectory
from coordinator.desk import Desk
from protocols.sequencing import Price


class Fairness:
    def __init__(
        self, desk: Desk, prices: Mapping[int, Price], arrivals_s: dict[int, float]
    ) -> None:
        """`arrivals_s` is shared, and follows the plan as it changes."""
        self._prices, self._arrivals_s = prices, arrivals_s
        self._missions = desk.missions
        self.max_shift = desk.briefing.options.max_shift
        self.queues = _queues(desk)
        """The flights that compete for the same destinations."""
        self.queue_of = {flight: k for k, queue in enumerate(self.queues) for flight in queue}
        self.places: dict[int, int] = {}
        """Each flight's first place in its queue."""
        for queue in self.queues:
            ranked = self._in_order((f for f in queue if f in arrivals_s), arrivals_s)
            self.places.update((flight, place) for place, flight in enumerate(ranked))
        self.caps: list[tuple[frozenset[int], float]] = []
        """For each priority but the lowest: the flights of that or more, and their total cost."""
        for priority in sorted({desk.missions[flight].priority for flight in prices})[1:]:
            flights = [
                flight for flight in arrivals_s if desk.missions[flight].priority >= priority
            ]
            self.caps.append(
                (frozenset(flights), sum(prices[f].of(arrivals_s[f]) for f in flights))
            )

    def rank(self, flight: int) -> int:
        """How many of the caps protect the flight."""
        return sum(flight in flights for flights, _ in self.caps)

    def allows(self, change: Mapping[int, Trajectory | None]) -> bool:
        if not self.caps and self.max_shift is None:
            return True
        after = self._arrivals_s | {f: new.times[-1] for f, new in change.items() if new}
        for flight, new in change.items():
            if new is None and flight in after:
                if self.rank(flight) or self.max_shift is not None:
                    return False
                del after[flight]
        for flights, cap in self.caps:
            if sum(self._prices[flight].of(after[flight]) for flight in flights) > cap + 1e-3:
                return False
        if self.max_shift is not None:
            for k in {self.queue_of[flight] for flight in change}:
                placed = self.places.keys() & self.queues[k]
                for place, flight in enumerate(self._in_order(placed, after)):
                    if abs(place - self.places[flight]) > self.max_shift:
                        return False
        return True

    def _in_order(self, flights: Iterable[int], arrivals_s: Mapping[int, float]) -> list[int]:
        """Flights that arrive together are ranked by id, as in the plan's `sequence`."""
        return sorted(flights, key=lambda flight: (arrivals_s[flight], self._missions[flight].id))


def _queues(desk: Desk) -> list[list[int]]:
    """Destinations are one queue wherever a flight could use either."""
    joined: dict[int, int] = {}

    def root(goal: int) -> int:
        while (parent := joined.setdefault(goal, goal)) != goal:
            goal = parent
        return goal

    for quote in desk.quotes.values():
        first, *others = quote.fastest_s
        for goal in others:
            joined[root(goal)] = root(first)
    queues = defaultdict(list)
    for flight, quote in sorted(desk.quotes.items()):
        queues[root(next(iter(quote.fastest_s)))].append(flight)
    return list(queues.values())
