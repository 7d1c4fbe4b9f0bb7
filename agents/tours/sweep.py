"""Dynamic programming over (targets left, place), one visit at a time.

With room for every label it is exact. With less it is a beam search, and the least outlook among
the labels that it drops is a bound on every tour that it misses.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from agents.tours.tally import Steps
from agents.tours.timing import Timing, firsts
from agents.tours.trees import Remainders
from airspace.tours.tables import Floats, Indices
from protocols.tours.messages import Route

_BATCH = 60_000
"""About how many labels are made between two pauses."""


class Found(NamedTuple):
    route: Route | None
    floor: float
    """No tour that was passed over costs less."""


@dataclass
class _Layer:
    sets: NDArray[np.uint8]
    """The different sets of targets that are left, as rows of bits."""
    members: Indices
    """Each label's set, in rising order."""
    places: Indices
    labels: Floats


class _Brood(NamedTuple):
    """New labels, whose own sets have yet to be worked out."""

    parents: Indices
    places: Indices
    labels: Floats
    outlooks: Floats

    def take(self, kept: Indices) -> "_Brood":
        labels = self.labels.take(kept, axis=1)
        return _Brood(self.parents[kept], self.places[kept], labels, self.outlooks[kept])


class Leaning(NamedTuple):
    """Which targets a beam would rather have behind it. Each counts in visits of average cost."""

    whims: Floats
    urgency: float
    """For a target whose window is about to close, which the bounds know nothing of."""
    notice: float
    """How long before that it begins to count, as a share of the whole tour."""


