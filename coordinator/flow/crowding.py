"""Finds crowding limits, which state separation without naming levels.

Passages of which every two meet need levels that are all apart, and a set of levels holds only so
many. Such a clique is a row like any capacity, so the master bounds the cost over timings alone.
"""

from collections import Counter
from collections.abc import Iterator
from functools import reduce
from operator import or_

import numpy as np

from coordinator.flow.limits import Crowding
from coordinator.flow.profiles import room
from coordinator.flow.separation import Separation
from protocols.flow.arrays import Flags, Floats, Ints
from protocols.flow.job import CHASING, OPPOSING
from protocols.flow.messages import Passages, Timings
from protocols.hosting import Control

_MASKS_IN_A_SECTOR = 8
_SEEDS_IN_A_BATCH = 64
_MAX_NEIGHBOURS = 600
_SCALE = 1024
"""Weights are whole numbers of this fraction, so that sums are exact in any order."""

Point = tuple[int, int]
"""An edge, counted within its sector, and a period of entry."""


class CrowdFinder:
    def __init__(self, separation: Separation, control: Control) -> None:
        self._separation, self._control = separation, control
        routes, rules = separation.routes, separation.rules
        legs = np.flatnonzero(routes.kind >= 0)
        self._kinds: list[dict[int, int]] = [{} for _ in range(separation.edges)]
        popular: list[Counter[int]] = [Counter() for _ in range(routes.sectors)]
        columns = (routes.sector, routes.edge, routes.mask, routes.kind)
        for sector, edge, mask, kind in zip(*(c[legs].tolist() for c in columns), strict=True):
            self._kinds[edge][mask] = kind
            popular[sector][mask] += 1
        self._masks = [
            sorted({reduce(or_, seen, 0), *(m for m, _ in seen.most_common(_MASKS_IN_A_SECTOR))})
            for seen in popular
        ]
        self._shortest = np.full(separation.edges, routes.periods)
        self._longest = np.zeros(separation.edges, np.int64)
        np.minimum.at(self._shortest, routes.edge[legs], routes.crossing[legs])
        np.maximum.at(self._longest, routes.edge[legs], routes.crossing[legs])
        # Two flights on one edge are only chasing, so no clique can ask for more than that gap.
        self._gaps = sorted(
            {rules.chasing_levels, min(rules.chasing_levels, rules.opposing_levels)}
        )

    def find(
        self, timings: Timings, shares: Floats, excess: float = 0.02, sectors: Ints | None = None
    ) -> Iterator[Crowding]:
        """Limits that the timings, each flown by its share, pass by more than `excess`."""
        routes = self._separation.routes
        passages = routes.passages(timings)
        passages = passages.take((routes.kind[passages.leg] >= 0) & (shares[passages.owner] > 1e-3))
        codes = routes.code(routes.kind[passages.leg], passages.enter, passages.leave)
        _, first, same = np.unique(codes, return_index=True, return_inverse=True)
        weights = np.round(np.bincount(same, shares[passages.owner]) * _SCALE)
        passages = passages.take(first)
        order = np.lexsort((passages.enter, routes.sector[passages.leg]))
        starts = np.searchsorted(routes.sector[passages.leg[order]], np.arange(routes.sectors + 1))
        for sector in range(routes.sectors) if sectors is None else sectors.tolist():
            here = order[starts[sector] : starts[sector + 1]]
            for mask in self._masks[sector]:
                within = here[routes.mask[passages.leg[here]] & ~mask == 0]
                for gap in self._gaps:
                    if self._control.remaining_s() <= 0:
                        return
                    needed = (room(mask, gap) + excess) * _SCALE
                    crowd = passages.take(within)
                    for members in self._cliques(crowd, weights[within], gap, needed):
                        yield self._widened(sector, crowd.take(members), mask, gap)

    def _cliques(self, crowd: Passages, weights: Floats, gap: int, needed: float) -> Iterator[Ints]:
        if weights.sum() <= needed:
            return
        reach, covered = self._separation.reach(crowd), np.zeros(len(weights), bool)
        for start in range(0, len(weights), _SEEDS_IN_A_BATCH):
            batch = np.arange(start, min(start + _SEEDS_IN_A_BATCH, len(weights)))
            near = np.flatnonzero(
                (reach >= crowd.enter[start]) & (crowd.enter <= reach[batch].max())
            )
            near = near[np.argsort(np.abs(near - batch.mean()), kind="stable")[:_MAX_NEIGHBOURS]]
            meet = self._separation.gaps(crowd.take(near[:, None]), crowd.take(near)) >= gap
            seeds = np.flatnonzero(np.isin(near, batch) & (meet @ weights[near] > needed))
            cliques = _grown(meet, weights[near], seeds, needed)
            for k in np.argsort(-(cliques @ weights[near]), kind="stable"):
                members = near[cliques[k]]
                if not covered[members].all():
                    covered[members] = True
                    yield members

    def _widened(self, sector: int, clique: Passages, mask: int, gap: int) -> Crowding:
        """The limit, with every other entry that can join the clique without ousting a member."""
        separation, rules = self._separation, self._separation.rules
        routes = separation.routes
        edges = np.arange(rules.first_edge[sector], rules.first_edge[sector + 1])
        relation = separation.relation(edges[:, None], edges).tolist()
        shortest, longest = self._shortest[edges].tolist(), self._longest[edges].tolist()
        opposing = OPPOSING if rules.opposing_levels >= gap else 0
        close, after = rules.chasing_periods, rules.opposing_periods
        leaves: dict[Point, int] = {}
        local = (routes.edge[clique.leg] - edges[0]).tolist()
        for edge, enter, leave in zip(
            local, clique.enter.tolist(), clique.leave.tolist(), strict=True
        ):
            leaves[edge, enter] = min(leave, leaves.get((edge, enter), leave))

        def must_stay(edge: int, enter: int) -> int | None:
            """Until when a passage must stay to meet every member; None if it cannot."""
            until = 0
            for (other, entry), leave in leaves.items():
                if relation[edge][other] & CHASING and abs(enter - entry) <= close:
                    continue
                if not relation[edge][other] & opposing or enter >= leave + after:
                    return None
                until = max(until, entry + 1 - after)
            return until

        latest = max(enter for _, enter in leaves)
        span = max(close, max(longest) + after)
        kinds = [
            [k for m, k in self._kinds[edge].items() if not m & ~mask] for edge in edges.tolist()
        ]
        entries = range(max(latest - span, 0), min(latest + span + 1, routes.periods))
        for enter in sorted(entries, key=lambda period: abs(period - latest + 0.25)):
            for edge, its_kinds in enumerate(kinds):
                if its_kinds and (edge, enter) not in leaves:
                    until = must_stay(edge, enter)
                    if until is not None and until <= enter + longest[edge]:
                        leaves[edge, enter] = max(until, enter + shortest[edge])
        codes = [
            routes.code(kind, enter, max(must_stay(edge, enter) or 0, enter + shortest[edge]))
            for edge, enter in leaves
            if enter + shortest[edge] < routes.periods
            for kind in kinds[edge]
        ]
        return Crowding(tuple(sorted(codes)), room(mask, gap))


def _grown(meet: Flags, weights: Floats, seeds: Ints, needed: float) -> Flags:
    """Grows a clique from each seed, always by the passage that keeps most weight in reach."""
    pull = (meet * weights[:, None]).astype(np.float32)
    members = np.zeros((len(seeds), len(weights)), bool)
    members[np.arange(len(seeds)), seeds] = True
    options = meet[seeds] & ~members
    while options.any():
        kept = np.where(options, options.astype(np.float32) @ pull, -1)
        # Whatever meets every other option joins at once.
        joins = options & (kept == (options @ weights)[:, None])
        rows, pick = np.arange(len(kept)), np.where(joins, -1, kept).argmax(axis=1)
        picks = options[rows, pick]
        joins[rows, pick] |= picks
        members |= joins
        options &= ~joins & np.where(picks[:, None], meet[pick], True)
        hopeful = (members | options) @ weights > needed
        members, options = members[hopeful], options[hopeful]
    return members
