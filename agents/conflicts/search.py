"""Local search over sides and levels. Each trial changes a few, and solves the primal again."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from agents.conflicts.placing import Placer
from agents.conflicts.primal import PrimalSolver, Rows
from airspace.arrays import Flags, Floats, Ints
from airspace.conflicts.cluster import MAX_AT_ONCE, Cluster, Solution
from airspace.conflicts.costs import SPEED, TURN
from airspace.conflicts.encounters import NEVER, Sides, Window
from airspace.conflicts.sky import Manoeuvres, level_cost

_MAX_FREE = 60
"""In a larger cluster a trial moves only this many aircraft, since the QP is dense."""


@dataclass(frozen=True)
class State:
    solution: Solution
    score: float
    window: Window
    sides: Sides
    room: Floats
    duals: Floats


@dataclass(frozen=True)
class Trial:
    levels: Ints
    window: Window
    sides: Sides
    waived: Flags
    focus: Ints | None = None
    """The aircraft that it is about; None for all."""
    hold: int | None = None


class Search:
    def __init__(self, cluster: Cluster, solver: PrimalSolver, seed: list[int]) -> None:
        self._cluster, self._pairs, self._solver = cluster, cluster.pairs, solver
        self._random = np.random.default_rng(seed)
        self._placer = Placer(cluster, self._random)
        self._climbers = np.flatnonzero(np.isfinite(cluster.level_costs).sum(axis=1) > 1)
        self._charged = cluster.costs.charge > 0

    def settle(self, start: Manoeuvres, afresh: bool) -> Solution:
        best = self._state(self._cluster.made_safe(start))
        for point in self._standard_starts(start) if afresh else ():
            best = self._tried(point, best)
        best = self._tried(start, best, given=True)
        return self._polished(best).solution

    def squeeze(self, start: Manoeuvres, stiffnesses: list[float]) -> tuple[Solution, Manoeuvres]:
        """Lets a crowd sort itself out while its conflicts harden from springs into walls.

        Returns the safe solution that this leads to, and where the aircraft have got to.
        """
        pairs, moves = self._pairs, Manoeuvres(start.change.copy(), start.levels.copy())
        for stiffness in stiffnesses:
            share, scale = 1 if stiffness < 10 else 0.2, self._solver.scale
            self._placer.shake(moves, self._cluster.room(moves), share, stiffness * scale)
            sides, room = pairs.best_sides(
                pairs.drift(moves.change), self._cluster.window(moves.levels)
            )
            kept = np.flatnonzero(np.isfinite(room) & (sides.least < NEVER))
            rows = Rows.of(pairs, kept, Sides(sides.normal[kept], sides.least[kept]))
            eased = self._solver.ease(rows, moves.change, min(stiffness, 1e5) * scale)
            moves = Manoeuvres(eased, moves.levels)
        idle = self._state(self._cluster.made_safe(Manoeuvres.none(len(start.levels))))
        return self._tried(moves, idle, given=stiffnesses[-1] > 1e6).solution, moves

    def _tried(self, point: Manoeuvres, best: State, *, given: bool = False) -> State:
        """The better of `best` and what the sides nearest to this point lead to."""
        for trial in (
            self._trials_at(point, given=given) if len(point.levels) <= MAX_AT_ONCE else ()
        ):
            best = self._attempt(trial, point.change, best, _better(best)) or best
        return best

    def _mended(self, state: State) -> State:
        moves, waived, _ = state.solution
        if not waived.any():
            return state
        mended = self._state(
            self._cluster.made_safe(self._placer.mended(moves, waived, MAX_AT_ONCE))
        )
        return mended if mended.solution.waived.sum() < waived.sum() else state

    def _trials_at(self, point: Manoeuvres, *, given: bool) -> Iterator[Trial]:
        window = self._cluster.window(point.levels)
        sides, room = self._pairs.best_sides(self._pairs.drift(point.change), window)
        lost = (room < -1e-6) & self._pairs.in_conflict
        yield Trial(point.levels, window, sides, np.zeros_like(lost))
        if given and lost.any():
            yield Trial(point.levels, window, sides, lost)
        if self._charged.any() and len(self._cluster) <= _MAX_FREE:
            yield Trial(
                point.levels, window, sides, np.zeros_like(lost), np.arange(len(point.levels))
            )

    def anneal(self, start: Solution, trials: int, temperature: float) -> tuple[Solution, Solution]:
        """The best solution that was met, and the last."""
        best = now = self._mended(self._state(start))
        now = self._attempt(self._trial(now), now.solution.manoeuvres.change, now, np.inf) or now
        best = min(best, now, key=lambda state: state.score)
        for _ in range(trials):
            if (trial := self._propose(now)) is None:
                continue
            limit = now.score + temperature * self._random.exponential()
            now = self._attempt(trial, now.solution.manoeuvres.change, now, limit) or now
            if now.score < _better(best):
                best = now
        return self._polished(best).solution, now.solution

    def _standard_starts(self, start: Manoeuvres) -> Iterator[Manoeuvres]:
        """A roundabout keeps a crowd apart. Right comes first, as the rules of the air have it."""
        costs = self._cluster.costs
        cheapest = np.array([next(iter(choices)) for choices in self._cluster.level_choices])
        for turn in (0.05, -0.05, 0.25) if costs.upper[:, TURN].any() else ():
            yield Manoeuvres(np.clip([0.0, turn], costs.lower, costs.upper), start.levels)
        yield Manoeuvres(np.clip(costs.planned, costs.lower, costs.upper), cheapest)

    def _state(self, solution: Solution, duals: Floats | None = None) -> State:
        window = self._cluster.window(solution.manoeuvres.levels)
        return self._measured(solution.manoeuvres, window, duals)

    def _measured(self, manoeuvres: Manoeuvres, window: Window, duals: Floats | None) -> State:
        sides, room = self._pairs.best_sides(self._pairs.drift(manoeuvres.change), window)
        solution = Solution(manoeuvres, room < 0, self._cluster.cost(manoeuvres))
        duals = np.zeros(len(room)) if duals is None else duals
        return State(solution, self._cluster.score(solution), window, sides, room, duals)

    def _trial(self, now: State, focus: Ints | None = None, hold: int | None = None) -> Trial:
        sides = Sides(now.sides.normal.copy(), now.sides.least.copy())
        solution = now.solution
        levels, waived = solution.manoeuvres.levels.copy(), solution.waived.copy()
        return Trial(levels, now.window, sides, waived, focus, hold)

    def _attempt(self, trial: Trial, change: Floats, now: State, limit: float) -> State | None:
        """The state that the trial leads to, if it scores below the limit."""
        cluster = self._cluster
        waived = np.count_nonzero(trial.waived & trial.window.open)
        cutoff = limit - level_cost(cluster.level_costs, trial.levels) - cluster.penalty * waived
        kept = np.flatnonzero(trial.window.open & ~trial.waived)
        sides = Sides(trial.sides.normal[kept], trial.sides.least[kept])
        if cutoff < 0 or (sides.least >= NEVER).any():
            return None
        free = None
        if trial.focus is not None and len(cluster) > _MAX_FREE:
            free = self._neighbourhood(trial.focus, now)
        elif len(cluster) > MAX_AT_ONCE:
            return None
        step = self._solver_for(trial, change).descend(
            Rows.of(self._pairs, kept, sides),
            change,
            cutoff=cutoff,
            free=free,
            active=now.duals[kept] > 0,
        )
        if step is None:
            return None
        duals = np.zeros(len(self._pairs))
        duals[kept] = step.duals
        state = self._measured(Manoeuvres(step.change, trial.levels), trial.window, duals)
        caused = (state.solution.waived & ~self._pairs.in_conflict & ~now.solution.waived).any()
        return state if state.score < limit and not caused else None

    def _solver_for(self, trial: Trial, change: Floats) -> PrimalSolver:
        """An aircraft that would be charged for a new speed keeps its own, unless in focus."""
        if not self._charged.any():
            return self._solver
        held = self._charged & (change[:, SPEED] == 0)
        if trial.focus is not None:
            held[trial.focus] = False
        if trial.hold is not None:
            held[trial.hold] = True
        return PrimalSolver(self._cluster.costs.holding(held))

    def _neighbourhood(self, focus: Ints, now: State) -> Flags:
        """Grows from the focus over the tightest pairs."""
        first, second = self._pairs.first, self._pairs.second
        free = np.zeros(len(self._cluster), dtype=bool)
        free[focus] = True
        for _ in range(3):
            edge = np.flatnonzero((free[first] != free[second]) & (now.room < 0.05))
            edge = edge[np.argsort(now.room[edge])[: _MAX_FREE // 3]]
            free[first[edge]] = free[second[edge]] = True
        return free

    def _polished(self, state: State) -> State:
        """Sides that touch a curved edge move along it, and manoeuvres of no size are dropped."""
        for _ in range(20):
            change = state.solution.manoeuvres.change
            if not (better := self._attempt(self._trial(state), change, state, _better(state))):
                break
            state = better
        change, levels = state.solution.manoeuvres
        rounded = Manoeuvres(np.where(np.abs(change) < 1e-6, 0.0, change), levels)
        tidy = self._measured(rounded, state.window, state.duals)
        return state if (tidy.solution.waived & ~state.solution.waived).any() else tidy

    def _propose(self, now: State) -> Trial | None:
        draw, waived = self._random.random(3), np.flatnonzero(now.solution.waived)
        mending = len(waived) > 0 and draw[0] < 0.8
        weights = np.sqrt(now.duals) + 1e-6 * (now.room < 0.01)
        if mending:
            pair = int(self._random.choice(waived))
        elif draw[0] < 0.9 and weights.any():
            total = weights.cumsum()
            pair = int(total.searchsorted(self._random.random() * total[-1]))
        elif len(self._climbers) and draw[1] < 0.7:
            levelled = np.flatnonzero(now.solution.manoeuvres.levels)
            among = levelled if len(levelled) and draw[2] < 0.7 else self._climbers
            return self._relevel(now, self._random.choice(among, 1))
        elif len(self._pairs):
            pair = int(self._random.integers(len(self._pairs)))
        else:
            return self._trial(now, hold=0) if self._charged.any() else None
        both = self._random.permutation([self._pairs.first[pair], self._pairs.second[pair]])
        if self._charged[both[0]] and draw[2] < 0.2:
            trial = self._trial(now, both, hold=int(both[0]))
        elif len(self._climbers) and draw[1] < self._level_share(now, mending):
            trial = self._relevel(now, both[: 1 + (draw[2] < 0.3)])
        elif draw[2] < 0.5:
            trial = self._flip(now, pair, both)
        else:
            trial = self._kick(now, both[:1])
        trial.waived[pair] = False
        return trial

    def _level_share(self, now: State, mending: bool) -> float:
        """Trials are not wasted on a level change that costs more than the whole solution."""
        table = self._cluster.level_costs[self._climbers]
        cheapest = np.delete(table, table.shape[1] // 2, axis=1).min()
        if cheapest < now.solution.cost or not self._solver.costs.upper[:, TURN].any():
            return 0.35
        return 0.35 * mending * min(0.05 / max(float(cheapest), 1e-9), 1.0)

    def _flip(self, now: State, pair: int, both: Ints) -> Trial:
        trial, one = self._trial(now, both), self._pairs.take([pair])
        window = Window(now.window.start_s[[pair]], now.window.end_s[[pair]])
        sides, room = one.sides(one.drift(now.solution.manoeuvres.change), window)
        order = [k for k in np.argsort(-room[:, 0]) if sides.least[k, 0] < NEVER] or [0]
        others = order if trial.waived[pair] else order[1:] or order
        pick = others[self._random.integers(len(others))]
        trial.sides.normal[pair], trial.sides.least[pair] = (
            sides.normal[pick, 0],
            sides.least[pick, 0],
        )
        return trial

    def _kick(self, now: State, aircraft: Ints) -> Trial:
        trial, change = self._trial(now, aircraft), now.solution.manoeuvres.change
        for one in aircraft.tolist():
            self._placer.kick(one, change, now.window, trial.sides, elsewhere=True)
        return trial

    def _relevel(self, now: State, aircraft: Ints) -> Trial:
        change, levels = now.solution.manoeuvres
        levels = levels.copy()
        for one in aircraft.tolist():
            if others := [k for k in self._cluster.level_choices[one] if k != levels[one]]:
                levels[one] = others[int(len(others) * self._random.random() ** 2)]
        window = self._cluster.window(levels)
        sides, _ = self._pairs.best_sides(self._pairs.drift(change), window)
        for one in aircraft.tolist():
            self._placer.kick(one, change, window, sides, elsewhere=False)
        return Trial(levels, window, sides, now.solution.waived.copy(), aircraft)


def _better(state: State) -> float:
    return state.score - 1e-6 * state.solution.cost
