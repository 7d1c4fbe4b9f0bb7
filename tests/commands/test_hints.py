"""A newcomer's usual slips get a message in the terms of what was typed."""

import pytest

import skyweave
from skyweave.commands.hints import with_flag
from tests.support.cli import run
from tests.support.live import line
from tests.support.maps import grid_ways, osm_xml

DEMAND = "--operation one-to-many --count 1 -o out.csv"


@pytest.mark.parametrize(
    ("command", "start"),
    [
        ("plan line.json --max-detour=0.5", "error: --max-detour: 0.5 is out of range"),
        ("plan line.json --time-limit 0", "error: --time-limit: 0.0 cannot be used"),
        ("plan line.json --max-shift 1", "error: a limit on shifts"),
        ("plan line.json --actors 0", "error: --actors: 0 cannot be used"),
        (f"demand line.json {DEMAND} --max-speed -1", "error: --max-speed: -1"),
        ("import town.osm --tolerance -1 -o out.json", "error: --tolerance: -1"),
        ("plan town.osm", "error: town.osm: if it is in another format, make a scenario from it"),
        (f"demand town.osm {DEMAND}", "error: town.osm: if it is in another format"),
        ("serve flights.csv --state state", "error: flights.csv: a table is not a scenario"),
        ("plan absent.csv", "error: absent.csv: no such file"),
        ("plan line.json --engine inline", "line.json has no flights; give some with --flights"),
    ],
)
def test_the_message_names_the_flag_or_the_missing_step(tmp_path, monkeypatch, command, start):
    monkeypatch.chdir(tmp_path)
    skyweave.save(line(), "line.json")
    (tmp_path / "town.osm").write_text(osm_xml(*grid_ways()))
    (tmp_path / "flights.csv").write_text("id,origin,destination\n")
    message = run(*command.split()).err
    assert message.splitlines()[-1].startswith(start), message


def test_a_file_that_is_named_like_a_flag_keeps_its_name():
    problem = "flights: no such file"
    assert with_flag(problem, ["plan", "a.json", "--flights", "flights"]) == problem
