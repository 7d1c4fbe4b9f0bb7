"""Splits a node by whether a flight takes off, or lands, by some period, or by its route.

Both halves of such a question move the bound. Asking whether it takes one timing does not, since
the next timing is nearly as good.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from protocols.flow.arrays import Flags, Floats
from protocols.flow.messages import Timings

_WHOLE = 1e-4
_CANDIDATES = 6
_RELIABLE = 1
"""After so many trials of each half, a question's record stands in for trying it."""
_LEAST_GAIN = 0.01


class Half(NamedTuple):
    question: int
    side: int
    lost: float
    """The share that the parent gave to the other half."""


class Brancher:
    def __init__(self, offers: Timings) -> None:
        """`offers` are sorted by flight."""
        self._flight = offers.flight
        self._keys = np.stack([offers.depart, offers.arrive, offers.route])
        self._keys[:, offers.route < 0] = np.iinfo(np.int64).max
        self._orders = np.stack([np.lexsort((key, offers.flight)) for key in self._keys])
        ordered = np.take_along_axis(self._keys, self._orders, axis=1)
        self._key, self._last = np.nonzero((np.diff(ordered) != 0) & (np.diff(offers.flight) == 0))
        self._value = ordered[self._key, self._last]
        self._gains, self._trials = np.zeros((2, 2, len(self._key)))

    def banned(self, half: Half) -> Flags:
        k = half.question
        sooner = self._keys[self._key[k]] <= self._value[k]
        banned: Flags = (self._flight == self._flight[self._last[k]]) & (sooner != half.side)
        return banned

    def learn(self, half: Half, gain: float) -> None:
        self._gains[half.side, half.question] += max(gain, 0.0) / half.lost
        self._trials[half.side, half.question] += 1

    def split(self, shares: Floats, try_out: Callable[[Half], float]) -> list[Half]:
        """The halves, the likelier first; none if the shares are whole.

        `try_out` gives what a half adds to the bound, and infinity if that closes it.
        """
        sooner = shares[self._orders].cumsum(axis=1)[self._key, self._last]
        sooner -= self._flight[self._last]
        questions = np.flatnonzero((sooner > _WHOLE) & (sooner < 1 - _WHOLE))
        lost = np.stack([sooner[questions], 1 - sooner[questions]])
        usual = (self._gains.sum() + 1) / (self._trials.sum() + 1)
        rates = (self._gains[:, questions] + usual / 10) / (self._trials[:, questions] + 0.1)
        scores = np.maximum(rates * lost, _LEAST_GAIN).prod(axis=0)
        best, highest = [], 0.0
        for k in np.argsort(-scores, kind="stable")[:_CANDIDATES].tolist():
            halves = [Half(int(questions[k]), side, float(lost[side, k])) for side in (0, 1)]
            halves.sort(key=lambda half: half.lost)
            if self._trials[:, questions[k]].min() < _RELIABLE:
                scores[k] = np.prod([max(try_out(half), _LEAST_GAIN) for half in halves[::-1]])
            if scores[k] > highest:
                best, highest = halves, scores[k]
            if highest == np.inf:
                break
        return best
