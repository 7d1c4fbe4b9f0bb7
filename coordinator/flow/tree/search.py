"""Takes the open node with the lowest bound, and plunges from it for as long as that looks good."""

import math
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

import numpy as np

from coordinator.flow.board import Board, Schedule
from coordinator.flow.levelling import find_levels
from coordinator.flow.standing import Standing
from coordinator.flow.tree.bounding import Bounder
from coordinator.flow.tree.branching import Brancher, Half
from coordinator.flow.tree.cuts import Cutter
from coordinator.flow.tree.puzzle import Meeting, Puzzle
from protocols.flow.arrays import Flags, Floats, Ints
from protocols.flow.messages import Timings

_FIRST_FAILURES = 500
_MANY_LEGS = 2000
"""With more, the agents look for levels first, since backtracking is then slow to succeed."""
_PATIENCE = 25
_MAX_CROWDING_PAUSE = 64
_CROWDING_EXCESS = 0.1
_PLUNGE = 0.25
"""A plunge may lose this share of the gap."""


class _Node(NamedTuple):
    bound: float
    serial: int
    packed: bytes
    """Which offers are allowed, at a bit each, since many nodes may wait."""
    half: Half | None = None
    """What made it, unless that has been learnt from already."""


def _pack(allowed: Flags) -> bytes:
    return np.packbits(allowed).tobytes()


