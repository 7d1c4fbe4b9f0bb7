"""What an actor, a message and a flight cost."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, suppress
from timeit import timeit

import psutil

import skyweave
from agents.host import AircraftHost
from benchmarks.harness import Figure, case
from coordinator.control import Stopwatch
from coordinator.planner import coordinate_plan
from protocols.briefing import briefing_for, mission_for
from protocols.codec import encode
from protocols.job import PlanRequest, Progress
from protocols.messages import Call, Deltas
from protocols.options import PlanOptions
from skyweave.engine.actors import agent_actors
from skyweave.engine.job import InlineFleet, rare_garbage_collection


class _MeteredFleet(InlineFleet):
    agents_s = 0.0
    rounds = sent_bytes = 0

    def exchange(self, requests: Mapping[int, bytes]) -> dict[int, bytes]:
        started = time.perf_counter()
        replies = super().exchange(requests)
        self.agents_s += time.perf_counter() - started
        self.rounds += 1
        self.sent_bytes += sum(map(len, [*requests.values(), *replies.values()]))
        return replies


def figures() -> Iterator[Figure]:
    yield from _flights()
    with skyweave.cluster():
        yield from _messages()
        yield from _actors()


def _flights() -> Iterator[Figure]:
    scenario = skyweave.load(case("baltimore-10k"))
    briefing, count = briefing_for(scenario, PlanOptions()), len(scenario.flights)
    missions = [mission_for(flight, k, briefing) for k, flight in enumerate(scenario.flights)]
    request, fleet = (
        encode(PlanRequest(briefing=briefing, missions=missions)),
        _MeteredFleet(AircraftHost, 1),
    )
    with rare_garbage_collection():
        started = time.perf_counter()
        coordinate_plan(request, fleet, Stopwatch(lambda _: None))
        own_s = time.perf_counter() - started - fleet.agents_s
    yield Figure(
        "a flight of `baltimore-10k`, in its agent", f"{1e3 * fleet.agents_s / count:.2f} ms"
    )
    yield Figure("the same flight, in the coordinator", f"{1e3 * own_s / count:.2f} ms")
    yield Figure("its messages, with one actor", f"{fleet.sent_bytes / count / 1e3:.1f} kB")
    yield Figure("flights to a round", f"{count / fleet.rounds:.0f}")


def _messages() -> Iterator[Figure]:
    import ray

    from coordinator.fleet import RayFleet

    call = encode(Call(deltas=Deltas(version=0, changes=[]), questions=[]))
    with agent_actors(AircraftHost, 1) as actors, closing(RayFleet(actors, eager=True)) as fleet:
        by_ray_ms = _mean_ms(lambda: ray.get(actors[0].handle.remote(call)))
        by_socket_ms = _mean_ms(lambda: fleet.exchange({0: call}))
    yield Figure("an empty message to an actor and back, by a Ray call", f"{by_ray_ms:.2f} ms")
    yield Figure("the same by its socket", f"{by_socket_ms:.2f} ms")


def _mean_ms(step: Callable[[], object]) -> float:
    timeit(step, number=10)
    return timeit(step, number=1000)


def _actors() -> Iterator[Figure]:
    scenario = skyweave.load(case("baltimore-300"))
    scenario = scenario.model_copy(update={"flights": scenario.flights[:100]})
    memory_mb: list[float] = []
    stages: dict[str, float] = {}

    def watch(progress: Progress) -> None:
        stages.setdefault(progress.stage, time.perf_counter())
        if progress.stage == "Planning" and not memory_mb:
            for process in psutil.Process().children(recursive=True):
                with suppress(psutil.Error):
                    if "AgentActor" in "".join(process.cmdline()):
                        memory_mb.append(process.memory_full_info().uss / 2**20)

    plan = skyweave.plan(scenario, engine="ray", actors="each", on_progress=watch)
    total_s = time.perf_counter() - stages["Starting the actors"]
    start_s = stages["Finding routes"] - stages["Starting the actors"]
    measured = f"{len(memory_mb)} actors, {total_s:.0f} s"
    met = len(memory_mb) == 100 and plan == skyweave.plan(scenario)
    yield Figure("100 drones with `--actors each`", measured, "the inline plan", met)
    yield Figure("starting one of those actors", f"{start_s / 100:.2f} s")
    yield Figure(
        "its own memory, with Baltimore's streets", f"{sum(memory_mb) / len(memory_mb):.0f} MB"
    )
