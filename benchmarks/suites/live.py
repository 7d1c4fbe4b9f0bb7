"""The live service on Ray, over real sockets, with its journal on disk."""

import json
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

import skyweave
from benchmarks.harness import Figure, at_least, at_most, case
from benchmarks.load import Load
from benchmarks.serving import Served
from protocols.live import Body
from skyweave.live.replay import Replay

_LAP_S = 7200
_MANUAL = "--clock", "manual"


def figures() -> Iterator[Figure]:
    city = case("baltimore-10k")
    flights = json.loads(city.read_text())["flights"]
    with tempfile.TemporaryDirectory() as folder:
        yield from long_run(city, flights, Path(folder, "long"))
        yield from steady_run(city, flights, Path(folder, "steady"))
        yield from restart(city, flights, Path(folder, "restart"))
        yield from recorded_day(Path(folder, "day"))


def long_run(city: Path, flights: list[Body], state: Path, laps: int = 5) -> Iterator[Figure]:
    load = Load(
        [
            flight | {"id": f"{flight['id']}/{lap}", "ready_s": flight["ready_s"] + lap * _LAP_S}
            for lap in range(laps)
            for flight in flights
        ]
    )
    total = laps * len(flights)
    with Served(city, state, *_MANUAL) as served, load.running(served.places["requests"]):
        taken_s = load.wait_for(len(flights))
        yield at_least("`baltimore-10k`, 8 clients", len(load.routes) / taken_s, 300, "flights/s")
        load.wait_for(total // 2)
        halfway_mb = _memory_mb(served)
        load.wait_for(total)
        growth = 100 * (_memory_mb(served) / halfway_mb - 1)
    yield at_least(f"planned in a run of {total:,}", len(load.routes), total)
    yield Figure("memory of all its processes, halfway", f"{halfway_mb:,.0f} MB")
    yield at_most("growth over the second half", growth, 2, "%")


def steady_run(city: Path, flights: list[Body], state: Path) -> Iterator[Figure]:
    load = Load(flights[:3000], per_s=100)
    with Served(city, state, *_MANUAL) as served, load.running(served.places["requests"]):
        pass
    waits_ms = sorted(1000 * wait_s for wait_s in load.latencies_s)
    yield Figure("at 100 a second, median wait", f"{waits_ms[len(waits_ms) // 2]:.1f} ms")
    yield at_most("99th percentile", waits_ms[len(waits_ms) * 99 // 100], 100, "ms")


def restart(city: Path, flights: list[Body], state: Path) -> Iterator[Figure]:
    with Served(city, state, *_MANUAL) as served:
        with Load(flights, advance=False).running(served.places["requests"]):
            pass
        served.kill()
        yield at_most("restart after SIGKILL with 10,000 flights, none landed", served.start(), 15)
        with skyweave.Client(served.places["requests"]) as client:
            yield at_least("still planned", client.status()["counts"]["planned"], len(flights))


def recorded_day(state: Path) -> Iterator[Figure]:
    day = case("heathrow-2017-08-01")
    with (
        Served(day, state, *_MANUAL) as served,
        skyweave.Client(served.places["requests"]) as client,
    ):
        replay = Replay(client, float("inf"))
        replay.flights(json.loads(day.read_text())["flights"], ahead_s=0)
    yield at_least("the recorded Heathrow day, planned", replay.tally.planned, 684)


def _memory_mb(served: Served) -> float:
    """Without mapped libraries, whose share depends on what else the machine is running."""
    total = 0
    for process in served.family():
        with suppress(psutil.Error):
            info = process.memory_info()
            total += info.rss - getattr(info, "shared", 0)
    return total / 1e6
