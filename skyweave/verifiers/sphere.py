"""The verifiers' own geometry, on arrays of Earth-centred unit vectors."""

import numpy as np
from numpy.typing import NDArray

RADIUS_M = 6_371_008.8

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


def vectors(lat: Floats, lon: Floats) -> Floats:
    north, east = np.deg2rad(lat), np.deg2rad(lon)
    return np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )


def degrees(points: Floats) -> tuple[Floats, Floats]:
    x, y, z = points.T
    return np.rad2deg(np.arctan2(z, np.hypot(x, y))), np.rad2deg(np.arctan2(y, x))


def dot(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->i", a, b))


def norm(a: Floats) -> Floats:
    return np.sqrt(dot(a, a))


def arc_m(a: Floats, b: Floats) -> Floats:
    return 2 * RADIUS_M * np.arctan2(norm(a - b), norm(a + b))


def heading(a: Floats, b: Floats) -> Floats:
    """The unit tangent at `a` towards `b`; zero where they coincide."""
    tangent = (b - a) - a * dot(b - a, a)[:, None]
    return np.asarray(tangent / np.maximum(norm(tangent), 1e-300)[:, None])


def between(a: Floats, b: Floats, share: Floats) -> Floats:
    turned = (arc_m(a, b) / RADIUS_M * share)[:, None]
    return np.asarray(a * np.cos(turned) + heading(a, b) * np.sin(turned))


def spread(counts: Ints) -> tuple[Ints, Ints]:
    """For counts [2, 3]: the owners [0, 0, 1, 1, 1] and the steps [0, 1, 0, 1, 2]."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
