"""CSV tables as people save them."""

import json

import pytest

import skyweave

WAYPOINTS = """id,lat,lon,alt_m,hold_min_s,hold_max_s
007,51.5,-0.25,1524,60,600
NA,51.25,0.5,0,,
Zürich,51,0,0,,
"""
SEGMENTS = "from,to,two_way\n007,NA,true\n007,Zürich,false\n"
FLIGHTS = (
    "id,origin,destination,min_speed_mps,max_speed_mps,ready_s\n1E5,007,NA|Zürich,50.5,100,3600\n"
)


def load(tmp_path, **tables):
    tables = {"waypoints": WAYPOINTS, "segments": SEGMENTS, "flights": FLIGHTS} | tables
    for part, content in tables.items():
        (tmp_path / f"{part}.csv").write_text(content, encoding="utf-8")
    names = {part: f"{part}.csv" for part in tables}
    (tmp_path / "s.json").write_text(json.dumps({"epoch": "2026-03-01T00:00Z"} | names))
    return skyweave.load(tmp_path / "s.json")


def test_a_clean_table_is_read_as_typed(tmp_path):
    given = load(tmp_path)
    assert [w.id for w in given.waypoints] == ["007", "NA", "Zürich"]
    assert [w.hold and w.hold.max_s for w in given.waypoints] == [600, None, None]
    assert [s.two_way for s in given.segments] == [True, False]
    assert (given.flights[0].id, given.flights[0].destination) == ("1E5", ["NA", "Zürich"])


@pytest.mark.filterwarnings("ignore:.*columns not used")
@pytest.mark.parametrize(
    "tables",
    [
        {"waypoints": WAYPOINTS.replace(",", ";").replace(".", ",")},
        {"waypoints": "\ufeff" + WAYPOINTS.replace(",", "\t").replace("\n", "\r")},
        {"waypoints": "London fixes, March\n\n" + WAYPOINTS.replace("\nNA", "\n,,,,,\n\nNA")},
        {"waypoints": WAYPOINTS.replace(",", " , ").replace("1524", '"1,524"')},
        {
            "waypoints": WAYPOINTS.replace(
                "id,lat,lon,alt_m", "Name,Latitude,lng,Altitude (ft)"
            ).replace("1524", "5000")
        },
        {
            "waypoints": WAYPOINTS.replace("51.5,-0.25", "51°30'00\"N,0 15 W").replace(
                "51.25,0.5", "511500N,E000°30.0'"
            )
        },
        {"segments": 'sep=;\nFROM;TO;Two way;Remarks\n007;NA;Yes;"a;\nb"\n007;Zürich;0\n'},
        {
            "flights": "Callsign,From,To,Min speed (m/s),MaxSpeed [km/h],Ready\n"
            "1E5,007,NA|Zürich,50.5,360,01:00:00"
        },
        {"flights": FLIGHTS.replace("3600", "2026-03-01T02:00:00+01:00")},
    ],
)
def test_a_table_as_people_save_it_equals_the_clean_one(tmp_path, tables):
    assert load(tmp_path, **tables) == load(tmp_path)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (
            {"waypoints": WAYPOINTS.replace("51.25", "91")},
            r"waypoints.csv: line 3, column 'lat': .* at most 90",
        ),
        (
            {"waypoints": WAYPOINTS.replace("51.25", "51,25").replace("0,,", "0,1,2")},
            "line 3: has 7 cells under 6",
        ),
        ({"waypoints": WAYPOINTS.replace("51.25", "0°30'E")}, "lat and lon swapped"),
        (
            {"waypoints": WAYPOINTS.replace("NA", '"NA')},
            "line 3: a quote is opened and never closed",
        ),
        ({"waypoints": "id;lat;lon;alt_m\n007;51;0;1,524"}, "could be 1524 or 1.524"),
        ({"waypoints": WAYPOINTS.partition("\n")[2]}, "no header row found"),
        ({"flights": FLIGHTS.replace("max_speed_mps", "max_speed")}, "has no unit.*max_speed_kt"),
        ({"flights": FLIGHTS.replace("max_speed_mps", "max_speed_mph")}, "unit is not known"),
        ({"flights": FLIGHTS.replace("ready_s", "raedy_s")}, "did you mean 'ready_s'"),
        ({"flights": FLIGHTS.replace("ready_s", "ready")}, "has no unit"),
        ({"flights": FLIGHTS.replace("ready_s", "max_speed_kt")}, "are one field"),
        (
            {"flights": FLIGHTS.replace("Zürich", "Zurich")},
            "line 2, column 'destination'.*'Zürich'",
        ),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(tmp_path, tables, words):
    with pytest.raises(skyweave.InputError, match=words):
        load(tmp_path, **tables)


def test_an_unused_column_is_mentioned(tmp_path):
    with pytest.warns(skyweave.InputWarning, match="columns not used: 'airline'"):
        load(tmp_path, flights=FLIGHTS.replace("ready_s", "airline"))
