"""The rows of the master: the capacities, and the crowding limits that it finds as it goes."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from protocols.flow.arrays import NO_INTS, Floats, Ints, spans
from protocols.flow.job import Capacities
from protocols.flow.messages import Prices, Routes, Timings


class Crowding(NamedTuple):
    """Passages of which any two need different levels, and how many the levels hold."""

    codes: tuple[int, ...]
    capacity: int


class Limits:
    def __init__(self, routes: Routes, capacities: Capacities) -> None:
        self._routes = routes
        self.capacity: Floats = capacities.capacity.astype(float)
        self.given = len(self.capacity)
        """The rows after so many are crowding limits."""
        row, period = spans(capacities.first, capacities.last + 1)
        self._row, self._cell = row, capacities.counter[row] * routes.periods + period
        order = np.argsort(self._cell, kind="stable")
        self._row, self._cell = self._row[order], self._cell[order]
        self._cell_start = np.searchsorted(
            self._cell, np.arange(routes.counters * routes.periods + 1)
        )
        self._codes, self._code_row = NO_INTS, NO_INTS
        self._known: set[Crowding] = set()

    def __len__(self) -> int:
        return len(self.capacity)

    def add(self, found: Iterable[Crowding]) -> int:
        """Returns how many are new."""
        new = [limit for limit in dict.fromkeys(found) if limit not in self._known]
        if new:
            self._known.update(new)
            rows = np.repeat(len(self) + np.arange(len(new)), [len(limit.codes) for limit in new])
            codes = np.concatenate([self._codes, *(limit.codes for limit in new)])
            order = np.argsort(codes, kind="stable")
            self._codes, self._code_row = codes[order], np.append(self._code_row, rows)[order]
            self.capacity = np.append(self.capacity, [limit.capacity for limit in new])
        return len(new)

    def use(self, timings: Timings) -> csr_array:
        """What each timing takes from each row."""
        routes, periods = self._routes, self._routes.periods
        owner, leg, enter, leave = routes.passages(timings)
        flown = np.flatnonzero(timings.route >= 0)
        inside = routes.sector[leg] * periods
        moments = np.concatenate(
            (
                inside + routes.sectors * periods + enter,
                routes.origin[timings.route[flown]] * periods + timings.depart[flown],
                routes.destination[timings.route[flown]] * periods + timings.arrive[flown],
            )
        )
        which, entry = spans(
            self._cell_start[np.append(inside + enter, moments)],
            self._cell_start[np.append(inside + leave, moments + 1)],
        )
        users, rows = np.concatenate((owner, owner, flown, flown))[which], self._row[entry]
        if len(self._codes):
            first = routes.code(routes.kind[leg], enter, 0)
            which, entry = spans(
                np.searchsorted(self._codes, first),
                np.searchsorted(self._codes, first + leave, "right"),
            )
            users, rows = np.append(users, owner[which]), np.append(rows, self._code_row[entry])
        return csr_array((np.ones(len(rows)), (users, rows)), shape=(len(timings), len(self)))

    def spare(self, timings: Timings) -> Floats:
        left: Floats = self.capacity - self.use(timings).sum(axis=0)
        return left

    @staticmethod
    def contested(use: csr_array, seats: csr_array, spare: Floats) -> Ints:
        """The rows that could be overloaded. `seats` says which timings are one flight's."""
        wanted = seats @ use
        wanted.data = np.minimum(wanted.data, use.data.max(initial=1))
        return np.flatnonzero(wanted.sum(axis=0) > spare)

    def prices(self, duals: Floats, spare: Floats | None = None) -> Prices:
        """The rows' prices as the agents take them. A cell of a row with none spare is closed."""
        duals = np.pad(duals, (0, len(self) - len(duals)))
        by_cell = np.bincount(self._cell, duals[self._row])
        cells, priced = np.flatnonzero(by_cell), duals[self._code_row] > 0
        spare = self.capacity if spare is None else spare
        return Prices(
            cells=cells,
            cell_prices=by_cell[cells],
            codes=self._codes[priced],
            code_prices=duals[self._code_row[priced]],
            closed=self._cell[spare[self._row] < 1],
        )
