"""Closes the gap from both sides, with integer programmes over the agents' offers."""

import numpy as np

from coordinator.flow.board import Board, Schedule
from coordinator.flow.fitting import Fitter
from coordinator.flow.levelling import find_levels
from coordinator.flow.neighbourhoods import Neighbourhoods
from coordinator.flow.programme import Choice, Knot, Programme
from coordinator.flow.standing import Standing
from protocols.flow.arrays import Ints, ranks
from protocols.flow.messages import Timings

_OFFERS_IN_ALL = 60_000
_MAX_EXACT_OFFERS = 5000
_LOCAL_OFFERS = 12
_MAX_CROSSED_OFFERS = 2000
_LOCAL_TRIES = 3
_LOCAL_NODES = 30
_LOCAL_WORK = 2000
_PATIENCE = 60


class Closer:
    def __init__(self, board: Board, standing: Standing) -> None:
        self._board, self._standing, self._quotation = board, standing, standing.quotation
        self._knots: dict[Knot, None] = {}
        self._size = 30.0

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

    def prove(self, nodes: int) -> None:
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

    def sweep(self) -> None:
        """Plans neighbourhoods again, each as large as can be solved quickly."""
        board, standing = self._board, self._standing
        if standing.done:
            return
        offers, _ = self._offers()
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

    def cross(self, others: list[Schedule]) -> None:
        """Lets each flight choose between its timing and those that it has in other schedules."""
        offers = Timings.join([other.timings for other in others])
        present = self._standing.best.timings.keys[offers.flight]
        offers = offers.take((offers.route >= 0) & (offers.keys != present))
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
