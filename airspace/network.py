"""The route network in the form that the solvers use: integer indices and columns.

A *node* is a position on a route. A waypoint is one node. A holding stack is two, its entry and
its exit. A crossing point is one node for each directed segment through it, so that no route can
turn there.

A *gate* is what flights take turns at. All the nodes of one crossing point share a gate.

A *leg* is the stretch between two neighbouring stops, whichever way it is flown. Leg `k` has the
two *ends* `2k` and `2k + 1`, so the opposite of an end is `end ^ 1`.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

NO_LEG = -1


@dataclass(slots=True)
class Arc:
    """A way out of a node, with what the search needs at hand."""

    head: int
    edge: int
    leg_end: int
    gate: int
    length_m: float
    dead_end: bool
    """The only way on from its head is the way back."""


@dataclass(frozen=True)
class Nodes:
    name: list[str]
    lat: list[float]
    lon: list[float]
    alt_m: list[float]
    gate: list[int]


@dataclass(frozen=True)
class Edges:
    """Directed edges. One with `NO_LEG` stays in place, for a time within its hold limits."""

    tail: list[int]
    head: list[int]
    leg_end: list[int]
    length_m: list[float]
    course_rad: list[float]
    min_speed_mps: list[float]
    max_speed_mps: list[float]
    min_hold_s: list[float]
    max_hold_s: list[float]


@dataclass(frozen=True)
class Network:
    nodes: Nodes
    edges: Edges
    entries: dict[str, int]
    """The node at which a flight reaches each waypoint."""
    exits: dict[str, int]
    """The node from which it leaves."""
    gate_count: int
    leg_count: int

    @cached_property
    def arcs(self) -> list[list[Arc]]:
        arcs: list[list[Arc]] = [[] for _ in self.nodes.name]
        edges = self.edges
        onward: list[set[int]] = [set() for _ in arcs]
        for tail, head in zip(edges.tail, edges.head, strict=True):
            onward[tail].add(head)
        for edge, (tail, head) in enumerate(zip(edges.tail, edges.head, strict=True)):
            leg_end, length_m = edges.leg_end[edge], edges.length_m[edge]
            dead_end = onward[head] <= {tail}
            arcs[tail].append(Arc(head, edge, leg_end, self.nodes.gate[head], length_m, dead_end))
        return arcs

    @cached_property
    def by_edge(self) -> list[Arc]:
        return sorted((arc for arcs in self.arcs for arc in arcs), key=lambda arc: arc.edge)

    @cached_property
    def links(self) -> list[dict[int, Arc]]:
        """`links[tail][head]`. Of a stack's two edges, passing and holding, this has the first."""
        return [{arc.head: arc for arc in reversed(arcs)} for arcs in self.arcs]

    @cached_property
    def junctions(self) -> list[bool]:
        """By node, whether routes meet or part at its gate."""
        gate = self.nodes.gate
        neighbours: list[set[int]] = [set() for _ in range(self.gate_count)]
        for tail, head in zip(self.edges.tail, self.edges.head, strict=True):
            neighbours[gate[tail]].add(gate[head])
            neighbours[gate[head]].add(gate[tail])
        return [len(neighbours[own]) > 2 for own in gate]

    def length_m(self, route: list[int]) -> float:
        links = self.links
        return sum([links[u][v].length_m for u, v in pairwise(route)])

    def segment_nodes(self, start: str, end: str) -> list[int]:
        """The nodes of the segment from one waypoint to another, or none if there is none."""
        goal = self.entries[end]
        for arc in self.arcs[self.exits[start]]:
            nodes = [self.exits[start], arc.head]
            while self.nodes.name[nodes[-1]] not in self.entries:
                nodes.append(self.arcs[nodes[-1]][0].head)
            if nodes[-1] == goal:
                return nodes
        return []
