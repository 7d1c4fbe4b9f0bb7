"""A street map as points and straight links, and the steps that clean one."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from airspace.areas import Area
from airspace.geometry import EARTH_RADIUS_M, Floats, distance_m, unit_vectors

Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

SAME_POINT_M = 0.25
"""Maps draw one point twice, or round it in two ways."""
_DECIMALS = 7
"""About a centimetre, as in OpenStreetMap."""


@dataclass(frozen=True)
class Streets:
    """Links have no direction. A point that no link uses is not part of the map."""

    names: Sequence[str]
    lat: Floats
    lon: Floats
    links: Ints
    """Distinct rows of two points, the lower number first."""

    @classmethod
    def of(
        cls, positions: Mapping[str, tuple[float, float]], links: Iterable[tuple[str, str]]
    ) -> Self:
        """Points are numbered by name, so that the order within a file changes nothing."""
        names = sorted(positions, key=lambda name: (len(name), name))
        number = {name: k for k, name in enumerate(names)}
        degrees = np.array([positions[name] for name in names], dtype=float).round(_DECIMALS)
        lat, lon = degrees.reshape(-1, 2).T
        return cls(names, lat, lon, _distinct([(number[a], number[b]) for a, b in links]))

    def with_links(self, links: Ints | Sequence[tuple[int, int]]) -> Self:
        return replace(self, links=_distinct(links))

    @cached_property
    def degree(self) -> Ints:
        return np.bincount(self.links.ravel(), minlength=len(self.names))

    @cached_property
    def lengths_m(self) -> Floats:
        return distance_m(*self.ends(self.links))

    def ends(self, links: Ints) -> tuple[Floats, Floats, Floats, Floats]:
        a, b = links.T
        return self.lat[a], self.lon[a], self.lat[b], self.lon[b]

    def within(self, inside: Mask) -> Self:
        return self.with_links(self.links[inside[self.links].all(axis=1)])

    def avoiding(self, area: Area) -> Self:
        return self.with_links(self.links[~area.touches(*self.ends(self.links))])

    def largest_part(self) -> tuple[Self, int]:
        """The connected part with the most street, and how many others there are."""
        size, (a, b) = len(self.names), self.links.T
        graph = coo_array((np.ones(len(a)), (a, b)), shape=(size, size))
        part = connected_components(graph, directed=False)[1]
        longest = np.bincount(part[a], weights=self.lengths_m).argmax()
        return self.within(part == longest), len(np.unique(part[a])) - 1

    def without_doubles(self) -> Self:
        return self._gathered(self.degree > 0, SAME_POINT_M)[0]

    def with_junctions_merged(self, radius_m: float) -> tuple[Self, int]:
        """Dead ends count as junctions. Also returns how many went into another."""
        return self._gathered((self.degree > 0) & (self.degree != 2), radius_m)

    def _gathered(self, chosen: Mask, radius_m: float) -> tuple[Self, int]:
        """Busiest first, a chosen point with another in the radius takes in all that lie there.

        Taken points take no others, so that a row of them cannot shrink a whole street to one.
        """
        points = unit_vectors(self.lat, self.lon) * EARTH_RADIUS_M
        used, hubs = np.flatnonzero(self.degree), np.flatnonzero(chosen)
        if len(hubs) < 2 or radius_m <= 0:
            return self, 0
        nearest_m = KDTree(points[hubs]).query(points[hubs], k=[2])[0]
        hubs = hubs[np.ravel(nearest_m) <= radius_m]
        tree, owner = KDTree(points[used]), np.full(len(points), -1)
        for hub in hubs[np.argsort(-self.degree[hubs], kind="stable")]:
            if owner[hub] < 0:
                near = used[tree.query_ball_point(points[hub], radius_m)]
                near = near[owner[near] < 0]
                if chosen[near].sum() > 1:
                    owner[near] = hub
        own = np.arange(len(points))
        owner = np.where(owner < 0, own, owner)
        return self.with_links(owner[self.links]), int((chosen & (owner != own)).sum())

    def straightened(self, tolerance_m: float, avoid: Area | None = None) -> Self:
        """Without the bends that lie within the tolerance of a straight line (Douglas-Peucker)."""
        chains, flat = self._chains(), self._flattened()
        order = np.concatenate(chains)
        lines = shapely.linestrings(
            # The third coordinate carries each point's place in `order` through the simplifier.
            np.column_stack([flat[order], np.arange(len(order))]),
            indices=np.repeat(np.arange(len(chains)), [len(chain) for chain in chains]),
        )
        simple = shapely.simplify(lines, tolerance_m, preserve_topology=False)
        kept, chain = shapely.get_coordinates(simple, include_z=True, return_index=True)
        place = kept[:, 2].astype(np.int64)
        spans = np.column_stack([place[:-1], place[1:]])[chain[:-1] == chain[1:]]
        cuts_in = np.zeros(len(spans), dtype=bool)
        if avoid is not None:
            cuts_in = avoid.touches(*self.ends(order[spans]))
        links = order[spans[~cuts_in]].tolist()
        for first, last in spans[cuts_in]:
            links += pairwise(order[first : last + 1].tolist())
        return self.with_links(links)

    def _chains(self) -> list[list[int]]:
        """The stretches from junction to junction. A ring without one starts anywhere."""
        neighbours: dict[int, list[int]] = {}
        for a, b in self.links.tolist():
            neighbours.setdefault(a, []).append(b)
            neighbours.setdefault(b, []).append(a)
        chains, walked = [], set[tuple[int, int]]()
        for start in sorted(neighbours, key=lambda point: (len(neighbours[point]) == 2, point)):
            for step in neighbours[start]:
                if (start, step) in walked:
                    continue
                chain = [start, step]
                while chain[-1] != start and len(onward := neighbours[chain[-1]]) == 2:
                    chain.append(onward[onward[0] == chain[-2]])
                walked.update(pairwise(chain), pairwise(reversed(chain)))
                chains.append(chain)
        return chains

    def _flattened(self) -> Floats:
        """Metres in the gnomonic plane: great circles are straight, and no distance shrinks."""
        points = unit_vectors(self.lat, self.lon)
        centre = points[self.links[0, 0]]
        across = np.linalg.svd(centre[None, :])[2][1:]
        height = np.maximum(points @ centre, 1e-3)
        return np.asarray(EARTH_RADIUS_M * (points @ across.T) / height[:, None])


def _distinct(links: Ints | Sequence[tuple[int, int]]) -> Ints:
    rows = np.sort(np.asarray(links, dtype=np.int64).reshape(-1, 2), axis=1)
    return np.unique(rows[rows[:, 0] != rows[:, 1]], axis=0)
