"""The order of work: a first schedule, prices and a bound, a dive, and then integer programmes.

Every step is limited by a count, never by the clock, so that a run can be repeated exactly.
"""

import math

import numpy as np

from coordinator.flow.board import Board, Schedule
from coordinator.flow.closing import Closer
from coordinator.flow.fitting import Fitter
from coordinator.flow.levelling import find_levels
from coordinator.flow.relaxation import Quotation, Relaxation
from coordinator.flow.standing import Standing
from protocols.flow.arrays import NO_FLOATS, Ints
from protocols.job import Progress

_GRACE_FLIGHTS = 3000
"""So many flights get a first slot however short the time limit is; it takes about a second."""
_MAX_CROWDING_ROUNDS = 40
_DIVE_SHARE = 0.08
_PATIENCE = 300


class Master:
    def __init__(self, board: Board) -> None:
        self._board = board
        board.control.report(Progress(stage="Fitting the flights"))
        terms = board.request.briefing.terms
        slack = np.minimum(terms.depart_by - terms.depart_from, 3)
        self._order = np.lexsort((terms.depart_from, slack))
        first = Fitter(board, board.empty_schedule(), _GRACE_FLIGHTS).fit_all(self._order)
        self._standing = Standing(board, first)
        self._quotation = Quotation(NO_FLOATS, np.zeros(len(board.flights)), 0.0)

    def run(self) -> Standing:
        board, standing = self._board, self._standing
        if standing.done:
            return standing
        relaxation = Relaxation(board, standing.best)
        relaxation.add_columns(
            board.agents.timings(board.flights, board.limits.prices(NO_FLOATS), 4).timings
        )
        self._price(relaxation)
        if not standing.done and len(standing.best.unplanned):
            standing.prove_left_out(relaxation.fewest_left_out())
            if standing.fewest:
                relaxation.leave_out_at_least(standing.fewest)
                self._price(relaxation)
        if not standing.done:
            self._dive(relaxation)
        if not standing.done:
            patient = math.isfinite(board.control.remaining_s())
            Closer(board, standing, self._quotation, self._order).run(patient)
        return standing

    def _price(self, relaxation: Relaxation) -> None:
        """Column generation. Its prices also guide a schedule now and then, in case time ends."""
        standing, rounds = self._standing, 0
        while not standing.done and relaxation.solve():
            rounds += 1
            quotation, columns = relaxation.price()
            if quotation.bound > self._quotation.bound:
                self._quotation = quotation
                standing.prove(quotation.bound)
            standing.report("Pricing")
            rows = relaxation.add_broken_rows(rounds <= _MAX_CROWDING_ROUNDS)
            settled = not rows and not columns
            if settled or rounds & (rounds - 1) == 0:
                self._round(relaxation)
            if settled:
                return

    def _round(self, relaxation: Relaxation) -> None:
        """Flights take the timings that they have most of, where there is room."""
        board, columns, shares = self._board, relaxation.columns, relaxation.shares
        flown = np.flatnonzero((shares > 1e-3) & (columns.route >= 0))
        flown = flown[np.lexsort((-shares[flown], columns.flight[flown]))]
        surest = np.zeros(len(board.flights))
        np.maximum.at(surest, columns.flight[flown], shares[flown].round(6))
        fitter = Fitter(board, board.empty_schedule())
        fitter.fit(
            columns.take(flown), self._order[np.argsort(-surest[self._order], kind="stable")]
        )
        self._standing.consider(fitter.fit_all(self._order, relaxation.duals / 2))

    def _dive(self, relaxation: Relaxation) -> None:
        """Fixes the surest of the split flights and prices again, until none is split."""
        board, standing = self._board, self._standing
        while not standing.done and relaxation.solve():
            standing.report("Diving")
            columns, shares = relaxation.columns, relaxation.shares
            partly = (shares > 1e-4) & (shares < 1 - 1e-4) & (columns.route >= 0)
            split = np.flatnonzero(partly & relaxation.is_free(columns.flight))
            relaxation.price()
            if relaxation.add_broken_rows(look_for_crowds=True) and not len(split):
                continue
            if not len(split):
                whole = columns.take(np.flatnonzero(shares > 1 - 1e-4))
                self._settle(board.empty_schedule().changed(whole))
                return
            relaxation.fix(
                self._unrelated(relaxation, split[np.argsort(-shares[split], kind="stable")])
            )

    def _unrelated(self, relaxation: Relaxation, split: Ints) -> Ints:
        """The first few columns, of which no two share a flight or a priced row."""
        wanted = math.ceil(_DIVE_SHARE * len(np.unique(relaxation.columns.flight[split])))
        split = split[: 3 * wanted]
        use = self._board.limits.use(relaxation.columns.take(split))
        priced = set(np.flatnonzero(relaxation.duals).tolist())
        taken: set[int] = set()
        chosen = []
        for k, column in enumerate(split.tolist()):
            needs = priced.intersection(use.indices[use.indptr[k] : use.indptr[k + 1]].tolist())
            needs.add(~int(relaxation.columns.flight[column]))
            if taken.isdisjoint(needs):
                taken |= needs
                chosen.append(column)
        return np.array(chosen[:wanted])

    def _settle(self, draft: Schedule) -> None:
        levelled = find_levels(self._board, draft, _PATIENCE).schedule
        self._standing.consider(Fitter(self._board, levelled).fit_all(self._order))
