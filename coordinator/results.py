"""Turns trajectories, which use node indices, into the flights and metrics of a plan."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import chain, islice

import numpy as np

from airspace.network import NO_LEG
from airspace.performance import Performance
from airspace.timetable import Trajectory
from protocols.job import PlanOutcome, Proof
from protocols.messages import Briefing, Mission
from protocols.plan import Metrics, Plan, PlannedFlight, Stop, Unplanned
from protocols.scenario import Scenario

_DIGITS = 6


class RouteWriter:
    def __init__(self, briefing: Briefing) -> None:
        network = briefing.network
        self._nodes, edges = network.nodes, network.edges
        self._performance = Performance(network, briefing.wind)
        keys = np.array(edges.tail, np.int64) * len(network.nodes.name) + np.array(
            edges.head, np.int64
        )
        self._edges = np.argsort(keys)
        self._keys = keys[self._edges]
        self._in_place = np.array(edges.leg_end) == NO_LEG
        self._length_m = np.array(edges.length_m)

    def routes(
        self, trajectories: Sequence[Trajectory], missions: Sequence[Mission]
    ) -> tuple[list[list[Stop]], float]:
        """The stops of each flight, and the distance that they fly in all."""
        counts = np.array([len(trajectory.nodes) for trajectory in trajectories], np.int64)
        node = np.fromiter(chain.from_iterable(t.nodes for t in trajectories), np.int64)
        time_s = np.fromiter(chain.from_iterable(t.times for t in trajectories), float)
        flight = np.repeat(np.arange(len(counts)), counts)
        tail = np.flatnonzero(flight[:-1] == flight[1:])
        keys = node[tail] * len(self._nodes.name) + node[tail + 1]
        edge = self._edges[np.searchsorted(self._keys, keys)]
        flown_mps = self._performance.airspeeds_mps(edge, time_s[tail + 1] - time_s[tail])
        slow = np.array([mission.min_speed_mps for mission in missions])[flight[tail]]
        fast = np.array([mission.max_speed_mps for mission in missions])[flight[tail]]
        speeds = np.full(len(node), None)
        # A leg of no length has no speed of its own, and rounding on a short one may overshoot.
        speeds[tail] = np.fmax(np.fmin(flown_mps, fast), slow).round(_DIGITS)
        # A stack's entry and exit make one stop.
        stays = tail[self._in_place[edge]]
        reached, left = (np.delete(np.arange(len(node)), k) for k in (stays + 1, stays))
        at, nodes, time_s = node[reached].tolist(), self._nodes, time_s.round(_DIGITS)
        places = (map(c.__getitem__, at) for c in (nodes.name, nodes.lat, nodes.lon, nodes.alt_m))
        stops = map(Stop, *places, time_s[reached].tolist(), time_s[left].tolist(), speeds[left])
        sizes = np.bincount(flight[reached], minlength=len(counts)).tolist()
        return [list(islice(stops, size)) for size in sizes], float(self._length_m[edge].sum())


def assemble_plan(
    scenario: Scenario, briefing: Briefing, missions: Mapping[int, Mission], outcome: PlanOutcome
) -> Plan:
    """The flights come in order of arrival."""
    landed = Counter[int]()
    trajectories = sorted(outcome.trajectories, key=lambda t: (t.times[-1], missions[t.flight].id))
    flights, costs = [], []
    flown = [missions[trajectory.flight] for trajectory in trajectories]
    routes, distance_m = RouteWriter(briefing).routes(trajectories, flown)
    for trajectory, route in zip(trajectories, routes, strict=True):
        mission, free_flow_s = missions[trajectory.flight], outcome.free_flow_s[trajectory.flight]
        arrival_s = trajectory.times[-1]
        landed[trajectory.nodes[-1]] += 1
        costs.append(mission.price(free_flow_s).of(arrival_s))
        flights.append(
            PlannedFlight(
                id=mission.id,
                sequence=landed[trajectory.nodes[-1]],
                delay_s=_tidy(arrival_s - mission.ready_s - free_flow_s),
                route=route,
            )
        )
    plan = Plan(
        scenario=scenario,
        options=briefing.options,
        flights=flights,
        unplanned=[
            Unplanned(id=missions[flight].id, code=refusal.code, reason=refusal.reason)
            for flight, refusal in outcome.refusals.items()
        ],
        metrics=_metrics(flights, costs, distance_m),
    )
    return plan if outcome.proof is None else _with_proof(plan, outcome.proof, briefing)


def _with_proof(plan: Plan, proof: Proof, briefing: Briefing) -> Plan:
    by_completion = briefing.options.objective == "completion"
    value = plan.metrics.completion_s if by_completion else plan.metrics.cost
    proven = {
        "status": "optimal" if proof.optimal else "feasible",
        "bound": min(_tidy(proof.bound), value),
        "bound_covers": "every route" if proof.every_route else "routes within max_detour",
        "bounds": proof.steps,
    }
    return plan.model_copy(update=proven)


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
