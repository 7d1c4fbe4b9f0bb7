"""The plan being improved: what it costs, which changes are allowed, and the best seen so far."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import cast

from airspace.timetable import EPSILON_S, Trajectory
from coordinator.desk import Desk
from coordinator.sequencing.fairness import Fairness
from protocols.sequencing import Price, Routes, RoutesRequest, Step, Trial, TrialRequest

Change = Mapping[int, Trajectory | None]

NOISE = 1e-5
"""A smaller gain is rounding."""


class Incumbent:
    """Moves are steered by `prices`; the best plan is judged by the objective itself.

    For `cost` the two agree. For `completion`, which most moves would leave unchanged, the price is
    each flight's lateness against a common deadline a little before the last arrival.
    """

    def __init__(self, desk: Desk, movable: Collection[int]) -> None:
        self.desk = desk
        self.movable = frozenset(movable)
        self.by_completion = desk.briefing.options.objective == "completion"
        self.true_prices = {
            flight: desk.missions[flight].price(quote.free_flow_s)
            for flight, quote in desk.quotes.items()
        }
        self.prices = self.true_prices
        self.arrivals_s = {
            flight: trajectory.times[-1]
            for flight in sorted(desk.quotes)
            if (trajectory := desk.ledger.planned(flight))
        }
        self.fairness = Fairness(desk, self.true_prices, self.arrivals_s)
        self.cost = sum(self.true_prices[f].of(time) for f, time in self.arrivals_s.items())
        self.best = self._score()
        self._undo: dict[int, Trajectory | None] = {}
        self._routes: dict[tuple[int, int, tuple[int, ...]], Routes] = {}

    @property
    def unplanned(self) -> list[int]:
        return sorted(self.movable - self.arrivals_s.keys())

    @property
    def best_value(self) -> float:
        return self.best[1]

    def price_now(self, flights: Iterable[int]) -> float:
        return sum(self.prices[f].of(self.arrivals_s[f]) for f in flights if f in self.arrivals_s)

    def soonest_s(self, flight: int) -> float:
        return self.desk.missions[flight].ready_s + self.desk.quotes[flight].free_flow_s

    def least_price(self, flight: int) -> float:
        price = self.prices[flight]
        return price.of(max(self.soonest_s(flight), price.target_s))

    def least_value(self) -> float:
        """The objective if no flight that is planned were in another's way."""
        if self.by_completion:
            return max(map(self.soonest_s, self.arrivals_s), default=0.0)
        return sum(map(self.least_price, self.arrivals_s))

    def aim_before(self, deadline_s: float) -> None:
        self.prices = dict.fromkeys(self.true_prices, Price(deadline_s, 0.0, 1.0))

    def routes(self, flights: Sequence[int], count: int) -> list[Routes]:
        """Each flight's present route, if it has one, and its `count` fastest."""
        planned = self.desk.ledger.planned
        keys = [(f, count, tuple(t.nodes) if (t := planned(f)) else ()) for f in flights]
        if len(self._routes) > 20_000:
            self._routes.clear()
        new = [key for key in keys if key not in self._routes]
        asked = [RoutesRequest(flight=f, count=count, also=list(now) or None) for f, _, now in new]
        answers = cast("list[Routes]", self.desk.dispatcher.ask(asked))
        self._routes.update(zip(new, answers, strict=True))
        return [self._routes[key] for key in keys]

    def trials(self, orders: Sequence[tuple[list[Step], float]]) -> list[dict[int, Trajectory]]:
        """Has agents try each list of steps within its budget. A failure comes back short."""
        asked = [TrialRequest(flight=s[0].flight, steps=s, budget=budget) for s, budget in orders]
        answers = cast("list[Trial]", self.desk.dispatcher.ask(asked))
        return [{t.flight: t for t in answer.trajectories} for answer in answers]

    def gain(self, change: Change) -> float:
        """Infinite if the change plans more flights, and minus infinity if fewer."""
        more = sum(
            (new is not None) - (flight in self.arrivals_s) for flight, new in change.items()
        )
        if more:
            return math.copysign(math.inf, more)
        after = sum(self.prices[flight].of(new.times[-1]) for flight, new in change.items() if new)
        return self.price_now(change) - after

    def offer(self, change: Change, least_gain: float = NOISE, *, retimed: bool = False) -> bool:
        """Commits the change if it gains enough, is fair and fits.

        `retimed` says that the times are a joint model's and not the agents' own. Each agent then
        has to confirm its arrival with a schedule of its own, which is also a smoother one.
        """
        desk = self.desk
        if not change or self.gain(change) < least_gain or not self.fairness.allows(change):
            return False
        before = {flight: desk.ledger.planned(flight) for flight in change}
        altered = {flight: new for flight, new in change.items() if new != before[flight]}
        before = {flight: before[flight] for flight in altered}
        for flight in altered:
            desk.ledger.lift(flight)
        fits = all(map(desk.ledger.commit_if_clear, filter(None, altered.values())))
        if not fits or (retimed and not self._confirm(altered)):
            desk.restore(before)
            return False
        self._undo = before | self._undo
        self._note(altered)
        if (score := self._score()) < self.best:
            self.best, self._undo = score, {}
        return True

    def return_to_best(self) -> None:
        self.desk.restore(self._undo)
        self._note(self._undo)
        self._undo = {}

    def _confirm(self, change: Change) -> bool:
        for joint in sorted(filter(None, change.values()), key=lambda t: t.times[-1]):
            flight, arrival_s = joint.flight, joint.times[-1]
            # The model leaves out the limit on acceleration, so such a flight needs its own times.
            essential = self.desk.missions[flight].max_acceleration_mps2 < math.inf
            if self.desk.out_of_time and not essential:
                continue
            step = Step(flight, Price(arrival_s, 0.0, 1.0), arrival_s - EPSILON_S, joint.nodes[-1])
            [own] = self.trials([([step], NOISE)])
            if own:
                self.desk.ledger.commit(own[flight])
            elif essential:
                return False
        return True

    def _note(self, flights: Iterable[int]) -> None:
        for flight in flights:
            price = self.true_prices[flight]
            if flight in self.arrivals_s:
                self.cost -= price.of(self.arrivals_s.pop(flight))
            if trajectory := self.desk.ledger.planned(flight):
                self.arrivals_s[flight] = trajectory.times[-1]
                self.cost += price.of(trajectory.times[-1])

    def _score(self) -> tuple[int, float, float]:
        cost = round(self.cost, 6)
        value = round(max(self.arrivals_s.values(), default=0.0), 6) if self.by_completion else cost
        return -len(self.arrivals_s), value, cost
