"""The timing of `Roads`. Earlier is never worse, so a label is one time."""

from collections.abc import Sequence

import numpy as np

from agents.tours.timing import Sourced, Step, firsts
from airspace.tours.tables import Floats, Indices, Roads
from protocols.tours.messages import Route

_SLACK = 1e-7
"""An arrival that is late by rounding alone is in time."""
_LATENESS_COST = 4.0


class Driving:
    work = 4

    def __init__(self, roads: Roads) -> None:
        self.roads, self.size = roads, len(roads.dwell)
        self._exists = np.isfinite(roads.lengths)
        longest = float(roads.lengths[self._exists].max(initial=0.0)) + 1
        self._lengths = np.where(self._exists, roads.lengths, longest)
        opening = max(roads.zone_starts[-1], roads.earliest.max()) + roads.dwell.sum()
        end = opening + (self.size + 1) * longest / roads.speeds[:, -1].min()
        self._knots = np.append(roads.zone_starts, end)
        covered = self._covered(roads.speeds)
        # One odometer serves every class: each has a stretch of the clock and of the road.
        turns = np.arange(len(covered))[:, None]
        self._clock = (self._knots + turns * (end + 1)).ravel()
        self._odometer = (covered + turns * (covered.max() + 1)).ravel()
        self._shifts = roads.classes * (end + 1)
        # No speed exceeds its class's top times its zone's pace. On a clock that runs at that
        # pace, an arc takes its length over its top or more, at any time.
        pace = (roads.speeds / roads.speeds.max(axis=1, keepdims=True)).max(axis=0)
        tops = (roads.speeds / pace).max(axis=1)
        self._paced = self._covered(pace[None, :])[0]
        self.spans: Floats = self._lengths / tops[roads.classes]
        self.spans[~self._exists] = self.size * self.spans.max()
        self.stays: Floats = roads.dwell * pace.min()
        self.latest = roads.latest + _SLACK
        self.due = self._due() if np.isfinite(roads.latest[1:-1]).any() else None

    def _covered(self, speeds: Floats) -> Floats:
        return np.pad(np.cumsum(speeds * np.diff(self._knots), axis=1), ((0, 0), (1, 0)))

    def _pace(self, times: Floats | float) -> Floats:
        return np.asarray(np.interp(times, self._knots, self._paced))

    def _due(self) -> Floats:
        shortest = self.spans.copy()
        np.fill_diagonal(shortest, 0.0)
        for via in range(1, self.size - 1):
            np.minimum(shortest, shortest[:, [via]] + shortest[via], out=shortest)
        due: Floats = np.interp(self._pace(self.latest) - shortest, self._paced, self._knots)
        return due + _SLACK

    def _leaving(self, times: Floats, places: Indices) -> Floats:
        return np.maximum(times, self.roads.earliest[places]) + self.roads.dwell[places]

    def _arriving(self, times: Floats, origins: Indices, places: Indices) -> Floats:
        arcs = origins * self.size + places
        shifts = self._shifts.take(arcs)
        reading = np.interp(times + shifts, self._clock, self._odometer) + self._lengths.take(arcs)
        arriving: Floats = np.interp(reading, self._odometer, self._clock) - shifts
        return arriving

    def start(self) -> Floats:
        return np.zeros((1, 1))

    def depart(self, labels: Floats, places: Indices) -> Sourced:
        return np.arange(len(places)), self._leaving(labels[0], places)[None, :]

    def travel(
        self, labels: Floats, origins: Indices, places: Indices, rest: Floats, upper: float
    ) -> Sourced:
        times = self._arriving(labels[0], origins, places)
        kept = np.flatnonzero((times <= self.latest[places]) & self._exists[origins, places])
        return kept, np.maximum(times, self.roads.earliest[places])[None, kept]

    def prune(self, labels: Floats, states: Indices) -> Sourced:
        order = np.argsort(states, kind="stable")
        starts = firsts(states[order])
        return order[starts], np.minimum.reduceat(labels[0, order], starts)[None, :]

    def allowance(self, labels: Floats, upper: float) -> Floats:
        return self._pace(min(upper, self.latest[-1])) - self._pace(labels[0]) + _SLACK

    def outlook(self, labels: Floats, rest: Floats) -> Floats:
        ends: Floats = np.interp(self._pace(labels[0]) + rest, self._paced, self._knots)
        return ends

    def retrace(self, labels: Floats, origins: Indices, place: int, goal: Floats) -> Step:
        leaving = self._leaving(labels[0], origins)
        times = self._arriving(leaving, origins, np.full(len(origins), place))
        best = int(np.where(self._exists[origins, place], times, np.inf).argmin())
        return Step(best, labels[0, best], leaving[best])

    def route(self, order: Sequence[int], arrive: Sequence[float], leave: Sequence[float]) -> Route:
        # A label has waited for its window already, so the arrivals are worked out again.
        tour = np.array([0, *order, self.size - 1])
        times = self._arriving(np.array(leave[:-1]), tour[:-1], tour[1:]).tolist()
        return Route(order=list(order), cost=leave[-1], arrive=[0.0, *times], leave=list(leave))

    def hop(self, times: Floats, origins: Indices, places: Indices) -> Floats:
        return self._arriving(self._leaving(times, origins), origins, places)

    def judge(self, tours: Indices, times: Floats, strictness: float) -> tuple[Floats, Floats]:
        late = np.maximum(times - self.latest[tours], 0.0).sum(axis=0)
        late += (~self._exists[tours[:-1], tours[1:]]).sum(axis=0) * (times[-1] + 1)
        penalty = (0.5 + _LATENESS_COST * strictness) * late
        return times[-1] + penalty, np.where(late > 0, np.inf, times[-1])
