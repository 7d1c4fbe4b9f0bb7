"""Each flight's cheapest levels at the master's prices: a shortest path over legs and levels."""

import numpy as np

from protocols.flow.arrays import Floats, Ints
from protocols.flow.messages import PriceLevels, Routes

_CHANGE_COST = 0.01
"""For each level climbed or descended, so that of equal profiles the steadiest wins."""
_ROUTES_IN_A_BATCH = 256


def price_levels(routes: Routes, question: PriceLevels) -> Ints:
    owner, leg = routes.legs(question.routes)
    allowed = routes.mask[leg, None] >> np.arange(1, routes.levels + 1) & 1
    prices = np.where(allowed, question.prices.reshape(allowed.shape), np.inf)
    batches = np.split(
        np.arange(len(leg)), np.flatnonzero(np.diff(owner // _ROUTES_IN_A_BATCH)) + 1
    )
    return np.concatenate([_cheapest(routes, owner[b], leg[b], prices[b]) for b in batches])


def _cheapest(routes: Routes, owner: Ints, leg: Ints, prices: Floats) -> Ints:
    """A state is a level. For simple profiles it is also whether the descent has begun."""
    phases = 2 if routes.simple_profiles else 1
    level = np.tile(np.arange(1, routes.levels + 1), phases)
    climb = level[None, :] - level[:, None]
    moves = _CHANGE_COST * np.abs(climb)
    if routes.simple_profiles:
        falling = np.arange(len(level)) >= routes.levels
        moves[np.where(falling[None, :], climb > 0, falling[:, None] | (climb < 0))] = np.inf
    prices = np.tile(prices, phases)
    total, came_from = prices.copy(), np.zeros(prices.shape, np.int64)
    goes_on = np.append(owner[1:] == owner[:-1], False)
    at = np.flatnonzero(np.append(True, ~goes_on[:-1]))
    steps = []
    while len(at := at[goes_on[at]]):
        too_far = np.abs(climb) > routes.step[leg[at], None, None]
        ways = np.where(too_far, np.inf, total[at, :, None] + moves)
        steps.append(at)
        at = at + 1
        came_from[at], total[at] = ways.argmin(axis=1), ways.min(axis=1) + prices[at]
    state = total.argmin(axis=1)
    for at in reversed(steps):
        state[at] = came_from[at + 1, state[at + 1]]
    chosen: Ints = level[state]
    return chosen
