"""Closes the gap from both sides, with integer programmes over the agents' offers."""

import numpy as np

from coordinator.flow.board import Board, Schedule
from coordinator.flow.fitting import Fitter
from coordinator.flow.levelling import find_levels
from coordinator.flow.neighbourhoods import Neighbourhoods
from coordinator.flow.programme import Choice, Knot, Programme
from coordinator.flow.relaxation import Quotation
from coordinator.flow.standing import Standing
from protocols.flow.arrays import Ints, ranks
from protocols.flow.messages import Timings

_OFFERS_IN_ALL = 60_000
_MAX_EXACT_OFFERS = 12_000
_LOCAL_OFFERS = 12
_SMALL = 25
_FIRST_NODES = 300
_LOCAL_NODES = 30
_LOCAL_WORK = 2000
_PATIENCE = 60
_IDLE_SWEEPS = 3


class Closer:
    def __init__(self, board: Board, standing: Standing, quotation: Quotation, order: Ints) -> None:
        self._board, self._standing, self._quotation, self._order = (
            board,
            standing,
            quotation,
            order,
        )
        self._knots: dict[Knot, None] = {}
        self._size = 30.0

    def run(self, patient: bool) -> None:
        """Without a time limit it gives up after a few sweeps that gain nothing."""
        standing, nodes, idle = self._standing, _FIRST_NODES, 0
        while not standing.done and (patient or idle < _IDLE_SWEEPS):
            before = standing.best.value - standing.bound
            if len(self._board.flights) > _SMALL:
                self._sweep()
            if not standing.done:
                self._prove(nodes)
            nodes = min(nodes * 4, 10**9)
            idle = 0 if standing.best.value - standing.bound < 0.9 * before else idle + 1

    def _offers(self) -> tuple[Timings, float]:
        """Timings that could be in a better schedule, and a bound on schedules with any other."""
        board, quotation = self._board, self._quotation
        within = max(self._standing.cutoff - quotation.bound, 0) + 1e-6
        count = max(_OFFERS_IN_ALL // len(board.flights), _LOCAL_OFFERS)
        offers = board.agents.timings(
            board.flights, board.limits.prices(quotation.duals), count, within
        )
        useful = offers.values - quotation.floors[offers.timings.flight] <= within
        others = quotation.bound + min(float((offers.rest - quotation.floors).min()), within)
        return offers.timings.take(useful), others

    def _with_present(self, offers: Timings, flights: Ints) -> Timings:
        """Adds what the flights have now and, while any is unplanned, leaving each out."""
        best = self._standing.best
        parts = [offers, best.timings.take(flights)]
        if (best.timings.route[flights] < 0).any():
            parts.append(self._board.left_out(flights))
        every = Timings.join(parts)
        return every.take(np.sort(np.unique(every.keys, return_index=True)[1]))

    def _prove(self, nodes: int) -> None:
        """All flights at once, again and again while separation refutes the answer."""
        board, standing = self._board, self._standing
        while not standing.done:
            standing.report("Closing the gap")
            offers, others = self._offers()
            if len(offers) > _MAX_EXACT_OFFERS:
                return
            offers = self._with_present(offers, board.flights)
            programme = Programme(board, standing.best, offers, self._knots)
            choice = programme.solve(standing.cutoff, nodes, standing.fewest)
            standing.prove(min(choice.bound, others))
            if not self._try(choice, self._knots) or not choice.finished:
                return

    def _sweep(self) -> None:
        """Plans neighbourhoods again, each as large as can be solved quickly."""
        board, standing = self._board, self._standing
        offers, _ = self._offers()
        offers = offers.take(ranks(offers.flight) < _LOCAL_OFFERS)
        neighbourhoods = Neighbourhoods(board, offers, self._quotation.duals)
        visited = 0
        while visited < max(4 * len(board.flights), 400) and not standing.done:
            standing.report("Improving")
            flights = neighbourhoods.pick(standing.best, int(self._size))
            visited += len(flights)
            its_offers = offers.take(np.isin(offers.flight, flights))
            knots: dict[Knot, None] = {}
            work = 0
            for _ in range(4):
                programme = Programme(
                    board, standing.best, self._with_present(its_offers, flights), knots
                )
                choice = programme.solve(standing.cutoff, _LOCAL_NODES)
                work += choice.work
                if not self._try(choice, knots):
                    break
            self._size *= 1.1 if work < _LOCAL_WORK else 0.85
            self._size = min(max(self._size, 10), 0.7 * len(board.flights), 600)

    def _try(self, choice: Choice, knots: dict[Knot, None]) -> bool:
        """Takes what it can from the drafts. True if the best was refuted, and that was noted."""
        refuted = False
        for draft in reversed(choice.drafts[-3:]):
            if draft.beats(self._standing.best):
                refuted |= self._adopt(draft, knots) and draft is choice.drafts[-1]
        return refuted

    def _adopt(self, draft: Schedule, knots: dict[Knot, None]) -> bool:
        board, standing = self._board, self._standing
        moved = draft.timings.take(draft.timings.keys != standing.best.timings.keys)
        sectors = np.unique(board.routes.sector[board.routes.legs(moved.route)[1]])
        shares = np.ones(len(draft.timings))
        crowded = board.limit_crowding(draft.timings, shares, sectors=sectors)
        levelled = find_levels(board, draft, _PATIENCE // 4 if crowded else _PATIENCE)
        if not len(levelled.ousted):
            standing.consider(levelled.schedule)
            return False
        standing.consider(Fitter(board, levelled.schedule).fit_all(levelled.ousted))
        known = len(knots)
        if not crowded:
            knots.update(dict.fromkeys((min(knot), max(knot)) for knot in levelled.knots))
        return bool(crowded) or len(knots) > known
