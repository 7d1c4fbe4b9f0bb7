"""Checks a flow plan against its instance. It shares no logic with the solver."""

import math
from collections.abc import Iterator

from protocols.flow.plan import FlowPlan
from skyweave.verifiers.flow.capacity import overloads
from skyweave.verifiers.flow.flights import Flown, fly, misflown
from skyweave.verifiers.flow.separation import conflicts
from skyweave.verifiers.report import Report, Violation, gather, roll_call


def verify_flow_plan(plan: FlowPlan) -> Report:
    instance = plan.instance
    flown, malformed = fly(plan)
    violations = gather(
        _roll_call(plan),
        malformed,
        misflown(instance, flown),
        overloads(instance, flown),
        conflicts(instance, flown),
        () if malformed else _figures(plan, flown),
    )
    return Report(violations=violations, planned=len(plan.flights), unplanned=len(plan.unplanned))


def _roll_call(plan: FlowPlan) -> Iterator[Violation]:
    listed = [slot.id for slot in plan.flights] + [left.id for left in plan.unplanned]
    return roll_call((flight.id for flight in plan.instance.flights), listed, "instance")


def _figures(plan: FlowPlan, flown: list[Flown]) -> Iterator[Violation]:
    power, costs = plan.instance.fairness or 0, []
    for one in flown:
        wait, hold = max(one.wait, 0), max(one.hold, 0)
        delay = one.flight.ground_cost * wait + one.flight.air_cost * hold
        costs.append(one.route.cost + delay * (wait + hold) ** power)
    cost, bound = math.fsum(costs), plan.bound
    tolerance = 1e-9 * cost + 1e-12
    faults = []
    if not abs(plan.cost - cost) <= tolerance:
        faults.append(f"the cost is given as {plan.cost:.10g}, but the slots cost {cost:.10g}")
    if bound is not None and not bound <= plan.cost + tolerance:
        faults.append(f"the bound, {bound:.10g}, is above the cost")
    if plan.status == "optimal" and (bound is None or bound < plan.cost - tolerance):
        faults.append("the status is optimal, but the bound does not prove it")
    if plan.status == "optimal" and plan.unplanned:
        faults.append("the status is optimal, but a flight is unplanned")
    if plan.fewest_unplanned > len(plan.unplanned):
        faults.append("fewest_unplanned is more than this plan leaves out")
    if plan.gap is not None and not abs(plan.cost * (1 - plan.gap) - (bound or 0)) <= tolerance:
        faults.append("the gap does not follow from the cost and the bound")
    for fault in faults:
        yield Violation(rule="figures", flights=[], message=fault)
