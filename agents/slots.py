"""The times that one flight may use at each gate and on each leg."""

import math
from bisect import bisect_left, bisect_right

from airspace.closures import Span
from airspace.network import NO_LEG, Arc
from airspace.timetable import EPSILON_S, Timetable

Passage = tuple[float, float, float, float]
"""When an edge may be entered, from and to, and when it may then be left, from and to."""

Reach = tuple[float, float, Span | None]
"""A free window beyond an edge, from and to, and when the edge may be entered for it."""


class Slots:
    """Every free window or, with `behind`, only the time after the last planned flight."""

    def __init__(self, timetable: Timetable, category: int, *, behind: bool = False) -> None:
        self.timetable = timetable
        self.category = category
        self.behind = behind
        self.widest_s = timetable.separation.spacings[category].widest_s
        even = timetable.separation.spacings[category].uniform and not behind
        self.even_s = self.widest_s if even else 0.0
        """The separation, if it is the same from everyone and every gap may be used."""

    def windows(self, gate: int, lo: float, hi: float) -> list[Span]:
        if self.behind:
            lo = max(lo, self.timetable.behind_all(gate, self.category))
        return self.timetable.windows(gate, self.category, lo, hi)

    def next_free(self, gate: int, time: float) -> float:
        if self.behind:
            time = max(time, self.timetable.behind_all(gate, self.category))
        return self.timetable.next_free(gate, self.category, time)

    def reach(
        self, tail: int, arc: Arc, lo: float, hi: float, shortest: float, longest: float
    ) -> list[Reach]:
        return [
            (first, last, (enter_lo, enter_hi))
            for enter_lo, enter_hi, *leave in self.passages(tail, arc, lo, hi, shortest, longest)
            for first, last in self.windows(arc.gate, *leave)
        ]

    def passages(
        self, tail: int, arc: Arc, lo: float, hi: float, shortest: float, longest: float
    ) -> list[Passage]:
        """The ways over an edge entered in `[lo, hi]`: one for each gap in its traffic."""
        timetable = self.timetable
        if arc.leg_end == NO_LEG:
            gaps = [(lo, hi, lo + shortest, hi + longest)]
        else:
            near, far = timetable.leg_times[arc.leg_end], timetable.leg_times[arc.leg_end ^ 1]
            gaps = []
            for k in range(
                bisect_left(near, lo - EPSILON_S), bisect_right(near, hi + EPSILON_S) + 1
            ):
                enter_lo, enter_hi, leave_lo, leave_hi = lo, hi, -math.inf, math.inf
                if k:
                    enter_lo, leave_lo = min(max(lo, near[k - 1]), hi), far[k - 1]
                if k < len(near):
                    enter_hi, leave_hi = max(min(hi, near[k]), lo), far[k]
                leave_lo = max(leave_lo, enter_lo + shortest)
                leave_hi = min(leave_hi, enter_hi + longest)
                if leave_lo <= leave_hi + EPSILON_S:
                    gaps.append((enter_lo, enter_hi, leave_lo, leave_hi))
        for start, end in timetable.closures.links.get(tail, {}).get(arc.head, ()):
            gaps = [part for gap in gaps for part in _around(gap, start, end, shortest)]
        return gaps


def _around(gap: Passage, start: float, end: float, shortest: float) -> list[Passage]:
    """Either off the edge before it closes, or onto it after it reopens."""
    enter_lo, enter_hi, leave_lo, leave_hi = gap
    if end <= enter_lo or leave_hi <= start:
        return [gap]
    parts = []
    if leave_lo <= start + EPSILON_S:
        parts.append((enter_lo, enter_hi, leave_lo, start))
    if end <= enter_hi + EPSILON_S and end + shortest <= leave_hi + EPSILON_S:
        parts.append((min(end, enter_hi), enter_hi, max(leave_lo, end + shortest), leave_hi))
    return parts
