"""Crossing points are found from the geometry, and flights take turns at them."""

import pytest

import skyweave
from tests.support.build import arrivals, by_id, flight, link, point, route, scenario


def cross(height_m=0, home=(0.0, 0.0), flights=None):
    places = [point("W", -5000, home=home), point("E", 5000, home=home)]
    places += [point(n, 0, y, home=home, alt_m=height_m) for n, y in (("S", -5000), ("N", 5000))]
    flights = flights or [flight("a", "W", "E"), flight("b", "S", "N", (40, 100))]
    return scenario(places, [link("W", "E"), link("S", "N")], flights)


@pytest.mark.parametrize("home", [(0.0, 0.0), (0.0, 180.0), (0.0, -179.99)])
def test_flights_take_turns_at_a_crossing_which_appears_as_a_stop(home):
    plan = skyweave.plan(cross(home=home))
    first, second = (by_id(plan)[name].route[1] for name in "ab")
    assert first.waypoint == second.waypoint == "X(W-E,S-N)"
    assert (first.arrive_s, second.arrive_s) == pytest.approx((50, 110))
    assert abs(first.lon) == pytest.approx(abs(home[1]))


@pytest.mark.parametrize(("height_m", "stops"), [(299.9, 3), (300, 2)])
def test_exactly_the_vertical_minimum_is_separated(height_m, stops):
    assert len(route(skyweave.plan(cross(height_m)), "a")) == stops


def test_no_route_turns_at_a_crossing():
    assert skyweave.plan(cross(flights=[flight("a", "W", "N")])).unplanned[0].code == "no_route"


def test_three_segments_through_one_point_share_it():
    ends = [(-5000, 0), (0, -5000), (-3000, -4000)]
    places = [
        point(f"{side}{k}", sign * x, sign * y)
        for k, (x, y) in enumerate(ends)
        for side, sign in (("A", 1), ("B", -1))
    ]
    flights = [flight(f"f{k}", f"A{k}", f"B{k}", max_wait_s=900) for k in range(3)]
    plan = skyweave.plan(scenario(places, [link(f"A{k}", f"B{k}") for k in range(3)], flights))
    assert sorted(arrivals(plan).values()) == pytest.approx([100, 160, 220], abs=0.01)
    assert {len(f.route) for f in plan.flights} == {3}


@pytest.mark.parametrize("hold", [None, {"min_s": 0, "max_s": 50}])
def test_a_segment_that_passes_over_a_waypoint_takes_turns_with_its_traffic(hold):
    places = [point("W", -5000), point("E", 5000), point("S", 0, -5000), point("T", 0, hold=hold)]
    flights = [flight("a", "S", "T"), flight("b", "W", "E", max_wait_s=900)]
    plan = skyweave.plan(scenario(places, [link("W", "E"), link("S", "T")], flights))
    assert arrivals(plan) == {"a": 50, "b": 160}


def test_great_circles_cross_over_the_pole():
    places = [
        {"id": n, "lat": 89.9, "lon": lon} for n, lon in zip("ABCD", (0, 180, 90, -90), strict=True)
    ]
    flights = [flight("a", "A", "B"), flight("b", "C", "D")]
    plan = skyweave.plan(scenario(places, [link("A", "B"), link("C", "D")], flights))
    assert by_id(plan)["a"].route[1].lat == pytest.approx(90)
    assert by_id(plan)["b"].delay_s == pytest.approx(60)


def test_a_route_across_180_degrees_takes_the_short_way():
    places = [{"id": "A", "lat": 0, "lon": 179.95}, {"id": "B", "lat": 0, "lon": -179.95}]
    plan = skyweave.plan(scenario(places, [link("A", "B")], [flight("f", "A", "B")]))
    assert plan.metrics.total_distance_m == pytest.approx(11_119.5, abs=0.1)


def test_segments_on_top_of_each_other_keep_order_after_a_shared_crossing():
    points = [point("LOW", 0), point("HIGH", 0, alt_m=400), point("END", 40_000)]
    points += point("N", 20_000, 5000), point("S", 20_000, -5000)
    links = [link("LOW", "END"), link("HIGH", "END"), link("N", "S")]
    slow = flight("slow", "LOW", "END", (50, 50), priority=1)
    fast = flight("fast", "HIGH", "END", (100, 200), ready_s=360, max_wait_s=900)
    plan = skyweave.plan(scenario(points, links, [slow, fast]))
    assert [planned.id for planned in plan.flights] == ["slow", "fast"]
