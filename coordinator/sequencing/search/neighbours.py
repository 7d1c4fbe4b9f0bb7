"""Lifts a costly flight with some of those in its way, and has them planned in another order."""

import math
import random
from itertools import accumulate

from airspace.timetable import CLOSED, Trajectory
from coordinator.sequencing.incumbent import Incumbent
from protocols.messages import Bid
from protocols.sequencing import Step

_TRIALS_A_ROUND = 8
_WORK_PER_NODE = 0.05
_WARMTH = 0.04
"""A loss of about this share of the mean price is taken, to get out of local optima."""


class NeighbourMoves:
    def __init__(self, incumbent: Incumbent, rng: random.Random) -> None:
        self._incumbent, self._rng = incumbent, rng
        self._flights = sorted(incumbent.movable)
        self._ideals: dict[int, Trajectory | None] = {}

    def attempt(self) -> float:
        incumbent, rng = self._incumbent, self._rng
        pool = self._flights if len(self._flights) <= 300 else rng.sample(self._flights, 300)
        excess = [incumbent.price_now([f]) - incumbent.least_price(f) for f in pool]
        mean = max(sum(excess) / len(excess), 1e-3)
        weights = [
            math.sqrt(e + 0.02 * mean)
            if e >= -1e-6 and f in incumbent.arrivals_s
            else 3 * math.sqrt(mean)
            for f, e in zip(pool, excess, strict=True)
        ]
        seeds = rng.choices(pool, cum_weights=list(accumulate(weights)), k=_TRIALS_A_ROUND)
        self._learn_ideals(seeds)
        orders = [self._order(seed) for seed in dict.fromkeys(seeds)]
        losses = [-_WARMTH * mean * math.log(1 - rng.random()) for _ in orders]
        asked = [
            ([Step(f, incumbent.prices[f]) for f in order], self._budget(order) + loss)
            for order, loss in zip(orders, losses, strict=True)
        ]
        for change, order, loss in zip(incumbent.trials(asked), orders, losses, strict=True):
            if len(change) == len(order):
                incumbent.offer(change, -loss)
            elif not change.keys() <= incumbent.arrivals_s.keys():
                # One flight takes another's place, which may leave room for a third.
                incumbent.offer({flight: change.get(flight) for flight in order}, -loss)
        lengths = [
            len(ideal.nodes) if (ideal := self._ideals[seed]) else 0
            for seed in dict.fromkeys(seeds)
        ]
        return sum(
            len(o) * (0.3 + _WORK_PER_NODE * n) for o, n in zip(orders, lengths, strict=True)
        )

    def _budget(self, order: list[int]) -> float:
        planned = self._incumbent.arrivals_s
        return self._incumbent.price_now(order) if all(f in planned for f in order) else math.inf

    def _learn_ideals(self, flights: list[int]) -> None:
        new = sorted(set(flights) - self._ideals.keys())
        for flight, answer in zip(new, self._incumbent.desk.bids(new, alone=True), strict=True):
            self._ideals[flight] = answer.trajectory if isinstance(answer, Bid) else None

    def _order(self, seed: int) -> list[int]:
        """The seed and then those who stop it from leaving, or arriving, somewhat sooner."""
        incumbent, rng = self._incumbent, self._rng
        timetable = incumbent.desk.ledger.timetable
        wish = self._wish(seed)
        if wish is None:
            return [seed]
        blockers = sorted(set(timetable.obstacles(wish)) & incumbent.movable - {CLOSED})
        rng.shuffle(blockers)
        size = rng.choice((1, 2, 2, 3, 3, 4, 6))
        others = blockers[:size]
        reach_s = 2 * timetable.separation.spacings[wish.category].widest_s
        for _ in range(size - len(others)):
            # Their own neighbours must often give way too.
            near = timetable.trajectories.get(rng.choice([seed, *others]), wish)
            k = rng.choice((0, -1, rng.randrange(len(near.nodes))))
            gate = timetable.network.nodes.gate[near.nodes[k]]
            around = timetable.passing(gate, near.times[k] - reach_s, near.times[k] + reach_s)
            fresh = [f for f in around if f in incumbent.movable and f != seed and f not in others]
            others += rng.sample(sorted(set(fresh)), min(1, len(fresh)))
        order = [seed, *others]
        if rng.random() < 0.3:
            rng.shuffle(order)
        return order

    def _wish(self, flight: int) -> Trajectory | None:
        ideal, now = self._ideals[flight], self._incumbent.desk.ledger.planned(flight)
        if ideal is None:
            return None
        if now is None:
            wait_s = self._incumbent.desk.missions[flight].max_wait_s * self._rng.random() ** 2
            return ideal._replace(times=[time + wait_s for time in ideal.times])
        delay_s = (now.times[-1] - ideal.times[-1]) * self._rng.random()
        if self._rng.random() < 0.3:
            return now._replace(times=[time - delay_s for time in now.times])
        return ideal._replace(times=[time + delay_s for time in ideal.times])
