"""Turns a live service's snapshot and changes into messages for the page."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from protocols.live import Body, TrackState
from protocols.plan import Plan, PlannedFlight, Unplanned
from protocols.scenario import Closure, Flight
from skyweave.viewer.plans import (
    Places,
    closure_data,
    epoch_data,
    flight_data,
    plan_data,
    unplanned_data,
)

_STRANDED = ""
"""The key of the one alert that says a flight has no safe plan, whatever its code."""


class Feed:
    """Mirrors what one page knows, from a snapshot on, so that it is sent only what changes."""

    def __init__(self, snapshot: Body, epoch: datetime | None) -> None:
        plan = Plan.model_validate(snapshot["plan"])
        scenario = plan.scenario
        self.seq: int = snapshot["seq"]
        self._places = Places(scenario.waypoints)
        # Metrics would go stale, so the page adds up its own.
        own: Body = {"epoch_s": epoch_data(epoch), "metrics": {}}
        self.opening = plan_data(plan, self._places) | own
        self._places_sent = len(self._places.rows)
        self._filed = {flight.id: flight for flight in scenario.flights}
        self._unplanned = {flight.id: flight for flight in plan.unplanned}
        self._closures = {c.id or k: c for k, c in enumerate(scenario.closures)}
        self._alerts: dict[str, dict[str, Body]] = {}
        self._flights: dict[str, Body | None] = {}
        self._news: Body = {}
        self._stale: set[str] = set()
        """The lists that must be sent again, whole."""
        self._missions = {m["mission_id"]: _mission_data(m) for m in snapshot.get("missions", ())}
        if self._missions:
            self._stale.add("missions")
        for alert in snapshot["alerts"]:
            self._alert(alert)
        if advisory := snapshot.get("advisory"):
            self._advise(advisory)

    def take(self, event: Body) -> None:
        if event["seq"] <= self.seq:
            return
        self.seq = event["seq"]
        name = event.get("flight_id", "")
        match event["type"]:
            case "planned":
                if "filed" in event:
                    self._file(Flight.model_validate(event["filed"]))
                self._place(event["flight"])
                self._set_unplanned(name, None)
            case "unplanned":
                self._flights[name] = None
                self._set_unplanned(
                    name, Unplanned(id=name, code=event["code"], reason=event["reason"])
                )
            case "alert":
                self._alert(event)
            case "cleared":
                self._alerts.get(name, {}).pop(event.get("code", _STRANDED), None)
                if not self._alerts.get(name):
                    self._alerts.pop(name, None)
                self._stale.add("alerts")
            case "landed" | "cancelled" | "expired":
                self._flights[name] = None
                self._filed.pop(name, None)
                self._set_unplanned(name, None)
                if self._alerts.pop(name, None):
                    self._stale.add("alerts")
            case "closed":
                closure = Closure.model_validate(event["closure"])
                self._closures[closure.id or ""] = closure
                self._stale.add("closures")
            case "reopened":
                self._closures.pop(event["closure_id"], None)
                self._stale.add("closures")
            case "tour":
                self._missions[event["mission_id"]] = _mission_data(event)
                self._stale.add("missions")
            case "tour_ended":
                self._missions.pop(event["mission_id"], None)
                self._stale.add("missions")
            case "advisory":
                self._advise(event)
            case "wind":
                self._news["wind"] = event["wind"]

    def changes(self) -> Body:
        """All that has changed since the last call, or nothing."""
        news, stale = self._news, self._stale
        self._news, self._stale = {}, set()
        if "closures" in stale:
            news["closures"] = [closure_data(c, self._places) for c in self._closures.values()]
        if "unplanned" in stale:
            news["unplanned"] = [unplanned_data(f, self._filed) for f in self._unplanned.values()]
        if "alerts" in stale:
            news["alerts"] = [alert for some in self._alerts.values() for alert in some.values()]
        if "missions" in stale:
            news["missions"] = list(self._missions.values())
        if self._flights:
            news["places"] = self._places.rows[self._places_sent :]
            news["flights"] = [data for data in self._flights.values() if data is not None]
            news["gone"] = [name for name, data in self._flights.items() if data is None]
            self._places_sent, self._flights = len(self._places.rows), {}
        return news

    def _advise(self, advisory: Body) -> None:
        self._news["advisories"] = [
            {"id": move["id"], "code": "advisory", "reason": move["advisory"]}
            for move in advisory["aircraft"]
        ]

    def _file(self, flight: Flight) -> None:
        self._filed[flight.id] = flight
        self._news["fastest_mps"] = max(self._news.get("fastest_mps", 0), flight.max_speed_mps)

    def _place(self, given: Body) -> None:
        flight = PlannedFlight.model_validate(given)
        self._flights[flight.id] = flight_data(flight, self._filed.get(flight.id), self._places)

    def _set_unplanned(self, name: str, reason: Unplanned | None) -> None:
        if self._unplanned.pop(name, None) is not reason:
            self._stale.add("unplanned")
        if reason is not None:
            self._unplanned[name] = reason

    def _alert(self, alert: Body) -> None:
        """A flight with no safe plan is still in the air, and is drawn where it is expected."""
        name, stranded = alert.get("flight_id", ""), "expected" in alert
        if stranded:
            self._place(alert["expected"])
            self._set_unplanned(name, None)
        shown = {"id": name, "code": alert["code"], "reason": alert["reason"], "stranded": stranded}
        self._alerts.setdefault(name, {})[_STRANDED if stranded else alert["code"]] = shown
        self._stale.add("alerts")


def _mission_data(sortie: Body) -> Body:
    rows = [
        [stop[moment], stop["lat"], stop["lon"], stop["alt_m"]]
        for stop in sortie["stops"]
        for moment in ("arrive_s", "leave_s")
    ]
    told = {"code": sortie["code"], "reason": sortie["reason"], "rows": rows[1:-1]}
    return {"id": sortie["mission_id"], "safe": sortie["state"] != "alert", **told}


def track_data(states: Iterable[TrackState]) -> list[list[Any]]:
    return [[s.id, s.callsign, s.lat, s.lon, s.track_deg] for s in states]
