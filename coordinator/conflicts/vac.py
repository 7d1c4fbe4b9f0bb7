"""The velocity and altitude changes (VAC) model, as a mixed-integer programme.

Without turns every side is linear in the speeds. Pairs, narrower chords and tangents to a squared
cost are added as the optimum shows the need, so each solve is of a relaxation and gives a bound.
"""

import math
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from airspace.arrays import Floats
from airspace.conflicts.costs import SPEED
from airspace.conflicts.encounters import Way, Window, reachable, ways_round
from airspace.conflicts.mixed import MixedProgramme
from airspace.conflicts.sky import Manoeuvres
from coordinator.conflicts.standing import GAP, Standing, Work
from protocols.conflicts.messages import Moves, Settle

_PERCENT = 100.0
"""Speed changes and rows are in per cent, to keep them clear of the solver's tolerances."""


class VacMaster:
    def __init__(self, standing: Standing, remaining_s: Callable[[], float]) -> None:
        self._standing, self._cluster = standing, standing.cluster
        self._model = MixedProgramme(remaining_s)
        self._scale = 100 / max(standing.best.cost, 1e-4 * self._cluster.penalty)
        self._squares: list[tuple[int, int, float]] = []
        self._speeds = [self._add_speed(k) for k in range(len(self._cluster))]
        self._levels = [self._add_levels(options) for options in self._cluster.level_choices]
        self._ways: dict[int, dict[Way, int]] = {}
        self._split: set[Way] = set()
        self._waivers: dict[int, int] = {}
        # Any pair whose tracks meet is a likely obstacle to a level change.
        pairs = self._cluster.pairs
        always = Window(np.zeros(len(pairs)), pairs.until_s)
        _, room = pairs.best_sides(pairs.drift(np.zeros((len(self._cluster), 2))), always)
        for pair in np.flatnonzero(room < 0).tolist():
            self._add_pair(pair)

    def work(self, max_nodes: int | None, max_rounds: float = math.inf) -> Work:
        standing, rounds = self._standing, 0
        while not standing.closed and rounds < max_rounds:
            rounds += 1
            if not standing.best.waived.any():
                self._model.limit(self._waivers.values(), 0, 0)
            expected = min(standing.best.cost or math.inf, max(standing.cost_bound, 0))
            gap = max(GAP / 4 * expected * self._scale, 1e-6)
            values, _, bound, finished = self._model.solve(gap=gap, max_nodes=max_nodes)
            if values is None:
                return
            standing.raise_lower(bound / self._scale)
            point = self._point(values)
            tightened = self._tighten(values, point)
            [answer] = yield [Settle(start=Moves.of(point))]
            standing.take(answer)
            standing.raise_lower(bound / self._scale)
            if not tightened or not finished:
                return

    def _add_speed(self, aircraft: int) -> tuple[int, int]:
        """The columns of its gain and its loss of speed."""
        costs, model, scale = self._cluster.costs.take(aircraft), self._model, self._scale
        most = _PERCENT * costs.upper[SPEED], -_PERCENT * costs.lower[SPEED]
        columns = []
        for weight, limit in zip((costs.rise[SPEED], costs.fall[SPEED]), most, strict=True):
            columns.append(
                model.column(0 if costs.squared else weight * scale / _PERCENT, 0, limit)
            )
            if costs.squared and weight * limit > 0:
                self._squares.append((columns[-1], model.column(1), weight * scale / _PERCENT**2))
                for share in (1, 0.6, 0.3, 0.15, 0.05):
                    self._add_tangent(*self._squares[-1], share * limit)
        gain, loss = columns
        if costs.pull[SPEED] > 0:
            off, planned = model.column(costs.pull[SPEED] * scale / _PERCENT), costs.planned[SPEED]
            for sign in (1, -1):
                model.row({off: 1, gain: -sign, loss: sign}, -sign * planned * _PERCENT)
        if costs.charge > 0:
            changed = model.binary(float(costs.charge) * scale)
            for column, limit in zip(columns, most, strict=True):
                model.row({changed: limit, column: -1}, 0)
        return gain, loss

    def _add_tangent(self, column: int, square: int, weight: float, at: float) -> None:
        self._model.row({square: 1, column: -2 * weight * at}, -weight * at**2)

    def _add_levels(self, options: dict[int, float]) -> dict[int, int]:
        columns = {level: self._model.binary(cost * self._scale) for level, cost in options.items()}
        self._model.row(dict.fromkeys(columns.values(), 1.0), 1, 1)
        return columns

    def _add_pair(self, pair: int) -> None:
        """For each two levels that bring the pair together, it must take one of the ways round."""
        cluster, pairs = self._cluster, self._cluster.pairs
        self._ways[pair] = {}
        one, other = self._levels[pairs.first[pair]], self._levels[pairs.second[pair]]
        both = np.array([(a, b) for a in one for b in other])
        each = np.full(len(both), pair)
        window, repeated = cluster.window_of(each, *both.T), pairs.take(each)
        sides, _ = repeated.best_sides(repeated.drift(np.zeros((len(cluster), 2))), window)
        risky = window.open & (-repeated.reach(-sides.normal, cluster.costs) < sides.least)
        options = {
            k: ways_round(pairs, pair, window.start_s[k], window.end_s[k])
            for k in np.flatnonzero(risky).tolist()
        }
        usable = set(reachable(pairs, sorted(set().union(*options.values())), cluster.costs))
        together: dict[tuple[int, tuple[Way, ...]], list[int]] = defaultdict(list)
        for k, ways in options.items():
            together[one[both[k, 0]], tuple(w for w in ways if w in usable)].append(
                other[both[k, 1]]
            )
        if pairs.in_conflict[pair]:
            self._waivers[pair] = self._model.binary(cluster.penalty * self._scale)
        for (level, open_ways), others in together.items():
            terms = dict.fromkeys(map(self._way_column, open_ways), 1.0)
            if pair in self._waivers:
                terms[self._waivers[pair]] = 1.0
            self._model.row(terms | dict.fromkeys([level, *others], -1.0), -1)

    def _way_column(self, way: Way) -> int:
        known = self._ways[way.pair]
        if way not in known:
            one = self._cluster.pairs.take([way.pair])
            normal, least = way.side(self._cluster.pairs)
            excess = max(least + float(one.reach(np.array([-normal]), self._cluster.costs)[0]), 0.0)
            known[way] = self._model.binary()
            terms, needed = {known[way]: -_PERCENT * excess}, least - excess
            for who, velocity in (
                (one.first, -one.first_velocity),
                (one.second, one.second_velocity),
            ):
                along = float((normal.conjugate() * velocity[0]).real)
                gain, loss = self._speeds[who[0]]
                terms[gain], terms[loss], needed = along, -along, needed - along
            self._model.row(terms, _PERCENT * needed)
        return known[way]

    def _point(self, values: Floats) -> Manoeuvres:
        change = np.zeros((len(self._cluster), 2))
        change[:, SPEED] = [(values[gain] - values[loss]) / _PERCENT for gain, loss in self._speeds]
        change = np.clip(change, self._cluster.costs.lower, self._cluster.costs.upper)
        levels = [max(columns, key=lambda k: values[columns[k]]) for columns in self._levels]
        return Manoeuvres(np.where(np.abs(change) < 1e-7, 0.0, change), np.array(levels))

    def _tighten(self, values: Floats, point: Manoeuvres) -> bool:
        """Cuts off the point where it flatters the real problem. False if it nowhere does."""
        pairs, tightened = self._cluster.pairs, False
        for column, square, weight in self._squares:
            if weight * values[column] ** 2 > values[square] * (1 + GAP / 4) + 1e-6:
                for share in (1, 0.9, 1.1):
                    self._add_tangent(column, square, weight, share * values[column])
                tightened = True
        drift = pairs.drift(point.change)
        for pair in np.flatnonzero(self._cluster.room(point) < -1e-7).tolist():
            if pair not in self._ways:
                self._add_pair(pair)
                tightened = True
            elif pair not in self._waivers or values[self._waivers[pair]] < 0.5:
                for way, column in list(self._ways[pair].items()):
                    if column < len(values) and values[column] > 0.5 and way not in self._split:
                        tightened |= self._narrow(way, drift[pair])
        return tightened

    def _narrow(self, way: Way, drift: complex) -> bool:
        pairs = self._cluster.pairs
        if not (halves := way.split(pairs, drift)):
            return False
        self._split.add(way)
        terms = dict.fromkeys(
            map(self._way_column, reachable(pairs, halves, self._cluster.costs)), 1.0
        )
        self._model.row(terms | {self._ways[way.pair][way]: -1.0}, 0)
        return True
