"""Checks a tour against its mission and the traffic, from the stops alone."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from protocols.tours.mission import Base, Mission, Target
from protocols.tours.result import Tour, TrafficFree, Visit
from skyweave.verifiers import sphere
from skyweave.verifiers.mission.separation import check_separation
from skyweave.verifiers.report import Report, Violation, gather

_SLACK_S = 1e-4

Site = Base | Target


def verify_mission(tour: Tour, mission: Mission) -> Report:
    if not tour.stops:
        return Report(violations=gather(_without_stops(tour)), unplanned=1)
    sites = {site.id: site for site in mission.sites}
    if broken := gather(_order([stop.target for stop in tour.stops], mission, "the tour")):
        return Report(violations=broken, planned=1)
    visits = [(stop, sites[stop.target]) for stop in tour.stops]
    timing = gather(_legs(visits, mission), _stays(visits, mission), _ends(tour.stops, mission))
    moments_s = [time_s for stop in tour.stops for time_s in (stop.arrive_s, stop.leave_s)]
    if any(later < sooner - _SLACK_S for sooner, later in pairwise(moments_s)):
        return Report(violations=timing, planned=1)
    losses, nearest = check_separation(visits, mission)
    violations = gather(losses, timing, _figures(tour, mission, _cost(visits, mission)))
    return Report(violations=violations, planned=1, closest_approach=nearest)


def _fault(rule: str, message: str) -> Violation:
    return Violation(rule=rule, flights=[], message=message)


def _without_stops(tour: Tour) -> Iterator[Violation]:
    if tour.unflyable is None:
        yield _fault("status", "it has no stops, and gives no reason")
    if tour.status in ("optimal", "feasible") or tour.cost is not None:
        yield _fault("status", "it has no stops, yet its status or its cost claims a tour")


def _order(names: list[str], mission: Mission, what: str) -> Iterator[Violation]:
    start, home = (mission.underway or mission.base).id, mission.base.id
    if len(names) < 2 or (names[0], names[-1]) != (start, home):
        yield _fault("route", f"{what} does not run from {start!r} to {home!r}")
    visited, wanted = Counter(names[1:-1]), Counter(target.id for target in mission.targets)
    for name in wanted - visited:
        yield _fault("route", f"{what} leaves out {name!r}")
    for name in visited - wanted:
        fault = "more than once" if name in wanted else "on the way, which is not a target"
        yield _fault("route", f"{what} visits {name!r} {fault}")


def _leg_s(a: Site, b: Site, mission: Mission) -> float:
    ends = sphere.vectors(np.array([a.lat, b.lat]), np.array([a.lon, b.lon]))
    needed_s = float(sphere.arc_m(ends[:1], ends[1:])[0]) / mission.speed_mps
    rate_mps = mission.climb_rate_mps
    if b.alt_m < a.alt_m and mission.descent_rate_mps:
        rate_mps = mission.descent_rate_mps
    return max(needed_s, abs(b.alt_m - a.alt_m) / rate_mps) if rate_mps else needed_s


def _legs(visits: list[tuple[Visit, Site]], mission: Mission) -> Iterator[Violation]:
    for (left, a), (reached, b) in pairwise(visits):
        took_s, needs_s = reached.arrive_s - left.leave_s, _leg_s(a, b, mission)
        if abs(took_s - needs_s) > _SLACK_S:
            yield _fault(
                "speed", f"from {a.id!r} to {b.id!r} takes {needs_s:,.4f} s, not {took_s:,.4f} s"
            )


def _stays(visits: list[tuple[Visit, Site]], mission: Mission) -> Iterator[Violation]:
    for stop, site in visits:
        stay_s = stop.leave_s - stop.arrive_s
        if isinstance(site, Base):
            if stay_s < -_SLACK_S:
                yield _fault("hold", f"it leaves {site.id!r} before it is there")
            continue
        begins_s = stop.arrive_s if site.earliest_s is None else max(stop.arrive_s, site.earliest_s)
        if site.latest_s is not None and begins_s > site.latest_s + _SLACK_S:
            late_s = begins_s - site.latest_s
            yield _fault("window", f"it reaches {site.id!r} {late_s:,.4f} s after latest_s")
        if (short_s := begins_s + site.dwell_s - stop.leave_s) > _SLACK_S:
            rule = "dwell" if stay_s < site.dwell_s - _SLACK_S else "window"
            yield _fault(rule, f"it leaves {site.id!r} {short_s:,.4f} s too soon")
        hold_s, (least_s, greatest_s) = stay_s - site.dwell_s, mission.hold_limits_s(site)
        if hold_s > _SLACK_S and not least_s - _SLACK_S <= hold_s <= greatest_s + _SLACK_S:
            limit = f"least is {least_s:g}" if hold_s < least_s else f"greatest is {greatest_s:g}"
            yield _fault("hold", f"it holds {hold_s:,.4f} s at {site.id!r}; the {limit} s")


def _ends(stops: list[Visit], mission: Mission) -> Iterator[Violation]:
    first, landing_s = stops[0], stops[-1].arrive_s
    if abs(first.arrive_s - mission.ready_s) > _SLACK_S:
        yield _fault("departure", f"it starts at {first.arrive_s:,.4f} s, not at ready_s")
    if stops[-1].leave_s > landing_s + _SLACK_S:
        yield _fault("route", "it leaves the base again after landing")
    underway = mission.underway
    take_off_s = mission.ready_s - underway.airborne_s if underway else first.leave_s
    for rule, what, value_s, name, limit_s in (
        ("departure", "waits for", take_off_s - mission.ready_s, "max_wait_s", mission.max_wait_s),
        (
            "endurance",
            "is airborne for",
            landing_s - take_off_s,
            "endurance_s",
            mission.endurance_s,
        ),
        ("window", "lands at", landing_s, "land_by_s", mission.land_by_s),
    ):
        if limit_s is not None and value_s > limit_s + _SLACK_S:
            yield _fault(rule, f"it {what} {value_s:,.4f} s, and {name} is {limit_s:,.10g}")


def _cost(visits: list[tuple[Visit, Site]], mission: Mission) -> tuple[float, float]:
    """The cost, and how much rounding in the times may move it."""
    whole_s = visits[-1][0].arrive_s - mission.ready_s
    if mission.objective == "duration":
        return whole_s, _SLACK_S * len(visits)
    cost, rates = mission.flight_cost * whole_s, mission.flight_cost * len(visits)
    for stop, site in visits[:-1]:
        hold_s = stop.leave_s - stop.arrive_s - (site.dwell_s if isinstance(site, Target) else 0)
        rate = mission.hold_cost if site.hold_cost is None else site.hold_cost
        cost, rates = cost + (rate - mission.flight_cost) * hold_s, rates + rate
    return cost, _SLACK_S * rates


def _figures(tour: Tour, mission: Mission, priced: tuple[float, float]) -> Iterator[Violation]:
    cost, slack = priced[0], priced[1] + 1e-6 * abs(priced[0])
    if tour.unflyable is not None or tour.status not in ("optimal", "feasible"):
        yield _fault("status", "it has stops, yet says that there is no tour")
    if tour.cost is None or abs(tour.cost - cost) > slack:
        yield _fault("cost", f"its cost is given as {tour.cost}, but its stops cost {cost:,.4f}")
    if tour.bound is not None and tour.bound > cost + slack:
        yield _fault("bound", f"its bound, {tour.bound:,.4f}, is above its cost")
    if tour.status == "optimal" and (tour.bound is None or tour.bound < cost - slack):
        yield _fault("bound", "it is called optimal, but its bound does not reach its cost")
    if free := tour.traffic_free:
        broken = list(_order(free.order, mission, "the traffic-free tour"))
        yield from broken or _free_cost(free, mission, slack)
        held = free.cost_with_holds
        if held is not None and tour.bound is not None and tour.bound > held + slack:
            yield _fault(
                "bound", "its bound is above the cost of the traffic-free order with holds"
            )


def _free_cost(free: TrafficFree, mission: Mission, slack: float) -> Iterator[Violation]:
    """In an empty sky only a window that is not yet open can add to the flying and dwelling."""
    sites = {site.id: site for site in mission.sites}
    aloft = [site for site in mission.sites if isinstance(site, Target)]
    least = sum(_leg_s(sites[a], sites[b], mission) for a, b in pairwise(free.order))
    least += sum(site.dwell_s for site in aloft)
    least *= mission.flight_cost if mission.objective == "burden" else 1.0
    may_wait, slack = any(site.earliest_s is not None for site in aloft), slack + 1e-6 * least
    if free.cost < least - slack or (free.cost > least + slack and not may_wait):
        yield _fault("cost", f"the traffic-free tour costs {least:,.4f} to fly, not {free.cost}")
    if free.cost_with_holds is not None and free.cost_with_holds < least - slack:
        yield _fault("cost", "the traffic-free tour costs less with its holds than without")
