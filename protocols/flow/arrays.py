"""Flat numpy arrays as fields of messages, and the index arithmetic of ragged tables."""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import PlainSerializer, PlainValidator


def _as(kind: str) -> tuple[PlainValidator, PlainSerializer]:
    def read(value: Any) -> Any:
        return np.frombuffer(value, kind) if isinstance(value, bytes) else np.asarray(value, kind)

    return PlainValidator(read), PlainSerializer(lambda array: array.tobytes(), return_type=bytes)


_READ_INTS, _WRITE_INTS = _as("<i8")
_READ_FLOATS, _WRITE_FLOATS = _as("<f8")
Ints = Annotated[NDArray[np.int64], _READ_INTS, _WRITE_INTS]
Floats = Annotated[NDArray[np.float64], _READ_FLOATS, _WRITE_FLOATS]
Flags = NDArray[np.bool_]

NO_INTS: Ints = np.zeros(0, np.int64)
NO_FLOATS: Floats = np.zeros(0)


def spans(starts: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """Every number of each range from a start up to its stop, after the index of that range."""
    counts = np.maximum(stops - starts, 0)
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (starts - np.cumsum(counts) + counts)[owner]


def ranks(groups: Ints) -> Ints:
    """The place of each item within its group, for sorted groups."""
    return np.arange(len(groups)) - np.searchsorted(groups, groups)
