"""A mission as plain numbers, with no geometry left in it.

Of `n` places, 0 is the start, `n - 1` the landing, and the rest are targets. A tour goes from the
start over every target, once each, to the landing. The start is the base, or for a drone that is
already flying wherever it is now; the same rules hold either way.

The drone *arrives* at the start at `ready_s`. At each place but the landing, with arrival `a`,
leaving `l` and `hold = l - a - dwell_s`:

1. `max(a, earliest_s) <= latest_s` and `l >= max(a, earliest_s) + dwell_s`. So waiting for a
   window to open is holding, and is one hold with any waiting after the dwell.
2. `hold == 0` or `min_hold_s <= hold <= max_hold_s`.
3. The closed stay `[a, l]` meets none of the place's `blocked` intervals.
4. `l` is in none of `forbidden[i][j]`, where `j` is the next place, reached at
   `l + flight_s[i][j]`. A leg's intervals cover both its ends, so an allowed leg never leaves or
   arrives inside a `blocked` interval.

The landing is at or before its `latest_s`; its other fields mean nothing. It is also at most
`endurance_s` after take-off, which is `took_off_s` if that is given, and else the leaving of the
start: waiting on the ground uses no endurance.

The cost is `flight_cost` times all flying and dwelling, plus each place's `hold_cost` times its
hold. For the shortest mission all of those are 1, and the cost is landing minus `ready_s`.

Intervals are open, sorted, and neither overlap nor touch. Their ends are safe moments, with a
millisecond in hand. A limit that is absent is infinite. The verifier forgives `TOLERANCE_S`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

TOLERANCE_S = 1e-4

Intervals = Sequence[tuple[float, float]]


@dataclass(frozen=True, slots=True)
class Place:
    id: str
    dwell_s: float = 0.0
    earliest_s: float = -inf
    latest_s: float = inf
    min_hold_s: float = 0.0
    max_hold_s: float = inf
    hold_cost: float = 1.0
    blocked: Intervals = ()
    """When traffic is too near for the drone to be here. Empty on the ground."""


@dataclass(frozen=True, slots=True)
class Problem:
    places: Sequence[Place]
    flight_s: Sequence[Sequence[float]]
    """`[i][j]`, for every pair. Not symmetric, but it keeps the triangle inequality."""
    forbidden: Sequence[Sequence[Intervals]]
    """`[i][j]`: the departures from `i` at which the leg to `j` would lose separation. Empty for
    legs that no tour has: into the start, out of the landing, and from a place to itself."""
    ready_s: float = 0.0
    endurance_s: float = inf
    took_off_s: float | None = None
    flight_cost: float = 1.0
