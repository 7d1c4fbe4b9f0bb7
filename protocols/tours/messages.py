"""What the front door, the coordinator and the agents say to each other about a tour."""

from math import inf
from typing import Literal

from protocols.codec import Message
from protocols.conflicts.messages import Packed
from protocols.tours.result import Method

Kind = Literal["weights", "roads", "legs"]
View = Literal["whole", "empty_sky", "static"]
"""The problem itself; without its traffic; or with no clock at all, as a matrix."""


class Route(Message):
    order: list[int]
    cost: float
    arrive: list[float] = []
    """At every place from the start to the end, in the problem's own unit. Not for a matrix."""
    leave: list[float] = []


class Guide(Message):
    """What a survey of the static problem learnt."""

    penalties: list[list[float]] = []
    neighbours: list[list[int]] = []


class Fault(Message):
    """A limit that stands in the way, and the places at which it does."""

    code: Literal[
        "window", "landing", "endurance", "max_wait", "max_hold", "min_hold", "blocked", "no_arc"
    ]
    places: list[int] = []
    needed: float | None = None
    """The time or the duration that the limit would have to allow."""
    certain: bool = False
    """No tour needs less. Otherwise `needed` is what a tour found without the limit takes."""


class Run(Message):
    """A piece of work whose whole course follows from this message and the problem."""

    kind: Literal["open", "survey", "walk", "prove", "time", "tidy", "diagnose"]
    view: View = "whole"
    starts: list[list[int]] = []
    upper: float = inf
    """Only what costs less is of interest."""
    effort: int = 0
    """A walk's work."""
    width: int = 0
    """The labels that a sweep may keep in a layer. A walk with a width starts from a sweep."""
    seed: list[int] = []
    guide: Guide = Guide()
    least_span: float = 0.0
    """For opening: a bound on the static problem."""
    route: Route | None = None
    """For tidying."""


class Standing(Message):
    """How far a run has come."""

    work: int
    """Counted in steps of about a microsecond, never by a clock."""
    done: bool
    best: Route | None
    bound: float
    """Nothing costs less. Infinite if there is no tour."""
    guide: Guide | None
    faults: list[Fault]


class Call(Message):
    """Carry on with a run until it has done this much work."""

    job: str
    lane: int
    number: int
    run: Run
    until: int
    problem: tuple[Kind, Packed] | None = None


class Reply(Message):
    standing: Standing | None
    """None from a host that has yet to be sent the problem."""


class Request(Message):
    kind: Kind
    problem: Packed
    targets: int
    windows: bool
    method: Method
    seed: int
    runs: int


class Outcome(Message):
    best: Route | None = None
    bound: float = 0.0
    traffic_free: Route | None = None
    traffic_free_with_holds: float | None = None
    faults: list[Fault] = []
