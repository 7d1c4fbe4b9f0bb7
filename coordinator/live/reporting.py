"""Takes a report of when a flight really passed a waypoint, and moves those that must move."""

import math

from airspace.timetable import CLOSED, TOLERANCE_S, Trajectory
from coordinator.live import reports
from coordinator.live.board import Board
from coordinator.live.desk import LiveDesk
from coordinator.live.outcomes import conclude, ok, unknown_flight
from coordinator.live.replanning import Replanner
from coordinator.live.strip import Strip
from protocols.live import Body, error


def take_report(desk: LiveDesk, board: Board, name: str, waypoint: str, time_s: float) -> Body:
    if (strip := board.by_id.get(name)) is None:
        return unknown_flight(name)
    place = reports.reported_place(strip, waypoint, time_s, desk.briefing.network)
    if place is None:
        reason = f"{waypoint!r} is not on the route of {name!r}; cancel it and file from there"
        return error("not_on_route", reason)
    if reports.is_superseded(strip, place):
        return ok([])
    if reports.contradicts(strip, place, time_s):
        reason = f"{name!r} was at an earlier waypoint at {strip.reported_s:,.1f} s; check it"
        return error("out_of_order", reason)
    told, on_plan = strip.expected, strip.trouble is None
    board.publish("reported", flight_id=name, waypoint=waypoint, passed_s=time_s)
    if on_plan and abs(time_s - told.times[place]) < TOLERANCE_S:
        strip.reported_s = told.times[place]
        board.rewrite(strip)
        reply = ok([])
    else:
        strip.reported_s, strip.retimed = time_s, (-math.inf, 0.0)
        strip.trajectory = reports.dead_reckoned(told, place, time_s)
        board.reopen(strip)
        _warn_of_lost_separation(desk, board, strip, place)
        reply = _recover(desk, board, strip, told)
    if strip.finished(desk.now_s) and strip.state == "planned":
        board.end(strip, "landed")
    return reply


def _recover(desk: LiveDesk, board: Board, strip: Strip, told: Trajectory) -> Body:
    """Regains its plan if it can, else goes on at its pace if it can, else bids again."""
    work = Replanner(desk)
    reckoned, passed = strip.expected, strip.passed(desk.now_s)
    desk.adrift = strip.number
    desk.unplan(strip.number)
    past = desk.ledger.timetable.trajectories[strip.number]
    broken = work.unsettled(desk.ledger.timetable.obstacles(past))
    regained = told._replace(times=reckoned.times[:passed] + told.times[passed:])
    if (kept := next(filter(desk.holds, (regained, reckoned)), None)) is not None:
        desk.ledger.commit(kept)
    else:
        broken.append(strip.number)
    work.replan(broken)
    reply = conclude(desk, board, work, revised=[strip.number])
    desk.adrift = None
    return reply


def _warn_of_lost_separation(desk: LiveDesk, board: Board, strip: Strip, place: int) -> None:
    expected = strip.expected
    node, time_s = expected.nodes[place], expected.times[place]
    gates, at = desk.briefing.network.nodes.gate, desk.briefing.network.nodes.name[node]
    passing = expected._replace(nodes=[node], times=[time_s])
    for flight in sorted(set(desk.ledger.timetable.obstacles(passing)) - {CLOSED}):
        other = desk.strips[flight]
        if gates[node] in (gates[n] for n in other.expected.nodes[: other.passed(desk.now_s)]):
            board.publish(
                "alert",
                flight_id=strip.filed.id,
                code="separation_lost",
                reason=f"passed {at} too close to {other.filed.id}, if that is on its plan",
                other_id=other.filed.id,
            )
