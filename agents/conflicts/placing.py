"""Moves one aircraft at a time into a gap among the others, by trying many manoeuvres at once."""

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np

from airspace.arrays import Flags, Floats, Ints
from airspace.conflicts.cluster import Cluster
from airspace.conflicts.costs import multipliers
from airspace.conflicts.encounters import Encounters, Sides, Window
from airspace.conflicts.sky import Manoeuvres

_PLACES = 400
_DEEPEST = 0.5


class Placer:
    def __init__(self, cluster: Cluster, random: np.random.Generator) -> None:
        self._cluster, self._random = cluster, random
        self._own = cache(self._pairs_of)

    def kick(
        self, aircraft: int, change: Floats, window: Window, sides: Sides, *, elsewhere: bool
    ) -> None:
        """Sets its `sides` to those of a promising place, where the others need give little way."""
        own, pairs = self._own(aircraft)
        if not len(own):
            return
        spread = max(float(np.sqrt((change**2).sum(axis=1).mean())), 0.01)
        places = self._places(aircraft, _PLACES // 4, spread * self._random.uniform(1, 2.5))
        window = Window(window.start_s[own], window.end_s[own])
        kinds, rooms = _rooms(pairs, aircraft, change, window, places)
        room, side = rooms.max(axis=0), rooms.argmax(axis=0)
        stiffness = 2 ** self._random.uniform(0, 4)
        promise = (places**2).sum(axis=1) + stiffness * (np.minimum(room, 0) ** 2).sum(axis=0)
        if elsewhere:
            now = np.abs(kinds.normal - sides.normal[own]).argmin(axis=0)
            promise[(side == now[:, None])[window.open].all(axis=0)] = np.inf
        pick = promise.argmin()
        chosen = side[:, pick], np.arange(len(own))
        sides.normal[own], sides.least[own] = kinds.normal[chosen], kinds.least[chosen]

    def shake(self, moves: Manoeuvres, room: Floats, share: float, stiffness: float) -> None:
        """Moves a share of the aircraft, the worst placed first, as if conflicts were springs."""
        pairs, count, depth = self._cluster.pairs, len(self._cluster), np.minimum(room, 0) ** 2
        load = np.bincount(pairs.first, depth, count) + np.bincount(pairs.second, depth, count)
        worst = np.argsort(-load * self._random.random(count))[: math.ceil(share * count)]
        for aircraft in worst[load[worst] > 0].tolist():
            self._place(aircraft, moves, lambda depths: stiffness / 2 * (depths**2).sum(axis=0))

    def mended(self, start: Manoeuvres, lost: Flags, most: int) -> Manoeuvres:
        """Moves up to `most` aircraft out of their conflicts, and none into a new one."""
        pairs, moves = self._cluster.pairs, Manoeuvres(start.change.copy(), start.levels.copy())
        lost, troubled = lost.copy(), np.union1d(pairs.first[lost], pairs.second[lost])
        for aircraft in self._random.permutation(troubled)[:most].tolist():
            own, theirs = self._own(aircraft)
            if lost[own].any():
                weights = self._cluster.penalty * np.where(theirs.in_conflict, 1, len(own) + 1)
                lost[own] = self._place(aircraft, moves, partial(_counted, weights))
        return moves

    def _place(self, aircraft: int, moves: Manoeuvres, harm: Callable[[Floats], Floats]) -> Flags:
        """Gives it the manoeuvre of least cost plus harm. Returns which of its pairs are lost."""
        cluster, (own, pairs) = self._cluster, self._own(aircraft)
        costs = cluster.costs.take(aircraft)
        places = self._places(
            aircraft, _PLACES, self._random.choice([0.02, 0.08, 0.25], (_PLACES, 1))
        )
        places[0], places[1] = moves.change[aircraft], 0.0
        prices, best = costs.convex(places).sum(axis=1), None
        choices = cluster.level_choices[aircraft]
        for level in choices:
            if best is not None and best[0] <= choices[level]:
                break
            moves.levels[aircraft] = level
            window = cluster.window_of(own, moves.levels[pairs.first], moves.levels[pairs.second])
            room = _rooms(pairs, aircraft, moves.change, window, places)[1].max(axis=0)
            depths = np.where(room < -1e-12, np.minimum(-room, _DEEPEST), 0.0)
            scores = choices[level] + prices + harm(depths)
            pick = scores.argmin()
            if best is None or scores[pick] < best[0]:
                best = scores[pick], level, places[pick], depths[:, pick] > 0
        assert best is not None
        _, moves.levels[aircraft], moves.change[aircraft], lost = best
        return np.asarray(lost)

    def _pairs_of(self, aircraft: int) -> tuple[Ints, Encounters]:
        pairs = self._cluster.pairs
        own = np.flatnonzero((pairs.first == aircraft) | (pairs.second == aircraft))
        return own, pairs.take(own)

    def _places(self, aircraft: int, count: int, spread: float | Floats) -> Floats:
        costs = self._cluster.costs
        drawn = self._random.standard_normal((count, 2)) * spread
        return np.asarray(np.clip(drawn, costs.lower[aircraft], costs.upper[aircraft]))


def _counted(weights: Floats, depths: Floats) -> Floats:
    return np.asarray(weights @ (depths > 0))


def _rooms(
    pairs: Encounters, aircraft: int, change: Floats, window: Window, places: Floats
) -> tuple[Sides, Floats]:
    """The half-planes of its pairs, and the room inside each: by kind, pair and place."""
    sides, room = pairs.sides(pairs.drift(change), window)
    velocity = np.where(pairs.first == aircraft, -pairs.first_velocity, pairs.second_velocity)
    gain = sides.normal.conj() * velocity
    step = multipliers(places) - multipliers(change[aircraft])
    factors = np.stack([gain.real, -gain.imag, np.where(window.open, room, 1e3)], axis=-1)
    return sides, factors @ np.stack([step.real, step.imag, np.ones(len(step))])
