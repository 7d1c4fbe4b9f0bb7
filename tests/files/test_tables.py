"""CSV tables as people save them: the same plan as from the clean ones, or the message."""

import bz2
import gzip
import unicodedata
import warnings

import pytest

import skyweave
from tests.support.sheets import CLEAN, FLIGHTS, SEGMENTS, WAYPOINTS, load_tables


def every(change):
    return {part: change(table) for part, table in CLEAN.items()}


def ready(first, second):
    return {"flights": FLIGHTS.replace("36000", first).replace("36030", second)}


def at(first, second):
    return {"waypoints": WAYPOINTS.replace("51.5,-0.25", first).replace("51.25,0.5", second)}


def headed(header):
    return {"flights": header + "\n" + FLIGHTS.partition("\n")[2]}


FORMS = {
    "byte-order mark": every(lambda t: t.encode("utf-8-sig")),
    "UTF-16": every(lambda t: t.replace(",", "\t").encode("utf-16")),
    "UTF-16 with no mark": every(lambda t: t.encode("utf-16-be")),
    "Windows-1252": every(lambda t: t.encode("cp1252")),
    "gzip": every(lambda t: gzip.compress(t.encode())),
    "bzip2": every(lambda t: bz2.compress(t.encode("utf-16"))),
    "CRLF": every(lambda t: t.replace("\n", "\r\n")),
    "CR": every(lambda t: t.replace("\n", "\r")),
    "CR CR LF and no last line end": every(lambda t: t.rstrip().replace("\n", "\r\r\n")),
    "semicolons": every(lambda t: t.replace(",", ";")),
    "tabs": every(lambda t: t.replace(",", "\t")),
    "decimal commas": every(lambda t: t.replace(",", ";").replace(".", ",")),
    "decimal commas in quotes": {"flights": FLIGHTS.replace("50.5", '"50,5"')},
    "a comma that only the coordinates explain": {
        "waypoints": "id;lat;lon;alt_km;hold_min_s;hold_max_s\n"
        "007;51,500;-0,250;1,524;60;600\nNA;51,250;0,500;0;;\nZürich;51;0;0;;"
    },
    "thousands marks": {"waypoints": WAYPOINTS.replace("1524", '"1,524"')},
    "thousands marks beside decimal commas": {
        "waypoints": WAYPOINTS.replace(",", ";").replace(".", ",").replace("1524", "1.524")
    },
    "a row of units": {
        "waypoints": WAYPOINTS.replace(
            "alt_m,hold_min_s,hold_max_s", "Altitude,hold_min_s,hold_max_s\n,°,deg,[ft],s,-"
        ).replace("1524", "5000")
    },
    "spaces around cells": every(lambda t: t.replace(",", " , ")),
    "every cell quoted": every(
        lambda t: "\n".join('"' + row.replace(",", '","') + '"' for row in t.splitlines())
    ),
    "upper-case headers": headed(FLIGHTS.partition("\n")[0].upper()),
    "headers with spaces and units": {
        "flights": "Callsign,From,To,Min speed (m/s),MaxSpeed [km/h],Ready time,Max wait\n"
        "1E5,007,NA|Zürich,50.5,360,10:00:00,00:10:00\n0042,007,NA,50.5,360,10:00:30,0:10:00"
    },
    "latitude, lng and feet": {
        "waypoints": WAYPOINTS.replace(
            "id,lat,lon,alt_m", "Name,Latitude,lng,Altitude (ft)"
        ).replace("1524", "5000")
    },
    "a title": every(lambda t: "London, March\n\n" + t),
    "a title in brackets": every(lambda t: "[Draft] London\n" + t),
    "empty rows": every(lambda t: t.replace("\n", "\n,,\n\n")),
    "a margin": every(lambda t: "," + t.replace("\n", "\n,")),
    "two files joined": {"segments": SEGMENTS.replace("true\n", "true\nfrom,to,two_way\n")},
    "extra columns": {
        "segments": 'sep=;\nFROM;TO;Two way;Remarks\n007;NA;Yes;"a;\nb"\n007;Zürich;0\n'
    },
    "clock times": ready("10:00", "10:00:30"),
    "clock times with AM": ready("10:00 AM", "10:00:30 am"),
    "clock times with an offset": ready("11:00+01:00", "04:30:30-0530"),
    "ISO 8601": ready("2026-03-01T10:00:00Z", "2026-03-01 10:00:30"),
    "ISO 8601 with offsets": ready("2026-03-01T15:45+05:45", "2026-02-28T23:00:30.000-11:00"),
    "dates as spreadsheets show them": ready("2026/3/1 10:00 AM", "01-Mar-2026 10:00:30"),
    "a day that cannot be a month": ready("28/02/2026 23:00-11:00", "2/28/2026 23:00:30-11:00"),
    "degrees, minutes and seconds": at("51°30'00\"N,0 15 W", "511500N,E000°30.0'"),
    "the same in other signs": at("51d30m00sN,0°15\u203200\u2033W", "51-15-00N,0:30:00"),
}


@pytest.fixture(scope="module")
def clean_plan(tmp_path_factory):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return skyweave.plan(load_tables(tmp_path_factory.mktemp("clean")))


def test_a_clean_table_is_read_as_typed(clean_plan):
    given = clean_plan.scenario
    assert [w.id for w in given.waypoints] == ["007", "NA", "Zürich"]
    assert [w.hold and w.hold.max_s for w in given.waypoints] == [600, None, None]
    assert [s.two_way for s in given.segments] == [True, False]
    assert (given.flights[0].id, given.flights[0].destination) == ("1E5", ["NA", "Zürich"])
    assert {planned.id for planned in clean_plan.flights} == {"1E5", "0042"}


