"""`verify` reads what `fly` writes."""

import json

import pytest

from tests.support.cli import run
from tests.support.data import ROOT

SAMPLE = ROOT / "tests/samples/trajectory-1.json"
SOUND = json.loads(SAMPLE.read_text())
LEG = {"start": "A", "end": "B", "reason": "too fast"}


def verified(tmp_path, **changes):
    (path := tmp_path / "flown.json").write_text(json.dumps(SOUND | changes))
    return run("verify", path)


def test_a_flown_and_a_refused_trajectory_break_no_rule(tmp_path):
    assert verified(tmp_path)[:2] == (0, "No rule is broken: f is listed as flyable.\n")
    refused = verified(tmp_path, status="unflyable", leg=LEG, samples=[], passings=[])
    assert refused[:2] == (0, "No rule is broken: f is listed as unflyable.\n")


@pytest.mark.parametrize(
    ("changes", "line"),
    [
        ({"samples": []}, "listing: it is flyable"),
        ({"status": "unflyable"}, "listing: it is unflyable"),
        ({"fuel_kg": 5}, "figures: its fuel_kg is given as 5.0 and is 6.003"),
        ({"cost": None}, "figures: its cost"),
        ({"samples": SOUND["samples"][:1] * 2}, "trajectory: time runs backward"),
        ({"samples": [s | {"speed_mps": 0} for s in SOUND["samples"]]}, "it has no airspeed"),
        ({"wind": {"north_mps": 30}}, "trajectory: it does not move as"),
    ],
)
def test_a_spoilt_one_is_found_out(tmp_path, changes, line):
    finished = verified(tmp_path, **changes)
    assert (finished.status, line in finished.out, finished.err) == (1, True, ""), finished.out


def test_view_says_how_to_draw_it(tmp_path):
    finished = run("view", SAMPLE, "-o", tmp_path / "page.html")
    assert (finished.status, "--plot" in finished.err) == (2, True)
