"""The acceleration limit: the planner keeps it at the least cost, and the verifier can see it."""

import dataclasses
import math
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

import skyweave
from tests.support.build import arrivals, by_id, flight, link, point, route, scenario


def hardest_change_mps2(planned):
    legs = [((a.leave_s + b.arrive_s) / 2, a.speed_mps) for a, b in pairwise(planned.route)]
    return max((abs(v - u) / (t - s) for (s, u), (t, v) in pairwise(legs)), default=0.0)


def into_a_slow_zone(limit, speeds=(5, 100), more_points=(), more_links=()):
    points = [point("A", 0), point("B", 1000), point("C", 2000), *more_points]
    links = [link("A", "B"), link("B", "C", max_speed_mps=20), *more_links]
    return scenario(points, links, [flight("f", "A", "C", speeds, max_acceleration_mps2=limit)])


def test_it_slows_early_by_just_as_much_as_the_limit_asks():
    fastest = brentq(lambda v: v - 20 - 0.5 * (1000 / v + 50) / 2, 20, 100)
    plan = skyweave.plan(into_a_slow_zone(0.5))
    assert arrivals(plan)["f"] == pytest.approx(1000 / fastest + 50, abs=0.01)
    assert hardest_change_mps2(plan.flights[0]) == pytest.approx(0.5, abs=1e-3)


def test_the_verifier_objects_to_a_plan_made_without_the_limit():
    plan = skyweave.plan(into_a_slow_zone(None))
    [violation] = skyweave.verify(
        plan.model_copy(update={"scenario": into_a_slow_zone(2.6)})
    ).violations
    assert violation.rule == "acceleration"
    assert "80.00 m/s in 30.000 s at B" in violation.message
    assert skyweave.verify(plan.model_copy(update={"scenario": into_a_slow_zone(2.7)})).ok


def test_stating_smooth_speeds_does_not_hide_abrupt_times():
    plan = skyweave.plan(into_a_slow_zone(None))
    first, *rest = plan.flights[0].route
    forged = plan.flights[0].model_copy(
        update={"route": [dataclasses.replace(first, speed_mps=20.0), *rest]}
    )
    changes = {"scenario": into_a_slow_zone(0.5), "flights": [forged]}
    assert not skyweave.verify(plan.model_copy(update=changes)).ok


def test_a_route_that_forces_a_jump_is_refused_or_flown_round():
    def with_a_fast_leg(*detour):
        given = into_a_slow_zone(0.1, (19, 100), *detour)
        fast = skyweave.Segment.model_validate(link("A", "B", min_speed_mps=90))
        return given.model_copy(update={"segments": [fast, *given.segments[1:]]})

    [refused] = skyweave.plan(with_a_fast_leg()).unplanned
    assert refused.code == "acceleration"
    assert "at B" in refused.reason
    slow_way = [link("A", "D", max_speed_mps=30), link("D", "C", max_speed_mps=30)]
    plan = skyweave.plan(with_a_fast_leg([point("D", 1000, 200)], slow_way))
    assert route(plan, "f") == ["A", "D", "C"]


def test_a_hold_gives_time_to_change_speed():
    points = [point("A", 0), point("B", 1000, hold={"max_s": 900}), point("C", 2000)]
    links = [link("A", "B", min_speed_mps=100), link("B", "C", max_speed_mps=20)]
    flights = [flight("f", "A", "C", (20, 100), max_acceleration_mps2=1)]
    stop = by_id(skyweave.plan(scenario(points, links, flights)))["f"].route[1]
    assert stop.leave_s - stop.arrive_s == pytest.approx(80 - 30, abs=0.01)


@settings(max_examples=25)
@given(
    caps=st.lists(st.sampled_from([8, 15, 30]), min_size=5, max_size=5),
    limit=st.sampled_from([0.05, 0.3, 2.0]),
    wind_mps=st.sampled_from([0, 2.5]),
    ready=st.lists(st.integers(0, 60), min_size=2, max_size=5),
    wait_s=st.sampled_from([0, 5000]),
    sequencing=st.sampled_from(["fcfs", "lcfs", "filed"]),
)
def test_merging_traffic_keeps_the_limit(caps, limit, wind_mps, ready, wait_s, sequencing):
    places = {
        "A": (0, 0),
        "B": (0, 500),
        "C": (300, 100),
        "D": (340, 100),
        "E": (900, 0),
        "F": (960, 80),
    }
    links = [
        link(*ends, max_speed_mps=c)
        for ends, c in zip(["AC", "BC", "CD", "DE", "EF"], caps, strict=True)
    ]
    flights = [
        flight(
            f"f{k}",
            "AB"[k % 2],
            "F",
            (4, 30),
            ready_s=s,
            max_wait_s=wait_s,
            max_acceleration_mps2=limit,
        )
        for k, s in enumerate(ready)
    ]
    points = [point(name, *place) for name, place in places.items()]
    given = scenario(
        points, links, flights, wind={"north_mps": wind_mps}, separation={"default_s": 20}
    )
    plan = skyweave.plan(given, sequencing=sequencing)
    assert len(plan.flights) >= (len(flights) if wait_s else 1)
    assert max(map(hardest_change_mps2, plan.flights)) <= limit + 1e-3


def test_london_lands_everyone_with_gentle_speed_changes():
    london = skyweave.load_example("london-32")
    assert max(map(hardest_change_mps2, skyweave.plan(london).flights)) > 0.2
    flights = [f.model_copy(update={"max_acceleration_mps2": 0.1}) for f in london.flights]
    plan = skyweave.plan(london.model_copy(update={"flights": flights}))
    assert not plan.unplanned
    assert math.isclose(max(map(hardest_change_mps2, plan.flights)), 0.1, abs_tol=1e-3)


@pytest.mark.parametrize("sequencing", ["search", "benders"])
@pytest.mark.parametrize("limit", [0.05, 0.3])
def test_improving_a_plan_keeps_the_limit(sequencing, limit):
    points = [point("A", 0), point("B", 0, 4000), point("C", 9000), point("D", 14_000)]
    links = [link("A", "C"), link("B", "C"), link("C", "D", max_speed_mps=70)]
    flights = [
        flight(
            f"f{k}", "AB"[k % 2], "D", category=kind, max_wait_s=900, max_acceleration_mps2=limit
        )
        for k, kind in enumerate(["heavy", "light", "medium"])
    ]
    given = scenario(points, links, flights)
    plan = skyweave.plan(given, sequencing=sequencing, time_limit_s=20)
    assert len(plan.flights) == 3
    assert max(map(hardest_change_mps2, plan.flights)) <= limit + 1e-3
    assert (plan.bound or 0) <= plan.metrics.cost + 1e-3 <= skyweave.plan(given).metrics.cost + 2e-3
