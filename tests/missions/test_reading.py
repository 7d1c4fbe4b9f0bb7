"""Mission files, their targets and their traffic, as people save them."""

import gzip
import json
from datetime import UTC, datetime

import pytest

import skyweave
from skyweave.files.mission import with_traffic
from tests.support.build import flight, link, point, scenario
from tests.support.missions import document, fix, mission, northbound, target

NOON = datetime(2021, 10, 7, 12, tzinfo=UTC)
TARGETS = [target("a", 10_000)]


@pytest.fixture
def load(tmp_path):
    def loaded(given, *, traffic=None, **files):
        for name, text in files.items():
            (tmp_path / name.replace("_", ".")).write_text(text, encoding="utf-8")
        (tmp_path / "mission.json").write_text(json.dumps(given))
        return skyweave.load_mission(tmp_path / "mission.json", traffic=traffic)

    return loaded


def recording(folder):
    records = [
        {"icao24": "abc", "timestamp": 1000 * (NOON.timestamp() + t), "altitude": 5000}
        | {"latitude": 0.001 * t, "longitude": 0.05}
        for t in range(0, 601, 10)
    ]
    (path := folder / "adsb.json.gz").write_bytes(gzip.compress(json.dumps(records).encode()))
    return path


def test_a_spreadsheet_of_targets_reads_as_the_list_does(load):
    epoch = {"epoch": "2021-10-07T12:00:00Z"}
    table = (
        "\ufeffName;Latitude;Longitude;Height (ft);Dwell (min);Earliest;Notes\r\n"
        "Tour, é;0,1;0,2;1000;1,5;12:10:00;look east\r\n007;0,3;0,4;2000;;;\r\n\r\n"
    )
    listed = [
        {"id": "Tour, é", "lat": 0.1, "lon": 0.2, "alt_ft": 1000, "dwell_s": 90, "earliest_s": 600},
        {"id": "007", "lat": 0.3, "lon": 0.4, "alt_m": 609.6},
    ]
    with pytest.warns(skyweave.InputWarning, match="not used: 'Notes'"):
        assert load(document("t.csv", **epoch), t_csv=table) == load(document(listed, **epoch))


def test_a_recording_gives_its_epoch_and_a_mission_may_keep_its_own(load, tmp_path):
    path = recording(tmp_path)
    dated = load(document(TARGETS, ready_s="2021-10-07T12:05:00Z") | {"traffic": path.name})
    assert (dated.epoch, dated.ready_s, dated.recorded_s) == (NOON, 300, (0, 600))
    assert dated.traffic[0].points == [(0, 0, 0.05, 1524), (600, 0.6, 0.05, 1524)]
    own = load(document(TARGETS, epoch="2021-10-07T14:01:00+02:00"), traffic=path)
    assert [fix[0] for fix in own.traffic[0].points] == [-60, 540]
    assert with_traffic(load(document(TARGETS)), path).traffic == dated.traffic
    with pytest.warns(skyweave.InputWarning, match="the recording runs from .* check epoch"):
        load(document(TARGETS, epoch="2021-10-08T12:00:00Z"), traffic=path)
    elsewhere = document([{"id": "a", "lat": 50, "lon": 0, "alt_m": 0}], base={"lat": 50, "lon": 1})
    with pytest.warns(skyweave.InputWarning, match="km from the base"):
        load(elsewhere, traffic=path)


def test_a_tour_through_an_outage_of_the_receiver_is_warned_of():
    heard = [northbound(name, 90_000, abeam_s) for name, abeam_s in (("x", 0), ("y", 900))]
    given = mission([target("a", 45_000)], heard, recorded_s=(0, 1000))
    with pytest.warns(skyweave.InputWarning, match="no aircraft in the air from 100 to 800 s"):
        skyweave.tour(given)


def test_a_plan_is_traffic_from_take_off_and_on_the_missions_clock(load, tmp_path):
    places = [point("A", 0, alt_m=500), point("B", 6000, alt_m=900)]
    flights = [flight(name, "A", "B", max_wait_s=600) for name in "fg"]
    plan = skyweave.plan(scenario(places, [link("A", "B")], flights, epoch=NOON))
    skyweave.save(plan, tmp_path / "plan.json.gz")
    early = document(TARGETS, epoch="2021-10-07T11:59:00Z")
    loaded = load(early, traffic=tmp_path / "plan.json.gz")
    assert loaded == load(early, traffic=plan) and loaded.recorded_s is None
    expected = [fix(120, 0, 0, 500), fix(180, 6000, 0, 900)]
    assert loaded.traffic[1].points == [pytest.approx(one, abs=1e-3) for one in expected]
    for day in ("06", "08"):
        with pytest.warns(skyweave.InputWarning, match="its flights are in the air from"):
            load(document(TARGETS, epoch=f"2021-10-{day}T12:00:00Z"), traffic=plan)
    skyweave.save(loaded, tmp_path / "whole.json")
    assert skyweave.load_mission(tmp_path / "whole.json") == loaded


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"targets": []}, "it has no targets"),
        ({"targets": TARGETS * 2}, "2 places have the id 'a'"),
        ({"targets": [target("base", 1)]}, "the base among them"),
        ({"targets": [target(str(k), k) for k in range(201)]}, "limit of 200"),
        ({"targets": [target("a", 6e6)]}, "6,000 km from the base"),
        ({"targets": [target("a", 1, earliest_s=9, latest_s=8)]}, "(id 'a'): latest_s is before"),
        ({"targets": [point("a", 1)]}, "(id 'a'), alt_m: missing"),
        ({"targets": "bad.csv"}, "bad.csv: line 3, column 'lat'"),
        ({"targets": "absent.csv"}, "absent.csv"),
        ({"min_hold_s": 60, "max_hold_s": 30}, "min_hold_s is 60 and max_hold_s only 30"),
        ({"speed_mps": 0}, "speed_mps: 0 is out of range"),
        ({"endurance": 5}, "'endurance' has no unit"),
        ({"separation": {"horizontal_nm": 9260}}, "check its unit"),
        ({"format": "skyweave.mission/2"}, "upgrade Skyweave"),
        ({"traffic": [{"id": "x", "points": [fix(5, 0, 0), fix(5, 1, 0)]}]}, "in order of time"),
        ({"traffic": [{"id": "x", "points": [fix(0, 0, 0), fix(9, 2e7, 0)]}]}, "km apart"),
        (
            {"traffic": [{"id": "x", "points": [[0, 0, 0, float("nan")], fix(9, 0, 0)]}]},
            "points[0]",
        ),
        ({"traffic": "scenario.json"}, "run `skyweave plan` on it"),
        ({"traffic": "untimed.json"}, "no record has both a time and a position"),
        ({"traffic": "bad.csv"}, "bad.csv"),
    ],
)
def test_bad_input_is_refused_with_the_place_and_the_mend(load, change, words):
    files = {
        "bad_csv": "id,lat,lon,alt_m\na,0,0,5\nb,95,0,5\n",
        "scenario_json": '{"format": "skyweave.scenario/1"}',
        "untimed_json": '[{"icao24": "a", "latitude": 1, "longitude": 1}]',
    }
    with pytest.raises(skyweave.InputError) as refusal:
        load(document(TARGETS) | change, **files)
    assert words in str(refusal.value)
