"""Runs a study's trials. The network is compiled once, and every plan is verified."""

import math

from agents.host import AircraftHost
from airspace.timetable import Trajectory
from coordinator.control import Stopwatch
from coordinator.desk import Desk
from coordinator.planner import sequence
from coordinator.results import assemble_plan
from protocols.briefing import briefing_for, mission_for
from protocols.job import PlanOutcome
from protocols.messages import Bid
from protocols.options import PlanOptions
from protocols.plan import Plan
from protocols.scenario import Flight, Scenario
from protocols.study import (
    FleetRun,
    FleetTrial,
    Measures,
    Order,
    RateRun,
    RateTrial,
    Run,
    Setting,
    Trial,
)
from skyweave.capacity.blame import delay_by_waypoint
from skyweave.capacity.conflicts import conflicting_pairs, taking_turns
from skyweave.capacity.threshold import passing_rate
from skyweave.city.demand import Deliveries, headway_s
from skyweave.city.depots import Territory
from skyweave.engine.job import InlineFleet
from skyweave.verification import require_sound

RATE_FLIGHTS_PER_DEPOT = 200


class StandingPlanner:
    """Gives the plans of `skyweave.plan`, but keeps the agents' tables from one to the next."""

    def __init__(self, network: Scenario) -> None:
        self._network = network
        self.briefing = briefing_for(network, PlanOptions())
        fleet = InlineFleet(AircraftHost, 1)
        self._desk = Desk(self.briefing, [], fleet, Stopwatch(lambda _: None))

    def plan(self, flights: list[Flight], sequencing: Order) -> Plan:
        desk = self._seat(flights)
        desk.briefing = self.briefing.model_copy(
            update={"options": PlanOptions(sequencing=sequencing)}
        )
        sequence(desk)
        planned = [found for flight in desk.missions if (found := desk.ledger.planned(flight))]
        outcome = PlanOutcome(
            trajectories=planned,
            free_flow_s={found.flight: desk.quotes[found.flight].free_flow_s for found in planned},
            refusals=dict(sorted(desk.refusals.items())),
        )
        scenario = self._network.model_copy(update={"flights": flights})
        plan = assemble_plan(scenario, desk.briefing, desk.missions, outcome)
        require_sound(plan)
        return plan

    def alone(self, flights: list[Flight]) -> list[Trajectory | None]:
        """What each would fly in an empty sky."""
        answers = self._seat(flights).bids(range(len(flights)), alone=True)
        return [answer.trajectory if isinstance(answer, Bid) else None for answer in answers]

    def _seat(self, flights: list[Flight]) -> Desk:
        desk = self._desk
        for number in list(desk.missions):
            desk.release(number)
        for number, flight in enumerate(flights):
            desk.missions[number] = mission_for(flight, number, self.briefing)
        return desk


class Lab:
    """A trial's answer depends on the setting and the trial alone, never on what ran before."""

    def __init__(self, setting: Setting) -> None:
        self._setting = setting
        self._planner = StandingPlanner(setting.network)
        self._headway_s = headway_s(setting.network, setting.drone.category)
        territory = Territory(setting.network)
        self._deliveries = {
            operation: Deliveries(setting.network, territory, operation, depots, setting.drone)
            for operation, depots in setting.depots.items()
        }
        self._unhindered: dict[tuple[str, str], Trajectory | None] = {}

    def run(self, trial: Trial) -> Run:
        return self._fleet(trial) if isinstance(trial, FleetTrial) else self._rate(trial)

    def _fleet(self, trial: FleetTrial) -> FleetRun:
        # Every sequencing gets the same flights, so that chance does not blur their difference.
        seed = f"{self._setting.seed} {trial.run} {trial.drones}"
        flights = self._deliveries[trial.operation].draw(trial.drones, seed)
        plan, free = self._planner.plan(flights, trial.sequencing), self._free_flow(flights)
        measures = Measures(
            total_flight_time_s=plan.metrics.total_flight_time_s,
            completion_s=plan.metrics.completion_s,
            total_distance_m=plan.metrics.total_distance_m,
            conflicts=self._conflict_share(free),
            airborne_conflicts=self._conflict_share(taking_turns(free, self._headway_s)),
            mean_delay_s=_mean_delay_s(plan),
            unplanned=len(plan.unplanned),
        )
        blame = delay_by_waypoint(plan, self._headway_s)
        return FleetRun(trial=trial, measures=measures, delay_at_s=blame)

    def _rate(self, trial: RateTrial) -> RateRun:
        depots = len(self._setting.depots[trial.operation])
        deliveries, seed = self._deliveries[trial.operation], f"{self._setting.seed} {trial.run}"
        count = RATE_FLIGHTS_PER_DEPOT * depots
        # By chance a stream is denser or thinner than its rate. Undoing that narrows the interval.
        thinning = deliveries.draw(count, seed, 3600)[-1].ready_s / (count - 1)

        def delay_at(rate_per_hour: float) -> float:
            flights = deliveries.draw(count, seed, rate_per_hour * thinning)
            return _mean_delay_s(self._planner.plan(flights, "filed"))

        rate, curve = passing_rate(delay_at, trial.delay_limit_s, depots * 3600 / self._headway_s)
        return RateRun(trial=trial, rate_per_hour=round(rate, 3), curve=curve)

    def _free_flow(self, flights: list[Flight]) -> list[Trajectory]:
        """All are of one type and ready at second 0, so their ends settle what they fly."""
        ends = [(flight.origin, flight.destinations[0]) for flight in flights]
        new = {
            e: flight for e, flight in zip(ends, flights, strict=True) if e not in self._unhindered
        }
        if new:
            self._unhindered.update(zip(new, self._planner.alone(list(new.values())), strict=True))
        return [found for pair in ends if (found := self._unhindered[pair])]

    def _conflict_share(self, free: list[Trajectory]) -> float:
        pairs = conflicting_pairs(free, self._planner.briefing.network, self._headway_s)
        return round(pairs / max(math.comb(len(free), 2), 1), 6)


def _mean_delay_s(plan: Plan) -> float:
    return round(plan.metrics.total_delay_s / max(len(plan.flights), 1), 6)
