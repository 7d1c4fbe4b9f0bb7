"""Trajectories cross the wire as packed bytes, and must come back to the last bit."""

import msgpack
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from airspace.timetable import Trajectory
from protocols.codec import decode, encode
from protocols.messages import Deltas

stops = st.lists(st.tuples(st.integers(0, 2**31 - 1), st.floats(allow_nan=False)), min_size=1)
numbers = st.integers(-(2**40), 2**40)
trajectories = st.builds(
    lambda flight, category, stops, entry_only: Trajectory(
        flight, category, *map(list, zip(*stops, strict=True)), entry_only
    ),
    numbers,
    st.integers(0, 10_000),
    stops,
    st.booleans(),
)


@given(st.lists(trajectories | numbers))
def test_changes_come_back_as_they_were_sent(changes):
    received = decode(Deltas, encode(Deltas(version=1, changes=changes))).changes
    assert repr(received) == repr(changes)


@pytest.mark.parametrize("change", [b"", b"x", b"x" * 26, "text", [1, 0, [2], [0.5], False], None])
def test_anything_else_is_refused(change):
    with pytest.raises(ValidationError, match="not a packed trajectory"):
        decode(Deltas, msgpack.packb({"version": 1, "changes": [change]}))
