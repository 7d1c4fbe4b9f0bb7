"""What is left of a sortie at some moment, as a mission of its own, and how to join it back on."""

from dataclasses import dataclass
from math import inf

from airspace.geometry import along, lat_lon, unit_vectors
from protocols.tours.mission import Base, Mission, Target, Underway
from protocols.tours.result import Visit
from protocols.tours.sortie import Call, Sortie

_NO_TIME_S = 1e-6


@dataclass(frozen=True)
class Remainder:
    mission: Mission
    """It starts at that moment, and has every target that has not been reached."""
    past: list[Call]
    """The last is where the drone is at that moment."""
    ahead: list[Call]
    """The present tour from that moment on. Empty if there is none."""

    def visits(self) -> list[tuple[Visit, Base | Target]]:
        """The present tour, as the verifier and `cost` take it."""
        mission = self.mission
        known = {site.id: site for site in mission.sites}
        sites: list[Base | Target] = [mission.underway or mission.base]
        sites += [known[c.target] if c.target else _spot(c, "-") for c in self.ahead[1:]]
        return [
            (Visit(target=site.id, arrive_s=call.arrive_s, leave_s=call.leave_s), site)
            for call, site in zip(self.ahead, sites, strict=True)
        ]

    def cost(self) -> float:
        mission = self.mission
        whole_s = self.ahead[-1].arrive_s - mission.ready_s
        if mission.objective == "duration":
            return whole_s
        cost = mission.flight_cost * whole_s
        for visit, site in self.visits():
            rate = mission.hold_cost if site.hold_cost is None else site.hold_cost
            dwell_s = site.dwell_s if isinstance(site, Target) else 0.0
            cost += (rate - mission.flight_cost) * (visit.leave_s - visit.arrive_s - dwell_s)
        return cost

    def broken_off(self, filed: Mission) -> "Remainder | None":
        """The same, but free to leave at once. A target that it is over counts as not visited."""
        here, underway = self.past[-1], self.mission.underway
        if underway is None or (underway.dwell_s == 0 and underway.earliest_s is None):
            return None
        spot = dict(_spot(here, _unused_id(filed)))
        changes = {
            "underway": Underway(**spot, airborne_s=underway.airborne_s),
            "targets": [*self.mission.targets, *(t for t in filed.targets if t.id == here.target)],
        }
        past = [*self.past[:-1], here.model_copy(update={"target": None})]
        return Remainder(self.mission.model_copy(update=changes), past, self.ahead)

    def joined(self, visits: list[Visit]) -> list[Call]:
        """The past, and then a new tour of `mission`."""
        sites = {site.id: site for site in self.mission.sites}
        leave_s = max(visits[0].leave_s, self.mission.ready_s)  # The solver rounds its times.
        here = self.past[-1].model_copy(update={"leave_s": leave_s})
        calls = [_call(sites[v.target], v.arrive_s, v.leave_s) for v in visits[1:]]
        flies_on = here.target is None and here.leave_s - here.arrive_s < _NO_TIME_S
        if flies_on and calls[0].target == self.ahead[1].target:
            return [*self.past[:-1], *calls]
        return [*self.past[:-1], here, *calls]


def last_take_off_s(mission: Mission) -> float:
    wait_s = inf if mission.max_wait_s is None else mission.max_wait_s
    return min(mission.ready_s + wait_s, inf if mission.land_by_s is None else mission.land_by_s)


def remainder(sortie: Sortie, time_s: float) -> Remainder:
    """`time_s` is before its landing."""
    filed, stops = sortie.filed, sortie.stops
    if not stops or time_s <= stops[0].leave_s:
        return _on_ground(sortie, max(time_s, filed.ready_s))
    past = [call for call in stops if call.arrive_s <= time_s]
    ahead = stops[len(past) :]
    if time_s > past[-1].leave_s:
        past.append(_between(past[-1], ahead[0], time_s))
    here, reached = past[-1], {call.target for call in past}
    targets = {target.id: target for target in filed.targets}
    site = targets[here.target] if here.target else _spot(here, _unused_id(filed))
    stay = _stay_left(filed, site, here.arrive_s, time_s)
    underway = Underway(**dict(site), airborne_s=time_s - stops[0].leave_s).model_copy(update=stay)
    changes = {
        "ready_s": time_s,
        "underway": underway,
        "targets": [target for target in filed.targets if target.id not in reached],
    }
    now = here.model_copy(update={"arrive_s": time_s})
    return Remainder(filed.model_copy(update=changes), past, [now, *ahead])


def _on_ground(sortie: Sortie, time_s: float) -> Remainder:
    filed = sortie.filed
    changes = {"ready_s": time_s}
    if filed.max_wait_s is not None:
        changes["max_wait_s"] = max(filed.ready_s + filed.max_wait_s - time_s, 0.0)
    ahead = [first.model_copy(update={"arrive_s": time_s}) for first in sortie.stops[:1]]
    past = [_call(filed.base, filed.ready_s, time_s)]
    return Remainder(filed.model_copy(update=changes), past, ahead + sortie.stops[1:])


def _stay_left(
    mission: Mission, site: Target, arrive_s: float, time_s: float
) -> dict[str, float | None]:
    """The limits on the rest of a stay, such that the whole of it keeps the target's own."""
    begins_s = arrive_s if site.earliest_s is None else max(arrive_s, site.earliest_s)
    dwelt_s = min(max(time_s - begins_s, 0.0), site.dwell_s)
    held_s = time_s - arrive_s - dwelt_s
    left: dict[str, float | None] = {"dwell_s": site.dwell_s - dwelt_s, "latest_s": None}
    if held_s < _NO_TIME_S:
        return left
    least_s, greatest_s = mission.hold_limits_s(site)
    # A hold that has begun must reach its least length, so that much more is no longer a choice.
    owed_s = max(least_s - held_s - max(begins_s - time_s, 0.0), 0.0)
    return left | {
        "dwell_s": site.dwell_s - dwelt_s + owed_s,
        "min_hold_s": 0.0,
        "max_hold_s": None if greatest_s == inf else max(greatest_s - held_s - owed_s, 0.0),
    }


def _between(left: Call, reached: Call, time_s: float) -> Call:
    share = (time_s - left.leave_s) / (reached.arrive_s - left.leave_s)
    start, end = (unit_vectors(call.lat, call.lon) for call in (left, reached))
    lat, lon = lat_lon(along(start, end, share))
    alt_m = left.alt_m + share * (reached.alt_m - left.alt_m)
    return Call(
        target=None, lat=float(lat), lon=float(lon), alt_m=alt_m, arrive_s=time_s, leave_s=time_s
    )


def _call(site: Base | Target, arrive_s: float, leave_s: float) -> Call:
    place = site.model_dump(include={"lat", "lon", "alt_m"})
    return Call(target=site.id, **place, arrive_s=arrive_s, leave_s=leave_s)


def _spot(call: Call, name: str) -> Target:
    return Target(id=name, lat=call.lat, lon=call.lon, alt_m=call.alt_m)


def _unused_id(mission: Mission) -> str:
    name, used = "its present position", {site.id for site in mission.sites}
    while name in used:
        name += "'"
    return name
