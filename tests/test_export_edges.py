"""Exports of plans that start early, turn beside another stop, or would be written over."""

import json
import math
from itertools import pairwise

import pytest

import skyweave
from airspace.places import apart_m, bearing_rad, turn_rad
from skyweave.exporting.turns import rounded
from tests.support.build import flight, link, point, scenario


def early_drones():
    flights = [flight(n, "A", "B", (5, 10), ready_s=s) for n, s in (("a", -100), ("b", -30))]
    return skyweave.plan(scenario([point("A", 0), point("B", 500)], [link("A", "B")], flights))


def test_missions_that_start_before_second_zero_keep_their_spacing(tmp_path):
    notes = skyweave.export(early_drones(), "qgc", tmp_path / "b.plan", flights=["b"])
    wait = json.loads((tmp_path / "b.plan").read_text())["mission"]["items"][0]
    assert (wait["command"], wait["params"][0]) == (93, 70)
    assert "count from second -100" in notes[-1]


def test_an_export_never_replaces_its_own_plan(tmp_path):
    skyweave.save(early_drones(), path := tmp_path / "plan.json")
    with pytest.raises(skyweave.InputError, match="one of the inputs"):
        skyweave.export(path, "geojson", path)
    assert skyweave.verify(path).ok


def test_a_corner_is_rounded_though_a_crossing_lies_beside_it():
    places = [point("W", -40_000), point("C", 0), point("N", 0, 40_000)]
    places += [point("P", -0.5, -900), point("Q", -0.5, 900)]
    links = [link("W", "C"), link("C", "N"), link("P", "Q", length_m=2000)]
    plan = skyweave.plan(scenario(places, links, [flight("f", "W", "N", (100, 100))]))
    assert len(plan.flights[0].route) == 4
    points = rounded(plan.flights[0].route, plan.scenario.flights[0])
    courses = [bearing_rad(a, b) for a, b in pairwise(points) if apart_m(a, b) >= 1]
    assert max(abs(turn_rad(a, b)) for a, b in pairwise(courses)) < math.radians(50)
