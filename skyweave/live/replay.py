"""Replays flights or surveillance into a service, at the pace of the recording or any other."""

import math
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from itertools import groupby
from typing import NamedTuple

from protocols.live import Body
from skyweave.files.surveillance import Sighting
from skyweave.live.client import Client

STATES_PER_MESSAGE = 2000
_SAME_DAY_S = 86_400.0
_MESSAGES_PER_S = 20
"""Surveillance is sent in no more parcels than this, or one to a second of the recording."""


@dataclass
class Tally:
    planned: int = 0
    rejected: list[Body] = field(default_factory=list)
    accepted: int = 0
    dropped: int = 0
    skipped: int = 0
    """Sightings without a position."""
    behind_s: float = 0.0
    """The furthest that the replay fell behind its pace."""


class _Timing(NamedTuple):
    """A moment of the recording, the service's time for it, and the scale of times around it."""

    unix_s: float = 0.0
    time_s: float = 0.0
    pace: float = 1.0


class Replay:
    """A manual clock is moved along with the recording. `speed` is infinite for no waiting."""

    def __init__(self, client: Client, speed: float) -> None:
        self.tally = Tally()
        self._client, self._speed = client, speed
        status = client.status()
        self._epoch = status["epoch"] and datetime.fromisoformat(status["epoch"])
        self._manual = status["clock"] == "manual"
        self._now_s, self._asked_s = status["now_s"], time.monotonic()
        self._start: tuple[float, float] | None = None
        self._last_timing: _Timing | None = None

    def airspace(self) -> Body:
        """The service's scenario, with the epoch that its clock counts from."""
        return dict(self._client.snapshot()["plan"]["scenario"], epoch=self._epoch, closures=[])

    def flights(self, flights: Iterable[Body], ahead_s: float, *, from_now: bool = False) -> None:
        """Files each that long before it is ready. With `from_now`, the first is due at once."""
        flights = sorted(flights, key=lambda flight: flight.get("ready_s", -math.inf))
        if from_now:
            first_s = min((flight.get("ready_s", 0.0) for flight in flights), default=0.0)
            shift_s = self._clock_s() + ahead_s - first_s
            flights = [_later(flight, shift_s) for flight in flights]
        for flight in flights:
            if "ready_s" in flight:
                self._reach(max(flight["ready_s"] - ahead_s, self._now_s))
            reply = self._client.submit(flight)
            if reply["type"] == "planned":
                self.tally.planned += 1
            else:
                self.tally.rejected.append(
                    {"id": flight["id"], "code": reply["code"], "reason": reply["reason"]}
                )

    def recording(self, sightings: list[Sighting]) -> None:
        placed = list(self._placed(sightings))
        untimed = [sighting for sighting in placed if sighting.unix_s is None]
        timed = sorted((s for s in placed if s.unix_s is not None), key=_unix_s)
        step_s = min(max(self._speed / _MESSAGES_PER_S, 1.0), 10.0)
        self._track([list(parcel) for _, parcel in groupby(timed, lambda s: _unix_s(s) // step_s)])
        self._send(untimed, _Timing())

    def feed(self, parcels: Iterable[list[Sighting]]) -> None:
        """Sends each parcel as it comes, or once it is due if it comes early."""
        self._track(filter(None, (list(self._placed(parcel)) for parcel in parcels)))

    def _track(self, parcels: Iterable[list[Sighting]]) -> None:
        zero_s: float | None = None
        for parcel in parcels:
            stamps = [sighting.unix_s for sighting in parcel if sighting.unix_s is not None]
            if not stamps:
                self._send(parcel, _Timing())
                continue
            zero_s = self._zero_s(min(stamps)) if zero_s is None else zero_s
            self._reach(max(stamps) - zero_s)
            self._send(parcel, _Timing(zero_s) if self._manual else self._as_of_now(max(stamps)))

    def _as_of_now(self, unix_s: float) -> _Timing:
        """A wall clock cannot be hurried, so a parcel is squeezed into the time since the last."""
        last, now_s = self._last_timing, self._clock_s()
        pace = 1.0
        if last is not None and unix_s > last.unix_s:
            pace = min((now_s - last.time_s) / (unix_s - last.unix_s), 1.0)
        self._last_timing = _Timing(unix_s, now_s, pace)
        return self._last_timing

    def _clock_s(self) -> float:
        return float(self._now_s + (0.0 if self._manual else time.monotonic() - self._asked_s))

    def _zero_s(self, first_unix_s: float) -> float:
        """A recording of the scenario's own day keeps its times. Any other starts now."""
        if self._epoch and 0 <= first_unix_s - self._epoch.timestamp() - self._now_s <= _SAME_DAY_S:
            return float(self._epoch.timestamp())
        return float(first_unix_s - self._now_s)

    def _placed(self, sightings: Iterable[Sighting]) -> Iterator[Sighting]:
        for sighting in sightings:
            if sighting.lat is None or sighting.lon is None:
                self.tally.skipped += 1
            else:
                yield sighting

    def _reach(self, time_s: float) -> None:
        self._start = self._start or (time.monotonic(), time_s)
        if self._speed < math.inf:
            early_s = self._start[0] + (time_s - self._start[1]) / self._speed - time.monotonic()
            self.tally.behind_s = max(self.tally.behind_s, -early_s)
            time.sleep(max(early_s, 0.0))
        if self._manual and time_s > self._now_s:
            self._now_s = self._client.advance(time_s)["now_s"]

    def _send(self, sightings: list[Sighting], timing: _Timing) -> None:
        for first in range(0, len(sightings), STATES_PER_MESSAGE):
            part = sightings[first : first + STATES_PER_MESSAGE]
            reply = self._client.track(_state(sighting, timing) for sighting in part)
            self.tally.accepted += reply["accepted"]
            self.tally.dropped += reply["dropped"]


def _later(flight: Body, by_s: float) -> Body:
    flight = {"ready_s": 0.0, **flight}
    return flight | {
        name: flight[name] + by_s for name in ("ready_s", "target_s") if name in flight
    }


def _unix_s(sighting: Sighting) -> float:
    return sighting.unix_s or 0.0


def _state(sighting: Sighting, timing: _Timing) -> Body:
    state = {name: value for name, value in sighting._asdict().items() if value is not None}
    if "unix_s" in state:
        state["time_s"] = timing.time_s + timing.pace * (state.pop("unix_s") - timing.unix_s)
    return state
