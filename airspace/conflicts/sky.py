"""All the traffic as arrays, and what manoeuvres make of it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from airspace.arrays import Flags, Floats, Ints
from airspace.conflicts.costs import SPEED, TURN, Costs
from airspace.conflicts.motion import Heights, Tracks


class Manoeuvres(NamedTuple):
    change: Floats
    levels: Ints

    @classmethod
    def none(cls, count: int) -> "Manoeuvres":
        return cls(np.zeros((count, 2)), np.zeros(count, dtype=np.intp))

    @property
    def moved(self) -> Flags:
        return np.asarray(self.change.any(axis=1) | (self.levels != 0))

    def without(self, aircraft: Ints) -> "Manoeuvres":
        change, levels = self.change.copy(), self.levels.copy()
        change[aircraft], levels[aircraft] = 0.0, 0
        return Manoeuvres(change, levels)


@dataclass(frozen=True)
class Sky:
    tracks: Tracks
    heights: Heights
    radius_m: Floats
    vertical_m: float
    look_ahead_s: float
    clear_s: float
    """A pair that is in conflict must be kept apart until then."""
    climb_rate_mps: Floats
    costs: Costs
    level_costs: Floats
    """By aircraft and change, with no change in the middle. Infinite where it is not allowed."""
    outside: Flags

    def __len__(self) -> int:
        return len(self.radius_m)

    def flown(self, manoeuvres: Manoeuvres) -> "Sky":
        change = manoeuvres.change
        return replace(
            self,
            tracks=self.tracks.steered(1 + change[:, SPEED], change[:, TURN]),
            heights=self.heights.changed(manoeuvres.levels * self.vertical_m, self.climb_rate_mps),
        )

    def cost(self, manoeuvres: Manoeuvres) -> float:
        return self.costs.total(manoeuvres.change) + level_cost(self.level_costs, manoeuvres.levels)


def level_cost(table: Floats, levels: Ints) -> float:
    return float(table[np.arange(len(levels)), levels + table.shape[1] // 2].sum())
