"""The cheapest speeds and turns once every pair's side is chosen, by sequential QP.

In speed factor and turn the cost is convex and the limits are a box. Only the sides are curved,
and so slightly that two or three linearisations are enough.
"""

from dataclasses import dataclass
from typing import NamedTuple

import daqp  # type: ignore[import-not-found]
import numpy as np

from airspace.arrays import Flags, Floats, Ints, Table, Vectors
from airspace.conflicts.costs import SPEED, TURN, Costs, multipliers
from airspace.conflicts.encounters import Encounters, Sides

MARGIN = 2e-8
"""Of relative speed, so that rounding leaves a pair outside the minimum and never inside it."""

_NEAR = 0.008
_MAX_STEPS = 40
_ACTIVE_AT_LOWER, _SOFT = 3, 8  # DAQP's marks on a constraint.


@dataclass(frozen=True)
class Rows(Table):
    """Re(on_first * z[first] + on_second * z[second]) >= least, for the multipliers z."""

    first: Ints
    second: Ints
    on_first: Vectors
    on_second: Vectors
    least: Floats

    @classmethod
    def of(cls, pairs: Encounters, which: Ints, sides: Sides) -> "Rows":
        along = sides.normal.conj()
        return cls(
            pairs.first[which],
            pairs.second[which],
            -along * pairs.first_velocity[which],
            along * pairs.second_velocity[which],
            sides.least,
        )

    def room(self, change: Floats) -> Floats:
        z = multipliers(change)
        return (self.on_first * z[self.first] + self.on_second * z[self.second]).real - self.least

    def margins(self, change: Floats) -> Floats:
        """A pair that is exactly at the minimum needs no margin while neither aircraft moves."""
        moved = (change[:, SPEED] != 0) | (change[:, TURN] != 0)
        idle = (self.on_first + self.on_second).real - self.least
        return np.where(moved[self.first] | moved[self.second] | (idle < -1e-13), MARGIN, -1e-13)


class Step(NamedTuple):
    change: Floats
    duals: Floats


@dataclass(frozen=True)
class Pieces(Table):
    """Each cost, cut at its kinks. A variable is the sum of its pieces, measured from `anchor`."""

    variable: Ints
    anchor: Floats
    low: Floats
    high: Floats
    slope: Floats
    curvature: Floats

    @classmethod
    def of(cls, costs: Costs) -> "Pieces":
        lower, upper, rise, fall, pull = (
            a.ravel() for a in (costs.lower, costs.upper, costs.rise, costs.fall, costs.pull)
        )
        kink = np.where(pull > 0, np.clip(costs.planned.ravel(), lower, upper), 0.0)
        edges = np.stack([lower, np.minimum(kink, 0), np.maximum(kink, 0), upper])
        smooth = (rise == fall) & (pull == 0) & costs.squared
        edges[1, smooth], edges[2, smooth] = lower[smooth], upper[smooth]
        variable, piece = np.nonzero((edges[1:] > edges[:-1]).T)
        start, end = edges[piece, variable], edges[piece + 1, variable]
        anchor, middle = np.clip(0.0, start, end), (start + end) / 2
        weight = np.where(middle > 0, rise[variable], fall[variable])
        slope = 2 * weight * anchor if costs.squared else weight * np.sign(middle)
        slope = slope + pull[variable] * np.sign(middle - costs.planned.ravel()[variable])
        return cls(
            variable, anchor, start - anchor, end - anchor, slope, 2 * weight * costs.squared
        )


