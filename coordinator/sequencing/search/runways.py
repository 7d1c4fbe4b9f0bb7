"""Reorders a run of arrivals as if only their runways mattered, and has the agents fly it."""

import math
import random
from collections.abc import Iterator
from functools import partial

from airspace.closures import Span
from airspace.timetable import Trajectory
from coordinator.sequencing.incumbent import NOISE, Incumbent
from coordinator.sequencing.search.landing import Landings, Lanes, anneal
from coordinator.sequencing.search.queueing import best_queue
from protocols.sequencing import Price, Routes, Step

_RUN_SIZES = (40, 16, 24, 12, 32)
_MOVES_PER_FLIGHT = (12, 40, 80, 150)
"""By sweep: the first is quick, so that a short time limit still reaches every flight."""
_REALISATIONS = 8
_PRIORITY_WEIGHT = 10.0


class RunwayMoves:
    def __init__(self, incumbent: Incumbent, rng: random.Random) -> None:
        self._incumbent, self._rng = incumbent, rng
        self._runs = self._sweeps()

    def attempt(self) -> float:
        incumbent = self._incumbent
        flights, effort = next(self._runs)
        if len(flights) < 2:
            return 50.0
        left_out = self._left_out(flights)
        if left_out is not None:
            flights = [flights[0], left_out, *flights[1:]]
        elif incumbent.price_now(flights) <= sum(map(incumbent.least_price, flights)) + NOISE:
            return 0.0
        goals = sorted({goal for f in flights for goal in incumbent.desk.quotes[f].fastest_s})
        landings, lanes = self._landings(flights, goals)
        places, limit = self._places(flights), incumbent.fairness.max_shift
        queued, work = None, 0.0
        timely = any(price.early for price in landings.prices)
        if left_out is not None or not timely:
            queued, states = best_queue(landings, places, math.inf if limit is None else limit)
            work = 0.008 * states
        moves = effort * len(flights) // (1 if queued is None or timely else 8)
        if left_out is not None and queued is None:
            return work
        fair = None if limit is None else partial(_within_shift, landings, places, limit)
        cost, lanes = anneal(landings, queued or lanes, self._rng, moves, fair)
        work += moves * (0.008 + 0.0006 * len(flights))
        now_s = (incumbent.arrivals_s.get(flight, math.inf) for flight in flights)
        now = math.inf if left_out is not None else sum(map(Price.of, landings.prices, now_s))
        work += 0.01 * sum(
            len(t.nodes) ** 1.5 for t in map(incumbent.desk.ledger.planned, flights) if t
        )
        if cost < now - 10 * NOISE:
            slots = sorted(
                (time, flights[k], goals[runway])
                for runway, order in enumerate(lanes)
                for k, time in zip(order, landings.times(runway, order), strict=True)
            )
            steps = [Step(f, incumbent.prices[f], time, goal) for time, f, goal in slots]
            work += self._realise(steps)
        return work

    def _left_out(self, run: list[int]) -> int | None:
        """Half the time, an unplanned flight that would land among these, to be fitted in."""
        incumbent, queue_of = self._incumbent, self._incumbent.fairness.queue_of
        first_s, last_s = incumbent.soonest_s(run[0]), incumbent.arrivals_s[run[-1]]
        among = [
            flight
            for flight in incumbent.unplanned
            if queue_of[flight] == queue_of[run[0]]
            and first_s <= incumbent.soonest_s(flight) <= last_s
        ]
        return self._rng.choice(among) if among and self._rng.random() < 0.5 else None

    def _realise(self, steps: list[Step]) -> float:
        """Whoever misses its slot, for want of room on the way, chooses first next time."""
        incumbent, work = self._incumbent, 0.0
        flights = {step.flight for step in steps}
        budget = (
            incumbent.price_now(flights) if flights <= incumbent.arrivals_s.keys() else math.inf
        )
        for _ in range(_REALISATIONS):
            [change] = incumbent.trials([(steps, budget)])
            work += sum(0.3 + 0.03 * len(trajectory.nodes) for trajectory in change.values())
            if len(change) == len(steps):
                incumbent.offer(change)
            missed = next((step for step in steps if _misses(step, change)), None)
            if missed is None or missed is steps[0] or incumbent.desk.out_of_time:
                break
            steps = [missed, *(step for step in steps if step is not missed)]
        return work

    def _sweeps(self) -> Iterator[tuple[list[int], int]]:
        """Overlapping runs from the first arrival to the last, over and over."""
        incumbent, sweep = self._incumbent, 0
        while True:
            size = _RUN_SIZES[sweep % len(_RUN_SIZES)]
            effort = _MOVES_PER_FLIGHT[min(sweep, len(_MOVES_PER_FLIGHT) - 1)]
            for queue in incumbent.fairness.queues:
                if len(queue) < 2:
                    continue
                first = -self._rng.randrange(size // 2) if len(queue) > size else 0
                for start in range(first, max(len(queue) - size // 2, 1), size * 2 // 3):
                    movable = [
                        f for f in queue if f in incumbent.arrivals_s and f in incumbent.movable
                    ]
                    movable.sort(key=incumbent.arrivals_s.__getitem__)
                    yield movable[max(start, 0) : max(start, 0) + size], effort
                    if len(queue) <= size:
                        break
            yield [], 0
            sweep += 1

    def _landings(self, flights: list[int], goals: list[int]) -> tuple[Landings, Lanes]:
        incumbent, desk = self._incumbent, self._incumbent.desk
        table, timetable = desk.briefing.separation.seconds, desk.ledger.timetable
        kinds = [desk.missions[flight].category for flight in flights]
        routes = incumbent.routes(flights, max(2, len(goals)))
        lanes: Lanes = [[] for _ in goals]
        for k, flight in enumerate(flights):
            if planned := timetable.trajectories.get(flight):
                lanes[goals.index(planned.nodes[-1])].append(k)
        prices = []
        for flight in flights:
            price, weight = (
                incumbent.prices[flight],
                _PRIORITY_WEIGHT ** min(incumbent.fairness.rank(flight), 4),
            )
            prices.append(Price(price.target_s, weight * price.early, weight * price.late))
        windows = [self._windows(flights, routes, goal) for goal in goals]
        return Landings(prices, windows, [[table[a][b] for b in kinds] for a in kinds]), lanes

    def _windows(self, flights: list[int], routes: list[Routes], goal: int) -> list[Span | None]:
        """When each flight can land there, between the traffic before the run and after it."""
        incumbent, desk = self._incumbent, self._incumbent.desk
        table, timetable = desk.briefing.separation, desk.ledger.timetable
        gate = timetable.network.nodes.gate[goal]
        start_s, end_s = incumbent.arrivals_s[flights[0]], incumbent.arrivals_s[flights[-1]]
        inside = set(flights)
        before: list[tuple[float, int]] = []
        after: list[tuple[float, int]] = []
        for time, other in zip(timetable.times[gate], timetable.flights[gate], strict=True):
            if other not in inside and timetable.trajectories[other].nodes[-1] == goal:
                if time <= start_s:
                    before.append((time, timetable.trajectories[other].category))
                elif time >= end_s and len(after) < 8:
                    after.append((time, timetable.trajectories[other].category))
        windows: list[Span | None] = []
        for flight, answer in zip(flights, routes, strict=True):
            mission, fastest_s = desk.missions[flight], desk.quotes[flight].fastest_s.get(goal)
            slowest_s = [sum(r.longest_s) for r in answer.routes if r.nodes[-1] == goal]
            if fastest_s is None:
                windows.append(None)
                continue
            last_s = (
                mission.ready_s
                + mission.max_wait_s
                + min(max([fastest_s, *slowest_s]), mission.endurance_s)
            )
            kind, seconds = mission.category, table.seconds
            first_s = max(
                [mission.ready_s + fastest_s] + [t + seconds[c][kind] for t, c in before[-8:]]
            )
            last_s = min([last_s, mission.deadline_s] + [t - seconds[kind][c] for t, c in after])
            windows.append((first_s, last_s + 1e-5))
        return windows

    def _places(self, flights: list[int]) -> list[float]:
        """Where each flight began in its queue, counted from this run's start; NaN if nowhere."""
        fairness, arrivals_s = self._incumbent.fairness, self._incumbent.arrivals_s
        others = (fairness.places.keys() & fairness.queues[fairness.queue_of[flights[0]]]) - set(
            flights
        )
        ahead = sum(
            arrivals_s[flight] <= arrivals_s[flights[0]] for flight in others & arrivals_s.keys()
        )
        return [fairness.places.get(flight, math.nan) - ahead for flight in flights]


def _within_shift(landings: Landings, places: list[float], limit: int, lanes: Lanes) -> bool:
    order = lanes[0]
    if len(lanes) > 1:
        timed = (zip(landings.times(r, lane), lane, strict=True) for r, lane in enumerate(lanes))
        order = [flight for _, flight in sorted(pair for lane in timed for pair in lane)]
    return not any(abs(place - places[flight]) > limit for place, flight in enumerate(order))


def _misses(step: Step, change: dict[int, Trajectory]) -> bool:
    flown = change.get(step.flight)
    return flown is None or flown.times[-1] > (step.arrive_from_s or 0.0) + 1e-3
