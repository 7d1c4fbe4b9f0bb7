"""Which ways into a sector chase each other, and which oppose."""

import math
from itertools import combinations, pairwise

import numpy as np

from protocols.flow.instance import FlowInstance, Sector
from protocols.flow.job import CHASING, OPPOSING, Spacing


class Directions:
    def __init__(self, instance: FlowInstance) -> None:
        self._instance = instance
        self.entries: dict[str, list[str]] = {sector.id: [] for sector in instance.sectors}
        """The sectors from which routes enter each sector. Without separation there are none."""
        if instance.separation is not None:
            routes = (route for flight in instance.flights for route in flight.routes)
            for before, sector in sorted({step for r in routes for step in pairwise(r.sectors)}):
                self.entries[sector].append(before)
        steps = ((before, sector) for sector, all_ in self.entries.items() for before in all_)
        self.edges = {step: k for k, step in enumerate(steps)}

    def spacing(self) -> Spacing | None:
        instance = self._instance
        if instance.separation is None or not self.edges:
            return None
        opposed = self.opposed()
        relations = []
        for sector, sources in self.entries.items():
            against = np.array(
                [
                    [(a, b, sector) in opposed or (b, a, sector) in opposed for a in sources]
                    for b in sources
                ],
                bool,
            )
            # The thesis's (7a): all the entries that do not oppose some one entry are a chase.
            relations.append(
                (CHASING * (~against @ ~against) + OPPOSING * against).ravel() if sources else []
            )
        return Spacing(
            **dict(instance.separation),
            first_edge=np.cumsum([0, *map(len, self.entries.values())]),
            relations=np.concatenate(relations),
        )

    def opposed(self) -> set[tuple[str, str, str]]:
        """Two sectors, in either order, and the one into which their ways oppose."""
        if (given := self._instance.opposing) is not None:
            return {(e.from_, other, e.to) for e in given for other in e.opposed_by}
        places = {sector.id: sector for sector in self._instance.sectors}
        return {
            (a, b, sector)
            for sector, sources in self.entries.items()
            for a, b in combinations(sources, 2)
            if _cosine(places[a], places[sector], places[b]) < -1e-6
        }


def _cosine(one: Sector, centre: Sector, other: Sector) -> float:
    """Of the angle at `centre`, on a flat chart; 1 if a position is missing or two coincide."""
    arms = []
    for end in (one, other):
        if end.lat is None or end.lon is None or centre.lat is None or centre.lon is None:
            return 1.0
        east = ((end.lon - centre.lon + 180) % 360 - 180) * math.cos(math.radians(centre.lat))
        arms.append(complex(east, end.lat - centre.lat))
    turn = arms[0] * arms[1].conjugate()
    return turn.real / abs(turn) if turn else 1.0
