"""Hands trials to labs: one in this process, or one in each of Ray's workers."""

from collections.abc import Generator, Iterator, Sequence
from functools import lru_cache
from itertools import islice
from typing import Any

from protocols.codec import decode, encode
from protocols.study import Batch, FleetTrial, Run, Runs, Setting, Trial
from skyweave.capacity.lab import Lab
from skyweave.engine import Engine
from skyweave.engine.job import rare_garbage_collection
from skyweave.errors import SkyweaveError

_FLIGHTS_PER_TASK = 500
"""Enough to dwarf the cost of a task, and little to lose when a run is cut short."""


def run_trials(
    setting: Setting, trials: Sequence[Trial], engine: Engine
) -> Generator[list[Run], None, None]:
    """Yields runs as they end, in no fixed order."""
    if not trials:
        return
    if engine.name == "ray":
        yield from _on_ray(setting, trials, engine)
        return
    lab = Lab(setting)
    for trial in trials:
        yield [lab.run(trial)]


def _on_ray(setting: Setting, trials: Sequence[Trial], engine: Engine) -> Iterator[list[Run]]:
    from skyweave.engine.actors import cluster_resources
    from skyweave.engine.cluster import cluster

    with cluster(engine.address):
        import ray

        task: Any = ray.remote(_run_batch)
        shared, batches = ray.put(encode(setting)), _batches(trials)
        at_once = engine.actors if isinstance(engine.actors, int) else 2 * cluster_resources().cores
        running: list[Any] = []
        try:
            while True:
                more = islice(batches, at_once - len(running))
                running += [task.remote(shared, encode(batch)) for batch in more]
                if not running:
                    return
                ended, running = ray.wait(running, timeout=0.25)
                for answer in ray.get(ended):
                    yield decode(Runs, answer).runs
        except ray.exceptions.RayError as error:
            raise SkyweaveError(
                "a Ray task failed; the runs so far are kept. Check the cluster's memory, and that "
                f"this release of Skyweave is installed on every node. Ray says: {error}"
            ) from error
        finally:
            for unwanted in running:
                ray.cancel(unwanted)


def _batches(trials: Sequence[Trial]) -> Iterator[Batch]:
    batch: list[Trial] = []
    flights = 0
    for trial in trials:
        batch.append(trial)
        flights += trial.drones if isinstance(trial, FleetTrial) else _FLIGHTS_PER_TASK
        if flights >= _FLIGHTS_PER_TASK:
            yield Batch(trials=batch)
            batch, flights = [], 0
    if batch:
        yield Batch(trials=batch)


def _run_batch(setting: bytes, batch: bytes) -> bytes:
    try:
        with rare_garbage_collection():
            lab = _lab_for(setting)
            return encode(Runs(runs=[lab.run(trial) for trial in decode(Batch, batch).trials]))
    except BaseException:
        _lab_for.cache_clear()  # A cancelled task leaves its lab in the middle of a round.
        raise


@lru_cache(maxsize=1)
def _lab_for(setting: bytes) -> Lab:
    return Lab(decode(Setting, setting))
