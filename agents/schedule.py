"""The agent's linear programme: a time at each node of a corridor.

In order of importance: arrive at the chosen time, wait on the ground rather than in the air, clear
the junctions early so as not to block those behind, and change speed as little as possible. The
constraints form a chain, so one pass along it solves each of the first three exactly. HiGHS gets
the freedom that is left.
"""

from functools import cache
from itertools import pairwise

import numpy as np

from agents.query import Corridor
from airspace.linear import LinearSolver, Rows
from airspace.network import NO_LEG, Network

_SLACK_S = 1e-4
"""Less freedom than this is not worth a call to the solver."""


def schedule(corridor: Corridor, arrival_s: float, network: Network) -> list[float]:
    earliest, latest = list(corridor.earliest_s), list(corridor.latest_s)
    shortest, longest = corridor.shortest_s, corridor.longest_s
    earliest[-1] = latest[-1] = arrival_s
    _tighten_backward(earliest, latest, shortest, longest)
    earliest[0] = latest[0]
    junctions, free = network.junctions, False
    for k, node in enumerate(corridor.nodes[1:]):
        if (soonest := earliest[k] + shortest[k]) > earliest[k + 1]:
            earliest[k + 1] = soonest
        if (last := latest[k] + longest[k]) < latest[k + 1]:
            latest[k + 1] = last
        if junctions[node] or latest[k + 1] - earliest[k + 1] < _SLACK_S:
            latest[k + 1] = earliest[k + 1]
        else:
            free = True
    earliest[-1] = latest[-1] = arrival_s
    if not free:
        return earliest
    _tighten_backward(earliest, latest, shortest, longest)
    if all(hi - lo < _SLACK_S for lo, hi in zip(earliest, latest, strict=True)):
        return earliest
    flown = [network.links[u][v].leg_end != NO_LEG for u, v in pairwise(corridor.nodes)]
    times = _smoothest(earliest, latest, shortest, longest, flown)
    # The solver's tolerance is looser than the timetable's, so clamp its answer into the corridor.
    times[0] = earliest[0]
    for k in range(1, len(times)):
        flyable = min(max(times[k], times[k - 1] + shortest[k - 1]), times[k - 1] + longest[k - 1])
        times[k] = max(min(flyable, latest[k]), earliest[k])
    return times


def _tighten_backward(
    earliest: list[float], latest: list[float], shortest: list[float], longest: list[float]
) -> None:
    for k in reversed(range(len(shortest))):
        if (last := latest[k + 1] - shortest[k]) < latest[k]:
            latest[k] = last
        if (soonest := earliest[k + 1] - longest[k]) > earliest[k]:
            earliest[k] = soonest


def _smoothest(
    earliest: list[float],
    latest: list[float],
    shortest: list[float],
    longest: list[float],
    flown: list[bool],
) -> list[float]:
    """Minimises the changes of pace from leg to leg; a pace is the time taken over the shortest."""
    start, count = earliest[0], len(earliest)
    legs = [k for k, least in enumerate(shortest) if flown[k] and least > _SLACK_S]
    rows = Rows.empty()
    for k in range(count - 1):
        rows.add({k: -1.0, k + 1: 1.0}, shortest[k], longest[k])
    changes = 0
    for a, b in pairwise(legs):
        # pace(b) - pace(a) = rise - fall, and both are paid for.
        terms = {a: 1 / shortest[a], a + 1: -1 / shortest[a], b + 1: 1 / shortest[b]}
        terms[b] = terms.get(b, 0.0) - 1 / shortest[b]
        rows.add({**terms, count + changes: -1.0, count + changes + 1: 1.0}, 0.0, 0.0)
        changes += 2
    solution = _solver().minimise(
        cost=np.repeat([0.0, 1.0], [count, changes]),
        bounds=(
            [lo - start for lo in earliest] + [0.0] * changes,
            [max(lo, hi) - start for lo, hi in zip(earliest, latest, strict=True)]
            + [np.inf] * changes,
        ),
        rows=rows,
    )
    if solution is None:
        return list(earliest)  # Rounding has closed the corridor; its earliest times are safe.
    return [start + time for time in solution.values[:count]]


@cache
def _solver() -> LinearSolver:
    return LinearSolver()
