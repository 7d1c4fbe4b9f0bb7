"""The latest surveillance of each aircraft, and whether one of ours has strayed from its plan."""

import math
import threading
from bisect import bisect_right
from collections.abc import Callable, Iterable
from typing import NamedTuple

from airspace.geometry import along, distance_m, lat_lon, unit_vectors
from airspace.separation import SeparationTable
from protocols.live import Body, TrackState

STALE_S = 60.0
MAX_AIRCRAFT = 100_000
_LEAST_TOLERANCE_M = 30.0
"""Less than this is the noise of satellite positioning."""
_BACK_ON_PLAN = 0.8
"""The share of the tolerance within which an alert ends, so that it does not flicker."""


class Tracks:
    """Any thread may read it. Every state that it holds has a `time_s`."""

    def __init__(self) -> None:
        self.version = 0
        """Rises whenever a state is taken."""
        self._states: dict[str, tuple[float, TrackState]] = {}
        self._swept_s = -math.inf
        self._lock = threading.Lock()

    def take(self, states: Iterable[TrackState], now_s: float, until_s: float) -> list[TrackState]:
        """Keeps and returns those that are fresh, in order, and not after `until_s`."""
        taken = []
        with self._lock:
            if now_s > self._swept_s + STALE_S / 4:
                self._swept_s = now_s
                self._states = {k: v for k, v in self._states.items() if v[0] >= now_s - STALE_S}
            for state in states:
                time_s = now_s if state.time_s is None else state.time_s
                known = self._states.get(state.id)
                if known is None:
                    wanted = len(self._states) < MAX_AIRCRAFT
                else:
                    wanted = time_s > known[0] or (time_s == known[0] and state.time_s is None)
                if wanted and now_s - STALE_S <= time_s <= until_s:
                    if state.time_s is None:
                        state = state.model_copy(update={"time_s": time_s})
                    self._states[state.id] = time_s, state
                    taken.append(state)
            self.version += bool(taken)
        return taken

    def latest(self, now_s: float) -> list[TrackState]:
        with self._lock:
            return [state for time_s, state in self._states.values() if time_s >= now_s - STALE_S]


class _Offset(NamedTuple):
    across_m: float
    height_m: float
    allowed_m: float


class StrayWatch:
    def __init__(
        self,
        separation: SeparationTable,
        vertical_m: float,
        tolerance_m: float | None,
        record_of: Callable[[str], Body | None],
    ) -> None:
        self.alerts: dict[str, Body] = {}
        self._separation, self._tolerance_m, self._record_of = separation, tolerance_m, record_of
        self._vertical_m = max(vertical_m, _LEAST_TOLERANCE_M)

    def events(self, states: Iterable[TrackState]) -> list[Body]:
        """An alert as a flight strays, and its end as it returns. They take effect by `note`."""
        events = {}
        for state in {state.id: state for state in states}.values():
            for name in filter(None, (state.id, state.callsign)):
                if (record := self._record_of(name)) is not None:
                    events[name] = self._event(name, state, record)
                    break
        return [event for event in events.values() if event is not None]

    def note(self, event: Body) -> None:
        if event.get("code") == "off_plan" and event["type"] == "alert":
            self.alerts[event["flight_id"]] = {k: event[k] for k in ("flight_id", "code", "reason")}
        elif event.get("code") == "off_plan" or event["type"] in ("landed", "cancelled", "expired"):
            self.alerts.pop(event["flight_id"], None)

    def _event(self, name: str, state: TrackState, record: Body) -> Body | None:
        offset = self._offset(state, record)
        share = max(offset.across_m / offset.allowed_m, offset.height_m / self._vertical_m)
        about = {"flight_id": name, "code": "off_plan"}
        if name in self.alerts:
            return {"type": "cleared", **about} if share < _BACK_ON_PLAN else None
        if share <= 1:
            return None
        reason = (
            f"was {offset.across_m:,.0f} m across and {offset.height_m:,.0f} m in height "
            f"from its planned place at {state.time_s:,.1f} s"
        )
        return {"type": "alert", **about, "reason": reason, "distance_m": offset.across_m}

    def _offset(self, state: TrackState, record: Body) -> _Offset:
        route, flight, time_s = record["route"], record["flight"], state.time_s or 0.0
        kind = self._separation.index(flight["category"])
        # Two flights that each stay within half their separation cannot meet.
        half_m = flight["max_speed_mps"] * self._separation.seconds[kind][kind] / 2
        allowed_m = self._tolerance_m or max(half_m, _LEAST_TOLERANCE_M)
        k = bisect_right(route, time_s, key=lambda stop: stop["arrive_s"]) - 1
        if k < 0:  # It may be anywhere on its way to its origin, but not beyond.
            start, end = route[0], route[-1]
            whole_m = distance_m(start["lat"], start["lon"], end["lat"], end["lon"])
            ahead_m = whole_m - distance_m(state.lat, state.lon, end["lat"], end["lon"])
            return _Offset(max(float(ahead_m), 0.0), 0.0, allowed_m)
        here, there = route[k], route[min(k + 1, len(route) - 1)]
        if time_s < here["leave_s"] and flight["min_speed_mps"] > 0:
            allowed_m += flight["max_speed_mps"] * min(here["leave_s"] - here["arrive_s"], 240) / 2
        taken_s = there["arrive_s"] - here["leave_s"]
        share = max(time_s - here["leave_s"], 0) / taken_s if taken_s > 0 else 0.0
        ends = (unit_vectors(stop["lat"], stop["lon"]) for stop in (here, there))
        lat, lon = lat_lon(along(next(ends), next(ends), share))
        alt_m = here["alt_m"] + share * (there["alt_m"] - here["alt_m"])
        height_m = 0.0 if state.alt_m is None else abs(state.alt_m - alt_m)
        return _Offset(float(distance_m(lat, lon, state.lat, state.lon)), height_m, allowed_m)
