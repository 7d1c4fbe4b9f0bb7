"""The verifier catches a planted breach of each rule, and measures the closest approach."""

import copy
from itertools import combinations

import numpy as np
import pytest

import skyweave
from tests.support.build import flight, link, point, scenario
from tests.support.generate import random_scenario

PLACES = [
    point("A", 0),
    point("B", 10_000, hold={"min_s": 100, "max_s": 300}),
    point("C", 20_000),
    point("S", 5000, -5000),
    point("N", 5000, 5000),
]
LINKS = [link("A", "B", two_way=True), link("B", "C", max_speed_mps=100), link("S", "N")]


def rules_broken(*routes, filed=None, **more):
    """Each route is a list of (waypoint, arrive) or (waypoint, arrive, leave)."""
    places = {place["id"]: place for place in PLACES}
    flights, planned = [], []
    for k, stops in enumerate(routes):
        wide = {"speeds": (10, 200), "max_wait_s": 5000} | (filed or {}).get(k, {})
        ends = {"origin": stops[0][0], "destination": stops[-1][0]}
        flights.append(flight(f"f{k}", **ends | wide))
        route = [
            {"waypoint": s[0], "lat": places[s[0]]["lat"], "lon": places[s[0]]["lon"], "alt_m": 0}
            | {
                "arrive_s": s[1],
                "leave_s": s[-1],
                "speed_mps": after and 10_000 / (after[1] - s[-1]),
            }
            for s, after in zip(stops, [*stops[1:], None], strict=True)
        ]
        planned.append({"id": f"f{k}", "sequence": k + 1, "delay_s": 0, "route": route})
    document = {"scenario": scenario(PLACES, LINKS, flights, **more), "flights": planned}
    metrics = dict.fromkeys(skyweave.Metrics.model_fields, 0)
    report = skyweave.verify(skyweave.Plan.model_validate(document | {"metrics": metrics}))
    return {violation.rule for violation in report.violations} - {"figures"}


A_TO_B = [("A", 0), ("B", 100)]
SQUARE = {
    "type": "Polygon",
    "coordinates": [[[0.04, -1], [0.05, -1], [0.05, 1], [0.04, 1], [0.04, -1]]],
}


@pytest.mark.parametrize(
    ("rule", "routes", "more"),
    [
        ("route", [[("A", 0), ("C", 200)]], {}),
        ("route", [[("C", 0), ("B", 100)]], {}),
        ("route", [[*A_TO_B, ("A", 200), ("B", 300)]], {}),
        ("route", [A_TO_B], {"filed": {0: {"destination": "C"}}}),
        ("route", [A_TO_B], {"filed": {0: {"origin": "S"}}}),
        ("departure", [A_TO_B], {"filed": {0: {"ready_s": 1}}}),
        ("departure", [A_TO_B], {"filed": {0: {"ready_s": -5001}}}),
        ("speed", [[("A", 0), ("B", 49)]], {}),
        ("speed", [[("A", 0), ("B", 1001)]], {}),
        ("speed", [[("B", 0), ("C", 99)]], {}),
        ("speed", [A_TO_B], {"wind": {"east_mps": -101}}),
        ("speed", [A_TO_B], {"wind": {"east_mps": 5}}),
        ("separation", [A_TO_B, [("A", 59.99), ("B", 200)]], {}),
        (
            "separation",
            [A_TO_B, [("A", 140), ("B", 300)]],
            {"filed": {0: {"category": "heavy"}, 1: {"category": "light"}}},
        ),
        ("separation", [[("B", 0, 200), ("C", 300)], [("B", 230), ("A", 330)]], {}),
        (
            "separation",
            [[("B", t), ("C", t + 100)] for t in (0, 10, 20)],
            {
                "separation": {"pairs_s": {"x": {"z": 30}}, "default_s": 10},
                "filed": {0: {"category": "x"}, 2: {"category": "z"}},
            },
        ),
        ("hold", [[("A", 0, 100), ("B", 200)]], {}),
        ("hold", [[("B", 0, 99), ("C", 200)]], {}),
        ("hold", [[("B", 0, 301), ("C", 500)]], {}),
        ("order", [[("A", 0), ("B", 900)], [("A", 100), ("B", 200)]], {}),
        ("order", [[("A", 0), ("B", 900)], [("B", 100), ("A", 200)]], {}),
        ("crossing", [A_TO_B, [("S", 59), ("N", 159)]], {}),
        ("endurance", [A_TO_B], {"filed": {0: {"endurance_s": 99}}}),
        ("closure", [A_TO_B], {"closures": [{"waypoint": "B", "from_s": 99, "to_s": 101}]}),
        (
            "closure",
            [[("B", 0, 200), ("C", 300)]],
            {"closures": [{"waypoint": "B", "from_s": 50, "to_s": 60}]},
        ),
        ("closure", [A_TO_B], {"closures": [{"segment": ["B", "A"], "from_s": 50, "to_s": 51}]}),
        ("closure", [A_TO_B], {"closures": [{"area": SQUARE, "from_s": 50, "to_s": 51}]}),
    ],
)
def test_a_planted_breach_is_caught_as_that_rule_alone(rule, routes, more):
    assert rules_broken(*routes, **more) == {rule}


