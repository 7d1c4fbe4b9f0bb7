"""One batch job, on either engine."""

import gc
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

from coordinator.control import Stopwatch
from protocols.hosting import Coordinate, Host
from protocols.job import Progress
from skyweave.engine import Engine
from skyweave.engine.signals import on_interrupt
from skyweave.engine.sizing import actor_count, this_machine
from skyweave.errors import InputError

OnProgress = Callable[[Progress], None]


@dataclass(frozen=True)
class Job:
    coordinate: Coordinate
    new_host: type[Host]
    request: bytes
    agents: int
    host_bytes: int = 0
    """What each host needs beyond a bare actor's memory."""
    time_limit_s: float | None = None

    def __post_init__(self) -> None:
        if self.time_limit_s is not None and not 0 < self.time_limit_s <= math.inf:
            raise InputError(
                f"time limit: {self.time_limit_s} cannot be used; give seconds above 0"
            )


class InlineFleet:
    def __init__(self, new_host: type[Host], size: int) -> None:
        self.hosts = [new_host() for _ in range(size)]

    @property
    def size(self) -> int:
        return len(self.hosts)

    def exchange(self, requests: Mapping[int, bytes]) -> dict[int, bytes]:
        return {host: self.hosts[host].handle(request) for host, request in requests.items()}


def run_job(job: Job, engine: Engine, on_progress: OnProgress | None = None) -> bytes:
    """The job's outcome. A first Ctrl-C ends it early with its best so far; a second aborts."""
    report = on_progress or (lambda _: None)
    if engine.name == "ray":
        from skyweave.engine.on_ray import run_on_ray

        return run_on_ray(job, engine, report)
    hosts = 1
    if engine.actors != "auto":
        hosts = actor_count(engine.actors, job.agents, job.host_bytes, this_machine())
    stopwatch = Stopwatch(report)

    def interrupt() -> None:
        stopwatch.interrupted = True

    with on_interrupt(interrupt):
        stopwatch.start(job.time_limit_s)
        return job.coordinate(job.request, InlineFleet(job.new_host, hosts), stopwatch)


@contextmanager
def rare_garbage_collection(objects: int = 100_000) -> Iterator[None]:
    """Plans are millions of small objects and no cycles, so frequent collection finds nothing."""
    before = gc.get_threshold()
    gc.set_threshold(objects)
    try:
        yield
    finally:
        gc.set_threshold(*before)
