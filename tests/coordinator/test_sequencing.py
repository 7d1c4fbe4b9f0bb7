"""Who goes first, and what happens to a flight that is left without a slot."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import skyweave
from agents.host import AircraftHost
from airspace.timetable import Trajectory
from coordinator.control import Stopwatch
from coordinator.desk import Desk
from coordinator.ledger import ConflictError
from protocols.briefing import briefing_for, mission_for
from protocols.options import PlanOptions
from skyweave.engine.job import InlineFleet
from tests.support.build import arrivals, by_id, flight, link, point, scenario


def desk_for(given):
    briefing = briefing_for(given, PlanOptions())
    missions = [mission_for(f, k, briefing) for k, f in enumerate(given.flights)]
    return Desk(briefing, missions, InlineFleet(AircraftHost, 1), Stopwatch(lambda _: None))


def star(lengths_m, flights):
    places = [point("HUB", 0)] + [point(f"P{k}", 1000 * k, 9000) for k in range(len(lengths_m))]
    spokes = [link(f"P{k}", "HUB", two_way=True, length_m=m) for k, m in enumerate(lengths_m)]
    return scenario(places, spokes, flights)


@settings(max_examples=40)
@given(
    st.lists(st.integers(2000, 20_000), min_size=3, max_size=3),
    st.lists(
        st.tuples(
            st.permutations(["P0", "P1", "P2", "HUB"]),
            st.integers(0, 300),
            st.sampled_from(["heavy", "medium", "light"]),
        ),
        min_size=2,
        max_size=7,
    ),
    st.sampled_from(["fcfs", "lcfs"]),
)
def test_the_order_is_that_of_replanning_everyone_every_round(lengths_m, wishes, sequencing):
    flights = [
        flight(f"f{k}", *ends[:2], (100, 100), ready_s=ready_s, category=kind, max_wait_s=9000)
        for k, (ends, ready_s, kind) in enumerate(wishes)
    ]
    given = star(lengths_m, flights)
    desk, waiting, expected = desk_for(given), list(range(len(flights))), {}
    sign = 1 if sequencing == "fcfs" else -1
    while waiting:
        bid = min(desk.bids(waiting), key=lambda b: (sign * round(b.arrival_s, 4), b.distance_m))
        desk.ledger.commit(bid.trajectory)
        waiting.remove(bid.trajectory.flight)
        expected[f"f{bid.trajectory.flight}"] = round(bid.arrival_s, 3)
    assert arrivals(skyweave.plan(given, sequencing=sequencing)) == expected


@pytest.mark.parametrize(
    ("sequencing", "first"), [("fcfs", "near"), ("lcfs", "far"), ("filed", "middle")]
)
def test_each_sequencing_has_its_own_first_flight(sequencing, first):
    flights = [
        flight(name, "HUB", f"P{k}", ready_s=ready_s, max_wait_s=900)
        for k, (name, ready_s) in enumerate([("near", 2), ("middle", 0), ("far", 1)])
    ]
    plan = skyweave.plan(star([5000, 9000, 20_000], flights), sequencing=sequencing)
    assert [f.id for f in plan.flights if f.delay_s == 0] == [first]


@pytest.mark.parametrize("sequencing", ["fcfs", "lcfs", "filed"])
def test_priority_comes_first(sequencing):
    flights = [
        flight(n, "HUB", "P0", max_wait_s=900, priority=p)
        for n, p in zip("abc", (0, 5, 1), strict=True)
    ]
    plan = skyweave.plan(star([5000], flights), sequencing=sequencing)
    assert [f.id for f in plan.flights] == ["b", "c", "a"]


def test_a_departure_waits_for_the_wake_of_an_arrival_on_its_runway():
    landing = flight("in", "P0", "HUB", category="heavy")
    leaving = flight("out", "HUB", "P1", category="light", ready_s=60, max_wait_s=900)
    plan = skyweave.plan(star([5000, 9000], [landing, leaving]))
    assert by_id(plan)["out"].route[0].arrive_s == pytest.approx(50 + 145)


def test_an_airborne_entry_is_reserved_before_anyone_bids():
    flights = [
        flight("ground", "HUB", "P0", max_wait_s=900),
        flight("air", "HUB", "P1", ready_s=30),
    ]
    assert arrivals(skyweave.plan(star([5000, 9000], flights))) == {"air": 120, "ground": 140}


@pytest.mark.parametrize("sequencing", ["fcfs", "filed"])
def test_repair_moves_a_planned_flight_for_one_that_cannot_slow(sequencing):
    flights = [flight("able", "P0", "HUB", (40, 100)), flight("rigid", "P1", "HUB", (100, 100))]
    plan = skyweave.plan(star([10_000, 11_000], flights), sequencing=sequencing)
    assert arrivals(plan) == {"rigid": 110, "able": 170}


def test_a_failed_repair_leaves_the_others_as_they_were():
    flights = [flight(f"f{k}", f"P{k}", "HUB", (90, 100)) for k in range(2)]
    plan = skyweave.plan(star([10_000, 10_100], flights))
    assert arrivals(plan) == {"f0": 100}
    assert plan.unplanned[0].reason == "needs 59 s of delay before HUB and can absorb 11 s"


def test_when_only_one_can_fly_it_is_the_one_of_higher_priority():
    urgent = flight("urgent", "P0", "HUB", (100, 100), priority=1)
    plan = skyweave.plan(star([10_000, 9000], [flight("other", "HUB", "P1", ready_s=110), urgent]))
    assert (list(by_id(plan)), plan.unplanned[0].id) == (["urgent"], "other")


def test_the_several_airports_rule_serves_the_runway_that_would_stand_idle_least():
    places = [
        point("A", 0),
        point("M", 9000),
        point("R1", 20_000, 5000),
        point("R2", 20_000, -5000),
    ]
    segments = [link("A", "M"), link("M", "R1", length_m=10_000), link("M", "R2", length_m=11_000)]
    flights = [
        flight("first", "M", "R2"),
        flight("to-idle", "A", "R1", max_wait_s=900),
        flight("to-busy", "A", "R2", max_wait_s=900),
    ]
    given = scenario(places, segments, flights)
    for balance, favoured in ((False, "to-idle"), (True, "to-busy")):
        assert by_id(skyweave.plan(given, balance_airports=balance))[favoured].delay_s == 0


def test_the_ledger_refuses_a_bid_that_breaks_separation():
    desk = desk_for(star([5000], [flight(n, "HUB", "P0", max_wait_s=900) for n in "ab"]))
    first, second = desk.bids([0, 1])
    desk.ledger.commit(first.trajectory)
    overtaking = Trajectory(1, first.trajectory.category, first.trajectory.nodes, [-60.0, 110.0])
    for trajectory in (second.trajectory, overtaking):
        with pytest.raises(ConflictError):
            desk.ledger.commit(trajectory)
    assert desk.ledger.version == 1


def test_a_time_limit_lists_those_not_reached():
    plan = skyweave.plan(skyweave.load_example("london-32"), time_limit_s=1e-9)
    assert [f.code for f in plan.unplanned] == ["time_limit"] * 32
