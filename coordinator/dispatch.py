"""Puts questions to agents wherever they are seated, and keeps their hosts up to date."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from coordinator.ledger import Ledger
from protocols.codec import decode, encode
from protocols.hosting import Fleet
from protocols.messages import Answer, Briefing, Call, Mission, Question, Reply

_MAX_REBRIEFS = 5


class FleetError(RuntimeError):
    """An agent's host keeps restarting."""


@dataclass
class _Seat:
    """What one host is known to have been told."""

    version: int | None = None
    flights: set[int] = field(default_factory=set)


class Dispatcher:
    def __init__(
        self, fleet: Fleet, briefing: Briefing, ledger: Ledger, missions: dict[int, Mission]
    ) -> None:
        self._fleet, self._briefing, self._ledger = fleet, briefing, ledger
        self._missions = missions
        self._seats = [_Seat() for _ in range(fleet.size)]

    def ask(self, questions: Sequence[Question]) -> list[Answer]:
        """The answers, in order, all given against the timetable as it is now."""
        waiting: dict[int, list[int]] = defaultdict(list)
        for k, question in enumerate(questions):
            waiting[question.flight % len(self._seats)].append(k)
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

    def _call(self, seat: _Seat, questions: list[Question]) -> Call:
        newcomers = sorted({question.flight for question in questions} - seat.flights)
        call = Call(
            briefing=self._briefing if seat.version is None else None,
            missions=[self._missions[flight] for flight in newcomers],
            deltas=self._ledger.deltas_since(seat.version),
            questions=questions,
        )
        seat.version = self._ledger.version
        seat.flights.update(newcomers)
        return call
