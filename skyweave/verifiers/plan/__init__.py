"""Holds a plan to every rule, from the plan file alone."""

from protocols.plan import Plan
from skyweave.verifiers.plan import closures, conflicts, crossings, figures, flights, overlaps
from skyweave.verifiers.plan.approach import closest_approach
from skyweave.verifiers.plan.chart import Chart
from skyweave.verifiers.plan.flown import FlownLines
from skyweave.verifiers.plan.traffic import Traffic
from skyweave.verifiers.report import Report, gather


def verify_plan(plan: Plan, *, measure_approach: bool = True) -> Report:
    chart = Chart(plan.scenario)
    listing = list(flights.listing(plan))
    traffic = Traffic(chart, plan)
    lines = FlownLines(traffic)
    violations = gather(
        listing,
        traffic.broken_routes,
        flights.positions(traffic),
        flights.departures(traffic),
        flights.chronology(traffic),
        flights.speeds(traffic),
        flights.accelerations(traffic),
        flights.holds(traffic),
        flights.endurance(traffic),
        conflicts.at_stops(traffic),
        conflicts.on_segments(traffic),
        crossings.at_crossings(traffic, lines),
        overlaps.along_overlaps(traffic, lines),
        closures.closed_places(traffic),
        () if listing or traffic.broken_routes else figures.stated_figures(traffic, plan),
    )
    return Report(
        violations=violations,
        planned=len(plan.flights),
        unplanned=len(plan.unplanned),
        closest_approach=closest_approach(traffic) if measure_approach else None,
    )
