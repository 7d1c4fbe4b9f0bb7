"""Drones over Baltimore's streets."""

import pytest

import skyweave
from agents.tables import Tables
from airspace.performance import Wind
from coordinator.sequencing import queue
from protocols.briefing import network_for
from tests.support.data import assert_outside_judge_passes, case


@pytest.mark.parametrize(
    ("size", "delay_s"), [("30", 2175), ("300", 11_410), ("1k", 11_270), ("10k", 119_457)]
)
def test_every_drone_is_planned_near_the_reference_delay(tmp_path, size, delay_s):
    plan = skyweave.plan(case(f"baltimore-{size}"))
    assert (plan.unplanned, plan.metrics.total_delay_s <= 1.03 * delay_s) == ([], True)
    skyweave.save(plan, tmp_path / "plan.json")
    assert_outside_judge_passes(case(f"baltimore-{size}"), tmp_path / "plan.json")


@pytest.mark.parametrize(("sequencing", "done_s"), [("fcfs", 344.2), ("lcfs", 233.4)])
def test_thirty_deliveries_end_at_the_reference_time(sequencing, done_s):
    plan = skyweave.plan(case("baltimore-30"), sequencing=sequencing)
    assert plan.metrics.completion_s == pytest.approx(done_s, abs=0.05)


def test_rounds_of_many_bids_do_not_depend_on_the_actors(monkeypatch):
    monkeypatch.setattr(queue, "STRICT_FLIGHTS", 0)
    given = skyweave.load(case("baltimore-300"))
    assert skyweave.plan(given) == skyweave.plan(given, actors=3)


def test_tables_stay_within_their_budget_and_come_back_the_same():
    tables = Tables(network_for(skyweave.load(case("baltimore-30"))), Wind(), budget_bytes=2**20)
    first = list(tables.to_go(5, 15, 0).time_s)
    for destination in range(100):
        tables.to_go(5, 15 + destination % 3, destination + 1)
    assert tables.to_go.cache_info().currsize * 12 * len(first) < 2**20
    assert list(tables.to_go(5, 15, 0).time_s) == first
