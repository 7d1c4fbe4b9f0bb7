"""What the flow master and the agents say to each other. Everything is by index, in arrays.

A *counter* counts flights in each period: those inside each sector, then those that enter each
sector, then each airport's take-offs and landings. A *cell* is `counter * periods + period`.
A *leg* is one sector of one route, and an *edge* the step into a sector from another.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from protocols.codec import Message
from protocols.flow.arrays import NO_FLOATS, NO_INTS, Floats, Ints, spans

UNPLANNED = -1
"""In place of a route."""


class Timings(Message):
    """Ways to fly: a route, when it takes off and lands, and what that costs its flight."""

    flight: Ints = NO_INTS
    route: Ints = NO_INTS
    depart: Ints = NO_INTS
    arrive: Ints = NO_INTS
    cost: Floats = NO_FLOATS

    def __len__(self) -> int:
        return len(self.flight)

    def take(self, which: Any) -> "Timings":
        return self.model_construct(**{name: column[which] for name, column in self})

    @classmethod
    def join(cls, parts: Sequence["Timings"]) -> Self:
        columns = {name: [getattr(p, name) for p in (cls(), *parts)] for name in cls.model_fields}
        return cls(**{name: np.concatenate(column) for name, column in columns.items()})

    @property
    def labels(self) -> Ints:
        """Equal for equal timings."""
        return np.where(
            self.route < 0, ~self.flight, self.route << 24 | self.depart << 12 | self.arrive
        )


class Passages(NamedTuple):
    """Stays in sectors, from `enter` up to `leave`. `owner` indexes the timings."""

    owner: Ints
    leg: Ints
    enter: Ints
    leave: Ints

    def take(self, which: Any) -> "Passages":
        return Passages(*(column[which] for column in self))


class Routes(Message):
    """Where flights may go. A flight's routes are consecutive, and so are a route's legs."""

    periods: int
    levels: int
    sectors: int
    counters: int
    simple_profiles: bool
    first_route: Ints
    """For each flight, and one more for the end; `first_leg` is the same for each route."""
    first_leg: Ints
    origin: Ints
    destination: Ints
    sector: Ints
    offset: Ints
    crossing: Ints
    mask: Ints
    """Bit `l` is set if the leg can be flown at level `l`."""
    step: Ints
    """The greatest level change after the leg."""
    edge: Ints
    """Negative for a leg that is under no separation rule."""
    kind: Ints
    """Shared by legs of one edge and mask. Negative for a leg that no crowding limit counts."""

    @property
    def flights(self) -> int:
        return len(self.first_route) - 1

    def legs(self, routes: Ints) -> tuple[Ints, Ints]:
        """The legs of each route, after that route's index. `UNPLANNED` has none."""
        return spans(self.first_leg[routes], self.first_leg[routes + 1])

    def passages(self, timings: Timings) -> Passages:
        owner, leg = self.legs(timings.route)
        enter = timings.depart[owner] + self.offset[leg]
        last = leg + 1 == self.first_leg[timings.route + 1][owner]
        leave = np.where(last, timings.arrive[owner], enter + self.crossing[leg])
        return Passages(owner, leg, enter, leave)

    def code(self, kind: Any, enter: Any, leave: Any) -> Any:
        """Sorts passages by kind, then entry, then leaving."""
        return (kind * self.periods + enter) * self.periods + leave


class Terms(Message):
    """What only the agents use: each flight's window and costs, and each route's cost."""

    depart_from: Ints
    depart_by: Ints
    arrive_by: Ints
    max_hold: Ints
    ground_cost: Floats
    air_cost: Floats
    route_cost: Floats
    fairness: float


class Briefing(Message):
    routes: Routes
    terms: Terms


class Prices(Message):
    """What the master charges. A cell or a code that is not named is free."""

    cells: Ints = NO_INTS
    cell_prices: Floats = NO_FLOATS
    codes: Ints = NO_INTS
    """Sorted. A passage pays for each code of its kind and entry that leaves no later than it."""
    code_prices: Floats = NO_FLOATS
    closed: Ints = NO_INTS
    """Cells that cannot be had at any price."""
    own_weight: float = 1.0
    """How much a flight's own cost counts."""


class PriceTimings(Message):
    """Asks each flight for its `count` best timings that are `within` so much of its best."""

    flights: Ints
    prices: Prices
    count: int
    within: float


class Offers(Message):
    timings: Timings
    """By flight, the best first."""
    values: Floats
    """Each timing's own cost and what it would pay."""
    best: Floats
    """For each flight that was asked; infinite if it has no timing."""
    rest: Floats
    """No timing that was held back has a lower value than this."""

    @classmethod
    def join(cls, parts: Sequence["Offers"]) -> Self:
        return cls(
            timings=Timings.join([part.timings for part in parts]),
            values=np.concatenate([NO_FLOATS, *(part.values for part in parts)]),
            best=np.concatenate([NO_FLOATS, *(part.best for part in parts)]),
            rest=np.concatenate([NO_FLOATS, *(part.rest for part in parts)]),
        )


class PriceLevels(Message):
    """Asks for the cheapest levels along each route. Each leg has a price for each level."""

    routes: Ints
    prices: Floats


class Call(Message):
    briefing: Briefing | None = None
    timings: PriceTimings | None = None
    levels: PriceLevels | None = None


class Reply(Message):
    briefed: bool = True
    """False from a host that was restarted, and needs the briefing again."""
    offers: Offers | None = None
    levels: Ints = NO_INTS
