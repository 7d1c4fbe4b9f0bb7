"""Imported airspaces, and plans flown by a simulator and by an optimiser."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import skyweave
from benchmarks.bluesky_flight import fly_in_bluesky, landing_order
from benchmarks.harness import Figure, at_least, at_most, case, data_file, timed_command
from benchmarks.sample_traffic import with_en_route


def figures() -> Iterator[Figure]:
    yield from _airways()
    yield from _bluesky()
    yield from _fly()


def _airways() -> Iterator[Figure]:
    files = sorted(data_file("data/navdata/xplane_europe").glob("*.dat.gz"))
    with tempfile.TemporaryDirectory() as folder:
        scenario, plan = Path(folder, "europe.json"), Path(folder, "plan.json")
        wall_s = timed_command("import", *files, "-o", scenario).wall_s
        yield Figure("European airways, import, whole process", f"{wall_s:.1f} s")
        skyweave.save(with_en_route(skyweave.load(scenario), 2000), scenario)
        wall_s = timed_command("plan", scenario, "--engine", "inline", "-o", plan).wall_s
        yield at_most("2,000 flights on them, inline, whole process", wall_s, 30)
        yield at_least("of those, planned", len(skyweave.load_plan(plan).flights), 2000)


def _bluesky() -> Iterator[Figure]:
    plan = skyweave.plan(case("london-32"))
    [flown] = fly_in_bluesky([plan], step_s=0.5)
    yield at_least("`london-32` in BlueSky, aircraft that arrive", len(flown.arrived), 32)
    in_order = landing_order(plan, flown) == landing_order(plan)
    yield Figure("landings in the planned order", "yes" if in_order else "no", "yes", in_order)
    late_s, off_m = np.abs(flown.errors(plan)).T
    on_time = 100 * float(np.mean(late_s <= 10))
    yield at_least(f"of {len(late_s)} passings, those within 10 s", on_time, 95, "%", digits=1)
    for name, errors, unit, digits in (("time", late_s, "s", 1), ("position", off_m, "m", 0)):
        spread = (f"{error:,.{digits}f}" for error in np.percentile(errors, [50, 95, 100]))
        yield Figure(f"{name} error: median, 95%, worst", f"{' / '.join(spread)} {unit}")
    _, across_m, up_m, *pair = flown.closest_approach()
    where = f"{across_m:,.0f} m across, {up_m:,.0f} m in height"
    yield Figure(f"closest approach in BlueSky ({' and '.join(pair)})", where)
    if planned := skyweave.verify(plan).closest_approach:
        where = f"{planned.horizontal_m:,.0f} m across, {planned.vertical_m:,.0f} m in height"
        yield Figure(f"closest approach in the plan ({' and '.join(planned.flights)})", where)
    yield Figure("pairs that BlueSky saw within 3 NM and 974 ft", str(len(flown.losses)))


def _fly() -> Iterator[Figure]:
    plan, started = skyweave.plan(case("heathrow-23")), time.perf_counter()
    result = skyweave.fly(plan, "a3")
    wall_s = time.perf_counter() - started
    late_s = float("inf") if result.max_time_error_s is None else result.max_time_error_s
    yield at_most("`fly`, a3 of `heathrow-23` as an A320, worst time error", late_s, 5)
    if result.status == "flyable":
        figures = f"{result.max_track_error_m:,.0f} m / {result.fuel_kg:,.0f} kg / {wall_s:.1f} s"
        yield Figure("its worst track error, fuel and time to solve", figures)
