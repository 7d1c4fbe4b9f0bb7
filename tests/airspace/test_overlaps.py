"""Segments that run along one line are kept apart like one, and the verifier insists on it."""

import json
import runpy

import networkx as nx
import pytest

import skyweave
from airspace import layout
from tests.support.alignments import aligned_scenario
from tests.support.build import arrivals, flight, link, point, route, scenario
from tests.support.data import data_file
from tests.support.live import Stepped, times


def opposed(aside_m=0.0, heights_m=(0, 0), later_s=0, home=(0.0, 0.0), **more):
    """A-B eastward and C-D westward share the 20 km from D to B, which takes 200 s."""
    places = [point("A", 0, home=home), point("B", 30_000, home=home)]
    places += [
        point(name, east_m, aside_m, alt_m=alt_m, home=home)
        for name, east_m, alt_m in zip("CD", (40_000, 10_000), heights_m, strict=True)
    ]
    flights = [
        flight("east", "A", "B", (100, 100), priority=1),
        flight("west", "C", "D", (100, 100), ready_s=later_s, max_wait_s=900),
    ]
    return scenario(places, [link("A", "B"), link("C", "D", **more)], flights)


def in_a_row(*pairs, bend_m=0):
    places = [point(name, 10_000 * k) for k, name in enumerate("ABC")] + [point("Z", 0, bend_m)]
    flights = [flight("over", "A", "C", priority=1), flight("back", "B", "A", max_wait_s=900)]
    return scenario(places if bend_m else places[:3], [link(*p) for p in pairs], flights)


@pytest.fixture
def blind(monkeypatch):
    """While this is set, the planner sees no segment meet another, and nothing checks it."""
    monkeypatch.setattr(layout, "find_meetings", lambda *_: ([], []))
    monkeypatch.setattr("skyweave.planning.require_sound", lambda _: None)
    return monkeypatch


def outside_faults(plan):
    judge = runpy.run_path(str(data_file("tools/check_plan.py")))
    given = plan.scenario.model_dump(mode="json", by_alias=True, exclude_none=True)
    return list(judge["faults"](given, json.loads(plan.model_dump_json(by_alias=True))))


@pytest.mark.parametrize("home", [(0.0, 0.0), (0.0, 179.8)])
@pytest.mark.parametrize("aside_m", [0, 0.5, 250])
def test_a_flight_waits_until_oncoming_traffic_has_left_the_shared_stretch(aside_m, home):
    plan = skyweave.plan(opposed(aside_m, home=home))
    assert arrivals(plan) == pytest.approx({"east": 300, "west": 300 + 60 + 200}, abs=0.01)


@pytest.mark.parametrize(
    "apart",
    [{"aside_m": 301}, {"heights_m": (300, 300)}, {"length_m": 30_001}],
    ids=["beside", "above", "not to scale"],
)
def test_what_only_looks_like_an_overlap_delays_nobody(apart):
    plan = skyweave.plan(opposed(**apart))
    assert (plan.metrics.total_delay_s, route(plan, "west")) == (0, ["C", "D"])


def test_only_the_part_within_the_vertical_minimum_is_shared():
    # Westward, C-D is below 300 m from 20 km on, which the other passes at 200 s.
    plan = skyweave.plan(opposed(heights_m=(900, 0)))
    assert arrivals(plan)["west"] == pytest.approx(200 + 60 + 100, abs=0.01)


def test_lengths_that_repeat_the_positions_change_nothing():
    given = opposed()
    again = skyweave.from_networkx(skyweave.to_networkx(given), flights=given.flights)
    assert arrivals(skyweave.plan(again)) == arrivals(skyweave.plan(given))


def test_segments_from_one_waypoint_overlap_too():
    plan = skyweave.plan(in_a_row("AC", "BA", "ZA", bend_m=5000))
    assert arrivals(plan) == pytest.approx({"over": 200, "back": 100 + 60 + 100}, abs=0.01)


