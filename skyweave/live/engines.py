"""Runs the live coordinator and its agents: in this process, or as Ray actors started ahead."""

import gc
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from typing import Any, Protocol

from agents.host import AircraftHost
from coordinator.live.tower import Tower
from protocols.codec import decode
from protocols.hosting import Fleet
from protocols.line import Line
from protocols.messages import Briefing
from protocols.tower import Recovery
from skyweave.engine import Engine
from skyweave.engine.cluster import cluster
from skyweave.engine.job import InlineFleet
from skyweave.engine.sizing import BARE_ACTOR_BYTES, actor_count
from skyweave.errors import InputError

_ANY_NUMBER_OF_FLIGHTS = 10**9
_START_RETRIES = 8

Pending = Callable[[], bytes]
"""Waits for a batch's results."""


class CoordinatorLostError(Exception):
    """The coordinator's process ended. What it had not yet returned never happened."""


class Coordinator(Protocol):
    runs_apart: bool
    """Whether it works on a batch while the sender does something else."""

    def start(self, briefing: bytes, recovery: bytes) -> None:
        """Discards whatever it knew, and takes up the state given."""

    def send(self, batch: bytes) -> Pending:
        """Batches are worked in the order sent, and their results must be asked for in it."""


class _Seat:
    """A place for a tower, empty until it is started."""

    runs_apart = False

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._tower: Tower | None = None

    def start(self, briefing: bytes, recovery: bytes) -> None:
        self._tower = None
        self._tower = Tower(self._fleet, decode(Briefing, briefing), decode(Recovery, recovery))

    def send(self, batch: bytes) -> Pending:
        return lambda: _unless_lost(self.handle(batch))

    def handle(self, batch: bytes) -> bytes:
        """Empty without a tower. One that has failed half-way is given nothing more."""
        tower, self._tower = self._tower, None
        if tower is None:
            return b""
        results = tower.handle(batch)
        self._tower = tower
        return results


class CoordinatorActor:
    """It is made without arguments, so that Ray needs nothing kept in order to restart it."""

    _seat: _Seat | None = None
    _line: Line | None = None

    def start(self, agents: Sequence[Any], briefing: bytes, recovery: bytes) -> None:
        from coordinator.fleet import RayFleet

        gc.set_threshold(100_000)
        self._seat = _Seat(RayFleet(agents))
        self._seat.start(briefing, recovery)

    def handle(self, batch: bytes) -> bytes:
        return b"" if self._seat is None else self._seat.handle(batch)

    def join(self, path: str) -> bool:
        self._line = Line.joined(path)
        return self._line is not None

    def answer_line(self) -> None:
        if self._line is not None:
            self._line.answer(self.handle)


class _OnRay:
    """Batches go by a line, or as Ray calls to an actor that cannot reach this process's files."""

    runs_apart = True

    def __init__(self, actor: Any, agents: Sequence[Any]) -> None:
        self._actor, self._agents = actor, agents
        self._line: Line | None = None
        self._answering: Any = None
        self._closed = False

    def start(self, briefing: bytes, recovery: bytes) -> None:
        if self._line is not None:
            self._line.close()
        self._persist("start", self._agents, briefing, recovery)
        self._line = Line.offered(lambda path: self._persist("join", path))
        if self._line is not None:
            self._answering = self._actor.answer_line.remote()

    def send(self, batch: bytes) -> Pending:
        if (line := self._line) is None:
            call = self._actor.handle.remote(batch)
            return lambda: _unless_lost(self._outcome(call))
        with suppress(ConnectionError):  # It shows again when the results are asked for.
            line.send(batch)
        return lambda: self._results_on(line)

    def close(self) -> None:
        self._closed = True

    def _results_on(self, line: Line) -> bytes:
        with suppress(ConnectionError):
            return _unless_lost(line.receive())
        self._outcome(self._answering)  # Ray knows whether it died or raised.
        raise CoordinatorLostError

    def _persist(self, method: str, *arguments: Any) -> Any:
        ray, call = self._ray(), getattr(self._actor, method)
        return ray.get(call.options(max_task_retries=_START_RETRIES).remote(*arguments))

    def _outcome(self, call: Any) -> Any:
        ray = self._ray()
        try:
            return ray.get(call)
        except ray.exceptions.RayActorError as error:
            raise CoordinatorLostError from error

    def _ray(self) -> Any:
        """A batch may outlast a stop, and a call after Ray's shutdown would start a new cluster."""
        import ray

        if self._closed:
            raise CoordinatorLostError
        return ray


def _unless_lost(results: bytes) -> bytes:
    if not results:
        raise CoordinatorLostError
    return results


def check_engine(engine: Engine) -> None:
    if engine.actors == "each":
        raise InputError(
            "--actors each: a service starts its actors before it knows its flights; "
            "give auto or a number"
        )


@contextmanager
def coordinator_on(engine: Engine) -> Iterator[Coordinator]:
    if engine.name == "inline":
        yield _Seat(InlineFleet(AircraftHost, engine.actors if type(engine.actors) is int else 1))
        return
    from skyweave.engine.actors import actor_beside_driver, agent_actors, cluster_resources

    with cluster(engine.address):
        resources = cluster_resources()
        count = actor_count(engine.actors, _ANY_NUMBER_OF_FLIGHTS, BARE_ACTOR_BYTES, resources)
        with (
            agent_actors(AircraftHost, count) as agents,
            actor_beside_driver(CoordinatorActor, max_restarts=-1) as actor,
            closing(_OnRay(actor, agents)) as coordinator,
        ):
            yield coordinator
