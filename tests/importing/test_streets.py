"""From a street map to corridors. Distances are checked on a flat drawing, with shapely."""

import json
from itertools import combinations

import networkx as nx
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import skyweave
from tests.support.maps import HOME, degrees, digraph, grid_ways, metres, osm_xml


@pytest.fixture(scope="module")
def imported(tmp_path_factory):
    path = tmp_path_factory.mktemp("maps") / "town.osm"

    def run(*ways, home=HOME, **options):
        path.write_text(osm_xml(*ways, home=home))
        return skyweave.import_scenario(path, **options)

    return run


def spots(scenario):
    return {tuple(round(value) for value in metres(waypoint)) for waypoint in scenario.waypoints}


def drawing(scenario, home=HOME):
    at = {waypoint.id: metres(waypoint, home) for waypoint in scenario.waypoints}
    return shapely.MultiLineString([(at[s.from_], at[s.to]) for s in scenario.segments])


def area_file(path, west, south, east, north):
    corners = [(west, south), (east, south), (east, north), (west, north), (west, south)]
    shape = {"type": "Polygon", "coordinates": [[degrees(*corner)[::-1] for corner in corners]]}
    features = [{"type": "Feature", "properties": {}, "geometry": shape}]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


points = st.tuples(st.integers(0, 120), st.integers(0, 120))


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.lists(st.lists(points, min_size=1, max_size=6), min_size=1, max_size=4),
    st.sampled_from([0, 2, 15]),
    st.sampled_from([0, 12]),
    st.integers(1, 5),
    st.sampled_from([HOME, (-16.8, 179.9995)]),
)
def test_corridors_follow_any_tangle_and_reach_everywhere(
    imported, tails, tolerance_m, merge_m, layers, home
):
    ways = [[(-300, 60), (60, 60)], *([(60, 60), *tail] for tail in tails)]
    options = {"tolerance_m": tolerance_m, "merge_m": merge_m, "layers": layers}
    scenario = imported(*ways, home=home, **options).scenario
    corridors, allowed_m = drawing(scenario, home), tolerance_m + merge_m + 0.1
    assert all(corridors.distance(shapely.Point(p)) <= allowed_m for way in ways for p in way)
    assert nx.is_strongly_connected(digraph(scenario))
    assert len({waypoint.alt_m for waypoint in scenario.waypoints}) == layers


def test_two_layers_are_eastbound_and_westbound_joined_by_shafts(imported):
    scenario = imported(*grid_ways(), [(0, 0), (100, 100)]).scenario
    at = {waypoint.id: waypoint for waypoint in scenario.waypoints}
    shafts = 0
    for segment in scenario.segments:
        a, b = at[segment.from_], at[segment.to]
        if a.alt_m != b.alt_m:
            shafts += 1
            assert (a.lat, a.lon, segment.two_way) == (b.lat, b.lon, True)
            assert segment.length_m == abs(a.alt_m - b.alt_m) > scenario.separation.vertical_m
        else:
            assert not segment.two_way
            assert ((b.lon, b.lat) > (a.lon, a.lat)) == (a.alt_m == 30) == a.id.startswith("E")
    assert (shafts, len(scenario.segments)) == (16, 16 + 2 * 25)
    assert "OpenStreetMap contributors" in scenario.credit and "ODbL" in scenario.credit


def test_a_bend_is_kept_only_beyond_the_tolerance(imported):
    street = [(0, 0), (100, 4), (200, 0), (200, 100)]
    assert spots(imported(street).scenario) == {(0, 0), (200, 0), (200, 100)}
    assert spots(imported(street, tolerance_m=3).scenario) == set(street)


def test_a_ring_without_a_junction_survives(imported):
    ring = [(0, 0), (100, 0), (100, 100), (0, 100), (0, 0)]
    assert spots(imported(ring).scenario) == set(ring)


def test_the_four_junctions_of_two_dual_carriageways_become_one(imported):
    lanes = [[(-100, y), (0, y), (6, y), (100, y)] for y in (0, 6)]
    lanes += [[(x, -100), (x, 0), (x, 6), (x, 100)] for x in (0, 6)]
    result = imported(*lanes, layers=1)
    assert sorted(degree for _, degree in digraph(result.scenario).out_degree) == [1, 1, 1, 1, 4]
    assert "Merged 7 junctions" in " ".join(result.notes)
    assert len(imported(*lanes, layers=1, merge_m=0).scenario.waypoints) == 12


def test_a_row_of_close_junctions_does_not_shrink_to_a_point(imported):
    street = [(x, 0) for x in range(0, 200, 8)]
    teeth = [[(x, 0), (x, 50 + 20 * (x % 5))] for x, _ in street[1:-1]]
    along = sorted(x for x, y in spots(imported(street, *teeth).scenario) if y == 0)
    assert along[0] <= 10 and along[-1] >= 192 - 10
    assert all(b - a > 10 for a, b in combinations(along, 2))


def test_the_longest_part_is_kept_and_the_rest_is_reported(imported):
    island = [(1000 + 20 * k, 20 * (k % 2)) for k in range(8)]
    result = imported([(0, 0), (500, 0)], island)
    assert spots(result.scenario) == {(0, 0), (500, 0)}
    assert "Dropped 198 m of street that is not connected" in " ".join(result.notes)


def test_the_box_cuts_the_map_and_an_empty_one_names_the_extent(imported):
    (south, west), (north, east) = degrees(-10, -10), degrees(110, 210)
    scenario = imported(*grid_ways(), bbox=(west, south, east, north)).scenario
    assert spots(scenario) == {(x, y) for x in (0, 100) for y in (0, 100, 200)}
    with pytest.raises(skyweave.InputError, match=r"own W,S,E,N is 4\.0000,52\.0000,"):
        imported(*grid_ways(), bbox=(south, west, north, east))


def test_no_corridor_touches_a_no_fly_area_that_lies_between_two_waypoints(imported, tmp_path):
    result = imported(*grid_ways(), no_fly=area_file(tmp_path / "a.geojson", 140, 90, 160, 110))
    assert not drawing(result.scenario).intersects(shapely.box(140, 90, 160, 110))
    assert "Dropped 100 m of street that touches a no-fly area." in result.notes


def test_a_bend_around_a_no_fly_area_is_not_straightened_into_it(imported, tmp_path):
    street = [(0, 0), (100, 4), (200, 0)]
    area = area_file(tmp_path / "a.geojson", 90, -20, 110, 2)
    assert spots(imported(street, no_fly=[area]).scenario) == set(street)


def test_a_no_fly_file_with_no_area_is_refused(imported, tmp_path):
    (path := tmp_path / "pin.geojson").write_text('{"type": "Point", "coordinates": [4, 52]}')
    with pytest.raises(skyweave.InputError, match=r"pin\.geojson: an area must be"):
        imported(*grid_ways(), no_fly=path)


def test_paths_and_long_tunnels_are_left_out(imported):
    ways = (
        [(0, 0), (100, 0)],
        ([(0, 0), (0, 50)], {"tunnel": "yes"}),
        ([(0, 0), (0, -500)], {"tunnel": "yes"}),
        ([(100, 0), (100, 70)], {"highway": "footway"}),
    )
    assert spots(imported(*ways).scenario) == {(0, 0), (100, 0), (0, 50)}
    assert spots(imported(*ways, roads="all").scenario) >= {(0, -500), (100, 70)}
    assert spots(imported(ways[-1]).scenario) == {(100, 0), (100, 70)}
