"""Moves runs forward on the hosts, a slice of work at a time."""

from dataclasses import dataclass
from itertools import count
from uuid import uuid4

from protocols.codec import decode, encode
from protocols.hosting import Control, Fleet
from protocols.tours.messages import Call, Reply, Request, Run, Standing

SLICE = 40_000


@dataclass
class Lane:
    """A run, and how far it has come."""

    index: int
    number: int
    run: Run
    until: int = 0
    standing: Standing | None = None

    @property
    def work(self) -> int:
        return self.standing.work if self.standing else 0

    @property
    def done(self) -> bool:
        return self.standing is not None and self.standing.done


class Crew:
    def __init__(self, request: Request, fleet: Fleet, control: Control) -> None:
        self._problem, self._fleet, self._control = (request.kind, request.problem), fleet, control
        self._job, self._numbers, self._briefed = uuid4().hex, count(), set[int]()

    @property
    def stopped(self) -> bool:
        return self._control.remaining_s() <= 0

    def lane(self, index: int, run: Run) -> Lane:
        return Lane(index, next(self._numbers), run)

    def advance(self, lanes: list[Lane], regardless: bool = False) -> None:
        """Until each lane has done its `until`. Who hosts a run does not change its course."""
        while regardless or not self.stopped:
            behind = [lane for lane in lanes if not lane.done and lane.work < lane.until]
            # One lane a host at a time, so that the clock is read often on any engine.
            wave = {lane.index % self._fleet.size: lane for lane in reversed(behind)}
            if not wave:
                return
            calls = {host: encode(self._call(host, lane)) for host, lane in wave.items()}
            for host, data in self._fleet.exchange(calls).items():
                standing = decode(Reply, data).standing
                if standing is None:
                    self._briefed.discard(host)
                    continue
                self._briefed.add(host)
                if standing.work >= wave[host].work:
                    wave[host].standing = standing

    def finish(self, run: Run, grace: int = 0) -> Standing | None:
        """One run, to its end or to the time limit. Its first `grace` of work ignores the limit."""
        lane = self.lane(0, run)
        while not lane.done and (lane.work < grace or not self.stopped):
            lane.until = lane.work + SLICE
            self.advance([lane], regardless=lane.work < grace)
        return lane.standing

    def _call(self, host: int, lane: Lane) -> Call:
        return Call(
            job=self._job,
            lane=lane.index,
            number=lane.number,
            run=lane.run,
            until=lane.until,
            problem=None if host in self._briefed else self._problem,
        )
