"""Great circles on a spherical Earth. Every function takes scalars or arrays, in degrees."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

EARTH_RADIUS_M = 6_371_008.8

Floats = NDArray[np.float64]


def distance_m(lat1: ArrayLike, lon1: ArrayLike, lat2: ArrayLike, lon2: ArrayLike) -> Floats:
    """The haversine distance."""
    p, q, turn = np.radians(lat1), np.radians(lat2), np.radians(np.subtract(lon2, lon1))
    h = np.sin((q - p) / 2) ** 2 + np.cos(p) * np.cos(q) * np.sin(turn / 2) ** 2
    return np.asarray(2 * EARTH_RADIUS_M * np.arcsin(np.sqrt(np.minimum(h, 1.0))))


def course_rad(lat1: ArrayLike, lon1: ArrayLike, lat2: ArrayLike, lon2: ArrayLike) -> Floats:
    """The initial course, clockwise from north. Between equal positions it is north."""
    p, q, turn = np.radians(lat1), np.radians(lat2), np.radians(np.subtract(lon2, lon1))
    north = np.cos(p) * np.sin(q) - np.sin(p) * np.cos(q) * np.cos(turn)
    return np.asarray(np.arctan2(np.sin(turn) * np.cos(q), north))


def unit_vectors(lat: ArrayLike, lon: ArrayLike) -> Floats:
    """Positions as Earth-centred unit vectors, which have no seam at 180° or at the poles."""
    p, q = np.radians(lat), np.radians(lon)
    return np.stack([np.cos(p) * np.cos(q), np.cos(p) * np.sin(q), np.sin(p)], axis=-1)


def lat_lon(vectors: Floats) -> tuple[Floats, Floats]:
    """The inverse of `unit_vectors`, for vectors of any length."""
    x, y, z = vectors[..., 0], vectors[..., 1], vectors[..., 2]
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def along(start: Floats, end: Floats, share: ArrayLike) -> Floats:
    """The unit vectors that lie `share` of the way along the arcs from `start` to `end`."""
    angle = 2 * np.arcsin(np.minimum(np.linalg.norm(end - start, axis=-1) / 2, 1.0))
    done = np.asarray(share, dtype=float)
    # sin(s a) / sin(a), written with sinc so that it holds at a = 0.
    first, second = (s * np.sinc(s * angle / np.pi) for s in (1 - done, done))
    mixed = first[..., None] * start + second[..., None] * end
    return np.asarray(mixed / np.linalg.norm(mixed, axis=-1, keepdims=True))
