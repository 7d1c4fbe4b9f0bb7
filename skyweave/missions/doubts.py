"""What is allowed in a mission or its tour, but is more likely a slip."""

from collections.abc import Iterator

from airspace.geometry import distance_m
from protocols.tours.mission import Mission, Track
from protocols.tours.result import Tour

_ONE_LOOK_S = 60.0
_OUTAGE_S = 600.0
_FAR_AHEAD_S = 3 * 3600.0


def doubts_about(mission: Mission) -> Iterator[str]:
    if mission.recorded_s is not None:
        first_s, last_s = mission.recorded_s
        if not first_s - _ONE_LOOK_S <= mission.ready_s <= last_s:
            yield (
                f"ready_s is {mission.ready_s:,.0f}, but the recording runs from {first_s:,.0f} to "
                f"{last_s:,.0f} s and no traffic is known outside it; check epoch and ready_s"
            )
    if mission.traffic:
        base = mission.base
        _, lat, lon, _ = zip(*(p for track in mission.traffic for p in track.points), strict=True)
        away_m = distance_m(base.lat, base.lon, lat, lon).min()
        ranges_m = (float(distance_m(base.lat, base.lon, t.lat, t.lon)) for t in mission.targets)
        reach_m = max(ranges_m, default=0.0)
        if away_m > reach_m + 500_000:
            yield (
                f"the traffic is {away_m / 1000:,.0f} km from the base; check the file, and that "
                "latitude and longitude are not swapped"
            )


def doubts_about_tour(tour: Tour) -> Iterator[str]:
    if tour.mission and tour.mission.recorded_s and tour.stops:
        last_s, landing_s = tour.mission.recorded_s[1], tour.stops[-1].arrive_s
        if landing_s > last_s:
            yield (
                f"the recording ends at {last_s:,.0f} s and the drone lands at {landing_s:,.0f} s, "
                "so the rest is flown as if the sky were empty; set land_by_s to forbid that"
            )
        from_s, to_s = _longest_lull_s(tour.mission, tour.stops[0].leave_s, min(landing_s, last_s))
        if to_s - from_s > _OUTAGE_S:
            yield (
                f"the recording has no aircraft in the air from {from_s:,.0f} to {to_s:,.0f} s, "
                "while the drone flies; check that the receiver was working, and the times"
            )


def _longest_lull_s(mission: Mission, from_s: float, to_s: float) -> tuple[float, float]:
    longest = from_s, from_s
    spans = sorted((track.points[0][0], track.points[-1][0]) for track in mission.traffic)
    for first_s, last_s in (*spans, (to_s, to_s)):
        if min(first_s, to_s) - from_s > longest[1] - longest[0]:
            longest = from_s, min(first_s, to_s)
        from_s = max(from_s, last_s)
    return longest


def doubts_about_plan(mission: Mission, flights: list[Track]) -> Iterator[str]:
    """`flights` are all of the plan's, on the mission's clock."""
    if flights:
        first_s = min(track.points[0][0] for track in flights)
        last_s = max(track.points[-1][0] for track in flights)
        if not first_s - _FAR_AHEAD_S <= mission.ready_s <= last_s:
            yield (
                f"ready_s is {mission.ready_s:,.0f}, but its flights are in the air from "
                f"{first_s:,.0f} to {last_s:,.0f} s; check epoch and ready_s"
            )
