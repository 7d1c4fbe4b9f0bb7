"""Real Ray, real sockets, real SIGKILL."""

import contextlib
import json

import psutil

import skyweave
from benchmarks.load import crash_drill
from benchmarks.serving import Served
from tests.support.build import flight
from tests.support.live import line


def running(processes):
    alive = []
    for process in processes:
        with contextlib.suppress(psutil.Error):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                alive.append(process)
    return alive


def test_no_kill_loses_doubles_or_changes_a_flight_and_sigterm_ends_it_cleanly(tmp_path):
    skyweave.save(line(separation={"default_s": 5}), path := tmp_path / "line.json")
    flights = [
        flight(f"f{k}", "ABC"[k % 3], "D", ready_s=6 * k, max_wait_s=900) for k in range(1200)
    ]
    kills = [(50, "AgentActor"), (200, "CoordinatorActor"), (400, "server")]
    with Served(path, state := tmp_path / "state", "--clock", "manual", "--actors", "2") as served:
        first_actors = served.actors("AgentActor") + served.actors("CoordinatorActor")
        assert crash_drill(served, state, flights, kills) == []
        assert running(first_actors) == [], "actors must not outlive a killed server"
        family = served.family()
        assert served.stop() == 0
    assert running(family) == []
    lines = [text for text in served.log.read_text().splitlines() if text.startswith("{")]
    events = [json.loads(text)["event"] for text in lines]
    assert events == ["ready", "coordinator_lost", "ready", "stopped"]
