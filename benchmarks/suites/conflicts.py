"""Conflicts in free flight: proofs, search, the VAC and VCTP models, and detection."""

import time
from collections.abc import Iterator
from statistics import mean, median
from typing import Any

import skyweave
from benchmarks import free_flight
from benchmarks.harness import Figure, at_least, at_most, data_file

PUBLISHED = {"CP/CP_3": "3.125e-04", "CP/CP_4": "6.250e-04"}
LOCAL_SEARCH = {
    "CP/CP_7": 2.483e-3,
    "CP/CP_10": 6.102e-3,
    "CP/CP_15": 1.964e-2,
    "RCP/RCP_20_1": 1.290e-3,
    "RCP/RCP_30_1": 8.466e-3,
    "RCP/RCP_30_2": 9.084e-3,
}


def figures() -> Iterator[Figure]:
    skyweave.resolve(free_flight.sector(0, 20), method="milp")  # Imports are not timed.
    yield from drawn_cases()
    yield from proofs()
    yield from searches()


def timed(traffic: Any, **options: Any) -> tuple["skyweave.Resolution", float]:
    started_s = time.perf_counter()
    return skyweave.resolve(traffic, **options), time.perf_counter() - started_s


def drawn_cases() -> Iterator[Figure]:
    runs = [timed(free_flight.sector(seed), method="milp") for seed in range(25)]
    yield at_most(
        "VAC, 50 aircraft on 10 levels, mean of 25", mean(s for _, s in runs), 1, digits=2
    )
    yield at_least("of those, proven", sum(r.status == "optimal" for r, _ in runs), 25)
    yield _conflicts_in([result for result, _ in runs])
    runs = [timed(free_flight.airways(seed)) for seed in range(10)]
    yield Figure(
        "VCTP, 50 aircraft and 72 periods, mean of 10", f"{mean(s for _, s in runs):.1f} s"
    )
    yield at_most("the slowest of those", max(s for _, s in runs), 10)
    yield _conflicts_in([result for result, _ in runs])
    traffic, times_s = free_flight.continent(0), []
    for _ in range(5):
        started_s = time.perf_counter()
        found = skyweave.detect(traffic)
        times_s.append(time.perf_counter() - started_s)
    name = f"detection among 10,000 aircraft, {len(found):,} conflicts"
    yield at_most(name, median(times_s), 0.5, digits=2)


def _conflicts_in(results: list["skyweave.Resolution"]) -> Figure:
    found, left = mean(len(r.conflicts) for r in results), mean(len(r.unresolved) for r in results)
    return Figure("mean conflicts in those, and mean left unresolved", f"{found:.1f}, {left:.1f}")


def proofs() -> Iterator[Figure]:
    folder = data_file("data/acrp")
    paths = [folder / f"CP/CP_{count}.dat" for count in (3, 4, 6)]
    paths += sorted(folder.glob("RCP/RCP_10_*.dat"))
    runs = [timed(path, method="benders", time_limit_s=60) for path in paths]
    for (name, published), (result, _) in zip(PUBLISHED.items(), runs, strict=False):
        cost = f"{result.cost:.3e}"
        yield Figure(f"`{name[3:]}`, cost", cost, published, cost == published)
    proven = sum(result.status == "optimal" for result, _ in runs)
    yield at_least("`benders` proves `CP_3`, `CP_4`, `CP_6` and every `RCP_10`", proven, len(paths))
    yield at_most("the slowest of those", max(s for _, s in runs), 60)


def searches() -> Iterator[Figure]:
    for name, reference in LOCAL_SEARCH.items():
        result, _ = timed(data_file(f"data/acrp/{name}.dat"), time_limit_s=10)
        met = result.cost <= reference and not result.unresolved
        label = f"`{name.partition('/')[2]}`, cost by `auto` in 10 s"
        yield Figure(label, f"{result.cost:.4e}", f"at most {reference:.3e}", met)
