"""The rows of `Fairness`, and the windows that a budget leaves."""

import math
from collections.abc import Mapping, Sequence

from airspace.closures import Span
from coordinator.sequencing.incumbent import Incumbent
from coordinator.sequencing.joint.craft import Craft
from coordinator.sequencing.joint.encounters import Encounters, Order
from coordinator.sequencing.joint.programme import Programme
from protocols.sequencing import Price


def affordable(price: Price, budget: float) -> Span:
    """The arrivals that cost no more than the budget."""
    early_s, late_s = (budget / rate if rate else math.inf for rate in (price.early, price.late))
    return price.target_s - early_s, price.target_s + late_s


def cost_column(model: Programme, craft: Craft, price: Price, zero_s: float, weight: float) -> int:
    """A column that is at least the price of the flight's arrival."""
    column = model.column(0.0, math.inf, weight)
    for slope in (price.late, -price.early):
        terms = {column: 1.0, craft.arrival: -slope}
        model.require(
            terms, slope * (zero_s - price.target_s), craft.unless_on(range(len(craft.routes)))
        )
    return column


def keep_priorities(model: Programme, incumbent: Incumbent, costs: Mapping[int, int]) -> None:
    """`costs` has the column of the true cost of each protected flight that may move."""
    for flights, cap in incumbent.fairness.caps:
        prices, arrivals_s = incumbent.true_prices, incumbent.arrivals_s
        others = sum(prices[f].of(arrivals_s[f]) for f in flights if f not in costs)
        model.rows.add(
            {costs[f]: 1.0 for f in sorted(flights) if f in costs}, -math.inf, cap - others + 1e-4
        )


def keep_places(
    model: Programme, incumbent: Incumbent, crafts: Sequence[Craft], encounters: Encounters
) -> None:
    """Limits each flight's shift, by counting those who arrive before it."""
    fairness, arrivals_s = incumbent.fairness, incumbent.arrivals_s
    if fairness.max_shift is None:
        return
    by_flight = {craft.flight: craft for craft in crafts}
    orders: dict[tuple[int, int], Order] = {}
    for craft in crafts:
        if craft.flight not in fairness.places:
            continue
        ahead, terms = 0.0, {}
        for other in fairness.queues[fairness.queue_of[craft.flight]]:
            if other == craft.flight or other not in fairness.places:
                continue
            if other not in by_flight:
                ahead += arrivals_s[other] < arrivals_s[craft.flight]
                continue
            pair = by_flight[other].arrival, craft.arrival
            if pair not in orders:
                first = encounters.order(*pair) or encounters.rank(*pair)
                orders[pair], orders[pair[::-1]] = first, first.reversed()
            ahead += orders[pair].constant
            if (binary := orders[pair].binary) is not None:
                terms[binary] = orders[pair].sign
        place = fairness.places[craft.flight] - ahead
        if terms:
            model.rows.add(terms, place - fairness.max_shift, place + fairness.max_shift)
