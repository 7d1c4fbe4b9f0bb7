"""The agent's route search, against brute force."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import skyweave
from tests.support import brute_force
from tests.support.build import arrivals, by_id, flight, link, point, route, scenario
from tests.support.generate import random_scenario


@settings(max_examples=150)
@given(st.integers(0, 10**9), st.booleans(), st.booleans())
def test_arrival_equals_brute_force_over_routes_and_gaps(seed, acyclic, one_separation):
    drawn = random_scenario(seed, acyclic=acyclic, waypoints=(4, 6), flights=(4, 7), extras=False)
    # Heights this far apart leave no crossings, and the lowest priority makes one flight bid last.
    spread = [w.model_copy(update={"alt_m": 4.0**k}) for k, w in enumerate(drawn.waypoints)]
    *first, last = drawn.flights
    last = last.model_copy(update={"priority": -1, "max_wait_s": last.max_wait_s or 1e-3})
    rules = drawn.separation.model_copy(update={"vertical_m": 1e-6})
    if one_separation:  # The search has a faster step for this.
        rules = rules.model_copy(update={"pairs_s": {}})
    drawn = drawn.model_copy(update={"waypoints": spread, "separation": rules, "flights": first})
    categories = {f.id: f.category for f in first}
    others = [(categories[f.id], f.route) for f in skyweave.plan(drawn, max_detour=100).flights]

    expected_s = brute_force.earliest_arrival_s(drawn, last, others)

    plan = skyweave.plan(drawn.model_copy(update={"flights": [*first, last]}), max_detour=100)
    undisturbed = others == [(categories[f.id], f.route) for f in plan.flights if f.id != last.id]
    if expected_s < math.inf:
        assert undisturbed
        assert by_id(plan)[last.id].route[-1].arrive_s == pytest.approx(expected_s, abs=1e-3)
    else:
        assert last.id not in by_id(plan) or not undisturbed  # Only repair can have made room.


def line(*flights, **more):
    places = [point("A", 0), point("B", 10_000), point("C", 20_000)]
    return scenario(places, [link("A", "B", two_way=True), link("B", "C")], list(flights), **more)


def test_gaps_uses_the_time_ahead_of_a_planned_flight_and_behind_does_not():
    late = flight("late", "A", "C", ready_s=500, max_wait_s=1, priority=1)
    given = line(late, flight("early", "A", "C", max_wait_s=900))
    assert arrivals(skyweave.plan(given)) == {"early": 200, "late": 700}
    assert arrivals(skyweave.plan(given, slots="behind")) == {"early": 760, "late": 700}


def test_a_fast_flight_does_not_overtake_a_slow_one():
    slow = flight("slow", "A", "B", (20, 20), priority=1)
    plan = skyweave.plan(line(slow, flight("fast", "A", "B", ready_s=60, max_wait_s=900)))
    assert arrivals(plan) == {"slow": 500, "fast": 560}


def test_oncoming_flights_take_turns():
    plan = skyweave.plan(line(flight("east", "A", "B"), flight("west", "B", "A", max_wait_s=900)))
    assert arrivals(plan) == {"east": 100, "west": 260}


def test_separation_holds_beyond_the_nearest_neighbour():
    rules = {"pairs_s": {"x": {"z": 100}}, "default_s": 10}
    flights = [
        flight(c, "A", "B", category=c, max_wait_s=900, priority=-k) for k, c in enumerate("xyz")
    ]
    assert arrivals(skyweave.plan(line(*flights, separation=rules))) == {
        "x": 100,
        "y": 110,
        "z": 200,
    }


def test_it_never_flies_a_loop_to_pass_time():
    places = [point("A", 0), point("B", 5000), point("L", 5000, 900), point("M", 5900, 900)]
    segments = [link(*ends) for ends in ("AB", "BL", "LM", "MB", "BC")]
    closed = [{"waypoint": "C", "from_s": 0, "to_s": 120}]
    given = scenario(
        [*places, point("C", 10_000)],
        segments,
        [flight("f", "A", "C", (100, 100))],
        closures=closed,
    )
    assert [f.code for f in skyweave.plan(given, max_detour=5).unplanned] == ["closed"]


def fork(*flights, **more):
    places = [point("A", 0), point("B", 10_000), point("FAR", 5000, 9000)]
    return scenario(
        places, [link("A", "B"), link("A", "FAR"), link("FAR", "B")], list(flights), **more
    )


def test_max_detour_bounds_the_route():
    crawler = flight("crawler", "A", "B", (10, 10), priority=1)
    given = fork(crawler, flight("f", "A", "B", ready_s=60, max_wait_s=2000))
    assert route(skyweave.plan(given), "f") == ["A", "B"]
    assert route(skyweave.plan(given, max_detour=2.1), "f") == ["A", "FAR", "B"]


def test_a_closure_may_force_more_than_the_usual_detour():
    plan = skyweave.plan(fork(flight("f", "A", "B"), closures=[{"segment": ["B", "A"]}]))
    assert route(plan, "f") == ["A", "FAR", "B"]


def test_an_area_closes_what_passes_through_it_only_while_it_is_closed():
    ring = [[0.04, -0.01], [0.05, -0.01], [0.05, 0.01], [0.04, 0.01], [0.04, -0.01]]
    closure = {"area": {"type": "Polygon", "coordinates": [ring]}, "from_s": 0, "to_s": 1000}
    flights = flight("now", "A", "B"), flight("later", "A", "B", ready_s=1000)
    plan = skyweave.plan(fork(*flights, closures=[closure]))
    assert (route(plan, "now"), route(plan, "later")) == (["A", "FAR", "B"], ["A", "B"])


def test_an_alternative_destination_is_used_when_it_is_sooner():
    flights = [flight(n, "A", ["B", "FAR"], category="x", max_wait_s=99) for n in ("f", "g")]
    plan = skyweave.plan(fork(*flights, closures=[{"waypoint": "B", "from_s": 101}]))
    assert (route(plan, "f")[-1], route(plan, "g")[-1]) == ("B", "FAR")


@pytest.mark.parametrize(("early_cost", "arrival_s"), [(0, 100), (1, 440), (9, 560)])
def test_a_flight_aims_at_its_target_from_the_cheaper_side(early_cost, arrival_s):
    keen = flight(
        "keen", "A", "B", max_wait_s=900, target_s=500, early_cost=early_cost, late_cost=2
    )
    plan = skyweave.plan(line(flight("fixed", "A", "B", ready_s=400, priority=1), keen))
    assert arrivals(plan)["keen"] == arrival_s


def test_wind_follows_the_triangle():
    plan = skyweave.plan(line(flight("f", "A", "B"), wind={"east_mps": -30, "north_mps": 60}))
    assert arrivals(plan) == {"f": 200}  # sqrt(100² - 60²) - 30 = 50 m/s over the ground.
    assert plan.flights[0].route[0].speed_mps == pytest.approx(100)


@pytest.mark.parametrize(
    ("stuck", "code", "words"),
    [
        (flight("x", "C", "A"), "no_route", "from C to A"),
        (flight("x", "A", "C", ready_s=900, endurance_s=150), "endurance", "takes 200 s"),
        (
            flight("x", "A", "B", ready_s=10),
            "no_slot",
            "needs 50 s of delay before A and can absorb 0 s",
        ),
    ],
)
def test_what_cannot_be_planned_is_explained_and_the_rest_are_planned(stuck, code, words):
    plan = skyweave.plan(line(flight("f", "A", "C"), stuck))
    assert list(by_id(plan)) == ["f"]
    assert [(f.id, f.code, words in f.reason) for f in plan.unplanned] == [("x", code, True)]
