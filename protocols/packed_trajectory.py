"""A trajectory as a field of a message: one string of bytes, whose layout settles every type.

Trajectories are most of what is sent, and checking them number by number is slow.
"""

from functools import lru_cache
from struct import Struct
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator

from airspace.timetable import Trajectory


@lru_cache(maxsize=1024)
def _layout(stops: int) -> Struct:
    return Struct(f"<qi?{stops}i{stops}d")


_HEAD_BYTES = _layout(0).size
_STOP_BYTES = _layout(1).size - _HEAD_BYTES


def _read(given: Any) -> Trajectory:
    if isinstance(given, Trajectory):
        return given
    stops, odd = divmod(len(given) - _HEAD_BYTES if isinstance(given, bytes) else 0, _STOP_BYTES)
    if stops < 1 or odd:
        raise ValueError("this is not a packed trajectory")
    flight, category, entry_only, *figures = _layout(stops).unpack(given)
    return Trajectory(flight, category, figures[:stops], figures[stops:], entry_only)


def _write(trajectory: Trajectory) -> bytes:
    flight, category, nodes, times, entry_only = trajectory
    return _layout(len(nodes)).pack(flight, category, entry_only, *nodes, *times)


def _read_change(given: Any) -> Trajectory | int:
    return given if isinstance(given, int) else _read(given)


def _write_change(change: Trajectory | int) -> bytes | int:
    return change if isinstance(change, int) else _write(change)


PackedTrajectory = Annotated[
    Trajectory, PlainValidator(_read), PlainSerializer(_write, return_type=bytes)
]
Change = Annotated[Trajectory | int, PlainValidator(_read_change), PlainSerializer(_write_change)]
"""A trajectory to enter, or the number of a flight to take out."""
