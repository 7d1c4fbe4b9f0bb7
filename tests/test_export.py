"""Each export is read back by something that shares no code with its writer."""

import csv
import json
import math
import xml.etree.ElementTree as ET
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import shapely
from implicitdict import ImplicitDict
from pyproj import Geod, Proj
from uas_standards.astm.f3548.v21 import api, constants

import skyweave
from tests.support.build import flight, link, point, scenario
from tests.support.cli import run

HOSTILE = '=1+1,"<b>&\x07/../Zoë\n00:00:00>QUIT'
EPOCH = datetime(2026, 4, 3, 10, tzinfo=UTC)
SPHERE = Geod(a=6_371_008.8, b=6_371_008.8)


@pytest.fixture(scope="module")
def london():
    return skyweave.plan(skyweave.load_example("london-32"))


@pytest.fixture(scope="module")
def drones():
    """Over the 180th meridian, with a climb on the spot, a hover, and a name meant to do harm."""
    home = {"home": (-17.0, 179.998)}
    points = [
        point("A", 0, alt_m=0, **home),
        point("@B", 0, alt_m=40, hold={"max_s": 500}, **home),
        point("C", 900, 300, alt_m=40, **home),
    ]
    links = [link("A", "@B", length_m=40, max_speed_mps=4), link("@B", "C")]
    flights = [
        flight(HOSTILE, "A", "C", (4, 15), target_s=500, early_cost=1),
        flight("con", "A", "C", (4, 15), ready_s=600),
        flight("CON", "C", "C", (4, 15), ready_s=900),
        flight("lost", "C", "A", (4, 15)),
    ]
    return skyweave.plan(scenario(points, links, flights, epoch=EPOCH))


@pytest.fixture(scope="module")
def ocean():
    points = [
        point("A", 0, home=(60, 170), alt_m=11_000),
        point("B", 0, home=(65, -150), alt_m=9000),
    ]
    return skyweave.plan(scenario(points, [link("A", "B")], [flight("f", "A", "B", (200, 250))]))


def positions(planned, per_leg=7):
    """Time, latitude, longitude and height, at each stop and along PROJ's great circles."""
    for stop in planned.route:
        for time_s in np.linspace(stop.arrive_s, stop.leave_s, 3):
            yield time_s, stop.lat, stop.lon, stop.alt_m
    for a, b in pairwise(planned.route):
        course, _, length_m = SPHERE.inv(a.lon, a.lat, b.lon, b.lat)
        for share in np.linspace(0, 1, per_leg):
            lon, lat, _ = SPHERE.fwd(a.lon, a.lat, course, share * length_m)
            time_s = a.leave_s + share * (b.arrive_s - a.leave_s)
            yield time_s, lat, lon, a.alt_m + share * (b.alt_m - a.alt_m)


def test_csv_has_every_stop_and_no_formula(drones, tmp_path):
    notes = skyweave.export(drones, "csv", tmp_path / "p.csv")
    with (tmp_path / "p.csv").open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    stops = [stop for planned in drones.flights for stop in planned.route]
    assert [float(row["leave_s"]) for row in rows] == [stop.leave_s for stop in stops]
    assert (rows[1]["flight"], rows[1]["waypoint"]) == (f"'{HOSTILE}", "'@B")
    assert rows[2]["arrive_utc"] == "2026-04-03T10:08:20.000Z"
    assert notes == ("Unplanned flights are left out: 1.",)


@pytest.mark.parametrize("name", ["london", "drones", "ocean"])
def test_geojson_lines_are_as_long_as_the_routes(name, request, tmp_path):
    plan = request.getfixturevalue(name)
    skyweave.export(plan, "geojson", tmp_path / "p.json")
    lines = shapely.get_parts(shapely.from_geojson((tmp_path / "p.json").read_text()))
    assert all(part.bounds[2] - part.bounds[0] < 180 for part in shapely.get_parts(lines))
    flown_m = sum(
        SPHERE.inv(a.lon, a.lat, b.lon, b.lat)[2]
        for f in plan.flights
        for a, b in pairwise(f.route)
    )
    assert sum(map(SPHERE.geometry_length, lines)) == pytest.approx(flown_m, rel=1e-5)
    features = json.loads((tmp_path / "p.json").read_text())["features"]
    for feature, line, planned in zip(features, lines, plan.flights, strict=True):
        times = np.hstack(feature["properties"]["times_s"])
        assert len(times) == shapely.count_coordinates(line)
        assert (feature["id"], times[-1]) == (planned.id, planned.route[-1].arrive_s)


