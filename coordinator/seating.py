"""Which host answers for which flight. It changes how long a round takes, and never its answers."""

from collections import Counter
from collections.abc import Mapping, Sequence

from protocols.messages import Mission

_CROWDED = 16
"""With more flights a host than this, agents are moved to where their work is cheapest."""
_POPULAR = 8
"""With more flights a host than this, a destination's table is worth having at every host."""


class Seating:
    def __init__(self, hosts: int, missions: Mapping[int, Mission]) -> None:
        self._hosts, self._missions = hosts, missions
        self._crowded = hosts > 1 and len(missions) > _CROWDED * hosts
        flights_to = Counter(mission.destinations[0] for mission in missions.values())
        rare = [goal for goal, count in flights_to.items() if count <= _POPULAR * hosts]
        self._homes = {goal: k % hosts for k, goal in enumerate(rare)}

    def deal(
        self,
        flights: Sequence[int],
        efforts: Sequence[float] | None = None,
        most: int | None = None,
    ) -> list[int]:
        """A host for each flight. A round lasts as long as its busiest host, so work is evened.

        With `most`, the flights go in turn to only so many of the hosts.
        """
        if most or not self._crowded:
            return [flight % (most or self._hosts) for flight in flights]
        efforts = efforts or [1.0] * len(flights)
        hosts = [self._homes.get(self._missions[flight].destinations[0], -1) for flight in flights]
        loads = [0.0] * self._hosts
        for k in sorted(range(len(flights)), key=lambda k: (hosts[k] < 0, -efforts[k])):
            if hosts[k] < 0:
                hosts[k] = loads.index(min(loads))
            loads[hosts[k]] += efforts[k]
        return hosts
