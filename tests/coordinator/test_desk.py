"""A desk whose missions and conditions change while its hosts keep running."""

import pytest

from agents.host import AircraftHost
from airspace.closures import Closures
from airspace.performance import Wind
from coordinator.control import Stopwatch
from coordinator.desk import Desk
from protocols.briefing import briefing_for, mission_for
from protocols.messages import Conditions
from protocols.options import PlanOptions
from skyweave.engine.job import InlineFleet
from tests.support.build import flight, link, point, scenario


@pytest.fixture
def desk():
    given = scenario(
        [point("A", 0), point("B", 1000), point("C", 2000), point("D", 1000, 3000)],
        [link(a, b) for a, b in ("AB", "BC", "AD", "DC")],
        [flight("f", "A", "C")],
    )
    briefing = briefing_for(given, PlanOptions())
    missions = [mission_for(given.flights[0], 0, briefing)]
    return Desk(briefing, missions, InlineFleet(AircraftHost, 1), Stopwatch(print))


def changed(desk, **fields):
    desk.missions[0] = desk.missions[0].model_copy(update=fields)
    return desk.bids([0])[0]


def test_a_changed_mission_reaches_its_agent(desk):
    assert desk.bids([0])[0].trajectory.nodes == [0, 1, 2]
    assert changed(desk, passed=[1]).trajectory.nodes == [0, 3, 2]
    assert "after its endurance ends" in changed(desk, deadline_s=30).reason


def test_new_conditions_reach_a_host_that_is_already_briefed(desk):
    assert desk.bids([0])[0].arrival_s == pytest.approx(20)
    desk.amend(Conditions(wind=Wind(-50, 0), closures=Closures()))
    [bid] = desk.bids([0])
    assert bid.arrival_s == pytest.approx(40)
    closures = Closures()
    closures.close_waypoint(desk.briefing.network, "B", (0, 100))
    desk.amend(Conditions(wind=Wind(), closures=closures))
    assert not desk.stands(bid)
    assert desk.bids([0])[0].trajectory.nodes == [0, 3, 2]


def test_a_released_flight_frees_its_slot(desk):
    desk.ledger.commit(desk.bids([0])[0].trajectory)
    desk.missions[1] = desk.missions[0].model_copy(update={"number": 1})
    assert desk.bids([1])[0].code == "no_slot"
    desk.release(0)
    assert desk.bids([1])[0].arrival_s == pytest.approx(20)