def test_kml_parses_and_times_each_position(drones, tmp_path):
    skyweave.export(drones, "kml", tmp_path / "p.kml")
    spaces = {"": "http://www.opengis.net/kml/2.2", "gx": "http://www.google.com/kml/ext/2.2"}
    mark = ET.parse(tmp_path / "p.kml").find(".//Placemark", spaces)
    assert mark.findtext("name", namespaces=spaces) == HOSTILE.replace("\x07", "\ufffd")
    whens = [datetime.fromisoformat(when.text) for when in mark.iterfind(".//when", spaces)]
    coords = [[*map(float, at.text.split())] for at in mark.iterfind(".//gx:coord", spaces)]
    a, b, c = drones.flights[0].route
    times = [(when - EPOCH).total_seconds() for when in whens]
    assert times == pytest.approx([a.arrive_s, b.arrive_s, b.leave_s, c.arrive_s], abs=1e-3)
    assert np.allclose(coords, [(s.lon, s.lat, s.alt_m) for s in (a, b, b, c)], rtol=0, atol=1e-7)


def volumes_of(plan, path, **options):
    skyweave.export(plan, "f3548", path, epoch=EPOCH, **options)
    intents = json.loads(path.read_text())["operational_intents"]
    assert [intent["flight"] for intent in intents] == [planned.id for planned in plan.flights]
    return [ImplicitDict.parse(i["details"], api.OperationalIntentDetails).volumes for i in intents]


def contains(volume, time_s, lat, lon, ellipsoid_m):
    start, end = (
        (t.value.datetime - EPOCH).total_seconds() for t in (volume.time_start, volume.time_end)
    )
    box = volume.volume
    if not (
        start <= time_s <= end
        and box.altitude_lower.value <= ellipsoid_m <= box.altitude_upper.value
    ):
        return False
    # Edges are shortest paths, which the gnomonic projection makes straight.
    corners = [FLAT[round(lat), round(lon)](v.lng, v.lat) for v in box.outline_polygon.vertices]
    return shapely.Polygon(corners).contains(shapely.Point(FLAT[round(lat), round(lon)](lon, lat)))


class Projections(dict):
    def __missing__(self, centre):
        return self.setdefault(
            centre, Proj(proj="gnom", R=6_371_008.8, lat_0=centre[0], lon_0=centre[1])
        )


FLAT = Projections()


@pytest.mark.parametrize("name", ["london", "drones", "ocean"])
def test_every_planned_position_is_in_a_volume_at_its_time(name, request, tmp_path):
    plan = request.getfixturevalue(name)
    intents = volumes_of(plan, tmp_path / "p.json", datum_height_m=-33, buffer_m=2)
    for planned, volumes in zip(plan.flights, intents, strict=True):
        rings = [[(v.lng, v.lat) for v in own.volume.outline_polygon.vertices] for own in volumes]
        assert sum(map(len, rings)) <= constants.OiMaxVertices
        assert all(len(set(ring)) == len(ring) >= 3 for ring in rings)
        for time_s, lat, lon, alt_m in positions(planned, 7 if name == "london" else 60):
            assert any(contains(volume, time_s, lat, lon, alt_m - 33) for volume in volumes)
        time_s, lat, lon, alt_m = next(positions(planned))
        assert not any(contains(volume, time_s - 6, lat, lon, alt_m - 33) for volume in volumes)
        assert not any(contains(volume, time_s, lat + 0.2, lon, alt_m - 33) for volume in volumes)


def test_without_a_datum_the_volumes_allow_for_any_geoid(drones, tmp_path):
    tight = drones.scenario.model_copy(update={"separation": skyweave.Separation(vertical_m=4)})
    plan = drones.model_copy(update={"scenario": tight})
    [volumes, *_] = volumes_of(plan, tmp_path / "p.json")
    time_s, lat, lon, alt_m = next(positions(plan.flights[0]))
    assert all(contains(volumes[0], time_s, lat, lon, alt_m + geoid_m) for geoid_m in (-106, 0, 85))
    [volumes, *_] = volumes_of(plan, tmp_path / "p.json", datum_height_m=50)
    assert (volumes[0].volume.altitude_lower.value, volumes[0].volume.altitude_upper.value) == (
        48,
        92,
    )


