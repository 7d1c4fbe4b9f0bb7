import gzip
import json
from pathlib import Path

import jsonschema
import pytest

import skyweave
from skyweave.files.schemas import schema_text
from tests.support.cli import run
from tests.support.data import data_file
from tests.support.free_flight import head_on, plane

SAMPLES = Path(__file__).parents[1] / "samples"
LIBRARY = (
    "param d := 0.05;\nparam n := 2;\nparam radius := 1;\n"
    "param v0 :=\n1 4\n2 4\n;\nparam cap := 1 3.1 2 0;\n"
)


def written(tmp_path, content, name="traffic"):
    (tmp_path / name).write_text(content if isinstance(content, str) else json.dumps(content))
    return tmp_path / name


def test_advisories_are_printed_and_the_result_verifies_and_fits_its_schema(tmp_path):
    done = run("resolve", SAMPLES / "traffic-1.json", "-o", tmp_path / "out.json")
    assert done.status == 0
    assert "NORTH1" in done.out and "MEDIC3" not in done.out
    assert "5 aircraft, 4 conflicts, 4 resolved." in done.out
    checked = run("verify", tmp_path / "out.json")
    assert (checked.status, checked.out.splitlines()[0]) == (
        0,
        "No rule is broken: 5 aircraft, 0 conflicts listed as unresolved.",
    )
    for kind, path in (
        ("resolution", tmp_path / "out.json"),
        ("traffic", SAMPLES / "traffic-1.json"),
    ):
        jsonschema.validate(json.loads(path.read_text()), json.loads(schema_text(kind)))


def test_an_unresolved_pair_is_named_with_status_1(tmp_path):
    done = run("resolve", written(tmp_path, {"aircraft": head_on()}), "--manoeuvres", "speed")
    assert done.status == 1
    assert "Unresolved, a and b: they lose separation at 6:20" in done.out


def test_no_traffic_is_no_conflict(tmp_path):
    for fleet in ([], head_on()[:1]):
        done = run("resolve", written(tmp_path, {"aircraft": fleet}), "--json")
        assert (done.status, json.loads(done.out)["cost"]) == (0, 0)


def test_a_table_means_what_the_json_means(tmp_path):
    table = "Flight;X (NM);Y (NM);Altitude (ft);Speed (kt);Heading\n"
    table += "a;0;0;35000;450;90\nb;100,0;0;35000;450;270\n"
    from_table = skyweave.load_traffic(written(tmp_path, table, "traffic.csv"))
    assert from_table == skyweave.load_traffic(written(tmp_path, {"aircraft": head_on()}))


def test_every_family_of_benchmark_is_read():
    counts = {"CP_10_sector": 45, "RCP_10": 4, "GP_30": 39, "PR2_50": 52}  # From the data's notes.
    for name, conflicts in counts.items():
        assert (
            len(skyweave.detect(data_file(f"data/acrp/pelegrin_cerulli/{name}.dat"))) == conflicts
        )
    assert skyweave.detect(data_file("data/acrp/FP/FP_14.dat"))[0].start_s == 0
    layered = skyweave.load_traffic(data_file("data/acrp/RCP_FL_5/RCP_50_1.dat"))
    assert len({one.alt_m for one in layered.aircraft}) == 5
    assert [one.id for one in layered.aircraft] == [str(k) for k in range(1, 51)]


def test_a_receivers_snapshot_is_resolved_and_the_unusable_are_counted():
    path = data_file("data/traffic/receiver/aircraft.json")
    result = skyweave.resolve(path)
    assert 45 < len(result.aircraft) <= 54
    assert len(result.aircraft) + result.traffic.skipped == 83


def test_a_recording_is_read_at_the_moment_asked(tmp_path):
    def record(name, second, **more):
        state = {"latitude": 0, "longitude": second / 1000, "altitude": 34_975, "track": 90}
        return {
            "icao24": name,
            "timestamp": 1633608000000 + 1000 * second,
            "groundspeed": 360,
            **state,
            **more,
        }

    records = [record("a", second) for second in (0, 100, 200)]
    records += [
        record("gone", 10),
        record("blind", 100, altitude=None),
        record("taxi", 100, onground=True),
    ]
    path = tmp_path / "adsb.json.gz"
    path.write_bytes(gzip.compress(json.dumps(records).encode()))
    for at in ("12:01:50", "2021-10-07T14:01:50+02:00", 1633608110):
        loaded = skyweave.load_traffic(path, at=at)
        [a] = loaded.aircraft
        assert (a.id, loaded.skipped, a.alt_m) == ("a", 2, pytest.approx(35_000 * 0.3048))
        assert a.lon == pytest.approx(0.1 + 1 / 60, rel=1e-3), (
            "carried on for 10 s, which is a mile"
        )
    with pytest.warns(skyweave.InputWarning, match="--at"):
        assert skyweave.load_traffic(path).aircraft[0].lon == 0.2
    assert "it runs from 2021-10-07T12:00:00Z" in run("resolve", path, "--at", "15:00").err


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        (LIBRARY.replace("2 4", "2 fast"), [], "line 6: 'fast' in v0 is not a number"),
        (LIBRARY.replace("2 4\n", ""), [], "line 4: v0 does not match n"),
        (LIBRARY[:-2], [], "line 8: cap is not closed"),
        (LIBRARY.replace("n := 2", "n := 1e9"), [], "a whole number from 1 to 1,000"),
        ("p0={\n0 0\n9 9\n}\n(Vx,Vy)={\n1 1\n}", [], "do not match"),
        ({"aircraft": [plane("a", 0, 0, 0)] * 2}, [], "2 aircraft have the id 'a'"),
        ({"aircraft": [plane("a", 0, 0, 0, lat=1)]}, [], "aircraft[0] (id 'a'): give either lat"),
        ({"aircraft": [plane("a", 0, 0, 0, fixd=True)]}, [], "did you mean 'fixed'"),
        ({"format": "skyweave.traffic/2"}, [], "upgrade Skyweave"),
        ("id,x_nm,y_nm,speed_kt,track_deg\na,0,0,-4,0", [], "line 2, column 'speed_kt'"),
        ("id,x_m,y_m,alt_m,speed_kt,track\na,0,0,9,4,0\nb,0,0,,4,0", [], "only one has a height"),
        ("", [], "the file is empty"),
        (LIBRARY, ["--manoeuvres", "sped"], "'sped' is not known"),
        (LIBRARY, ["--look-ahead", "0"], "must be above 0"),
        (LIBRARY, ["--at", "12:00"], "not a recording"),
    ],
)
def test_bad_input_is_explained(tmp_path, content, flags, message):
    done = run("resolve", written(tmp_path, content), *flags)
    assert (done.status, done.out) == (2, "")
    assert message in done.err
