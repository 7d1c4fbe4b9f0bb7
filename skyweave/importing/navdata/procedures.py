"""An airport's runways and procedures, whichever file they came from."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from skyweave.importing.navdata.fixes import Fix


class Step(NamedTuple):
    """A fix on a procedure, with its published limits. Speeds are indicated."""

    fix: Fix
    floor_m: float = -math.inf
    ceiling_m: float = math.inf
    min_speed_mps: float = 0.0
    max_speed_mps: float = math.inf
    hold: bool = False


class Runway(NamedTuple):
    """One direction of a runway. The threshold is named for it, as `RW09L`."""

    threshold: Fix
    alt_m: float
    course_rad: float
    length_m: float
    final: tuple[Step, ...] = ()
    """The published final approach, short of the threshold."""


class Route(NamedTuple):
    """One whole way through a procedure, in the order flown."""

    procedure: str
    steps: list[Step]
    runways: tuple[str, ...] = ()
    """The runways that it serves. None named means any."""


@dataclass
class Airport:
    icao: str
    runways: list[Runway]
    arrivals: list[Route] = field(default_factory=list)
    departures: list[Route] = field(default_factory=list)


def runway_name(designator: str) -> str:
    """`RW04L` for `4L` or `04L`."""
    digits = len(designator) - len(designator.lstrip("0123456789"))
    return f"RW{'0' * (digits == 1)}{designator.upper()}"


def joined(*parts: list[Step]) -> list[Step]:
    """A fix that ends one part and starts the next is one step, with the limits of both."""
    steps: list[Step] = []
    for step in (step for part in parts for step in part):
        if steps and steps[-1].fix == step.fix:
            last = steps.pop()
            step = Step(
                step.fix,
                max(last.floor_m, step.floor_m),
                min(last.ceiling_m, step.ceiling_m),
                max(last.min_speed_mps, step.min_speed_mps),
                min(last.max_speed_mps, step.max_speed_mps),
                last.hold or step.hold,
            )
        steps.append(step)
    return steps
