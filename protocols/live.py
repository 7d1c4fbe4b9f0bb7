"""Version 1 of the live protocol: what a client may ask of a running service."""

from typing import Any, Literal

from pydantic import ConfigDict, Field, field_validator

from protocols.quantities import Height, Latitude, Longitude, Moment, Name, Number, Speed, Velocity
from protocols.record import Record
from protocols.scenario import Closure, Flight, Wind
from protocols.tours.mission import Mission

VERSION = 1
REQUEST_ENDPOINT = "tcp://127.0.0.1:5555"
PUBLISH_ENDPOINT = "tcp://127.0.0.1:5556"
MAX_MESSAGE_BYTES = 2**20
MAX_STATES = 5000

Body = dict[str, Any]
"""A reply or a published change, as it goes over the wire."""

_STATE_ALIASES = {
    "flight_id": "id",
    "icao24": "id",
    "speed_mps": "ground_speed_mps",
    "heading_deg": "track_deg",
}


class TrackState(Record):
    """Where surveillance saw one aircraft. Feeds carry much else, which is passed over."""

    model_config = ConfigDict(extra="ignore")

    id: Name
    callsign: Name | None = None
    time_s: Moment | None = Field(None, description="Defaults to the service's clock.")
    lat: Latitude
    lon: Longitude
    alt_m: Height | None = None
    ground_speed_mps: Speed | None = None
    track_deg: Number | None = None
    vertical_rate_mps: Velocity | None = None
    on_ground: bool = False

    @classmethod
    def _complete(cls, given: dict[str, Any]) -> dict[str, Any]:
        aliased = {name: given[alias] for alias, name in _STATE_ALIASES.items() if alias in given}
        return aliased | given


class Submit(Record):
    type: Literal["submit"]
    flight: Flight


class Cancel(Record):
    type: Literal["cancel"]
    flight_id: Name


class Report(Record):
    type: Literal["report"]
    flight_id: Name
    waypoint: Name
    time_s: Moment


class Track(Record):
    type: Literal["track"]
    states: list[TrackState] = Field(max_length=MAX_STATES)


class Close(Record):
    type: Literal["close"]
    closure: Closure

    @field_validator("closure")
    @classmethod
    def _named(cls, closure: Closure) -> Closure:
        if closure.id is None:
            raise ValueError("has no id; give it one, by which it can be reopened")
        return closure


class ClosureName(Record):
    model_config = ConfigDict(extra="ignore")

    id: Name


class Reopen(Record):
    type: Literal["reopen"]
    closure: ClosureName


class SetWind(Record):
    type: Literal["wind"]
    wind: Wind


class Advance(Record):
    type: Literal["advance"]
    to_s: Moment


class Snapshot(Record):
    type: Literal["snapshot"]


class Status(Record):
    type: Literal["status"]


class FileMission(Record):
    type: Literal["mission"]
    mission_id: Name
    mission: Mission

    @field_validator("mission")
    @classmethod
    def _on_the_ground(cls, mission: Mission) -> Mission:
        if mission.underway is not None:
            raise ValueError("a service takes a mission before take-off; leave out underway")
        return mission


class CancelMission(Record):
    type: Literal["cancel_mission"]
    mission_id: Name


Change = Submit | Cancel | Report | Close | Reopen | SetWind | Advance
Request = Change | Track | FileMission | CancelMission | Snapshot | Status

REQUESTS: dict[str, type[Request]] = {
    "submit": Submit,
    "cancel": Cancel,
    "report": Report,
    "track": Track,
    "close": Close,
    "reopen": Reopen,
    "wind": SetWind,
    "advance": Advance,
    "mission": FileMission,
    "cancel_mission": CancelMission,
    "snapshot": Snapshot,
    "status": Status,
}


def error(code: str, reason: str) -> Body:
    return {"type": "error", "code": code, "reason": reason}


def rejected(code: str, reason: str) -> Body:
    return {"type": "rejected", "code": code, "reason": reason}