def test_a_graph_drawn_in_one_row_is_a_diagram_and_loading_it_says_so(tmp_path):
    places = [point(name, 10_000 * k) for k, name in enumerate("ABCD")]
    flights = [flight("a", "A", "C"), flight("b", "D", "B")]
    given = scenario(places, [link(*pair) for pair in ("AC", "DB", "BC")], flights)
    assert skyweave.plan(given).metrics.total_delay_s == 0
    skyweave.save(given, tmp_path / "row.json")
    with pytest.warns(skyweave.InputWarning, match="passes over B.*diagram"):
        skyweave.load(tmp_path / "row.json")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, "meet head-on where A-B runs along C-D"),
        ({"aside_m": 250}, "meet head-on"),
        ({"heights_m": (900, -900), "later_s": 100}, "meet head-on"),
        ({"aside_m": 100, "later_s": 250}, "west is 50.000 s behind east"),
    ],
)
def test_the_verifier_catches_what_a_blind_planner_allows(blind, changes, words):
    found = skyweave.verify(skyweave.plan(opposed(**changes))).violations
    assert any(v.rule == "overlap" and words in v.message for v in found)


def test_the_verifier_catches_overtaking_and_passes_an_older_plan_that_is_safe(blind):
    assert skyweave.verify(skyweave.plan(opposed(later_s=260))).ok
    flights = [
        flight("slow", "A", "B", (50, 50)),
        flight("fast", "D", "C", (200, 200), ready_s=300),
    ]
    chase = scenario(opposed().waypoints, [link("A", "B"), link("D", "C")], flights)
    [found] = skyweave.verify(skyweave.plan(chase)).violations
    assert found.message == "slow and fast overtake where A-B runs along C-D"


def t_junction():
    """T is midway between W and E on a flat chart, and 12 m south of their great circle."""
    corners = {"W": (51, 0), "E": (51, 0.32), "T": (51, 0.16), "S": (50.9, 0.16)}
    places = [{"id": name, "lat": lat, "lon": lon} for name, (lat, lon) in corners.items()]
    flights = [flight("a", "S", "T"), flight("b", "W", "E", max_wait_s=900)]
    return scenario(places, [link("W", "E"), link("S", "T")], flights)


def end_to_end():
    places = [point("W", -5000), point("P", 0), point("Q", 0), point("E", 5000)]
    flights = [flight("a", "W", "P"), flight("b", "E", "Q", max_wait_s=900)]
    return scenario(places, [link("W", "P"), link("E", "Q")], flights)


@pytest.mark.parametrize("touching", [t_junction, end_to_end])
def test_a_segment_that_ends_on_another_takes_turns_with_it(blind, touching):
    assert {v.rule for v in skyweave.verify(skyweave.plan(touching())).violations} == {"crossing"}
    blind.undo()
    assert skyweave.plan(touching()).metrics.total_delay_s == pytest.approx(60, abs=1)


@pytest.mark.parametrize("seed", [*range(40), 900])
def test_generated_alignments_pass_the_outside_judge(seed):
    separations_s = (0, 5, 45) if seed % 2 == 0 else (20, 45, 90)
    assert outside_faults(skyweave.plan(aligned_scenario(seed, separations_s=separations_s))) == []


@pytest.mark.parametrize("airport", ["navdata/openscope/egll.json", "cifp/KJFK.txt"])
def test_departures_against_other_traffic_are_kept_apart_at_real_airports(airport, blind):
    airspace = skyweave.import_scenario(data_file(f"data/{airport}")).scenario
    graph = skyweave.to_networkx(airspace)
    ends = [
        pair
        for runway in sorted(name for name in graph if name.startswith("RW") and "/" not in name)
        for pair in [(runway, far) for far in sorted(nx.descendants(graph, runway))[:2]]
        + [(near, runway) for near in graph.predecessors(runway)]
    ]
    flights = [flight(f"f{k}", *pair, (70, 90), max_wait_s=7200) for k, pair in enumerate(ends)]
    given = scenario(airspace.waypoints, airspace.segments, flights)
    assert "overlap" in {v.rule for v in skyweave.verify(skyweave.plan(given)).violations}
    blind.undo()
    plan = skyweave.plan(given)
    assert (plan.unplanned, outside_faults(plan)) == ([], [])


def test_a_journal_from_before_a_stop_was_added_is_resumed(blind, tmp_path):
    given = opposed()
    east, west = (f.model_dump(exclude_none=True) for f in given.flights)
    empty = given.model_copy(update={"flights": []})
    with Stepped(empty, tmp_path) as live:
        live.submit(east)
    blind.undo()
    with Stepped(empty, tmp_path) as live:
        [reply] = live.submit(west)
        assert times(reply["flight"])["D"] == pytest.approx(560, abs=0.01)
        assert times(live.plans()["east"]) == {"A": 0, "B": 300}
