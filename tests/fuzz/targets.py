"""Each reader, with the sound inputs that are spoilt for it.

What is accepted goes on to the next step, since a bad value may do its harm only there.
"""

import io
import json
from collections.abc import Callable
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import NamedTuple

import msgpack
from pydantic import BaseModel

import skyweave
from skyweave.files.results import json_chunks
from skyweave.files.surveillance import parse_sightings
from skyweave.live import sources
from skyweave.live.security import read_keys
from skyweave.live.wire import RequestReader, open_envelope, packed_reply
from skyweave.tours.reading import read_problem
from tests.conflicts.test_command import LIBRARY
from tests.files import test_surveillance, test_tables, test_workbooks
from tests.importing import test_airland, test_airports, test_bluesky, test_geojson, test_xplane
from tests.importing.test_street_files import TOWN, graphml
from tests.support.build import flight
from tests.support.data import ROOT
from tests.support.live import line
from tests.support.sheets import CLEAN, load_tables, workbook


class Target(NamedTuple):
    read: Callable[[Path], object]
    seeds: list[bytes]


def samples(*patterns):
    folder = ROOT / "tests/samples"
    return [path.read_bytes() for pattern in patterns for path in sorted(folder.glob(pattern))]


def saved(document):
    return b"".join(json_chunks(document))


def table(part):
    def read(path):
        saved(load_tables(path.parent, **{part: path.read_bytes()}))

    forms = [form[part] for form in test_tables.FORMS.values() if part in form]
    return read, [CLEAN[part], *forms]


def result(path):
    loaded = skyweave.load_result(path)
    saved(loaded)
    skyweave.verify(loaded)
    skyweave.view(loaded, path.with_name("page.html"))
    if isinstance(loaded, skyweave.Plan):
        for to in ("csv", "geojson", "kml", "bluesky", "f3548"):
            skyweave.export(loaded, to, path.with_name("exported"))


def sectors(path):
    scenario = line().model_copy(update={"flights": [skyweave.Flight(**flight("a", "A", "D"))]})
    saved(skyweave.flow_from_scenario(scenario, sectors=path, capacity=1))


def benchmark(path):
    saved(read_problem(path, None, ignore_windows=False))


def trajectory(path):
    skyweave.verify(path)


def imported(*companions):
    def read(path):
        others = [path.with_name(f"companion{k}") for k in range(len(companions))]
        for other, text in zip(others, companions, strict=True):
            other.write_text(text, encoding="utf-8")
        saved(skyweave.import_scenario([path, *others]).scenario)

    return read


def injected(path):
    given = sources.from_stream(io.BufferedReader(io.BytesIO(path.read_bytes())))
    if not isinstance(given, str):
        return list(given)
    if sources.holds_flights(given):
        return sources.flights_in(given, path, AIRSPACE)
    return parse_sightings(given, path)


def request(path):
    """Here even our own errors are failures: each message must get a reply."""
    request_id, content, fault = open_envelope(path.read_bytes())
    try:
        answer = fault or _reader().read(content, 0.0)
    except skyweave.SkyweaveError as error:
        raise AssertionError("the decoder raised") from error
    if isinstance(answer, BaseModel):
        return msgpack.packb(answer.model_dump(exclude_unset=True))
    packed_reply(request_id, answer)
    raise skyweave.InputError(answer["reason"])


@cache
def _reader():
    return RequestReader(line(), "wall", datetime(2026, 3, 1, tzinfo=UTC))


def mission_with(field):
    def read(path):
        document = MISSION | {field: path.name}
        path.with_name("mission.json").write_text(json.dumps(document))
        saved(skyweave.load_mission(path.with_name("mission.json")))

    return read


