"""Fits flights into a schedule one at a time, each at its best offer that there is room for."""

import numpy as np

from coordinator.flow.board import Board, Schedule
from coordinator.flow.profiles import highest_profile
from coordinator.flow.separation import TakenLevels
from protocols.flow.arrays import NO_FLOATS, Floats, Ints
from protocols.flow.messages import Timings

_FIRST_OFFERS = 12
_MAX_OFFERS = 3000
_OFFERS_IN_A_CALL = 20_000


class Fitter:
    """The schedule keeps every rule at every step, so it can be cut short."""

    def __init__(self, board: Board, schedule: Schedule, grace: int = 0) -> None:
        """The first `grace` flights are tried even when time is up."""
        self._board, self._start, self._grace = board, schedule, grace
        self._spare = board.limits.spare(schedule.timings)
        self._levels = schedule.levels.copy()
        self._waiting = schedule.timings.route < 0
        self._placed: list[Timings] = []
        self._taken = None
        if board.separation is not None:
            self._taken = TakenLevels(board.separation)
            self._taken.book(board.routes.passages(schedule.timings), self._levels)

    @property
    def schedule(self) -> Schedule:
        return Schedule(self._start.changed(Timings.join(self._placed)).timings, self._levels)

    @property
    def _stopped(self) -> bool:
        return self._grace <= 0 and self._board.stopped

    def fit_all(self, order: Ints, duals: Floats = NO_FLOATS) -> Schedule:
        """Asks the waiting flights for more and more offers, at these prices."""
        board, count = self._board, _FIRST_OFFERS
        while len(order := order[self._waiting[order]]) and count <= _MAX_OFFERS * 4:
            has_more = np.zeros(len(self._waiting), bool)
            size = max(_OFFERS_IN_A_CALL // count, 1)
            for start in range(0, len(order), size):
                if self._stopped:
                    return self.schedule
                flights = np.sort(order[start : start + size])
                offers = board.agents.timings(
                    flights, board.limits.prices(duals, self._spare), count
                )
                has_more[flights] = np.isfinite(offers.rest)
                self.fit(offers.timings, order[start : start + size])
            order, count = order[has_more[order]], count * 4
        return self.schedule

    def fit(self, offers: Timings, order: Ints) -> None:
        """`offers` are sorted by flight, and then by preference."""
        routes, use = self._board.routes, self._board.limits.use(offers)
        passages = routes.passages(offers)
        first_passage = np.searchsorted(passages.owner, np.arange(len(offers) + 1))
        user = np.repeat(np.arange(len(offers)), np.diff(use.indptr))
        ends = (np.searchsorted(offers.flight, order, side).tolist() for side in ("left", "right"))
        placed = []
        for flight, first, stop in zip(order.tolist(), *ends, strict=True):
            self._grace -= 1
            if self._stopped:
                break
            if first == stop or not self._waiting[flight]:
                continue
            needs = slice(use.indptr[first], use.indptr[stop])
            fits = np.ones(stop - first, bool)
            fits[user[needs][use.data[needs] > self._spare[use.indices[needs]]] - first] = False
            if not fits.any():
                continue
            its = passages.take(slice(first_passage[first], first_passage[stop]))
            masks = routes.mask[its.leg] if self._taken is None else self._taken.free(its)
            fits[its.owner[masks == 0] - first] = False
            for offer in (np.flatnonzero(fits) + first).tolist():
                part = slice(*(first_passage[offer : offer + 2] - first_passage[first]))
                legs = its.leg[part]
                steps = routes.step[legs].tolist()
                if profile := highest_profile(masks[part].tolist(), steps, routes.simple_profiles):
                    self._levels[legs], self._waiting[flight] = profile, False
                    needs = slice(use.indptr[offer], use.indptr[offer + 1])
                    self._spare[use.indices[needs]] -= use.data[needs]
                    if self._taken is not None:
                        self._taken.book(its.take(part), self._levels)
                    placed.append(offer)
                    break
        self._placed.append(offers.take(np.array(placed, np.int64)))
