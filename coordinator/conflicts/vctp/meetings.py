"""Linearises a loss of separation into demands on which aircraft leads, and by how much.

The gap of a pair is the first aircraft's lead on its own schedule minus the second's. Near a
meeting some range of gaps is unsafe, and the pair must keep above that range or below it.
"""

from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from airspace.arrays import Flags, Floats
from airspace.conflicts.costs import SPEED
from airspace.conflicts.routes import BEND_SHARE, Episode, Profile, Routes

_SHIFTS = np.linspace(-12, 12, 97)
"""In units of the time that it takes to fly the minimum."""
_TIMES = 41
_ROWS = 6


class Order(IntEnum):
    AHEAD = 0
    BEHIND = 1
    WAIVED = 2

    @property
    def sign(self) -> int:
        return 1 if self is Order.AHEAD else -1


@dataclass(eq=False)
class Meeting:
    first: int
    second: int
    from_s: float
    to_s: float
    planned: bool
    """The pair is in conflict at its planned speeds."""
    demands: tuple[list[tuple[float, float]], ...] = field(default_factory=lambda: ([], []))
    """For each order, times at which `sign * gap` must be at least so many seconds."""
    order: Order | None = None

    def linearise(self, routes: Routes, profiles: list[Profile], episode: Episode) -> None:
        """Adds the demands that would have avoided this episode."""
        from scipy.ndimage import label

        both = [self.first, self.second]
        minimum_m = routes.radius_m[both].sum() * (1 + 2 * BEND_SHARE)
        unit_s = minimum_m / routes.speed_mps[both].min()
        from_s = max(episode.start_s - 3 * unit_s, *routes.start_s[both])
        to_s = min(episode.end_s + 3 * unit_s, *routes.end_s[both])
        self.from_s, self.to_s = min(self.from_s, from_s), max(self.to_s, to_s)
        times_s = np.union1d(np.linspace(from_s, to_s, _TIMES), [episode.closest_s])
        one, other = (profiles[k].progress_s(times_s)[:, None] for k in both)

        def unsafe(shift_s: Floats) -> Flags:
            gap = routes.position(self.first, one + shift_s / 2)
            gap = gap - routes.position(self.second, other - shift_s / 2)
            return np.asarray(routes.distance_m(gap) < minimum_m)

        shifts_s, seed = (
            unit_s * _SHIFTS,
            (times_s.searchsorted(episode.closest_s), len(_SHIFTS) // 2),
        )
        grid = unsafe(shifts_s)
        grid[seed] = True
        labels, _ = label(grid, np.ones((3, 3)))
        blob = labels == labels[seed]
        gaps_s = profiles[self.first].lead_s(times_s) - profiles[self.second].lead_s(times_s)
        for order in (Order.AHEAD, Order.BEHIND):
            inside = np.where(blob, order.sign * shifts_s, -np.inf).max(axis=1, keepdims=True)
            inside, step_s = np.nan_to_num(inside, neginf=0.0), shifts_s[1] - shifts_s[0]
            for _ in range(12):
                step_s /= 2
                inside = inside + step_s * unsafe(order.sign * (inside + step_s))
            needed = np.where(
                blob.any(axis=1), inside[:, 0] + step_s + order.sign * gaps_s, -np.inf
            )
            high = np.flatnonzero(needed >= needed.max() - 0.1 * unit_s)
            spread = high[np.linspace(0, len(high) - 1, _ROWS).round().astype(int)]
            chosen = {int(needed.argmax()), int(seed[0]), *spread.tolist()}
            self.demands[order].extend((times_s[k], needed[k]) for k in sorted(chosen))

    def reach_s(self, routes: Routes, order: Order, time_s: float) -> float:
        """A bound on `sign * gap`, since each must make up its lead before it arrives."""
        total = 0.0
        for k, gains in ((self.first, order is Order.AHEAD), (self.second, order is Order.BEHIND)):
            up, down = routes.costs.upper[k, SPEED], -routes.costs.lower[k, SPEED]
            before, after = (up, down) if gains else (down, up)
            total += min(before * (time_s - routes.start_s[k]), after * (routes.end_s[k] - time_s))
        return float(total)

    def possible(self, routes: Routes) -> list[Order]:
        return [
            order
            for order in (Order.AHEAD, Order.BEHIND)
            if all(need <= self.reach_s(routes, order, time) for time, need in self.demands[order])
        ]
