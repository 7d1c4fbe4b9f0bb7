"""Improves a schedule by chains of moves: a flight takes a timing, and those in its way move on.

It changes timings and levels together, which the integer programmes can do only slowly.
"""

import math
import random

import numpy as np

from coordinator.flow.board import Board, Schedule
from coordinator.flow.levelling import find_levels
from coordinator.flow.profiles import highest_profile
from coordinator.flow.sky import Sky
from coordinator.flow.standing import Standing
from protocols.flow.messages import Timings

_HEATS = (10, 30, 100, 1000), (0.1, 0.18, 0.4, 0.9)
"""The first temperature, in typical costs, by the moves for each flight: a short run cannot win
back what a hot start loses."""
_COOLING = 0.25
_PUSHES = 10
_DRAWS = 3
_CHOICE = 0.6
"""How sharply a flight that pushes prefers its most promising offers."""
_RESCUES = 0.1
"""The share of moves that start from a flight that is left out, while there is one."""
_MOVES_TO_A_LOOK = 200

_Booking = tuple[int, list[int]]
"""An offer, and its levels."""


class Annealer:
    def __init__(self, board: Board, standing: Standing, offers: Timings, start: Schedule) -> None:
        """`offers` have each flight's most promising first, and include its timing in `start`."""
        self._board, self._standing, self._offers = board, standing, offers
        self._random = random.Random(int(board.random.integers(2**62)))
        self._sky, self._start = Sky(board, offers), start
        self._cost: list[float] = offers.cost.tolist()
        self._steps: list[int] = board.routes.step.tolist()
        self._promising: list[list[int]] = [[] for _ in board.flights]
        for offer, flight in enumerate(offers.flight.tolist()):
            self._promising[flight].append(offer)
        self._cheapest = [sorted(own, key=self._cost.__getitem__) for own in self._promising]
        present = np.flatnonzero(offers.labels == self._start.timings.labels[offers.flight])
        self._booked: list[_Booking | None] = []
        for offer in present[np.argsort(offers.flight[present])].tolist():
            self._booked.append((offer, self._start.levels[self._sky.legs(offer)].tolist()))
            self._sky.book(offer, self._start.levels[self._sky.legs(offer)].tolist())
        self._grounded: list[bool] = (offers.route < 0).tolist()
        self._left_out: set[int] = set(start.unplanned.tolist())
        self._before: dict[int, _Booking] = {}
        self._waiting: list[int] = []

    def run(self, moves: int) -> None:
        standing, draw = self._standing, self._random.random
        hot = self._board.request.typical_cost * float(
            np.interp(moves / len(self._booked), *_HEATS)
        )
        value = least = self._start.value
        for move in range(moves):
            if move % _MOVES_TO_A_LOOK == 0:
                if standing.done:
                    return
                standing.report("Annealing")
                heat = hot * _COOLING ** (move / moves)
            if len(self._left_out) > standing.fewest and draw() < _RESCUES:
                value += self._rescue()
            else:
                value += self._move(int(draw() * len(self._booked)), -heat * math.log(1 - draw()))
            if value < least - 1e-6:
                least = value
                standing.consider(self._schedule())

    def complete(self, moves: int) -> Schedule:
        """Only looks for room for the flights that are left out."""
        for _ in range(moves):
            if len(self._left_out) <= self._standing.fewest or self._board.stopped:
                break
            self._rescue()
        return self._schedule()

    def _rescue(self) -> float:
        """Where it merely leaves out another flight instead, that one may be easier to fit."""
        flight = self._random.choice(sorted(self._left_out))
        return self._move(flight, self._board.request.typical_cost)

    def _move(self, flight: int, allowed: float) -> float:
        """Returns the change in cost. A chain that would cost more than is allowed is undone."""
        self._before, self._waiting = {}, []
        self._oust(flight)
        change, pushes, cost = 0.0, _PUSHES, self._cost
        while self._waiting:
            flight = self._waiting.pop()
            had = cost[self._before[flight][0]]
            most = had + allowed - change
            offer = self._fit(flight, most, may_drop=not pushes) if pushes < _PUSHES else None
            if offer is None and pushes:
                offer, pushes = self._push(flight, most), pushes - 1
            if offer is None:
                self._undo()
                return 0.0
            change += cost[offer] - had
        for flight in self._before:
            booking = self._booked[flight]
            assert booking is not None
            if self._grounded[booking[0]]:
                self._left_out.add(flight)
            else:
                self._left_out.discard(flight)
        return change

    def _fit(self, flight: int, most: float, *, may_drop: bool) -> int | None:
        """Takes the cheapest offer that there is room for."""
        sky = self._sky
        for offer in self._cheapest[flight]:
            if self._cost[offer] > most or (self._grounded[offer] and not may_drop):
                break
            if sky.full_row(offer) is None:
                levels = self._profile(offer, sky.free_levels(offer))
                if levels is not None:
                    return self._book(flight, offer, levels)
        return None

    def _push(self, flight: int, most: float) -> int | None:
        """Takes a promising offer, and ousts flights until there is room for it."""
        sky, choice = self._sky, self._random.choice
        offers = [offer for offer in self._promising[flight] if self._cost[offer] <= most]
        for _ in range(min(_DRAWS, len(offers))):
            offer = offers.pop(int(self._random.expovariate(_CHOICE)) % len(offers))
            row = sky.full_row(offer)
            if row is None or any(holder not in self._before for holder in sky.holders(row)):
                break
        else:
            return None
        while (row := sky.full_row(offer)) is not None:
            if not (others := [f for f in sky.holders(row) if f not in self._before]):
                return None
            self._oust(choice(others))
        while True:
            rivals: list[list[int]] = []
            masks = sky.free_levels(offer, rivals)
            if (levels := self._profile(offer, masks)) is not None:
                return self._book(flight, offer, levels)
            blocked = [met for met, mask in zip(rivals, masks, strict=True) if not mask] or rivals
            if not (others := [f for met in blocked for f in met if f not in self._before]):
                return None
            self._oust(choice(others))

    def _profile(self, offer: int, masks: list[int]) -> list[int] | None:
        """The highest one, often below a ceiling drawn for one leg, so that levels vary."""
        if not masks:
            return []
        if not all(masks):
            return None
        legs, simple = self._sky.legs(offer), self._board.routes.simple_profiles
        steps = self._steps[legs[0] : legs[-1] + 1]
        if (levels := highest_profile(masks, steps, simple)) is None:
            return None
        k = int(self._random.random() * 1.5 * len(masks))
        if k < len(masks):
            masks[k] &= (2 << int(self._random.random() * levels[k])) - 1
            return highest_profile(masks, steps, simple) or levels
        return levels

    def _book(self, flight: int, offer: int, levels: list[int]) -> int | None:
        self._sky.book(offer, levels)
        self._booked[flight] = offer, levels
        return offer if self._sky.overloaded_row(offer) is None else None

    def _oust(self, flight: int) -> None:
        booking = self._booked[flight]
        assert booking is not None
        self._sky.lift(booking[0])
        self._before[flight], self._booked[flight] = booking, None
        self._waiting.append(flight)

    def _undo(self) -> None:
        for flight in self._before:
            if (booking := self._booked[flight]) is not None:
                self._sky.lift(booking[0])
        for flight, booking in self._before.items():
            self._sky.book(*booking)
            self._booked[flight] = booking

    def _schedule(self) -> Schedule:
        booked = [booking for booking in self._booked if booking is not None]
        levels = self._start.levels.copy()
        legs = [leg for offer, _ in booked for leg in self._sky.legs(offer)]
        levels[legs] = [level for _, profile in booked for level in profile]
        schedule = Schedule(self._offers.take(np.array([offer for offer, _ in booked])), levels)
        if self._board.separation is None:  # A new route has no levels yet.
            return find_levels(self._board, schedule, 0).schedule
        return schedule
