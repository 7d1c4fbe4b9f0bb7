"""The mission file: a drone, its base and its targets, and the traffic that it must avoid."""

from collections import Counter
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from airspace.geometry import distance_m
from protocols.conflicts.traffic import Minima
from protocols.document import Document
from protocols.quantities import (
    MAX_TIME_S,
    Duration,
    Height,
    Latitude,
    Longitude,
    Moment,
    Name,
    Rate,
    Speed,
)
from protocols.record import Record

MAX_TARGETS = 200
MAX_TRACK_POINTS = 500_000
MAX_TRACKS_M = 2e10
MAX_HORIZONTAL_M = 100_000.0
MAX_MARGIN_M = 100_000.0
MAX_RANGE_M = 5_000_000.0
"""Of a target from the base. A track's points may be twice as far apart."""

Objective = Literal["duration", "burden"]
Moving = Annotated[Speed, Field(ge=0.01)]
Margin = Annotated[Rate, Field(le=MAX_MARGIN_M)]

# Plain bounds, without the validators of typed input, because a recording has so many.
Fix = tuple[
    Annotated[float, Field(ge=-MAX_TIME_S, le=MAX_TIME_S)],
    Annotated[float, Field(ge=-90, le=90)],
    Annotated[float, Field(ge=-180, le=180)],
    Annotated[float, Field(ge=-1e4, le=1e6)],
]


class Track(Record):
    """Another aircraft. It exists from its first point to its last, and between two points it
    follows the great circle at a steady speed and a steady rate of climb."""

    id: Name
    callsign: Name | None = None
    horizontal_margin_m: Margin = Field(0.0, description="Added to the separation from it.")
    vertical_margin_m: Margin = Field(0.0, description="Added to the separation from it.")
    points: list[Fix] = Field(min_length=2, description="Each is [time_s, lat, lon, alt_m].")

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        for before, after in pairwise(self.points):
            if after[0] <= before[0]:
                raise ValueError(
                    f"its point at {after[0]:g} s follows one at {before[0]:g} s; put the points "
                    "in order of time, with one for each moment"
                )
        return self


class Base(Record):
    """Where the drone takes off and lands. On the ground it occupies nothing."""

    id: Name = "base"
    lat: Latitude
    lon: Longitude
    alt_m: Height = 0.0
    hold_cost: Rate = Field(1.0, description="For each second of waiting on the ground.")


class Target(Record):
    """A place to look at. What it leaves out about holding comes from the mission."""

    id: Name
    lat: Latitude
    lon: Longitude
    alt_m: Height
    dwell_s: Duration = Field(0.0, description="The time over the target, which is not a hold.")
    earliest_s: Moment | None = Field(None, description="The dwell starts no sooner.")
    latest_s: Moment | None = Field(None, description="The dwell starts no later.")
    min_hold_s: Duration | None = None
    max_hold_s: Duration | None = None
    hold_cost: Rate | None = None

    @model_validator(mode="after")
    def _window_opens(self) -> Self:
        if (
            self.earliest_s is not None
            and self.latest_s is not None
            and self.latest_s < self.earliest_s
        ):
            raise ValueError("latest_s is before earliest_s; swap or correct them")
        return self


class Underway(Target):
    """Where a drone that has already taken off is at `ready_s`. It counts as its first target."""

    id: Name = "underway"
    airborne_s: Duration = Field(0.0, description="How much of its endurance it has used.")


