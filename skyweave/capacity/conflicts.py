"""The conflicts that drones of one type would have, if each flew as if it were alone."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import accumulate, pairwise, product
from operator import or_

from airspace.network import NO_LEG, Network
from airspace.timetable import Trajectory

_ROUNDING_S = 1e-3


def conflicting_pairs(flights: Sequence[Trajectory], network: Network, headway_s: float) -> int:
    """Pairs that pass a waypoint too close, or meet head-on. At one speed none overtakes."""
    passings, legs = defaultdict(list), defaultdict(list)
    gates, links = network.nodes.gate, network.links
    for k, flight in enumerate(flights):
        for node, time in zip(flight.nodes, flight.times, strict=True):
            passings[gates[node]].append((time, k))
        for (u, v), span in zip(pairwise(flight.nodes), pairwise(flight.times), strict=True):
            legs[links[u][v].leg_end].append((k, *span))
    # Sets of flights are the bits of an integer, since a whole fleet may meet at one depot.
    met = [1 << k for k in range(len(flights))]
    near_s = headway_s - _ROUNDING_S
    for queue in passings.values():
        if len(queue) > 1 and near_s > 0:
            queue.sort()
            times = [time for time, _ in queue]
            before = list(accumulate((1 << k for _, k in queue), or_, initial=0))
            for time, k in queue:
                first, last = bisect_right(times, time - near_s), bisect_left(times, time + near_s)
                met[k] |= before[last] ^ before[first]
    for end, users in legs.items():
        for (k, start, finish), (other, enters, leaves) in product(users, legs.get(end ^ 1, ())):
            if end != NO_LEG and start < leaves - _ROUNDING_S and enters < finish - _ROUNDING_S:
                met[k] |= 1 << other
    return sum(others.bit_count() - 1 for others in met) // 2


def taking_turns(flights: Sequence[Trajectory], headway_s: float) -> list[Trajectory]:
    """The same flights, leaving each origin one separation apart in the order given."""
    ahead, moved = Counter[int](), []
    for flight in flights:
        wait_s = headway_s * ahead[flight.nodes[0]]
        ahead[flight.nodes[0]] += 1
        moved.append(flight._replace(times=[time + wait_s for time in flight.times]))
    return moved
