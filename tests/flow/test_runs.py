"""The command, the engines, large cases and runs that are cut short."""

import json
import os
import signal

import pytest

import skyweave
from agents.flow.host import FlowHost
from coordinator.flow import board, master
from tests.support.cli import run
from tests.support.flow import STRICT, document, flight, instance

MEDIUM = {"flights": 30, "capacity_share": 0.6, "alternatives": 1, "separation": STRICT}


def test_generate_flow_and_verify(tmp_path):
    case, plan = tmp_path / "case.json", tmp_path / "plan.json"
    assert run("flow-generate", "--count", 12, "--separation", "1,1,1,1", "-o", case).status == 0
    assert skyweave.load_flow(case) == skyweave.generate_flow(flights=12, separation=STRICT)
    finished = run("flow", case, "-o", plan)
    assert (finished.status, "12 of 12 flights planned" in finished.out) == (0, True)
    assert run("verify", plan)[:2] == (0, "No rule is broken: 12 planned, 0 unplanned.\n")
    assert run("flow", case, "--json").out == plan.read_text()


def test_a_seed_gives_the_same_traffic_under_any_capacity():
    one, stormy, other = (skyweave.generate_flow(**k) for k in ({}, {"storm": 0.5}, {"seed": 1}))
    assert one.flights == stormy.flights != other.flights
    assert any(isinstance(sector.capacity, list) for sector in stormy.sectors)


def test_an_unplanned_flight_gives_status_1_and_a_file(tmp_path):
    case = tmp_path / "case.json"
    case.write_text(json.dumps(document([flight("f", "a"), flight("g", "b")], {"a": 0})))
    finished = run("flow", case, "-o", tmp_path / "plan.json")
    assert (finished.status, "Unplanned, f: sector a is full" in finished.out) == (1, True)
    assert [slot.id for slot in skyweave.load_result(tmp_path / "plan.json").flights] == ["g"]


def test_an_untidy_file_gives_the_same_plan(tmp_path):
    clean = document([flight("1", "ab"), flight("2", "ab")], {"a": 1}, levels=3, opposing=[])
    untidy = document(
        [flight(1, "ab", 1.0), flight(2, "ab", "1")], {"a": 1.0}, levels="3", opposing=[]
    )
    rules = ("chase_time", "chase_level", "opp_time", "opp_level")
    untidy |= {"period_min": 15, "separation": {f"{rule}_separation": 1 for rule in rules}}
    (tmp_path / "clean").write_text(json.dumps(clean | {"separation": STRICT}))
    (tmp_path / "untidy").write_text(json.dumps(untidy, indent=1), "utf-16", newline="\r\n")
    assert skyweave.plan_flow(tmp_path / "clean") == skyweave.plan_flow(tmp_path / "untidy")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (document([flight("f", "ax")]), "flights[0] (id 'f'), sectors: there is no sector 'x'"),
        (document([flight("f", "ab", [1])]), "has 1 numbers for 2 sectors"),
        (document([flight("f", "a", 0)]), "0 is out of range"),
        (document([flight("f", "a", depart_from=3, depart_by=2)]), "2 is before depart_from"),
        (document([flight("f", "a"), flight("f", "b")]), "flights[0] has it too"),
        (document([flight("f", "a", allowed_levels=[2])]), "there is no level 2"),
        (document([flight("f", "a", groundcost=2)]), "did you mean 'ground_cost'"),
        (document([], {"a": [1, 2]}), "give one for each of the 12 periods"),
        (document([], {"a": -1}), "sectors[0] (id 'a'), capacity: -1 is out of range"),
        (document([], {"a": [1, 2.5]}), "sectors[0] (id 'a'), capacity[1]: 2.5 cannot be used"),
        (document([], periods=10**9), "it must be at most 2,000"),
        (document([flight(k, "a") for k in range(30)], periods=2000), "set max_hold_periods"),
        ({"format": "skyweave.scenario/1"}, "flow-build"),
    ],
)
def test_bad_input_is_named(tmp_path, given, message):
    (tmp_path / "case.json").write_text(json.dumps(given))
    finished = run("flow", tmp_path / "case.json")
    assert (finished.status, finished.err.count("\n")) == (2, 1), finished.err
    assert message in finished.err


def test_the_plan_is_the_same_on_ray_on_many_hosts_and_when_hosts_forget(monkeypatch):
    case = skyweave.generate_flow(**MEDIUM)
    plan = skyweave.plan_flow(case)
    assert plan.cost > 0
    assert skyweave.plan_flow(case, engine="ray", actors=2) == plan
    handle = FlowHost.handle
    monkeypatch.setattr(FlowHost, "handle", lambda _, request: handle(FlowHost(), request))
    assert skyweave.plan_flow(case, actors=7) == plan


def test_the_method_for_large_cases_brackets_the_optimum(monkeypatch):
    case = skyweave.generate_flow(**MEDIUM)
    exact = skyweave.plan_flow(case)
    monkeypatch.setattr(board, "_MAX_SIMPLEX_FLIGHTS", 0)
    rough = skyweave.plan_flow(case, gap=0.2)
    assert exact.status == "optimal"
    assert 0.8 * rough.cost <= rough.bound <= exact.cost <= rough.cost


@pytest.mark.parametrize("stage", ["Fitting", "Pricing", "Rounding"])
def test_ctrl_c_gives_the_best_so_far(stage):
    stages = []

    def watch(progress):
        if progress.stage.startswith(stage) and not stages:
            os.kill(os.getpid(), signal.SIGINT)
        if progress.stage.startswith(stage) or stages:
            stages.append(progress.stage.partition(",")[0])

    plan = skyweave.plan_flow(skyweave.generate_flow(flights=250, periods=80), on_progress=watch)
    assert (stages[1:], plan.status, plan.gap > 0) == (["Verifying"], "feasible", True)


def test_a_run_cut_short_does_not_blame_a_sector_that_has_room_later(monkeypatch):
    """Each flight has hundreds of timings that are cheaper than the first with room."""
    monkeypatch.setattr(master, "_GRACE_FLIGHTS", 2)
    flights = [flight(f"f{k}", "a", 30, air_cost=1) for k in range(3)]
    plan = skyweave.plan_flow(instance(flights, {"a": 1}, periods=200), time_limit_s=1e-6)
    assert [left.code for left in plan.unplanned] == ["not_reached"] * 2


@pytest.mark.parametrize(
    "flag", ["--count", "--sector-count", "--airport-count", "--capacity-share"]
)
def test_the_generator_names_the_flag_at_fault(tmp_path, flag):
    finished = run("flow-generate", flag, 0, "-o", tmp_path / "case.json")
    assert (finished.status, finished.err.startswith(f"error: {flag}: 0")) == (2, True)


def test_the_shortest_time_limit_still_gives_every_flight_a_slot():
    plan = skyweave.plan_flow(skyweave.generate_flow(), time_limit_s=1e-6)
    assert (len(plan.flights), plan.bound) == (75, 0)
