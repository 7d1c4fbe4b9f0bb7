"""An invented town of the size of Bae's Oldbrook: 70 junctions, 107 streets, about 1 km²."""

import math
import random

import networkx as nx

from airspace.geometry import EARTH_RADIUS_M
from protocols.scenario import Scenario
from skyweave.city.corridors import corridors_above
from skyweave.city.demand import generate_demand
from skyweave.city.streets import Streets

_COLUMNS, _ROWS, _STREETS, _DELIVERIES = 10, 7, 107, 50
_BLOCK_M, _JITTER_M, _TURN_RAD = 135.0, 20.0, math.radians(25)
_SOUTH_WEST = 52.028, -0.765


def grid_town(name: str) -> Scenario:
    """Fifty deliveries from three depots, all ready at once."""
    chance = random.Random(0).random
    grid = nx.grid_2d_graph(_COLUMNS, _ROWS)
    for street in sorted(sorted(grid.edges), key=lambda _: chance()):
        # Three streets at each end, so that no junction becomes a mere bend.
        if len(grid.edges) > _STREETS and all(grid.degree[end] > 3 for end in street):
            grid.remove_edge(*street)
    names = {(column, row): str(1 + column + row * _COLUMNS) for column, row in sorted(grid)}
    positions = {
        label: _position(*(step * _BLOCK_M + (2 * chance() - 1) * _JITTER_M for step in corner))
        for corner, label in names.items()
    }
    streets = Streets.of(positions, [(names[a], names[b]) for a, b in grid.edges])
    network = corridors_above(streets, 2, name, "The streets and the deliveries are generated.")
    return generate_demand(network, "few-to-many", _DELIVERIES)


def _position(along_m: float, across_m: float) -> tuple[float, float]:
    east_m = along_m * math.cos(_TURN_RAD) - across_m * math.sin(_TURN_RAD)
    north_m = along_m * math.sin(_TURN_RAD) + across_m * math.cos(_TURN_RAD)
    lat, lon = _SOUTH_WEST
    parallel_m = EARTH_RADIUS_M * math.cos(math.radians(lat))
    return lat + math.degrees(north_m / EARTH_RADIUS_M), lon + math.degrees(east_m / parallel_m)
