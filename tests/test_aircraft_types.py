"""A flight's `type` stands in for its category and speeds."""

import json
import sys

import pytest

import skyweave
from airspace.aircraft_types import aircraft_type
from airspace.units import KNOT_MPS
from tests.support.build import link, point
from tests.support.cli import run


def typed(designator, **more):
    given = {"id": "f", "origin": "A", "destination": "B", "type": designator, **more}
    return skyweave.Flight.model_validate(given)


@pytest.mark.parametrize(
    ("designator", "category"),
    [
        ("A388", "super"),
        ("b77w ", "heavy"),
        ("B752", "medium"),
        ("A320", "medium"),
        ("C550", "light"),
    ],
)
def test_the_wake_category_is_icaos(designator, category):
    assert typed(designator).category == category


def test_every_type_has_the_speeds_of_a_terminal_area():
    import openap

    for designator in openap.prop.available_aircraft():
        flight = typed(designator)
        assert 130 < flight.min_speed_mps / KNOT_MPS < 200 < flight.max_speed_mps / KNOT_MPS < 320


def test_what_is_given_comes_before_the_type():
    flight = typed("A388", category="own", max_speed_kt=450)
    assert (flight.category, round(flight.max_speed_mps / KNOT_MPS)) == ("own", 450)
    flight = typed("B744", approach_category="D")
    assert (flight.category, round(flight.max_speed_mps / KNOT_MPS)) == ("heavy", 250)


@pytest.fixture
def files(tmp_path):
    airspace = {"waypoints": [point("A", 0), point("B", 9000)], "segments": [link("A", "B")]}
    (tmp_path / "s.json").write_text(json.dumps(airspace))
    (tmp_path / "f.csv").write_text(
        "Callsign,From,To,Aircraft type,Max acceleration (m/s²)\nBAW1,A,B,B744,0.5\n"
    )
    return tmp_path / "s.json", "--flights", tmp_path / "f.csv", "--engine", "inline"


def test_a_plan_with_types_is_read_without_openap_but_a_bare_type_is_not(
    files, tmp_path, monkeypatch
):
    assert run("plan", *files, "-o", tmp_path / "p.json").status == 0
    aircraft_type.cache_clear()
    monkeypatch.setitem(sys.modules, "openap", None)
    [flight] = skyweave.load_plan(tmp_path / "p.json").scenario.flights
    assert (flight.type, flight.category, flight.max_acceleration_mps2) == ("B744", "heavy", 0.5)
    done = run("plan", *files)
    assert done.status == 2
    assert 'pip install ".[aircraft]"' in done.err


def test_an_unknown_type_names_its_line_and_the_known_ones(files):
    files[2].write_text("id,origin,destination,type\nx,A,B,A310\n")
    done = run("plan", *files)
    assert done.status == 2
    assert all(part in done.err for part in ("line 2", "'A310'", "A320"))
