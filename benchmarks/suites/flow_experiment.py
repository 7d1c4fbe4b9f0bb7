"""Bellon's experiment: nominal capacity, against separation with 30, 45 and 60% more."""

from collections.abc import Iterator

import skyweave
from benchmarks.harness import Figure
from benchmarks.suites.flow import THESIS_SEPARATION
from protocols.flow.instance import FlowInstance

_LIMIT_S = 6


def figures() -> Iterator[Figure]:
    for flights, capacity, change in ((30, 0.5, 3), (75, 0.6, 3), (75, 0.9, 3), (75, 0.9, 9)):
        nominal = skyweave.generate_flow(
            flights=flights, capacity_share=capacity, max_level_change=change, seed=1
        )
        costs = [_cost(nominal), *(_cost(_separated(nominal, more)) for more in (30, 45, 60))]
        name = f"{flights} flights, capacity {capacity}, level change {change}"
        yield Figure(name, f"{costs[0]}, against {'; '.join(costs[1:])}")


def _separated(nominal: FlowInstance, per_cent: int) -> FlowInstance:
    document = nominal.model_dump()
    for sector in document["sectors"]:
        sector["capacity"] = (sector["capacity"] * (100 + per_cent) + 50) // 100
    return FlowInstance.model_validate(document | {"separation": THESIS_SEPARATION})


def _cost(instance: FlowInstance) -> str:
    plan = skyweave.plan_flow(instance, time_limit_s=_LIMIT_S)
    cost = f"{plan.cost:g}" if plan.bound == plan.cost else f"{plan.bound:g} to {plan.cost:g}"
    return f"{cost} ({len(plan.unplanned)} unplanned)" if plan.unplanned else cost
