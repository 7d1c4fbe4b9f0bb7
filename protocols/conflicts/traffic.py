"""The traffic file: aircraft in free flight, what each may be asked to do, and what that costs."""

from collections import Counter
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from airspace.units import FOOT_M, NAUTICAL_MILE_M
from protocols.document import Document
from protocols.quantities import (
    Duration,
    Height,
    Latitude,
    Length,
    Longitude,
    Name,
    Number,
    Rate,
    Speed,
    Velocity,
)
from protocols.record import Record

MAX_AIRCRAFT = 100_000
MAX_AIRCRAFT_FOR_EVER = 1000
MAX_AIRCRAFT_ON_ROUTES = 1000
GLOBE_LOOK_AHEAD_S = 300.0
MAX_GLOBE_LOOK_AHEAD_S = 1800.0
CLEAR_LOOK_AHEADS = 3
"""A conflict stays resolved for this many look-aheads, so that putting it off is no answer."""

ManoeuvreKind = Literal["speed", "heading", "level"]
CostForm = Literal["squared", "absolute"]
Coordinate = Annotated[Number, Field(ge=-1e8, le=1e8)]
Count = Annotated[int, Field(ge=0, le=1_000_000)]

STANDARD_TERMS = {
    "min_speed_factor": 0.94,
    "max_speed_factor": 1.03,
    "max_turn_deg": 30.0,
    "max_level_change": 2,
    "climb_rate_mps": 1500 * FOOT_M / 60,
    "max_acceleration_mps2": 0.3,
    "speed_cost": 0.5,
    "turn_cost": 0.5,
    "level_cost": 0.02,
    "speed_repeat_cost": 0.0,
    "level_repeat_cost": 0.0,
    "planned_speed_cost": 1.0,
    "planned_level_cost": 0.1,
    "schedule_cost": 0.0,
}


class Minima(Record):
    """Two aircraft are separated by either of these. Exactly the minimum is enough."""

    horizontal_m: Length = 5 * NAUTICAL_MILE_M
    vertical_m: Length = Field(1000 * FOOT_M, description="Also the height of one level.")


class Terms(Record):
    """Limits and costs. What an aircraft leaves out comes from the traffic's `defaults`."""

    radius_m: Length | None = Field(None, description="A pair keeps the sum of its radii apart.")
    min_speed_factor: Annotated[Number, Field(ge=0, le=1)] | None = None
    max_speed_factor: Annotated[Number, Field(ge=1, le=10)] | None = None
    min_speed_mps: Speed | None = Field(None, description="In place of min_speed_factor.")
    max_speed_mps: Speed | None = Field(None, description="In place of max_speed_factor.")
    max_turn_deg: Annotated[Number, Field(ge=0, le=90)] | None = None
    max_level_change: Annotated[int, Field(ge=0, le=20)] | None = None
    min_alt_m: Height | None = Field(None, description="Defaults to three levels above 0.")
    max_alt_m: Height | None = None
    climb_rate_mps: Annotated[Speed, Field(ge=0.01)] | None = Field(None, description="Up or down.")
    max_acceleration_mps2: Annotated[Number, Field(gt=0, le=100)] | None = None
    speed_cost: Rate | None = Field(None, description="On the change in the speed factor.")
    slow_cost: Rate | None = Field(None, description="In place of speed_cost, for slowing down.")
    turn_cost: Rate | None = Field(None, description="On the turn in radians.")
    level_cost: Rate | None = Field(None, description="For each level.")
    speed_repeat_cost: Rate | None = Field(None, description="Times speed_changes, for one more.")
    level_repeat_cost: Rate | None = Field(None, description="Times level_changes, for one more.")
    planned_speed_cost: Rate | None = Field(None, description="On the factor's gap to the plan.")
    planned_level_cost: Rate | None = Field(None, description="For being off the planned level.")
    schedule_cost: Rate | None = Field(None, description="For each second off a route's schedule.")


class Position(Record):
    """On the globe, or in a plane whose x points east and y north."""

    lat: Latitude | None = None
    lon: Longitude | None = None
    x_m: Coordinate | None = None
    y_m: Coordinate | None = None

    @model_validator(mode="after")
    def _placed(self) -> Self:
        given = [value is not None for value in (self.lat, self.lon, self.x_m, self.y_m)]
        if given not in ([True, True, False, False], [False, False, True, True]):
            raise ValueError("give either lat and lon, or x_m and y_m (or _nm, _km)")
        return self


class _Named(Record):
    id: Name
    callsign: Name | None = Field(None, description="What advisories call it, if not its id.")


