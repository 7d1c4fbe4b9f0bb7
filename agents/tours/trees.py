"""Held and Karp's bound: spanning trees, with a penalty on each node that evens out the degrees."""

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
    degrees: Indices


class Trees:
    def __init__(self, matrix: NDArray[Any]) -> None:
        self.matrix, self.size = matrix, len(matrix)
        self.edges = np.minimum(matrix, matrix.T)
        self.work = self.size * (5 + self.size // 200)

    def least(self, penalties: Floats) -> Tree:
        size, edges = self.size, self.edges
        open_penalties, nearest = penalties.copy(), np.full(size, np.inf)
        parents, joined = np.zeros(size, np.intp), [1]
        open_penalties[0], node, total = np.inf, 1, 0.0
        for _ in range(size - 2):
            open_penalties[node] = nearest[node] = np.inf
            offered = edges[node] + open_penalties
            offered += penalties[node]
            parents[offered < nearest] = node
            np.minimum(nearest, offered, out=nearest)
            node = int(nearest.argmin())
            total += nearest[node]
            joined.append(node)
        out, back = self.matrix[0, 1:] + penalties[1:], self.matrix[1:, 0] + penalties[1:]
        ends, first, last = min(
            (out[a] + back[b], a + 1, b + 1)
            for a in np.argsort(out, kind="stable")[:2]
            for b in np.argsort(back, kind="stable")[:2]
            if a != b or size == 2
        )
        touched = np.array([*joined[1:], *parents[joined[1:]], first, last, 0, 0])
        bound = float(total + ends - 2 * penalties[1:].sum())
        return Tree(bound, np.array(joined), parents, np.bincount(touched, minlength=size))

    def ascend(self, tally: Tally) -> Steps[Floats]:
        """The best penalties found by subgradient steps. It raises the tally's bound."""
        penalties = best = np.zeros(self.size)
        rounds = int(np.clip(_ASCENT_WORK // self.work, 5, 60 + 2 * self.size))
        direction, highest = np.zeros(self.size), -np.inf
        for share in np.geomspace(1.0, 0.004, rounds):
            tree = self.least(penalties)
            if tree.bound > highest:
                highest, best = tree.bound, penalties
                tally.bound = max(tally.bound, highest - 1e-11 * abs(highest))
            yield self.work + 60
            excess = tree.degrees - 2
            if not excess.any():
                break
            direction = 0.6 * excess + 0.4 * direction
            gap = min(tally.upper - highest, 0.3 * abs(highest))
            penalties = penalties + share * gap / float(excess @ excess) * 2 * direction
        return best

    def surcharges(self, penalties: Floats) -> Steps[tuple[float, NDArray[np.float32]]]:
        """The bound, and what each arc would add to it if the tour had to use that arc."""
        tree = self.least(penalties)
        yield self.work
        # Using an edge saves the longest one on the tree's path between its ends.
        saved = np.zeros((self.size, self.size), np.float32)
        for count, node in enumerate(tree.joined[1:].tolist(), 1):
            parent, before = tree.parents[node], tree.joined[:count]
            edge = self.edges[node, parent] + penalties[node] + penalties[parent]
            longest = np.maximum(saved[parent, before], edge)
            longest[before == parent] = edge
            saved[node, before] = saved[before, node] = longest
            yield 12 + count // 60
        for node in range(self.size):
            priced = self.matrix[node] + penalties + penalties[node]
            saved[node] = priced - saved[node]
            yield 4 + self.size // 200
        for line in (saved[0, 1:], saved[1:, 0]):
            line -= np.sort(line)[:2][-1]
        np.fill_diagonal(saved, np.inf)
        return tree.bound, saved


class Remainders:
    """Bounds on the way through a set of targets to the end, for many sets at once."""

    def __init__(self, spans: Floats, dwell: Floats, penalties: Floats) -> None:
        self.penalties, self.dwell, self._home = penalties, dwell, spans[:, -1]
        self.entering = spans + penalties
        edges = np.minimum(spans, spans.T) + penalties + penalties[:, None]
        # Whole numbers, rounded down, are quick and still give a bound.
        self._least = float(edges.min())
        self._unit = max(float(edges.max()) - self._least, 1e-300) / (_FAR - 1)
        self._edges = np.floor((edges - self._least) / self._unit).astype(np.int32)

    def cores(self, left: NDArray[np.bool_]) -> Floats:
        """For sets of one size. A way that begins at `k` takes `core + penalties[k]` or more."""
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
        home = np.where(left, self._home + self.penalties, np.inf).min(axis=1)
        nodes = (left * (self.dwell - 2 * self.penalties)).sum(axis=1)
        cores: Floats = total * self._unit + (count - 1) * self._least + home + nodes
        return cores

    def onward(self, places: Indices, left: NDArray[np.bool_], cores: Floats) -> Floats:
        """From arriving at each place, with its set still to visit."""
        if not left[0].any():
            return self.dwell[places] + self._home[places]
        first: Floats = np.where(left, self.entering[places], np.inf).min(axis=1)
        return self.dwell[places] + first + cores
