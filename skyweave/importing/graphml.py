"""Street graphs in GraphML, as OSMnx saves them: in degrees, or projected."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from skyweave.errors import InputError
from skyweave.importing.markup import position, required, root_of, walk
from skyweave.importing.source import Imported, ImportOptions, Source

TITLE = "GraphML"
OPTIONS = frozenset({"bbox", "layers", "tolerance_m", "merge_m", "no_fly"})

Position = tuple[float, float]
Data = dict[str, str]
ToLonLat = Callable[[float, float], tuple[float, float]]

_SYNONYMS = {"latitude": "lat", "longitude": "lon", "lng": "lon"}
_LOOSE_END_M = 50.0
"""A shape that ends further than this from its node is in other coordinates, or is another's."""


@dataclass
class _Graph:
    about: Data = field(default_factory=dict)
    nodes: dict[str, Data] = field(default_factory=dict)
    edges: list[tuple[str, str, Data]] = field(default_factory=list)

    @property
    def from_osm(self) -> bool:
        tagged = any("osmid" in data or "highway" in data for *_, data in self.edges)
        return tagged or "osmnx" in self.about.get("created_with", "").lower()


def recognises(source: Source) -> bool:
    return root_of(source) == "graphml"


def read(sources: Sequence[Source], options: ImportOptions) -> Imported:
    from skyweave.city.streets import Streets
    from skyweave.importing.streets import ODBL, import_streets

    positions: dict[str, Position] = {}
    links: list[tuple[str, str]] = []
    credit, loose, shapeless = None, 0, 0
    for source in sources:
        graph = _parse(source)
        to_lon_lat = _projection(graph.about.get("crs"), source)
        _place_nodes(graph, to_lon_lat, source, positions)
        credit = ODBL if graph.from_osm else credit
        for start, end, data in graph.edges:
            if start not in graph.nodes or end not in graph.nodes:
                loose += 1
                continue
            bends = _bends(data.get("geometry"), to_lon_lat, positions[start], positions[end])
            shapeless += bends is None
            # Named by position, so that an edge and its reverse share their bends.
            named = {f"{lat:.6f}_{lon:.6f}": (lat, lon) for lat, lon in bends or ()}
            positions.update(named)
            links += pairwise([start, *named, end])
    notes = []
    if loose:
        notes.append(f"Dropped the edges that lead to missing nodes: {loose:,}.")
    if shapeless:
        notes.append(f"Drew straight the edges whose geometry does not fit: {shapeless:,}.")
    return import_streets(Streets.of(positions, links), sources[0], options, notes, credit)


def _parse(source: Source) -> _Graph:
    graph, keys = _Graph(), {}
    owners, key, text = [graph.about], "", list[str]()

    def on_start(element: str, given: Data) -> None:
        nonlocal key
        element = element.rpartition(":")[2]
        if element == "key":
            name = given.get("attr.name", given.get("id", "")).lower()
            keys[required(given, "id", element)] = _SYNONYMS.get(name, name)
        elif element == "node":
            owners.append(graph.nodes.setdefault(required(given, "id", element), {}))
        elif element == "edge":
            owners.append({})
            ends = required(given, "source", element), required(given, "target", element)
            graph.edges.append((*ends, owners[-1]))
        elif element == "data":
            key = required(given, "key", element)
        text.clear()

    def on_end(element: str) -> None:
        element = element.rpartition(":")[2]
        if element in ("node", "edge"):
            owners.pop()
        elif element == "data" and (value := "".join(text).strip()).lower() not in ("", "nan"):
            owners[-1][keys.get(key, key)] = value

    walk(source, on_start, on_end, text.append)
    return graph


def _projection(crs: str | None, source: Source) -> ToLonLat:
    if crs is None or crs.lower() in ("epsg:4326", "+init=epsg:4326", "{'init': 'epsg:4326'}"):
        return lambda x, y: (x, y)
    import pyproj

    pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
    try:
        return pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"{source.path}: its crs, {crs[:80]!r}, is not known; give one such as EPSG:32618"
        ) from None


def _place_nodes(
    graph: _Graph, to_lon_lat: ToLonLat, source: Source, positions: dict[str, Position]
) -> None:
    for name, data in graph.nodes.items():
        try:
            here = _position_of(f"node {name!r}", data, to_lon_lat)
        except ValueError as error:
            raise InputError(f"{source.path}: {error}") from None
        if _apart_m(positions.setdefault(name, here), here) > _LOOSE_END_M:
            raise InputError(
                f"{source.path}: node {name!r} lies elsewhere in an earlier file; "
                "import them one at a time"
            )


def _position_of(node: str, data: Data, to_lon_lat: ToLonLat) -> Position:
    if "lat" in data and "lon" in data:
        return position(data["lat"], data["lon"], node)
    try:
        lon, lat = to_lon_lat(float(data["x"]), float(data["y"]))
    except (KeyError, ValueError):
        raise ValueError(f"{node} has no position; give it x and y, or lat and lon") from None
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        raise ValueError(
            f"{node} is at x {data['x']}, y {data['y']}, which is not on the globe; if the graph "
            "is projected, give it the right crs, such as EPSG:32618"
        )
    return lat, lon


def _bends(
    geometry: str | None, to_lon_lat: ToLonLat, start: Position, end: Position
) -> list[Position] | None:
    """The points between an edge's ends, or None if its geometry is not a line between them."""
    import shapely

    if geometry is None:
        return []
    shape = None
    if geometry.upper().startswith("LINESTRING"):
        shape = shapely.from_wkt(geometry, on_invalid="ignore")
    points = [to_lon_lat(x, y)[::-1] for x, y in shapely.get_coordinates(shape).tolist()]
    if not points or not all(abs(lat) <= 90 and abs(lon) <= 180 for lat, lon in points):
        return None
    # An undirected graph keeps a line in the direction in which it was first drawn.
    if _apart_m(points[-1], start) < _apart_m(points[0], start):
        points.reverse()
    if max(_apart_m(points[0], start), _apart_m(points[-1], end)) > _LOOSE_END_M:
        return None
    return points[1:-1]


def _apart_m(a: Position, b: Position) -> float:
    """Near enough for telling one place from another."""
    east = ((a[1] - b[1] + 180) % 360 - 180) * math.cos(math.radians(a[0]))
    return 111_195 * math.hypot(a[0] - b[0], east)
