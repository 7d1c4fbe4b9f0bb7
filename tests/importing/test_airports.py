"""openScope and ARINC 424, which share the making of a terminal area."""

import json

import networkx as nx
import pytest

import skyweave
from airspace.units import FOOT_M, KNOT_MPS
from benchmarks.sample_traffic import with_arrivals
from skyweave.graphs import to_networkx
from tests.support.data import data_file
from tests.support.importing import assert_all_planned, imported, legs, notes, points

OPENSCOPE = {
    "icao": "XXXX",
    "fixes": {
        "FAR": ["N50d30m00", "E1d30.5m0"],
        "NEAR": ["N50.2", "E0.9"],
        "LAST": [50.1, 0.5],
        "WEST": [50.0, -0.6],
    },
    "runways": [{"name": ["9", "27"], "end": [[50, 0, "100ft"], [50, 0.04, "100ft"]]}],
    "stars": {
        "IN1": {
            "entryPoints": {"FAR": ["FAR"], "GONE": ["GONE"]},
            "body": [["NEAR", "A100|S250"], "@LAST"],
            "rwy": {"XXXX27": []},
        }
    },
    "sids": {"OUT1": {"rwy": {"27": ["#270", ["WEST", "A4000-|K220"]]}, "body": ["^NEAR"]}},
}


def test_openscope_procedures_reach_their_runway_with_their_limits(tmp_path):
    result = imported(tmp_path, json.dumps(OPENSCOPE))
    graph = to_networkx(result.scenario)
    assert nx.shortest_path(graph, "FAR", "RW27") == ["FAR", "NEAR", "LAST", "RW27/FINAL", "RW27"]
    assert nx.descendants(graph, "RW27") == {"WEST", "NEAR/SID"}
    assert points(result)["FAR"].lon == pytest.approx(1 + 30.5 / 60)
    heights_ft = {name: round(point.alt_m / FOOT_M) for name, point in points(result).items()}
    assert (heights_ft["NEAR"], heights_ft["WEST"], heights_ft["RW27"]) == (10_000, 4000, 100)
    assert heights_ft["FAR"] > heights_ft["NEAR"] > heights_ft["LAST"] > heights_ft["RW27/FINAL"]
    knots = {ends: (s.max_speed_mps or 0) / KNOT_MPS for ends, s in legs(result).items()}
    assert knots["FAR", "NEAR"] == pytest.approx(288.7, abs=0.1)
    assert 250 < knots["LAST", "RW27/FINAL"] < knots["NEAR", "LAST"] < 288
    assert knots["RW27", "WEST"] == pytest.approx(220, abs=0.5)
    assert knots["WEST", "NEAR/SID"] == 0
    assert [name for name, point in points(result).items() if point.hold] == ["LAST"]
    assert "Skipped IN1 (GONE): no position for GONE." in result.notes


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"fixes": {"A": ["E50", "N1"]}}, r"fixes\.A: expected a position"),
        ({"stars": {"S": {"body": [["NEAR", "Q9"]]}}}, r"stars\.S: expected"),
        ({"runways": [{"name": ["9"]}]}, "runways: expected"),
        ({"icao": "YYYY", "sids": {}}, "no such runway: IN1"),
        ({"stars": {}, "sids": {}}, "no STAR or SID"),
    ],
)
def test_a_bad_openscope_file_names_the_place(tmp_path, change, message):
    with pytest.raises(skyweave.InputError, match=message):
        imported(tmp_path, json.dumps(OPENSCOPE | change))


def record(**at):
    """A record from its fields, each named `c` and its first column."""
    line = list("SUSA".ljust(132))
    for column, text in at.items():
        line[int(column[1:]) - 1 : int(column[1:]) - 1 + len(text)] = text
    return "".join(line)


def star_leg(name, number, fix, region="K1", **more):
    own = {"c14": name, "c20": "2ALL", "c27": f"0{number}0", "c30": fix, "c35": f"{region}EA0E"}
    return record(c5="P KXXXK1E", c48="TF", **own, **more)


ARINC = [
    "HDR01 made up",
    record(c5="EAENRT", c14="TWIN", c20="K10", c33="N40300000W074300000"),
    record(c5="EAENRT", c14="TWIN", c20="K20", c33="N40100000W074100000"),
    record(c5="EAENRT", c14="GATE", c20="K10", c33="N40050000W074200000"),
    record(c5="P KXXXK1GRW09", c22="0100000900", c33="N40000000W074000000", c67="00050"),
    star_leg("ONE1", 1, "TWIN", c83="B FL24012000"),
    star_leg("ONE1", 2, "GATE", c83="  10000", c100="250"),
    star_leg("TWO2", 1, "LOST"),
    star_leg("TWO2", 2, "GATE"),
]


