"""Probes live surveillance for conflicts, and says what has changed as alerts and advisories."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from protocols.conflicts.resolution import Conflict, Resolution
from protocols.conflicts.traffic import Minima, Traffic
from protocols.live import Body, TrackState
from skyweave.conflicts.advisories import Phrases, clock
from skyweave.conflicts.detecting import detect
from skyweave.conflicts.resolving import resolve
from skyweave.conflicts.snapshot import CEILING_M, aircraft_at, is_usable
from skyweave.files.surveillance import Sighting

_CLEAR_AT = 1.1
"""An alert ends only when the pair would keep this much more than the minimum, so as not to
flicker."""
_FRESH_SHARE = 0.1
"""Advice is worked out again after this share of the look-ahead, even if no alert has changed."""


class ConflictProbe:
    def __init__(self, rules: Traffic) -> None:
        """`rules` is a traffic without aircraft, which gives the minima and the look-ahead."""
        self._rules, self._phrases = rules, Phrases(rules)
        self._traffic, self._now_s = rules, 0.0
        self._pairs: set[frozenset[str]] = set()
        self._advised_pairs: set[frozenset[str]] = set()
        self._advised_s = -math.inf
        self._partners: dict[str, list[str]] = {}

    def alerts(self, states: Iterable[TrackState], now_s: float) -> list[Body]:
        """An alert for each aircraft whose conflicts have changed, or the end of its alert."""
        sightings = [_sighting(state) for state in states]
        self._now_s = max([now_s, *(sighting.unix_s or now_s for sighting in sightings)])
        usable, minima = filter(is_usable, sightings), self._rules.separation
        fleet = aircraft_at(usable, self._now_s, minima.vertical_m)
        self._traffic = Traffic.model_validate({**dict(self._rules), "aircraft": fleet})
        conflicts = detect(self._traffic)
        if ended := self._pairs - {frozenset(conflict.aircraft) for conflict in conflicts}:
            conflicts += [one for one in detect(self._wider()) if frozenset(one.aircraft) in ended]
        self._pairs = {frozenset(conflict.aircraft) for conflict in conflicts}

        own: dict[str, dict[str, Conflict]] = defaultdict(dict)
        for conflict in conflicts:
            one, other = conflict.aircraft
            own[one][other] = own[other][one] = conflict
        events = [
            {"type": "cleared", "flight_id": name, "code": "conflict"}
            for name in self._partners
            if name not in own
        ]
        names = {one.id: one.callsign or one.id for one in self._traffic.aircraft}
        events += [
            self._alert(name, met, names)
            for name, met in own.items()
            if sorted(met) != self._partners.get(name)
        ]
        self._partners = {name: sorted(met) for name, met in own.items()}
        return events

    def advice(self, time_limit_s: float | None = None) -> list[Body]:
        """For the states last given. Manoeuvres are safe only together, so one event holds all."""
        stale = self._now_s >= self._advised_s + _FRESH_SHARE * self._traffic.horizon_s
        if self._pairs == self._advised_pairs and not (stale and self._pairs):
            return []
        self._advised_pairs, self._advised_s = self._pairs, self._now_s
        return [self._advisory(resolve(self._traffic, time_limit_s=time_limit_s))]

    def _wider(self) -> Traffic:
        minima = self._rules.separation
        wider = minima.model_copy(update={"horizontal_m": _CLEAR_AT * minima.horizontal_m})
        update = {"separation": wider, "look_ahead_s": _CLEAR_AT * self._traffic.horizon_s}
        return self._traffic.model_copy(update=update)

    def _alert(self, name: str, met: dict[str, Conflict], names: dict[str, str]) -> Body:
        reasons = (
            f"comes within {self._phrases.distance(one.distance_m)} of {names[other]} "
            f"in {clock(one.closest_s)}"
            for other, one in met.items()
        )
        conflicts = [
            {
                "with": other,
                "start_s": self._now_s + one.start_s,
                "closest_s": self._now_s + one.closest_s,
                "distance_m": one.distance_m,
            }
            for other, one in met.items()
        ]
        about = {"flight_id": name, "code": "conflict", "reason": "; ".join(reasons)}
        return {"type": "alert", **about, "conflicts": conflicts}

    def _advisory(self, result: Resolution) -> Body:
        moves = [move.model_dump(exclude={"profile"}) for move in result.aircraft if move.advisory]
        for move in moves:
            move["resume_s"] = move["resume_s"] and self._now_s + move["resume_s"]
        unresolved = [left.model_dump(mode="json") for left in result.unresolved]
        return {
            "type": "advisory",
            "at_s": self._now_s,
            "aircraft": moves,
            "unresolved": unresolved,
        }


def probe_rules(
    vertical_m: float, horizontal_m: float | None, look_ahead_s: float | None
) -> dict[str, Any]:
    """A traffic document for a scenario's vertical minimum: for airliners, or else for drones."""
    standard = Minima()
    if vertical_m >= standard.vertical_m / 2:
        usual_m, usual_s = standard.horizontal_m, 300.0
        # A scenario's round 300 m stands for 1,000 ft, which is how far apart flight levels are.
        vertical_m = standard.vertical_m if vertical_m == 300 else vertical_m
    else:
        usual_m, usual_s = 2 * vertical_m, 30.0
    return {
        "separation": {
            "horizontal_m": usual_m if horizontal_m is None else horizontal_m,
            "vertical_m": vertical_m,
        },
        "look_ahead_s": usual_s if look_ahead_s is None else look_ahead_s,
        "defaults": {"max_alt_m": CEILING_M},
        "aircraft": [],
    }


def _sighting(state: TrackState) -> Sighting:
    figures = state.alt_m, state.ground_speed_mps, state.track_deg, state.vertical_rate_mps
    return Sighting(
        state.id, state.callsign, state.time_s, state.lat, state.lon, *figures, state.on_ground
    )
