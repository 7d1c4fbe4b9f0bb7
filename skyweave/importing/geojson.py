"""GeoJSON: points are waypoints, and lines are segments from each position to the next."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count, pairwise, product
from typing import Any, NamedTuple

from airspace.geometry import EARTH_RADIUS_M, unit_vectors
from airspace.places import apart_m
from protocols.quantities import si_name
from protocols.scenario import Scenario, Segment, Waypoint
from skyweave.errors import InputError
from skyweave.files.documents import parse_json
from skyweave.files.problems import validated
from skyweave.importing.navdata.fixes import Fix, listed, waypoint_ids
from skyweave.importing.navdata.overlaps import Spot, shared_paths
from skyweave.importing.source import Imported, ImportOptions, Source

TITLE = "GeoJSON"
OPTIONS = frozenset({"bbox"})

_MARK = re.compile(r'"type"\s*:\s*"(Feature|Geometry)(Collection)?"|"coordinates"\s*:\s*\[')
_SNAP_M = 1.0
_NAME_KEYS = ("id", "name", "ident")
_YES, _NO = ("true", "yes", "1"), ("false", "no", "0")


class _Shape(NamedTuple):
    place: str
    kind: str
    coordinates: Any
    properties: dict[str, Any]


def recognises(source: Source) -> bool:
    head = source.head
    return head.lstrip().startswith("{") and '"skyweave.' not in head and bool(_MARK.search(head))


def read(sources: Sequence[Source], options: ImportOptions) -> Imported:
    shapes = [shape for source in sources for shape in _shapes_in(source)]
    network = _Network()
    network.add_points([shape for shape in shapes if shape.kind == "Point"])
    for shape in shapes:
        if shape.kind == "LineString":
            network.add_line(shape)
    network.merge_overlaps()
    notes = network.notes
    kept = {n: w for n, w in network.waypoints.items() if options.in_bbox(w.lat, w.lon)}
    segments = [s for s in network.segments.values() if s.from_ in kept and s.to in kept]
    if not segments:
        where = " in the box" if network.segments else ""
        raise InputError(
            f"{sources[0].path}: holds no lines{where}, so no airspace; "
            "add LineString features that join the points"
        )
    if dropped := len(network.segments) - len(segments):
        notes.append(f"Segments not wholly in the box: {dropped:,}.")
    if others := Counter(s.kind for s in shapes if s.kind not in ("Point", "LineString")):
        notes.append(f"Ignored: {', '.join(f'{n:,} of {kind}' for kind, n in others.items())}.")
    if lone := sorted(kept.keys() - {end for s in segments for end in (s.from_, s.to)}):
        notes.append(f"No line has a position within {_SNAP_M:g} m of {listed(lone)}.")
    if network.assumed_two_way:
        notes.append('Lines are two-way, unless they have the property "two_way": false.')
    document = {"name": sources[0].stem, "waypoints": list(kept.values()), "segments": segments}
    return Imported(validated(Scenario, document, sources[0].path), tuple(notes))


def _shapes_in(source: Source) -> Iterator[_Shape]:
    document = parse_json(source.text, source.path)
    if "crs" in document and not re.search("CRS84|4326|4979|None", str(document["crs"])):
        raise InputError(f"{source.path}: crs: it is projected; save it as WGS 84 (EPSG:4326)")
    return _shapes(document, str(source.path), {})


def _shapes(node: Any, place: str, properties: dict[str, Any]) -> Iterator[_Shape]:
    match node:
        case {"type": "FeatureCollection", "features": list(features)}:
            for k, feature in enumerate(features):
                yield from _shapes(feature, f"{place}: features[{k}]", {})
        case {"type": "Feature"} if isinstance(node.get("properties") or {}, dict):
            given = {key.lower(): value for key, value in (node.get("properties") or {}).items()}
            own = {key: value for key, value in given.items() if value not in (None, "")}
            if "id" in node and not own.keys() & set(_NAME_KEYS):
                own["id"] = node["id"]
            yield from _shapes(node.get("geometry"), place, own)
        case {"type": "GeometryCollection", "geometries": list(geometries)}:
            for geometry in geometries:
                yield from _shapes(geometry, place, properties)
        case {"type": "MultiPoint" | "MultiLineString" as kind, "coordinates": list(parts)}:
            for part in parts:
                yield _Shape(place, kind.removeprefix("Multi"), part, properties)
        case {"type": str(kind), "coordinates": list(coordinates)}:
            yield _Shape(place, kind, coordinates, properties)
        case None:
            yield _Shape(place, "no geometry", None, properties)
        case _:
            raise InputError(
                f"{place}: expected a feature, or a geometry with coordinates; mend it"
            )


class _Network:
    def __init__(self) -> None:
        self.waypoints: dict[str, Waypoint] = {}
        self.segments: dict[tuple[str, str], Segment] = {}
        self.notes: list[str] = []
        self.assumed_two_way = False
        self._cells: dict[tuple[int, ...], list[Waypoint]] = {}
        self._heightless: set[str] = set()
        self._numbers = count(1)

    def add_points(self, shapes: list[_Shape]) -> None:
        points = [
            (shape, _waypoint(shape, shape.coordinates, ("alt_m", "hold"))) for shape in shapes
        ]
        fixes = [Fix(_name(shape), point.lat, point.lon) for shape, point in points]
        ids = waypoint_ids(fix for fix in fixes if fix.name)
        for fix, (shape, point) in sorted(
            zip(fixes, points, strict=True), key=lambda p: not p[0].name
        ):
            name = ids[fix][0] if fix.name else None
            if name in self.waypoints:
                if self._at(point, _has_height(shape, shape.coordinates)) is None:
                    raise InputError(f"{shape.place}: a point nearby is {name!r} too; rename one")
                continue
            added = self._add(point, name)
            if not _has_height(shape, shape.coordinates):
                self._heightless.add(added.id)
        if repeated := sorted({name for name, fix in ids.values() if name != fix.name}):
            self.notes.append(f"Names at several places are told apart: {listed(repeated)}.")

    def add_line(self, shape: _Shape) -> None:
        if not isinstance(shape.coordinates, list) or len(shape.coordinates) < 2:
            raise InputError(f"{shape.place}: expected a line of two positions or more; mend it")
        stops = [self._stop(shape, position) for position in shape.coordinates]
        fields = ("min_speed_mps", "max_speed_mps", *(("length_m",) if len(stops) == 2 else ()))
        figures = {**_fields(shape, fields), "two_way": self._two_way(shape)}
        if str(shape.properties.get("oneway")) == "-1":
            stops.reverse()
        for start, end in pairwise(stops):
            if start != end:
                segment = validated(Segment, {"from": start, "to": end, **figures}, shape.place)
                earlier = self.segments.setdefault((start, end), segment)
                if earlier.model_copy(update={"two_way": segment.two_way}) != segment:
                    raise InputError(
                        f"{shape.place}: another line leads from {start!r} to {end!r} with "
                        "other limits; keep one"
                    )
                if segment.two_way:
                    self.segments[start, end] = segment

    def merge_overlaps(self) -> None:
        spots = {name: Spot(w.lat, w.lon, w.alt_m) for name, w in self.waypoints.items()}
        paths = shared_paths(self.segments, spots, _SNAP_M, _SNAP_M)
        split = [(self.segments.pop(leg), path) for leg, path in paths.items() if len(path) > 2]
        for whole, path in split:
            for start, end in pairwise(path):
                piece = whole.model_copy(update={"from_": start, "to": end, "length_m": None})
                along = [self.segments.get(leg) for leg in ((start, end), (end, start))]
                for other in filter(None, along):
                    piece = _with_limits_of_both(piece, other)
                if reverse := along[1]:
                    self.segments[end, start] = _with_limits_of_both(reverse, piece)
                two_way = piece.two_way or bool(along[0] and along[0].two_way)
                self.segments[start, end] = piece.model_copy(update={"two_way": two_way})
        if split:
            self.notes.append(
                f"Segments led through the points of a line along them: {len(split):,}."
            )

    def _two_way(self, shape: _Shape) -> bool:
        for key, two_way, one_way in (
            ("two_way", _YES, _NO),
            ("oneway", _NO, (*_YES, "-1")),
            ("one_way", _NO, _YES),
        ):
            if key in shape.properties:
                word = str(shape.properties[key]).strip().lower()
                if word not in two_way + one_way:
                    raise InputError(f"{shape.place}: {key} is {word!r}; give true or false")
                return word in two_way
        self.assumed_two_way = True
        return True

    def _stop(self, shape: _Shape, position: Any) -> str:
        point, has_height = _waypoint(shape, position, ("alt_m",)), _has_height(shape, position)
        found = self._at(point, has_height)
        if found is None:
            return self._add(point, None).id
        if has_height and found.id in self._heightless:
            self._heightless.remove(found.id)
            self.waypoints[found.id] = found.model_copy(update={"alt_m": point.alt_m})
        return found.id

    def _at(self, point: Waypoint, has_height: bool) -> Waypoint | None:
        """The nearest waypoint in reach. A position without a height matches at any height."""
        near = (
            self.waypoints[other.id]
            for cell in product(*((k - 1, k, k + 1) for k in _cell(point)))
            for other in self._cells.get(cell, ())
        )
        matches = [
            other
            for other in near
            if apart_m(other, point) <= _SNAP_M
            and (
                not has_height
                or other.id in self._heightless
                or abs(other.alt_m - point.alt_m) <= _SNAP_M
            )
        ]
        return min(matches, key=lambda other: (apart_m(other, point), other.alt_m), default=None)

    def _add(self, point: Waypoint, name: str | None) -> Waypoint:
        while name is None or name in self.waypoints:
            name = f"P{next(self._numbers)}"
        point = self.waypoints[name] = point.model_copy(update={"id": name})
        self._cells.setdefault(_cell(point), []).append(point)
        return point


def _with_limits_of_both(segment: Segment, other: Segment) -> Segment:
    fastest = min(filter(None, (segment.max_speed_mps, other.max_speed_mps)), default=None)
    slowest = max(filter(None, (segment.min_speed_mps, other.min_speed_mps)), default=None)
    figures = {
        "min_speed_mps": min(slowest, fastest) if slowest and fastest else slowest,
        "max_speed_mps": fastest,
        "length_m": segment.length_m or other.length_m,
    }
    return segment.model_copy(update=figures)


def _cell(point: Waypoint) -> tuple[int, ...]:
    return tuple(int(k) for k in unit_vectors(point.lat, point.lon) * EARTH_RADIUS_M // _SNAP_M)


def _name(shape: _Shape) -> str:
    return next((str(shape.properties[k]).strip() for k in _NAME_KEYS if k in shape.properties), "")


def _fields(shape: _Shape, fields: Sequence[str]) -> dict[str, Any]:
    return {key: value for key, value in shape.properties.items() if si_name(key)[0] in fields}


def _has_height(shape: _Shape, position: list[Any]) -> bool:
    return len(position) > 2 or bool(_fields(shape, ("alt_m",)))


def _waypoint(shape: _Shape, position: Any, fields: Sequence[str]) -> Waypoint:
    if not isinstance(position, list) or len(position) < 2:
        raise InputError(f"{shape.place}: expected a position as [longitude, latitude]; mend it")
    given = {"id": "point", "lon": position[0], "lat": position[1], **_fields(shape, fields)}
    # Editors write a third coordinate of 0 for no height, so a property comes first.
    if len(position) > 2 and not _fields(shape, ("alt_m",)):
        given["alt_m"] = position[2]
    if "hold" in fields and (hold := _fields(shape, ("hold_min_s", "hold_max_s"))):
        given["hold"] = {key.removeprefix("hold_"): value for key, value in hold.items()}
    return validated(Waypoint, given, shape.place)
