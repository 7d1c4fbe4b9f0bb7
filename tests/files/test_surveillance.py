import gzip
import json
from datetime import UTC, datetime

import pytest

from skyweave import InputError, InputWarning
from skyweave.files.surveillance import parse_sightings, read_sightings
from tests.support.data import data_file

NOON_S = datetime(2026, 4, 3, 12, tzinfo=UTC).timestamp()
RECORD = {
    "icao24": "4CA1FA",
    "callsign": "RYR12 ",
    "timestamp": NOON_S * 1000,
    "latitude": 51.5,
    "longitude": -0.25,
    "altitude": 10_000,
    "groundspeed": 360,
    "track": 270,
    "vertical_rate": -600,
}
SNAPSHOT = {
    "now": NOON_S + 2,
    "aircraft": [
        {"hex": "4ca1fa", "flight": "RYR12   ", "lat": 51.5, "lon": -0.25, "alt_baro": 10_000}
        | {"gs": 360, "track": 270, "baro_rate": -600, "seen_pos": 2}
    ],
}
SBS = (
    "MSG,1,1,1,4CA1FA,1,,,,,RYR12   ,,,,,,,,,,,\r\n"
    "MSG,4,1,1,4CA1FA,1,,,,,,,360,270,,,-600,,,,,\r\nMSG,3,1,cut off\r\n"
    "{}MSG,3,1,1,4CA1FA,1,2026/04/03,{}:00:00.000,,,,10000,,,51.5,-0.25,,,0,0,0,0\r\n"
)
FORMS = {
    "records": json.dumps([RECORD]),
    "records, one to a line": f"{json.dumps(RECORD)}\n{json.dumps(RECORD)}\n",
    "dump1090": json.dumps(SNAPSHOT, indent=1),
    "SBS-1": SBS.format("", 12),
    "SBS-1 in local time, stamped by a logger": SBS.format("2026-04-03T12:00:00+00:00,", 22),
    "table": "Timestamp;ICAO24;Callsign;Latitude;Longitude;Altitude;Groundspeed;Track;Vertical rate"
    "\n2026-04-03 12:00:00+00:00;4ca1fa;RYR12;51,5;-0,25;10000;360;-90;-600\n",
    "table with units": "Time (UTC),Hex,Callsign,Lat,lng,Altitude (m),Speed (km/h),Track,"
    "Vertical rate (ft/min)\n2026-04-03 13:00+01:00,4ca1fa,"
    "RYR12,51°30'N,0°15'W,3048,666.72,270,-600",
    "records in other units": json.dumps(
        [RECORD | {"altitude": None, "alt_ft": 10_000, "groundspeed": None, "speed_mps": 185.2}]
    ),
    "SBS-1 from a spreadsheet": SBS.format("", 12)
    .replace(",", ";")
    .replace(".", ",")
    .replace("10000", "10.000"),
    "SBS-1 in quotes": '"' + SBS.format("", 12).replace(",", '","').replace("\r\n", '"\n"') + '"',
}


@pytest.mark.filterwarnings("ignore:.*cut short")
@pytest.mark.parametrize("form", FORMS)
def test_every_format_gives_the_same_sighting_in_si(form, tmp_path):
    (path := tmp_path / "log.gz").write_bytes(gzip.compress(FORMS[form].encode()))
    seen = read_sightings(path)[-1]
    assert seen[:3] == ("4ca1fa", "RYR12", NOON_S)
    assert seen[3:9] == pytest.approx((51.5, -0.25, 3048, 185.2, 270, -3.048))
    assert not seen.on_ground


def test_absent_and_impossible_values_read_as_none():
    odd = RECORD | {"altitude": 123_100, "groundspeed": None, "latitude": "NaN", "onground": True}
    [seen] = parse_sightings(json.dumps([odd]), "x")
    assert (seen.alt_m, seen.ground_speed_mps, seen.lat, seen.on_ground) == (None, None, None, True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SBS.format("", 12), "line 3: the message is cut short, so it is not used"),
        (SBS.format("", 12)[:-14], r"cut short.*\(1 more"),
        (SBS.format("", 12).split("\n")[3].replace("2026/04/03", "03/04/2026"), "day and month"),
        (
            json.dumps([RECORD | {"altitude": "FL100"}]),
            "record 1: altitude is 'FL100', which is no",
        ),
        ("junk\n" + SBS.format("", 12), "line 1: this is no SBS-1 message"),
        (json.dumps([RECORD | {"latitude": 139.7}]), "off the globe"),
        (
            "callsign,time,lat,lon,speed\na,10:00:00,1,2,3",
            "'speed' has no unit, and is read as knots",
        ),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_passed_over_is_warned_of(text, message):
    with pytest.warns(InputWarning, match=message):
        parse_sightings(text, "x")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ('{"waypoints": []}', "holds no surveillance"),
        (json.dumps([RECORD, 7]), "record 2: names no aircraft"),
        (json.dumps([RECORD | {"timestamp": "noon"}]), "record 1: 'noon' is not a time"),
        ("icao24,timestamp,latitude\na,1,2\n", "no column for longitude"),
        ("Dear diary\n", "no header row"),
    ],
)
def test_bad_input_is_named(text, message):
    with pytest.raises(InputError, match=message):
        parse_sightings(text, "x")


@pytest.mark.parametrize(
    ("name", "positions"), [("aircraft.json", 54), ("sbs_los_angeles.txt", 74)]
)
def test_real_receivers_give_the_documented_number_of_positions(name, positions):
    seen = read_sightings(data_file(f"data/traffic/receiver/{name}"))
    assert sum(sighting.lat is not None for sighting in seen) == positions
