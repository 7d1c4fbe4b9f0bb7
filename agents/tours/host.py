"""Keeps paused runs. A restarted host does a run again from its start, with the same outcome."""

from dataclasses import dataclass

from agents.tours.runs import Runs
from agents.tours.tally import Steps, Tally
from airspace.tours.tables import Legs, Roads, Weights
from protocols.codec import decode, encode
from protocols.conflicts.messages import unpack
from protocols.tours.messages import Call, Reply, Standing

_TABLES: dict[str, type[Weights | Roads | Legs]] = {
    "weights": Weights,
    "roads": Roads,
    "legs": Legs,
}
_MOST_WORK_IN_A_CALL = 250_000
"""Even while it catches up after a restart, a host lets the coordinator look at its clock."""


@dataclass
class _Paused:
    number: int
    tally: Tally
    steps: Steps[None]
    work: int = 0
    done: bool = False


class TourHost:
    def __init__(self) -> None:
        self._job: tuple[str, Runs] | None = None
        self._lanes: dict[int, _Paused] = {}

    def handle(self, request: bytes) -> bytes:
        call = decode(Call, request)
        if self._job is None or self._job[0] != call.job:
            if call.problem is None:
                return encode(Reply(standing=None))
            kind, packed = call.problem
            self._job, self._lanes = (call.job, Runs(unpack(_TABLES[kind], packed))), {}
        paused = self._lanes.get(call.lane)
        if paused is None or paused.number != call.number:
            tally = Tally(upper=call.run.upper)
            paused = _Paused(call.number, tally, self._job[1].steps(call.run, tally))
            self._lanes[call.lane] = paused
        until = min(call.until, paused.work + _MOST_WORK_IN_A_CALL)
        while paused.work < until and not paused.done:
            work = next(paused.steps, None)
            paused.work, paused.done = paused.work + int(work or 0), work is None
        tally = paused.tally
        standing = Standing(
            work=paused.work,
            done=paused.done,
            best=tally.best,
            bound=tally.bound,
            guide=tally.guide,
            faults=tally.faults,
        )
        return encode(Reply(standing=standing))
