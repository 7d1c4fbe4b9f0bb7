"""In a snapshot, what has been flown is fact. All that lies ahead is held to every rule."""

import pytest

import skyweave
from tests.support.build import flight, link, point, scenario

PLACES = {"A": point("A", 0), "B": point("B", 10_000), "C": point("C", 20_000)}


def broken(times, history, **more):
    """The rules broken by flights from A to C at the given times, each stating 100 m/s."""
    given = scenario(
        list(PLACES.values()),
        [link("A", "B"), link("B", "C")],
        [flight(name, "A", "C", (20, 100), max_wait_s=500) for name in times],
        **more,
    )
    flights = []
    for name, at in times.items():
        speeds = [10_000 / (at[1] - at[0]), 10_000 / (at[2] - at[1]), None]
        route = [
            {"waypoint": p["id"], "lat": p["lat"], "lon": p["lon"], "alt_m": 0}
            | {"arrive_s": t, "leave_s": t, "speed_mps": speed}
            for p, t, speed in zip(PLACES.values(), at, speeds, strict=True)
        ]
        flights.append({"id": name, "sequence": 1, "delay_s": 0, "route": route})
    metrics = dict.fromkeys(skyweave.Metrics.model_fields, 0)
    plan = skyweave.Plan(scenario=given, flights=flights, metrics=metrics, history=history)
    return {violation.rule for violation in skyweave.verify(plan).violations} - {"figures"}


SQUARE = [[0.02, -0.01], [0.03, -0.01], [0.03, 0.01], [0.02, 0.01], [0.02, -0.01]]
AREA = {"area": {"type": "Polygon", "coordinates": [SQUARE]}}
ONE = {"f": (0, 100, 200)}


@pytest.mark.parametrize(
    ("rule", "times", "more", "still_ahead_s", "over_s"),
    [
        ("departure", {"f": (600, 700, 800)}, {}, 600, 601),
        ("speed", {"f": (0, 100, 150)}, {}, 100, 101),
        ("separation", {"f": (0, 140, 240), "g": (60, 160, 300)}, {}, 150, 161),
        ("order", {"f": (0, 300, 400), "g": (60, 160, 260)}, {}, 150, 161),
        ("closure", ONE, {"closures": [{"waypoint": "B"}]}, 99, 101),
        ("closure", ONE, {"closures": [{"segment": ["A", "B"]}]}, 99, 101),
        ("closure", ONE, {"closures": [AREA]}, 30, 35),
    ],
)
def test_a_rule_holds_until_the_breach_is_past(rule, times, more, still_ahead_s, over_s):
    assert broken(times, None, **more) == {rule}
    assert broken(times, {"now_s": still_ahead_s}, **more) == {rule}
    assert broken(times, {"now_s": over_s}, **more) == set()


def test_a_report_makes_history_of_that_flight_alone():
    times = {"f": (600, 700, 800), "g": (660, 760, 860)}
    assert broken(times, {"now_s": 0, "reported_s": {"f": 600}}) == {"departure"}
    assert broken(times, {"now_s": 0, "reported_s": {"f": 600, "g": 660}}) == set()


def test_time_runs_forward_in_history_too():
    assert broken({"f": (50, 40, 140)}, {"now_s": 100}) == {"route"}