@pytest.mark.parametrize(
    ("routes", "more"),
    [
        ([A_TO_B, [("A", 60), ("B", 160)]], {}),
        ([A_TO_B, [("S", 60), ("N", 160)]], {}),
        ([[("B", 0, 300), ("C", 400)], [("B", 60), ("C", 160)]], {}),
        ([A_TO_B], {"closures": [{"waypoint": "B", "from_s": 100}]}),
        ([A_TO_B], {"closures": [{"area": SQUARE, "from_s": 60}]}),
    ],
)
def test_what_is_just_within_the_rules_passes(routes, more):
    assert rules_broken(*routes, **more) == set()


@pytest.fixture(scope="module")
def london():
    return skyweave.plan(skyweave.load_example("london-32")).model_dump()


@pytest.mark.parametrize(
    ("rule", "tamper"),
    [
        ("listing", lambda plan: plan["flights"].pop()),
        ("listing", lambda plan: plan["flights"].append(plan["flights"][0])),
        ("listing", lambda plan: plan["unplanned"].append({"id": "?", "code": "", "reason": ""})),
        ("route", lambda plan: plan["flights"][-1]["route"][0].update(alt_m=0)),
        ("figures", lambda plan: plan["flights"][3].update(delay_s=5)),
        ("figures", lambda plan: plan["flights"][0].update(sequence=99)),
        ("figures", lambda plan: plan["metrics"].update(cost=1)),
        ("figures", lambda plan: plan["metrics"].update(total_distance_m=1)),
        ("figures", lambda plan: plan.update(status="optimal")),
        ("figures", lambda plan: plan.update(status="optimal", bound=100)),
        ("figures", lambda plan: plan.update(bound=1e6)),
    ],
)
def test_false_bookkeeping_is_caught(london, rule, tamper):
    document = copy.deepcopy(london)
    tamper(document)
    report = skyweave.verify(skyweave.Plan.model_validate(document))
    assert {violation.rule for violation in report.violations} == {rule}


def position_m(planned, times):
    """By straight interpolation between stops, and NaN before and after the flight."""
    known_s = [stop.arrive_s for stop in planned.route]
    lat, lon = (
        np.radians([getattr(stop, name) for stop in planned.route]) for name in ("lat", "lon")
    )
    unit = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    at = np.array([np.interp(times, known_s, axis, left=np.nan, right=np.nan) for axis in unit])
    height_m = np.interp(times, known_s, [stop.alt_m for stop in planned.route])
    return at / np.linalg.norm(at, axis=0) * (6_371_008.8 + height_m)


@pytest.mark.parametrize("seed", range(8))
def test_the_closest_approach_equals_fine_sampling(seed):
    drawn = random_scenario(seed, flights=(8, 10), extras=False)
    no_stacks = [w.model_copy(update={"hold": None}) for w in drawn.waypoints]
    plan = skyweave.plan(drawn.model_copy(update={"waypoints": no_stacks}))
    stop_times = [stop.arrive_s for f in plan.flights for stop in f.route]
    times = np.union1d(np.arange(-20, plan.metrics.completion_s, 0.005), stop_times)
    tracks = [position_m(f, times) for f in plan.flights]
    sampled_m = np.nanmin([np.linalg.norm(a - b, axis=0) for a, b in combinations(tracks, 2)])
    assert skyweave.verify(plan).closest_approach.distance_m == pytest.approx(sampled_m, abs=0.5)
