"""Seeded flights for imported airspaces, which come without any."""

import random

import networkx as nx

import skyweave
from skyweave.graphs import to_networkx

_CATEGORIES = ["medium"] * 7 + ["heavy"] * 3


def with_arrivals(scenario: skyweave.Scenario, runway: str, count: int) -> skyweave.Scenario:
    """One every 100 s or so, already airborne, from each entry to the runway in turn."""
    graph, draw = to_networkx(scenario), random.Random(0)
    entries = sorted(name for name in nx.ancestors(graph, runway) if not graph.in_degree(name))
    flights = [
        {
            "id": f"A{k + 1}",
            "origin": entries[k % len(entries)],
            "destination": runway,
            "approach_category": "C",
            "category": draw.choice(_CATEGORIES),
            "ready_s": 100 * k + draw.randrange(30),
        }
        for k in range(count)
    ]
    return skyweave.Scenario.model_validate({**dict(scenario), "flights": flights})


def with_en_route(scenario: skyweave.Scenario, count: int) -> skyweave.Scenario:
    """Between points drawn from the whole network, all ready within two hours."""
    draw = random.Random(0)
    largest = max(nx.strongly_connected_components(to_networkx(scenario)), key=len)
    points = sorted(largest)
    flights = []
    for k in range(count):
        origin, destination = draw.sample(points, 2)
        flights.append(
            {
                "id": f"F{k + 1}",
                "origin": origin,
                "destination": destination,
                "min_speed_kt": 380,
                "max_speed_kt": draw.choice((430, 450, 470)),
                "category": draw.choice(_CATEGORIES),
                "ready_s": draw.randrange(7200),
                "max_wait_s": 7200,
            }
        )
    return skyweave.Scenario.model_validate({**dict(scenario), "flights": flights})
