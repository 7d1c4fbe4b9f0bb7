"""The best schedule so far, and what has been proven about any better one."""

import math

import numpy as np

from coordinator.flow.board import Board, Schedule
from coordinator.flow.bounds import Quotation
from protocols.flow.arrays import NO_FLOATS
from protocols.job import Progress

_TOLERANCE = 1e-6


class Standing:
    """`bound` is on the value, penalties included, of schedules that plan at least as many."""

    def __init__(self, board: Board, first: Schedule) -> None:
        self._board, self._grain = board, board.request.grain
        self.best, self.bound, self.fewest = first, 0.0, 0
        self.quotation = Quotation(NO_FLOATS, np.zeros(len(board.flights)), 0.0, 0.0)
        """The prices with the best bound."""
        self.relaxed_left_out = 0.0
        """The flights that the settled relaxation leaves out, in shares."""
        self._earlier_bounds: dict[int, float] = {}
        """On the cost, at lower penalties, by the number of flights left out."""

    def consider(self, schedule: Schedule) -> bool:
        better = schedule.beats(self.best)
        if better:
            self.best = schedule
        return better

    def note(self, quotation: Quotation) -> None:
        if quotation.bound > self.quotation.bound:
            self.quotation = quotation
            self.prove(quotation.bound)

    def prove(self, bound: float) -> None:
        if bound > self.bound:
            self.bound = bound
            beyond = (bound - self._board.request.dearest_plan) / self._board.penalty
            self.prove_left_out(math.ceil(beyond - 1e-9))

    def prove_left_out(self, count: int) -> None:
        self.fewest = min(max(self.fewest, count), len(self.best.unplanned))

    @property
    def penalty_is_too_low(self) -> bool:
        """Leaving flights out is so cheap that it, not capacity, is what holds the search back."""
        board, left_out = self._board, len(self.best.unplanned)
        if board.penalty >= board.full_penalty:
            return False
        next_is_too_dear = self.best.value - self.bound < board.penalty / 2
        return self.relaxed_left_out > left_out + 0.5 or (
            self.fewest < left_out and next_is_too_dear
        )

    def raise_penalty(self) -> None:
        """What has been proven still holds, since no schedule's value falls."""
        left_out = self.best.unplanned
        self._earlier_bounds[len(left_out)] = self.cost_bound
        self._board.raise_penalty()
        self.relaxed_left_out = 0.0
        self.best = self.best.changed(self._board.left_out(left_out))

    @property
    def _noise(self) -> float:
        return _TOLERANCE + 1e-10 * self.best.value

    @property
    def cost_bound(self) -> float:
        left_out = len(self.best.unplanned)
        bound = self.bound - self._board.penalty * left_out
        bound = max(
            bound, self.quotation.cost_bound(left_out), self._earlier_bounds.get(left_out, 0.0)
        )
        if self._grain:
            bound = math.ceil((bound - self._noise) / self._grain) * self._grain
        return self.best.cost if bound >= self.best.cost - 10 * self._noise else max(bound, 0.0)

    @property
    def cutoff(self) -> float:
        """A better schedule's value is below this. A bound that reaches it is a proof."""
        return self.best.value - max(self._grain / 2, 2 * self._noise)

    @property
    def slack(self) -> float:
        """How far the cost may stay above the bound."""
        slack = self._board.request.gap * self.best.cost
        return math.floor(slack / self._grain) * self._grain if self._grain else 0.99 * slack

    @property
    def worth_seeking(self) -> float:
        """No value above this need be looked for: the bound would then be close enough."""
        if self.fewest < len(self.best.unplanned):
            return self.cutoff
        return self.best.value - self.slack - max(self._grain - 4 * self._noise, 2 * self._noise)

    @property
    def done(self) -> bool:
        """There is no more to do at this penalty."""
        if self._board.stopped or self.bound >= self.cutoff or self.penalty_is_too_low:
            return True
        close = self.best.cost - self.cost_bound <= self._board.request.gap * self.best.cost
        return close and self.fewest == len(self.best.unplanned)

    def report(self, stage: str) -> None:
        if left := len(self.best.unplanned):
            stage = f"{stage}, {left:,} unplanned"
        self._board.control.report(
            Progress(stage=stage, best=self.best.cost, bound=self.cost_bound)
        )
