"""Numbers the changes, tells them to listeners, and knows the alerts that tracks have raised."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from protocols.live import VERSION, Body
from protocols.packing import unpacked
from skyweave.live.logs import log
from skyweave.live.meters import Meters
from skyweave.live.notices import Notices
from skyweave.live.tracks import StrayWatch

Listener = Callable[[Body], None]


class Bulletin:
    def __init__(self, seq: int, strays: StrayWatch, meters: Meters) -> None:
        self.seq = seq
        self._strays, self._notices, self._meters = strays, Notices(), meters
        self._listeners: dict[Listener, bool] = {}
        self._lock = threading.Lock()

    @contextmanager
    def listening(self, listener: Listener, *, packed: bool) -> Iterator[None]:
        with self._lock:
            self._listeners = self._listeners | {listener: packed}
        try:
            yield
        finally:
            with self._lock:
                self._listeners = {k: v for k, v in self._listeners.items() if k is not listener}

    def numbered(self, events: list[Body]) -> list[Body]:
        """The numbers are used up only when the events are published."""
        return [{"v": VERSION, "seq": self.seq + k, **event} for k, event in enumerate(events, 1)]

    def publish(self, events: list[Body]) -> None:
        for event in events:
            self._strays.note(event)
            self._notices.note(event)
            self._meters.note_event(event["type"])
            if event["type"] in ("alert", "unplanned", "expired"):
                told = {k: event[k] for k in ("seq", "flight_id", "code", "reason") if k in event}
                log(event["type"], logging.WARNING, **told)
            listeners = self._listeners
            whole = event if all(listeners.values()) else unpacked(event)
            for listener, packed in listeners.items():
                listener(event if packed else whole)
        self.seq += len(events)

    def counts(self) -> dict[str, int]:
        return {"off_plan": len(self._strays.alerts), "in_conflict": len(self._notices.alerts)}

    def complete(self, snapshot: Body) -> None:
        """Adds what the coordinator does not know, before its batch's events are published."""
        listed = {flight["id"] for flight in snapshot["plan"]["scenario"]["flights"]}
        snapshot["seq"] += self.seq
        snapshot["alerts"] += [a for name, a in self._strays.alerts.items() if name in listed]
        snapshot["alerts"] += self._notices.alerts.values()
        snapshot["advisory"] = self._notices.advisory
