"""The integer programme that picks one offer for each of some flights, while the rest stay put.

Levels enter it only for *knots*: pairs of legs that crowding limits alone have failed to part.
With any set of knots it is a relaxation, and with all of them it is exact.
"""

from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from airspace.linear import Rows
from coordinator.flow.board import Board, Schedule
from coordinator.flow.highs import Highs
from coordinator.flow.profiles import room
from coordinator.flow.separation import APART, Separation
from protocols.flow.arrays import Flags, Floats
from protocols.flow.job import OPPOSING
from protocols.flow.messages import Passages, Timings

Knot = tuple[int, int]

_NO_HEURISTICS = {
    f"mip_heuristic_run_{name}": False
    for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost")
}
"""They never call back, so Ctrl-C would wait for them; and the master has its own."""


class Choice(NamedTuple):
    drafts: list[Schedule]
    """Those found on the way, the best last. They keep the capacities, but maybe not separation."""
    bound: float
    """On the value of the whole schedule, and never above the cutoff."""
    finished: bool
    work: int


class Programme:
    def __init__(
        self, board: Board, schedule: Schedule, offers: Timings, knots: Collection[Knot]
    ) -> None:
        self._board, self._schedule, self._offers = board, schedule, offers
        self._free, self._seat = np.unique(offers.flight, return_inverse=True)
        self._fixed = schedule.timings.take(~np.isin(board.flights, self._free))
        self._rows = Rows.empty()
        self._integral = [True] * len(offers)
        self._level_columns: dict[int, dict[int, int]] = {}
        if board.separation is not None:
            self._tie(board.separation, knots)

    def solve(self, cutoff: float, nodes: int, fewest: int = 0, slack: float = 0.0) -> Choice:
        """Looks for values up to `cutoff`, with at least `fewest` of its flights left out."""
        base = float(self._fixed.cost.sum())
        highs = self._model(fewest)
        highs.set(
            objective_bound=cutoff - base,
            mip_max_nodes=nodes,
            mip_pscost_minreliable=1,
            mip_allow_cut_separation_at_nodes=False,
            mip_rel_gap=0.0,
            mip_abs_gap=max(slack, 1e-7),
            mip_improving_solution_save=True,
            **_NO_HEURISTICS,
            random_seed=int(self._board.random.integers(2**30)),
        )
        status = highs.run()
        info = highs.model.getInfo()
        found = [saved.col_value for saved in highs.model.getSavedMipSolutions()]
        if highs.model.getSolution().value_valid and status != "kInfeasible":
            found = [*found[:-1], highs.model.getSolution().col_value]
        drafts = [self._draft(np.array(values)) for values in found]
        bound = -np.inf
        if status == "kInfeasible":
            bound = cutoff
        elif status in ("kOptimal", "kSolutionLimit", "kTimeLimit", "kInterrupt") and info.valid:
            bound = min(info.mip_dual_bound + base, cutoff)
        return Choice(
            [draft for draft in drafts if draft.value <= cutoff],
            bound,
            status in ("kOptimal", "kInfeasible"),
            max(info.simplex_iteration_count, 0),
        )

    def _model(self, fewest: int) -> Highs:
        offers, limits, rows = self._offers, self._board.limits, self._rows
        count, width = len(offers), len(self._integral)
        highs = Highs(self._board.control)
        cost = np.pad(offers.cost, (0, width - count))
        highs.add_columns(cost, np.ones(width), csr_array((width, 0)))
        highs.model.changeColsIntegrality(
            width, np.arange(width, dtype=np.int32), np.array(self._integral, np.uint8)
        )
        seats = csr_array((np.ones(count), (self._seat, np.arange(count))))
        highs.add_rows(np.ones(len(self._free)), np.ones(len(self._free)), seats)
        use, spare = limits.use(offers), limits.spare(self._fixed)
        tight = limits.contested(use, seats, spare)
        highs.add_rows(np.full(len(tight), -np.inf), spare[tight], use[:, tight].T.tocsr())
        if fewest:
            left_out = csr_array((offers.route < 0)[None, :].astype(float))
            highs.add_rows(np.array([float(fewest)]), np.array([np.inf]), left_out)
        if rows.lower:
            entries = csr_array((rows.values, rows.columns, rows.starts), (len(rows.lower), width))
            highs.add_rows(np.array(rows.lower, float), np.array(rows.upper, float), entries)
        return highs

    def _draft(self, values: Floats) -> Schedule:
        chosen = self._offers.take(values[: len(self._offers)] > 0.5)
        levels = self._schedule.levels.copy()
        for leg, columns in self._level_columns.items():
            levels[leg] = next(level for level, column in columns.items() if values[column] > 0.5)
        return Schedule(self._schedule.changed(chosen).timings, levels)

    def _column(self, integral: bool = True) -> int:
        self._integral.append(integral)
        return len(self._integral) - 1

    def _tie(self, separation: Separation, knots: Collection[Knot]) -> None:
        passages = separation.passages(Timings.join([self._offers, self._fixed]))
        passages = passages.take(np.argsort(passages.leg, kind="stable"))
        for knot in dict.fromkeys([*knots, *self._hopeless(separation, passages)]):
            one, other = (
                passages.take(slice(*np.searchsorted(passages.leg, [leg, leg + 1]))) for leg in knot
            )
            gaps = separation.gaps(one.take((slice(None), None)), other)
            for gap in np.unique(gaps[gaps != APART]).tolist():
                met = None
                if _widest(*self._board.routes.mask[list(knot)].tolist()) > gap:
                    self._part(met := self._column(integral=False), knot, gap)
                self._meet(met, one, other, gaps >= gap)

    def _hopeless(self, separation: Separation, passages: Passages) -> Iterator[Knot]:
        """Opposing legs that no levels can part, where crowding limits would miss it."""
        routes, rules = self._board.routes, separation.rules
        if rules.opposing_levels <= rules.chasing_levels:
            return
        legs, first = np.unique(passages.leg, return_index=True)
        low_room = [room(mask, rules.opposing_levels) == 1 for mask in routes.mask[legs].tolist()]
        legs, owner = legs[low_room], passages.owner[first[low_room]]
        flight = np.append(self._offers.flight, self._fixed.flight)[owner]
        for k in np.flatnonzero(owner < len(self._offers)).tolist():
            leg = int(legs[k])
            others = legs[(routes.sector[legs] == routes.sector[leg]) & (flight != flight[k])]
            relations = separation.relation(routes.edge[leg], routes.edge[others])
            for other in others[relations & OPPOSING > 0].tolist():
                if _widest(*routes.mask[[leg, other]].tolist()) <= rules.opposing_levels:
                    yield min(leg, other), max(leg, other)

    def _meet(self, met: int | None, one: Passages, other: Passages, meets: Flags) -> None:
        """`met` is 1 if the two flights take timings that meet. Without it, they may not."""
        count = len(self._offers)
        for pattern in np.unique(meets[meets.any(axis=1)], axis=0):
            owners = [*one.owner[meets[:, pattern].all(axis=1)], *other.owner[pattern]]
            terms = {int(owner): 1.0 for owner in owners if owner < count}
            self._rows.add(
                terms | ({} if met is None else {met: -1.0}),
                -np.inf,
                1 - (len(owners) - len(terms)),
            )

    def _part(self, met: int, knot: Knot, gap: int) -> None:
        one, other = (self._levels(leg) for leg in knot)
        for low in range(1, max(self._board.routes.levels - gap, 1) + 1):
            bands = [
                [c for level, c in of.items() if 0 <= level - low <= gap] for of in (one, other)
            ]
            if all(bands):
                self._rows.add(dict.fromkeys([met, *bands[0], *bands[1]], 1.0), -np.inf, 2)

    def _levels(self, leg: int) -> dict[int, int]:
        """The column for each level of a leg. The first call models its whole route's profile."""
        if leg in self._level_columns:
            return self._level_columns[leg]
        routes, rows = self._board.routes, self._rows
        route = int(np.searchsorted(routes.first_leg, leg, "right")) - 1
        legs = range(routes.first_leg[route], routes.first_leg[route + 1])
        for each in legs:
            allowed = [k for k in range(1, routes.levels + 1) if routes.mask[each] >> k & 1]
            columns = self._level_columns[each] = {level: self._column() for level in allowed}
            rows.add(dict.fromkeys(columns.values(), 1.0), 1, 1)
        was_falling = None
        for before, after in pairwise(legs):
            step = int(routes.step[before])
            here, there = self._level_columns[before], self._level_columns[after]
            for level, column in here.items():
                beyond = [c for other, c in there.items() if abs(other - level) > step]
                if beyond:
                    rows.add(dict.fromkeys([column, *beyond], 1.0), -np.inf, 1)
            if routes.simple_profiles:
                falling = self._column()
                climb = {c: float(k) for k, c in there.items()} | {c: -k for k, c in here.items()}
                rows.add(climb | {falling: step}, 0, step)
                if was_falling is not None:
                    rows.add({was_falling: 1, falling: -1}, -np.inf, 0)
                was_falling = falling
        return self._level_columns[leg]


def _widest(mask: int, other: int) -> int:
    """The greatest distance between a level of one mask and a level of the other."""
    return max(a.bit_length() - (b & -b).bit_length() for a, b in ((mask, other), (other, mask)))
