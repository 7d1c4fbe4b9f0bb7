"""Starts actors, each on the node where it belongs."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import cycle, islice
from typing import Any

from protocols.hosting import Host
from skyweave.engine.sizing import Resources, this_machine

_CALL_RETRIES = 8
_CLAIM = {"num_cpus": 0, "memory": 2**20}
"""No core, since an actor mostly waits. But one that claims nothing at all is placed at random."""


def cluster_resources() -> Resources:
    import ray

    nodes = [node for node in ray.nodes() if node["Alive"]]  # type: ignore[no-untyped-call]
    cores = max(int(sum(node["Resources"].get("CPU", 0) for node in nodes)), 1)
    if all(node["NodeManagerAddress"].startswith("127.") for node in nodes):
        return Resources(cores, this_machine().free_bytes)
    return Resources(cores, int(ray.available_resources().get("memory", 0)))


@contextmanager
def agent_actors(new_host: type[Host], count: int, skip: int = 0) -> Iterator[list[Any]]:
    """Actors that Ray restarts, on another node if need be, and that end with the block.

    `skip` is how many of the job's actors have been placed already.
    """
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
        for _, node in islice(cycle(cores), skip, skip + count)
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
