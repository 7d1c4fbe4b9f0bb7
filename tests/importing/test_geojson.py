import json

import pytest

import skyweave
from tests.support.importing import imported, legs, notes, points


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(*features, **more):
    return json.dumps({"type": "FeatureCollection", "features": features, **more})


def test_lines_snap_to_points_and_carry_their_properties(tmp_path):
    lines = collection(
        feature(
            "LineString", [[0, 0.000005], [0.01, 0.01], [0.02, 0]], oneway="yes", max_speed_kt=20
        ),
        feature("MultiLineString", [[[0.02, 0], [0.03, 0, 90]]]),
        feature("Polygon", [[[0, 0], [1, 0], [1, 1], [0, 0]]]),
    )
    named = collection(
        feature("Point", [0, 0, 0], Name="Depot", alt_ft=100, hold_max_min=2),
        feature("Point", [0.02, 0, 60], id=7),
        feature("Point", [5, 5], name="Lost"),
    )
    result = imported(tmp_path, lines, named)
    assert set(legs(result)) == {("Depot", "P1"), ("P1", "7"), ("7", "P2"), ("P2", "7")}
    assert legs(result)["P1", "7"].max_speed_mps == pytest.approx(10.289, abs=1e-3)
    assert (points(result)["Depot"].alt_m, points(result)["Depot"].hold.max_s) == (30.48, 120)
    assert all(word in notes(result) for word in ("1 of Polygon", "Lost", "two-way"))


def test_layers_at_one_position_stay_apart(tmp_path):
    layers = (feature("LineString", [[0, 0, alt], [0.01, 0, alt]]) for alt in (30, 60))
    assert len(points(imported(tmp_path, collection(*layers)))) == 4


def test_a_line_drawn_over_another_shares_its_segments_and_limits(tmp_path):
    whole = feature("LineString", [[0, 0], [0.03, 0]], max_speed_mps=9)
    part = feature("LineString", [[0.02, 0], [0.01, 0]], max_speed_mps=5)
    result = imported(tmp_path, collection(whole, part))
    limits = {ends: s.max_speed_mps for ends, s in legs(result).items() if ends[0] < ends[1]}
    assert limits == {("P1", "P4"): 9, ("P3", "P4"): 5, ("P2", "P3"): 9}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (collection(feature("Point", [0, 0])), "no lines, so no airspace"),
        (collection(feature("LineString", [[0, 0], [0, 99]])), r"features\[0\]: lat: 99"),
        (collection(feature("LineString", [[0, 0], 5])), "expected a position"),
        (collection(feature("LineString", [[0, 0], [1, 1]], two_way="maybe")), "true or false"),
        (collection(crs={"properties": {"name": "EPSG:27700"}}), "projected"),
        (collection(feature("Point", [0, 0]))[:-9], "line 1, column"),
    ],
)
def test_a_bad_file_is_explained(tmp_path, text, message):
    with pytest.raises(skyweave.InputError, match=message):
        imported(tmp_path, text)
