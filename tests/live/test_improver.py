"""The background improver moves only what is beyond the horizon, and only for a real gain."""

import queue

import pytest

from agents.host import AircraftHost
from coordinator.control import Stopwatch
from coordinator.live.improvement import worthwhile_changes
from skyweave.engine.job import InlineFleet
from skyweave.live.client import Client
from skyweave.live.improver import Improver
from tests.support.build import flight
from tests.support.live import line, serving, times, verified


def heavy_then_light(name, ready_s):
    """Filed in this order, the light waits 145 s. The other way round, the heavy waits 60 s."""
    same = {"speeds": (100, 100), "ready_s": ready_s, "max_wait_s": 900}
    return [
        flight(f"{name}-{kind}", "A", "D", category=kind, **same) for kind in ("heavy", "light")
    ]


@pytest.mark.parametrize(("least_gain", "sizes"), [(84, [2, 2]), (86, [])])
def test_each_independent_group_must_pass_the_threshold_itself(tmp_path, least_gain, sizes):
    with serving(line(), tmp_path) as server, Client(server.requests) as client:
        for filed in heavy_then_light("a", 1000) + heavy_then_light("b", 5000):
            client.submit(filed)
        copy = server.service.borrow(300)
    fleet, clock = InlineFleet(AircraftHost, 1), Stopwatch(lambda _: None)
    assert [len(group) for group in worthwhile_changes(copy, least_gain, fleet, clock)] == sizes


def test_a_running_service_publishes_the_gain_and_leaves_frozen_flights_alone(tmp_path):
    changes = queue.Queue()
    with (
        serving(line(), tmp_path, tasks=(Improver(300, 30),)) as server,
        Client(server.requests) as client,
        server.service.listening(changes.put),
    ):
        for filed in heavy_then_light("soon", 0) + heavy_then_light("later", 1000):
            client.submit(filed)
        while changes.get(timeout=120).get("flight", {}).get("version", 1) == 1:
            pass
        flights = verified(server.service.snapshot())["flights"]
    assert {f["id"]: (times(f)["A"], f["version"]) for f in flights} == {
        "soon-heavy": (0, 1),
        "soon-light": (145, 1),
        "later-light": (1000, 2),
        "later-heavy": (1060, 2),
    }
