import gzip

import pytest

import skyweave
from benchmarks.sample_traffic import with_en_route
from tests.support.data import data_file
from tests.support.importing import assert_all_planned, imported, legs, notes, points


def dat(version, *rows):
    return "\n".join(["I", f"{version} Version - made up, © nobody", "", *rows, "99", ""])


AIRWAYS = dat(
    640,
    "AAA 50.0 -001.0 BBB 50.0 000.0 1 065 245 L1",
    "BBB 50.0 000.0 CCC 51.0 000.5 2 280 460 U1-U2",
    "CCC 51.0 000.5 AAA 53.0 004.0 1 050 100 L2",
)


def test_a_repeated_name_is_two_waypoints_and_levels_suit_the_airways(tmp_path):
    result = imported(tmp_path, AIRWAYS)
    levels = {name: round(point.alt_m / 30.48) for name, point in points(result).items()}
    assert levels == {"AAA.50N1W": 245, "AAA.53N4E": 100, "BBB": 245, "CCC": 280}
    assert len(legs(result)) == 6
    assert "AAA.50N1W, AAA.53N4E" in notes(result)


def test_the_file_as_distributed_gives_the_same_without_a_warning(tmp_path, recwarn):
    old = gzip.compress(AIRWAYS.replace("\n", "\r\n").encode("latin-1"))
    assert imported(tmp_path, old).scenario == imported(tmp_path, AIRWAYS).scenario
    assert not recwarn


def test_the_box_keeps_whole_segments(tmp_path):
    assert set(points(imported(tmp_path, AIRWAYS, bbox=(-2, 49, 1, 50.5)))) == {"AAA", "BBB"}
    with pytest.raises(skyweave.InputError, match="no airway lies in the box"):
        imported(tmp_path, AIRWAYS, bbox=(10, 10, 11, 11))


def test_new_airways_find_their_points_by_region_and_keep_their_direction(tmp_path):
    fixes = dat(1101, "50 0 ONE ENRT EG 1", "50 1 ONE ENRT LF 1", "51 0 TWO ENRT EG 1")
    navaids = dat(1150, "3 52.0 1.0 100 11500 130 0.0 TWO ENRT EG SOME VOR")
    airways = dat(
        1100,
        "ONE LF 11 TWO EG 3 F 1 50 245 A1",
        "ONE LF 11 TWO EG 11 B 1 50 245 A2",
        "ONE LF 11 LOST EG 11 N 1 50 245 A3",
    )
    result = imported(tmp_path, airways, fixes, navaids)
    assert set(legs(result)) == {("ONE", "TWO.52N1E"), ("TWO.51N0E", "ONE")}
    assert points(result)["ONE"].lon == 1
    assert "A3 from ONE to LOST" in notes(result)


def test_airways_along_one_line_share_their_segments(tmp_path):
    rows = "A 50.0 0.0 C 52.0 0.0 2 245 460 U1", "B 51.0 0.001 D 53.0 0.0 1 050 245 L1"
    ways = {"".join(sorted(ends)) for ends in legs(imported(tmp_path, dat(640, *rows)))}
    assert ways == {"AB", "BC", "CD"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (AIRWAYS[:-14], "line 6: the file ends here"),
        (AIRWAYS.replace("51.0 000.5 2", "91.0 000.5 2"), "line 5: expected an airway segment"),
        (dat(600, "50.0 1.0 AAA"), "1 points but no airways"),
    ],
)
def test_a_bad_file_is_explained(tmp_path, text, message):
    with pytest.raises(skyweave.InputError, match=message):
        imported(tmp_path, text)


def test_flights_plan_on_the_airways_round_london(tmp_path):
    result = skyweave.import_scenario(sorted(data_file("data/navdata/xplane_london").iterdir()))
    assert len(points(result)) == 376
    assert_all_planned(with_en_route(result.scenario, 60), tmp_path)


def test_europe_imports_with_its_namesakes_apart():
    result = skyweave.import_scenario(sorted(data_file("data/navdata/xplane_europe").iterdir()))
    assert len(points(result)) == 5653
    assert len({name.partition(".")[0] for name in points(result) if "." in name}) == 32
