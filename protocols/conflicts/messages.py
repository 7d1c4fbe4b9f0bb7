"""What the coordinator asks the agents about a cluster. Each question stands alone."""

from collections.abc import Callable
from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any, Literal, Self, TypeVar, get_type_hints

import numpy as np

from airspace.conflicts.cluster import Cluster, Solution
from airspace.conflicts.sky import Manoeuvres
from protocols.codec import Message
from protocols.conflicts.resolution import Method, SpeedProfile
from protocols.plan import BoundStep

T = TypeVar("T")


class Array(Message):
    kind: Literal["<f8", "<c16", "<i4", "<i8", "|b1"]
    shape: list[int]
    data: bytes


Packed = dict[str, Array | bool | float]


def pack(record: Any, prefix: str = "") -> Packed:
    """A dataclass of arrays and numbers, by the path of each field."""
    packed: Packed = {}
    for field in fields(record):
        value, path = getattr(record, field.name), prefix + field.name
        if is_dataclass(value):
            packed |= pack(value, f"{path}.")
        elif isinstance(value, np.ndarray):
            kind: Any = value.dtype.str
            packed[path] = Array(kind=kind, shape=list(value.shape), data=value.tobytes())
        else:
            packed[path] = value
    return packed


_hints: Callable[[type], dict[str, Any]] = cache(get_type_hints)


def unpack(kind: type[T], packed: Packed, prefix: str = "") -> T:
    values = {}
    for name, hint in _hints(kind).items():
        value: Any = packed.get(prefix + name)
        if value is None:
            value = unpack(hint, packed, f"{prefix}{name}.")
        elif isinstance(value, Array):
            value = np.frombuffer(value.data, dtype=value.kind).reshape(value.shape)
        values[name] = value
    return kind(**values)


class Moves(Message):
    """A cluster's manoeuvres."""

    change: list[tuple[float, float]]
    levels: list[int]

    @classmethod
    def of(cls, manoeuvres: Manoeuvres) -> Self:
        return cls(change=manoeuvres.change.tolist(), levels=manoeuvres.levels.tolist())

    def manoeuvres(self) -> Manoeuvres:
        return Manoeuvres(
            np.array(self.change).reshape(-1, 2), np.array(self.levels, dtype=np.intp)
        )

    def solution(self, cluster: Cluster) -> Solution:
        return cluster.made_safe(self.manoeuvres())


class Settle(Message):
    """Find safe manoeuvres near these, which need not be safe."""

    kind: Literal["settle"] = "settle"
    start: Moves
    afresh: bool = False
    """Also try the standard starts, such as everyone turning right."""


class Squeeze(Message):
    """Go on from these manoeuvres, with conflicts as springs of each stiffness in turn."""

    kind: Literal["squeeze"] = "squeeze"
    start: Moves
    stiffnesses: list[float]
    seed: list[int]


class Anneal(Message):
    """Go on from these safe manoeuvres, accepting worse ones by the temperature."""

    kind: Literal["anneal"] = "anneal"
    start: Moves
    trials: int
    temperature: float
    seed: list[int]


class Found(Message):
    kind: Literal["found"] = "found"
    best: Moves
    last: Moves


class Primal(Message):
    """Solve the problem that is left once the master has chosen these sides and levels."""

    kind: Literal["primal"] = "primal"
    sides: list[tuple[int, float, float, float]]
    """The pair, the x and y of the normal, and the least speed along it."""
    levels: list[int]
    held: list[int]
    """The aircraft that keep their speed."""
    waived: list[int]
    start: bytes
    cutoff: float
    """Nothing that costs more is of interest."""


class Cut(Message):
    kind: Literal["cut"] = "cut"
    bound: float
    """On the convex cost, for any choice that includes the `support` sides."""
    support: list[int]
    change: bytes = b""
    """The manoeuvres found, unless the bound reached the cutoff or the problem failed."""
    conflict: int | None = None
    """The pair that those manoeuvres leave in the worst conflict."""


Question = Settle | Squeeze | Anneal | Primal
Answer = Found | Cut


class Task(Message):
    cluster: Packed
    questions: list[Question]


class Call(Message):
    tasks: list[Task]


class Reply(Message):
    answers: list[list[Answer]]


class Request(Message):
    """From the front door to the coordinator."""

    traffic: Packed
    """A `Sky`, or `Routes`."""
    method: Method
    seed: int


class Finding(Message):
    """A conflict, and the code of its reason if it is left unresolved."""

    first: int
    second: int
    start_s: float
    closest_s: float
    distance_m: float
    code: str | None


class Outcome(Message):
    findings: list[Finding]
    cost: float
    bound: float | None
    steps: list[BoundStep] = []
    moves: Moves | None = None
    resume_s: list[float | None] = []
    profiles: list[SpeedProfile] = []
