"""Closes the gap from both sides, with a tree and integer programmes over the agents' offers."""

import sys

import numpy as np

from coordinator.flow.annealing import Annealer
from coordinator.flow.board import Board, Schedule
from coordinator.flow.fitting import Fitter
from coordinator.flow.levelling import Levelled, find_levels
from coordinator.flow.neighbourhoods import Neighbourhoods
from coordinator.flow.programme import Choice, Knot, Programme
from coordinator.flow.standing import Standing
from coordinator.flow.tree.search import Tree
from protocols.flow.arrays import Ints, ranks
from protocols.flow.messages import Timings

_OFFERS_IN_ALL = 60_000
_MAX_EXACT_OFFERS = 5000
_TRIES = 5
_WAYS = 6
_LOCAL_OFFERS = 12
_ANNEALED_OFFERS = 24
_MAX_LACKING = 25
_RESCUES_FOR_A_FLIGHT = 300
_MAX_QUICK_OFFERS = 1500
_MAX_CROSSED_OFFERS = 400
_LOCAL_TRIES = 3
_LOCAL_NODES = 30
_LOCAL_WORK = 2000
_PATIENCE = 100


class Closer:
    def __init__(self, board: Board, standing: Standing) -> None:
        self._board, self._standing = board, standing
        self._knots: dict[Knot, None] = {}
        self._size = 30.0
        self._tree: Tree | None = None
        self._tree_offers = _MAX_EXACT_OFFERS

    def _offers(self, cutoff: float, most: int) -> tuple[Timings, float]:
        """Timings that could be in a better schedule, and a bound on schedules with any other."""
        board, quotation = self._board, self._standing.quotation
        within = max(cutoff - quotation.bound, 0) + 1e-6
        count = max(_OFFERS_IN_ALL // len(board.flights), _LOCAL_OFFERS)
        prices = board.limits.prices(quotation.duals)
        offers = board.agents.timings(board.flights, prices, count, within)
        excess = offers.values - quotation.floors[offers.timings.flight]
        within = min(within, float((offers.rest - quotation.floors).min()))
        useful = excess <= cutoff - quotation.bound + 1e-6
        if useful.sum() > most:
            threshold = float(np.partition(excess, most)[most])
            useful, within = excess < threshold, min(within, threshold)
        return offers.timings.take(useful), quotation.bound + within

    def _with_present(
        self, offers: Timings, flights: Ints, draft: Schedule | None = None
    ) -> Timings:
        """Adds what the flights have now and, while any is unplanned, leaving each out."""
        best = draft or self._standing.best
        parts = [offers, best.timings.take(flights)]
        if (best.timings.route[flights] < 0).any():
            parts.append(self._board.left_out(flights))
        every = Timings.join(parts)
        return every.take(np.sort(np.unique(every.labels, return_index=True)[1]))

    def prove(self, nodes: int, *, only_if_quick: bool) -> None:
        """One programme for all flights, if it can hold every timing that matters.

        It is solved again and again while separation refutes the answer.
        """
        board, standing = self._board, self._standing
        for _ in range(_TRIES):
            if standing.done:
                return
            standing.report("Closing the gap")
            cutoff = standing.cutoff - standing.slack
            offers, others = self._offers(cutoff, _MAX_EXACT_OFFERS)
            if others < cutoff or (only_if_quick and len(offers) > _MAX_QUICK_OFFERS):
                return
            offers = self._with_present(offers, board.flights)
            programme = Programme(board, standing.best, offers, self._knots)
            choice = programme.solve(cutoff, nodes, standing.fewest, standing.slack)
            standing.prove(choice.bound)
            if not self._try(choice, self._knots) or not choice.finished:
                return

    def branch(self, work: int) -> None:
        """Goes on with the tree. One that has run out of offers gives way to one with more."""
        board, standing = self._board, self._standing
        if standing.done:
            return
        if self._tree is None or self._tree.exhausted:
            offers, others = self._offers(standing.cutoff, self._tree_offers)
            self._tree = Tree(board, standing, self._with_present(offers, board.flights), others)
            self._tree_offers = min(4 * self._tree_offers, _OFFERS_IN_ALL)
        self._tree.search(work)

    def sweep(self) -> None:
        """Plans neighbourhoods again, each as large as can be solved quickly."""
        board, standing = self._board, self._standing
        if standing.done:
            return
        offers, _ = self._offers(standing.cutoff, sys.maxsize)
        offers = offers.take(ranks(offers.flight) < _LOCAL_OFFERS)
        neighbourhoods = Neighbourhoods(board, offers)
        visited = 0
        while visited < max(2 * len(board.flights), 300) and not standing.done:
            standing.report("Improving")
            flights = neighbourhoods.pick(standing.best, int(self._size))
            visited += len(flights)
            work = self._replan(offers.take(np.isin(offers.flight, flights)), flights)
            self._size *= 1.1 if work < _LOCAL_WORK else 0.85
            self._size = min(max(self._size, 10), 0.6 * len(board.flights), 300)

    def anneal(self, moves: int) -> None:
        if not self._standing.done:
            self._annealer(self._standing.best).run(moves)

    def complete(self, draft: Schedule) -> bool:
        """Whether it found room for the last few flights of a draft that may then be the best."""
        standing, lacking = self._standing, len(draft.unplanned) - self._standing.fewest
        cheaper = draft.cost < standing.best.cost or len(standing.best.unplanned) > standing.fewest
        if not (0 < lacking <= _MAX_LACKING and cheaper) or standing.done:
            return False
        standing.consider(fuller := self._annealer(draft).complete(lacking * _RESCUES_FOR_A_FLIGHT))
        return len(fuller.unplanned) <= standing.fewest

    def _annealer(self, start: Schedule) -> Annealer:
        board, standing = self._board, self._standing
        offers, _ = self._offers(max(standing.cutoff, start.value), sys.maxsize)
        offers = offers.take(ranks(offers.flight) < _ANNEALED_OFFERS)
        return Annealer(board, standing, self._with_present(offers, board.flights, start), start)

    def cross(self, others: list[Schedule]) -> None:
        """Lets each flight choose between its timing and those that it has in other schedules."""
        offers = Timings.join([other.timings for other in others])
        present = self._standing.best.timings.labels[offers.flight]
        offers = offers.take((offers.route >= 0) & (offers.labels != present))
        if 0 < len(offers) <= _MAX_CROSSED_OFFERS and not self._standing.done:
            self._standing.report("Crossing")
            self._replan(offers, np.unique(offers.flight))

    def _replan(self, offers: Timings, flights: Ints) -> int:
        """Returns the work that it took."""
        board, standing, work = self._board, self._standing, 0
        knots: dict[Knot, None] = {}
        for _ in range(_LOCAL_TRIES):
            programme = Programme(board, standing.best, self._with_present(offers, flights), knots)
            choice = programme.solve(standing.cutoff, _LOCAL_NODES)
            work += choice.work
            if not self._try(choice, knots) or standing.done:
                break
        return work

    def _try(self, choice: Choice, knots: dict[Knot, None]) -> bool:
        """Takes what it can from the drafts. True if the best was refuted, and that was noted."""
        refuted = False
        for draft in reversed(choice.drafts[-3:]):
            if draft.beats(self._standing.best):
                refuted |= self._adopt(draft, knots) and draft is choice.drafts[-1]
        return refuted

    def make_way(self, draft: Schedule, levelled: Levelled) -> None:
        """When a draft nearly has levels, tries moving each other flight in its knots instead."""
        board, routes = self._board, self._board.routes
        if board.is_large or board.is_tiny or not 0 < len(levelled.ousted) <= 2:
            return
        tied = np.searchsorted(
            routes.first_leg[routes.first_route], np.ravel(levelled.knots), "right"
        )
        flights, knots = np.unique(tied - 1, return_counts=True)
        for flight in flights[np.argsort(-knots, kind="stable")][:_WAYS, None]:
            if self._standing.done or not draft.beats(self._standing.best):
                return
            others = Schedule(
                draft.changed(board.left_out(flight)).timings, levelled.schedule.levels
            )
            without = find_levels(board, others, _PATIENCE // 4).schedule
            self._standing.consider(Fitter(board, without).fit_all(without.unplanned))

    def _adopt(self, draft: Schedule, knots: dict[Knot, None]) -> bool:
        board, standing = self._board, self._standing
        moved = draft.timings.take(draft.timings.labels != standing.best.timings.labels)
        sectors = np.unique(board.routes.sector[board.routes.legs(moved.route)[1]])
        shares = np.ones(len(draft.timings))
        crowded = board.limit_crowding(draft.timings, shares, sectors=sectors)
        levelled = find_levels(board, draft, _PATIENCE // 4 if crowded else _PATIENCE)
        if not len(levelled.ousted):
            standing.consider(levelled.schedule)
            return False
        standing.consider(Fitter(board, levelled.schedule).fit_all(levelled.ousted))
        self.make_way(draft, levelled)
        known = len(knots)
        if not crowded:
            knots.update(dict.fromkeys((min(knot), max(knot)) for knot in levelled.knots))
        return bool(crowded) or len(knots) > known
