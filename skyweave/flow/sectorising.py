"""Divides the map into sectors: by polygons from a GeoJSON file, or by a grid."""

import math
from typing import Annotated, Any, Protocol

import numpy as np
import shapely
from pydantic import BaseModel, Field

from airspace.geometry import EARTH_RADIUS_M, Floats
from protocols.flow.instance import MAX_PLACES, Capacity
from protocols.geojson import MultiPolygon
from protocols.quantities import Name
from skyweave.errors import InputError
from skyweave.files.documents import read_json
from skyweave.files.problems import validated
from skyweave.files.text import PathLike

OUTSIDE = "(outside)"
_NAMES = ("id", "name", "designator", "sector")
_DEGREE_M = math.radians(EARTH_RADIUS_M)


class Sectorisation(Protocol):
    def locate(self, lat: Floats, lon: Floats) -> list[str]: ...

    def describe(self, name: str) -> dict[str, Any]:
        """The sector's own fields, such as its position."""
        ...


class Grid:
    """Square cells, named by row and column from the south-west corner."""

    def __init__(self, cell_m: float, lat: Floats, lon: Floats) -> None:
        self._cell_lat = cell_m / _DEGREE_M
        self._cell_lon = self._cell_lat / max(math.cos(math.radians(lat.mean())), 0.01)
        self._south = float(lat.min())
        self._west = float(lon[0] + _wrapped(lon - lon[0]).min())

    def locate(self, lat: Floats, lon: Floats) -> list[str]:
        rows = np.maximum((lat - self._south) // self._cell_lat, 0).astype(int)
        columns = ((lon - self._west + 1e-9) % 360 // self._cell_lon).astype(int)
        return [f"r{r + 1}c{c + 1}" for r, c in zip(rows.tolist(), columns.tolist(), strict=True)]

    def describe(self, name: str) -> dict[str, Any]:
        row, column = (int(part) - 0.5 for part in name[1:].split("c"))
        lat, lon = self._south + row * self._cell_lat, self._west + column * self._cell_lon
        return {"lat": round(min(lat, 90.0), 7), "lon": round(_wrapped(lon), 7)}


class _Feature(BaseModel):
    id: Name
    capacity: Capacity = None
    geometry: MultiPolygon


class _Features(BaseModel):
    features: Annotated[list[_Feature], Field(min_length=1, max_length=MAX_PLACES - 1)]


class Polygons:
    """Features of one name are one sector. Where sectors overlap, the first in the file wins."""

    def __init__(self, path: PathLike) -> None:
        document = read_json(path)
        features = document.get("features", [document]) if isinstance(document, dict) else None
        if not isinstance(features, list) or not all(isinstance(f, dict) for f in features):
            raise InputError(f"{path}: holds no features; give a GeoJSON FeatureCollection")
        given = {"features": [_fields(feature, k) for k, feature in enumerate(features)]}
        self._names: list[str] = []
        self._capacities: dict[str, Capacity] = {}
        shapes = []
        for feature in validated(_Features, given, path).features:
            if feature.capacity is not None:
                self._capacities.setdefault(feature.id, feature.capacity)
            for rings in feature.geometry.coordinates:
                outline, *holes = ([point[:2] for point in ring] for ring in rings)
                shapes.append(shapely.make_valid(shapely.Polygon(outline, holes)))
                self._names.append(feature.id)
        self._tree = shapely.STRtree(shapes)

    def locate(self, lat: Floats, lon: Floats) -> list[str]:
        first = np.full(len(lat), len(self._names))
        for turn in (0, -360, 360):
            points, shapes = self._tree.query(shapely.points(lon + turn, lat), "intersects")
            np.minimum.at(first, points, shapes)
        return [self._names[k] if k < len(self._names) else OUTSIDE for k in first.tolist()]

    def describe(self, name: str) -> dict[str, Any]:
        if name == OUTSIDE:
            return {"capacity": None}
        parts = [
            s for s, own in zip(self._tree.geometries, self._names, strict=True) if own == name
        ]
        centre = max(parts, key=lambda part: part.area).centroid
        fields = {"lat": round(centre.y, 7), "lon": round(_wrapped(centre.x), 7)}
        return fields | ({"capacity": self._capacities[name]} if name in self._capacities else {})


def _fields(feature: dict[str, Any], number: int) -> dict[str, Any]:
    given = feature.get("properties")
    properties = (
        {key.lower(): value for key, value in given.items()} if isinstance(given, dict) else {}
    )
    names = [*(properties.get(key) for key in _NAMES), feature.get("id"), f"S{number + 1}"]
    return {
        "id": next(name for name in names if name not in (None, "")),
        "capacity": properties.get("capacity"),
        "geometry": feature.get("geometry", feature),
    }


def _wrapped(degrees: Any) -> Any:
    return (degrees + 180) % 360 - 180