def test_a_very_long_flight_stays_within_the_vertex_limit(tmp_path):
    given = scenario(
        [point("A", 0), point("B", 2e5)], [link("A", "B")], [flight("f", "A", "B", (1, 2))]
    )
    skyweave.export(skyweave.plan(given), "f3548", tmp_path / "p.json")
    [intent] = json.loads((tmp_path / "p.json").read_text())["operational_intents"]
    assert 2000 < len(intent["details"]["volumes"]) <= constants.OiMaxVertices / 4


def test_a_qgc_mission_replays_to_the_planned_arrival(drones, tmp_path):
    skyweave.export(drones, "qgc", tmp_path / "fleet")
    files = sorted((tmp_path / "fleet").iterdir())
    assert [file.name for file in files] == [
        "FCON-2.plan",
        "Fcon.plan",
        "_1_1_b_Zo_00_00_00_QUIT.plan",
    ]
    document = json.loads(files[2].read_text())
    assert (document["fileType"], document["version"], document["mission"]["version"]) == (
        "Plan",
        1,
        2,
    )
    items = document["mission"]["items"]
    assert [item["command"] for item in items] == [93, 22, 16, 178, 16, 21]
    assert all(len(item["params"]) == 7 for item in items)
    wait, _, hover, speed, end, _ = (item["params"] for item in items)
    assert wait[:4] == [-1, 10, 0, 0]
    length_m = SPHERE.inv(hover[5], hover[4], end[5], end[4])[2]
    climbed_s = drones.flights[0].route[1].arrive_s
    assert math.isclose(climbed_s + hover[0] + length_m / speed[1], 500, abs_tol=0.5)


def test_a_name_cannot_add_a_bluesky_command(drones, tmp_path):
    skyweave.export(drones, "bluesky", tmp_path / "p.scn")
    lines = (tmp_path / "p.scn").read_text(encoding="ascii").splitlines()
    verbs = [line.partition(">")[2].split()[0] for line in lines if not line.startswith("#")]
    assert "QUIT" not in verbs
    assert verbs.count("CRE") == 3


def test_a_bluesky_export_imports_again(london, tmp_path):
    skyweave.export(london, "bluesky", tmp_path / "p.scn")
    again = skyweave.import_scenario(tmp_path / "p.scn").scenario
    categories = {filed.id.upper(): filed.category for filed in london.scenario.flights}
    assert {filed.id: filed.category for filed in again.flights} == categories


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["--to", "KML", "-o", "out"], 0, "no epoch"),
        (["--to", "qgc", "-o", "out.plan", "--flight", "a3"], 0, "Wrote out.plan"),
        (["--to", "qgc", "-o", "out.plan"], 2, "holds one flight, not 32"),
        (["--to", "csv", "-o", "out", "--flight", "A3x"], 2, "did you mean 'a3'"),
        (["--to", "csv", "-o", "plan.json"], 2, "one of the inputs"),
        (["--to", "csv", "-o", "out", "--buffer", "5"], 2, "leave it out"),
        (["--to", "kml", "-o", "out", "--epoch", "03/04/2026"], 2, "either way round"),
        (["--to", "kml", "-o", "out", "--epoch", "9999-12-31T23:59"], 2, "is no date"),
    ],
)
def test_the_command(london, tmp_path, monkeypatch, arguments, status, message):
    monkeypatch.chdir(tmp_path)
    skyweave.save(london, "plan.json")
    done = run("export", "plan.json", *arguments)
    assert (done.status, message in done.err) == (status, True), done.err
    assert len(list(tmp_path.iterdir())) == (1 if status else 2)


def test_a_plan_that_breaks_a_rule_is_not_exported(london, tmp_path):
    stricter = london.scenario.model_copy(update={"separation": skyweave.Separation(default_s=500)})
    with pytest.raises(skyweave.InputError, match="breaks a rule"):
        skyweave.export(london.model_copy(update={"scenario": stricter}), "qgc", tmp_path / "out")
    assert not list(tmp_path.iterdir())


def test_the_first_f3548_format_is_still_what_is_written(tmp_path):
    given = scenario(
        [point("A", 0), point("B", 300)], [link("A", "B")], [flight("f", "A", "B", (5, 15))]
    )
    skyweave.export(
        skyweave.plan(given), "f3548", tmp_path / "p.json", epoch=EPOCH, datum_height_m=45
    )
    sample = Path(__file__).parent / "samples" / "f3548-1.json"
    assert json.loads((tmp_path / "p.json").read_text()) == json.loads(sample.read_text())
