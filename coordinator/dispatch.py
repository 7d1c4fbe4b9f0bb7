"""Puts questions to agents wherever they are seated, and keeps their hosts up to date."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from coordinator.ledger import Ledger
from coordinator.seating import Seating
from protocols.codec import decode, encode
from protocols.hosting import Fleet
from protocols.messages import Answer, Briefing, Call, Conditions, Mission, Question, Reply
from protocols.sequencing import TrialRequest

_MAX_REBRIEFS = 5


class FleetError(RuntimeError):
    """An agent's host keeps restarting."""


@dataclass
class _Seat:
    """What one host is known to have been told."""

    version: int | None = None
    missions: dict[int, Mission] = field(default_factory=dict)
    released: list[int] = field(default_factory=list)
    new_conditions: Conditions | None = None


class Dispatcher:
    """`missions` is shared: a mission added or replaced there goes out with its next question."""

    def __init__(
        self, fleet: Fleet, briefing: Briefing, ledger: Ledger, missions: dict[int, Mission]
    ) -> None:
        self._fleet, self._briefing, self._ledger = fleet, briefing, ledger
        self._missions = missions
        self._seats = [_Seat() for _ in range(fleet.size)]
        self._seating = Seating(fleet.size, missions)

    def ask(
        self,
        questions: Sequence[Question],
        hosts: int | None = None,
        efforts: Sequence[float] | None = None,
    ) -> list[Answer]:
        """The answers, in order, all given against the timetable as it is now.

        With `hosts`, only the first so many are called. `efforts` guesses at the work in each
        question, so that hosts get even shares.
        """
        flights = [question.flight for question in questions]
        waiting: dict[int, list[int]] = defaultdict(list)
        for k, host in enumerate(self._seating.deal(flights, efforts, hosts)):
            waiting[host].append(k)
        answers: dict[int, Answer] = {}
        for _ in range(_MAX_REBRIEFS):
            calls = {
                host: encode(self._call(self._seats[host], [questions[k] for k in asked]))
                for host, asked in waiting.items()
            }
            for host, data in self._fleet.exchange(calls).items():
                given = decode(Reply, data).answers
                if given is None:
                    self._seats[host] = _Seat()
                else:
                    answers.update(zip(waiting.pop(host), given, strict=True))
            if not waiting:
                return [answers[k] for k in range(len(questions))]
        raise FleetError("an agent actor keeps losing its state; check the cluster's memory")

    def release(self, flight: int) -> None:
        """Has the hosts that know of the flight forget it, with their next call."""
        for seat in self._seats:
            if seat.missions.pop(flight, None) is not None:
                seat.released.append(flight)

    def amend(self, conditions: Conditions) -> None:
        """Has each host take a new wind and closures, with its next call."""
        self._briefing = self._briefing.model_copy(update=dict(conditions))
        for seat in self._seats:
            seat.new_conditions = conditions

    def _call(self, seat: _Seat, questions: list[Question]) -> Call:
        flights = [question.flight for question in questions]
        flights += [s.flight for q in questions if isinstance(q, TrialRequest) for s in q.steps]
        asked = {flight: self._missions[flight] for flight in flights}
        call = Call(
            briefing=self._briefing if seat.version is None else None,
            conditions=seat.new_conditions,
            released=seat.released,
            missions=[m for flight, m in asked.items() if seat.missions.get(flight) is not m],
            deltas=self._ledger.deltas_since(seat.version),
            questions=questions,
        )
        seat.version, seat.released, seat.new_conditions = self._ledger.version, [], None
        seat.missions.update(asked)
        return call
