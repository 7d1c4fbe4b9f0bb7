"""Seeded random scenarios that use every feature at once."""

import random
from itertools import combinations

from tests.support.build import flight, link, point, scenario

HOMES = [(0.0, 0.0), (51.0, 0.0), (-17.0, 179.97), (70.0, -180.0)]
CATEGORIES = ["x", "y", "z"]


def random_scenario(seed, *, acyclic=False, waypoints=(4, 9), flights=(2, 10), extras=True):
    """`extras` adds closures, targets, priorities and alternative destinations."""
    rng = random.Random(seed)
    home = rng.choice(HOMES)
    names = [f"W{k}" for k in range(rng.randint(*waypoints))]
    places = [_waypoint(rng, name, k, home, acyclic) for k, name in enumerate(names)]
    pairs = [
        (a, b) for a, b in combinations(range(len(names)), 2) if b == a + 1 or rng.random() < 0.3
    ]
    segments = [_segment(rng, names[a], names[b], acyclic) for a, b in pairs]
    table = {a: {b: rng.choice([0, 5, 10, 20, 45, 90]) for b in CATEGORIES} for a in CATEGORIES}
    wind = {"east_mps": rng.uniform(-25, 25), "north_mps": rng.uniform(-25, 25)}
    return scenario(
        places,
        segments,
        [_flight(rng, f"f{k}", names, acyclic, extras) for k in range(rng.randint(*flights))],
        separation={"pairs_s": table if seed % 4 else {}, "default_s": 15, "vertical_m": 150},
        wind=wind if rng.random() < 0.5 else None,
        closures=[
            _closure(rng, places, segments) for _ in range(rng.choice([0, 0, 1, 3]) * extras)
        ],
    )


def _waypoint(rng, name, k, home, acyclic):
    east_m = 2000 * k + rng.uniform(0, 1500) if acyclic else rng.uniform(0, 9000)
    place = point(name, east_m, rng.uniform(0, 6000), home=home, alt_m=rng.choice([0, 0, 100, 400]))
    if rng.random() < 0.3:
        least = rng.choice([0, 20, 60])
        place["hold"] = {"min_s": least, "max_s": least + rng.choice([0, 30, 200])}
    return place


def _segment(rng, start, end, acyclic):
    segment = link(start, end, two_way=not acyclic and rng.random() < 0.7)
    if rng.random() < 0.2:
        segment["max_speed_mps"] = rng.choice([55, 70])
    elif rng.random() < 0.1:
        segment["min_speed_mps"] = 60
    if rng.random() < 0.1:
        segment["length_m"] = rng.uniform(1000, 9000)
    return segment


def _flight(rng, name, names, acyclic, extras):
    ends = rng.sample(range(len(names)), 2)
    origin, goal = (names[k] for k in (sorted(ends) if acyclic else ends))
    slow = rng.choice([30, 45, 60])
    made = flight(
        name,
        origin,
        goal,
        (slow, slow + rng.choice([0, 20, 50])),
        category=rng.choice([*CATEGORIES, "other"]),
        ready_s=rng.choice([0, rng.uniform(-20, 150)]),
        max_wait_s=rng.choice([0, 40, 400]),
    )
    if rng.random() < 0.25:
        made["endurance_s"] = rng.uniform(80, 400)
    if extras and rng.random() < 0.2:
        made["destination"] = [goal, rng.choice(names)]
    if extras and rng.random() < 0.2:
        made |= {"target_s": rng.uniform(50, 400), "early_cost": rng.choice([0, 2]), "late_cost": 3}
    if extras and rng.random() < 0.15:
        made["priority"] = rng.choice([-1, 1])
    return made


def _closure(rng, places, segments):
    start_s = rng.uniform(0, 200)
    span = rng.choice([{}, {"from_s": start_s}, *[{"from_s": start_s, "to_s": start_s + 80}] * 4])
    place, segment = rng.choice(places), rng.choice(segments)
    x, y = place["lon"] + rng.uniform(-0.01, 0.01), place["lat"] + rng.uniform(-0.01, 0.01)
    ring = [[x, y], [x + 0.01, y], [x + 0.01, y + 0.01], [x, y + 0.01], [x, y]]
    area = {"type": "Polygon", "coordinates": [ring]}
    what = [
        {"waypoint": place["id"]},
        {"segment": [segment["from"], segment["to"]]},
        {"area": area},
    ]
    return rng.choice(what) | span


def small_congested_scenario(seed):
    """Up to 6 flights that all want the same minutes, with other routes and holds. No crossings."""
    rng = random.Random(seed)
    drawn = random_scenario(
        seed, acyclic=seed % 3 > 0, waypoints=(4, 5), flights=(3, 6), extras=False
    )
    stack = {"min_s": rng.choice([0, 40]), "max_s": 300}
    waypoints = [
        w.model_dump() | {"alt_m": 4.0**k} | ({"hold": stack} if k == 2 else {})
        for k, w in enumerate(drawn.waypoints)
    ]
    flights = []
    for f in drawn.flights[: 4 if seed % 5 == 0 else 6]:
        wishes = {"ready_s": rng.uniform(0, 60), "max_wait_s": rng.choice([0, 200, 600, 600])}
        if seed % 5 == 0:
            wishes |= {"target_s": rng.uniform(100, 250), "early_cost": rng.choice([0, 1, 3])}
        elif rng.random() < 0.2:
            wishes |= {"destination": sorted({f.destination, "W3"} - {f.origin}), "late_cost": 2}
        flights.append(f.model_dump() | wishes)
    if seed % 4 == 0:
        flights[-1] = flights[0] | {"id": "twin", "ready_s": rng.uniform(0, 60)}
    rules = drawn.separation.model_dump() | {"vertical_m": 1e-6}
    return scenario(waypoints, drawn.segments, flights, separation=rules, wind=drawn.wind)
