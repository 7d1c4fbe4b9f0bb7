"""What holds for every format: how one is chosen, and what is said when none fits."""

import gzip
import sys
from types import SimpleNamespace

import pytest

import skyweave
from skyweave import importing
from tests.support.cli import run


def toy_format(title):
    def read(sources, options):
        names = [word for source in sources for word in source.text.split()[1:]]
        waypoints = [{"id": name, "lat": k, "lon": 0} for k, name in enumerate(names)]
        kept = [w for w in waypoints if options.in_bbox(w["lat"], w["lon"])]
        scenario = skyweave.Scenario.model_validate({"waypoints": kept})
        return skyweave.Imported(scenario, (f"Dropped {len(waypoints) - len(kept)}.",))

    return SimpleNamespace(
        TITLE=title, OPTIONS={"bbox"}, recognises=lambda s: s.head.startswith(title), read=read
    )


@pytest.fixture(autouse=True)
def _toy_formats(monkeypatch, tmp_path):
    for title in ("red", "blue"):
        monkeypatch.setitem(sys.modules, f"skyweave.importing.{title}", toy_format(title))
    monkeypatch.setattr(importing, "FORMATS", ("red", "blue"))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.red").write_bytes(gzip.compress("blue A B".encode("utf-16")))
    (tmp_path / "b").write_text("blue C")
    (tmp_path / "c").write_text("red D")
    (tmp_path / "d").write_text("green E")
    (tmp_path / "e").write_text("")


def test_the_content_tells_the_format_and_notes_reach_the_user():
    done = run("import", "a.red", "b", "-o", "out.json", "--bbox", "-1,0.5,1,5")
    assert (done.status, done.out) == (0, "2 waypoints, 0 segments, 0 flights\n")
    assert "Dropped 1." in done.err
    assert [waypoint.id for waypoint in skyweave.load("out.json").waypoints] == ["B", "C"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["b", "c"], "c: this is red, and b is blue"),
        (["d"], "d: its format is not known"),
        (["e"], "e: the file is empty"),
        (["b", "--runways", "2"], "takes no --runways"),
        (["b", "--bbox", "1,2,3"], "give west, south, east and north"),
        (["b", "--bbox", "1,5,3,2"], "holds no area"),
        (["b", "b"], "the id 'C' is repeated"),
    ],
)
def test_a_refusal_says_why_and_writes_nothing(tmp_path, arguments, message):
    done = run("import", *arguments, "-o", "out.json")
    assert done.status == 2
    assert message in done.err
    assert not (tmp_path / "out.json").exists()
