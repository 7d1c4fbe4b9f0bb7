"""OpenStreetMap and GraphML files, as their many writers save them."""

import bz2
import re

import networkx as nx
import osmium
import pytest

import skyweave
from tests.support.maps import degrees, grid_ways, osm_xml

TOWN = osm_xml(*grid_ways(3))


@pytest.fixture
def read(tmp_path):
    def run(*contents):
        paths = [tmp_path / f"town.{k}" for k in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return skyweave.import_scenario(paths)

    return run


def as_pbf(xml, folder):
    with osmium.SimpleWriter(folder / "made.pbf") as writer:
        for thing in osmium.FileProcessor(osmium.io.FileBuffer(xml.encode(), "osm")):
            writer.add(thing)
    return (folder / "made.pbf").read_bytes()


def ways_first(xml):
    lines = xml.split("\n")
    return "\n".join([*lines[:2], *sorted(lines[2:-1], key=lambda s: s[1] != "w"), lines[-1]])


def positions(imported):
    return sorted({(waypoint.lat, waypoint.lon) for waypoint in imported.scenario.waypoints})


def test_every_form_of_one_map_gives_one_scenario(read, tmp_path):
    clean = read(TOWN)
    erased = '<way id="99" action="delete"><nd ref="1"/><nd ref="5"/><tag k="highway" v="a"/></way>'
    for form in (
        as_pbf(TOWN, tmp_path),
        bz2.compress(TOWN.encode()),
        ("\n " + TOWN).replace("\n", "\r\n").encode("utf-16"),
        ways_first(TOWN),
        TOWN.replace("</osm>", erased + "</osm>"),
    ):
        assert read(form) == clean


def test_a_pbf_may_have_negative_ids_and_its_ways_first(read, tmp_path):
    drawn = ways_first(re.sub(r'(id|ref)="', r'\1="-', TOWN))
    assert positions(read(as_pbf(drawn, tmp_path))) == positions(read(TOWN))


def test_a_missing_node_breaks_its_way_and_another_tile_mends_it(read):
    whole = osm_xml([(0, 0), (300, 0), (300, 100), (400, 100), (400, 150)])
    west, east = (re.sub(f'<node id="{n}".*\n', "", whole) for n in (3, 1))
    broken = read(west)
    assert positions(broken) == [degrees(0, 0), degrees(300, 0)]
    assert "missing: 1 node" in broken.notes[0]
    assert read(west, east) == read(whole)


def graphml(nodes, edges, **about):
    graph = nx.MultiDiGraph(created_with="OSMnx 2.0", **about)
    graph.add_nodes_from(nodes.items())
    graph.add_edges_from(edges)
    return "\n".join(nx.generate_graphml(graph))


def test_a_projected_graph_is_put_back_on_the_globe_with_its_bends(read):
    # On a UTM zone's central meridian, 45 degrees north is at 4,982,950.4 m (Snyder 1987).
    nodes = {"a": {"x": 500000, "y": 4982950.4}, "b": {"x": 500000, "y": 4983150.4}}
    there = {"geometry": "LINESTRING (500000 4982950.4, 500100 4983050.4, 500000 4983150.4)"}
    result = read(graphml(nodes, [("a", "b", there), ("b", "a", there)], crs="EPSG:32618"))
    expected = [degrees(x, y, (45, -75)) for x, y in ((0, 0), (100, 100), (0, 200))]
    assert positions(result) == [pytest.approx(place, abs=1e-5) for place in expected]
    assert len(result.scenario.segments) == 2 * 2 + 3
    assert "ODbL" in result.scenario.credit


def test_geometry_in_unknown_coordinates_is_drawn_straight_and_reported(read):
    nodes = {1: {"lat": 52, "lon": 4}, 2: {"lat": 52.001, "lon": 4}}
    result = read(graphml(nodes, [(1, 2, {"geometry": "LINESTRING (1 2, 3 4, 5 9)"})]))
    assert positions(result) == [(52, 4), (52.001, 4)]
    assert "geometry does not fit: 1." in result.notes[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TOWN[:300], r"line \d+: the file ends too soon"),
        (TOWN.replace('lat="52.0000000"', 'lat="152"', 1), "line 3: node 1 has latitude '152'"),
        (TOWN.replace("highway", "building"), "no way has a highway tag"),
        (re.sub("<node.*\n", "", TOWN), "its ways come without their nodes"),
        ('<!DOCTYPE osm [<!ENTITY a "b">]><osm>&a;</osm>', "declares an entity"),
        (b"\0\0\0\x0d\x0a\x09OSMHeader\x18\x7f", "cut off or damaged"),
        (graphml({1: {"x": 5e5, "y": 4e6}}, []), "give it the right crs"),
        (graphml({1: {"x": 5e5, "y": 4e6}}, [], crs="mars"), "its crs, 'mars', is not known"),
        (graphml({1: {}}, []), "node '1' has no position"),
        (graphml({1: {"x": 4, "y": 52}}, []), "holds no streets"),
    ],
    ids=range(10),
)
def test_a_bad_file_is_refused_with_the_place_and_the_mend(read, content, message):
    with pytest.raises(skyweave.InputError, match=rf"town\.0: .*{message}"):
        read(content)
