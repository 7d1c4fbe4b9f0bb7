"""Where a flight absorbs its delay."""

import pytest

import skyweave
from tests.support.build import by_id, flight, link, point, scenario

CHAIN = [point("A", 0), point("B", 4000), point("C", 10_000), point("D", 20_000)]
LINKS = [link("A", "B"), link("B", "C"), link("C", "D")]
BUSY_UNTIL_250 = [{"waypoint": "D", "to_s": 250}]


def stops(waypoints=CHAIN, segments=LINKS, closures=BUSY_UNTIL_250, **more):
    given = scenario(waypoints, segments, [flight("f", "A", "D", **more)], closures=closures)
    return by_id(skyweave.plan(given))["f"].route


def test_delay_in_the_air_is_spread_evenly():
    assert [stop.speed_mps for stop in stops()[:-1]] == pytest.approx([80, 80, 80])


def test_it_waits_on_the_ground_first():
    assert stops(max_wait_s=900)[0].arrive_s == pytest.approx(50)
    partly = stops(max_wait_s=30)
    assert [partly[0].arrive_s, partly[-1].arrive_s] == pytest.approx([30, 250])


def test_it_clears_a_junction_at_full_speed_so_as_not_to_block_it():
    joined = stops([*CHAIN, point("SIDE", 10_000, 5000)], [*LINKS, link("SIDE", "C")])
    assert [stop.speed_mps for stop in joined[:-1]] == pytest.approx([100, 100, 10_000 / 150])


def test_a_segment_limit_is_kept():
    limited = stops(segments=[link("A", "B", max_speed_mps=50), *LINKS[1:]], closures=[])
    assert [stop.speed_mps for stop in limited[:-1]] == pytest.approx([50, 100, 100])


@pytest.mark.parametrize(
    ("free_s", "arrival_s", "holds"), [(390, 390, False), (401, 450, True), (900, 900, True)]
)
def test_it_holds_only_when_slowing_is_not_enough_and_then_for_a_whole_turn(
    free_s, arrival_s, holds
):
    stack = [*CHAIN[:2], point("C", 10_000, hold={"min_s": 250, "max_s": 900}), CHAIN[3]]
    flown = stops(stack, closures=[{"waypoint": "D", "to_s": free_s}])
    held_s = flown[2].leave_s - flown[2].arrive_s
    assert flown[-1].arrive_s == pytest.approx(arrival_s)
    assert held_s >= 250 - 1e-6 if holds else held_s == 0
