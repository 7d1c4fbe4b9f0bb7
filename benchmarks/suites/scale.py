"""Drones over Baltimore, from 30 to 100,000."""

import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from statistics import median

import psutil

import skyweave
from benchmarks import thesis
from benchmarks.harness import Figure, at_least, at_most, case, timed_command
from skyweave.engine import EngineName

REFERENCE_DELAY_S = {"30": 2175, "300": 11_410, "1k": 11_270, "10k": 119_457}
_INLINE = "--engine", "inline"
_TURNS = 5


def figures() -> Iterator[Figure]:
    yield _against_the_thesis()
    large = skyweave.load(case("baltimore-10k"))
    with skyweave.cluster(), _largest_child_mb() as peak_mb:
        plan, inline_s, on_ray_s = _by_turns(large)
    for size, reference_s in REFERENCE_DELAY_S.items():
        planned = plan if size == "10k" else skyweave.plan(case(f"baltimore-{size}"))
        delay_s = float("inf") if planned.unplanned else planned.metrics.total_delay_s
        yield at_most(
            f"`baltimore-{size}`, total delay", delay_s, round(1.03 * reference_s), digits=0
        )
    yield at_most("`baltimore-10k` inline, the call to `plan`", inline_s, 15)
    yield at_most("the same on Ray, with the cluster up", on_ray_s, round(inline_s, 1))
    yield at_most("the largest Ray process in that run", peak_mb[0], 1000, "MB", 0)
    with tempfile.TemporaryDirectory() as folder:
        yield from _whole_processes(large, Path(folder))


def _by_turns(scenario: skyweave.Scenario) -> tuple[skyweave.Plan, float, float]:
    """The median times inline and on Ray. They take turns, since the machine's speed drifts."""
    taken_s: dict[EngineName, list[float]] = {"inline": [], "ray": []}
    first = None
    for _ in range(_TURNS):
        for engine, times_s in taken_s.items():
            started = time.perf_counter()
            plan = skyweave.plan(scenario, engine=engine)
            took_s, first = time.perf_counter() - started, first or plan
            if plan != first:
                raise RuntimeError(f"the {engine} engine gave another plan")
            times_s.append(took_s)
    return plan, median(taken_s["inline"]), median(taken_s["ray"])


def _against_the_thesis() -> Figure:
    scenario = skyweave.load(case("baltimore-30"))
    started = time.perf_counter()
    baseline_done_s = max(thesis.arrivals_s(scenario).values())
    baseline_s, ours_s = time.perf_counter() - started, []
    for _ in range(5):
        started = time.perf_counter()
        done_s = skyweave.plan(scenario).metrics.completion_s
        ours_s.append(time.perf_counter() - started)
    median_s = sorted(ours_s)[2]
    name = (
        f"`baltimore-30` in {median_s:.2f} s against {baseline_s:.0f} s for the thesis's algorithm "
        f"(last arrivals {done_s:.1f} and {baseline_done_s:.1f} s)"
    )
    return at_least(name, baseline_s / median_s, 100, "times")


def _whole_processes(large: skyweave.Scenario, folder: Path) -> Iterator[Figure]:
    command = "plan", case("baltimore-10k"), *_INLINE, "-o", folder / "plan.json"
    ten = sorted(timed_command(*command) for _ in range(3))[1]
    yield at_most("`baltimore-10k` inline, whole process", ten.wall_s, 15)
    yield at_most("its memory", ten.peak_mb, 1000, "MB", 0)
    period_s = max(flight.ready_s for flight in large.flights)
    repeated = [
        f.model_copy(update={"id": f"{f.id}/{k}", "ready_s": f.ready_s + k * period_s})
        for k in range(10)
        for f in large.flights
    ]
    skyweave.save(large.model_copy(update={"flights": repeated}), folder / "100k.json")
    hundred = timed_command("plan", folder / "100k.json", *_INLINE, "-o", folder / "plan.json")
    name = f"100,000 flights at that rate ({hundred.wall_s:.0f} s, {hundred.peak_mb:,.0f} MB)"
    yield at_most(
        name, hundred.wall_s / ten.wall_s if hundred.status == 0 else float("inf"), 12, "times"
    )
    crowded = [f.model_copy(update={"ready_s": f.ready_s / 4}) for f in large.flights]
    skyweave.save(large.model_copy(update={"flights": crowded}), folder / "crowded.json")
    flags = "--sequencing", "filed", "-o", folder / "plan.json"
    run = timed_command("plan", folder / "crowded.json", *_INLINE, *flags)
    left = len(skyweave.load_plan(folder / "plan.json").unplanned)
    yield at_most(
        f"10,000 at four times the rate, `filed` ({left:,} do not fit)", run.wall_s, 300, digits=0
    )


@contextmanager
def _largest_child_mb() -> Iterator[list[float]]:
    peak_mb, done = [0.0], threading.Event()

    def watch() -> None:
        while not done.wait(1.0):
            for process in psutil.Process().children(recursive=True):
                with suppress(psutil.Error):
                    peak_mb[0] = max(peak_mb[0], process.memory_info().rss / 2**20)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield peak_mb
    finally:
        done.set()
        watcher.join()
