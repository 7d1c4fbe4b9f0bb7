"""The example that ships, and the samples of each format's first version."""

import json

import jsonschema
import pytest

import skyweave
from benchmarks.second_by_second import losses
from tests.support.cli import run
from tests.support.data import ROOT

SAMPLES = ROOT / "tests/samples"


def test_the_demo_has_to_avoid_its_traffic_and_does(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run("demo", "survey", "--save-scenario", "mission.json").status == 0
    tour = skyweave.load_result("london-survey.tour.json")
    assert tour.mission == skyweave.load_mission("mission.json") and not losses(tour)
    assert tour.status == "optimal" and tour.cost > tour.traffic_free.cost
    assert "a tour with 10 stops" in run("verify", "london-survey.tour.json").out
    assert (tmp_path / "london-survey.tour.html").exists()


def test_version_1_files_still_open_whole():
    tour = skyweave.load_result(SAMPLES / "tour-1.json")
    assert tour.mission == skyweave.load_mission(SAMPLES / "mission-1.json")
    assert len(tour.stops) == 4 and skyweave.verify(tour).ok


def test_a_tour_that_outlasts_its_recording_is_warned_of():
    mission = skyweave.load_mission(SAMPLES / "mission-1.json")
    with pytest.warns(skyweave.InputWarning, match="the recording ends at 100 s"):
        skyweave.tour(mission.model_copy(update={"recorded_s": (0, 100)}))


@pytest.mark.parametrize(
    ("kind", "path", "needed"),
    [
        ("mission", SAMPLES / "mission-1.json", "base"),
        ("mission", ROOT / "skyweave/examples/missions/london-survey.json", "speed_kt"),
        ("tour", SAMPLES / "tour-1.json", None),
    ],
)
def test_the_samples_fit_their_schemas_and_a_spoilt_one_does_not(kind, path, needed):
    schema = json.loads((ROOT / f"skyweave/schemas/{kind}.schema.json").read_text())
    sample = json.loads(path.read_text())
    jsonschema.validate(sample, schema)
    del (sample if needed else sample["stops"][0])[needed or "target"]
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(sample, schema)
