"""The verifier, on plans that are spoilt in one way each."""

import pytest

import skyweave
from protocols.flow.plan import Slot
from tests.support.data import ROOT
from tests.support.flow import STRICT, broken_rules, flight, instance

QUOTA = [{"first_period": 0, "last_period": 9, "capacity": 1}]
SEPARATED = {"separation": STRICT, "opposing": [{"from": "b", "to": "c", "opposed_by": ["a"]}]}


def slot(name, depart=0, arrive=2, levels=(1, 1), route=0):
    return Slot(id=name, depart=depart, arrive=arrive, levels=levels, route=route)


@pytest.mark.parametrize(
    ("fields", "spoilt", "rule"),
    [
        ({"depart_from": 1}, slot("f"), "window"),
        ({"depart_by": 1}, slot("f", 2, 4), "window"),
        ({"arrive_by": 2}, slot("f", 0, 3), "window"),
        ({}, slot("f", 10, 12), "window"),
        ({}, slot("f", 11, 11), "flying_time"),
        ({"max_hold_periods": 1}, slot("f", 0, 4), "hold"),
        ({}, slot("f", route=1), "route"),
        ({}, slot("f", levels=[1]), "level"),
        ({}, slot("f", levels=[0, 1]), "level"),
        ({}, slot("f", levels=[1, 5]), "level"),
        ({"allowed_levels": {"c": [2]}}, slot("f"), "level"),
        ({"max_level_change": 1}, slot("f", levels=[2, 1]), "level_change"),
        ({"max_level_change": 1}, slot("f", levels=[1, 2]), "level_change"),
    ],
)
def test_one_flight(fields, spoilt, rule):
    assert broken_rules(instance([flight("f", "ac", **fields)], levels=4), [spoilt]) == {rule}


def test_a_climb_after_a_descent():
    case = instance([flight("f", "abcd")], levels=2, simple_profiles=True)
    assert broken_rules(case, [slot("f", 0, 4, [2, 1, 1, 2])]) == {"profile"}


def limited(origin=(), destination=()):
    return {"airports": [{"id": "P", **dict(origin)}, {"id": "Q", **dict(destination)}]}


@pytest.mark.parametrize(
    ("way", "fields", "other", "rules"),
    [
        ("ac", {"capacities": {"c": 1}}, slot("g", 1, 3), {"sector_capacity"}),
        ("ac", {"capacities": {"c": 1}}, slot("g", 2, 4), set()),
        ("ac", limited({"departure_capacity": 1}), slot("g"), {"departure_capacity"}),
        ("ac", limited({}, {"arrival_capacity": 1}), slot("g", 1, 3), {"arrival_capacity"}),
        ("ac", limited({}, {"arrival_quotas": QUOTA}), slot("g", 7, 9), {"arrival_quota"}),
        ("ac", limited({}, {"arrival_quotas": QUOTA}), slot("g", 8, 10), set()),
        ("ac", SEPARATED, slot("g", 1, 3, [1, 2]), {"chasing"}),
        ("ac", SEPARATED, slot("g", 1, 3, [1, 3]), set()),
        ("ac", SEPARATED, slot("g", 2, 4), set()),
        ("bc", SEPARATED, slot("g", 2, 4, [1, 2]), {"opposing"}),
        ("bc", SEPARATED, slot("g", 2, 4, [1, 3]), set()),
        ("bc", SEPARATED, slot("g", 3, 5), set()),
    ],
)
def test_two_flights_of_which_the_first_holds(way, fields, other, rules):
    case = instance([flight("f", "ac"), flight("g", way)], levels=3, **fields)
    assert broken_rules(case, [slot("f", 0, 3), other]) == rules


def test_the_version_1_samples_open_and_false_claims_in_them_are_caught():
    plan = skyweave.load_result(ROOT / "tests/samples/flow-plan-1.json")
    assert plan.instance == skyweave.load_flow(ROOT / "tests/samples/flow-1.json")
    assert skyweave.verify(plan).ok
    for change, rule in (
        ({"cost": plan.cost + 1}, "figures"),
        ({"bound": plan.cost + 1}, "figures"),
        ({"gap": 0.5}, "figures"),
        ({"status": "optimal"}, "figures"),
        ({"unplanned": [], "fewest_unplanned": 0}, "listing"),
        ({"flights": [*plan.flights, plan.flights[0]]}, "listing"),
    ):
        assert {v.rule for v in skyweave.verify(plan.model_copy(update=change)).violations} == {
            rule
        }
