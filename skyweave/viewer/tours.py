"""A mission's tour as the page reads it."""

from typing import Any

from protocols.tours.mission import Mission
from protocols.tours.result import Tour
from skyweave.viewer.plans import epoch_data

_UNFLOWN_S = 3 * 3600.0
"""How much traffic is shown with a mission that has no tour."""


def is_drawable(tour: Tour, mission: Mission) -> bool:
    names = {site.id for site in mission.sites}
    moments_s = [time_s for stop in tour.stops for time_s in (stop.arrive_s, stop.leave_s)]
    in_order = all(abs(a - b) < 1e-3 for a, b in zip(moments_s, sorted(moments_s), strict=True))
    return in_order and len(tour.stops) != 1 and names.issuperset(s.target for s in tour.stops)


def tour_data(tour: Tour, mission: Mission) -> dict[str, Any]:
    from_s = mission.ready_s
    last_s = max((track.points[-1][0] for track in mission.traffic), default=from_s)
    to_s = tour.stops[-1].arrive_s if tour.stops else min(max(last_s, from_s), from_s + _UNFLOWN_S)
    return {
        **tour.model_dump(
            include={"method", "status", "cost", "bound", "stops", "traffic_free", "unflyable"}
        ),
        **mission.model_dump(include={"credit", "objective", "speed_mps", "endurance_s"}),
        **mission.separation.model_dump(),
        "epoch_s": epoch_data(mission.epoch),
        "from_s": from_s,
        "to_s": to_s,
        "airborne_s": mission.underway.airborne_s if mission.underway else None,
        "recorded_until_s": mission.recorded_s[1] if mission.recorded_s else None,
        "places": [
            {"dwell_s": 0, **site.model_dump(exclude={"hold_cost"}, exclude_none=True)}
            for site in mission.sites
        ],
        "traffic": _aircraft(mission, from_s, to_s),
    }


def _aircraft(mission: Mission, from_s: float, to_s: float) -> list[dict[str, Any]]:
    """Tracks that were cut only for their margins are one aircraft again."""
    aircraft: list[dict[str, Any]] = []
    before = None
    for track in mission.traffic:
        rows = [[t, round(lat, 7), round(lon, 7), round(z, 2)] for t, lat, lon, z in track.points]
        if before and (before.id, before.points[-1]) == (track.id, track.points[0]):
            aircraft[-1]["rows"] += rows[1:]
        else:
            aircraft.append({"name": track.callsign or track.id, "rows": rows})
        before = track
    return [one for one in aircraft if one["rows"][0][0] <= to_s and one["rows"][-1][0] >= from_s]
