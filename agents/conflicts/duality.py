"""Lower bounds from multipliers.

For any multipliers, the Lagrangian falls apart into one function of speed and turn for each
aircraft. Their global minima add up to a bound that is valid whether or not the problem is convex.
"""

import numpy as np

from agents.conflicts.primal import Pieces, Rows, Step
from airspace.arrays import Floats, Vectors
from airspace.conflicts.costs import SPEED, TURN, Costs, multipliers


def lower_bound(costs: Costs, rows: Rows, step: Step) -> float:
    prices, owed = _prices(costs, rows, step.duals)
    least = _least_squared(costs, prices, step.change) if costs.squared else _least(costs, prices)
    return owed + least


def is_infeasible(costs: Costs, rows: Rows, duals: Floats) -> bool:
    """Whether this mix of the rows asks for more than the limits can give."""
    prices, owed = _prices(costs, rows, duals)
    return owed - float(costs.furthest(prices).sum()) > 1e-11 * float(duals.sum())


def _prices(costs: Costs, rows: Rows, duals: Floats) -> tuple[Vectors, float]:
    """The Lagrangian is `owed + sum(cost - Re(price * z))`."""
    prices = np.zeros(len(costs.lower), dtype=complex)
    np.add.at(prices, rows.first, duals * rows.on_first)
    np.add.at(prices, rows.second, duals * rows.on_second)
    return prices, float(duals @ rows.least)


def _least(costs: Costs, prices: Vectors) -> float:
    """With absolute costs the speed is at a kink or a limit, and the turn there or stationary."""
    lower, upper, zero = costs.lower, costs.upper, np.zeros(len(prices))
    speeds = np.stack([lower[:, SPEED], upper[:, SPEED], zero, costs.planned[:, SPEED]])
    speeds = np.clip(speeds, lower[:, SPEED], upper[:, SPEED])
    gain = np.maximum((1 + speeds) * np.abs(prices), 1e-300)
    swing = np.arcsin(np.minimum(costs.rise[:, TURN], gain) / gain)
    stationary = [np.angle(prices * np.exp(1j * sign * swing)) for sign in (1, -1)]
    turns = np.stack(np.broadcast_arrays(*stationary, lower[:, TURN], upper[:, TURN], zero))
    turns = np.clip(turns, lower[:, TURN], upper[:, TURN])
    change = np.stack(np.broadcast_arrays(speeds, turns), axis=-1)
    value = costs.convex(change).sum(axis=-1) - (prices * multipliers(change)).real
    return float(value.min(axis=(0, 1)).sum())


def _least_squared(costs: Costs, prices: Vectors, at: Floats) -> float:
    """Replaces -Re(price * z) by a parabola in each variable that touches it from below at `at`.

    Its second derivatives are at most |price| across and factor * |price| along the turn. While
    the cost outweighs them, as it does for prices near the optimum, nothing is lost.
    """
    turned, factor = prices * np.exp(-1j * at[:, TURN]), 1 + at[:, SPEED]
    gradient = -np.column_stack([turned.real, factor * turned.imag])
    size = np.abs(prices)
    low, high = np.minimum(costs.lower, at), np.maximum(costs.upper, at)
    across = size * (high > low).all(axis=1)
    weights = np.minimum(costs.rise, costs.fall) + 1e-12
    balance = np.sqrt(weights[:, SPEED] / weights[:, TURN])
    bend = np.column_stack([across * balance, across / balance + size * (1 + high[:, SPEED])])

    pieces = Pieces.of(costs)
    k = pieces.variable
    curvature = pieces.curvature - bend.ravel()[k]
    slope = pieces.slope + gradient.ravel()[k] - bend.ravel()[k] * (pieces.anchor - at.ravel()[k])
    vertex = np.clip(-slope / np.where(curvature > 0, curvature, np.inf), pieces.low, pieces.high)
    tried = np.stack([pieces.low, pieces.high, vertex])
    gain = (slope * tried + curvature * tried**2 / 2).min(axis=0)

    def parabola(change: Floats) -> Floats:
        away = change - at
        return np.asarray(costs.convex(change) + gradient * away - bend * away**2 / 2).ravel()

    least = parabola(np.zeros_like(at))
    # A variable has at most one anchor other than 0: the kink at its planned value.
    at_kink = parabola(np.clip(costs.planned, costs.lower, costs.upper))
    np.minimum.at(least, k, np.where(pieces.anchor == 0, least[k], at_kink[k]) + gain)
    return float(least.sum() - (factor * turned.real).sum())
