"""Finds levels for given timings by backtracking, or else the few meetings that rule them out."""

from collections import Counter, defaultdict
from collections.abc import Callable
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from coordinator.flow.profiles import between, highest_profile, reachable
from protocols.flow.arrays import Ints
from protocols.flow.messages import Routes

_FIRST_FAILURES = 20
_FAILURES_TO_SHRINK = 100
_LEGS_TO_CHOOSE_FROM = 300


class Meeting(NamedTuple):
    """Two legs whose levels must differ by more than `gap`."""

    leg: int
    other_leg: int
    gap: int


class Verdict(NamedTuple):
    """With neither part, patience ended first."""

    masks: list[int] | None = None
    """By leg. Any profile within them keeps separation."""
    knot: list[Meeting] | None = None
    """Meetings that no levels can satisfy together."""


class _Guess(NamedTuple):
    leg: int
    other_levels: int
    start: int
    """The legs before this one, in order of trouble, were decided already."""
    depth: int


class Puzzle:
    """It remembers which legs have been hard and their last levels, to try those first."""

    def __init__(self, routes: Routes, stopped: Callable[[], bool]) -> None:
        self._routes, self._masks, self._stopped = routes, routes.mask.tolist(), stopped
        self._route: list[int] = routes.legs(np.arange(len(routes.origin)))[0].tolist()
        self._first: list[int] = routes.first_leg.tolist()
        self._steps = [tuple(steps.tolist()) for steps in np.split(routes.step, self._first[1:-1])]
        self._trouble, self._liked = [1] * len(self._masks), [0] * len(self._masks)
        self._rivals: dict[int, list[tuple[int, int, Meeting]]] = {}
        self._used: set[Meeting] = set()
        self._trail: list[tuple[int, int]] = []
        """Each leg that has been narrowed, with the mask that it had."""
        self.work = 0

    def solve(self, meetings: list[Meeting], failures: int) -> Verdict:
        """Starts again whenever a growing number of guesses have failed, up to `failures`."""
        self._rivals = defaultdict(list)
        rivals = self._rivals
        for meeting in meetings:
            rivals[meeting.leg].append((meeting.other_leg, meeting.gap, meeting))
            rivals[meeting.other_leg].append((meeting.leg, meeting.gap, meeting))
        patience = _FIRST_FAILURES
        while (verdict := self._backtrack(patience)) == Verdict() and patience < failures:
            patience *= 2
        return verdict

    def shrunk(self, knot: list[Meeting]) -> list[Meeting]:
        """Without the flights, and then the meetings, that it does not need."""
        routes = Counter(self._route[leg] for meeting in knot for leg in meeting[:2])
        for route in sorted(routes, key=routes.__getitem__):
            rest = [m for m in knot if route not in (self._route[m.leg], self._route[m.other_leg])]
            if len(rest) < len(knot) and not self._stopped():
                knot = self.solve(rest, _FAILURES_TO_SHRINK).knot or knot
        for meeting in list(knot):
            if meeting in knot and not self._stopped():
                rest = [other for other in knot if other != meeting]
                knot = self.solve(rest, _FAILURES_TO_SHRINK).knot or knot
        return knot

    def levels(self, masks: list[int], routes: Ints) -> Ints:
        """By leg, for these routes."""
        levels, simple = np.zeros(len(masks), np.int64), self._routes.simple_profiles
        for route in routes[routes >= 0].tolist():
            legs = slice(self._first[route], self._first[route + 1])
            profile = highest_profile(masks[legs], self._steps[route], simple)
            assert profile is not None
            levels[legs] = profile
        return levels

    def _backtrack(self, failures: int) -> Verdict:
        rivals, trouble, self._used = self._rivals, self._trouble, set()
        legs = sorted(rivals, key=lambda leg: -trouble[leg] * len(rivals[leg]))
        masks, changed, start, self._trail = self._masks.copy(), set(rivals), 0, []
        guesses: list[_Guess] = []
        while failures and not self._stopped():
            if self._narrow(masks, changed):
                unsure = (k for k in range(start, len(legs)) if masks[legs[k]].bit_count() > 1)
                if not (undecided := list(islice(unsure, _LEGS_TO_CHOOSE_FROM))):
                    return Verdict(masks=masks)
                self.work += undecided[-1] - start + 1
                leg, start = self._hardest(masks, [legs[k] for k in undecided]), undecided[0]
                mask = self._liked[leg] & masks[leg] or 1 << masks[leg].bit_length() - 1
                guesses.append(_Guess(leg, masks[leg] ^ mask, start, len(self._trail)))
                self._liked[leg] = mask
            elif guesses:
                failures -= 1
                leg, mask, start, depth = guesses.pop()
                while len(self._trail) > depth:
                    narrowed, before = self._trail.pop()
                    masks[narrowed] = before
            else:
                return Verdict(knot=sorted(self._used))
            self._trail.append((leg, masks[leg]))
            masks[leg], changed = mask, {leg}
        return Verdict()

    def _hardest(self, masks: list[int], legs: list[int]) -> int:
        rivals, trouble = self._rivals, self._trouble
        return min(legs, key=lambda leg: masks[leg].bit_count() / trouble[leg] / len(rivals[leg]))

    def _narrow(self, masks: list[int], changed: set[int]) -> bool:
        """Takes away the levels that the changed legs rule out. False if a leg has none left."""
        rivals, trail, simple = self._rivals, self._trail, self._routes.simple_profiles
        while changed:
            route = self._route[leg := changed.pop()]
            first, stop = self._first[route], self._first[route + 1]
            self.work += stop - first
            flyable = _flyable(tuple(masks[first:stop]), self._steps[route], simple)
            if flyable is None:
                self._trouble[leg] += 1
                return False
            for k, mask in enumerate(flyable, first):
                if mask != masks[k]:
                    trail.append((k, masks[k]))
                    masks[k] = mask
                    if k in rivals:
                        changed.add(k)
            low, high = (masks[leg] & -masks[leg]).bit_length() - 1, masks[leg].bit_length() - 1
            for other, gap, meeting in rivals[leg]:
                if denied := masks[other] & between(max(high - gap, 0), low + gap):
                    self._used.add(meeting)
                    trail.append((other, masks[other]))
                    masks[other] ^= denied
                    if not masks[other]:
                        self._trouble[leg] += 1
                        self._trouble[other] += 1
                        return False
                    changed.add(other)
        return True


@lru_cache(maxsize=1 << 15)
def _flyable(masks: tuple[int, ...], steps: tuple[int, ...], simple: bool) -> list[int] | None:
    return reachable(masks, steps) if highest_profile(masks, steps, simple) else None