class Tree:
    """It can be searched a little at a time, while other methods improve the schedule."""

    def __init__(self, board: Board, standing: Standing, offers: Timings, others: float) -> None:
        """`others` is a bound on the schedules that use any timing but these offers."""
        self._board, self._standing = board, standing
        self._offers = offers = offers.take(np.argsort(offers.flight, kind="stable"))
        self._bounder = Bounder(board, offers, standing.fewest)
        self._brancher, self._puzzle = Brancher(offers), Puzzle(board.routes, lambda: board.stopped)
        self._cutter: Cutter | None = None
        self._serials = count()
        self._open = [_Node(-math.inf, next(self._serials), _pack(np.ones(len(offers), bool)))]
        self._undecided: list[_Node] = []
        """Nodes at which a solver gave up. The next search tries them with more patience."""
        self._closed_bound = others
        self._failures = _FIRST_FAILURES
        self._crowding_pause = self._until_crowding = 1

    @property
    def exhausted(self) -> bool:
        return not (self._open or self._undecided)

    def search(self, work: float) -> None:
        standing, until = self._standing, self._work + work
        if self._undecided:
            self._failures = min(2 * self._failures, 64 * _FIRST_FAILURES)
        while self._undecided:
            heappush(self._open, self._undecided.pop())
        while self._open and self._work < until and not standing.done:
            standing.report("Branching")
            self._plunge(heappop(self._open), until)
            waiting = [node.bound for node in (*self._open[:1], *self._undecided)]
            standing.prove(min([self._closed_bound, *waiting]))

    @property
    def _work(self) -> int:
        return self._bounder.work + self._puzzle.work + (self._cutter.work if self._cutter else 0)

    def _plunge(self, node: _Node, until: float) -> None:
        while (cutoff := self._standing.worth_seeking) >= node.bound:
            lowest = self._open[0].bound if self._open else node.bound
            lost = node.bound > lowest and node.bound - lowest > _PLUNGE * (cutoff - lowest)
            if lost or self._work >= until or self._board.stopped:
                heappush(self._open, node)
                return
            if (following := self._visit(node, cutoff)) is None:
                return
            node = following
        self._close(node.bound)

    def _close(self, bound: float) -> None:
        self._closed_bound = min(self._closed_bound, bound)

    def _visit(self, node: _Node, cutoff: float) -> _Node | None:
        """Returns the node to go on with: a child, or this one with more known about it."""
        allowed = np.unpackbits(np.frombuffer(node.packed, np.uint8), count=len(self._offers)) > 0
        bound, shares, excess = self._bounder.solve(allowed, cutoff)
        if node.half is not None:
            self._learn(node.half, node.bound, bound, cutoff)
        node = node._replace(bound=max(node.bound, bound), half=None)
        if bound > cutoff:
            return node
        if shares is None:
            self._undecided.append(node)
            return None
        too_dear = allowed & (bound + excess > cutoff)
        self._close(bound + excess[too_dear].min(initial=math.inf))
        allowed &= ~too_dear
        node = node._replace(packed=_pack(allowed))
        if self._now_and_then_limit_crowding(shares):
            return node
        if children := self._children(node, allowed, shares, cutoff):
            heappush(self._open, children[1])
            return children[0]
        return self._leaf(node, shares.round())

    def _learn(self, half: Half, before: float, after: float, cutoff: float) -> None:
        self._brancher.learn(half, min(after, cutoff + self._board.request.typical_cost) - before)

    def _now_and_then_limit_crowding(self, shares: Floats) -> bool:
        """Looking costs several nodes' time, so it grows rarer for as long as it finds nothing."""
        self._until_crowding -= 1
        if self._until_crowding:
            return False
        found = self._limit_crowding(shares)
        self._crowding_pause = 1 if found else min(2 * self._crowding_pause, _MAX_CROWDING_PAUSE)
        self._until_crowding = self._crowding_pause
        return found

    def _limit_crowding(self, shares: Floats) -> bool:
        self._board.limit_crowding(self._offers, shares, _CROWDING_EXCESS)
        return self._bounder.take_new_limits()

    def _children(self, node: _Node, allowed: Flags, shares: Floats, cutoff: float) -> list[_Node]:
        """The more promising first; none if the shares are whole."""
        brancher = self._brancher
        tried: dict[Half, float] = {}

        def try_out(half: Half) -> float:
            bound = self._bounder.solve(allowed & ~brancher.banned(half), cutoff).bound
            tried[half] = max(bound, node.bound)
            self._learn(half, node.bound, bound, cutoff)
            return math.inf if bound > cutoff else bound - node.bound

        children = [
            _Node(
                tried.get(half, node.bound),
                next(self._serials),
                _pack(allowed & ~brancher.banned(half)),
                None if half in tried else half,
            )
            for half in brancher.split(shares, try_out)
        ]
        return sorted(children, key=lambda child: child.bound > cutoff)

    def _leaf(self, node: _Node, shares: Floats) -> _Node | None:
        """Each flight has one timing. Either they can be given levels, or the node gets cuts."""
        if self._limit_crowding(shares):
            return node
        chosen = np.flatnonzero(shares)
        schedule, knot = self._with_levels(self._offers.take(chosen))
        if knot is not None:
            self._cut(chosen, knot)
            return node
        if schedule is None:
            self._undecided.append(node)
        else:
            self._standing.consider(schedule)
            self._close(node.bound)
        return None

    def _with_levels(self, timings: Timings) -> tuple[Schedule | None, list[Meeting] | None]:
        """A schedule, or a knot that rules one out. With neither, patience ended first."""
        board, draft = self._board, Schedule(timings, self._standing.best.levels)
        if board.separation is None:
            return find_levels(board, draft, 0).schedule, None
        if len(board.routes.mask) > _MANY_LEGS:
            schedule, ousted, _ = find_levels(board, draft, _PATIENCE)
            if not len(ousted):
                return schedule, None
        met = board.separation.meetings(timings)
        meetings = map(Meeting, met.leg.tolist(), met.other_leg.tolist(), met.gap.tolist())
        masks, knot = self._puzzle.solve(list(meetings), self._failures)
        if masks is None:
            return None, knot
        return Schedule(timings, self._puzzle.levels(masks, timings.route)), None

    def _cut(self, chosen: Ints, knot: list[Meeting]) -> None:
        assert self._board.separation is not None
        self._cutter = self._cutter or Cutter(self._board.separation, self._offers)
        for cut in self._cutter.cuts(chosen, self._puzzle.shrunk(knot)):
            self._bounder.cut(*cut)
