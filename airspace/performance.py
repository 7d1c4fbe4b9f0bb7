"""How long a flight takes over each edge, given its speeds, the segment limits and the wind."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from airspace.geometry import Floats
from airspace.network import NO_LEG, Network

CREEP_MPS = 0.01
"""The least ground speed planned, so that every leg ends. Standing still takes a hold."""


class Wind(NamedTuple):
    """Where the air moves to."""

    east_mps: float = 0.0
    north_mps: float = 0.0


class Performance:
    """The wind triangle on every edge of one network."""

    def __init__(self, network: Network, wind: Wind) -> None:
        edges = network.edges
        sine, cosine = np.sin(edges.course_rad), np.cos(edges.course_rad)
        self.tailwind_mps: Floats = wind.east_mps * sine + wind.north_mps * cosine
        self.crosswind_mps: Floats = np.abs(wind.east_mps * cosine - wind.north_mps * sine)
        self._length_m = np.array(edges.length_m)
        self._min_speed_mps = np.array(edges.min_speed_mps)
        self._max_speed_mps = np.array(edges.max_speed_mps)
        self._in_place = np.array(edges.leg_end) == NO_LEG
        self._min_hold_s = np.array(edges.min_hold_s)
        self._max_hold_s = np.array(edges.max_hold_s)

    def edge_times_s(self, min_speed_mps: float, max_speed_mps: float) -> tuple[Floats, Floats]:
        """The shortest and longest time on each edge; both infinite where it cannot be flown."""
        # Below the crosswind no heading holds the track.
        slow = np.maximum(np.maximum(self._min_speed_mps, min_speed_mps), self.crosswind_mps)
        fast = np.minimum(self._max_speed_mps, max_speed_mps)
        flyable = (slow <= fast + 1e-9) & (self._ground_mps(fast) >= CREEP_MPS)
        shortest, longest = (
            np.where(flyable, self._length_m / np.maximum(self._ground_mps(v), CREEP_MPS), np.inf)
            for v in (fast, np.minimum(slow, fast))
        )
        return (
            np.where(self._in_place, self._min_hold_s, shortest),
            np.where(self._in_place, self._max_hold_s, longest),
        )

    def airspeeds_mps(self, edges: NDArray[np.int64], taken_s: Floats) -> Floats:
        """The airspeeds that cover `edges` in the given times; NaN where no distance is covered."""
        with np.errstate(divide="ignore", invalid="ignore"):
            ground = np.where(self._length_m[edges] > 0, self._length_m[edges] / taken_s, np.nan)
        return np.asarray(np.hypot(ground - self.tailwind_mps[edges], self.crosswind_mps[edges]))

    def _ground_mps(self, airspeed: Floats) -> Floats:
        ahead = np.sqrt(np.maximum(airspeed**2 - self.crosswind_mps**2, 0))
        return np.asarray(self.tailwind_mps + ahead)
