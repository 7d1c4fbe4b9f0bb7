"""`plan`, `verify` and `demo` as a user runs them."""

import json
import subprocess
import sys

import pytest

import skyweave
from tests.support.build import flight, link, point, scenario
from tests.support.cli import run
from tests.support.data import ROOT

THREE = ROOT / "skyweave/examples/three-arrivals.json"
INLINE = ("--engine", "inline")


def test_the_table_gives_knots_and_clock_times():
    finished = run("plan", THREE, *INLINE)
    assert finished.status == 0
    assert "RW 2 a2 medium L1 00:00:00 00:04:29 59 187" in " ".join(finished.out.split())


def test_an_unplanned_flight_gives_status_1_and_the_plan_is_still_written(tmp_path):
    finished = run(
        "plan", ROOT / "tests/samples/scenario-1.json", *INLINE, "-o", tmp_path / "p.json"
    )
    assert (finished.status, "no_route" in finished.out, "10:20:00Z" in finished.out) == (
        1,
        True,
        True,
    )
    assert run("verify", tmp_path / "p.json").status == 0


def test_json_prints_the_plan_file_and_nothing_else(tmp_path):
    finished = run("plan", THREE, *INLINE, "--json", "-o", tmp_path / "p.json")
    assert finished.out == (tmp_path / "p.json").read_text()


def test_flights_may_come_from_another_file(tmp_path):
    (tmp_path / "f.csv").write_text("callsign,origin,destination,approach_category\nBA1,R2,RW,C\n")
    plan = json.loads(run("plan", THREE, *INLINE, "--flights", tmp_path / "f.csv", "--json").out)
    assert (
        [f["id"] for f in plan["flights"]]
        == [f["id"] for f in plan["scenario"]["flights"]]
        == ["BA1"]
    )


def test_demo_writes_a_plan_that_verifies_and_a_tampered_one_does_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run("demo").status == 0
    path = tmp_path / "london-32.plan.json"
    assert "Closest approach" in run("verify", path).out
    plan = json.loads(path.read_text())
    plan["flights"][5]["route"][-1]["arrive_s"] -= 30
    path.write_text(json.dumps(plan))
    finished = run("verify", path, "--json")
    assert (finished.status, json.loads(finished.out)["ok"]) == (1, False)


def test_an_id_cannot_steer_the_terminal(tmp_path):
    given = scenario(
        [point("A", 0), point("B", 9000)], [link("A", "B")], [flight("[red]\x1b[2J\nx", "A", "B")]
    )
    skyweave.save(given, tmp_path / "s.json")
    assert r"[red]\x1b[2J\nx" in run("plan", tmp_path / "s.json", *INLINE).out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["plan", "absent.json"], "no such file"),
        (["plan", THREE, "-o", THREE], "one of the inputs"),
        (["plan", THREE, "-o", "absent/plan.json"], "does not exist"),
        (["plan", THREE, "--actors", "many"], "auto, each or a number"),
        (["plan", THREE, "--max-detour", "0.5"], "at least 1"),
        (["plan", THREE, "--time-limit", "nan"], "seconds above 0"),
        (["plan", THREE, "--sequencing", "best"], "fcfs"),
        (["plan", THREE, *INLINE, "--address", "127.0.0.1:1"], "only the ray engine"),
        (["verify", THREE], "name a result"),
    ],
)
def test_bad_usage_gives_status_2_and_the_mend(arguments, words):
    finished = run(*arguments)
    assert (finished.status, words in finished.err) == (2, True), finished.err


def test_the_command_line_and_an_agent_import_only_what_they_need():
    for module, unwanted in (("skyweave.cli", "numpy pydantic"), ("agents.host", "shapely typer")):
        code = f"import sys, {module}; print(*sys.modules)"
        loaded = subprocess.run(
            [sys.executable, "-c", code], capture_output=True, text=True, check=True
        )
        assert {*unwanted.split(), "ray", "networkx"}.isdisjoint(loaded.stdout.split())


def test_every_export_resolves():
    assert all(getattr(skyweave, name).__name__ == name for name in skyweave.__all__)
