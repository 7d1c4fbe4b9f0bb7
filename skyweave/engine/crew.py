"""The actors of one job, and those that `skyweave.cluster` keeps ready between plans."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from typing import Any, NamedTuple

from agents.host import AircraftHost
from protocols.hosting import Host
from skyweave.engine import cluster as ray_cluster
from skyweave.engine.actors import actor_beside_driver, agent_actors, cluster_resources

_MAX_STANDING_AGENTS = 8
_AGENT_MODULES = "scipy.sparse.csgraph", "highspy"
_COORDINATOR_MODULES = ("coordinator.planner",)


class Crew(NamedTuple):
    coordinator: Any
    agents: list[Any]


_standing: list[Crew] = []
"""At most one, and none while a job has it."""


@contextmanager
def cluster(address: str | None = None) -> Iterator[None]:
    """Keeps Ray up for the block, with actors ready to plan, so that calls share one start.

    Without an address this is a private cluster on loopback, which ends with the block. If Ray is
    connected already, that connection is used and left as it is.
    """
    if _standing:
        yield
        return
    with ray_cluster.cluster(address), ExitStack() as stack:
        import ray

        count = min(cluster_resources().cores, _MAX_STANDING_AGENTS)
        crew = _hire(stack, AircraftHost, count)
        loading = [_preload(agent, _AGENT_MODULES) for agent in crew.agents]
        ray.get([*loading, _preload(crew.coordinator, _COORDINATOR_MODULES)])
        stack.callback(_standing.clear)
        _standing.append(crew)
        yield


@contextmanager
def crew_for(new_host: type[Host], count: int) -> Iterator[Crew]:
    """The standing actors, if they suit and are free, and new ones for the rest."""
    standing = None
    if new_host is AircraftHost:  # A new briefing clears all that this host knew.
        with suppress(IndexError):
            standing = _standing.pop()
    with ExitStack() as stack:
        if standing is None:
            yield _hire(stack, new_host, count)
            return
        kept = standing.agents[:count]
        extra = stack.enter_context(agent_actors(new_host, count - len(kept), skip=len(kept)))
        try:
            yield Crew(standing.coordinator, kept + extra)
        except BaseException:
            # It may still be at work on this job, and would disturb the next.
            import ray

            ray.kill(standing.coordinator)
            raise
        _standing.append(standing)


def _preload(actor: Any, modules: tuple[str, ...]) -> Any:
    def load(_: object) -> None:  # Nested, so that the actor need not import this module.
        for module in modules:
            import_module(module)

    return actor.__ray_call__.remote(load)


def _hire(stack: ExitStack, new_host: type[Host], count: int) -> Crew:
    from coordinator.actor import CoordinatorActor

    agents = stack.enter_context(agent_actors(new_host, count))
    options = {"max_concurrency": 2, "max_restarts": -1}
    return Crew(stack.enter_context(actor_beside_driver(CoordinatorActor, **options)), agents)
