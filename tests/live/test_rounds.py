"""What the live coordinator does differently from `plan`, to be quick on a few flights."""

from dataclasses import asdict

import pytest

from coordinator.live.routes import Routes
from coordinator.results import RouteWriter
from skyweave.engine.job import InlineFleet
from tests.support.build import flight
from tests.support.generate import random_scenario
from tests.support.live import line, times


@pytest.mark.parametrize("seed", range(12))
def test_a_route_is_written_as_in_a_plan_file(stepped, monkeypatch, seed):
    scenario, of, compared = random_scenario(seed, flights=(12, 12)), Routes.of, []

    def checked(routes, strip, trajectory):
        [stops], _ = RouteWriter(routes._desk.briefing).routes([trajectory], [strip.mission])
        compared.append((of(routes, strip, trajectory), [asdict(stop) for stop in stops]))
        return compared[-1][0]

    monkeypatch.setattr(Routes, "of", checked)
    stepped(scenario).submit(*(f.model_dump(exclude_none=True) for f in scenario.flights))
    assert compared
    for route, stops in compared:
        assert route == [pytest.approx(stop, abs=2e-6) for stop in stops]


def test_a_host_that_small_rounds_left_out_catches_up_for_a_large_one(stepped, monkeypatch):
    monkeypatch.setattr("coordinator.live.ledger._FEW_CHANGES", 2)
    live, exchange, called = stepped(line()), InlineFleet.exchange, []
    monkeypatch.setattr(
        InlineFleet, "exchange", lambda f, calls: (called.append(len(calls)), exchange(f, calls))[1]
    )
    for k in range(10):
        live.submit(flight(f"a{k}", "A", "D", ready_s=600 * k), flight("x", "E", "E"))
        live.ask("cancel", flight_id="x")
    assert set(called) == {1}
    called.clear()
    later = [flight(f"b{k}", "A", "D", ready_s=600 * k, max_wait_s=99) for k in range(10)]
    replies = live.submit(*later)
    assert called == [2], "every bid was made against the whole timetable, and so stood"
    assert [times(reply["flight"])["A"] for reply in replies] == [600 * k + 60 for k in range(10)]