class Sweep:
    def __init__(
        self,
        timing: Timing,
        penalties: Floats,
        width: int,
        upper: float,
        leaning: Leaning | None = None,
    ) -> None:
        self.timing, self.width, self.upper, self.floor = timing, width, upper, inf
        self.leaning, self._whole = leaning, 1.0
        self.remainders = Remainders(timing.spans, timing.stays, penalties)

    def run(self) -> Steps[Found]:
        timing, size = self.timing, self.timing.size
        left = np.zeros((1, -(-size // 64) * 64), bool)
        left[0, 1 : size - 1] = True
        labels = timing.start()
        start = np.zeros(labels.shape[1], np.intp)
        layers = [_Layer(np.packbits(left, axis=1), start, start, labels)]
        cores = self.remainders.cores(left[:, :size])
        self._whole = max(float(cores[0]), 1e-9)
        for visits in range(size - 2):
            brood = yield from self._expand(layers[-1], cores)
            if brood is None:
                return Found(None, self.floor)
            layer, cores = yield from self._settle(layers[-1], brood, size - 3 - visits)
            layers.append(layer)
        route = yield from _finish(timing, layers, self.upper)
        return Found(route, self.floor)

    def _left(self, sets: NDArray[np.uint8]) -> NDArray[np.bool_]:
        return np.unpackbits(sets, axis=1, count=self.timing.size).view(bool)

    def _expand(self, layer: _Layer, cores: Floats) -> Steps[_Brood | None]:
        """All labels of a state come from one set, so a batch of whole sets is pruned alone."""
        timing, room = self.timing, min(4 * self.width, self.width + 200_000)
        broods: list[_Brood] = []
        cutoff, begin, batch, held = self.upper, 0, max(4000 // timing.size, 1), 0
        while begin < len(layer.members):
            last = layer.members[min(begin + batch, len(layer.members)) - 1]
            end = int(layer.members.searchsorted(last, side="right"))
            brood, made = self._breed(layer, slice(begin, end), cores, cutoff)
            broods.append(brood)
            held += len(brood.places)
            yield timing.work * (70 + made // 10 + (end - begin) * (30 + timing.size) // 300)
            batch = int(np.clip(_BATCH * (end - begin) // (made + 1), 1, 16_000))
            begin = end
            if held > room * (2 if begin < len(layer.members) else 1):
                brood = _together(broods)
                kept, cutoff = self._best(layer, brood, np.arange(held), room)
                yield held // 15
                broods, held = [brood.take(kept)], room
        return _together(broods) if held else None

    def _breed(
        self, layer: _Layer, rows: slice, cores: Floats, cutoff: float
    ) -> tuple[_Brood, int]:
        timing, remainders = self.timing, self.remainders
        sets, origins = layer.members[rows], layer.places[rows]
        sources, leaving = timing.depart(layer.labels[:, rows], origins)
        kept, leaving = timing.prune(leaving, (sets * timing.size + origins)[sources])
        sets, origins = sets[sources[kept]], origins[sources[kept]]
        spare = timing.allowance(leaving, cutoff) - cores[sets]
        near = remainders.entering[origins] <= spare[:, None]
        sources, places = np.nonzero(near & self._left(layer.sets[sets]))
        sets, rest = sets[sources], cores[sets[sources]] + remainders.into[places]
        kept, labels = timing.travel(
            leaving.take(sources, axis=1), origins[sources], places, rest, self.upper
        )
        made = max(len(sources), len(kept))
        brood = _Brood(sets[kept], places[kept], labels, timing.outlook(labels, rest[kept]))
        brood = brood.take(np.flatnonzero(brood.outlooks < cutoff))
        kept, labels = timing.prune(brood.labels, brood.parents * timing.size + brood.places)
        sets, places = brood.parents[kept], brood.places[kept]
        rest = cores[sets] + remainders.into[places]
        brood = _Brood(sets, places, labels, timing.outlook(labels, rest))
        if timing.due is not None:
            due = np.where(self._left(layer.sets[sets]), timing.due[places], inf).min(axis=1)
            brood = brood.take(np.flatnonzero(labels[0] <= due))
        return brood, made

    def _settle(self, before: _Layer, brood: _Brood, count: int) -> Steps[tuple[_Layer, Floats]]:
        """Bounds each new label by its own set, which is dearer and closer, and keeps the best."""
        timing, total = self.timing, len(brood.places)
        sets = before.sets[brood.parents]
        sets[np.arange(total), brood.places >> 3] ^= (128 >> (brood.places & 7)).astype(np.uint8)
        words: NDArray[Any] = sets.view("<u8")
        order = np.lexsort(words.T)
        yield 50 + total // 8
        starts = firsts(*words[order].T)
        brood, sets = brood.take(order), sets[order[starts]]
        members = np.repeat(np.arange(len(starts)), np.diff(starts, append=total))
        yield total // 10
        cores, batch = np.empty(len(sets)), 80_000 // timing.size
        for begin in range(0, len(sets), batch):
            left = self._left(sets[begin : begin + batch])
            cores[begin : begin + batch] = self.remainders.cores(left)
            yield (count + 8) * (8 + len(left) * (timing.size + 40) // 1500)
        for begin in range(0, total, 4 * batch):
            rows = slice(begin, begin + 4 * batch)
            own, labels = members[rows], brood.labels[:, rows]
            rest = self.remainders.onward(brood.places[rows], self._left(sets[own]), cores[own])
            outlooks = np.maximum(brood.outlooks[rows], timing.outlook(labels, rest))
            hopeful = rest <= timing.allowance(labels, self.upper)
            brood.outlooks[rows] = np.where(hopeful, outlooks, inf)
            yield 50 + len(own) * (timing.size + 20) // 200
        kept = np.flatnonzero(brood.outlooks < self.upper)
        if len(kept) > self.width:
            kept, _ = self._best(before, brood, kept, self.width)
        used, members = np.unique(members[kept], return_inverse=True)
        labels = brood.labels.take(kept, axis=1)
        return _Layer(sets[used], members, brood.places[kept], labels), cores[used]

    def _best(
        self, before: _Layer, brood: _Brood, among: Indices, count: int
    ) -> tuple[Indices, float]:
        """The first `count` of the best, and an outlook at which no label can join them."""
        ranks = outlooks = brood.outlooks[among]
        if (leaning := self.leaning) is not None:
            spare = np.maximum(self.timing.latest - np.median(brood.labels[0]), 0.0)
            urgent = np.exp(-spare / (leaning.notice * self._whole))
            prizes = (leaning.whims + leaning.urgency * urgent) * outlooks.min() / len(spare)
            unclaimed = (self._left(before.sets) * prizes).sum(axis=1)
            ranks = outlooks + unclaimed[brood.parents[among]] - prizes[brood.places[among]]
        cutoff = float(np.partition(ranks, count)[count])
        kept = ranks < cutoff
        kept[np.flatnonzero(ranks == cutoff)[: count - kept.sum()]] = True
        self.floor = min(self.floor, float(outlooks[~kept].min()))
        return among[kept], cutoff if leaning is None else self.upper


def _together(broods: list[_Brood]) -> _Brood:
    return _Brood(*(np.concatenate(part, axis=-1) for part in zip(*broods, strict=True)))


def follow(timing: Timing, order: Sequence[int], upper: float) -> Steps[Found]:
    """The best times for one order: the same programme, with one state to a layer."""
    tour = np.array([0, *order, timing.size - 1])
    legs = timing.spans[tour[:-1], tour[1:]] + timing.stays[tour[:-1]]
    rests = np.cumsum(legs[::-1])[::-1]
    labels, layers = timing.start(), []
    for step, origin in enumerate(tour[:-1]):
        if not labels.shape[1]:
            return Found(None, inf)
        origins = np.full(labels.shape[1], origin)
        layers.append(_Layer(np.zeros((0, 0), np.uint8), origins, origins, labels))
        if step < len(order):
            labels = _step(timing, layers[-1], int(tour[step + 1]), rests[step + 1], upper)
            yield timing.work * (30 + labels.shape[1] // 2)
    route = yield from _finish(timing, layers, upper)
    return Found(route, inf)


def _step(timing: Timing, layer: _Layer, place: int, rest: float, upper: float) -> Floats:
    sources, leaving = timing.depart(layer.labels, layer.places)
    kept, leaving = timing.prune(leaving, layer.places[sources])
    places, rests = np.full(len(kept), place), np.full(len(kept), rest)
    return timing.travel(leaving, layer.places[sources[kept]], places, rests, upper)[1]


def _finish(timing: Timing, layers: list[_Layer], upper: float) -> Steps[Route | None]:
    """Lands, and walks back. Joined labels have no one parent, so each step is found afresh."""
    place = timing.size - 1
    landings = _step(timing, layers[-1], place, 0.0, upper)
    costs = timing.outlook(landings, np.zeros(landings.shape[1]))
    if not (costs < upper).any():
        return None
    goal = landings[:, np.lexsort([landings[0], costs])[0]]
    order, arrive, leave = [], [goal[0]], [goal[0]]
    wanted = layers[-1].sets[:1].copy()
    for layer in reversed(layers):
        rows = np.arange(len(layer.places))
        if wanted.size:
            member = (layer.sets.view("<u8") == wanted.view("<u8")).all(axis=1).argmax()
            rows = np.flatnonzero(layer.members == member)
        step = timing.retrace(layer.labels[:, rows], layer.places[rows], place, goal)
        place, goal = int(layer.places[rows[step.label]]), layer.labels[:, rows[step.label]].copy()
        goal[0] = step.arrive
        if wanted.size:
            wanted[0, place >> 3] |= 128 >> (place & 7)
        order.append(place)
        arrive.append(step.arrive)
        leave.append(step.leave)
        yield 30 * len(goal) + len(layer.places) // 100
    return timing.route(order[-2::-1], arrive[::-1], leave[::-1])
