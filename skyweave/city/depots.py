"""Where deliveries start and end: the depots, and the doors that each one can serve."""

from collections.abc import Sequence
from functools import cached_property

import networkx as nx
import numpy as np
from pydantic import ValidationError

from airspace.geometry import Floats, unit_vectors
from protocols.places import Gazetteer, Place, position_in
from protocols.record import nearest
from protocols.scenario import Scenario, Waypoint
from skyweave.errors import InputError
from skyweave.files.problems import flaws_in

Depot = str | tuple[float, float]
"""A waypoint's id, or a latitude and a longitude."""

MAX_DEPOTS = 1000
_CLUSTERING_ROUNDS = 25
_MOST_CANDIDATES = 200


class Territory:
    """Waypoints that are stacked above one spot are one address: the lowest that can be used."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._waypoints = {waypoint.id: waypoint for waypoint in scenario.waypoints}
        self._graph: nx.DiGraph[str] = nx.DiGraph()
        self._graph.add_nodes_from(self._waypoints)
        for segment in scenario.segments:
            self._graph.add_edge(segment.from_, segment.to)
            if segment.two_way:
                self._graph.add_edge(segment.to, segment.from_)

    def named(self, depot: Depot) -> str:
        if isinstance(depot, str) and depot in self._waypoints:
            return depot
        given = (
            position_in(depot)
            if isinstance(depot, str)
            else dict(zip(("lat", "lon"), depot, strict=True))
        )
        if given is None:
            guess = nearest(str(depot), self._waypoints)
            mend = f"did you mean {guess!r}?" if guess else "give an id, or LAT,LON as 51.5,-0.12"
            raise InputError(f"depot: unknown waypoint {depot!r}; {mend}")
        try:
            return self._gazetteer.snap(Place.model_validate(given))[0]
        except ValidationError as error:
            raise InputError(*(f"depot: {flaw.message}" for flaw in flaws_in(error))) from None
        except ValueError as error:
            raise InputError(f"depot: {error}") from None

    def chosen(self, count: int, *, outbound: bool) -> list[str]:
        """Junctions at the centres of `count` districts (k-means). No chance is involved."""
        sites = self._addresses(self._well_connected(count, outbound=outbound))
        if len(sites) < count:
            raise InputError(
                f"depots: the network has room for {len(sites):,}, not {count:,}; ask for fewer, "
                "or check the scenario's segments"
            )
        points = unit_vectors([site.lat for site in sites], [site.lon for site in sites])
        branching = np.array([self._branches(site) > 2 for site in sites])
        free = branching if branching.sum() >= count else np.ones(len(sites), dtype=bool)
        depots = []
        for centre in _centres(points, count):
            k = int(np.where(free, np.linalg.norm(points - centre, axis=1), np.inf).argmin())
            free[k] = False
            depots.append(sites[k].id)
        return depots

    def doors(self, depot: str, depots: Sequence[str], *, outbound: bool) -> list[str]:
        """The addresses that can be reached from the depot, or that can reach it."""
        taken = {_spot(self._waypoints[name]) for name in depots}
        reached = self._addresses(self._reach(depot, outbound=outbound))
        if not (doors := [door.id for door in reached if _spot(door) not in taken]):
            way = "from it to" if outbound else "to it from"
            raise InputError(
                f"depot {depot!r}: no segments lead {way} any place that is not a depot; "
                "name another, or ask for fewer"
            )
        return doors

    @cached_property
    def _gazetteer(self) -> Gazetteer:
        return Gazetteer(self._scenario.waypoints, self._scenario.segments)

    def _reach(self, name: str, *, outbound: bool) -> set[str]:
        return (nx.descendants if outbound else nx.ancestors)(self._graph, name)

    def _well_connected(self, count: int, *, outbound: bool) -> set[str]:
        core: set[str] = max(nx.strongly_connected_components(self._graph), key=len, default=set())
        if len(self._addresses(core)) >= max(count, 2):
            return core
        # In a network that flows one way, those furthest upstream serve the most.
        onward, back = self._graph.out_degree, self._graph.in_degree
        if not outbound:
            onward, back = back, onward  # type: ignore[assignment]
        upstream = sorted((name for name in self._graph if onward[name]), key=back.__getitem__)
        candidates = upstream[: max(_MOST_CANDIDATES, count)]
        candidates.sort(key=lambda name: -len(self._reach(name, outbound=outbound)))
        return set(candidates[:count])

    def _addresses(self, names: set[str]) -> list[Waypoint]:
        lowest: dict[tuple[float, float], Waypoint] = {}
        for waypoint in self._scenario.waypoints:
            spot = _spot(waypoint)
            if waypoint.id in names and waypoint.alt_m < lowest.setdefault(spot, waypoint).alt_m:
                lowest[spot] = waypoint
        return list(lowest.values())

    def _branches(self, site: Waypoint) -> int:
        spots = {_spot(self._waypoints[name]) for name in nx.all_neighbors(self._graph, site.id)}
        return len(spots - {_spot(site)})


def _spot(waypoint: Waypoint) -> tuple[float, float]:
    return waypoint.lat, waypoint.lon


def _centres(points: Floats, count: int) -> Floats:
    from scipy.cluster.vq import vq

    # Each seed is the point furthest from those before it.
    seeds, gap = [], np.full(len(points), np.inf)
    for _ in range(count):
        seeds.append(points[gap.argmax()])
        gap = np.minimum(gap, np.linalg.norm(points - seeds[-1], axis=1))
    origin = points[0]  # Differences of a few metres would drown in the Earth's radius.
    near, centres = points - origin, np.array(seeds) - origin
    for _ in range(_CLUSTERING_ROUNDS):
        district = vq(near, centres)[0]
        for k in np.unique(district):
            centres[k] = near[district == k].mean(axis=0)
    return np.asarray(centres + origin)
