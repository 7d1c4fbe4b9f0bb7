"""`flow` on the thesis's case, against its integer programme, and at 3,000 flights."""

import math
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import skyweave
from benchmarks.flow_programme import ThesisProgramme
from benchmarks.harness import Figure, Run, at_least, at_most, case, median_wall_s, timed_command
from protocols.flow.instance import FlowInstance, FlowSeparation
from protocols.flow.plan import FlowPlan
from skyweave.flow.directions import Directions
from skyweave.verifiers.flow.capacity import overloads
from skyweave.viewer.flows import as_filed

GAP = 0.02
THESIS_SEPARATION = dict.fromkeys(FlowSeparation.model_fields, 1)


def figures() -> Iterator[Figure]:
    hexagon = case("super-hexagon-15")
    plan = skyweave.plan_flow(hexagon)
    proven = (plan.cost, plan.status) == (35, "optimal")
    yield Figure("`super-hexagon-15`", f"{plan.cost:g}, {plan.status}", "35, optimal", proven)
    yield at_most("`super-hexagon-15`, whole process", median_wall_s(5, "flow", hexagon), 2)
    for capacity in (0.85, 0.8, 0.7):
        for seed in (0, 1):
            yield large(capacity, seed)
    yield large_and_separated()
    yield from medium_in_numbers()
    # Last, since a child's peak memory starts from its parent's, which the baseline raises.
    for seed in (1, 2, 3, 4):
        yield from medium(seed)


def medium_in_numbers(seeds: int = 40) -> Iterator[Figure]:
    instances = (skyweave.generate_flow(separation=THESIS_SEPARATION, seed=k) for k in range(seeds))
    plans, runs = zip(*(_solved(instance, 58) for instance in instances), strict=True)
    close = sum(_close(plan) and run.wall_s <= 60 for plan, run in zip(plans, runs, strict=True))
    name = f"75 flights with separation, seeds 0 to {seeds - 1}: within 2% in 60 s"
    yield at_least(name, close, seeds)
    times_s = sorted(run.wall_s for run in runs)
    yield Figure("the median and the slowest", f"{median(times_s):.1f} s, {times_s[-1]:.1f} s")


def medium(seed: int) -> Iterator[Figure]:
    instance = skyweave.generate_flow(separation=THESIS_SEPARATION, seed=seed)
    plan, run = _solved(instance, 58)
    met = _close(plan) and run.wall_s <= 60
    name = f"75 flights with separation, seed {seed}"
    yield Figure(f"{name}, {_pressure(instance)}", _outcome(plan, run), "2% in 60 s", met)
    cost, bound = ThesisProgramme(_with_opposing_sets(instance), inequalities=True).solve(60)
    found = "no plan" if math.isinf(cost) else f"cost {cost:g}"
    no_better = plan.cost <= cost and not plan.unplanned
    yield Figure("the baseline on it, 60 s", f"{found}, bound {bound:.0f}", "no better", no_better)


def large(capacity: float, seed: int) -> Figure:
    instance = _continent(capacity, seed=seed)
    plan, run = _solved(instance, 115)
    return Figure(
        f"3,000 flights, capacity {capacity}, seed {seed}, {_pressure(instance)}",
        f"{_outcome(plan, run)}, {run.peak_mb:,.0f} MB",
        "2% in 120 s and 2,000 MB",
        _close(plan) and run.wall_s <= 120 and run.peak_mb <= 2000,
    )


def large_and_separated(limit_s: float = 120) -> Figure:
    plan, run = _solved(_continent(0.85, dict.fromkeys(THESIS_SEPARATION, 0)), limit_s)
    return Figure(
        "3,000 flights with separation, capacity 0.85",
        f"{_outcome(plan, run)}, {run.peak_mb:,.0f} MB",
        "verified, with a gap, in 300 s",
        skyweave.verify(plan).ok and not plan.unplanned and run.wall_s <= 300,
    )


def _continent(
    capacity: float, separation: dict[str, int] | None = None, seed: int = 0
) -> FlowInstance:
    return skyweave.generate_flow(
        flights=3000,
        sectors=112,
        airports=20,
        levels=10,
        periods=45,
        capacity_share=capacity,
        max_level_change=6,
        separation=separation,
        seed=seed,
    )


def _with_opposing_sets(instance: FlowInstance) -> FlowInstance:
    sets = defaultdict(list)
    for one, other, sector in sorted(Directions(instance).opposed()):
        sets[one, sector].append(other)
        sets[other, sector].append(one)
    listed = [{"from": start, "to": end, "opposed_by": by} for (start, end), by in sets.items()]
    return FlowInstance.model_validate(dict(instance) | {"opposing": listed})


def _solved(instance: FlowInstance, limit_s: float) -> tuple[FlowPlan, Run]:
    with tempfile.TemporaryDirectory() as folder:
        given, written = Path(folder, "instance.json"), Path(folder, "plan.json")
        skyweave.save(instance, given)
        limits = "--gap", str(GAP), "--time-limit", str(limit_s)
        run = timed_command("flow", given, *limits, "-o", written)
        plan = skyweave.load_result(written)
    assert isinstance(plan, FlowPlan)
    return plan, run


def _close(plan: FlowPlan) -> bool:
    return not plan.unplanned and plan.gap is not None and plan.gap <= GAP


def _pressure(instance: FlowInstance) -> str:
    count = sum(1 for _ in overloads(instance, [as_filed(flight) for flight in instance.flights]))
    return f"{count:,} overloads"


def _outcome(plan: FlowPlan, run: Run) -> str:
    left = f", {len(plan.unplanned):,} unplanned" if plan.unplanned else ""
    return (
        f"cost {plan.cost:,g}, bound {plan.bound:,g}, gap {plan.gap:.1%}{left}, {run.wall_s:.1f} s"
    )
