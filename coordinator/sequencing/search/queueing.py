"""The landing problem where being early is free, by dynamic programming.

Then everyone lands as soon as it can, and flights that are alike may as well land in the order in
which they could. So a state is only how many of each kind are down and when each runway is free.
Annealing does badly here: the gains come from bunching heavy aircraft, several moves at once.
"""

import math
from collections import defaultdict
from operator import le
from typing import NamedTuple

from coordinator.sequencing.search.landing import Landings, Lanes

_WIDTH = 120
"""The most states kept at each step. With few kinds of flight none is lost."""


class _State(NamedTuple):
    cost: float
    free_s: tuple[float, ...]
    """By runway and then kind: when the next may land."""
    landed: tuple[int, int, "_State"] | None
    """The last flight, its runway, and the state before it."""


def best_queue(
    landings: Landings, places: list[float], max_shift: float
) -> tuple[Lanes | None, int]:
    """The best lanes found, and the number of states tried. `places` is where each flight began."""
    kinds, runways = _kinds(landings), range(len(landings.windows))
    width = len(kinds)
    after = [[landings.seconds[a[0]][b[0]] for b in kinds] for a in kinds]
    layer = {(0,) * width: [_State(0.0, (-math.inf,) * (width * len(runways)), None)]}
    tried = 0
    for place in range(len(landings.prices)):
        grown: dict[tuple[int, ...], list[_State]] = defaultdict(list)
        for down, states in layer.items():
            waiting = [(k, kinds[k][n]) for k, n in enumerate(down) if n < len(kinds[k])]
            if any(place - places[flight] > max_shift for _, flight in waiting):
                continue
            for kind, flight in waiting:
                if places[flight] - place > max_shift:
                    continue
                rivals = grown[*down[:kind], down[kind] + 1, *down[kind + 1 :]]
                for state in states:
                    for runway in runways:
                        if (window := landings.windows[runway][flight]) is None:
                            continue
                        first, free_s = runway * width, list(state.free_s)
                        if (time := max(window[0], free_s[first + kind])) > window[1]:
                            continue
                        for k, gap_s in enumerate(after[kind], first):
                            free_s[k] = max(free_s[k], time + gap_s)
                        cost = state.cost + landings.prices[flight].of(time)
                        rivals.append(_State(cost, tuple(free_s), (flight, runway, state)))
        tried += sum(map(len, grown.values()))
        layer = _most_promising(landings, kinds, grown)
    finals = [state for states in layer.values() for state in states]
    if not finals:
        return None, tried
    lanes: Lanes = [[] for _ in runways]
    step = min(finals, key=lambda state: state.cost).landed
    while step is not None:
        lanes[step[1]].insert(0, step[0])
        step = step[2].landed
    return lanes, tried


def _kinds(landings: Landings) -> list[list[int]]:
    kinds = defaultdict(list)
    for flight, price in enumerate(landings.prices):
        spacing = tuple(landings.seconds[flight]), tuple(row[flight] for row in landings.seconds)
        usable = tuple(lane[flight] is not None for lane in landings.windows)
        kinds[spacing, usable, price.late].append(flight)

    def turn(flight: int) -> tuple[float, float]:
        soonest_s = min((w[0] for lane in landings.windows if (w := lane[flight])), default=0.0)
        return max(soonest_s, landings.prices[flight].target_s), landings.prices[flight].target_s

    return [sorted(flights, key=turn) for flights in kinds.values()]


def _most_promising(
    landings: Landings, kinds: list[list[int]], grown: dict[tuple[int, ...], list[_State]]
) -> dict[tuple[int, ...], list[_State]]:
    """Drops states that another beats and then, if need be, those with the worst outlook."""
    kept: list[tuple[tuple[int, ...], _State]] = []
    for down, states in grown.items():
        front: list[_State] = []
        for state in sorted(states, key=lambda state: state[:2]):
            if not any(all(map(le, better.free_s, state.free_s)) for better in front):
                front.append(state)
        kept += [(down, state) for state in front]
    if len(kept) > _WIDTH:
        width, runways = len(kinds), len(landings.windows)
        gaps_s = [landings.seconds[kind[0]][kind[0]] / runways for kind in kinds]

        def outlook(entry: tuple[tuple[int, ...], _State]) -> float:
            (down, state), total = entry, entry[1].cost
            for k, kind in enumerate(kinds):
                time = min(state.free_s[k::width])
                for flight in kind[down[k] : down[k] + 8]:
                    total += landings.prices[flight].of(time)
                    time += gaps_s[k]
            return total

        kept = sorted(kept, key=outlook)[:_WIDTH]
    layer = defaultdict(list)
    for down, state in kept:
        layer[down].append(state)
    return layer