AIRSPACE = {"waypoints": [{"id": name, "lat": 0, "lon": 0} for name in ("007", "NA", "Zürich")]}
AREA = {"type": "Polygon", "coordinates": [[[0, 0], [0.01, 0], [0, 0.01], [0, 0]]]}
REQUESTS = [
    {"type": "submit", "flight": flight("a", "A", ["C", "D"], ready_s="00:10", priority=1)},
    {"type": "submit", "flight": flight("a", {"lat": 0, "lon": 0}, "0.0,0.16", max_wait_min=2)},
    {"type": "cancel", "flight_id": "a"},
    {"type": "report", "flight_id": "a", "waypoint": "B", "time_s": "2026-03-01T00:00:01Z"},
    {"type": "track", "states": [{"icao24": "a", "lat": 0, "lon": 0, "alt_ft": 9, "time_s": 1}]},
    {"type": "close", "closure": {"id": "c", "area": AREA, "to_s": 60}},
    {"type": "close", "closure": {"id": "c", "segment": ["A", "B"]}},
    {"type": "reopen", "closure": {"id": "c"}},
    {"type": "wind", "east_kt": 5, "north_mps": 1},
    {"type": "status"},
]
MISSION = {
    "epoch": "2026-04-03T12:00Z",
    "speed_kt": 60,
    "max_hold_min": 5,
    "base": {"lat": 51.4, "lon": -0.25},
    "targets": [{"id": "a", "lat": 51.5, "lon": -0.2, "alt_ft": 900, "latest_s": "12:30"}],
    "traffic": [{"id": "t", "points": [[0, 51.5, -0.3, 300], [90, 51.5, -0.1, 400]]}],
}
FLOW = {
    "periods": 4,
    "levels": 2,
    "separation": dict.fromkeys(
        ("chasing_periods", "chasing_levels", "opposing_periods", "opposing_levels"), 0
    ),
    "airports": [{"id": "A", "departure_capacity": [1, 1, 0, 1]}, {"id": "B"}],
    "sectors": [
        {"id": "s", "capacity": 1, "lat": 50, "lon": 0, "allowed_levels": [1]},
        {"id": "t", "entry_quotas": [{"first_period": 0, "last_period": 2, "capacity": 1}]},
    ],
    "flights": [
        {"id": "f", "origin": "A", "destination": "B", "depart_from": 0, "arrive_by": 3}
        | {"sectors": ["s", "t"], "crossing_periods": [1, 1], "allowed_levels": {"t": [2]}}
        | {"alternatives": [{"sectors": ["t"], "crossing_periods": [3], "cost": 2}]}
    ],
    "opposing": [{"from": "s", "to": "t", "opposed_by": ["t"]}],
}
TSPLIB = [
    "NAME: a\nTYPE: TSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n"
    "1 38.24 20.42\n2 39.57 26.15\n3 40.56 25.32\nEOF\n",
    "DIMENSION : 3\nEDGE_WEIGHT_TYPE : EXPLICIT\nEDGE_WEIGHT_FORMAT : UPPER_ROW\n"
    "EDGE_WEIGHT_SECTION\n4 5\n6\nDISPLAY_DATA_SECTION\n1 0 0\n2 4 0\n3 1 5\n",
]
TIME_DEPENDENT = {
    "start_depot": 0,
    "end_depot": 2,
    "distances": [[0, 5, 0], [5, 0, 5], [0, 5, 0]],
    "digraph": {"arcs": [[0, 1, 0], [0, 0, 1], [0, 0, 0]]},
    "clusters": [[0] * 3] * 3,
    "speed_zones": [[0, 10], [10, 99]],
    "cluster_speeds": [[1, 0.5]],
    "time_windows": [[0, 99]] * 3,
}
RECORDING = "icao24,timestamp,latitude,longitude,altitude,groundspeed,track\n" + "".join(
    f"a,{test_surveillance.NOON_S + 10 * k},51.5,{k / 100},{3000 + k},130,90\n" for k in range(6)
)
SIGHTINGS = [RECORDING, *test_surveillance.FORMS.values()]
TRAFFIC = [
    LIBRARY,
    LIBRARY + "param nf := 3;\nparam l0 := 1 1 2 3;\nparam x0 := 1 0 2 1;\nparam y0 := 1 0 2 1;",
    "p0={\n0 0\n9 9\n}\n(Vx,Vy)={\n1 1\n-1 0\n}",
    "Flight;Lat;Lon;Altitude (ft);Speed (kt);Heading\na;0;0;35000;450;90\nb;0;1,5;35000;450;270",
    *samples("traffic-*"),
]
BLUESKY = [
    test_bluesky.SCENARIO,
    "00:00:00>CRE A M600 0 0 90 99 20;A ADDWPT 0 0.01 120 15;A ALT 200;A SPD 9\n00:09:00>DEL A",
    "0:00:00>CRE A A320 50 0 90 9000 250;A ADDWPT END;A BEFORE END ADDWPT TWIN;A DEST 51 1",
]
FIXES = "I\n600 Version\n50.05 -0.1 TWIN\n50.0 0.3 TWIN\n50.1 0.6 END\n40.2 -74.9 LOST\n99\n"
NAVIGATION = [
    test_xplane.dat(1101, "50 0 ONE ENRT EG 1", "51 0 TWO ENRT EG 1"),
    test_xplane.dat(1150, "3 52.0 1.0 100 11500 130 0.0 TWO ENRT EG SOME VOR"),
    test_xplane.dat(1100, "ONE EG 11 TWO EG 3 F 1 50 245 A1", "ONE EG 11 TWO EG 11 B 1 50 245 A2"),
]
LINES = test_geojson.collection(
    test_geojson.feature("LineString", [[0, 0], [0.01, 0.01], [0.02, 0, 50]], max_speed_kt=20),
    test_geojson.feature("MultiLineString", [[[0.005, 0.005], [0, 0], [0, 0.01]]], oneway="yes"),
    test_geojson.feature("Point", [0, 0], name="Depot", alt_ft=100, hold_max_min=2),
)
SECTORS = test_geojson.collection(
    test_geojson.feature("Polygon", [[[-1, -1], [0.1, -1], [0.1, 1], [-1, -1]]], name="West"),
    test_geojson.feature("MultiPolygon", [[[[0, -1], [1, -1], [1, 1], [0, 1]]]], capacity=2),
)
GRAPH = graphml(
    {k: {"x": 4 + k / 1000, "y": 52 + k % 2 / 1000} for k in range(3)},
    [(0, 1, {"geometry": "LINESTRING (4 52, 4.001 52, 4.001 52.001)"}), (1, 2, {})],
    crs="epsg:4326",
)

