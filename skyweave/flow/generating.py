"""Seeded flow instances on a honeycomb of sectors, with capacities set below the demand."""

import cmath
import math
import random
from collections import Counter, defaultdict
from itertools import accumulate
from typing import Any

from pydantic import Field

from protocols.codec import Message
from protocols.flow.instance import (
    MAX_ALTERNATIVES,
    MAX_FLIGHTS,
    MAX_LEVELS,
    MAX_PERIODS,
    FlowInstance,
)
from protocols.options import Seed
from skyweave.errors import InputError
from skyweave.files.flow import check_flow
from skyweave.files.problems import validated

_SPACING_DEG = 1.5
_CENTRE_LAT, _CENTRE_LON = 48.0, 8.0
_ROUTES_FOR_A_PAIR = 3
_STORM_RADIUS = 0.37
_SLOW_SECTORS = 0.4
"""The share of sectors that take two periods to cross."""


class _Recipe(Message):
    flights: int = Field(ge=1, le=MAX_FLIGHTS)
    sectors: int = Field(ge=2, le=1000)
    airports: int = Field(ge=2, le=100)
    levels: int = Field(ge=1, le=MAX_LEVELS)
    periods: int = Field(ge=4, le=MAX_PERIODS)
    capacity_share: float = Field(gt=0, le=100)
    storm: float = Field(ge=0, le=1)
    max_level_change: int = Field(ge=1, le=MAX_LEVELS)
    alternatives: int = Field(ge=0, le=MAX_ALTERNATIVES)
    seed: Seed


def generate_flow(
    *,
    flights: int = 75,
    sectors: int = 13,
    airports: int = 6,
    levels: int = 9,
    periods: int = 44,
    capacity_share: float = 0.7,
    storm: float = 0.0,
    max_level_change: int = 3,
    alternatives: int = 0,
    separation: dict[str, int] | None = None,
    seed: int = 0,
) -> FlowInstance:
    """A random instance. The arguments mean what the flags of `skyweave flow-generate` mean.

    The seed and the counts alone decide the traffic, so the same flights can be tried under other
    capacities and separation.
    """
    given = {name: value for name, value in locals().items() if name != "separation"}
    recipe = validated(_Recipe, given, "options")
    if airports > sectors:
        raise InputError(f"options: {airports} airports need as many sectors; raise sectors")
    world = _World(recipe)
    traffic = world.traffic()
    demand = _demand(traffic)

    def share(kind: str, place: str, generosity: float = 1.0) -> int:
        peak = max(demand[kind, place].values(), default=0)
        return max(round(capacity_share * generosity * peak), 2)

    document = {
        "name": f"generated-{flights}-{seed}",
        "periods": periods,
        "levels": levels,
        "separation": separation,
        "airports": [
            {
                "id": name,
                "departure_capacity": share("departures", name, 1.2),
                "arrival_capacity": share("arrivals", name, 1.1),
            }
            for name in world.airports
        ],
        "sectors": [
            {
                "id": name,
                "capacity": world.in_weather(name, share("sector", name)),
                "lat": round(_CENTRE_LAT + centre.imag * world.spacing_deg, 4),
                "lon": round(_CENTRE_LON + centre.real * world.spacing_deg * 1.5, 4),
            }
            for name, centre in world.centres.items()
        ],
        "flights": traffic,
    }
    instance = validated(FlowInstance, document, "options")
    check_flow(instance, "options")
    return instance


