"""A live service's traffic as tracks: its plans, what surveillance sees, and other drones."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from airspace.geometry import EARTH_RADIUS_M, distance_m, lat_lon, unit_vectors
from protocols.live import Body, TrackState
from protocols.plan import PlannedFlight
from protocols.tours.mission import Mission, Track
from protocols.tours.sortie import Sortie
from skyweave.missions.cleaning import ANY_HEIGHT_M
from skyweave.missions.tracks import planned_tracks, track_through

LOOK_AHEAD_S = 300.0
"""A tracked aircraft is taken to keep its speed, track and rate of climb for this long."""
CAUTION = 0.1
"""The share of the separation that a new tour leaves spare around such a guess, if it can."""


@dataclass(frozen=True)
class Plans:
    tracks: list[Track]
    followed: frozenset[str]
    """The flights that are keeping to those tracks, as far as is known."""

    @classmethod
    def of(cls, snapshot: Body) -> "Plans":
        alerts = snapshot["alerts"]
        flights = [
            *snapshot["plan"]["flights"],
            *(a["expected"] for a in alerts if "expected" in a),
        ]
        astray = {alert["flight_id"] for alert in alerts if alert["code"] == "off_plan"}
        tracks = planned_tracks(map(PlannedFlight.model_validate, flights))
        return cls(tracks, frozenset(track.id for track in tracks) - astray)


class Sky:
    def __init__(self, plans: Plans, states: Iterable[TrackState], drones: Iterable[str]) -> None:
        self._planned = plans.tracks
        flying = {t.id: t.points[0][0] for t in plans.tracks if t.id in plans.followed}
        # Where a flight and a mission share an id, the track may well be the flight's.
        flying |= dict.fromkeys(set(drones) - {t.id for t in plans.tracks}, -math.inf)
        self._guessed = [
            _carried_on(state)
            for state in states
            if not state.on_ground
            and all(
                flying.get(name or "", math.inf) > (state.time_s or 0.0)
                for name in (state.id, state.callsign)
            )
        ]

    def around(self, mission: Mission, others: Iterable[Sortie], *, cautious: bool) -> Mission:
        """The mission with all the traffic that can come near it."""
        minima, spare = mission.separation, CAUTION if cautious else 0.0
        guessed = [
            _widened(track, spare * minima.horizontal_m, spare * minima.vertical_m)
            for track in self._guessed
        ]
        # Of two drones' separations, both keep the greater.
        drones = [
            _widened(
                track_through(
                    other.mission_id,
                    [
                        (time_s, call.lat, call.lon, call.alt_m)
                        for call in other.stops
                        for time_s in (call.arrive_s, call.leave_s)
                    ][1:],
                ),
                max(other.filed.separation.horizontal_m - minima.horizontal_m, 0.0),
                max(other.filed.separation.vertical_m - minima.vertical_m, 0.0),
            )
            for other in others
            if other.stops
        ]
        traffic = _near(mission, [*mission.traffic, *self._planned, *guessed, *drones])
        return mission.model_copy(update={"traffic": traffic})


def _widened(track: Track, horizontal_m: float, vertical_m: float) -> Track:
    margins = {
        "horizontal_margin_m": track.horizontal_margin_m + horizontal_m,
        "vertical_margin_m": track.vertical_margin_m + vertical_m,
    }
    return track.model_copy(update=margins)


def _carried_on(state: TrackState) -> Track:
    """With no height it may be at any. With no track it stays put, with room to stray."""
    time_s, alt_m = state.time_s or 0.0, state.alt_m or 0.0
    way_m = min(state.ground_speed_mps or 0.0, 1000.0) * LOOK_AHEAD_S
    lat, lon = state.lat, state.lon
    if state.track_deg is not None:
        up, north = unit_vectors(lat, lon), unit_vectors(lat + 90, lon)
        track, angle = math.radians(state.track_deg), way_m / EARTH_RADIUS_M
        ahead = math.cos(track) * north + math.sin(track) * unit_vectors(0, lon + 90)
        lat, lon = map(float, lat_lon(math.cos(angle) * up + math.sin(angle) * ahead))
    end_m = min(max(alt_m + (state.vertical_rate_mps or 0.0) * LOOK_AHEAD_S, -1e4), 1e6)
    return Track(
        id=state.id,
        callsign=state.callsign,
        horizontal_margin_m=way_m / 10 if state.track_deg is None else 0.0,
        vertical_margin_m=ANY_HEIGHT_M if state.alt_m is None else 0.0,
        points=[(time_s, state.lat, state.lon, alt_m), (time_s + LOOK_AHEAD_S, lat, lon, end_m)],
    )


def _near(mission: Mission, tracks: Sequence[Track]) -> list[Track]:
    tracks = [track for track in tracks if track.points[-1][0] >= mission.ready_s]
    if not tracks:
        return []
    base, places = mission.base, mission.sites
    range_m = max(float(distance_m(base.lat, base.lon, p.lat, p.lon)) for p in places)
    _, lat, lon, _ = np.array([point for track in tracks for point in track.points]).T
    firsts = np.cumsum([0, *(len(track.points) for track in tracks[:-1])])
    hop_m = np.append(distance_m(lat[:-1], lon[:-1], lat[1:], lon[1:]), 0.0)
    hop_m[firsts - 1] = 0.0
    least_m = np.minimum.reduceat(distance_m(base.lat, base.lon, lat, lon) - hop_m, firsts)
    reach_m = range_m + mission.separation.horizontal_m
    return [t for t, m in zip(tracks, least_m, strict=True) if m <= reach_m + t.horizontal_margin_m]
