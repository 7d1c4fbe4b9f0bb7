"""Which passages meet in a sector, and which levels they leave to others."""

from typing import NamedTuple

import numpy as np

from protocols.flow.arrays import Ints, spans
from protocols.flow.job import CHASING, OPPOSING, Spacing
from protocols.flow.messages import Passages, Routes, Timings

APART = -1
"""The gap between passages that do not meet, and so may be at any levels."""


class Meetings(NamedTuple):
    """Pairs of legs whose levels must differ by more than `gap`."""

    leg: Ints
    other_leg: Ints
    flight: Ints
    other_flight: Ints
    gap: Ints


class Separation:
    def __init__(self, routes: Routes, spacing: Spacing) -> None:
        self.routes, self.rules = routes, spacing
        counts = np.diff(spacing.first_edge)
        self.edges = int(spacing.first_edge[-1])
        self.first_sibling = np.repeat(spacing.first_edge[:-1], counts)
        self.siblings = np.repeat(counts, counts)
        self._row = np.cumsum(self.siblings) - self.siblings - self.first_sibling

    def relation(self, edge: Ints, other: Ints) -> Ints:
        """Of edges into the same sector."""
        found: Ints = self.rules.relations[self._row[edge] + other]
        return found

    def passages(self, timings: Timings) -> Passages:
        """Those that the rules apply to: all but the first of each flight."""
        every = self.routes.passages(timings)
        return every.take(self.routes.edge[every.leg] >= 0)

    def gaps(self, one: Passages, other: Passages) -> Ints:
        """For passages through the same sector; the arrays broadcast."""
        rules = self.rules
        relation = self.relation(self.routes.edge[one.leg], self.routes.edge[other.leg])
        close = np.abs(one.enter - other.enter) <= rules.chasing_periods
        later = np.maximum(one.enter, other.enter)
        overlap = later < np.minimum(one.leave, other.leave) + rules.opposing_periods
        return np.maximum(
            np.where(close & (relation & CHASING > 0), rules.chasing_levels, APART),
            np.where(overlap & (relation & OPPOSING > 0), rules.opposing_levels, APART),
        )

    def reach(self, passages: Passages) -> Ints:
        """The last period in which another's entry could meet each passage."""
        rules = self.rules
        return np.maximum(
            passages.enter + rules.chasing_periods, passages.leave - 1 + rules.opposing_periods
        )

    def meetings(self, timings: Timings) -> Meetings:
        passages = self.passages(timings)
        base = self.routes.sector[passages.leg] << 16
        order = np.argsort(base + passages.enter, kind="stable")
        passages, base = passages.take(order), base[order]
        stops = np.searchsorted(base + passages.enter, base + self.reach(passages), "right")
        one, other = (passages.take(k) for k in spans(np.arange(len(base)) + 1, stops))
        gap = self.gaps(one, other)
        met = (gap != APART) & (one.owner != other.owner)
        flights = timings.flight[one.owner[met]], timings.flight[other.owner[met]]
        return Meetings(one.leg[met], other.leg[met], *flights, gap[met])


class TakenLevels:
    """For each edge and period, the levels that booked flights deny to one more."""

    def __init__(self, separation: Separation) -> None:
        self._separation, rules = separation, separation.rules
        width = separation.routes.periods + max(rules.chasing_periods, rules.opposing_periods)
        self._on_entry = np.zeros((separation.edges, width), np.int64)
        self._inside = np.zeros_like(self._on_entry)

    def book(self, passages: Passages, levels: Ints) -> None:
        """`levels` is by leg."""
        separation, rules = self._separation, self._separation.rules
        passages = passages.take(separation.routes.edge[passages.leg] >= 0)
        edge = separation.routes.edge[passages.leg]
        first = separation.first_sibling[edge]
        which, sibling = spans(first, first + separation.siblings[edge])
        relation = separation.relation(edge[which], sibling)
        _, leg, enter, leave = passages.take(which)
        near = np.maximum(enter - rules.chasing_periods, 0), enter + rules.chasing_periods + 1
        for table, rule, gap, (start, stop) in (
            (self._on_entry, CHASING, rules.chasing_levels, near),
            (
                self._inside,
                OPPOSING,
                rules.opposing_levels,
                (enter, leave + rules.opposing_periods),
            ),
        ):
            low = np.maximum(levels[leg] - gap, 0)
            high = np.minimum(levels[leg] + gap, separation.routes.levels)
            k, period = spans(start, np.where(relation & rule, stop, start))
            np.bitwise_or.at(table, (sibling[k], period), ((2 << high) - (1 << low))[k])

    def free(self, passages: Passages) -> Ints:
        """The mask of levels that each passage could still have."""
        routes = self._separation.routes
        masks = routes.mask[passages.leg]
        ruled = np.flatnonzero(routes.edge[passages.leg] >= 0)
        if len(ruled):
            _, leg, enter, leave = passages.take(ruled)
            edge, stop = routes.edge[leg], leave + self._separation.rules.opposing_periods
            k, period = spans(enter, stop)
            starts = np.cumsum(stop - enter) - (stop - enter)
            inside = np.bitwise_or.reduceat(self._inside[edge[k], period], starts)
            masks[ruled] &= ~(inside | self._on_entry[edge, enter])
        return masks
