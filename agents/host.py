"""Seats one or many aircraft agents, keeps their mirror of the timetable, and answers calls."""

from agents.aircraft import Aircraft, Surroundings
from agents.detours import with_way_round
from agents.sequencing.routes import candidate_routes
from agents.sequencing.subproblem import solve_subproblem
from agents.sequencing.trial import run_trial
from protocols.codec import decode, encode
from protocols.messages import (
    Answer,
    BidRequest,
    Call,
    Deltas,
    DetourRequest,
    Question,
    QuoteRequest,
    Reply,
)
from protocols.sequencing import RoutesRequest, SubproblemRequest, TrialRequest


class AircraftHost:
    def __init__(self) -> None:
        self._around: Surroundings | None = None
        self._aircraft: dict[int, Aircraft] = {}
        self._version = 0

    def handle(self, request: bytes) -> bytes:
        call = decode(Call, request)
        if call.briefing is not None:
            self._around, self._aircraft, self._version = Surroundings(call.briefing), {}, 0
        if self._around is None or not self._catch_up(self._around, call.deltas):
            return encode(Reply(answers=None))
        if call.conditions is not None:
            self._around.amend(call.conditions)
        for flight in call.released:
            self._aircraft.pop(flight, None)
        for mission in call.missions:
            self._aircraft[mission.number] = Aircraft(mission, self._around)
        return encode(
            Reply(answers=[self._answer(question, self._around) for question in call.questions])
        )

    def _catch_up(self, around: Surroundings, deltas: Deltas) -> bool:
        """Applies the changes not yet seen. False if some before them are missing."""
        if deltas.whole:
            around.timetable, unseen = around.new_timetable(), len(deltas.changes)
        else:
            unseen = deltas.version - self._version
        if not 0 <= unseen <= len(deltas.changes):
            return False
        for change in deltas.changes[len(deltas.changes) - unseen :]:
            if isinstance(change, int):
                around.timetable.remove(change)
            else:
                around.timetable.add(change)
        self._version = deltas.version
        return True

    def _answer(self, question: Question, around: Surroundings) -> Answer:
        aircraft = self._aircraft[question.flight]
        match question:
            case QuoteRequest():
                return aircraft.quote()
            case BidRequest():
                return aircraft.bid(alone=question.alone, outbid_s=question.outbid_s)
            case DetourRequest():
                return with_way_round(question.refusal, aircraft, around)
            case TrialRequest():
                return run_trial(question, self._aircraft, around.timetable)
            case RoutesRequest():
                return candidate_routes(question, around.briefing.network, aircraft.queries())
            case SubproblemRequest():
                return solve_subproblem(question, aircraft.mission, around)
