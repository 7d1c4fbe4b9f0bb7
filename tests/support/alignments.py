"""Seeded networks whose segments nearly lie along each other, or nearly end on each other."""

import math
import random
from itertools import pairwise

from tests.support.build import METRES_PER_DEGREE, flight, link, scenario

HOMES = [(0.0, 0.0), (51.0, 0.0), (-33.0, 179.97), (68.0, 15.0)]


def aligned_scenario(seed, *, separations_s=(20, 45, 90)):
    """Strands along one line of a flat chart, with stems that end on it and others that cross."""
    rng = random.Random(seed)
    home, course = rng.choice(HOMES), rng.choice([0, math.pi / 2, rng.uniform(0, math.tau)])
    span_m = rng.choice([2000, 10_000, 40_000])
    scatter_m = rng.choice([0, 0.03, 1, 10, span_m / 150])
    levels_m, digits = rng.choice([[0], [0, 100, 250, 500]]), rng.choice([6, 12])
    waypoints, segments, routes = [], [], []

    def place(ahead_m, aside_m):
        north_m = ahead_m * math.cos(course) - aside_m * math.sin(course)
        east_m = ahead_m * math.sin(course) + aside_m * math.cos(course)
        lon = home[1] + east_m / METRES_PER_DEGREE / math.cos(math.radians(home[0]))
        made = {"id": f"W{len(waypoints)}", "alt_m": rng.choice(levels_m)}
        made["lat"] = round(home[0] + north_m / METRES_PER_DEGREE, digits)
        made["lon"] = round((lon + 180) % 360 - 180, digits)
        if rng.random() < 0.15:
            made["hold"] = {"min_s": rng.choice([0, 30]), "max_s": 200}
        waypoints.append(made)
        return made["id"]

    def strand(names):
        two_way = rng.random() < 0.5
        known = {frozenset((s["from"], s["to"])) for s in segments}
        pairs = pairwise(names)
        segments.extend(link(*p, two_way=two_way) for p in pairs if frozenset(p) not in known)
        routes.extend([(names[0], names[-1])] + [(names[-1], names[0])] * two_way)

    def off_m():
        return rng.uniform(-scatter_m, scatter_m)

    steps = rng.choice([8, 1000])
    for _ in range(rng.randint(2, 4)):
        stations = sorted(rng.sample(range(steps), rng.randint(2, 4)), reverse=rng.random() < 0.5)
        names = [place(span_m * k / steps, off_m()) for k in stations]
        strand(names)
        if len(names) > 2 and rng.random() < 0.3:
            strand([names[0], names[-1]])
    for _ in range(rng.randint(0, 3)):
        at_m, out_m = span_m * rng.randrange(steps) / steps, span_m * rng.uniform(-0.4, 0.4)
        slant_m = rng.choice([0, span_m * rng.uniform(-0.5, 0.5)])
        far = place(at_m + slant_m, out_m)
        strand([far, place(at_m, off_m()) if rng.random() < 0.6 else place(at_m - slant_m, -out_m)])
    flights = [
        flight(
            f"f{k}",
            *rng.choice(routes),
            rng.choice([(30, 40), (50, 100), (90, 120)]),
            category=rng.choice("xy"),
            ready_s=rng.uniform(0, span_m / 80),
            max_wait_s=rng.choice([0, 3000, 3000, 3000]),
        )
        for k in range(rng.randint(4, 10))
    ]
    table = {a: {b: rng.choice(separations_s) for b in "xy"} for a in "xy"}
    return scenario(waypoints, segments, flights, separation={"pairs_s": table, "default_s": 20})
