"""The coordinator's job for `plan`: from a briefing and missions to everyone's trajectory."""

import math
from collections.abc import Iterator
from itertools import groupby
from typing import cast

from coordinator.desk import Desk
from coordinator.sequencing.board import BidBoard
from coordinator.sequencing.incumbent import Incumbent
from coordinator.sequencing.master import MAX_FLIGHTS, prove, trivial_proof
from coordinator.sequencing.queue import BidQueue
from coordinator.sequencing.repair import Repair
from coordinator.sequencing.search import improve
from protocols.codec import decode, encode
from protocols.hosting import Control, Fleet
from protocols.job import PlanOutcome, PlanRequest, Progress, Proof
from protocols.messages import Bid, DetourRequest, Refusal

_MOST_ADVISED = 60
"""How many refused flights look for a way round, which can be a long search."""
_TIME_LIMIT = Refusal(code="time_limit", reason="the time limit ended before its turn came")
_INTERRUPTED = Refusal(code="interrupted", reason="planning was interrupted before its turn came")


def coordinate_plan(request: bytes, fleet: Fleet, control: Control) -> bytes:
    job = decode(PlanRequest, request)
    desk = Desk(job.briefing, job.missions, fleet, control)
    sequence(desk)
    _suggest_detours(desk)
    sequenced = {flight for flight in desk.missions if desk.ledger.planned(flight)}
    proof = _improve(desk, job.time_limit_s or math.inf) if job.briefing.options.improves else None
    return encode(_outcome(desk, sequenced, proof))


def _improve(desk: Desk, time_limit_s: float) -> Proof | None:
    if len(desk.quotes.keys() | desk.refusals.keys()) < len(desk.missions):
        return None  # Time ended before every flight had even been asked.
    incumbent, flights = Incumbent(desk, desk.quotes), len(desk.quotes)
    benders = desk.briefing.options.sequencing == "benders"
    if benders and flights <= MAX_FLIGHTS:
        improve(incumbent, patience=3 * flights**2, max_work=250 * time_limit_s)
    else:
        # Among many flights a short run of fruitless moves says nothing about the rest.
        improve(incumbent, patience=min(max(400 * time_limit_s, 20 * flights), 20 * flights**2))
    proof = prove(incumbent) if benders else trivial_proof(incumbent)
    return proof if benders or proof.optimal else None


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


def _suggest_detours(desk: Desk) -> None:
    refused = [flight for flight, refusal in desk.refusals.items() if refusal.code == "no_slot"]
    for flight in sorted(refused)[:_MOST_ADVISED]:
        if desk.out_of_time:
            return
        question = DetourRequest(flight=flight, refusal=desk.refusals[flight])
        desk.refusals[flight] = cast("Refusal", desk.dispatcher.ask([question])[0])


def _outcome(desk: Desk, sequenced: set[int], proof: Proof | None) -> PlanOutcome:
    trajectories, refusals = [], {}
    # A flight that a better plan leaves out was never refused.
    displaced = Refusal(
        code="no_slot", reason="planning it would cost other flights their slots or more delay"
    )
    cut_short = _INTERRUPTED if desk.control.interrupted else _TIME_LIMIT
    for flight in desk.missions:
        if trajectory := desk.ledger.planned(flight):
            trajectories.append(trajectory)
        else:
            refusals[flight] = desk.refusals.get(
                flight, displaced if flight in sequenced else cut_short
            )
    free_flow_s = {t.flight: desk.quotes[t.flight].free_flow_s for t in trajectories}
    return PlanOutcome(
        trajectories=trajectories, free_flow_s=free_flow_s, refusals=refusals, proof=proof
    )