class PrimalSolver:
    def __init__(self, costs: Costs) -> None:
        self.costs = costs
        self._pieces = pieces = Pieces.of(costs)
        weight = np.maximum(pieces.curvature, np.abs(pieces.slope))
        self.scale = float(weight.max(initial=0.0)) or 1.0
        # A flat piece is given a pull towards the last step, which fades as the steps shrink.
        turning = (costs.upper[:, TURN] > 0).any()
        damping = np.maximum((0.3 if turning else 0.01) * weight, 1e-5 * self.scale)
        self._hessian = np.where(pieces.curvature > 1e-6 * self.scale, pieces.curvature, damping)

    def step(
        self,
        rows: Rows,
        change: Floats,
        *,
        free: Flags | None = None,
        active: Flags | None = None,
        stiffness: float | None = None,
    ) -> Step | None:
        """Solves with the rows linearised at `change`. None if they cannot all be kept.

        With a `stiffness` a row may be broken, at that times half the square of its shortfall.
        """
        soft = stiffness is not None
        pieces, hessian = self._pieces, self._hessian
        kept = np.zeros_like(change)
        if free is not None:
            chosen = free[pieces.variable // 2]
            pieces, hessian, kept[~free] = pieces.take(chosen), hessian[chosen], change[~free]
        columns, count = len(hessian), len(rows.least)
        jacobian, each = np.zeros((count, len(change), 2)), np.arange(count)
        rotation, needed = np.exp(-1j * change[:, TURN]), rows.least + rows.margins(change)
        for who, weight in ((rows.first, rows.on_first), (rows.second, rows.on_second)):
            turned, factor = weight * rotation[who], 1 + change[who, SPEED]
            jacobian[each, who, SPEED], jacobian[each, who, TURN] = (
                turned.real,
                factor * turned.imag,
            )
            needed = needed - factor * turned.real
        matrix = jacobian.reshape(count, change.size)
        needed = needed + matrix @ (change - kept).ravel()
        if columns == 0:
            return Step(kept, np.maximum(needed, 0)) if soft or (needed <= 0).all() else None
        last = np.clip(change.ravel()[pieces.variable] - pieces.anchor, pieces.low, pieces.high)
        marks = np.zeros(columns + count, dtype=np.intc)
        if soft:
            marks[columns:] = _SOFT
        elif active is not None:
            marks[columns:][active] = _ACTIVE_AT_LOWER
        values, _, status, info = daqp.solve(
            np.diag(hessian / self.scale),
            (pieces.slope + (pieces.curvature - hessian) * last) / self.scale,
            matrix.take(pieces.variable, axis=1),
            np.concatenate([pieces.high, np.full(count, 1e30)]),
            np.concatenate([pieces.low, needed]),
            marks,
            primal_tol=1e-11,
            eps_prox=0,
            rho_soft=self.scale / (stiffness or 1.0),
        )
        if status <= 0:
            return None
        values = np.clip(values, pieces.low, pieces.high)
        values[np.abs(values) < 1e-12] = 0.0
        found = kept + np.bincount(pieces.variable, values, change.size).reshape(change.shape)
        return Step(found, np.maximum(-info["lam"][columns:], 0) * self.scale)

    def ease(self, rows: Rows, change: Floats, stiffness: float) -> Floats:
        """Goes some way towards the least cost plus squared shortfalls, and never away from it."""

        def strain(point: Floats) -> float:
            shortfall = np.minimum(rows.room(point), 0)
            return float(self.costs.convex(point).sum() + stiffness / 2 * shortfall @ shortfall)

        near = np.flatnonzero(rows.room(change) < 2 * _NEAR)
        if (step := self.step(rows.take(near), change, stiffness=stiffness)) is None:
            return change
        return min(
            (change + share * (step.change - change) for share in (0, 0.1, 0.3, 0.6, 1)), key=strain
        )

    def descend(
        self,
        rows: Rows,
        change: Floats,
        *,
        cutoff: float = np.inf,
        free: Flags | None = None,
        active: Flags | None = None,
    ) -> Step | None:
        """Steps until every row is kept. None if that fails, or plainly costs above `cutoff`."""
        room = rows.room(change)
        working = room < _NEAR
        movable = True if free is None else free[rows.first] | free[rows.second]
        duals = np.zeros(len(room)) if active is None else active.astype(float)
        patience = 0 if self.costs.squared else 2
        cost = np.inf
        for steps in range(_MAX_STEPS):
            used = np.flatnonzero(working & movable)
            step = self.step(rows.take(used), change, free=free, active=duals[used] > 0)
            if step is None:
                return None
            change, duals[used] = step
            cost, before = float(self.costs.convex(change).sum()), cost
            if cost > cutoff and steps >= patience:
                return None
            room = rows.room(change)
            safe = ((room >= rows.margins(change) - MARGIN / 2) & (room >= -1e-12)).all()
            if safe and (abs(cost - before) <= 1e-6 * cost or steps > _MAX_STEPS / 2):
                return Step(change, duals)
            working |= room < _NEAR / 4
        return None
