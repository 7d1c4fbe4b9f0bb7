"""Ends the search early enough that the ways back and the verifier fit within the time limit."""

import math

import numpy as np

from airspace.conflicts.costs import TURN
from airspace.conflicts.sky import Manoeuvres
from coordinator.conflicts.recovery import Recovery
from coordinator.conflicts.situation import Situation
from protocols.hosting import Control
from protocols.job import Progress

_REHEARSED_AIRCRAFT = 5
_TURN_RAD = 0.1
_ALLOWANCE = 2.5
"""The rehearsal leaves out the others' ways back, the verifier and the end of the last round."""
_MOST_SHARE = 1 / 3


class Closing:
    """A `Control` whose time ends sooner, by what a short rehearsal shows on this machine."""

    def __init__(self, control: Control, situation: Situation) -> None:
        self._control, self._kept_s = control, 0.0
        found = situation.conflicts
        involved = np.union1d(found.first, found.second)
        if not len(involved) or not 0 < (before_s := control.remaining_s()) < math.inf:
            return
        guess = Manoeuvres.none(len(situation.sky))
        guess.change[involved, TURN] = _TURN_RAD
        recovery = Recovery(situation.sky, guess, situation.excused_keys)
        sample = involved[:: math.ceil(len(involved) / _REHEARSED_AIRCRAFT)].tolist()
        for aircraft in sample:
            recovery.earliest_s(aircraft)
        each_s = (before_s - control.remaining_s()) / len(sample)
        self._kept_s = min(_ALLOWANCE * each_s * len(involved), _MOST_SHARE * before_s)

    @property
    def interrupted(self) -> bool:
        return self._control.interrupted

    def report(self, progress: Progress) -> None:
        self._control.report(progress)

    def remaining_s(self) -> float:
        return max(self._control.remaining_s() - self._kept_s, 0.0)
