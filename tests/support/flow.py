"""Small flow instances, and their optimum by trying everything."""

import math
import random
from itertools import combinations, product

from protocols.flow.instance import FlowInstance
from protocols.flow.plan import FlowPlan, Slot
from skyweave.verifiers.flow import verify_flow_plan

STRICT = {"chasing_periods": 1, "chasing_levels": 1, "opposing_periods": 1, "opposing_levels": 1}


def flight(name, sectors, crossing=1, **fields):
    periods = crossing if isinstance(crossing, list) else [crossing] * len(sectors)
    return {
        "id": name,
        "origin": "P",
        "destination": "Q",
        "depart_from": 0,
        "sectors": list(sectors),
        "crossing_periods": periods,
        **fields,
    }


def document(flights, capacities=None, **fields):
    sectors = [{"id": name, "capacity": (capacities or {}).get(name)} for name in "abcde"]
    airports = [{"id": "P"}, {"id": "Q"}]
    return {"periods": 12, "airports": airports, "sectors": sectors, "flights": flights, **fields}


def instance(flights, capacities=None, **fields):
    return FlowInstance.model_validate(document(flights, capacities, **fields))


def random_instance(seed, separated, flights=(4, 7), periods=12, extras=False):
    """Within the thesis's model, unless `extras` adds what goes beyond it."""
    draw, names = random.Random(seed), "abcd"
    levels = draw.randint(2, 4)

    def capacity(low, high):
        if draw.random() < 0.3:
            return [draw.randint(low - (draw.random() < 0.15), high) for _ in range(periods)]
        return draw.randint(low, high)

    def route():
        sectors = draw.choices(names, k=3) if extras else draw.sample(names, draw.randint(1, 4))
        return {"sectors": sectors, "crossing_periods": [draw.choice((1, 1, 2)) for _ in sectors]}

    def quotas():
        first = draw.randrange(periods)
        quota = {"first_period": first, "last_period": first + 2, "capacity": draw.randint(0, 2)}
        return [quota] if extras and draw.random() < 0.4 else None

    traffic = []
    for k in range(draw.randint(*flights)):
        start = draw.randint(0, 2)
        one = {
            "id": f"f{k}",
            "origin": draw.choice("PQ"),
            "destination": draw.choice("PQ"),
            **route(),
            "depart_from": start,
            "depart_by": start + draw.choice((0, 1, 2) if extras else (1, 3, 6, 8)),
            "arrive_by": periods - draw.randint(0, 2),
            "ground_cost": draw.choice((1, 1, 2, 2.5)),
            "air_cost": draw.choice((1, 3, 3)),
            "max_level_change": draw.choice((1, 2, 2, 3)),
        }
        if draw.random() < 0.2:
            one["allowed_levels"] = {one["sectors"][0]: draw.sample(range(1, levels + 1), 2)}
        if extras:
            one["max_hold_periods"] = draw.randint(0, 1)
            one["alternatives"] = [{**route(), "cost": draw.randint(0, 3)}][: draw.randint(0, 1)]
        traffic.append(one)
    against = {(a, b, to) for to in names for a, b in combinations(names, 2) if draw.random() < 0.5}
    return FlowInstance(
        periods=periods,
        levels=min(levels, 3)
        if extras and not any("allowed_levels" in f for f in traffic)
        else levels,
        separation={name: draw.randint(0, 1) for name in STRICT} if separated else None,
        simple_profiles=draw.random() < 0.3,
        fairness=draw.choice((0, 0.5, 1)) if extras else None,
        airports=[
            {
                "id": name,
                "departure_capacity": capacity(1, 3),
                "arrival_capacity": capacity(1, 2),
                "arrival_quotas": quotas(),
            }
            for name in "PQ"
        ],
        sectors=[
            {"id": name, "capacity": capacity(1 + separated, 3), "entry_quotas": quotas()}
            for name in names
        ],
        flights=traffic,
        opposing=[
            {
                "from": a,
                "to": to,
                "opposed_by": [b for b in names if {(a, b, to), (b, a, to)} & against],
            }
            for a, to in product(names, names)
        ],
    )


def broken_rules(case, slots):
    """Those that the slots break, whoever is missing and whatever they cost."""
    plan = FlowPlan.model_construct(instance=case, flights=slots, unplanned=[], cost=0.0)
    return {v.rule for v in verify_flow_plan(plan).violations} - {"listing", "figures"}


def best_by_trial(case):
    """The fewest flights left out, and then the least cost. The verifier says what is allowed."""
    options = []
    for one in case.flights:
        options.append([])
        for number, route in enumerate(one.routes):
            waits = range(one.depart_by - one.depart_from + 1)
            profiles = product(range(1, case.levels + 1), repeat=len(route.sectors))
            due = one.depart_from + sum(route.crossing_periods)
            for levels, wait, hold in product(profiles, waits, range(one.max_hold_periods + 1)):
                times = {"depart": one.depart_from + wait, "arrive": due + wait + hold}
                slot = Slot(id=one.id, levels=levels, route=number, **times)
                delay = (one.ground_cost * wait + one.air_cost * hold) * (
                    wait + hold
                ) ** case.fairness
                options[-1].append((route.cost + delay, slot))
        options[-1] = [o for o in options[-1] if not broken_rules(case, [o[1]])]
        options[-1].sort(key=lambda option: option[0])
    best = math.inf, math.inf

    def extend(k, slots, left, cost):
        nonlocal best
        if (left, cost) >= best:
            return
        if k == len(options):
            best = left, cost
            return
        for price, slot in options[k]:
            if (left, cost + price) < best and not broken_rules(case, [*slots, slot]):
                extend(k + 1, [*slots, slot], left, cost + price)
        extend(k + 1, slots, left + 1, cost)

    extend(0, [], 0, 0.0)
    return best
