"""The coordinator's job for `plan`: from a briefing and missions to everyone's trajectory."""

from collections.abc import Iterator
from itertools import groupby

from coordinator.desk import Desk
from coordinator.sequencing.board import BidBoard
from coordinator.sequencing.queue import BidQueue
from coordinator.sequencing.repair import Repair
from protocols.codec import decode, encode
from protocols.hosting import Control, Fleet
from protocols.job import PlanOutcome, PlanRequest, Progress
from protocols.messages import Bid, Refusal

_TIME_LIMIT = Refusal(code="time_limit", reason="the time limit ended before its turn came")
_INTERRUPTED = Refusal(code="interrupted", reason="planning was interrupted before its turn came")


def coordinate_plan(request: bytes, fleet: Fleet, control: Control) -> bytes:
    job = decode(PlanRequest, request)
    desk = Desk(job.briefing, job.missions, fleet, control)
    sequence(desk)
    return encode(_outcome(desk))


def sequence(desk: Desk) -> None:
    """Plans every flight, one priority after another, until done or out of time."""
    desk.collect_quotes(list(desk.missions))
    ranked = sorted(
        (desk.missions[flight] for flight in desk.quotes),
        key=lambda mission: (-mission.priority, mission.ready_s, mission.id),
    )
    for mission in ranked:
        desk.reserve_entry(mission.number)
    repair, done = Repair(desk), len(desk.refusals)
    for _, peers in groupby(ranked, key=lambda mission: mission.priority):
        flights = [mission.number for mission in peers]
        done += len(flights)
        if desk.out_of_time:
            return
        for waiting in _rounds(desk, repair, flights):
            progress = Progress(stage="Planning", done=done - waiting, total=len(desk.missions))
            desk.control.report(progress)
            if desk.out_of_time:
                return
        _ask_again(desk, [flight for flight in flights if flight in desk.refusals])


def _rounds(desk: Desk, repair: Repair, flights: list[int]) -> Iterator[int]:
    options = desk.briefing.options
    if options.sequencing == "lcfs" or options.balance_airports:
        return BidBoard(desk, repair, flights, last_first=options.sequencing == "lcfs").rounds()
    return BidQueue(desk, repair, flights, filed=options.sequencing == "filed").rounds()


def _ask_again(desk: Desk, refused: list[int]) -> None:
    """A refused airborne flight gives up its entry, which may be the room that another needed."""
    if any(desk.missions[flight].airborne for flight in refused):
        for flight in refused:
            if desk.out_of_time:
                return
            [answer] = desk.bids([flight])
            if isinstance(answer, Bid):
                desk.ledger.commit(answer.trajectory)
                del desk.refusals[flight]


def _outcome(desk: Desk) -> PlanOutcome:
    trajectories, refusals = [], {}
    cut_short = _INTERRUPTED if desk.control.interrupted else _TIME_LIMIT
    for flight in desk.missions:
        if trajectory := desk.ledger.planned(flight):
            trajectories.append(trajectory)
        else:
            refusals[flight] = desk.refusals.get(flight, cut_short)
    free_flow_s = {t.flight: desk.quotes[t.flight].free_flow_s for t in trajectories}
    return PlanOutcome(trajectories=trajectories, free_flow_s=free_flow_s, refusals=refusals)
