"""Turns a knot, whose flights have no levels that keep them apart, into rows over the offers."""

from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np

from airspace.linear import LinearSolver, Rows
from coordinator.flow.separation import APART, Separation
from coordinator.flow.tree.puzzle import Meeting
from protocols.flow.arrays import Flags, Floats, Ints
from protocols.flow.messages import Passages, Timings

_LEAST_EXCESS = 0.1
_MAX_KNOT_LEGS = 40
_MAX_STEPS = 15_000
_MAX_STATES = 3_000_000
"""Rents are left out if the knot's routes, or all offers, have more profiles to weigh than this."""
_MAX_CANDIDATES = 1000
_RIVALS_AT_A_TIME = 32


class Cut(NamedTuple):
    weights: Floats
    limit: float


class _Band(NamedTuple):
    """Levels from `low` to `low + gap`, which only one of some passages can have."""

    members: tuple[int, ...]
    gap: int
    low: int


class Cutter:
    def __init__(self, separation: Separation, offers: Timings) -> None:
        """Each flight's most promising offers come first."""
        self._separation, self._routes, self._offers = separation, separation.routes, offers
        self._passages = self._routes.passages(offers)
        self._flight = offers.flight[self._passages.owner]
        self._level = np.arange(1, self._routes.levels + 1)
        self._solver = LinearSolver()
        self.work = 0

    def cuts(self, chosen: Ints, knot: list[Meeting]) -> Iterator[Cut]:
        """Rows that every schedule keeps, and the chosen offers break."""
        passages, routes = self._passages, self._routes
        legs = [leg for meeting in knot for leg in meeting[:2]]
        tied = np.flatnonzero(np.isin(passages.owner, chosen) & np.isin(passages.leg, legs))
        yield self._not_all(np.unique(passages.owner[tied]), knot)
        self.work += len(passages.leg)
        steps = np.isin(passages.owner, passages.owner[tied]).sum() * routes.levels**2
        states = len(passages.leg) * routes.levels
        if len(tied) <= _MAX_KNOT_LEGS and steps <= _MAX_STEPS and states <= _MAX_STATES:
            tied = tied[routes.kind[passages.leg[tied]] >= 0]
            if rents := self._rents(np.unique(passages.owner[tied]), list(self._bands(tied))):
                yield self._rent_roll(rents)

    def _not_all(self, tied_offers: Ints, knot: list[Meeting]) -> Cut:
        """One of the knot's flights must take a timing that ends one of its meetings."""
        offers, passages = self._offers, self._passages
        both_ways = [*knot, *(Meeting(other, leg, gap) for leg, other, gap in knot)]
        on_leg = {leg: passages.take(passages.leg == leg) for leg, _, _ in both_ways}
        tied = np.isin(np.arange(len(offers)), tied_offers)
        for route in offers.route[tied_offers].tolist():
            joins = offers.route == route
            for leg, other_leg, gap in both_ways:
                own, others = on_leg[leg], on_leg[other_leg]
                if offers.route[own.owner[0]] == route:
                    joins[own.owner] &= self._meet_all(own, others.take(tied[others.owner]), gap)
            tied |= joins
        return Cut(tied.astype(float), len(tied_offers) - 1)

    def _meet_all(self, own: Passages, others: Passages, gap: int) -> Flags:
        # Of those that enter together, whoever meets the first to leave meets them all.
        order = np.lexsort((others.leave, others.enter))
        briefest = order[np.unique(others.enter[order], return_index=True)[1]]
        meets = np.ones(len(own.leg), bool)
        for some in np.array_split(briefest, len(briefest) // _RIVALS_AT_A_TIME + 1):
            gaps = self._separation.gaps(own.take((slice(None), None)), others.take(some))
            meets &= (gaps >= gap).all(axis=1)
        return meets

    def _gaps(self, one: Ints, other: Ints) -> Ints:
        """Between each of some passages and each of others. It is `APART` across sectors."""
        a, b, sector = self._passages.take(one), self._passages.take(other), self._routes.sector
        i, j = np.nonzero(sector[a.leg, None] == sector[b.leg])
        gaps = np.full((len(one), len(other)), APART)
        gaps[i, j] = self._separation.gaps(a.take(i), b.take(j))
        return gaps

    def _bands(self, tied: Ints) -> Iterator[_Band]:
        import networkx as nx

        gaps = self._gaps(tied, tied)
        np.fill_diagonal(gaps, APART)
        for gap in np.unique(gaps[gaps != APART]).tolist():
            graph: nx.Graph[int] = nx.Graph((i, j) for i, j in np.argwhere(gaps >= gap).tolist())
            for clique in nx.find_cliques(graph):
                for low in range(1, max(self._routes.levels - gap, 1) + 1):
                    yield _Band(tuple(sorted(tied[clique].tolist())), gap, low)

    def _rents(self, tied_offers: Ints, bands: list[_Band]) -> dict[_Band, float]:
        """Prices at which the offers' cheapest profiles cost more than all the bands are worth.

        It is a linear programme, whose other variables are the least cost of reaching each level.
        """
        passages, routes, rows = self._passages, self._routes, Rows.empty()
        paid = list(range(len(bands), len(bands) + len(tied_offers)))
        width = len(bands) + len(paid)
        for offer, total in zip(tied_offers.tolist(), paid, strict=True):
            before: dict[int, int] = {}
            for passage in np.flatnonzero(passages.owner == offer).tolist():
                leg, here = int(passages.leg[passage]), {}
                own = [(k, band) for k, band in enumerate(bands) if passage in band.members]
                for level in self._level[routes.mask[leg] >> self._level & 1 > 0].tolist():
                    here[level], width = width, width + 1
                    terms = {k: -1.0 for k, band in own if 0 <= level - band.low <= band.gap}
                    terms[here[level]] = 1.0
                    if not before:
                        rows.add(terms, -np.inf, 0)
                    for other, column in before.items():
                        if abs(other - level) <= routes.step[leg - 1]:
                            rows.add(terms | {column: -1.0}, -np.inf, 0)
                before = here
            for column in before.values():
                rows.add({total: 1.0, column: -1.0}, -np.inf, 0)
        cost, upper = np.zeros(width), np.full(width, np.inf)
        cost[: len(bands)], cost[paid], upper[paid] = 1, -1, 1
        solution = self._solver.minimise(cost, (np.zeros(width), upper), rows)
        if solution is None or solution.objective > -_LEAST_EXCESS:
            return {}
        return {b: round(x, 4) for b, x in zip(bands, solution.values, strict=False) if x > 1e-4}

    def _rent_roll(self, rents: dict[_Band, float]) -> Cut:
        """No band is rented twice, so all flights' cheapest profiles cost at most all the rents."""
        candidates = {band: self._candidates(band) for band in rents}
        could_pay = self._cheapest(rents, candidates)[self._passages.owner]
        members = {
            band: self._clique(band, others[could_pay[others] > 0], could_pay)
            for band, others in candidates.items()
        }
        return Cut(self._cheapest(rents, members), sum(rents.values()))

    def _candidates(self, band: _Band) -> Ints:
        """The passages that could join the band's members, these included."""
        routes, leg = self._routes, self._passages.leg
        here = routes.sector[leg] == routes.sector[leg[band.members[0]]]
        others = np.flatnonzero(here & (routes.kind[leg] >= 0))
        joins = self._excludes(others, np.array(band.members), band.gap).all(axis=1)
        return others[joins]

    def _excludes(self, one: Ints, other: Ints, gap: int) -> Flags:
        """Whether two passages cannot share a band: they meet, or are two offers of one flight."""
        flight = self._flight
        excludes: Flags = (self._gaps(one, other) >= gap) | (flight[one, None] == flight[other])
        return excludes

    def _clique(self, band: _Band, candidates: Ints, worth: Floats) -> Ints:
        owner = self._passages.owner[candidates]
        rank = owner - np.searchsorted(self._offers.flight, self._flight[candidates])
        outside = ~np.isin(candidates, band.members)
        candidates = candidates[np.lexsort((-worth[candidates], rank, outside))][:_MAX_CANDIDATES]
        excludes = self._excludes(candidates, candidates, band.gap)
        joins = np.ones(len(candidates), bool)
        for k in np.flatnonzero(~excludes.all(axis=1)).tolist():
            if joins[k]:
                joins &= excludes[k]
        return candidates[joins]

    def _cheapest(self, rents: dict[_Band, float], members: dict[_Band, Ints]) -> Floats:
        """What each offer pays on its cheapest profile, simple or not."""
        passages, routes, level = self._passages, self._routes, self._level
        payers = np.unique(passages.owner[np.concatenate(list(members.values()))])
        own = np.flatnonzero(np.isin(passages.owner, payers))
        owner, leg = passages.owner[own], passages.leg[own]
        total = np.where(routes.mask[leg, None] >> level & 1, 0.0, np.inf)
        for band, rent in rents.items():
            total[np.searchsorted(own, members[band]), band.low - 1 : band.low + band.gap] += rent
        goes_on = np.append(owner[1:] == owner[:-1], False)
        at = np.flatnonzero(np.append(True, ~goes_on[:-1]))
        climb = np.abs(level[:, None] - level)
        while len(at := at[goes_on[at]]):
            step, before = routes.step[leg[at], None], total[at]
            ways = (np.where(climb[k] > step, np.inf, before[:, [k]]) for k in range(len(level)))
            at = at + 1
            total[at] += reduce(np.minimum, ways)
        paid = np.zeros(len(self._offers))
        paid[payers] = total[~goes_on].min(axis=1)
        return paid
