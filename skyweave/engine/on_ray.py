"""Runs a job on agent actors and a coordinator actor, and follows it."""

import threading
from typing import Any

from protocols.codec import decode
from protocols.job import Progress
from skyweave.engine import Engine
from skyweave.engine.actors import cluster_resources
from skyweave.engine.cluster import cluster
from skyweave.engine.crew import Crew, crew_for
from skyweave.engine.job import Job, OnProgress
from skyweave.engine.signals import on_interrupt
from skyweave.engine.sizing import BARE_ACTOR_BYTES, actor_count, this_machine
from skyweave.errors import SkyweaveError

_POLL_S = 0.25


def run_on_ray(job: Job, engine: Engine, report: OnProgress) -> bytes:
    bytes_each = BARE_ACTOR_BYTES + job.host_bytes
    if engine.address is None:
        actor_count(
            engine.actors, job.agents, bytes_each, this_machine()
        )  # Refuse before starting.
    report(Progress(stage="Starting Ray" if engine.address is None else "Joining Ray"))
    with cluster(engine.address):
        import ray

        resources = cluster_resources()
        count = actor_count(engine.actors, job.agents, bytes_each, resources)
        try:
            with crew_for(job.new_host, count) as crew:
                wait_until_ready([*crew.agents, crew.coordinator], report)
                return _follow(crew, job, report, core_each=count <= resources.cores)
        except ray.exceptions.RayActorError as error:
            raise SkyweaveError(
                "a Ray actor died and could not be replaced; check the cluster's memory, and "
                f"that this release of Skyweave is installed on every node. Ray says: {error}"
            ) from error


def wait_until_ready(actors: list[Any], report: OnProgress) -> None:
    import ray

    starting = [actor.__ray_ready__.remote() for actor in actors]
    while starting:
        done = len(actors) - len(starting)
        report(Progress(stage="Starting the actors", done=done, total=len(actors)))
        ready, starting = ray.wait(starting, num_returns=len(starting), timeout=_POLL_S)
        ray.get(ready)


def _follow(crew: Crew, job: Job, report: OnProgress, *, core_each: bool) -> bytes:
    import ray

    coordinator, interrupted = crew.coordinator, threading.Event()
    ray.get(coordinator.take_on.remote(crew.agents, eager=core_each))
    with on_interrupt(interrupted.set):
        outcome = coordinator.run.remote(job.coordinate, job.request, job.time_limit_s)
        while not ray.wait([outcome], timeout=_POLL_S)[0]:
            if interrupted.is_set():
                coordinator.interrupt.remote()
            report(decode(Progress, ray.get(coordinator.progress.remote())))
        result: bytes = ray.get(outcome)
        return result
