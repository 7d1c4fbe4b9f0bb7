"""Flights whose ends are positions."""

import json

import jsonschema
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import skyweave
from protocols.places import Gazetteer, Place
from skyweave.files.schemas import schema_text
from tests.support.build import flight
from tests.support.live import Stepped, line, times
from tests.support.maps import degrees, metres

SPEEDS = {"min_speed_mps": 5, "max_speed_mps": 15}
NETWORK = {
    "waypoints": [
        {"id": "A-high", "lat": 52.0, "lon": 4.0, "alt_m": 40},
        {"id": "A", "lat": 52.0, "lon": 4.0, "alt_m": 30},
        {"id": "B", "lat": 52.0, "lon": 4.01},
        {"id": "stray", "lat": 52.0001, "lon": 4.0101},
    ],
    "segments": [{"from": "A", "to": "B"}, {"from": "B", "to": "A-high"}],
}
NEAR_A, NEAR_B = {"lat": 52.0002, "lon": 4.001}, {"lat": 52.0001, "lon": 4.0101}


@pytest.fixture
def ends(tmp_path):
    def load(flight):
        is_table = isinstance(flight, str)
        (tmp_path / "flights.csv").write_text(flight if is_table else "")
        flights = "flights.csv" if is_table else [{"id": "d", **SPEEDS, **flight}]
        (tmp_path / "city.json").write_text(json.dumps({**NETWORK, "flights": flights}))
        [loaded] = skyweave.load(tmp_path / "city.json").flights
        return loaded.origin, *loaded.destinations

    return load


def table(headings, cells):
    return f"id,min_speed_mps,max_speed_mps,{headings}\nd,5,15,{cells}\n"


JSON_FORMS = [
    {"origin": NEAR_A, "destination": NEAR_B},
    {"origin": "52.0002, 4.001", "destination": [NEAR_B]},
    {"origin_lat": 52.0002, "origin_lon": 4.001, "destination": "B"},
]


@pytest.mark.parametrize(
    "flight",
    [
        *JSON_FORMS,
        table("origin_lat,origin_lon,destination_lat,destination_lon", "52.0002,4.001,52,4.01"),
        table("From Latitude,From Lng,Dest lat (deg),Dest long", "52°00'01\"N,4.001,52,4.01"),
        table("origin,destination", '"52.0002, 4.001","52.0001,4.0101"'),
        table("origin,origin_lat,origin_lon,destination", "Warehouse 3,52,4,B"),
        table("origin,origin_lat,origin_lon,destination", "A,52,4.01,B"),
        "id;min_speed_mps;max_speed_mps;origin_lat;origin_lon;to\nd;5;15;52,0002;4,001;B",
    ],
)
def test_a_position_snaps_to_the_lowest_joined_waypoint(ends, flight):
    assert ends(flight) == ("A", "B")


@pytest.mark.parametrize("flight", JSON_FORMS)
def test_the_schema_admits_positions(flight):
    document = {**NETWORK, "flights": [{"id": "d", **SPEEDS, **flight}]}
    jsonschema.validate(document, json.loads(schema_text("scenario")))


def test_a_height_picks_the_layer(ends):
    assert ends({"origin": "B", "destination": {**NEAR_A, "alt_ft": 125}}) == ("B", "A-high")


def test_a_far_position_is_doubted(ends):
    with pytest.warns(skyweave.InputWarning, match="origin: snapped to 'A', 1,112 m away"):
        ends({"origin": {"lat": 52.01, "lon": 4}, "destination": "B"})


def test_a_column_of_notes_is_not_taken_for_a_misspelt_position(ends):
    with pytest.warns(skyweave.InputWarning, match="not used: 'destination_iata'"):
        assert ends(table("origin,destination,destination_iata", "A,B,LHR")) == ("A", "B")


@pytest.mark.parametrize(
    ("flight", "message"),
    [
        ({"origin": {"lat": 4, "lon": 52}}, "origin: 4, 52 is .* swap latitude and longitude"),
        ({"origin": {"lat": 53, "lon": 4}}, "111.2 km from the nearest waypoint, 'A'; correct it"),
        ({"origin": {"lat": 52}}, r"origin\.lon: missing"),
        ({"origin": [52.0, 4.0]}, "write a position as"),
        (table("origin_lat,origin_lon,to", "95,4,B"), "line 2, column 'origin_lat': .*at most 90"),
        (table("origin_lat,to", "52,B"), "no column for origin"),
    ],
)
def test_a_bad_position_is_reported_once(ends, flight, message):
    with pytest.raises(skyweave.InputError, match=message) as caught:
        ends(flight if isinstance(flight, str) else {**flight, "destination": "B"})
    assert len(caught.value.problems) == 1


spots = st.tuples(st.integers(-500, 500), st.integers(-500, 500))


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(spots, min_size=1, max_size=20), spots)
def test_no_waypoint_is_nearer_even_across_the_date_line(points, asked):
    home = 65.0, 180.0
    waypoints = [
        skyweave.Waypoint(id=str(k), lat=lat, lon=lon)
        for k, (lat, lon) in enumerate(degrees(*point, home) for point in points)
    ]
    lat, lon = degrees(*asked, home)
    name, away_m = Gazetteer(waypoints, []).snap(Place(lat=lat, lon=lon))
    gaps = [abs(complex(*metres(waypoint, home)) - complex(*asked)) for waypoint in waypoints]
    assert gaps[int(name)] == pytest.approx(min(gaps), abs=0.5) == away_m


def test_a_live_flight_snaps_as_one_in_a_file_does(tmp_path):
    near_a, near_d = {"lat": 0.001, "lon": 0.0}, "0.0,0.16"
    with Stepped(line(), tmp_path) as live:
        by_position, far, named = live.submit(
            flight("near", near_a, near_d),
            flight("far", "A", {"lat": 0.16, "lon": 0}),
            flight("named", "A", "D", origin_lat=9, origin_lon=9, ready_s=500),
        )
    assert list(times(by_position["flight"])) == list(times(named["flight"])) == list("ABCD")
    assert far["code"] == "unknown_waypoint"
    assert "destination: 0.16, 0 is 17.8 km from" in far["reason"]
    assert "swap latitude and longitude" in far["reason"]