def test_arinc_fixes_resolve_by_region_and_limits_are_kept(tmp_path):
    result = imported(tmp_path, "\r\n".join(ARINC))
    twin = points(result)["TWIN"]
    assert (twin.lat, twin.lon) == (40.5, -74.5)
    assert 12_000 <= twin.alt_m / FOOT_M <= 24_000
    assert legs(result)["TWIN", "GATE"].max_speed_mps / KNOT_MPS == pytest.approx(288.7, abs=0.1)
    assert nx.has_path(to_networkx(result.scenario), "TWIN", "RW09")
    assert "Skipped TWO2: no position for LOST." in result.notes


@pytest.mark.parametrize("order", [1, -1])
def test_a_companion_gives_the_namesake_nearest_the_route(tmp_path, order):
    rows = ["41.9 -74.0 LOST", "40.2 -74.9 LOST", "10.0 10.0 LOST"][::order]
    texts = ["\n".join(ARINC), "\n".join(["I", "600 Version", *rows, "99"])][::order]
    assert points(imported(tmp_path, *texts))["LOST"].lat == 40.2


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("\n".join(ARINC)[:-60], {}, "line 9: expected an ARINC 424 record"),
        ("\n".join(ARINC).replace("N4030", "N4090"), {}, "line 2: columns 33 to 51: expected"),
        ("\n".join(ARINC), {"airport": "KYYY"}, "no STAR or SID for KYYY.*KXXX"),
        ("\n".join(ARINC + [r.replace("KXXX", "KYYY") for r in ARINC]), {}, "choose one"),
    ],
    ids=["cut", "position", "other airport", "two airports"],
)
def test_a_bad_arinc_file_is_explained(tmp_path, text, options, message):
    with pytest.raises(skyweave.InputError, match=message):
        imported(tmp_path, text, **options)


@pytest.mark.parametrize(
    ("files", "runway"),
    [
        (["navdata/openscope/egll.json"], "RW27L"),
        (["navdata/openscope/eham.json"], "RW18R"),
        (["navdata/openscope/kjfk.json"], "RW31R"),
        (["navdata/openscope/egkk.json", "navdata/openscope/egll.json"], "RW26L"),
        (["cifp/KJFK.txt"], "RW22L"),
        (["cifp/KLGA_KLAX_stars.txt", "cifp/companion_fix.dat", "cifp/companion_nav.dat"], "RW22"),
    ],
)
def test_arrivals_plan_at_real_airports(tmp_path, files, runway):
    result = skyweave.import_scenario([data_file(f"data/{name}") for name in files])
    assert_all_planned(with_arrivals(result.scenario, runway, 30), tmp_path)
    graph = to_networkx(result.scenario)
    runways = {name for name in graph if name.startswith("RW") and "/" not in name}
    assert not any(nx.descendants(graph, name) & runways for name in runways)


def test_two_sources_agree_on_jfk():
    cifp, game = (
        points(skyweave.import_scenario(data_file(f"data/{name}")))
        for name in ("cifp/KJFK.txt", "navdata/openscope/kjfk.json")
    )
    shared = [name for name in cifp.keys() & game.keys() if not name.startswith("RW")]
    assert len(shared) > 40
    for name in shared:
        assert (cifp[name].lat, cifp[name].lon) == pytest.approx(
            (game[name].lat, game[name].lon), abs=5e-3
        )


def test_stars_without_their_fixes_are_named():
    path = data_file("data/cifp/KLGA_KLAX_stars.txt")
    with pytest.raises(
        skyweave.InputError, match=r"(?s)no airspace.*Skipped APPLE1.*Skipped NOBBI5"
    ):
        skyweave.import_scenario(path)
    with pytest.raises(skyweave.InputError, match="no runways for KLAX"):
        skyweave.import_scenario(path, airport="klax")
    assert "Skipped" not in notes(skyweave.import_scenario(data_file("data/cifp/KJFK.txt")))


def test_flights_take_turns_at_a_beacon_and_its_stand_in():
    heathrow = skyweave.import_scenario(data_file("data/navdata/openscope/egll.json")).scenario
    flights = [
        skyweave.Flight(id=a, origin=a, destination=b, approach_category="C", max_wait_s=600)
        for a, b in (("BIG", "RW27L"), ("WEALD", "RW27R"))
    ]
    plan = skyweave.plan(heathrow.model_copy(update={"flights": flights}))
    first, second = sorted(planned.route[0].leave_s for planned in plan.flights)
    assert second - first >= 60 - 1e-3
