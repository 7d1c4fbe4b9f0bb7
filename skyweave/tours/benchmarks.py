"""Published problems as the solvers' tables."""

import numpy as np

from airspace.tours.tables import Floats, Roads, Weights
from protocols.tours.benchmarks import TimeDependent, Tsplib

_ROWS_AT_ONCE = 64


def weights_of(problem: Tsplib) -> Weights:
    if problem.edge_weight_type == "EXPLICIT":
        matrix = np.array(problem.weights)
    else:
        points = np.array(problem.coordinates).T
        matrix = np.empty((len(problem.nodes),) * 2)
        for row in range(0, len(matrix), _ROWS_AT_ONCE):
            rows = slice(row, row + _ROWS_AT_ONCE)
            matrix[rows] = _between(
                points[:, rows, None], points[:, None], problem.edge_weight_type
            )
    np.fill_diagonal(matrix, 0.0)
    if problem.edge_weight_type == "EXPLICIT" and (matrix != np.floor(matrix)).any():
        return Weights(matrix)
    return Weights(matrix.astype(np.int32 if matrix.max() < 2**31 else np.int64))


def _between(a: Floats, b: Floats, kind: str) -> Floats:
    """As section 2 of the TSPLIB report defines each, with its value of pi."""
    if kind == "GEO":
        a, b = (3.141592 * (np.trunc(x) + 5.0 * (x - np.trunc(x)) / 3.0) / 180.0 for x in (a, b))
        across, along, both = np.cos(a[1] - b[1]), np.cos(a[0] - b[0]), np.cos(a[0] + b[0])
        cosine = np.clip(0.5 * ((1.0 + across) * along - (1.0 - across) * both), -1.0, 1.0)
        weights = np.floor(6378.388 * np.arccos(cosine) + 1.0)
    elif kind in ("ATT", "CEIL_2D"):
        weights = np.ceil(np.sqrt(((a - b) ** 2).sum(axis=0) / (10.0 if kind == "ATT" else 1.0)))
    else:
        norm = {"MAN": 1, "EUC": 2, "MAX": np.inf}[kind[:3]]
        weights = np.floor(np.linalg.norm(a - b, norm, axis=0) + 0.5)
    return np.asarray(weights)


def vertices_of(problem: TimeDependent) -> list[int]:
    """In the order of the solvers' places."""
    depots = problem.start_depot, problem.end_depot
    return [depots[0], *(k for k in range(len(problem.distances)) if k not in depots), depots[1]]


def roads_of(problem: TimeDependent) -> Roads:
    vertices, count = vertices_of(problem), len(problem.distances)
    among = np.ix_(vertices, vertices)
    exists = (np.array(problem.arcs) > np.eye(count))[among]
    earliest, latest = np.array(problem.time_windows or [(0.0, np.inf)] * count)[vertices].T.copy()
    dwell = np.array(problem.service_times or [0.0] * count)[vertices]
    earliest[-1] = dwell[-1] = 0.0
    return Roads(
        lengths=np.where(exists, np.array(problem.distances)[among], np.inf),
        classes=np.where(exists, np.array(problem.clusters, object)[among], 0).astype(np.intp),
        zone_starts=np.array([start for start, _ in problem.speed_zones]),
        speeds=np.array(problem.cluster_speeds),
        dwell=dwell,
        earliest=earliest,
        latest=latest,
    )
