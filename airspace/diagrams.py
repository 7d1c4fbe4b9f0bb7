"""Networks whose positions only illustrate them, so that lying on one line means nothing."""

import numpy as np

from airspace.arrays import Ints
from airspace.geometry import Floats

_ROUNDING_DEG = 1e-8


def rows_of(lat: Floats, lon: Floats, alt_m: Floats, ends: Ints) -> Ints | None:
    """If all waypoints stand in one straight row at one height, the connected part of each line.

    That is how a graph is drawn when its shape does not matter: an edge that skips a node is
    another route, not the same corridor. Parts that nothing connects are no one graph.
    """
    if len(ends) < 2 or np.ptp(alt_m) > 0:
        return None
    offset = (lon - lon[0] + 180) % 360 - 180 + 1j * (lat - lat[0])
    furthest = offset[np.abs(offset).argmax()]
    if np.abs((offset * furthest.conjugate()).imag).max() > _ROUNDING_DEG * abs(furthest):
        return None
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    graph = csr_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), shape=(len(lat), len(lat)))
    return connected_components(graph, directed=False)[1][ends[:, 0]].astype(np.intp)