_READERS = {
    "scenario": (lambda path: saved(skyweave.load(path)), samples("scenario-*")),
    **{part: table(part) for part in CLEAN},
    "sheet": (table("flights")[0], list(test_workbooks.FORMS.values())),
    "workbook": (lambda path: saved(skyweave.load(path)), [workbook(**test_workbooks.TEXT)]),
    "traffic": (lambda path: saved(skyweave.load_traffic(path)), TRAFFIC),
    "surveillance": (lambda path: saved(skyweave.load_traffic(path)), SIGHTINGS),
    "inject": (injected, [*SIGHTINGS, CLEAN["flights"], json.dumps([flight("a", "NA", "007")])]),
    "mission": (
        lambda path: saved(skyweave.load_mission(path)),
        [json.dumps(MISSION), *samples("mission-*")],
    ),
    "targets": (mission_with("targets"), ["Name,lat,lon,alt_ft,Latest\na,51.5,-0.2,900,12:30"]),
    "recording": (mission_with("traffic"), [*SIGHTINGS, *samples("plan-*")]),
    "plan": (result, samples("plan-*")),
    "resolution": (result, samples("resolution-*")),
    "tour": (result, samples("tour-*")),
    "trajectory": (trajectory, samples("trajectory-*")),
    "flow": (lambda path: saved(skyweave.load_flow(path)), [json.dumps(FLOW), *samples("flow-1*")]),
    "flow-plan": (result, samples("flow-plan-*")),
    "sectors": (sectors, [SECTORS]),
    "tsplib": (benchmark, TSPLIB),
    "time-dependent": (benchmark, [json.dumps(TIME_DEPENDENT)]),
    "osm": (imported(), [TOWN]),
    "graphml": (imported(), [GRAPH]),
    "geojson": (imported(), [LINES]),
    "airland": (imported(), [test_airland.TWO]),
    "airways": (imported(), [test_xplane.AIRWAYS]),
    "xplane": (imported(*NAVIGATION), NAVIGATION),
    "cifp": (imported(FIXES), ["\n".join(test_airports.ARINC)]),
    "openscope": (imported(), [json.dumps(test_airports.OPENSCOPE)]),
    "bluesky": (imported(FIXES), BLUESKY),
    "keys": (read_keys, ['curve\n    public-key = "' + "rq:rM>}U?@" * 4 + '"\n']),
    "live": (request, [msgpack.packb({"v": 1, "request_id": "r", **r}) for r in REQUESTS]),
}
TARGETS = {
    name: Target(read, [seed.encode() if isinstance(seed, str) else seed for seed in seeds])
    for name, (read, seeds) in _READERS.items()
}