class _World:
    def __init__(self, recipe: _Recipe) -> None:
        import networkx as nx

        self._recipe, self._random = recipe, random.Random(recipe.seed)
        reach = range(-(radius := math.isqrt(recipe.sectors) + 1), radius + 1)
        cells = sorted((q * q + q * r + r * r, q, r) for q in reach for r in reach)
        names = {(q, r): f"S{k + 1}" for k, (_, q, r) in enumerate(cells[: recipe.sectors])}
        self.centres = {name: q + r * cmath.rect(1, math.pi / 3) for (q, r), name in names.items()}
        self.spacing_deg = min(_SPACING_DEG, 30 / radius)
        self._crossing = {
            name: 1 + (self._random.random() < _SLOW_SECTORS) for name in self.centres
        }
        self._graph: Any = nx.Graph(
            (name, names[q + dq, r + dr])
            for (q, r), name in names.items()
            for dq, dr in ((1, 0), (0, 1), (-1, 1))
            if (q + dq, r + dr) in names
        )
        self.airports = {f"A{k + 1}": home for k, home in enumerate(self._homes())}
        self._routes: dict[tuple[str, int], dict[str, list[str]]] = {}

    def _homes(self) -> list[str]:
        """Each airport goes to the best of a few draws: the one furthest from the others."""
        homes: list[str] = []
        for _ in range(self._recipe.airports):
            free = [name for name in self.centres if name not in homes]
            draws = self._random.sample(free, min(len(free), 6))
            gaps = [
                min((abs(self.centres[d] - self.centres[h]) for h in homes), default=0)
                for d in draws
            ]
            homes.append(draws[max(range(len(draws)), key=lambda k: round(gaps[k], 6))])
        return homes

    def _route(self, origin: str, destination: str, variant: int) -> list[str]:
        """The shortest way, by lengths that are distorted differently for each variant."""
        import networkx as nx

        if (origin, variant) not in self._routes:
            noise = random.Random(f"{self._recipe.seed} {origin} {variant}")
            for _, _, edge in self._graph.edges(data=True):
                edge["weight"] = 1 + noise.random() * (1 + variant / 2)
            self._routes[origin, variant] = nx.single_source_dijkstra_path(
                self._graph, self.airports[origin]
            )
        return self._routes[origin, variant][self.airports[destination]]

    def in_weather(self, sector: str, capacity: int) -> int | list[int]:
        """A storm crosses the middle of the map from west to east, and takes its share."""
        recipe, centre = self._recipe, self.centres[sector]
        width = max(map(abs, self.centres.values()))
        eyes = (width * (t / recipe.periods - 0.5) for t in range(recipe.periods))
        reduced = round(capacity * (1 - recipe.storm))
        by_period = [
            reduced if abs(centre - eye) < _STORM_RADIUS * width else capacity for eye in eyes
        ]
        return by_period if min(by_period) < capacity else capacity

    def traffic(self) -> list[dict[str, Any]]:
        recipe, draw = self._recipe, self._random
        window = max(recipe.periods // 4, 1)
        flights: list[dict[str, Any]] = []
        for _ in range(100 * recipe.flights):
            origin, destination = draw.sample(list(self.airports), 2)
            route = self._route(origin, destination, draw.randrange(_ROUTES_FOR_A_PAIR))
            crossing = [self._crossing[name] for name in route]
            latest = recipe.periods - 1 - sum(crossing) - window
            # Long flights are rarer, and a small fleet keeps together so that it meets itself.
            if latest < 0 or draw.random() > 4 / len(route):
                continue
            depart = draw.randint(0, min(latest, max(recipe.flights // 4, 2)))
            flights.append(
                {
                    "id": f"F{len(flights) + 1}",
                    "origin": origin,
                    "destination": destination,
                    "sectors": route,
                    "crossing_periods": crossing,
                    "depart_from": depart,
                    "depart_by": depart + window,
                    "arrive_by": min(depart + sum(crossing) + 2 * window, recipe.periods - 1),
                    "max_level_change": recipe.max_level_change,
                    "alternatives": self._alternatives(origin, destination, route) or None,
                }
            )
            if len(flights) == recipe.flights:
                return flights
        raise InputError(f"options: flights do not fit in {recipe.periods} periods; raise periods")

    def _alternatives(
        self, origin: str, destination: str, filed: list[str]
    ) -> list[dict[str, Any]]:
        others: list[list[str]] = []
        for variant in range(3 * self._recipe.alternatives):
            if (route := self._route(origin, destination, variant)) not in (filed, *others):
                others.append(route)
        flying = sum(self._crossing[name] for name in filed)
        return [
            {
                "sectors": route,
                "crossing_periods": crossing,
                "cost": 1 + 3 * max(sum(crossing) - flying, 0),
            }
            for route in others[: self._recipe.alternatives]
            for crossing in [[self._crossing[name] for name in route]]
        ]


def _demand(flights: list[dict[str, Any]]) -> dict[tuple[str, str], Counter[int]]:
    demand: dict[tuple[str, str], Counter[int]] = defaultdict(Counter)
    for flight in flights:
        times = list(accumulate(flight["crossing_periods"], initial=flight["depart_from"]))
        demand["departures", flight["origin"]][times[0]] += 1
        demand["arrivals", flight["destination"]][times[-1]] += 1
        for k, sector in enumerate(flight["sectors"]):
            demand["sector", sector].update(range(times[k], times[k + 1]))
    return demand