class Aircraft(Terms, Position, _Named):
    """One aircraft at second 0."""

    alt_m: Height = 0.0
    speed_mps: Speed = Field(description="Over the ground.")
    track_deg: Annotated[Number, Field(ge=-360, le=360)] | None = Field(
        None, description="Clockwise from north. Not needed with a route."
    )
    vertical_rate_mps: Velocity | None = None
    cleared_alt_m: Height | None = Field(None, description="The end of a level change under way.")
    fixed: bool | None = Field(None, description="It is not to be moved.")
    outside: bool | None = Field(None, description="It is beyond the sector's border.")
    planned_speed_mps: Speed | None = None
    planned_alt_m: Height | None = None
    exit_distance_m: Length | None = Field(None, description="With exit_s, the planned speed.")
    exit_s: Annotated[Duration, Field(ge=1)] | None = None
    speed_changes: Count | None = Field(None, description="How many it has been given so far.")
    level_changes: Count | None = Field(None, description="How many it has been given so far.")
    route: Annotated[list[Position], Field(min_length=1, max_length=1000)] | None = Field(
        None, description="The points ahead of it, which it must keep to."
    )
    start_s: Duration | None = Field(None, description="When it sets out on its route.")

    @model_validator(mode="after")
    def _sound(self) -> Self:
        if self.route is None:
            if self.track_deg is None:
                raise ValueError("add track_deg, or a route")
            if self.start_s:
                raise ValueError("start_s is for an aircraft with a route; remove it")
        elif self.speed_mps == 0:
            raise ValueError("at a speed of 0 it never flies its route; give its speed")
        elif any((point.lat is None) != (self.lat is None) for point in self.route):
            raise ValueError("its route mixes lat and lon with x and y; use one kind")
        elif self.vertical_rate_mps or self.cleared_alt_m is not None:
            raise ValueError("a route is flown level; remove vertical_rate_mps and cleared_alt_m")
        if (self.exit_s is None) != (self.exit_distance_m is None):
            raise ValueError("give exit_s and exit_distance_m together")
        if self.exit_s is not None and self.planned_speed_mps is not None:
            raise ValueError("give planned_speed_mps or an exit, not both")
        to_go_m = 0.0 if self.cleared_alt_m is None else self.cleared_alt_m - self.alt_m
        if to_go_m * (self.vertical_rate_mps or 0.0) < 0:
            raise ValueError("vertical_rate_mps leads away from cleared_alt_m; correct its sign")
        return self


class Traffic(Document):
    """Aircraft in free flight at one moment."""

    format: Literal["skyweave.traffic/1"] = "skyweave.traffic/1"
    separation: Minima = Field(default_factory=Minima)
    look_ahead_s: Annotated[Duration, Field(gt=0)] | None = Field(
        None, description="Defaults to 300 on the globe, and to for ever in a plane."
    )
    manoeuvres: list[ManoeuvreKind] = Field(["speed", "heading", "level"], max_length=3)
    cost_form: CostForm = "squared"
    outside_factor: Rate = Field(10.0, description="Multiplies the costs of aircraft outside.")
    period_s: Annotated[Duration, Field(ge=0.1)] = Field(
        60.0, description="On a route, acceleration is constant for this long."
    )
    skipped: int = Field(0, ge=0, description="States in the source that could not be used.")
    defaults: Terms = Field(default_factory=Terms)
    aircraft: list[Aircraft] = Field(max_length=MAX_AIRCRAFT)

    @property
    def on_globe(self) -> bool:
        return bool(self.aircraft) and self.aircraft[0].lat is not None

    @property
    def on_routes(self) -> bool:
        return bool(self.aircraft) and self.aircraft[0].route is not None

    @property
    def horizon_s(self) -> float:
        """The look-ahead in force."""
        return self.look_ahead_s or (GLOBE_LOOK_AHEAD_S if self.on_globe else float("inf"))

    def term(self, aircraft: Aircraft, name: str, otherwise: float | None = None) -> float:
        """The aircraft's own value, or the traffic's default, or the standard one."""
        for value in (getattr(aircraft, name), getattr(self.defaults, name), otherwise):
            if value is not None:
                return float(value)
        return STANDARD_TERMS[name]

    @model_validator(mode="after")
    def _of_one_kind(self) -> Self:
        for name, count in Counter(one.id for one in self.aircraft).most_common(1):
            if count > 1:
                raise ValueError(f"{count} aircraft have the id {name!r}; give each its own")
        for one in self.aircraft:
            pair = f"{self.aircraft[0].id!r} and {one.id!r}"
            if (one.lat is not None) != self.on_globe:
                raise ValueError(f"of {pair}, one has lat and lon and one x and y; use one kind")
            if len({"alt_m" in a.model_fields_set for a in (one, self.aircraft[0])}) > 1:
                raise ValueError(f"of {pair}, only one has a height; give one to all or to none")
            if (one.route is not None) != self.on_routes:
                raise ValueError(f"of {pair}, only one has a route; give one to all or to none")
        return self

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        if self.on_routes:
            if len(self.aircraft) > MAX_AIRCRAFT_ON_ROUTES:
                raise ValueError(f"more than {MAX_AIRCRAFT_ON_ROUTES:,} have routes; split them")
        elif self.on_globe and self.horizon_s > MAX_GLOBE_LOOK_AHEAD_S:
            raise ValueError(f"on the globe look_ahead_s is at most {MAX_GLOBE_LOOK_AHEAD_S:,.0f}")
        elif self.horizon_s == float("inf") and len(self.aircraft) > MAX_AIRCRAFT_FOR_EVER:
            raise ValueError(f"more than {MAX_AIRCRAFT_FOR_EVER:,} aircraft need a look_ahead_s")
        return self
