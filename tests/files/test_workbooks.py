"""An .xlsx means what its sheets show."""

import json
import re
from datetime import datetime, time, timedelta

import openpyxl
import pytest
from openpyxl.utils.datetime import MAC_EPOCH

import skyweave
from skyweave.files.surveillance import read_sightings
from skyweave.files.text import decode_text
from skyweave.live.sources import holds_flights
from tests.support.cli import run
from tests.support.sheets import CLEAN, load_tables, repacked, rows_of, workbook

pytestmark = pytest.mark.filterwarnings("error")

HEADER = ["Callsign", "From", "To", "Min speed (m/s)", "Max speed (m/s)", "Ready", "Max wait (s)"]
TEXT = {part.title(): rows_of(table) for part, table in CLEAN.items()}


def flights(first=time(10), second=time(10, 0, 30), wait=600):
    return [
        HEADER,
        ["1E5", "007", "NA|Zürich", 50.5, 100, first, 600],
        ["0042", "007", "NA", 50.5, 100.0, second, wait],
    ]


def changed(**cells):
    def change(book):
        for name, (value, form) in cells.items():
            book.active[name], book.active[name].number_format = value, form

    return workbook(change, Sheet1=flights())


def calculated(data, value):
    """As a spreadsheet saves a formula: with its value."""
    return repacked(
        data,
        lambda _, xml: re.sub(rb"</f><v ?/>", b"</f><v>%d</v>" % value, xml).replace(
            b'fullCalcOnLoad="1"', b'fullCalcOnLoad="%d"' % (value == 0)
        ),
    )


FORMS = {
    "text": workbook(Sheet1=TEXT["Flights"]),
    "times": workbook(Sheet1=flights()),
    "dates": workbook(Sheet1=flights(datetime(2026, 3, 1, 10), datetime(2026, 3, 1, 10, 0, 30))),
    "dates from 1904": workbook(
        lambda book: setattr(book, "epoch", MAC_EPOCH), Sheet1=flights(datetime(2026, 3, 1, 10))
    ),
    "durations": workbook(Sheet1=flights(timedelta(hours=10), wait=timedelta(minutes=10))),
    "numbers shown with zeros": changed(A3=(42, "0000"), B2=(7, "000")),
    "a formula": calculated(changed(G3=("=G2", "General")), 600),
    "merged cells": workbook(lambda book: book.active.merge_cells("G2:G3"), Sheet1=flights()),
    "a title and a margin": workbook(Sheet1=[["March"], [], *([None, *row] for row in flights())]),
    "a decimal comma typed as text": changed(D3=("50,5", "@")),
    "among other sheets": workbook(Notes=[["Ask about", "=1/0"]], Empty=[], Day=flights()),
    "beside a hidden draft": workbook(
        lambda book: setattr(book["Draft"], "sheet_state", "hidden"),
        Day=flights(),
        Draft=flights(wait=1),
    ),
    "the sheet of that name": workbook(Old=flights(wait=1), Flights=flights()),
}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return load_tables(tmp_path_factory.mktemp("clean"))


@pytest.mark.parametrize("form", FORMS)
def test_a_sheet_gives_the_same_plan_as_the_clean_table(tmp_path, clean, form):
    assert skyweave.plan(load_tables(tmp_path, flights=FORMS[form])) == skyweave.plan(clean)


def test_a_number_with_three_decimals_is_not_taken_for_thousands(tmp_path):
    given = load_tables(tmp_path, flights=changed(D2=(50.125, "General"), D3=("50,5", "@")))
    assert [flight.min_speed_mps for flight in given.flights] == [50.125, 50.5]


def test_a_time_past_midnight_is_on_the_next_day(tmp_path):
    given = load_tables(tmp_path, flights=changed(F3=(25 / 24, "h:mm")))
    assert given.flights[1].ready_s == 25 * 3600


def test_one_workbook_holds_a_whole_scenario(tmp_path, clean):
    (tmp_path / "all.xlsx").write_bytes(workbook(**TEXT))
    assert skyweave.load(tmp_path / "all.xlsx") == clean.model_copy(update={"epoch": None})
    named = dict.fromkeys(CLEAN, "all.xlsx") | {"epoch": "2026-03-01"}
    (tmp_path / "s.json").write_text(json.dumps(named))
    assert skyweave.load(tmp_path / "s.json") == clean
    (tmp_path / "all.xlsx").write_bytes(workbook(**TEXT, Closures=[["waypoint"], ["NA"]]))
    with pytest.warns(skyweave.InputWarning, match="sheets not used: 'Closures'"):
        skyweave.load(tmp_path / "all.xlsx")