@pytest.mark.filterwarnings("ignore:.*(columns not used|Windows-1252|read as a thousands mark)")
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", FORMS)
def test_a_table_as_people_save_it_gives_the_same_plan(tmp_path, clean_plan, form):
    assert skyweave.plan(load_tables(tmp_path, **FORMS[form])) == clean_plan


def test_json_takes_degrees_minutes_and_seconds_too():
    point = skyweave.Scenario(waypoints=[{"id": "A", "lat": "33°45'S", "lon": "W070 30"}])
    assert (point.waypoints[0].lat, point.waypoints[0].lon) == (-33.75, -70.5)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (at("51.5,0", "91,0.5"), r"waypoints.csv: line 3, column 'lat': .* at most 90.*swapped"),
        (at("51.5,0", "51,25,0,5,1,2"), "line 3: has 10 cells under 6"),
        (at("51.5,0", "0°30'E,51°N"), "lat and lon swapped"),
        (at("51.5,0", "51D30M00S,0"), "seconds or south"),
        ({"waypoints": WAYPOINTS.replace("NA", '"NA')}, "line 3: a quote is opened and never"),
        ({"waypoints": "id;lat;lon;alt_m\n007;51;0;1,524"}, "could be 1524 or 1.524"),
        ({"waypoints": "id;lat;lon;alt_m\n007;51.125;0,5;1.524"}, "could be 1524 or 1.524"),
        ({"waypoints": ""}, "the file is empty"),
        ({"waypoints": WAYPOINTS.partition("\n")[2]}, "no header row found"),
        (ready("03/04/2026 10:00", "0"), "line 2, column 'ready_s'.*day and month could be either"),
        (ready("2026-03-01 15:51.6", "0"), "is not a time"),
        ({"flights": FLIGHTS.replace(",600", ",10:00")}, "could be hours or minutes"),
        ({"flights": FLIGHTS.replace("max_speed_mps", "max_speed")}, "has no unit.*max_speed_kt"),
        ({"flights": FLIGHTS.replace("max_speed_mps", "max_speed_mph")}, "unit is not known"),
        ({"flights": FLIGHTS.replace("ready_s", "raedy_s")}, "did you mean 'ready_s'"),
        ({"flights": FLIGHTS.replace("ready_s", "ready")}, "has no unit"),
        ({"flights": FLIGHTS.replace("ready_s", "max_speed_kt")}, "are one field"),
        ({"flights": FLIGHTS.replace("Zürich", "Zurich")}, "line 2, column 'destin.*'Zürich'"),
        ({"flights": unicodedata.normalize("NFD", FLIGHTS)}, "accents are encoded another way"),
        ({"flights": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"}, "an .xls workbook.*save it as .xlsx"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_wrong_or_ambiguous_is_named(tmp_path, tables, words):
    with pytest.raises(skyweave.InputError, match=words):
        load_tables(tmp_path, **tables)


def test_one_round_of_corrections_is_enough(tmp_path):
    waypoints = WAYPOINTS.replace("51.25", "51°75'N").replace("51,0,0", "51,0,high")
    flights = FLIGHTS.replace("0042,007", "1E5,070").replace("36000", "soon")
    with pytest.raises(skyweave.InputError) as raised:
        load_tables(tmp_path, waypoints=waypoints, flights=flights)
    places = {p.removeprefix(f"{tmp_path}/").rsplit("': ")[0] for p in raised.value.problems}
    assert places == {
        "waypoints.csv: line 3, column 'lat",
        "waypoints.csv: line 4, column 'alt_m",
        "flights.csv: line 2, column 'ready_s",
        "flights.csv: line 3, column 'id",
        "flights.csv: line 3, column 'origin",
    }
    assert "unknown waypoint '070'; did you mean '007'?" in str(raised.value)


def test_a_table_in_place_of_a_scenario_is_explained(tmp_path):
    load_tables(tmp_path)
    with pytest.raises(skyweave.InputError, match=r"a table is not a scenario.*--flights"):
        skyweave.load(tmp_path / "flights.csv")


def sorted_with_its_header(table):
    return "\n".join(sorted(table.splitlines(), key=lambda row: row[0] != "1"))


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"flights": FLIGHTS.replace("ready_s", "airline")}, "columns not used: 'airline'"),
        ({"flights": sorted_with_its_header(FLIGHTS)}, "line 1: is above the header"),
        ({"flights": FLIGHTS.replace("max_wait_s", "")}, r"line 2 \(and 1 more\): .* no heading"),
        ({"flights": FLIGHTS[:-7]}, "line 3: has fewer cells"),
        (
            {"waypoints": "id;lat;lon;alt_m\n007;51;0;1.524\nNA;52;0;0\nZürich;51;1;0"},
            "read as a decimal mark",
        ),
        (at("51.5,-0.25", "0.5,51.25"), "waypoints.csv: line 3: .* longitude swapped"),
        ({"waypoints": WAYPOINTS.replace("lat,lon", "lon,lat")}, "Indian Ocean.* swapped"),
        ({"epoch": "2026-03-01T23:50Z"} | ready("23:55", "00:05"), "line 3.* before the epoch"),
        (ready("1772359200", "1772359230"), "for Unix times"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_passed_over_or_doubtful_is_warned_of(tmp_path, tables, words):
    with pytest.warns(skyweave.InputWarning, match=words):
        load_tables(tmp_path, **tables)
