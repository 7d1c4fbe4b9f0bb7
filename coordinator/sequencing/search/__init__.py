"""`--sequencing search`: three kinds of move take turns, each by what it has lately gained.

Effort is counted in work, not in time, so a run repeats exactly unless its time limit cuts it.
"""

import math
import random
from dataclasses import dataclass
from typing import Protocol

from coordinator.sequencing.incumbent import NOISE, Incumbent
from coordinator.sequencing.search.neighbours import NeighbourMoves
from coordinator.sequencing.search.runways import RunwayMoves
from coordinator.sequencing.search.windows import WindowMoves
from protocols.job import Progress
from protocols.sequencing import Step

_MEMORY_WORK = 1000.0
"""A gain counts for about this much further work. A unit of work is roughly a millisecond."""
_LEAST_SHARE = 0.06


class Moves(Protocol):
    def attempt(self) -> float:
        """Offers the incumbent some changes, and returns the work that this took."""
        ...


@dataclass
class _Turn:
    moves: Moves
    due: float = 0.0
    gain: float = 0.0
    work: float = 1.0


def improve(incumbent: Incumbent, patience: float, max_work: float = math.inf) -> None:
    """Ends when time does, when nothing can be gained, or after `patience` work without a gain."""
    desk, rng = incumbent.desk, random.Random(incumbent.desk.briefing.options.seed)
    kinds = RunwayMoves, NeighbourMoves, WindowMoves
    turns = [_Turn(kind(incumbent, rng)) for kind in kinds]
    if incumbent.by_completion and not desk.out_of_time:
        _try_longest_first(incumbent)
    least, fruitless = incumbent.least_value(), 0.0
    while incumbent.movable and fruitless < patience and max_work > 0 and not desk.out_of_time:
        if incumbent.best_value <= least + 10 * NOISE and not incumbent.unplanned:
            break
        desk.control.report(Progress(stage="Improving", best=incumbent.best_value))
        if incumbent.by_completion:
            widest_s = max(spacing.widest_s for spacing in desk.briefing.separation.spacings)
            incumbent.aim_before(incumbent.best_value - rng.uniform(0.2, 4) * (widest_s + 1))
        turn, before = min(turns, key=lambda turn: turn.due), incumbent.best
        work = turn.moves.attempt() + 1
        max_work -= work
        gain = (
            before[1] - incumbent.best[1] if incumbent.best[0] == before[0] else abs(before[1]) + 1
        )
        fruitless = 0.0 if gain > 10 * NOISE else fruitless + work
        kept = _MEMORY_WORK / (_MEMORY_WORK + work)
        turn.gain, turn.work = turn.gain * kept + gain, turn.work * kept + work
        best_rate = max(other.gain / other.work for other in turns)
        share = turn.gain / turn.work / best_rate if best_rate > 0 else 1.0
        # The longer nothing is gained, the more evenly the work is shared.
        turn.due += work / max(share, _LEAST_SHARE, min(fruitless / (3 * _MEMORY_WORK), 1.0))
    incumbent.return_to_best()


def _try_longest_first(incumbent: Incumbent) -> None:
    """For the last arrival, letting long flights go first is a far better start."""
    incumbent.aim_before(min(map(incumbent.soonest_s, incumbent.movable), default=0.0))
    flights = sorted(
        incumbent.movable & incumbent.arrivals_s.keys(), key=incumbent.soonest_s, reverse=True
    )
    if 0 < len(flights) <= 400:
        [change] = incumbent.trials([([Step(f, incumbent.prices[f]) for f in flights], math.inf)])
        if len(change) == len(flights):
            incumbent.offer(change, -math.inf)
        incumbent.return_to_best()
