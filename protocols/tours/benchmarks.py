"""Published travelling salesman problems, as a tour file holds them."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from protocols.plan import Result

MAX_NODES = 5000
MAX_MATRIX_NODES = 2000
MAX_VERTICES = 202

WeightType = Literal[
    "EUC_2D", "EUC_3D", "MAN_2D", "MAN_3D", "MAX_2D", "MAX_3D", "CEIL_2D", "GEO", "ATT", "EXPLICIT"
]
Amount = Annotated[float, Field(ge=0, le=1e12)]
Coordinate = Annotated[float, Field(ge=-1e12, le=1e12)]


class Tsplib(Result):
    """A TSPLIB problem. The tour starts at its first node."""

    kind: Literal["tsplib"] = "tsplib"
    name: str | None = None
    edge_weight_type: WeightType
    nodes: list[int] = Field(min_length=2, max_length=MAX_NODES, description="Their numbers.")
    coordinates: list[list[Coordinate]] | None = Field(
        None, description="With EXPLICIT weights, only for drawing."
    )
    weights: list[list[Amount]] | None = Field(None, description="For EXPLICIT: the full matrix.")

    @model_validator(mode="after")
    def _fits(self) -> Self:
        count = len(self.nodes)
        if len(set(self.nodes)) < count:
            raise ValueError("two nodes have one number; give each its own")
        if self.edge_weight_type == "EXPLICIT":
            _check_table("weights", self.weights, count, count)
        if self.edge_weight_type != "EXPLICIT" or self.coordinates is not None:
            _check_table(
                "coordinates", self.coordinates, count, 2 + ("3D" in self.edge_weight_type)
            )
        return self


class TimeDependent(Result):
    """A time-dependent problem in Lera-Romero's layout. Vertices are numbered from 0."""

    kind: Literal["time_dependent"] = "time_dependent"
    name: str | None = None
    start_depot: int = Field(ge=0)
    end_depot: int = Field(ge=0)
    distances: list[list[Amount]] = Field(min_length=2, max_length=MAX_VERTICES)
    arcs: list[list[Literal[0, 1]]]
    clusters: list[list[int]] = Field(description="Each arc's row of cluster_speeds.")
    speed_zones: list[tuple[Amount, Amount]] = Field(min_length=1, max_length=10_000)
    cluster_speeds: list[list[Annotated[float, Field(ge=1e-6, le=1e6)]]] = Field(
        min_length=1, max_length=100, description="The last zone's speeds hold for ever."
    )
    time_windows: list[tuple[Amount, Amount]] | None = Field(None, description="Null if ignored.")
    service_times: list[Amount] | None = None

    @model_validator(mode="after")
    def _fits(self) -> Self:
        count, classes = len(self.distances), len(self.cluster_speeds)
        for name in ("distances", "arcs", "clusters"):
            _check_table(name, getattr(self, name), count, count)
        _check_table("cluster_speeds", self.cluster_speeds, classes, len(self.speed_zones))
        for name in ("time_windows", "service_times"):
            if (values := getattr(self, name)) is not None and len(values) != count:
                raise ValueError(f"{name} has {len(values)} entries; give one for each of {count}")
        if max(self.start_depot, self.end_depot) >= count:
            raise ValueError(f"a depot is not among the vertices; use 0 to {count - 1}")
        if count - len({self.start_depot, self.end_depot}) < 1:
            raise ValueError("it has no customers; add one")
        for i, (arcs, clusters) in enumerate(zip(self.arcs, self.clusters, strict=True)):
            for j, cluster in enumerate(clusters):
                if arcs[j] and i != j and not 0 <= cluster < classes:
                    raise ValueError(f"clusters[{i}][{j}] is {cluster}; use 0 to {classes - 1}")
        zones = enumerate(pairwise([(0.0, 0.0), *self.speed_zones]))
        for k, ((_, before), (start, end)) in zones:
            if abs(start - before) > 1e-9 or end <= start + 1e-6:
                raise ValueError(f"speed_zones[{k}] must run from {before:g} to a later time")
        for k, (earliest, latest) in enumerate(self.time_windows or ()):
            if latest < earliest:
                raise ValueError(f"time_windows[{k}] closes before it opens; swap its times")
        return self


Benchmark = Tsplib | TimeDependent


def _check_table(name: str, table: list[list[float]] | None, rows: int, columns: int) -> None:
    if table is None or len(table) != rows:
        raise ValueError(f"{name} has {len(table or ())} rows; give {rows}")
    for k, row in enumerate(table):
        if len(row) != columns:
            raise ValueError(f"{name}[{k}] has {len(row)} entries; give {columns}")
