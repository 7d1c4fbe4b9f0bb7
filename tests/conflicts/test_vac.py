import itertools

import pytest

import skyweave
from benchmarks.free_flight import sector
from tests.support.free_flight import (
    cheapest_by_enumeration,
    crowd,
    head_on,
    plane,
    sampled_losses,
    traffic,
)


def vac(*fleet, method="milp", **rules):
    case = traffic(*fleet, **{"cost_form": "absolute", "manoeuvres": ["speed", "level"], **rules})
    return skyweave.resolve(case, method=method)


def levels(result):
    return [move.level_change for move in result.aircraft]


def test_head_on_needs_a_level_and_the_cheaper_aircraft_takes_it():
    a, b = head_on()
    result = vac(a, b | {"level_cost": 0.01, "max_alt_ft": 35_000})
    assert (levels(result), result.cost, result.status) == ([0, -1], 0.01, "optimal")
    assert result.aircraft[1].advisory == "descend to FL340"


@pytest.mark.parametrize("term", ["speed", "level"])
def test_an_aircraft_that_has_been_moved_before_is_spared(term):
    fleet = head_on() if term == "level" else [plane("a", -100, 0, 90), plane("b", 0, -106, 0)]
    for spared in (0, 1):
        case = [one | {f"{term}_changes": 2 * (k == spared)} for k, one in enumerate(fleet)]
        result = vac(*case, defaults={f"{term}_repeat_cost": 0.1}, manoeuvres=[term])
        assert [move.advisory is None for move in result.aircraft] == [spared == 0, spared == 1]


def test_aircraft_return_to_their_plans_when_that_is_safe():
    free = plane("free", 0, 300, 0, planned_speed_kt=440, planned_alt_ft=37_000)
    timed = plane("timed", 300, 0, 90, exit_distance_nm=46, exit_min=6)
    blocked = plane("blocked", 0, 0, 90, planned_alt_ft=36_000)
    result = vac(free, timed, blocked, plane("wall", 100, 0, 270, alt_ft=36_000, fixed=True))
    assert levels(result) == [2, 0, 0, 0]
    assert [450 * m.speed_factor for m in result.aircraft] == pytest.approx([440, 460, 450, 450])


def test_aircraft_beyond_the_border_are_moved_last_and_their_own_conflicts_are_passed_on():
    a, b = head_on()
    assert levels(vac(a | {"outside": True}, b))[0] == 0
    assert levels(vac(a, b | {"outside": True}))[1] == 0
    result = vac(*head_on(outside=True))
    assert (levels(result), result.unresolved[0].code) == ([0, 0], "outside")


def test_an_aircraft_changing_level_is_not_moved_and_blocks_every_level_on_its_way():
    a, b = head_on()
    result = vac(a | {"alt_ft": 33_000, "cleared_alt_ft": 36_000}, b)
    assert levels(result) == [0, 2]


@pytest.mark.parametrize("method", ["milp", "benders"])
def test_a_level_change_never_passes_through_a_conflict(method):
    a, b = head_on()
    fleet = [
        a | {"min_alt_ft": 35_000},
        b | {"fixed": True},
        b | {"id": "c", "alt_ft": 36_000, "fixed": True},
    ]
    assert levels(vac(*fleet, method=method))[0] == 2
    above = plane("above", 0, 1, 90, alt_ft=36_000, fixed=True)
    result = vac(*fleet[:2], above, method=method)
    assert levels(result)[0] == 0
    assert [(left.aircraft, left.code) for left in result.unresolved] == [
        (("a", "b"), "unsolvable")
    ]


def test_a_climb_that_would_come_too_late_is_not_given():
    result = vac(plane("a", 0, 0, 90), plane("b", 8, 0, 270))  # 12 s to go, and a level takes 20.
    assert [left.code for left in result.unresolved] == ["unsolvable"]


@pytest.mark.parametrize("seed", range(3))
def test_the_milp_agrees_with_trying_every_level_and_side(seed):
    fleet = crowd(seed, 4, radius_nm=150, spread_deg=2)
    result = vac(*fleet, cost_form="squared", defaults={"level_cost": 4e-4, "max_level_change": 1})
    on_one_level = {
        group: cheapest_by_enumeration(traffic(*(fleet[k] for k in group), manoeuvres=["speed"]))
        for size in (2, 3, 4)
        for group in itertools.combinations(range(4), size)
    }
    best = min(
        4e-4 * sum(map(abs, changes))
        + sum(
            on_one_level.get(tuple(k for k in range(4) if changes[k] == z), 0) for z in (-1, 0, 1)
        )
        for changes in itertools.product((-1, 0, 1), repeat=4)
    )
    assert (result.cost, result.status) == (pytest.approx(best, rel=3e-4), "optimal")


@pytest.mark.parametrize("seed", range(4))
def test_the_milp_and_benders_agree_with_every_term_in_play(seed):
    case = sector(seed, aircraft=12, levels=3)
    by_milp, by_benders = (skyweave.resolve(case, method=m) for m in ("milp", "benders"))
    assert by_milp.status == by_benders.status == "optimal"
    assert len(by_milp.unresolved) == len(by_benders.unresolved)
    assert by_milp.cost == pytest.approx(by_benders.cost, rel=3e-4)
    assert sampled_losses(by_milp, 1200) <= {left.aircraft for left in by_milp.unresolved}


def test_as_few_conflicts_as_possible_are_left():
    fleet = crowd(49, 6, radius_nm=30, spread_deg=0)
    limits = {"max_level_change": 1, "min_alt_ft": 35_000}
    result = vac(*fleet, manoeuvres=["level"], defaults=limits)
    assert len(result.conflicts) == 15
    assert len(result.unresolved) == 6, "three aircraft on each of two levels"


def test_the_milp_refuses_turns_with_a_mend():
    with pytest.raises(skyweave.InputError, match="speed,level"):
        skyweave.resolve(traffic(*head_on()), method="milp", manoeuvres=["heading"])
