"""Small cases in which the first answer that comes to hand is a poor one."""

import pytest

import skyweave
from coordinator import planner
from coordinator.control import Stopwatch
from coordinator.dispatch import Dispatcher
from protocols.sequencing import SubproblemRequest
from tests.support.build import arrivals, flight, link, point, route, scenario

ENDS = [point("A", 0), point("B", 10_000)]


def closing(flights, **span):
    """The direct way takes 100 s and closes at 110 s. The way round takes twice as long."""
    ways = [link("A", "B"), link("A", "FAR"), link("FAR", "B")]
    closure = {"segment": ["A", "B"], "from_s": 110, **span}
    return scenario([*ENDS, point("FAR", 5000, 9000)], ways, flights, closures=[closure])


@pytest.mark.parametrize("span", [{}, {"to_s": 2000}])
def test_flights_queued_until_their_route_closes_go_round(span):
    plan = skyweave.plan(closing([flight(n, "A", "B", max_wait_s=3000) for n in "abc"], **span))
    assert arrivals(plan) == pytest.approx({"a": 100, "b": 265.9, "c": 325.9}, abs=0.1)
    assert route(plan, "c") == ["A", "FAR", "B"]


def test_a_closure_that_no_wait_can_run_into_leaves_the_detour_limit_alone():
    flights = [flight("crawler", "A", "B", (10, 10)), flight("f", "A", "B", max_wait_s=2000)]
    flights[0]["priority"] = 1
    assert route(skyweave.plan(closing(flights, from_s=5000)), "f") == ["A", "B"]


def test_search_leaves_out_one_flight_to_plan_two():
    flights = [
        flight("big", "A", "B", max_wait_s=1, category="super"),
        flight("b", "A", "B", ready_s=10, max_wait_s=1),
        flight("c", "A", "B", ready_s=80, max_wait_s=1),
    ]
    given = scenario(ENDS, [link("A", "B")], flights)
    assert arrivals(skyweave.plan(given)) == {"big": 100}
    assert arrivals(skyweave.plan(given, sequencing="search")) == {"b": 110, "c": 180}


def test_benders_stops_drawing_its_first_cuts_when_time_ends(monkeypatch):
    asked, ask = [], Dispatcher.ask

    def counting(dispatcher, questions, **hints):
        asked.extend(q for q in questions if isinstance(q, SubproblemRequest))
        return ask(dispatcher, questions, **hints)

    monkeypatch.setattr(planner, "improve", lambda *_, **__: None)
    monkeypatch.setattr(Dispatcher, "ask", counting)
    monkeypatch.setattr(Stopwatch, "remaining_s", lambda _: 0.0 if asked else 60.0)
    flights = [flight(f"f{k}", "A", "B", max_wait_s=3000) for k in range(20)]
    plan = skyweave.plan(scenario(ENDS, [link("A", "B")], flights), sequencing="benders")
    assert 0 < len(asked) < 10
    assert (len(plan.flights), plan.status) == (20, "feasible")


def test_arriving_together_is_no_way_round_the_limit_on_shifts():
    flights = [
        flight("a", "A", "B", (40, 80), category="y", max_wait_s=400),
        flight("b", "A", "B", category="x"),
    ]
    table = {"pairs_s": {"x": {"y": 60}, "y": {"x": 0}}, "default_s": 60}
    given = scenario(ENDS, [link("A", "B")], flights, separation=table)
    plan = skyweave.plan(given, sequencing="search", objective="completion", max_shift=0)
    assert [planned.id for planned in plan.flights] == ["b", "a"]
