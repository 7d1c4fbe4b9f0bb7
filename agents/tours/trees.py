"""Held and Karp's bound: spanning trees, with penalties on the nodes that even out the degrees.

Penalties have two rows: for an arc that leaves a node, and for one that enters it.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from agents.tours.tally import Steps, Tally
from airspace.tours.tables import Floats, Indices

_ASCENT_WORK = 1_200_000
_FAR = 2**30


class Tree(NamedTuple):
    """Spans every node but 0, which has one arc out and one arc in."""

    bound: float
    joined: Indices
    """The nodes in the order in which they joined."""
    parents: Indices
    lengths: Floats
    """Of each node's edge to its parent, with the penalties."""
    excess: Floats
    """How many more arcs than one leave each node, and how many more enter it."""


class Trees:
    def __init__(self, matrix: NDArray[Any], symmetric: bool) -> None:
        self.matrix, self.size, self.symmetric = matrix, len(matrix), symmetric
        self.edges = matrix if symmetric else np.minimum(matrix, matrix.T)
        self.work = self.size * (5 + self.size // 200)

    def least(self, penalties: Floats) -> Tree:
        size, matrix, (out, into) = self.size, self.matrix, penalties
        if np.array_equal(out, into):
            joined, parents, lengths = _span(self.edges, out)
        else:
            priced = matrix + out[:, None] + into
            joined, parents, lengths = _span(np.minimum(priced, priced.T), np.zeros(size))
        leaving, returning = matrix[0, 1:] + into[1:], matrix[1:, 0] + out[1:]
        ends, first, last = min(
            (leaving[a] + returning[b], a + 1, b + 1)
            for a in np.argsort(leaving, kind="stable")[:2]
            for b in np.argsort(returning, kind="stable")[:2]
            if a != b
        )
        a, b = joined[1:], parents[joined[1:]]
        forward = matrix[a, b] + out[a] + into[b] <= matrix[b, a] + out[b] + into[a]
        tails = np.append(np.where(forward, a, b), [0, last])
        heads = np.append(np.where(forward, b, a), [first, 0])
        excess = np.array([np.bincount(end, minlength=size) - 1.0 for end in (tails, heads)])
        bound = float(lengths.sum() + ends - penalties[:, 1:].sum())
        return Tree(bound, joined, parents, lengths, excess)

    def ascend(self, tally: Tally) -> Steps[Floats]:
        """The best penalties found by subgradient steps. It raises the tally's bound.

        A node's two penalties move together at first, which is steadier, and then apart.
        """
        best, highest = np.zeros((2, self.size)), -np.inf
        for apart in (False, True)[: 2 - self.symmetric]:
            work = self.work + apart * self.size**2 // 100
            rounds = int(np.clip(_ASCENT_WORK // work, 5, 60 + 2 * self.size))
            penalties, direction = best, np.zeros((2, self.size))
            for share in np.geomspace(1.0, 0.004, rounds):
                tree = self.least(penalties)
                if tree.bound > highest:
                    highest, best = tree.bound, penalties
                    tally.bound = max(tally.bound, highest - 1e-11 * abs(highest))
                yield work + 100
                excess = tree.excess if apart else np.tile(tree.excess.mean(axis=0), (2, 1))
                if not excess.any():
                    break
                direction = 0.6 * excess + 0.4 * direction
                gap = min(tally.upper - highest, 0.3 * abs(highest))
                penalties = penalties + 2 * share * gap / (excess**2).sum() * direction
        return best

    def surcharges(self, penalties: Floats) -> Steps[tuple[float, NDArray[np.float32]]]:
        """The bound, and what each arc would add to it if the tour had to use that arc."""
        tree = self.least(penalties)
        yield self.work
        # Using an edge saves the longest one on the tree's path between its ends.
        saved = np.zeros((self.size, self.size), np.float32)
        for count, node in enumerate(tree.joined[1:].tolist(), 1):
            parent, before = tree.parents[node], tree.joined[:count]
            longest = np.maximum(saved[parent, before], tree.lengths[node])
            longest[before == parent] = tree.lengths[node]
            saved[node, before] = saved[before, node] = longest
            yield 12 + count // 60
        for node in range(self.size):
            saved[node] = self.matrix[node] + penalties[0, node] + penalties[1] - saved[node]
            yield 4 + self.size // 200
        for line in (saved[0, 1:], saved[1:, 0]):
            line -= np.sort(line)[1]
        np.fill_diagonal(saved, np.inf)
        return tree.bound, saved


def _span(edges: NDArray[Any], penalties: Floats) -> tuple[Indices, Indices, Floats]:
    """Prim's algorithm."""
    size, node, joined = len(edges), 1, [1]
    outside, nearest = penalties.copy(), np.full(size, np.inf)
    parents, lengths = np.zeros(size, np.intp), np.zeros(size)
    outside[0] = np.inf
    for _ in range(size - 2):
        outside[node] = nearest[node] = np.inf
        offered = edges[node] + outside
        offered += penalties[node]
        parents[offered < nearest] = node
        np.minimum(nearest, offered, out=nearest)
        node = int(nearest.argmin())
        lengths[node] = nearest[node]
        joined.append(node)
    return np.array(joined), parents, lengths


class Remainders:
    """Bounds on the way through a set of targets to the end, for many sets at once."""

    def __init__(self, spans: Floats, dwell: Floats, penalties: Floats) -> None:
        self._out, self.into = penalties
        self.dwell, self._home, self.entering = dwell, spans[:, -1], spans + self.into
        priced = self.entering + self._out[:, None]
        edges = np.minimum(priced, priced.T)
        # Whole numbers, rounded down, are quick and still give a bound.
        self._least = float(edges.min())
        self._unit = max(float(edges.max()) - self._least, 1e-300) / (_FAR - 1)
        self._edges = np.floor((edges - self._least) / self._unit).astype(np.int32)

    def cores(self, left: NDArray[np.bool_]) -> Floats:
        """For sets of one size. A way that begins at `k` takes `core + into[k]` or more."""
        count, rows = int(left[0].sum()), np.arange(len(left)) * left.shape[1]
        if count == 0:
            return np.zeros(len(left))
        closed = np.where(left, np.int32(0), np.int32(_FAR))
        nearest, total = np.full(left.shape, _FAR, np.int32), np.zeros(len(left), np.int64)
        node = left.argmax(axis=1)
        for _ in range(count - 1):
            closed.ravel()[rows + node] = _FAR
            np.minimum(nearest, self._edges.take(node, axis=0), out=nearest)
            np.maximum(nearest, closed, out=nearest)
            node = nearest.argmin(axis=1)
            total += nearest.ravel()[rows + node]
        home = np.where(left, self._home + self._out, np.inf).min(axis=1)
        nodes = (left * (self.dwell - self._out - self.into)).sum(axis=1)
        cores: Floats = total * self._unit + (count - 1) * self._least + home + nodes
        return cores

    def onward(self, places: Indices, left: NDArray[np.bool_], cores: Floats) -> Floats:
        """From arriving at each place, with its set still to visit."""
        if not left[0].any():
            return self.dwell[places] + self._home[places]
        first: Floats = np.where(left, self.entering[places], np.inf).min(axis=1)
        return self.dwell[places] + first + cores
