"""The order of work: a first schedule, prices and a bound, and then rounds that close the gap.

Every step is limited by a count, never by the clock, so that a run can be repeated exactly.
"""

import math

import numpy as np

from coordinator.flow.board import Board, Schedule
from coordinator.flow.bounds import fewest_left_out
from coordinator.flow.closing import Closer
from coordinator.flow.fitting import Fitter
from coordinator.flow.gradient import GradientRelaxation
from coordinator.flow.hardening import Hardener
from coordinator.flow.levelling import find_levels
from coordinator.flow.relaxation import Relaxation
from coordinator.flow.standing import Standing
from protocols.job import Progress

_GRACE_FLIGHTS = 3000
"""So many flights get a first slot however short the time limit is; it takes about a second."""
_FIRST_NODES = 100
_WORK_FOR_A_NODE = 150_000
_MAX_WORK = 100_000_000
_MAX_TREE_FLIGHTS = 1000
"""Beyond this the tree's linear programmes are too slow to move the bound."""
_FIRST_TURNS = 75
_MAX_TURNS = 3200
_TURNS_FOR_A_FLIGHT = 5
_FIRST_MOVES_FOR_A_FLIGHT = 50
_MAX_MOVES = 120_000
_FAR = 0.8
_PATIENCE = 150
_MAX_REDRAFTS = 8
_IDLE_ROUNDS = 2


class Master:
    def __init__(self, board: Board) -> None:
        self._board = board
        board.control.report(Progress(stage="Fitting the flights"))
        terms = board.request.briefing.terms
        # First come, first served, except that a flight that can hardly wait goes first.
        slack = np.minimum(terms.depart_by - terms.depart_from, 3)
        self._order = np.lexsort((terms.depart_from, slack))
        first = Fitter(board, board.empty_schedule(), _GRACE_FLIGHTS).fit_all(self._order)
        self._standing = Standing(board, first)

    def run(self) -> Standing:
        standing = self._standing
        self._solve()
        while standing.penalty_is_too_low and not self._board.stopped:
            standing.raise_penalty()
            self._solve()
        return standing

    def _solve(self) -> None:
        board, standing = self._board, self._standing
        if standing.done:
            return
        relaxation = (
            GradientRelaxation(board) if board.is_large else Relaxation(board, standing.best)
        )
        self._price(relaxation)
        if len(standing.best.unplanned):
            standing.prove_left_out(fewest_left_out(board, standing.quotation.duals))
            if standing.fewest and isinstance(relaxation, Relaxation):
                relaxation.leave_out_at_least(standing.fewest)
                self._price(relaxation)
        if relaxation.settled:
            standing.relaxed_left_out = float(relaxation.shares[relaxation.columns.route < 0].sum())
        self._close(relaxation)

    def _price(self, relaxation: Relaxation | GradientRelaxation) -> None:
        """Column generation. Now and then its mix guides a schedule, in case time ends."""
        standing, rounds = self._standing, 0
        while not (standing.done or relaxation.settled) and (quotation := relaxation.step()):
            rounds += 1
            standing.note(quotation)
            standing.report("Pricing")
            if rounds in (20, 50) or (relaxation.settled and not self._board.is_large):
                self._round(relaxation)

    def _round(self, relaxation: Relaxation | GradientRelaxation) -> None:
        """Flights take the timings that they have most of, where there is room."""
        board, columns, shares = self._board, relaxation.columns, relaxation.shares
        flown = np.flatnonzero((shares > 1e-3) & (columns.route >= 0))
        flown = flown[np.lexsort((-shares[flown], columns.flight[flown]))]
        surest = np.zeros(len(board.flights))
        np.maximum.at(surest, columns.flight[flown], shares[flown].round(2))
        order = self._order[np.argsort(-surest[self._order], kind="stable")]
        fitter = Fitter(board, board.empty_schedule())
        fitter.fit(columns.take(flown), order)
        self._standing.consider(fitter.fit_all(self._order))

    def _close(self, relaxation: Relaxation | GradientRelaxation) -> None:
        """Without a time limit it gives up after a few rounds that gain little."""
        board, standing = self._board, self._standing
        closer = Closer(board, standing)
        patient = math.isfinite(board.control.remaining_s())
        tiny = board.is_tiny
        nodes, turns, idle = _FIRST_NODES, _FIRST_TURNS, 0
        moves = min(_FIRST_MOVES_FOR_A_FLIGHT * len(board.flights), _MAX_MOVES // 4)
        while not standing.done and (patient or idle < _IDLE_ROUNDS + 2 * tiny):
            before = standing.best.value - standing.bound
            first = nodes == _FIRST_NODES
            if not tiny:
                self._harden(relaxation, closer, turns)
                self._improve(closer, moves, first=first)
            if len(board.flights) <= _MAX_TREE_FLIGHTS:
                closer.branch(min(nodes * _WORK_FOR_A_NODE, _MAX_WORK))
            else:
                closer.prove(nodes, only_if_quick=first)
            nodes, moves = min(nodes * 4, 10**9), min(moves * 4, _MAX_MOVES)
            turns = min(turns * 4, _MAX_TURNS, _TURNS_FOR_A_FLIGHT * len(board.flights))
            idle = 0 if standing.best.value - standing.bound < 0.9 * before else idle + 1

    def _improve(self, closer: Closer, moves: int, *, first: bool) -> None:
        """Annealing gains quickly far from the bound, and integer programmes do better near it."""
        board, standing = self._board, self._standing
        tangled = board.is_large and board.separation is not None
        if tangled or standing.bound < _FAR * standing.best.value:
            closer.anneal(moves)
        short = len(standing.best.unplanned) > standing.fewest
        if short or (board.is_large and not (first or tangled)):
            closer.sweep()

    def _harden(
        self, relaxation: Relaxation | GradientRelaxation, closer: Closer, turns: int
    ) -> None:
        board, standing = self._board, self._standing
        standing.report("Rounding")
        hardener = Hardener(board, relaxation.columns, relaxation.shares, standing.quotation.duals)
        draft, earlier = hardener.draft(turns), standing.best
        for tries_left in reversed(range(_MAX_REDRAFTS)):
            levelled, ousted, _ = found = find_levels(board, draft, _PATIENCE)
            standing.consider(fitted := Fitter(board, levelled).fit_all(self._order))
            closer.make_way(draft, found)
            completed = board.is_large and closer.complete(fitted)
            if standing.done or completed or not (len(ousted) and tries_left):
                break
            standing.report("Rounding")
            draft = Schedule(hardener.draft_without(draft, ousted).timings, levelled.levels)
        if turns > _FIRST_TURNS:
            closer.cross([earlier, draft])
