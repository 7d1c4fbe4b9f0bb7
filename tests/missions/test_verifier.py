"""The verifier passes a sound tour, and names the rule that each spoilt one breaks."""

import math

import pytest

import skyweave
from benchmarks.second_by_second import losses
from tests.support.missions import fix, flown, mission, northbound, target

STAYS = [("base", 0, 10), ("a", 110, 170), ("b", 270, 270), ("base", 470, 470)]


def tour(*stays, a=(), traffic=(), terms=(), **more):
    """It waits 10 s, and over `a` it dwells for 20 s and holds for 40."""
    targets = [target("a", 10_000, **{"dwell_s": 20, **dict(a)}), target("b", 20_000)]
    return flown(mission(targets, traffic, **dict(terms)), *(stays or STAYS), **more)


def rules(result):
    return {violation.rule for violation in skyweave.verify(result).violations}


def test_a_tour_at_every_limit_passes():
    terms = {"min_hold_s": 40, "max_hold_s": 40, "endurance_s": 460, "max_wait_s": 10}
    grazing = [northbound("x", 11_000, 130), northbound("y", 10_000, 130, 1100)]
    result = tour(
        a={"earliest_s": 150, "latest_s": 150},
        terms=terms | {"land_by_s": 470},
        traffic=grazing,
        status="optimal",
        bound=470,
    )
    report = skyweave.verify(result)
    assert report.ok and not losses(result)
    nearest = report.closest_approach
    assert nearest.flights[1] == "x"
    assert (nearest.horizontal_m, nearest.time_s) == pytest.approx((1000, 130))


FREE = {"order": ["base", "a", "b", "base"], "cost": 420, "cost_with_holds": 430}


@pytest.mark.parametrize(
    ("rule", "spoilt"),
    [
        ("route", lambda: tour(STAYS[0], STAYS[1], ("base", 270, 270))),
        ("route", lambda: tour(*STAYS[:3], ("a", 370, 390), ("base", 490, 490))),
        ("route", lambda: tour(*STAYS[:3], ("nowhere", 300, 300), STAYS[3])),
        ("route", lambda: tour(*STAYS[:3])),
        ("route", lambda: tour(traffic_free=FREE | {"order": ["base", "a", "base"]})),
        ("speed", lambda: tour(*STAYS[:3], ("base", 469, 469))),
        ("speed", lambda: tour(*STAYS[:3], ("base", 471, 471))),
        ("speed", lambda: tour(a={"alt_m": 1500}, terms={"climb_rate_mps": 4})),
        ("speed", lambda: tour(a={"alt_m": 1500}, terms={"descent_rate_mps": 4})),
        ("dwell", lambda: tour(a={"dwell_s": 61})),
        ("window", lambda: tour(a={"latest_s": 109})),
        ("window", lambda: tour(a={"earliest_s": 151})),
        ("window", lambda: tour(terms={"land_by_s": 469})),
        ("hold", lambda: tour(terms={"min_hold_s": 41})),
        ("hold", lambda: tour(a={"max_hold_s": 39})),
        ("hold", lambda: tour(("base", 20, 10), *STAYS[1:], terms={"ready_s": 20})),
        ("departure", lambda: tour(terms={"max_wait_s": 9})),
        ("departure", lambda: tour(terms={"ready_s": 5})),
        ("endurance", lambda: tour(terms={"endurance_s": 459})),
        ("cost", lambda: tour(cost=469)),
        ("bound", lambda: tour(bound=471)),
        ("bound", lambda: tour(status="optimal", bound=469)),
        ("bound", lambda: tour(status="optimal")),
        ("bound", lambda: tour(status="optimal", bound=470, traffic_free=FREE)),
        ("status", lambda: tour(status="infeasible")),
        ("status", lambda: tour(stops=[], cost=None, status="infeasible")),
        ("separation", lambda: tour(traffic=[northbound("x", 5000, 60)])),
        ("separation", lambda: tour(traffic=[northbound("x", 10_999, 140)])),
        ("separation", lambda: tour(traffic=[northbound("x", 11_001, 130, horizontal_margin_m=2)])),
    ],
)
def test_each_fault_is_named(rule, spoilt):
    assert rules(spoilt()) == {rule}


def test_the_burden_weighs_each_hold_by_its_place():
    terms = {"objective": "burden", "flight_cost": 0.5}
    assert rules(tour(a={"hold_cost": 3}, terms=terms, cost=0.5 * 420 + 10 + 3 * 40)) == set()
    assert rules(tour(terms=terms, cost=0.5 * 420 + 10 + 2 * 40)) == set()
    assert rules(tour(terms=terms)) == {"cost"}


def test_it_sees_what_falls_between_two_seconds():
    brief = tour(traffic=[northbound("x", 10_000 + math.sqrt(1000**2 - 5**2), 130.5)])
    assert rules(brief) == {"separation"} and not losses(brief) and losses(brief, step_s=0.05)


def test_the_ground_is_safe_but_a_start_in_the_air_is_not():
    early = [{"id": "x", "points": [fix(0, 0, 0), fix(9, 0, 0)]}]
    assert rules(tour(traffic=early)) == set()
    terms = {"underway": target("now", 0, airborne_s=100), "endurance_s": 569}
    aloft = tour(("now", 0, 10), *STAYS[1:], traffic=early, terms=terms)
    assert rules(aloft) == {"separation", "endurance"} and losses(aloft)


def test_a_climb_that_takes_no_time_still_passes_through_the_traffic():
    given = mission([target("up", 0, alt_m=3000)], [northbound("over", 0, 0, 2000)])
    through = flown(given, ("base", 0, 0), ("up", 0, 0), ("base", 0, 0))
    assert [v.rule for v in skyweave.verify(through).violations] == ["separation"]
    assert skyweave.tour(given).cost == pytest.approx(10, abs=0.01)


@pytest.mark.parametrize(
    ("cost", "held", "rules"),
    [(200, 200, []), (150, 200, ["cost"]), (250, None, ["cost"]), (200, 150, ["cost"])],
)
def test_the_traffic_free_cost_is_flown_too(cost, held, rules):
    free = {"order": ["base", "a", "base"], "cost": cost, "cost_with_holds": held}
    stays = ("base", 0, 0), ("a", 100, 100), ("base", 200, 200)
    tour = flown(mission([target("a", 10_000)]), *stays, traffic_free=free)
    assert [v.rule for v in skyweave.verify(tour).violations] == rules
