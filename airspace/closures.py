"""Which gates and links of a network are closed, and when."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise

from airspace.network import NO_LEG, Network

Span = tuple[float, float]


@dataclass(frozen=True)
class Closures:
    """Open intervals: a flight may pass at the very moment a closure starts or ends."""

    gates: dict[int, list[Span]] = field(default_factory=dict)
    links: dict[int, dict[int, list[Span]]] = field(default_factory=dict)
    """`links[tail][head]`: no flight is between these two nodes at any time in a span."""

    def __bool__(self) -> bool:
        return bool(self.gates or self.links)

    def close_waypoint(self, network: Network, name: str, span: Span) -> None:
        self.close_nodes(network, {network.entries[name], network.exits[name]}, span)

    def close_segment(self, network: Network, start: str, end: str, span: Span) -> None:
        """Closes the corridor between two waypoints, in both directions."""
        for ends in ((start, end), (end, start)):
            self.close_links(pairwise(network.segment_nodes(*ends)), span)

    def close_nodes(self, network: Network, nodes: Iterable[int], span: Span) -> None:
        for node in nodes:
            self.gates.setdefault(network.nodes.gate[node], []).append(span)
            stays = {(node, arc.head) for arc in network.arcs[node] if arc.leg_end == NO_LEG}
            self.close_links(stays, span)

    def close_links(self, links: Iterable[tuple[int, int]], span: Span) -> None:
        for tail, head in links:
            self.links.setdefault(tail, {}).setdefault(head, []).append(span)
