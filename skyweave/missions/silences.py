"""How far an aircraft may stray from the straight line between two reports that are far apart."""

import numpy as np

from airspace.geometry import Floats

SILENCE_S = 20.0
"""Reports up to this far apart are taken to leave nothing out."""
UNSEEN_CLIMB_MPS = 15.0

_WANDER_MPS = 7.5
_DRIFT_MPS = 0.5


def sideways_m(span_s: Floats, apart_m: Floats, speed_mps: Floats) -> Floats:
    """If it flew further than it got, it turned, and stayed in an ellipse around the two."""
    turning_m = np.sqrt(np.maximum((speed_mps * span_s) ** 2 - apart_m**2, 0)) / 2
    return _unseen(span_s, _WANDER_MPS, turning_m)


def upwards_m(span_s: Floats, change_m: Floats) -> Floats:
    """It may have changed its height at once, or only at the end."""
    climb_m = np.abs(change_m)
    level = np.maximum(1 - climb_m / (UNSEEN_CLIMB_MPS * np.maximum(span_s, SILENCE_S)), 0)
    return _unseen(span_s, _DRIFT_MPS, climb_m * level)


def _unseen(span_s: Floats, stray_mps: float, manoeuvre_m: Floats) -> Floats:
    unseen_s = np.maximum(span_s - SILENCE_S, 0)
    return np.asarray(stray_mps * unseen_s + manoeuvre_m * np.minimum(unseen_s / SILENCE_S, 1))
