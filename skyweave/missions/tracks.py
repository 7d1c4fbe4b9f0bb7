"""Tracks from planned flights and from recorded sightings."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from airspace.geometry import unit_vectors
from protocols.conflicts.traffic import Minima
from protocols.plan import PlannedFlight
from protocols.tours.mission import Fix, Track
from skyweave.files.surveillance import Sighting
from skyweave.missions.cleaning import Reports, carried_on, flights_in
from skyweave.missions.thinning import thinned

_INSTANT_S = 1e-3


def planned_tracks(flights: Iterable[PlannedFlight], shift_s: float = 0.0) -> list[Track]:
    """Each flight from its origin to its destination. In a hold it stays at the waypoint."""
    return [
        track_through(
            flight.id,
            (
                (time_s + shift_s, stop.lat, stop.lon, stop.alt_m)
                for stop in flight.route
                for time_s in (stop.arrive_s, stop.leave_s)
            ),
        )
        for flight in flights
    ]


def track_through(name: str, fixes: Iterable[Fix]) -> Track:
    """A move that takes no time, such as a climb with no limit on its rate, takes an instant."""
    points: list[Fix] = []
    for fix in fixes:
        if not points or fix[0] > points[-1][0]:
            points.append(fix)
        elif fix[1:] != points[-1][1:]:
            points.append((points[-1][0] + _INSTANT_S, *fix[1:]))
    if len(points) == 1:
        points.append((points[0][0] + _INSTANT_S, *points[0][1:]))
    return Track(id=name, points=points)


def recorded_tracks(sightings: Iterable[Sighting], epoch_s: float, minima: Minima) -> list[Track]:
    """Cleaned and thinned, with times counted from the Unix time `epoch_s`."""
    heard: defaultdict[str, list[Sighting]] = defaultdict(list)
    for sighting in sightings:
        if sighting.unix_s is not None and sighting.lat is not None and sighting.lon is not None:
            heard[sighting.id].append(sighting)
    tracks: list[Track] = []
    moments_s = [(s.unix_s or 0.0) - epoch_s for own in heard.values() for s in own]
    recorded_s = min(moments_s, default=0.0), max(moments_s, default=0.0)
    for name, own in sorted(heard.items()):
        rows = [(s.unix_s, s.lat, s.lon, s.alt_m, s.ground_speed_mps, s.on_ground) for s in own]
        table = np.array(rows, dtype=float)
        table[:, 0] = np.round(table[:, 0] - epoch_s, 3)
        # Of two reports at one moment, the one that has a height is kept, in any order of rows.
        order = np.lexsort(table.T[[2, 1, 3, 0]])
        time_s, lat, lon, alt_m, speed_mps, on_ground = table[order].T
        point, doubt_m = unit_vectors(lat, lon), np.zeros_like(time_s)
        for flight in flights_in(Reports(time_s, point, alt_m, speed_mps, on_ground > 0, doubt_m)):
            during = order[np.searchsorted(time_s, flight.time_s)]
            callsign = next(filter(None, (own[k].callsign for k in during[::-1])), None)
            whole = carried_on(flight, time_s, recorded_s)
            tracks += thinned(whole, name[:1000], callsign and callsign[:1000], minima)
    return tracks
