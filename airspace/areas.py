"""What lies in a GeoJSON area. Its edges are straight in longitude and latitude (RFC 7946)."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from airspace.geometry import along, distance_m, lat_lon, unit_vectors

Ring = Sequence[Sequence[float]]

_STEP_M = 500.0
"""Over this distance a great circle leaves a straight line on the chart by about a centimetre."""


class Area:
    def __init__(self, polygons: Sequence[Sequence[Ring]]) -> None:
        """Each polygon is its outline and then its holes, as rings of longitude and latitude."""
        parts = []
        for rings in polygons:
            outline, *holes = ([point[:2] for point in ring] for ring in rings)
            part = shapely.make_valid(shapely.Polygon(outline, holes))
            # Copies one turn to either side catch what is drawn or flown across 180°.
            for turn in (-360.0, 0.0, 360.0):
                parts.append(shapely.transform(part, np.array([turn, 0.0]).__add__))
        self._shape = shapely.union_all(parts)
        shapely.prepare(self._shape)

    def contains(self, lat: ArrayLike, lon: ArrayLike) -> NDArray[np.bool_]:
        x, y = np.asarray(lon, dtype=float), np.asarray(lat, dtype=float)
        return np.asarray(shapely.intersects_xy(self._shape, x, y))

    def touches(
        self, lat1: ArrayLike, lon1: ArrayLike, lat2: ArrayLike, lon2: ArrayLike
    ) -> NDArray[np.bool_]:
        """Whether each great-circle arc has any point in the area."""
        steps = np.maximum(np.ceil(distance_m(lat1, lon1, lat2, lon2) / _STEP_M), 1).astype(int)
        if not len(steps):
            return np.zeros(0, dtype=bool)
        arc = np.repeat(np.arange(len(steps)), steps + 1)
        step = np.arange(len(arc)) - np.repeat(np.cumsum(steps + 1) - steps - 1, steps + 1)
        start, end = unit_vectors(lat1, lon1)[arc], unit_vectors(lat2, lon2)[arc]
        lat, lon = lat_lon(along(start, end, step / steps[arc]))
        home = np.asarray(lon1, dtype=float)[arc]
        lines = shapely.linestrings(home + (lon - home + 180) % 360 - 180, lat, indices=arc)
        return np.asarray(shapely.intersects(self._shape, lines)) | self.contains(lat1, lon1)
