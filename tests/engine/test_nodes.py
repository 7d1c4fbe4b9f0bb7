"""A cluster of two nodes."""

import subprocess
import sys

import pytest

import skyweave
from coordinator.planner import coordinate_plan
from skyweave import planning
from skyweave.engine.cluster import private_cluster
from tests.support import processes
from tests.support.data import ROOT
from tests.support.mishaps import Pausing


def agents_by_node():
    raylets = [actor.ppid() for actor in processes.actors("AgentActor")]
    return sorted(raylets.count(raylet) for raylet in set(raylets))


def test_agents_run_on_both_nodes_and_losing_one_gives_the_same_plan(tmp_path, monkeypatch):
    given = skyweave.load_example("london-32")
    expected, seen = skyweave.plan(given), []
    job = Pausing(coordinate_plan, at_round=15, flag=tmp_path / "paused")
    monkeypatch.setattr(planning, "coordinate_plan", job)
    with private_cluster(nodes=2) as cluster:

        def lose_the_second_node(_):
            if job.flag.exists():
                seen.append(agents_by_node())
                cluster.remove_node(next(iter(cluster.worker_nodes)), allow_graceful=False)
                job.flag.unlink()

        plan = skyweave.plan(given, engine="ray", actors=4, on_progress=lose_the_second_node)
    assert seen == [[2, 2]]
    assert plan == expected


def test_the_script_plans_on_several_nodes(tmp_path):
    three = ROOT / "skyweave/examples/three-arrivals.json"
    command = [sys.executable, ROOT / "deploy/local_cluster.py", "plan", three, "--actors", "2"]
    subprocess.run([*command, "-o", tmp_path / "plan.json"], check=True, timeout=300)
    assert skyweave.load_plan(tmp_path / "plan.json").metrics.cost == pytest.approx(77.42, abs=0.01)
