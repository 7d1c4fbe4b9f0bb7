"""Signs that a latitude and a longitude were given the wrong way round."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from airspace.geometry import distance_m

MEND = "are latitude and longitude swapped?"
_FAR_M = 200_000.0
_NEARER = 10.0
_UNLIKELY = (
    ("Antarctica", "the Americas", (-90, -66, 15, 60)),
    ("the Indian Ocean", "Europe", (-3.3, 2, 46, 62)),
    ("the Indian Ocean", "Europe", (2, 8, 50.5, 62)),
)
"""Where little flies, but where busy airspace lands when swapped: south, north, west, east."""


def swapped_among(lat: Sequence[float], lon: Sequence[float]) -> Iterator[tuple[int, str]]:
    """At most one doubt, with the index of the first position that it is about."""
    lats, lons = np.array(lat, dtype=float), np.array(lon, dtype=float)
    if not len(lats):
        return
    for where, meant, (south, north, west, east) in _UNLIKELY:
        middle = np.median(lats), np.median(lons)
        if south <= middle[0] <= north and west <= middle[1] <= east and _is_local(lats, lons):
            yield 0, f"the positions are in {where}, and the other way round in {meant}; {MEND}"
            return
    if len(lats) > 2 and len(odd := np.flatnonzero(belongs_swapped(lats, lons, lats, lons))):
        others = f" (as do {len(odd) - 1:,} more)" if len(odd) > 1 else ""
        yield (
            int(odd[0]),
            f"it lies far from the rest, and near the other way round{others}; {MEND}",
        )


def belongs_swapped(
    lat: ArrayLike, lon: ArrayLike, home_lat: ArrayLike, home_lon: ArrayLike
) -> NDArray[np.bool_]:
    """For each position, whether it is far outside the home positions, and swapped among them."""
    middle = np.median(np.array([home_lat, home_lon]), axis=1)
    spread_m = np.median(distance_m(np.array(home_lat), np.array(home_lon), *middle))
    lats, lons = np.array(lat), np.array(lon)
    as_given_m, swapped_m = distance_m(lats, lons, *middle), distance_m(lons, lats, *middle)
    far = as_given_m > np.maximum(_FAR_M, _NEARER * np.maximum(swapped_m, spread_m / 2))
    return np.asarray(far & (np.abs(lons) <= 90))


def _is_local(lats: NDArray[np.float64], lons: NDArray[np.float64]) -> bool:
    """Airways do cross the ocean, but an airport's or a city's points lie close together."""
    return bool(np.ptp(lats) < 5 and np.ptp(lons) < 5)
