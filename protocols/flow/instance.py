"""The flow instance: airports and sectors with their capacities, and the flights that want them."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from protocols.quantities import Latitude, Longitude, Moment, Name, Number
from protocols.record import Record

MAX_PERIODS = 2000
MAX_LEVELS = 60
MAX_FLIGHTS = 50_000
MAX_PLACES = 5000
MAX_ROUTE_SECTORS = 200
MAX_ALTERNATIVES = 20

_THESIS_NAMES = {
    "chase_time_separation": "chasing_periods",
    "chase_level_separation": "chasing_levels",
    "opp_time_separation": "opposing_periods",
    "opp_level_separation": "opposing_levels",
}


def _whole(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"{str(value).lower()} is not a number")
    return value


Count = Annotated[int, Field(ge=0, le=10**9), BeforeValidator(_whole)]
Positive = Annotated[int, Field(ge=1, le=10**9), BeforeValidator(_whole)]
Period = Count
Cost = Annotated[Number, Field(ge=0, le=1e6)]
Levels = Annotated[list[Positive], Field(min_length=1, max_length=MAX_LEVELS)]
# The tags pick a form by its shape, so that a mistake is reported once. A [ keeps them out of it.
Capacity = (
    Annotated[
        Annotated[Count, Tag("[one]")]
        | Annotated[list[Count], Field(max_length=MAX_PERIODS), Tag("[many]")],
        Discriminator(lambda given: "[many]" if isinstance(given, list | tuple) else "[one]"),
    ]
    | None
)
"""One number for every period, a number for each, or no limit."""
AllowedLevels = Annotated[
    Annotated[Levels, Tag("[one]")] | Annotated[dict[Name, Levels], Tag("[many]")],
    Discriminator(lambda given: "[many]" if isinstance(given, dict) else "[one]"),
]
Sectors = Annotated[list[Name], Field(min_length=1, max_length=MAX_ROUTE_SECTORS)]
Crossings = Annotated[list[Positive], Field(min_length=1, max_length=MAX_ROUTE_SECTORS)]


class Quota(Record):
    """At most `capacity` movements in all, from one period to another, both included."""

    first_period: Period
    last_period: Period
    capacity: Count


Quotas = Annotated[list[Quota], Field(max_length=MAX_PERIODS)] | None


class Airport(Record):
    id: Name
    departure_capacity: Capacity = Field(None, description="Take-offs in a period.")
    arrival_capacity: Capacity = Field(None, description="Landings in a period.")
    departure_quotas: Quotas = None
    arrival_quotas: Quotas = None


class Sector(Record):
    id: Name
    capacity: Capacity = Field(None, description="Flights inside during a period.")
    entry_quotas: Quotas = None
    allowed_levels: Levels | None = None
    max_level_change: Count | None = Field(None, description="On leaving this sector.")
    lat: Latitude | None = None
    lon: Longitude | None = None


class Alternative(Record):
    """Another route between the same airports."""

    sectors: Sectors
    crossing_periods: Crossings
    cost: Cost = Field(description="Of taking this route, any longer flying time included.")


class FlowFlight(Record):
    id: Name
    origin: Name
    destination: Name
    sectors: Sectors
    crossing_periods: Crossings
    depart_from: Period = Field(description="The scheduled departure; delay counts from it.")
    depart_by: Period | None = None
    arrive_by: Period | None = None
    ground_cost: Cost = Field(1, description="For each period on the ground.")
    air_cost: Cost = Field(3, description="For each period of holding in the last sector.")
    max_level_change: Count | None = Field(None, description="The ground is level 0.")
    max_hold_periods: Count | None = None
    allowed_levels: AllowedLevels | None = Field(
        None, description="For the whole flight, or by sector."
    )
    alternatives: Annotated[list[Alternative], Field(max_length=MAX_ALTERNATIVES)] | None = None

    @property
    def routes(self) -> list[Alternative]:
        """The filed route, at no cost, and then the alternatives."""
        filed = Alternative.model_construct(
            sectors=self.sectors, crossing_periods=self.crossing_periods, cost=0.0
        )
        return [filed, *(self.alternatives or ())]


class FlowSeparation(Record):
    """Two flights conflict if they are within both the periods and the levels; 0 is the same."""

    chasing_periods: Annotated[Count, Field(le=100)]
    chasing_levels: Annotated[Count, Field(le=MAX_LEVELS)]
    opposing_periods: Annotated[Count, Field(le=100)]
    opposing_levels: Annotated[Count, Field(le=MAX_LEVELS)]

    @model_validator(mode="before")
    @classmethod
    def _take_the_thesis_names(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        renamed = {_THESIS_NAMES.get(name, name): value for name, value in given.items()}
        if len(renamed) < len(given):
            raise ValueError("a distance is given under two names; keep one")
        return renamed


class Opposing(Record):
    """A flight that enters `to` from `from` opposes those that enter it from `opposed_by`."""

    from_: Name = Field(alias="from")
    to: Name
    opposed_by: list[Name] = Field(max_length=MAX_PLACES)


class FlowInstance(Record):
    """Flights, and the capacities that they share. Periods count from 0 and levels from 1."""

    format: Literal["skyweave.flow/1"] = "skyweave.flow/1"
    name: str | None = Field(None, max_length=1000)
    credit: str | None = Field(None, description="Where the data comes from, and its licence.")
    periods: Annotated[Positive, Field(le=MAX_PERIODS)]
    period_s: Annotated[Number, Field(gt=0, le=86_400)] = 900
    start_s: Moment | None = Field(None, description="When period 0 begins, in a scenario's time.")
    levels: Annotated[Positive, Field(le=MAX_LEVELS)] = 1
    separation: FlowSeparation | None = None
    simple_profiles: bool | None = Field(None, description="No climb after a descent.")
    fairness: Annotated[Number, Field(ge=0, le=2)] | None = Field(
        None, description="A flight's delay cost is multiplied by its delay to this power."
    )
    airports: list[Airport] = Field(max_length=MAX_PLACES)
    sectors: list[Sector] = Field(max_length=MAX_PLACES)
    flights: list[FlowFlight] = Field(max_length=MAX_FLIGHTS)
    opposing: list[Opposing] | None = Field(
        None, max_length=100_000, description="Without it, the sectors' positions decide."
    )