class Mission(Document):
    """One drone's round trip from its base over every target."""

    format: Literal["skyweave.mission/1"] = "skyweave.mission/1"
    objective: Objective = Field(
        "duration",
        description="The time from ready_s to landing; or flight_cost for each second of flying "
        "and dwelling, plus each place's hold_cost for each second of holding there.",
    )
    speed_mps: Moving
    climb_rate_mps: Moving | None = Field(None, description="Defaults to no limit.")
    descent_rate_mps: Moving | None = Field(None, description="Defaults to the climb rate.")
    endurance_s: Duration | None = Field(None, description="From take-off to landing.")
    ready_s: Moment = Field(0.0, description="The earliest take-off.")
    max_wait_s: Duration | None = Field(None, description="On the ground. Defaults to no limit.")
    land_by_s: Moment | None = None
    min_hold_s: Duration = Field(0.0, description="A hold in the air is 0, or at least this long.")
    max_hold_s: Duration | None = Field(None, description="At one target. Defaults to no limit.")
    hold_cost: Rate = Field(2.0, description="For each second of holding in the air.")
    flight_cost: Rate = Field(1.0, description="For each second of flying or dwelling.")
    separation: Minima = Field(default_factory=Minima)
    base: Base
    underway: Underway | None = None
    targets: list[Target] = Field(max_length=MAX_TARGETS)
    recorded_s: tuple[Moment, Moment] | None = Field(
        None, description="For recorded traffic: nothing is known outside these times."
    )
    traffic: list[Track] = []

    @property
    def sites(self) -> list[Base | Target]:
        """The base, then where the drone is if it is underway, then the targets."""
        return [self.base, *filter(None, [self.underway]), *self.targets]

    def hold_limits_s(self, target: Target) -> tuple[float, float]:
        """The least and greatest hold in force at a target. A greatest of 0 forbids holding."""
        least_s = self.min_hold_s if target.min_hold_s is None else target.min_hold_s
        greatest_s = self.max_hold_s if target.max_hold_s is None else target.max_hold_s
        if greatest_s == 0:
            return 0.0, 0.0
        return least_s, float("inf") if greatest_s is None else greatest_s

    @model_validator(mode="after")
    def _sound(self) -> Self:
        aloft = [*filter(None, [self.underway]), *self.targets]
        if not aloft:
            raise ValueError("it has no targets; add one")
        [(name, count)] = Counter([self.base.id, *(place.id for place in aloft)]).most_common(1)
        if count > 1:
            among = ", the base among them" if name == self.base.id else ""
            raise ValueError(f"{count} places have the id {name!r}{among}; give each its own")
        for target in aloft:
            least_s, greatest_s = self.hold_limits_s(target)
            if least_s > greatest_s:
                raise ValueError(
                    f"at {target.id!r} min_hold_s is {least_s:g} and max_hold_s only "
                    f"{greatest_s:g}; correct one"
                )
        return self

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        for target in [*filter(None, [self.underway]), *self.targets]:
            away_m = distance_m(self.base.lat, self.base.lon, target.lat, target.lon)
            if away_m > MAX_RANGE_M:
                raise ValueError(
                    f"{target.id!r} is {away_m / 1000:,.0f} km from the base, and the limit is "
                    f"{MAX_RANGE_M / 1000:,.0f} km; check that lat and lon are not swapped"
                )
        if self.separation.horizontal_m > MAX_HORIZONTAL_M:
            raise ValueError(
                f"the horizontal separation is over {MAX_HORIZONTAL_M / 1000:g} km; check its unit"
            )
        counts = [len(track.points) for track in self.traffic]
        if sum(counts) > MAX_TRACK_POINTS or self._traffic_m(counts) > MAX_TRACKS_M:
            raise ValueError(
                f"its traffic has more than {MAX_TRACK_POINTS:,} points or "
                f"{MAX_TRACKS_M / 1000:,.0f} km; keep the hours and the area of the mission"
            )
        return self

    def _traffic_m(self, counts: list[int]) -> float:
        points = [point for track in self.traffic for point in track.points]
        _, lat, lon, _ = np.array(points).reshape(-1, 4).T
        owner = np.repeat(np.arange(len(counts)), counts)
        hops_m = distance_m(lat[:-1], lon[:-1], lat[1:], lon[1:]) * (owner[:-1] == owner[1:])
        if hops_m.max(initial=0) > 2 * MAX_RANGE_M:
            raise ValueError(
                f"the track {self.traffic[owner[hops_m.argmax()]].id!r} has two points over "
                f"{2 * MAX_RANGE_M / 1000:,.0f} km apart; correct them, or add one between"
            )
        return float(hops_m.sum())