def test_of_several_sheets_that_fit_one_must_be_named(tmp_path, clean):
    load_tables(tmp_path)
    (book := tmp_path / "week.xlsx").write_bytes(workbook(Mon=flights(wait=1), Tue=flights()))
    with pytest.raises(skyweave.InputError, match=r"'Mon' and 'Tue'.*week.xlsx#Mon"):
        skyweave.load(tmp_path / "s.json", book)
    with pytest.raises(skyweave.InputError, match="no sheet 'Wed'; name one of 'Mon', 'Tue'"):
        skyweave.load(tmp_path / "s.json", f"{book}#Wed")
    assert skyweave.load(tmp_path / "s.json", f"{book}#tue") == clean


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (
            changed(G3=("=G2", "General")),
            r"sheet 'Sheet1': row 3, column 'Max wait \(s\)': its form",
        ),
        (calculated(changed(G3=("=G2", "General")), 0), "formula has no saved value"),
        (changed(G3=("#N/A", "General")), "row 3, .* shows the error #N/A"),
        (changed(A3=(datetime(2026, 3, 1), "d-mmm")), "made it the date or time 2026-03-01"),
        (changed(E3=(-1, "0")), r"row 3, column 'Max speed \(m/s\)': .* out of range"),
        (changed(F3=(46082.4, "General")), "format the cell as a date or a time"),
        (workbook(Sheet1=[["Dear diary"]]), "no header row"),
        (workbook(Sheet1=[]), "no sheet holds anything"),
        (FORMS["text"][:-100], "cut off or damaged"),
        (FORMS["text"].replace(b"xl/", b"no/"), "zip archive; unpack it"),
        (
            repacked(
                FORMS["text"],
                lambda name, xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' * ("sheet1" in name) + xml,
            ),
            "cut off or damaged",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_used_is_named(tmp_path, data, words):
    with pytest.raises(skyweave.InputError, match=words):
        load_tables(tmp_path, flights=data)


def test_a_hidden_row_is_read_with_a_warning(tmp_path, clean):
    data = workbook(lambda b: setattr(b.active.row_dimensions[3], "hidden", True), A=flights())
    with pytest.warns(skyweave.InputWarning, match="row 3: is hidden"):
        assert load_tables(tmp_path, flights=data) == clean


def test_traffic_and_recordings_come_in_workbooks_too(tmp_path):
    header = ["Callsign", "Latitude", "Longitude", "Altitude (ft)", "Speed (kt)", "Track"]
    state = ["a", 51.125, 0.5, 35_000, 450, 90]
    (now := tmp_path / "now.xlsx").write_bytes(workbook(Sheet1=[header, state]))
    [aircraft] = skyweave.load_traffic(now).aircraft
    assert (aircraft.id, aircraft.lat, aircraft.alt_m) == ("a", 51.125, 10_668)
    rows = [["Time (UTC)", "ICAO24", *header[1:]], [datetime(1970, 1, 2, 0, 0, 1), *state]]
    (log := tmp_path / "log.xlsx").write_bytes(workbook(Sheet1=rows))
    assert read_sightings(log)[0][:6] == ("a", None, 86_401, 51.125, 0.5, 10_668)
    assert skyweave.load_traffic(log).aircraft[0].speed_mps == aircraft.speed_mps


def test_a_table_written_as_a_workbook_keeps_its_ids_as_text(tmp_path, clean):
    names = ["=1+1", "007 _x0041_\a"]
    renamed = [f.model_copy(update={"id": n}) for f, n in zip(clean.flights, names, strict=True)]
    skyweave.save(skyweave.plan(clean.model_copy(update={"flights": renamed})), tmp_path / "p.json")
    assert run("export", tmp_path / "p.json", "--to", "csv", "-o", tmp_path / "p.xlsx").status == 0
    cells = openpyxl.load_workbook(tmp_path / "p.xlsx").active["A"][1:]
    assert {(cell.value, cell.data_type) for cell in cells} == {
        ("=1+1", "s"),
        ("007 _x005F_x0041__x0007_", "s"),
    }


@pytest.mark.parametrize(
    ("header", "of_flights"),
    [
        ("Callsign,Pickup lat,Pickup lng,Dropoff lat,Dropoff lng,Type", True),
        ("icao24,timestamp,latitude,longitude,origin,destination,callsign", False),
    ],
)
def test_inject_tells_flights_from_a_recording_by_the_header(header, of_flights):
    for data in (header.encode(), workbook(Sheet1=rows_of(header))):
        assert holds_flights(decode_text(data, "standard input")) == of_flights
