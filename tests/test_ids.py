"""Whatever an id holds, it stays text: in the terminal, in logs, in spreadsheets and in files."""

import csv
import json
import logging
import re
import xml.etree.ElementTree as ET
from itertools import pairwise

import pytest

import skyweave
from skyweave.live.logs import log, logging_to_stderr
from tests.support.build import flight, link, point, scenario
from tests.support.cli import run
from tests.support.free_flight import head_on

IDS = [
    "=HYPERLINK(1)",
    "a;=1+1\t@2",
    "\x1b]0;title\x07\x9b2J\u202e",
    "x\nerror: forged\r00:00:00>QUIT",
    "]]></name><b>&amp;",
    "../../up",
    "..",
    "[bold]nul",
    "NUL",
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A scenario whose waypoints and flights have those ids, and its plan."""
    folder = tmp_path_factory.mktemp("ids")
    places = [name.replace("\r", "") for name in IDS]  # A table would read it as a line end.
    points = [point(name, 300 * k) for k, name in enumerate(places)]
    links = [link(a, b, two_way=True) for a, b in pairwise(places)]
    flights = [
        flight(name, IDS[0], IDS[-1], (5, 15), category=name, max_wait_s=9000) for name in IDS
    ]
    skyweave.save(given := scenario(points, links, flights, name=IDS[3]), folder / "s.json")
    skyweave.save(skyweave.plan(given), folder / "plan.json")
    return folder


def exported(folder, to):
    assert run("export", folder / "plan.json", "--to", to, "-o", folder / to).status == 0
    return folder / to


def assert_harmless(done):
    for line in (done.out + done.err).split("\n"):
        assert line.isprintable(), line
        assert not line.startswith("error: forged")
    assert "forged" in done.out + done.err, "the id was not shown at all"


def test_in_the_terminal(folder):
    assert_harmless(run("plan", folder / "s.json", "--engine", "inline"))
    broken = json.loads((folder / "plan.json").read_text())
    for planned in broken["flights"]:
        planned["route"] = broken["flights"][0]["route"]
    (folder / "broken.json").write_text(json.dumps(broken))
    assert_harmless(run("verify", folder / "broken.json"))
    aircraft = [one | {"id": name} for one, name in zip(head_on(), IDS[2:], strict=False)]
    (folder / "traffic.json").write_text(json.dumps({"aircraft": aircraft}))
    assert_harmless(run("resolve", folder / "traffic.json"))


def test_in_errors(folder):
    slips = {"separation": {"pairs_s": {IDS[3]: {IDS[2]: -1}}}, "waypoints": "\nforged"}
    (folder / "bad.json").write_text(json.dumps(slips))
    assert_harmless(done := run("plan", folder / "bad.json", "--engine", "inline"))
    assert done.err.count("\n") == 2


def test_in_logs(capsys):
    with logging_to_stderr("info"):
        for name in IDS:
            log("alert", logging.WARNING, flight_id=name)
    lines = capsys.readouterr().err.splitlines()
    assert all(map(str.isprintable, lines))
    assert [json.loads(line)["flight_id"] for line in lines] == IDS


@pytest.mark.parametrize("separator", ",;\t")
def test_in_a_spreadsheet_of_any_country(folder, separator):
    with exported(folder, "csv").open(newline="", encoding="utf-8") as file:
        cells = [cell for row in csv.reader(file, delimiter=separator) for cell in row]
    assert any("HYPERLINK" in cell for cell in cells)
    assert not [cell for cell in cells if re.match(r"\s*([=+@]|-\D)", cell)]


def test_a_guarded_table_reads_back(folder):
    arguments = "--operation", "one-to-many", "--count", 30, "--depot", IDS[0]
    for name in ("flights.csv", "flights.xlsx"):
        assert run("demand", folder / "s.json", *arguments, "-o", folder / name).status == 0
        flights = skyweave.load(folder / "s.json", folder / name).flights
        assert {one.origin for one in flights} == {IDS[0]}
        assert IDS[1] in {one.destination for one in flights}


def test_in_kml(folder):
    root = ET.parse(exported(folder, "kml")).getroot()
    names = {mark.findtext("{*}name") for mark in root.iterfind(".//{*}Placemark")}
    assert len(names) == len(IDS)
    assert {IDS[0], IDS[4]} <= names
    assert root.find(".//{*}b") is None


def test_in_bluesky_commands(folder):
    lines = exported(folder, "bluesky").read_bytes().decode("ascii").splitlines()
    commands = [line.partition(">")[2] for line in lines if not line.startswith("#")]
    assert all(re.fullmatch(r"[A-Z]+ [A-Z0-9_,. :-]+", command) for command in commands)
    created = [command.split(",")[0] for command in commands if command.startswith("CRE ")]
    assert len(set(created)) == len(IDS)


def test_in_file_names(folder):
    before = set(folder.parent.rglob("*"))
    missions = list(exported(folder, "qgc").iterdir())
    assert set(folder.parent.rglob("*")) - before == {folder / "qgc", *missions}
    assert len({mission.name.lower() for mission in missions}) == len(IDS)
    assert all(re.fullmatch(r"(?!(?i:nul)\.)\w[\w-]*\.plan", m.name) for m in missions)
