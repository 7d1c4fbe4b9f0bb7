"""A mission that cannot be flown names the target or the limit at fault."""

import pytest

import skyweave
from tests.support.missions import fix, mission, target

EAST, WEST = target("east", 10_000), target("west", -10_000)


def parked(east_m, until_s):
    return {"id": "tanker", "points": [fix(-10, east_m, 0), fix(until_s, east_m, 1)]}


@pytest.mark.parametrize(
    ("given", "code", "targets", "words"),
    [
        (mission([EAST | {"latest_s": 50}, WEST]), "window", ["east"], "before 100.0 s"),
        (mission([EAST, target("by", 900)], endurance_s=150), "endurance", ["east"], "200.0 s or"),
        (mission([EAST, WEST], endurance_s=300), "endurance", [], "every target needs 400.0 s"),
        (mission([EAST, WEST], ready_s=50, land_by_s=400), "landing", [], "until 450.0 s"),
        (mission([EAST, WEST], [parked(10_000, 900)], land_by_s=800), "blocked", ["east"], "900.0"),
        (mission([EAST], [parked(0, 500)], max_wait_s=60), "max_wait", [], "waits 500.0 s"),
        (
            mission([EAST | {"earliest_s": 300}], max_wait_s=0, max_hold_s=50),
            "max_hold",
            ["east"],
            "holds 200.0 s at 'east', where max_hold_s is 50",
        ),
        (
            mission([EAST | {"latest_s": 100}, WEST | {"earliest_s": 500}], endurance_s=450),
            "window",
            ["east"],
            "where its latest_s is 100",
        ),
        (
            mission([EAST], [parked(500, 90)], underway=target("here", 0)),
            "blocked",
            ["here"],
            "before the drone can leave",
        ),
        (
            mission([EAST], underway=target("here", 0, airborne_s=100), endurance_s=250),
            "endurance",
            ["east"],
            "300.0 s or more in the air",
        ),
    ],
)
def test_the_fault_is_named(given, code, targets, words):
    tour = skyweave.tour(given)
    assert (tour.status, tour.stops, tour.cost) == ("infeasible", [], None)
    assert (tour.unflyable.code, tour.unflyable.targets) == (code, targets)
    assert words in tour.unflyable.reason


def test_of_two_windows_that_clash_one_is_named_and_lifting_it_is_enough():
    targets = [
        EAST | {"latest_s": 150},
        WEST | {"latest_s": 150},
        target("by", 0, 900, latest_s=900),
    ]
    [blamed] = skyweave.tour(mission(targets)).unflyable.targets
    eased = [one | {"latest_s": None} if one["id"] == blamed else one for one in targets]
    assert skyweave.tour(mission(eased)).status == "optimal"
    assert skyweave.tour(mission(targets), ignore_windows=True).status == "optimal"


def test_a_drone_that_is_underway_may_have_no_targets_left():
    tour = skyweave.tour(mission([], [parked(2500, 60)], underway=target("here", 5000)))
    assert [stop.target for stop in tour.stops] == ["here", "base"]
    assert (tour.status, tour.cost) == ("optimal", pytest.approx(95, abs=0.01))
