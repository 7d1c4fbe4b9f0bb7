"""Puts into words why there is no tour."""

from collections.abc import Sequence

from airspace.tours.tables import TICKS_PER_S
from protocols.tours.benchmarks import Benchmark, TimeDependent
from protocols.tours.messages import Fault
from protocols.tours.mission import Mission, Target
from protocols.tours.result import Unflyable

_MAX_LISTED = 5


def explain(
    problem: Mission | Benchmark, names: Sequence[str], faults: list[Fault], proven: bool
) -> Unflyable:
    if not faults:
        if proven:
            reason = "no order of the targets keeps all the limits, and no one limit is at fault"
            return Unflyable(code="no_tour", reason=reason)
        reason = "none was found, though one may exist; allow more time, or use the method exact"
        return Unflyable(code="not_found", reason=reason)
    if isinstance(problem, Mission):
        if not _lands_first(problem):
            spent = {"code": "endurance"}
            faults = [f.model_copy(update=spent) if f.code == "landing" else f for f in faults]
        clauses = [_in_mission(problem, names, fault) for fault in faults]
    else:
        assert isinstance(problem, TimeDependent)
        clauses = [_in_benchmark(problem, names, fault) for fault in faults]
    reason = _listed(clauses, "; ")
    if not faults[0].certain and faults[0].code != "no_arc":
        opening = "no tour keeps every limit" if proven else "no tour was found within the limits"
        reason = f"{opening}, but there is one in which {reason}"
    grounded = isinstance(problem, Mission) and problem.underway is None
    places = dict.fromkeys(k for fault in faults for k in fault.places if k or not grounded)
    code = "max_hold" if faults[0].code == "max_wait" and not grounded else faults[0].code
    return Unflyable(code=code, targets=[names[k] for k in places], reason=reason)


def _listed(items: Sequence[str], joint: str) -> str:
    more = [f"and {len(items) - _MAX_LISTED} more"] * (len(items) > _MAX_LISTED)
    return joint.join([*items[:_MAX_LISTED], *more])


def _in_benchmark(problem: TimeDependent, names: Sequence[str], fault: Fault) -> str:
    if fault.code == "no_arc" or problem.time_windows is None:
        return "no way was found along the arcs over every customer; check the arcs"
    vertex = int(names[fault.places[0] if fault.places else -1])
    closes = problem.time_windows[vertex][1]
    return f"{vertex} is reached at {fault.needed:,.2f}, where its window closes at {closes:,.10g}"


def _in_mission(mission: Mission, names: Sequence[str], fault: Fault) -> str:
    who = _listed([repr(names[place]) for place in fault.places], ", ")
    span_s = (fault.needed or 0.0) / TICKS_PER_S
    span, moment = f"{span_s:,.1f} s", f"{mission.ready_s + span_s:,.1f} s"
    if fault.code == "max_wait" and mission.underway is not None:
        limit_s = mission.hold_limits_s(mission.underway)[1]
        return f"it holds {span} at {who}, where it may hold for {limit_s:,.10g} s"
    if fault.code == "max_wait":
        return f"it waits {span} on the ground, where max_wait_s is {mission.max_wait_s:,.10g}"
    if fault.code in ("endurance", "landing"):
        what = f"flying to {who} and home" if who else "visiting every target"
        aloft_s = span_s + (mission.underway.airborne_s if mission.underway else 0.0)
        land_by_s = mission.land_by_s
        if fault.code == "landing":
            if fault.certain:
                return f"{what} lasts until {moment} or later, and land_by_s is {land_by_s:,.10g}"
            return f"it lands at {moment}, where land_by_s is {land_by_s:,.10g}"
        limit = f"endurance_s is {mission.endurance_s:,.10g}"
        if fault.certain:
            return f"{what} needs {aloft_s:,.1f} s or more in the air, and {limit}"
        return f"it is {aloft_s:,.1f} s in the air, where {limit}"
    [target] = [
        site
        for site in (mission.underway, *mission.targets)
        if isinstance(site, Target) and site.id == names[fault.places[0]]
    ]
    if fault.code == "window":
        limit = f"its latest_s is {target.latest_s:,.10g}"
        if fault.certain:
            return f"{who} cannot be reached before {moment}, and {limit}"
        return f"{who} is reached at {moment}, where {limit}"
    if fault.code == "blocked":
        if fault.places == [0]:
            return f"traffic comes too near {who} before the drone can leave it"
        first = "" if fault.needed is None else f"; it is first clear for long enough at {moment}"
        return f"traffic is too near {who} whenever the limits let the drone be there{first}"
    limit_s = mission.hold_limits_s(target)[fault.code == "max_hold"]
    return f"it holds {span} at {who}, where {fault.code}_s is {limit_s:,.10g}"


def _lands_first(mission: Mission) -> bool:
    """For a drone that is underway, its endurance is one more limit on the time of landing."""
    if mission.underway is None or mission.endurance_s is None:
        return True
    spent_s = mission.ready_s - mission.underway.airborne_s + mission.endurance_s
    return mission.land_by_s is not None and mission.land_by_s <= spent_s
