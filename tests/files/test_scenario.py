"""Scenario files: other units and forms mean the same, and each mistake is named with its mend."""

import bz2
import copy
import gzip
import json

import pytest

import skyweave
from skyweave.files import text
from tests.support.build import flight, link, point
from tests.support.cli import run

CLEAN = {
    "format": "skyweave.scenario/1",
    "epoch": "2026-03-01T10:00:00Z",
    "waypoints": [point("Zürich", 0), point("BIGGIN", 9000)],
    "segments": [link("Zürich", "BIGGIN")],
    "flights": [flight("007", "Zürich", "BIGGIN"), flight("NA", "Zürich", "BIGGIN", ready_s=90)],
}


def written(tmp_path, change=lambda _: None):
    document = copy.deepcopy(CLEAN)
    change(document)
    (tmp_path / "s.json").write_text(json.dumps(document, indent=1))
    return tmp_path / "s.json"


def setting(part, k, **fields):
    return lambda document: document[part][k].update(fields)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            setting("flights", 1, destination="BIGIN"),
            ["flights[1] (id 'NA'), destination", "did you mean 'BIGGIN'"],
        ),
        (setting("segments", 0, to="Q"), ["segments[0].to", "unknown waypoint 'Q'"]),
        (setting("flights", 1, id="007"), ["flights[1]", "'007' is repeated"]),
        (
            setting("flights", 0, min_speed_mps=200),
            ["flights[0]", "(200) is above max_speed_mps (100)", "swap"],
        ),
        (
            setting("waypoints", 0, lon=float("nan")),
            ["waypoints[0] (id 'Zürich'), lon", "not a finite number"],
        ),
        (setting("waypoints", 1, lat=91), ["waypoints[1] (id 'BIGGIN'), lat", "at most 90"]),
        (setting("waypoints", 1, lat=True), ["lat", "true is not a number"]),
        (setting("waypoints", 1, hold={"min_s": 9, "max_s": 1}), ["hold", "min_s (9) is above"]),
        (setting("flights", 0, max_wiat_s=5), ["flights[0]", "did you mean 'max_wait_s'"]),
        (setting("flights", 0, max_wait=5), ["'max_wait' has no unit", "max_wait_min"]),
        (setting("flights", 0, max_speed_kt=5), ["max_speed_mps is given twice"]),
        (setting("flights", 0, ready_s="03/04/2026 10:00"), ["ready_s", "day and month"]),
        (setting("flights", 0, destination=[]), ["destination"]),
        (setting("flights", 0, approach_category="F"), ["use A, B, C, D or E"]),
        (lambda d: d["flights"][0].pop("max_speed_mps"), ["add max_speed_mps"]),
        (
            lambda d: d["segments"].append(link("Zürich", "BIGGIN", length_m=5)),
            ["segments[1]", "keep one"],
        ),
        (lambda d: d.update(closures=[{"from_s": 0}]), ["closures[0]", "exactly one of"]),
        (
            lambda d: d.update(
                epoch=None, closures=[{"waypoint": "BIGGIN", "to_s": "2026-03-01T11:00Z"}]
            ),
            ["no epoch"],
        ),
        (lambda d: d.update(format="skyweave.scenario/2"), ["upgrade Skyweave"]),
        (lambda d: d.update(wnd={}), ["did you mean 'wind'"]),
    ],
)
def test_bad_input_names_the_file_the_place_and_the_mend(tmp_path, change, words):
    finished = run("plan", written(tmp_path, change), "-o", tmp_path / "plan.json")
    assert (finished.status, finished.out) == (2, "")
    assert [word for word in ["s.json", *words] if word not in finished.err] == [], finished.err
    assert not (tmp_path / "plan.json").exists()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is empty"),
        (b'{"waypoints": [],\n}', "line 2, column 1: not valid JSON; remove the comma"),
        (b'{"waypoints": [', "ends too soon"),
        (b'{"waypoints": [], "waypoints": []}', "gives 'waypoints' twice"),
        (b"[" * 100_000, "nested"),
        ('{"name": "Zürich\n'.encode() + b"\xeb", "line 2: not text in a known encoding"),
        (b"[1]", "not a scenario"),
        (gzip.compress(b"{}" * 99)[:-9], "cut off"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "known encoding"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_scenario_is_explained(tmp_path, content, words):
    (tmp_path / "s.json").write_bytes(content)
    with pytest.raises(skyweave.InputError, match=words):
        skyweave.load(tmp_path / "s.json")


def test_every_problem_is_reported_at_once(tmp_path):
    def spoil(document):
        document["waypoints"][0]["lat"] = 91
        document["flights"][1]["max_wait_s"] = -1

    with pytest.raises(skyweave.InputError) as raised:
        skyweave.load(written(tmp_path, spoil))
    assert len(raised.value.problems) == 2


def test_the_size_limit_counts_what_is_decompressed(tmp_path):
    (tmp_path / "bomb").write_bytes(gzip.compress(b" " * 2**23))
    with pytest.raises(skyweave.InputError, match="limit of 1 MiB"):
        text.read_bytes(tmp_path / "bomb", max_bytes=2**20)


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@pytest.mark.parametrize(
    "save_as",
    [
        *(lambda s, e=e: s.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        lambda s: gzip.compress(s.encode()),
        lambda s: bz2.compress(s.replace("\n", "\r\n").encode()),
    ],
)
def test_encoding_and_compression_change_nothing(tmp_path, save_as):
    (tmp_path / "other").write_bytes(save_as(json.dumps(CLEAN, indent=1, ensure_ascii=False)))
    assert skyweave.load(tmp_path / "other") == skyweave.load(written(tmp_path))


@pytest.mark.parametrize(
    ("given", "field", "value"),
    [
        ({"ready_min": 2}, "ready_s", 120),
        ({"ready_s": "2026-03-01T12:30:00+02:00"}, "ready_s", 1800),
        ({"ready_s": "10:01:30"}, "ready_s", 90),
        ({"min_speed_kt": 100, "max_speed_kmh": 360}, "max_speed_mps", 100),
        ({"min_speed_kt": 100, "max_speed_kmh": 360}, "min_speed_mps", 51.4444),
        ({"approach_category": "C"}, "max_speed_mps", 123.4667),
        ({"approach_category": "c", "min_speed_mps": 70}, "min_speed_mps", 70),
    ],
)
def test_other_units_dates_and_approach_categories(tmp_path, given, field, value):
    speeds = (
        {} if any("speed" in n or "approach" in n for n in given) else {"approach_category": "A"}
    )
    only = {"id": "f", "origin": "Zürich", "destination": "BIGGIN"} | speeds | given
    loaded = skyweave.load(written(tmp_path, lambda document: document.update(flights=[only])))
    assert getattr(loaded.flights[0], field) == pytest.approx(value, abs=1e-4)


@pytest.mark.parametrize(
    ("separation", "category", "words"),
    [
        ({}, "Heavy", "did you mean 'heavy'"),
        ({}, "H", "did you mean 'heavy'"),
        ({"default_s": 5}, "heavy", "preset"),
    ],
)
def test_a_category_that_misses_the_table_by_a_slip_is_warned_of(
    tmp_path, separation, category, words
):
    def change(document):
        document["separation"] = separation
        document["flights"][0]["category"] = category

    with pytest.warns(skyweave.InputWarning, match=words):
        skyweave.load(written(tmp_path, change))


def test_departing_against_other_traffic_on_a_runway_is_warned_of(tmp_path):
    def change(document):
        document["waypoints"] += [point("RW09R", 20_000), point("RW27L", 23_000)]
        document["flights"] = [flight("out", "RW27L", "BIGGIN"), flight("in", "BIGGIN", "RW09R")]

    with pytest.warns(skyweave.InputWarning, match="RW27L while other flights land on RW09R"):
        skyweave.load(written(tmp_path, change))


def test_an_unknown_field_hides_no_other_problem(tmp_path):
    waypoints = [{"id": "A", "lat": 95, "lon": 0, "hieght_m": 3}, {"id": "B", "lta": 0, "lon": 0}]
    (tmp_path / "s.json").write_text(json.dumps({"wnd": {}, "waypoints": waypoints}))
    with pytest.raises(skyweave.InputError) as raised:
        skyweave.load(tmp_path / "s.json")
    expected = ["did you mean 'wind'", "field 'hieght_m'", "at most 90", "did you mean 'lat'"]
    assert len(raised.value.problems) == len(expected)
    assert all(map(str.__contains__, raised.value.problems, expected))
