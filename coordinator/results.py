"""Turns trajectories, which use node indices, into the flights and metrics of a plan."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise

from airspace.network import NO_LEG
from airspace.performance import Performance
from airspace.timetable import Trajectory
from protocols.job import PlanOutcome
from protocols.messages import Briefing, Mission
from protocols.plan import Metrics, Plan, PlannedFlight, Stop, Unplanned
from protocols.scenario import Scenario

_DIGITS = 6


class RouteWriter:
    def __init__(self, briefing: Briefing) -> None:
        self._network = briefing.network
        self._performance = Performance(briefing.network, briefing.wind)

    def stops(self, trajectory: Trajectory, mission: Mission) -> list[Stop]:
        nodes, links = self._network.nodes, self._network.links
        arcs = [links[u][v] for u, v in pairwise(trajectory.nodes)]
        taken_s = [b - a for a, b in pairwise(trajectory.times)]
        speeds = self._performance.airspeeds_mps([arc.edge for arc in arcs], taken_s)
        # A leg of no length has no speed of its own, and rounding on a short one may overshoot.
        speeds[speeds != speeds] = mission.max_speed_mps
        speeds = speeds.clip(mission.min_speed_mps, mission.max_speed_mps).round(_DIGITS).tolist()
        times = [round(time, _DIGITS) for time in trajectory.times]
        stops: list[Stop] = []
        for k, (node, time) in enumerate(zip(trajectory.nodes, times, strict=True)):
            if k and arcs[k - 1].leg_end == NO_LEG:
                stops[-1].leave_s = time
                continue
            if k:
                stops[-1].speed_mps = speeds[k - 1]
            place = nodes.name[node], nodes.lat[node], nodes.lon[node], nodes.alt_m[node]
            stops.append(Stop(*place, time, time, None))
        return stops


def assemble_plan(
    scenario: Scenario, briefing: Briefing, missions: Mapping[int, Mission], outcome: PlanOutcome
) -> Plan:
    """The flights come in order of arrival."""
    writer, landed = RouteWriter(briefing), Counter[int]()
    trajectories = sorted(outcome.trajectories, key=lambda t: (t.times[-1], missions[t.flight].id))
    flights, costs = [], []
    for trajectory in trajectories:
        mission, free_flow_s = missions[trajectory.flight], outcome.free_flow_s[trajectory.flight]
        arrival_s = trajectory.times[-1]
        landed[trajectory.nodes[-1]] += 1
        costs.append(mission.cost(arrival_s, free_flow_s))
        flights.append(
            PlannedFlight(
                id=mission.id,
                sequence=landed[trajectory.nodes[-1]],
                delay_s=_tidy(arrival_s - mission.ready_s - free_flow_s),
                route=writer.stops(trajectory, mission),
            )
        )
    distance_m = math.fsum(briefing.network.length_m(t.nodes) for t in trajectories)
    return Plan(
        scenario=scenario,
        options=briefing.options,
        flights=flights,
        unplanned=[
            Unplanned(id=missions[flight].id, code=refusal.code, reason=refusal.reason)
            for flight, refusal in outcome.refusals.items()
        ],
        metrics=_metrics(flights, costs, distance_m),
    )


def _metrics(flights: Sequence[PlannedFlight], costs: list[float], distance_m: float) -> Metrics:
    return Metrics(
        cost=_tidy(math.fsum(_tidy(cost) for cost in costs)),
        total_delay_s=_tidy(math.fsum(flight.delay_s for flight in flights)),
        total_flight_time_s=_tidy(
            math.fsum(flight.route[-1].arrive_s - flight.route[0].arrive_s for flight in flights)
        ),
        total_distance_m=_tidy(distance_m),
        completion_s=max((flight.route[-1].arrive_s for flight in flights), default=0.0),
    )


def _tidy(figure: float) -> float:
    return round(figure, _DIGITS) + 0.0  # Adding zero turns -0.0 into 0.0.
