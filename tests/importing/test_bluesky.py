import pytest

import skyweave
from airspace.units import FOOT_M, KNOT_MPS
from tests.support.build import route
from tests.support.data import data_file
from tests.support.importing import assert_all_planned, imported, legs, notes, points

SCENARIO = """# made up
 0:00:00.00>pan 0 0;+++
00:01:30.50>cre kl1,B744, 52.0 4.0,*,Fl100,250
00:01:30.50>KL1 ADDWPT mine,,M.5  # a comment
00:01:30.50>ADDWPT KL1,FLYBY
00:01:30.50>ADDWPT,KL1,52'30'00,\\
00:00:00.00>DEFWPT MINE N52'15'00" E004'30'00"
""".replace("\\\n", "\\\n005'00'00,FL120\n")


def test_an_aircraft_becomes_a_flight_and_the_rest_is_listed(tmp_path):
    result = imported(tmp_path, SCENARIO)
    [flight] = result.scenario.flights
    assert (flight.id, flight.category, flight.ready_s) == ("KL1", "heavy", 90.5)
    assert flight.min_speed_mps / KNOT_MPS == pytest.approx(0.8 * 288.7, abs=0.1)
    assert flight.max_speed_mps == pytest.approx(163.6, abs=0.3)
    assert list(legs(result)) == [("P1", "MINE"), ("MINE", "P2")]
    assert (points(result)["P2"].lat, points(result)["P2"].lon) == (52.5, 5)
    assert points(result)["MINE"].alt_m / FOOT_M == pytest.approx(11_000, abs=10)
    assert "Ignored commands: +++ (1), ADDWPT (1), PAN (1)." in result.notes


def test_a_name_resolves_to_the_fix_on_the_route(tmp_path):
    fixes = "I\n600 Version\n50.05 -0.1 TWIN\n50.0 0.3 TWIN\n50.1 0.6 END\n99\n"
    commands = "CRE A A320 50 0 90 9000 250;A ADDWPT END;A BEFORE END ADDWPT TWIN;A DEST NOWHERE"
    result = imported(tmp_path, fixes, f"00:00:00>{commands}")
    assert points(result)["TWIN"].lon == 0.3
    assert "NOWHERE" in notes(result)


def test_a_round_trip_is_flown_in_full(tmp_path):
    commands = "CRE A M600 0 0 90 99 20;A ADDWPT 0 0.01;A ADDWPT 0.01 0;A ADDWPT 0 0"
    plan = skyweave.plan(imported(tmp_path, f"00:00:00>{commands}").scenario)
    assert route(plan, "A") == ["P1", "P2", "P3", "P4"]


def test_aircraft_head_on_along_one_line_do_not_fly_through_each_other(tmp_path):
    commands = "CRE A A320 0 0 90 9000 250;CRE B A320 0 0.5 270 9000 250"
    plan = skyweave.plan(imported(tmp_path, f"00:00:00>{commands}").scenario)
    assert skyweave.verify(plan).closest_approach.distance_m > 5000


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Fl100", "high", "line 3: expected a height"),
        ("52.0 4.0,*,Fl100,250", "52.0", "line 3: expected a longitude"),
        ("00:01:30.50>KL1", "00:01:3", "line 4: expected a time and a command"),
    ],
)
def test_a_bad_line_is_named(tmp_path, old, new, message):
    with pytest.raises(skyweave.InputError, match=message):
        imported(tmp_path, SCENARIO.replace(old, new))


@pytest.mark.parametrize(
    ("name", "flights"),
    [
        ("CIRCLE12.SCN", 12),
        ("amanscen.scn", 211),
        ("nosyn-super-8.scn", 8),
        ("nycGrid.scn.gz", 300),
        ("simpleRoute.scn", 1),
        ("wall.scn", 21),
    ],
)
def test_blueskys_own_scenarios_plan(tmp_path, name, flights):
    scenario = skyweave.import_scenario(data_file(f"data/bluesky/{name}")).scenario
    assert len(assert_all_planned(scenario, tmp_path).flights) == flights


@pytest.mark.parametrize("name", ["KLM1705-EHAM-LEMD", "LNAV-VNAV-RTA-test", "STAR-NORKU-2A"])
def test_named_routes_need_navigation_data(name):
    path = data_file(f"data/bluesky/{name}.scn")
    with pytest.raises(skyweave.InputError, match=r"no airspace; name X-Plane's fix\.dat"):
        skyweave.import_scenario(path)
    navigation = (data_file(f"data/navdata/xplane_europe/{n}.dat.gz") for n in ("fix", "nav"))
    assert "Left out" not in notes(skyweave.import_scenario([path, *navigation]))


def test_points_alone_are_no_airspace():
    with pytest.raises(skyweave.InputError, match="defines 132 points but has no aircraft"):
        skyweave.import_scenario(data_file("data/bluesky/DEFFIX.scn"))


def test_aircraft_that_cannot_be_flights_are_named():
    result = skyweave.import_scenario(data_file("data/bluesky/demo.scn"))
    assert len(result.scenario.flights) == 869
    assert "Skipped, since they are given no speed: 3D768, LZ416, SQ972, TU445." in result.notes
    assert "CALL (1)" in notes(result)
