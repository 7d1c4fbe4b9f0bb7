"""Seeded delivery flights between depots and doors."""

import math
import random
from collections.abc import Sequence
from typing import Any

from pydantic import Field

from airspace.separation import SeparationTable
from protocols.codec import Message
from protocols.deliveries import Drone, Operation
from protocols.options import Seed
from protocols.quantities import MAX_TIME_S
from protocols.scenario import MAX_FLIGHTS, Flight, Scenario
from skyweave.city.depots import MAX_DEPOTS, Depot, Territory
from skyweave.errors import InputError
from skyweave.files.problems import validated
from skyweave.files.scenario import check_scenario, load
from skyweave.files.text import PathLike

FEW_DEPOTS = 3
_LEAST_WAIT_S = 3600.0


class _Order(Message):
    operation: Operation
    count: int = Field(ge=1, le=MAX_FLIGHTS)
    rate_per_hour: float | None = Field(gt=0, allow_inf_nan=False)
    seed: Seed


def generate_demand(
    scenario: Scenario | PathLike,
    operation: Operation,
    count: int,
    *,
    rate_per_hour: float | None = None,
    depots: int | Sequence[Depot] | None = None,
    min_speed_mps: float = 5.0,
    max_speed_mps: float = 15.0,
    endurance_s: float | None = None,
    max_wait_s: float | None = None,
    category: str = "drone",
    seed: int = 0,
) -> Scenario:
    """The scenario, with `count` deliveries in place of its flights.

    The arguments mean what the flags of `skyweave demand` mean. `depots` is how many to choose, or
    a list of waypoint ids and `(lat, lon)` pairs.
    """
    asked = {"operation": operation, "count": count, "rate_per_hour": rate_per_hour, "seed": seed}
    order = validated(_Order, asked, "options")
    if order.rate_per_hour and 3600 * order.count / order.rate_per_hour > MAX_TIME_S / 100:
        raise InputError("rate: the flights would be spread over more than a year; raise it")
    drone = drone_from(min_speed_mps, max_speed_mps, endurance_s, max_wait_s, category)
    scenario = scenario_from(scenario)
    territory = Territory(scenario)
    sites = depots_for(territory, operation, depots)
    if has_one_depot(operation) and depots is not None and _how_many(depots) > 1:
        raise InputError(
            f"depots: {operation} has one; give one, or use few-to-many or many-to-few"
        )
    deliveries = Deliveries(scenario, territory, operation, sites, drone)
    flights = deliveries.draw(order.count, str(order.seed), order.rate_per_hour)
    return scenario.model_copy(update={"flights": flights})


def scenario_from(given: Scenario | PathLike) -> Scenario:
    if not isinstance(given, Scenario):
        return load(given)
    check_scenario(given)
    return given


def drone_from(*figures: Any) -> Drone:
    """The figures come in the order of `Drone`'s fields."""
    return validated(Drone, dict(zip(Drone.model_fields, figures, strict=True)), "options")


def has_one_depot(operation: Operation) -> bool:
    return "one" in operation


def is_outbound(operation: Operation) -> bool:
    return operation.endswith("many")


def depots_for(
    territory: Territory, operation: Operation, depots: int | Sequence[Depot] | None
) -> list[str]:
    """An operation with one depot takes the first that is named, or the most central."""
    if depots is None:
        depots = FEW_DEPOTS
    if not 1 <= _how_many(depots) <= MAX_DEPOTS:
        raise InputError(f"depots: {_how_many(depots):,} cannot be used; give 1 to {MAX_DEPOTS:,}")
    if isinstance(depots, int):
        count = 1 if has_one_depot(operation) else depots
        return territory.chosen(count, outbound=is_outbound(operation))
    named = [territory.named(depot) for depot in ([depots] if isinstance(depots, str) else depots)]
    return named[:1] if has_one_depot(operation) else list(dict.fromkeys(named))


def _how_many(depots: int | Sequence[Depot]) -> int:
    return depots if isinstance(depots, int) else 1 if isinstance(depots, str) else len(depots)


def headway_s(scenario: Scenario, category: str) -> float:
    """The least time between two flights of one category at one waypoint."""
    rules = scenario.separation
    table = SeparationTable.of(rules.pairs_s, rules.default_s, wake=rules.preset == "wake")
    return table.seconds[table.index(category)][table.index(category)]


class Deliveries:
    """One operation on one network. Each flight draws a depot, then a door that it can serve."""

    def __init__(
        self,
        scenario: Scenario,
        territory: Territory,
        operation: Operation,
        depots: Sequence[str],
        drone: Drone,
    ) -> None:
        self._outbound = is_outbound(operation)
        self._depots, self._drone = depots, drone
        self._doors = [territory.doors(d, depots, outbound=self._outbound) for d in depots]
        self._headway_s = headway_s(scenario, drone.category)

    def draw(self, count: int, seed: str, rate_per_hour: float | None = None) -> list[Flight]:
        """All ready at once, or as a Poisson stream. With one seed, a larger count only adds
        flights and another rate only scales their times."""
        # Of Python's generator, only `random()` is promised to be the same in every release.
        chance, ready_s, flights = random.Random(seed).random, 0.0, []
        figures = self._drone.model_dump()
        if figures["max_wait_s"] is None:
            figures["max_wait_s"] = min(max(_LEAST_WAIT_S, 2 * count * self._headway_s), MAX_TIME_S)
        for number in range(1, count + 1):
            k = int(chance() * len(self._depots))
            ends = self._depots[k], self._doors[k][int(chance() * len(self._doors[k]))]
            origin, destination = ends if self._outbound else reversed(ends)
            trip = {"origin": origin, "destination": destination, "ready_s": round(ready_s, 3)}
            flights.append(Flight.model_validate({"id": f"D{number}", **trip, **figures}))
            gap = -math.log(1 - chance())
            ready_s += gap * 3600 / rate_per_hour if rate_per_hour else 0.0
        return flights
