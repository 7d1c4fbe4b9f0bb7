"""Finds the capacities and the flights that keep each unplanned flight out."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from coordinator.flow.board import Board, Schedule
from coordinator.flow.limits import Limits
from coordinator.flow.profiles import highest_profile
from coordinator.flow.separation import APART, TakenLevels
from protocols.flow.arrays import NO_FLOATS, NO_INTS, Ints
from protocols.flow.job import Blame
from protocols.flow.messages import Passages, Prices, Timings

_OFFERS_IN_ALL = 10_000
_MIN_OFFERS = 6
_MAX_OFFERS = 400
_OPEN_OFFERS = 4
_MAX_RIVALS = 20
_MAX_EXAMINED = 3000
"""Blame is found after the time limit, so it must not grow with the instance."""


def blames(board: Board, schedule: Schedule) -> Iterator[Blame]:
    if len(flights := schedule.unplanned[:_MAX_EXAMINED]):
        inquiry = _Inquiry(board, schedule, flights)
        yield from map(inquiry.blame, flights.tolist())


class _Inquiry:
    """Looks at each flight's cheapest timings, and at what stands in the way of each."""

    def __init__(self, board: Board, schedule: Schedule, flights: Ints) -> None:
        self._board, self._rows = board, board.request.capacities
        limits = Limits(board.routes, self._rows)
        count = min(max(_OFFERS_IN_ALL // len(flights), _MIN_OFFERS), _MAX_OFFERS)
        spare = limits.spare(schedule.timings)
        # The cheapest timings may all be blocked while a dear one has room, so ask for both.
        offers = Timings.join(
            [
                board.agents.timings(flights, Prices(), count).timings,
                board.agents.timings(
                    flights, limits.prices(NO_FLOATS, spare), _OPEN_OFFERS
                ).timings,
            ]
        )
        self._offers = offers.take(np.argsort(offers.flight, kind="stable"))
        self._holders = limits.use(schedule.timings).tocsc()
        use = limits.use(self._offers).tocoo()
        short = use.data > spare[use.col]
        self._short_offer, self._short_row = use.row[short], use.col[short]
        self._passages = board.routes.passages(self._offers)
        self._masks = board.routes.mask[self._passages.leg]
        if board.separation is not None:
            flown = board.separation.passages(schedule.timings)
            self._flown = flown.take(np.argsort(board.routes.sector[flown.leg], kind="stable"))
            self._flown_sectors = board.routes.sector[self._flown.leg]
            taken = TakenLevels(board.separation)
            taken.book(flown, schedule.levels)
            self._masks = taken.free(self._passages)

    def blame(self, flight: int) -> Blame:
        first, stop = np.searchsorted(self._offers.flight, [flight, flight + 1]).tolist()
        part = slice(
            *np.searchsorted(self._short_offer, np.array([first, stop], self._short_offer.dtype))
        )
        offer, row = self._short_offer[part], self._short_row[part]
        with_room = sorted(set(range(first, stop)) - set(offer.tolist()))
        # The timing that is nearest to fitting has all its obstacles named, or lifting those that
        # are named might not help.
        nearest = first + int(np.bincount(offer - first, minlength=stop - first).argmin())
        rivals: Counter[int] = Counter()
        crowded: dict[int, list[int]] = {}
        for each in with_room or [nearest]:
            if (passage := self._without_level(each)) is not None:
                sector = int(self._board.routes.sector[passage.leg])
                if sector not in crowded and len(rivals) < _MAX_RIVALS:
                    rivals.update(self._met(sector, passage).tolist())
                crowded[sector] = sorted({*crowded.get(sector, ()), int(passage.enter)})
            elif with_room:
                return Blame(flight=flight, full={}, crowded={}, rivals=[], fits=True)
        counters = self._rows.counter[row]
        full: dict[int, list[int]] = {}
        cover = _cover(counters.tolist(), offer.tolist())
        for counter in dict.fromkeys(cover + counters[offer == nearest].tolist()):
            periods: set[int] = set()
            for k in sorted(set(row[counters == counter].tolist())):
                periods.update(range(self._rows.first[k], self._rows.last[k] + 1))
                if len(rivals) < _MAX_RIVALS:
                    rivals.update(
                        self._holders.indices[slice(*self._holders.indptr[k : k + 2])].tolist()
                    )
            full[counter] = sorted(periods)
        named = sorted(rival for rival, _ in rivals.most_common(_MAX_RIVALS))
        return Blame(flight=flight, full=full, crowded=crowded, rivals=named, fits=False)

    def _without_level(self, offer: int) -> Passages | None:
        """The passage that has lost most of its levels, if the offer has no profile left."""
        routes = self._board.routes
        first, stop = np.searchsorted(self._passages.owner, [offer, offer + 1]).tolist()
        legs, masks = self._passages.leg[first:stop], self._masks[first:stop].tolist()
        if all(masks) and highest_profile(
            masks, routes.step[legs].tolist(), routes.simple_profiles
        ):
            return None
        left = [
            m.bit_count() / had.bit_count()
            for m, had in zip(masks, routes.mask[legs].tolist(), strict=True)
        ]
        return self._passages.take(first + left.index(min(left)))

    def _met(self, sector: int, passage: Passages) -> Ints:
        if self._board.separation is None:
            return NO_INTS
        there = self._flown.take(slice(*np.searchsorted(self._flown_sectors, [sector, sector + 1])))
        return there.take(self._board.separation.gaps(passage, there) != APART).owner


def _cover(counters: list[int], offers: list[int]) -> list[int]:
    """Few counters that between them stop every offer. Each counter stops the offer beside it."""
    chosen, pairs = [], list(dict.fromkeys(zip(counters, offers, strict=True)))
    while pairs:
        [(best, _)] = Counter(counter for counter, _ in pairs).most_common(1)
        chosen.append(best)
        stopped = {offer for counter, offer in pairs if counter == best}
        pairs = [pair for pair in pairs if pair[1] not in stopped]
    return chosen
