"""Ray delivers calls at least once and restarts actors empty; neither may change a plan."""

import random

import pytest

import skyweave
from agents.host import AircraftHost
from skyweave.engine import job


class UnreliableFleet(job.InlineFleet):
    rng = random.Random(0)
    mishaps = 0

    def exchange(self, requests):
        for host, request in requests.items():
            if (luck := self.rng.random()) < 0.1:
                self.hosts[host] = AircraftHost()
            elif luck < 0.4:
                self.hosts[host].handle(request)
            UnreliableFleet.mishaps += luck < 0.4
        return super().exchange(requests)


@pytest.mark.parametrize("sequencing", ["fcfs", "lcfs", "filed"])
@pytest.mark.parametrize("actors", [1, 3, "each"])
def test_repeats_and_restarts_change_nothing(monkeypatch, sequencing, actors):
    given = skyweave.load_example("london-32")
    expected = skyweave.plan(given, sequencing=sequencing)
    monkeypatch.setattr(job, "InlineFleet", UnreliableFleet)
    monkeypatch.setattr(UnreliableFleet, "mishaps", 0)
    assert skyweave.plan(given, sequencing=sequencing, actors=actors) == expected
    assert UnreliableFleet.mishaps > 5
