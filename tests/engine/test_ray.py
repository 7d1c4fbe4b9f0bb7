"""Real actors on a real cluster give the inline plan, whatever happens to them."""

import os

import pytest

import skyweave
from coordinator.planner import coordinate_plan
from skyweave import planning
from tests.support import processes
from tests.support.generate import random_scenario
from tests.support.mishaps import KillingAgents

pytestmark = pytest.mark.usefixtures("ray_cluster")


def test_london_runs_on_33_actors_and_gives_the_inline_file(tmp_path, capfd):
    given, seen = (
        skyweave.load_example("london-32"),
        {"AgentActor": set(), "CoordinatorActor": set()},
    )

    def count_actors(_):
        for kind, found in seen.items():
            found.update(process.pid for process in processes.actors(kind))

    on_ray = skyweave.plan(given, engine="ray", actors="each", on_progress=count_actors)
    skyweave.save(on_ray, tmp_path / "ray.json")
    skyweave.save(skyweave.plan(given), tmp_path / "inline.json")
    assert (len(seen["AgentActor"]), len(seen["CoordinatorActor"])) == (32, 1)
    assert (tmp_path / "ray.json").read_bytes() == (tmp_path / "inline.json").read_bytes()
    assert capfd.readouterr().out == ""


def test_killing_agent_actors_in_mid_run_changes_nothing(monkeypatch, tmp_path):
    given = skyweave.load_example("london-32")
    expected = skyweave.plan(given)
    killer = KillingAgents(coordinate_plan, os.getpid(), rounds=(5, 20), log=tmp_path / "killed")
    monkeypatch.setattr(planning, "coordinate_plan", killer)
    assert skyweave.plan(given, engine="ray", actors=2) == expected
    assert len(set((tmp_path / "killed").read_text().split())) >= 3


def test_closures_wind_and_repair_survive_the_wire():
    given = random_scenario(5, flights=(20, 20))
    assert given.closures
    on_ray = skyweave.plan(given, sequencing="lcfs", engine="ray", actors=3)
    assert on_ray == skyweave.plan(given, sequencing="lcfs")


def test_plans_in_one_block_share_their_actors_and_nothing_else():
    def actors():
        kinds = "AgentActor", "CoordinatorActor"
        return {process.pid for kind in kinds for process in processes.actors(kind)}

    during = []
    for seed in (1, 2):
        given, seen = random_scenario(seed, flights=(8, 8)), set()
        on_ray = skyweave.plan(
            given, engine="ray", actors=1, on_progress=lambda _, seen=seen: seen.update(actors())
        )
        assert on_ray == skyweave.plan(given)
        during.append(seen)
    assert during[1]
    assert during[1] <= during[0]


def test_a_plan_that_fails_does_not_spoil_the_next():
    def fail(progress):
        if progress.stage == "Starting the actors":
            raise KeyError

    given = skyweave.load_example("three-arrivals")
    with pytest.raises(KeyError):
        skyweave.plan(given, engine="ray", actors=1, on_progress=fail)
    assert skyweave.plan(given, engine="ray", actors=1) == skyweave.plan(given)
