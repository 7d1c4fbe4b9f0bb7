"""OpenStreetMap, as XML or PBF. Several files are tiles of one map."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from skyweave.commands.terminal import counted
from skyweave.errors import InputError
from skyweave.importing.markup import position, required, root_of, walk
from skyweave.importing.source import Imported, ImportOptions, Source

TITLE = "OpenStreetMap"
OPTIONS = frozenset({"bbox", "layers", "tolerance_m", "merge_m", "no_fly", "roads"})

LONGEST_TUNNEL_M = 100.0
"""A shorter one is an underpass. A longer one has no street above it to follow."""

_PATHS, _YARDS = "footways, cycleways, tracks and other paths", "driveways and parking aisles"
_TUNNELS = f"tunnels longer than {LONGEST_TUNNEL_M:g} m"
_OPTIONAL = _PATHS, _YARDS, _TUNNELS
_PATH_KINDS = frozenset({"footway", "cycleway", "path", "steps", "bridleway", "track"})
_YARD_KINDS = frozenset({"driveway", "parking_aisle", "drive-through"})
_NO_ROAD_KINDS = frozenset(
    {"proposed", "planned", "construction", "abandoned", "disused", "razed", "no"}
    | {"platform", "bus_stop", "elevator", "corridor", "services", "rest_area", "raceway"}
)


class _Way(NamedTuple):
    nodes: list[str]
    tags: Mapping[str, str]


@dataclass
class _Map:
    positions: dict[str, tuple[float, float]] = field(default_factory=dict)
    ways: dict[tuple[str, ...], _Way] = field(default_factory=dict)

    def add(self, way: _Way) -> None:
        """Neighbouring tiles repeat a way, whole or cut short, so its nodes are its key."""
        if "highway" in way.tags:
            self.ways[way.tags["highway"], *way.nodes] = way


def recognises(source: Source) -> bool:
    return _is_pbf(source) or root_of(source) == "osm"


def read(sources: Sequence[Source], options: ImportOptions) -> Imported:
    from skyweave.city.streets import Streets
    from skyweave.importing.streets import ODBL, import_streets

    found = _Map()
    for source in sources:
        (_read_pbf if _is_pbf(source) else _read_xml)(source, found)
    if not found.ways:
        raise InputError(f"{sources[0].path}: no way has a highway tag; name a map with streets")
    ways, notes = _chosen_ways(found, every_road=options.roads == "all")
    used = {node for way in ways for node in way.nodes}
    positions = {node: found.positions[node] for node in used if node in found.positions}
    if used and not positions:
        raise InputError(
            f"{sources[0].path}: its ways come without their nodes; export it again with them"
        )
    if missing := len(used) - len(positions):
        notes.append(
            f"Dropped the stretches next to nodes that are missing: {counted(missing, 'node')}."
        )
    links = (
        (a, b) for way in ways for a, b in pairwise(way.nodes) if a in positions and b in positions
    )
    return import_streets(Streets.of(positions, links), sources[0], options, notes, ODBL)


def _chosen_ways(found: _Map, *, every_road: bool) -> tuple[list[_Way], list[str]]:
    judged = [(way, _why_not(way, found)) for way in found.ways.values()]
    wanted: set[str | None] = {None, *_OPTIONAL} if every_road else {None}
    notes = []
    if not every_road and all(reason for _, reason in judged):
        wanted = {_PATHS, _YARDS}
        notes.append("The map has no streets, so its paths are used.")
    dropped = Counter(reason for _, reason in judged if reason and reason not in wanted)
    for reason, count in sorted(dropped.items()):
        hint = "; --roads all keeps them" if reason in _OPTIONAL else ""
        notes.append(f"Dropped {reason}: {counted(count, 'way')}{hint}.")
    return [way for way, reason in judged if reason in wanted], notes


def _why_not(way: _Way, found: _Map) -> str | None:
    tags = way.tags
    if tags["highway"] in _NO_ROAD_KINDS or "yes" in (tags.get("area"), tags.get("indoor")):
        return "outlines of squares, indoor ways and roads not in use"
    if tags.get("tunnel", "no") != "no" and _length_m(way, found) > LONGEST_TUNNEL_M:
        return _TUNNELS
    if tags["highway"] in _PATH_KINDS:
        return _PATHS
    return _YARDS if tags.get("service") in _YARD_KINDS else None


def _length_m(way: _Way, found: _Map) -> float:
    from airspace.geometry import distance_m

    known = [found.positions[node] for node in way.nodes if node in found.positions]
    return sum(float(distance_m(*a, *b)) for a, b in pairwise(known))


def _is_pbf(source: Source) -> bool:
    return b"OSMHeader" in source.data[4:32]


def _read_pbf(source: Source, found: _Map) -> None:
    import osmium

    data, unplaced = osmium.io.FileBuffer(source.data, "pbf"), set()
    try:
        roads = osmium.FileProcessor(data, osmium.osm.NODE | osmium.osm.WAY).with_locations()
        roads.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
        for way in roads.with_filter(osmium.filter.KeyFilter("highway")):
            if isinstance(way, osmium.osm.Way) and way.visible:
                found.add(_Way([str(node.ref) for node in way.nodes], dict(way.tags)))
                for node in way.nodes:
                    if node.location.valid():
                        found.positions[str(node.ref)] = node.lat, node.lon
                    else:
                        unplaced.add(node.ref)
        # The index above misses nodes with negative ids, and those that follow their way.
        for late in osmium.FileProcessor(data, osmium.osm.NODE) if unplaced else ():
            if isinstance(late, osmium.osm.Node) and late.id in unplaced and late.location.valid():
                found.positions[str(late.id)] = late.lat, late.lon
    except (RuntimeError, ValueError, IndexError) as error:
        raise InputError(
            f"{source.path}: the PBF data is cut off or damaged ({error}); copy it again"
        ) from None


def _read_xml(source: Source, found: _Map) -> None:
    nodes: list[str] = []
    tags: dict[str, str] = {}
    in_way = False

    def on_start(element: str, given: dict[str, str]) -> None:
        nonlocal nodes, tags, in_way
        if given.get("action") == "delete" or given.get("visible") == "false":
            return
        if element == "node":
            place(required(given, "id", element), given)
        elif element == "way":
            nodes, tags, in_way = [], {}, True
        elif in_way and element == "nd":
            nodes.append(required(given, "ref", element))
            place(nodes[-1], given)  # Overpass can give a way's geometry in place.
        elif in_way and element == "tag":
            tags[given.get("k", "")] = given.get("v", "")

    def place(node: str, given: dict[str, str]) -> None:
        if "lat" in given or "lon" in given:
            lat, lon = given.get("lat", ""), given.get("lon", "")
            found.positions[node] = position(lat, lon, f"node {node}")

    def on_end(element: str) -> None:
        nonlocal in_way
        if in_way and element == "way":
            found.add(_Way(nodes, tags))
            in_way = False

    walk(source, on_start, on_end)
