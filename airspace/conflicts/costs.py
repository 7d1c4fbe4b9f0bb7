"""How far each aircraft may change its speed and track, and what that costs.

A manoeuvre is a row of two: the change in the speed factor, and the turn to the right in radians.
"""

from dataclasses import dataclass, replace

import numpy as np

from airspace.arrays import Flags, Floats, Table, Vectors

SPEED, TURN = 0, 1


@dataclass(frozen=True)
class Costs(Table):
    lower: Floats
    upper: Floats
    rise: Floats
    """The weight on a positive change."""
    fall: Floats
    pull: Floats
    """The weight on the distance from `planned`. It is never squared."""
    planned: Floats
    charge: Floats
    """For any change of speed at all; one for each aircraft."""
    squared: bool

    def convex(self, change: Floats) -> Floats:
        """Term by term, and without the charge."""
        size = change * change if self.squared else np.abs(change)
        weight = np.where(change > 0, self.rise, self.fall)
        return np.asarray(weight * size + self.pull * np.abs(change - self.planned))

    def total(self, change: Floats) -> float:
        return float(self.convex(change).sum() + self.charge @ (change[:, SPEED] != 0))

    def most(self) -> float:
        return float(np.maximum(self.convex(self.lower), self.convex(self.upper)).sum()) + float(
            self.charge.sum()
        )

    def holding(self, held: Flags) -> "Costs":
        """The same, where the `held` aircraft must keep their speed."""
        stop = held[:, None] & (np.arange(2) == SPEED)
        return replace(
            self, lower=np.where(stop, 0.0, self.lower), upper=np.where(stop, 0.0, self.upper)
        )

    def within(self, budget: float) -> "Costs":
        """The same, without the changes that cost more than `budget` on their own."""
        with np.errstate(divide="ignore"):
            down, up = (max(budget, 1e-300) / weight for weight in (self.fall, self.rise))
        if self.squared:
            down, up = np.sqrt(down), np.sqrt(up)
        return replace(self, lower=np.maximum(self.lower, -down), upper=np.minimum(self.upper, up))

    def furthest(self, direction: Vectors) -> Floats:
        """The greatest Re(direction * multiplier) that the limits allow."""
        angle = np.angle(direction)
        turn = np.clip(angle, self.lower[:, TURN], self.upper[:, TURN])
        along = np.abs(direction) * np.maximum.reduce(
            [np.cos(angle - end) for end in (turn, self.lower[:, TURN], self.upper[:, TURN])]
        )
        factor = 1 + np.where(along > 0, self.upper[:, SPEED], self.lower[:, SPEED])
        return np.asarray(along * factor)


def multipliers(change: Floats) -> Vectors:
    """What each manoeuvre multiplies a velocity by."""
    return np.asarray((1 + change[..., SPEED]) * np.exp(-1j * change[..., TURN]))
