"""Finds the subtour and blossom inequalities that a fractional tour breaks."""

from typing import NamedTuple

import numpy as np

from agents.tours.tally import Steps
from airspace.tours.tables import Floats, Indices

_CLEAR = 1e-4


class Cut(NamedTuple):
    """The arcs inside these sets of nodes, counted once for each set, are at most so many."""

    sets: list[Indices]
    most: int


def violated_cuts(
    size: int, tails: Indices, heads: Indices, used: Floats, blossoms: bool
) -> Steps[list[Cut]]:
    # An arc and its reverse count as one edge.
    some = used > 1e-7
    low, high = np.minimum(tails[some], heads[some]), np.maximum(tails[some], heads[some])
    edges, each = np.unique(low * size + high, return_inverse=True)
    (low, high), used = np.divmod(edges, size), np.bincount(each, used[some]).astype(float)
    yield 400 + 2 * size
    parts = _components(size, low, high)
    if parts.max() > 0:
        return [_subtour(parts == part) for part in range(parts.max() + 1)]
    cuts = yield from _thin_cuts(size, low, high, used)
    return cuts or (_blossoms(size, low, high, used) if blossoms else [])


def _components(size: int, low: Indices, high: Indices) -> Indices:
    roots = list(range(size))

    def root(node: int) -> int:
        while roots[node] != node:
            roots[node] = roots[roots[node]]
            node = roots[node]
        return node

    for a, b in zip(low.tolist(), high.tolist(), strict=True):
        roots[root(a)] = root(b)
    return np.unique([root(node) for node in range(size)], return_inverse=True)[1]


def _subtour(inside: np.ndarray) -> Cut:
    nodes = np.flatnonzero(inside if 2 * inside.sum() <= len(inside) else ~inside)
    return Cut([nodes], len(nodes) - 1)


def _thin_cuts(size: int, low: Indices, high: Indices, used: Floats) -> Steps[list[Cut]]:
    """Stoer and Wagner's minimum cut, after shrinking the paths of whole edges."""
    whole = used > 1 - 1e-7
    groups = _components(size, low[whole], high[whole])
    count = int(groups.max()) + 1
    links = np.zeros((count, count))
    np.add.at(links, (groups[low], groups[high]), used)
    links += links.T
    np.fill_diagonal(links, 0.0)
    thin = np.flatnonzero((links.sum(axis=1) < 2 - _CLEAR) & (count > 1))
    cuts = [_subtour(groups == group) for group in thin]
    if cuts:
        return cuts
    gone = np.zeros(count)
    for left in range(count, 1, -1):
        pull, before, last, across = gone.copy(), 0, int(gone.argmax()), 0.0
        for _ in range(left - 1):
            pull[last] = -np.inf
            pull += links[last]
            before, last = last, int(pull.argmax())
            across = pull[last]
        if across < 2 - _CLEAR:
            cuts.append(_subtour(groups == last))
        links[before] += links[last]
        links[:, before] += links[:, last]
        groups[groups == last], gone[last] = before, -np.inf
        yield 10 + 2 * left
    return cuts


def _blossoms(size: int, low: Indices, high: Indices, used: Floats) -> list[Cut]:
    """A handle is a component of the fractional edges, and its teeth the heavy edges out of it."""
    cuts, seen = [], set()
    for margin in (1e-6, 0.15, 0.3):
        fractional = (used > margin) & (used < 1 - margin)
        parts = _components(size, low[fractional], high[fractional])
        for part in np.flatnonzero(np.bincount(parts) > 2):
            inside = parts == part
            teeth = (inside[low] != inside[high]) & (used > 0.5)
            # Two teeth that meet outside the handle bring their common node into it.
            inside |= np.bincount(np.append(low[teeth], high[teeth]), minlength=size) > 1
            teeth = (inside[low] != inside[high]) & (used > 0.5)
            most = int(inside.sum() + teeth.sum() // 2)
            load = used[inside[low] & inside[high]].sum() + used[teeth].sum()
            if teeth.sum() % 2 and load > most + 0.01 and inside.tobytes() not in seen:
                seen.add(inside.tobytes())
                ends = np.column_stack([low[teeth], high[teeth]])
                cuts.append(Cut([np.flatnonzero(inside), *ends], most))
    return cuts
