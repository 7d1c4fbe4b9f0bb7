"""Starts the agent actors and the coordinator actor, and follows a job on them."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import cycle, islice
from typing import Any

from protocols.codec import decode
from protocols.hosting import Host
from protocols.job import Progress
from skyweave.engine import Engine
from skyweave.engine.cluster import cluster
from skyweave.engine.job import Job, OnProgress
from skyweave.engine.signals import on_interrupt
from skyweave.engine.sizing import BARE_ACTOR_BYTES, Resources, actor_count, this_machine
from skyweave.errors import SkyweaveError

_POLL_S = 0.25
_CALL_RETRIES = 8
_CLAIM = {"num_cpus": 0, "memory": 2**20}
"""No core, since an actor mostly waits. But one that claims nothing at all is placed at random."""


def run_on_ray(job: Job, engine: Engine, report: OnProgress) -> bytes:
    bytes_each = BARE_ACTOR_BYTES + job.host_bytes
    if engine.address is None:
        actor_count(
            engine.actors, job.agents, bytes_each, this_machine()
        )  # Refuse before starting.
    report(Progress(stage="Starting Ray" if engine.address is None else "Joining Ray"))
    with cluster(engine.address):
        import ray

        from coordinator.actor import CoordinatorActor

        count = actor_count(engine.actors, job.agents, bytes_each, cluster_resources())
        try:
            with (
                agent_actors(job.new_host, count) as agents,
                actor_beside_driver(CoordinatorActor, agents, max_concurrency=2) as coordinator,
            ):
                wait_until_ready([*agents, coordinator], report)
                return _follow(coordinator, job, report)
        except ray.exceptions.RayActorError as error:
            raise SkyweaveError(
                "a Ray actor died and could not be replaced; check the cluster's memory, and "
                f"that this release of Skyweave is installed on every node. Ray says: {error}"
            ) from error


def cluster_resources() -> Resources:
    import ray

    nodes = [node for node in ray.nodes() if node["Alive"]]  # type: ignore[no-untyped-call]
    cores = max(int(sum(node["Resources"].get("CPU", 0) for node in nodes)), 1)
    if all(node["NodeManagerAddress"].startswith("127.") for node in nodes):
        return Resources(cores, this_machine().free_bytes)
    return Resources(cores, int(ray.available_resources().get("memory", 0)))


@contextmanager
def agent_actors(new_host: type[Host], count: int) -> Iterator[list[Any]]:
    """Actors that Ray restarts, on another node if need be, and that end with the block."""
    import ray
    from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

    from agents.actor import AgentActor

    # Dealt out to the nodes' cores in turn.
    nodes = [node for node in ray.nodes() if node["Alive"]]  # type: ignore[no-untyped-call]
    cores = sorted(
        (core, node["NodeID"])
        for node in nodes
        for core in range(int(node["Resources"].get("CPU", 0)))
    ) or [(0, node["NodeID"]) for node in nodes]
    kind: Any = ray.remote(AgentActor)
    actors = [
        kind.options(
            **_CLAIM,
            max_restarts=-1,
            max_task_retries=_CALL_RETRIES,
            scheduling_strategy=NodeAffinitySchedulingStrategy(node, soft=True),
        ).remote(f"{new_host.__module__}:{new_host.__name__}")
        for _, node in islice(cycle(cores), count)
    ]
    try:
        yield actors
    finally:
        for actor in actors:
            ray.kill(actor)


@contextmanager
def actor_beside_driver(cls: type, *arguments: Any, **options: Any) -> Iterator[Any]:
    """An actor on this process's node, so that losing any other node cannot take it."""
    import ray
    from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

    here = NodeAffinitySchedulingStrategy(ray.get_runtime_context().get_node_id(), soft=False)
    kind: Any = ray.remote(cls)
    actor = kind.options(**_CLAIM, scheduling_strategy=here, **options).remote(*arguments)
    try:
        yield actor
    finally:
        ray.kill(actor)


def wait_until_ready(actors: list[Any], report: OnProgress) -> None:
    import ray

    starting = [actor.__ray_ready__.remote() for actor in actors]
    while starting:
        done = len(actors) - len(starting)
        report(Progress(stage="Starting the actors", done=done, total=len(actors)))
        ready, starting = ray.wait(starting, num_returns=len(starting), timeout=_POLL_S)
        ray.get(ready)


def _follow(coordinator: Any, job: Job, report: OnProgress) -> bytes:
    import ray

    interrupted = threading.Event()
    with on_interrupt(interrupted.set):
        outcome = coordinator.run.remote(job.coordinate, job.request, job.time_limit_s)
        while not ray.wait([outcome], timeout=_POLL_S)[0]:
            if interrupted.is_set():
                coordinator.interrupt.remote()
            report(decode(Progress, ray.get(coordinator.progress.remote())))
        result: bytes = ray.get(outcome)
        return result
