"""`search` and `benders`, against FCFS, CP-SAT and the published landing costs."""

import csv
import math
import subprocess
import sys
import time
from collections.abc import Iterator

import skyweave
from benchmarks.harness import Figure, at_most, case, data_file

_TIE_S = 0.05
"""CP-SAT works in whole milliseconds, so this near is the same plan."""


def figures() -> Iterator[Figure]:
    overruns_s = []
    for name, limit_s, target_s, share in (
        ("london-32", 10, 1911, 1.0),
        ("heathrow-23", 10, math.inf, 1.0),
        ("heathrow-2017-08-01-peak", 10, 6620, 1.0),
        ("heathrow-2017-08-01", 60, math.inf, 0.8),
        ("baltimore-300", 60, math.inf, 0.85),
    ):
        scenario = skyweave.load(case(name))
        fcfs_s, started = skyweave.plan(scenario).metrics.total_delay_s, time.monotonic()
        plan = skyweave.plan(scenario, sequencing="search", time_limit_s=limit_s)
        overruns_s.append(time.monotonic() - started - limit_s)
        delay_s = math.inf if plan.unplanned else plan.metrics.total_delay_s
        measured = f"{delay_s:,.0f} s, {1 - delay_s / fcfs_s:.0%} below FCFS ({fcfs_s:,.0f} s)"
        target_s = min(target_s, share * fcfs_s)
        target = f"at most {target_s:,.0f} s"
        if "baltimore" not in name:
            peer_s = _cpsat_s(name, limit_s)
            measured += "; CP-SAT " + (f"{peer_s:,.0f} s" if peer_s < math.inf else "found no plan")
            target, target_s = f"{target}, and CP-SAT's", min(target_s, peer_s + _TIE_S)
        yield Figure(f"`{name}`, `search` for {limit_s} s", measured, target, delay_s <= target_s)
    yield at_most("the longest that those ran past their limit", max(*overruns_s, 0), 1)
    yield from _proofs()
    yield from _landings((1, 2, 4, 5, 6, 8), 10)


def _cpsat_s(name: str, limit_s: float) -> float:
    command = [sys.executable, "-m", "benchmarks.cpsat", str(case(name)), str(limit_s)]
    return float(subprocess.run(command, capture_output=True, check=True).stdout)


def landing_scenario(number: int, runways: int) -> skyweave.Scenario:
    path = data_file(f"data/airland/airland{number}.txt")
    return skyweave.import_scenario(path, runways=runways).scenario


def best_known(number: int) -> dict[int, float]:
    with data_file("data/airland/best_known.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if row["instance"] == f"airland{number}"]
    return {int(row["variant"].partition("=")[2]): float(row["value"]) for row in rows}


def landing_cost(number: int, runways: int, limit_s: float) -> float:
    plan = skyweave.plan(
        landing_scenario(number, runways), sequencing="search", time_limit_s=limit_s
    )
    return math.inf if plan.unplanned else plan.metrics.cost


def _landings(numbers: tuple[int, ...], limit_s: float) -> Iterator[Figure]:
    cases = [(n, runways, cost) for n in numbers for runways, cost in best_known(n).items()]
    found = sum(landing_cost(n, runways, limit_s) <= cost + 0.01 for n, runways, cost in cases)
    name = f"airland1 to 8, every runway count, `search` for {limit_s} s"
    yield Figure(name, f"{found} of {len(cases)} optima", "all", found == len(cases))


def _proofs() -> Iterator[Figure]:
    peak = skyweave.load(case("heathrow-2017-08-01-peak"))
    given = {f"airland{number}": landing_scenario(number, 1) for number in (1, 2, 6)}
    given["the peak's first 10"] = peak.model_copy(update={"flights": peak.flights[:10]})
    with skyweave.cluster():
        for name, scenario in given.items():
            taken_s = []
            for engine in ("inline", "ray"):
                started = time.monotonic()
                plan = skyweave.plan(scenario, sequencing="benders", engine=engine)
                taken_s.append(time.monotonic() - started if plan.status == "optimal" else math.inf)
            measured = (
                f"{plan.metrics.cost:,.0f}: {taken_s[0]:.1f} s inline, {taken_s[1]:.1f} s on Ray"
            )
            yield Figure(f"{name}, proven by `benders`", measured, "60 s", max(taken_s) <= 60)
