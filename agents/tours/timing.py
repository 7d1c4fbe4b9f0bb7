"""What the timed solvers need to know of a problem.

A *label* is a way to be at a place. Labels are the columns of an array whose first row is their
earliest time. A *rest* is a lower bound on what is left to do, in the unit of `spans`.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from airspace.tours.tables import Floats, Indices
from protocols.tours.messages import Route

Sourced = tuple[Indices, Floats]
"""New labels, after the index of the label that each comes from."""


class Step(NamedTuple):
    """One place of a tour, found on the way back from its end."""

    label: int
    arrive: float
    leave: float


class Timing(Protocol):
    size: int
    work: int
    """What it takes to make ten labels."""
    spans: Floats
    """The least that each leg takes, whenever it is flown."""
    stays: Floats
    """The least that each place takes."""
    latest: Floats
    due: Floats | None
    """`[i][j]`: the last arrival at `i` from which `j`'s window can be met."""

    def start(self) -> Floats: ...

    def depart(self, labels: Floats, places: Indices) -> Sourced:
        """From ways to arrive, the ways to leave."""
        ...

    def travel(
        self, labels: Floats, origins: Indices, places: Indices, rest: Floats, upper: float
    ) -> Sourced:
        """From ways to leave, the ways to arrive. It may omit what cannot end below `upper`."""
        ...

    def prune(self, labels: Floats, states: Indices) -> Sourced:
        """Drops what another label of the same state does as well. Sorts by state."""
        ...

    def allowance(self, labels: Floats, upper: float) -> Floats:
        """The greatest rest with which each label could still end in time and below `upper`."""
        ...

    def outlook(self, labels: Floats, rest: Floats) -> Floats:
        """The least that each label can cost in the end."""
        ...

    def retrace(self, labels: Floats, origins: Indices, place: int, goal: Floats) -> Step:
        """The best of the labels from which to reach `place` as the label `goal` does."""
        ...

    def route(self, order: Sequence[int], arrive: Sequence[float], leave: Sequence[float]) -> Route:
        """With its cost."""
        ...

    def hop(self, times: Floats, origins: Indices, places: Indices) -> Floats:
        """From arrival to arrival, leaving as soon as possible, whatever limit that breaks."""
        ...

    def judge(self, tours: Indices, times: Floats, strictness: float) -> tuple[Floats, Floats]:
        """For columns of places and of their times by `hop`: a cost with penalties for the limits
        that are broken, and a hopeful guess at the cost with the best holds."""
        ...


def spread(counts: Indices) -> tuple[Indices, Indices]:
    """Each index as often as its count, and beside it 0, 1, 2, ..."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]


def firsts(*sorted_keys: Floats | Indices) -> Indices:
    """Where each run of equal keys begins."""
    new = np.zeros(len(sorted_keys[0]), bool)
    new[:1] = True
    for key in sorted_keys:
        new[1:] |= key[1:] != key[:-1]
    return np.flatnonzero(new)


def pairs(major: Floats | Indices, minor: Floats) -> np.ndarray:
    """Numpy orders complex numbers by real part and then by imaginary, so they serve as pairs."""
    keys = np.empty(len(minor), complex)
    keys.real, keys.imag = major, minor
    return keys
