"""The scenario file: an airspace and the flights to plan in it."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from airspace.aircraft_types import aircraft_type
from airspace.units import KNOT_MPS
from protocols.document import Document
from protocols.geojson import MultiPolygon
from protocols.quantities import (
    Duration,
    Height,
    Latitude,
    Length,
    Longitude,
    Moment,
    Name,
    Number,
    Rate,
    Speed,
    Velocity,
)
from protocols.record import Record

MAX_WAYPOINTS = 1_000_000
MAX_SEGMENTS = 2_000_000
MAX_FLIGHTS = 1_000_000
MAX_CLOSURES = 10_000
MAX_CATEGORIES = 2_000
MAX_DESTINATIONS = 1_000

APPROACH_SPEEDS_KT = {
    "A": (90, 150),
    "B": (120, 180),
    "C": (160, 240),
    "D": (185, 250),
    "E": (185, 250),
}
"""The initial-approach speed range of each ICAO approach category (Bae 2018, table 3.3)."""


def _require_order(record: Record, least: str, greatest: str) -> None:
    low, high = getattr(record, least), getattr(record, greatest)
    if low is not None and high is not None and low > high:
        raise ValueError(f"{least} ({low:g}) is above {greatest} ({high:g}); swap or correct them")


class Separation(Record):
    """The least time between two flights at one place. `pairs_s` overrides the preset."""

    preset: Literal["wake"] | None = Field(
        "wake", description='Defaults to "wake", or to none where default_s is given.'
    )
    pairs_s: dict[Name, dict[Name, Duration]] = Field(
        default={}, description="Seconds, by the leader's category and then the follower's."
    )
    default_s: Duration = Field(60.0, description="For pairs that nothing else names.")
    vertical_m: Length = Field(300.0, description="Segments this far apart in height do not cross.")

    @classmethod
    def _complete(cls, given: dict[str, Any]) -> dict[str, Any]:
        return {"preset": None, **given} if "default_s" in given else given

    @model_validator(mode="after")
    def _few_categories(self) -> Self:
        if len(set(self.pairs_s).union(*self.pairs_s.values())) > MAX_CATEGORIES:
            raise ValueError(f"pairs_s names more than {MAX_CATEGORIES:,} categories; merge some")
        return self


class Wind(Record):
    """Where the air moves to."""

    east_mps: Velocity = 0.0
    north_mps: Velocity = 0.0


class Hold(Record):
    """A holding stack, or with `min_s` 0 a place to hover."""

    min_s: Duration = 0.0
    max_s: Duration

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        _require_order(self, "min_s", "max_s")
        return self


class Waypoint(Record):
    id: Name
    lat: Latitude
    lon: Longitude
    alt_m: Height = 0.0
    hold: Hold | None = None


class Segment(Record):
    from_: Name = Field(alias="from")
    to: Name
    two_way: bool = False
    length_m: Length | None = Field(None, description="Defaults to the great circle.")
    min_speed_mps: Speed | None = None
    max_speed_mps: Annotated[Speed, Field(gt=0)] | None = None

    @model_validator(mode="after")
    def _sound(self) -> Self:
        if self.from_ == self.to:
            raise ValueError(f"it leads from {self.to!r} to itself; correct an end or remove it")
        _require_order(self, "min_speed_mps", "max_speed_mps")
        return self


def _with_type(flight: dict[str, Any]) -> dict[str, Any]:
    """A flight that gives all that its type could supply needs no look-up, and so no OpenAP."""
    designator = str(flight["type"]).strip().upper()
    wanted = ["category"]
    if flight.get("approach_category") is None:
        wanted += "min_speed_mps", "max_speed_mps"
    looked_up = {
        name: getattr(aircraft_type(designator), name) for name in wanted if name not in flight
    }
    return {**flight, **looked_up, "type": designator}


class Flight(Record):
    id: Name
    origin: Name
    destination: Name | Annotated[list[Name], Field(min_length=1, max_length=MAX_DESTINATIONS)] = (
        Field(description="A waypoint, or a list of which any will do.")
    )
    min_speed_mps: Speed = Field(description="True airspeed.")
    max_speed_mps: Annotated[Speed, Field(gt=0)] = Field(description="True airspeed.")
    approach_category: Literal["A", "B", "C", "D", "E"] | None = Field(
        None, description="Supplies the speeds that are not given."
    )
    type: Name | None = Field(
        None, description="An ICAO designator. Supplies the category and speeds that are not given."
    )
    category: Name = Field("medium", description="The row and column of the separation table.")
    ready_s: Moment = Field(0.0, description="The earliest time at the origin.")
    max_wait_s: Duration = Field(0.0, description="0 means that the flight is already airborne.")
    endurance_s: Annotated[Duration, Field(gt=0)] | None = None
    max_acceleration_mps2: Annotated[Number, Field(ge=0.001, le=1000)] | None = Field(
        None, description="Of airspeed, up or down, from the middle of a leg to that of the next."
    )
    priority: int = Field(0, ge=-(10**9), le=10**9, description="Higher goes first.")
    target_s: Moment | None = Field(None, description="Defaults to the free-flow arrival.")
    early_cost: Rate = Field(0.0, description="For each second before the target.")
    late_cost: Rate = Field(1.0, description="For each second after the target.")

    @property
    def destinations(self) -> list[str]:
        return [self.destination] if isinstance(self.destination, str) else self.destination

    @classmethod
    def _complete(cls, given: dict[str, Any]) -> dict[str, Any]:
        letter = given.get("approach_category")
        if given.get("type") is not None:
            given = _with_type(given)
        if letter is None:
            missing = [name for name in ("min_speed_mps", "max_speed_mps") if name not in given]
            if missing:
                raise ValueError(
                    f"add {' and '.join(missing)} (or _kt, _kmh), or an approach_category A to E"
                    ", or an ICAO type"
                )
            return given
        letter = str(letter).strip().upper()
        if letter not in APPROACH_SPEEDS_KT:
            raise ValueError(f"approach_category is {letter!r}; use A, B, C, D or E")
        least, greatest = (knots * KNOT_MPS for knots in APPROACH_SPEEDS_KT[letter])
        speeds = {"min_speed_mps": least, "max_speed_mps": greatest}
        return {**speeds, **given, "approach_category": letter}

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        _require_order(self, "min_speed_mps", "max_speed_mps")
        return self


class Closure(Record):
    """One waypoint, segment or area that is closed between two times."""

    id: Name | None = None
    waypoint: Name | None = None
    segment: tuple[Name, Name] | None = Field(None, description="Closed in both directions.")
    area: MultiPolygon | None = Field(None, description="Closed at every height.")
    from_s: Moment | None = Field(None, description="Defaults to always before.")
    to_s: Moment | None = Field(None, description="Defaults to ever after.")

    @field_validator("segment", mode="before")
    @classmethod
    def _ends(cls, given: Any) -> Any:
        match given:
            case None | [_, _]:
                return given
            case {"from": start, "to": end}:
                return start, end
            case str() if given.count("->") == 1:
                return [end.strip() for end in given.split("->")]
        raise ValueError('name the segment by its ends: ["A", "B"] or {"from": "A", "to": "B"}')

    @model_validator(mode="after")
    def _sound(self) -> Self:
        if sum(place is not None for place in (self.waypoint, self.segment, self.area)) != 1:
            raise ValueError("give exactly one of waypoint, segment and area")
        _require_order(self, "from_s", "to_s")
        return self


class Scenario(Document):
    """An airspace and the flights to plan in it."""

    format: Literal["skyweave.scenario/1"] = "skyweave.scenario/1"
    separation: Separation = Field(default_factory=lambda: Separation.model_validate({}))
    wind: Wind | None = None
    closures: list[Closure] = Field(default=[], max_length=MAX_CLOSURES)
    waypoints: list[Waypoint] = Field(max_length=MAX_WAYPOINTS)
    segments: list[Segment] = Field(default=[], max_length=MAX_SEGMENTS)
    flights: list[Flight] = Field(default=[], max_length=MAX_FLIGHTS)
