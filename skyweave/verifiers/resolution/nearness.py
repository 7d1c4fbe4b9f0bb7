"""How near paths come to each other, in continuous time.

Over a short time two aircraft move almost steadily, and their accelerations bound the error. An
interval is halved until that error cannot hide a loss of separation.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from skyweave.verifiers.resolution.paths import FOR_EVER_S, Piece
from skyweave.verifiers.sphere import RADIUS_M, Floats, Ints, dot, norm

TOLERANCE_M = 0.01
_MAX_SLABS = 24
_PAIRS_AT_ONCE = 200_000


class Pass(NamedTuple):
    """The nearest that two aircraft come while height does not separate them."""

    spare_m: float
    distance_m: float
    vertical_m: float
    time_s: float


Passes = dict[tuple[int, int], Pass]


class Paths:
    def __init__(self, paths: Iterable[Iterable[Piece]], radii_m: list[float]) -> None:
        rows = [(k, piece) for k, path in enumerate(paths) for piece in path]
        self.on_globe = any(piece.course.on_globe for _, piece in rows[:1])
        self.owner = np.array([k for k, _ in rows], dtype=np.int64)
        self.radius_m = np.array(radii_m)[self.owner]
        table = np.array([(*p[:2], *p[3:], *p.course.place, *p.course.ahead) for _, p in rows])
        table = table.reshape(-1, 13)
        self.start_s, self.end_s, self.speed, self.gain, self.alt_m, self.climb, self.depth_m = (
            table.T[:7]
        )
        self._place, self._ahead = table[:, 7:10], table[:, 10:]
        self.top_speed = self.speed + np.maximum(self.gain, 0) * (self.end_s - self.start_s)
        self.bend = np.abs(self.gain) + self.on_globe * self.top_speed**2 / RADIUS_M

    def at(self, piece: Ints, time_s: Floats) -> Floats:
        since_s = time_s - self.start_s[piece]
        flown_m = (since_s * (self.speed[piece] + self.gain[piece] * since_s / 2))[:, None]
        if not self.on_globe:
            return np.asarray(self._place[piece] + self._ahead[piece] * flown_m)
        angle = flown_m / RADIUS_M
        return np.asarray(
            self._place[piece] * np.cos(angle) + self._ahead[piece] * RADIUS_M * np.sin(angle)
        )

    def height_m(self, piece: Ints, time_s: Floats) -> Floats:
        return np.asarray(self.alt_m[piece] + self.climb[piece] * (time_s - self.start_s[piece]))


def all_passes(a: Paths, b: Paths, until_s: float, vertical_m: float) -> Passes:
    """Every pair that loses separation, and perhaps some others that come near."""
    from scipy.spatial import KDTree

    if not len(a.owner) or not len(b.owner):
        return {}
    from_s, to_s = a.start_s.min(), min(until_s, a.end_s.max())
    fastest, widest_m = (
        max(a.top_speed.max(), b.top_speed.max()),
        a.radius_m.max() + b.radius_m.max(),
    )
    slabs = (
        1
        if to_s >= FOR_EVER_S
        else min(math.ceil(fastest * (to_s - from_s) / widest_m), _MAX_SLABS)
    )
    edges, found = np.linspace(from_s, to_s, max(slabs, 1) + 1), []
    for start_s, end_s in pairwise(edges):
        pieces, trees = [], []
        for paths in (a, b):
            pieces.append(np.flatnonzero((paths.start_s <= end_s) & (paths.end_s >= start_s)))
            ends = np.maximum(paths.start_s, start_s) + np.minimum(paths.end_s, end_s)
            trees.append(KDTree(paths.at(pieces[-1], ends[pieces[-1]] / 2)))
        reach_m = widest_m + fastest * (end_s - start_s)
        near = trees[0].sparse_distance_matrix(trees[1], reach_m, output_type="ndarray")
        one, other = pieces[0][near["i"]], pieces[1][near["j"]]
        wanted = a.owner[one] < b.owner[other] if a is b else a.owner[one] != b.owner[other]
        found.append((one * len(b.owner) + other)[wanted])
    return _passes(
        a, b, *np.divmod(np.unique(np.concatenate(found)), len(b.owner)), until_s, vertical_m
    )


def passes_of(
    paths: Paths, pairs: Iterable[tuple[int, int]], until_s: float, vertical_m: float
) -> Passes:
    pieces = defaultdict(list)
    for piece, owner in enumerate(paths.owner.tolist()):
        pieces[owner].append(piece)
    both = np.array(
        [(i, j) for a, b in pairs for i in pieces[a] for j in pieces[b]], dtype=np.int64
    )
    one, other = both.reshape(-1, 2).T
    return _passes(paths, paths, one, other, until_s, vertical_m)


def _passes(
    a: Paths, b: Paths, one: Ints, other: Ints, until_s: float, vertical_m: float
) -> Passes:
    passes: Passes = {}
    for first in range(0, len(one), _PAIRS_AT_ONCE):
        i, j = one[first : first + _PAIRS_AT_ONCE], other[first : first + _PAIRS_AT_ONCE]
        start_s, end_s = _level_together(a, b, i, j, until_s, vertical_m)
        level = start_s < end_s
        i, j, time_s, distance_m = _nearest(a, b, i[level], j[level], start_s[level], end_s[level])
        spare_m = distance_m - a.radius_m[i] - b.radius_m[j]
        above_m = np.abs(a.height_m(i, time_s) - b.height_m(j, time_s))
        rows = np.column_stack([spare_m, distance_m, above_m, time_s])
        kept = spare_m <= max(TOLERANCE_M, spare_m.min(initial=np.inf))
        for x, y, row in zip(
            a.owner[i[kept]].tolist(), b.owner[j[kept]].tolist(), rows[kept].tolist(), strict=True
        ):
            pair = min(x, y), max(x, y)
            passes[pair] = min(passes.get(pair, Pass(*row)), Pass(*row))
    return passes


def _level_together(
    a: Paths, b: Paths, i: Ints, j: Ints, until_s: float, vertical_m: float
) -> tuple[Floats, Floats]:
    start_s = np.maximum(a.start_s[i], b.start_s[j])
    end_s = np.minimum(np.minimum(a.end_s[i], b.end_s[j]), until_s)
    above_m, rate = b.height_m(j, start_s) - a.height_m(i, start_s), b.climb[j] - a.climb[i]
    needed_m = vertical_m + a.depth_m[i] + b.depth_m[j]
    steady, divisor = rate == 0, np.where(rate == 0, 1.0, rate)
    level_s, half_s = start_s - above_m / divisor, needed_m / np.abs(divisor)
    end_s = np.where(steady & (np.abs(above_m) >= needed_m), -1.0, end_s)
    return (
        np.where(steady, start_s, np.maximum(start_s, level_s - half_s)),
        np.where(steady, end_s, np.minimum(end_s, level_s + half_s)),
    )


def _nearest(
    a: Paths, b: Paths, i: Ints, j: Ints, start_s: Floats, end_s: Floats
) -> tuple[Ints, Ints, Floats, Floats]:
    found = []
    while True:
        gap = b.at(j, start_s) - a.at(i, start_s)
        step = b.at(j, end_s) - a.at(i, end_s) - gap
        share = np.clip(-dot(gap, step) / np.maximum(dot(step, step), 1e-300), 0, 1)
        time_s = start_s + share * (end_s - start_s)
        error_m = (a.bend[i] + b.bend[j]) * (end_s - start_s) ** 2 / 8
        steady_m, true_m = (
            norm(gap + share[:, None] * step),
            norm(b.at(j, time_s) - a.at(i, time_s)),
        )
        if a.on_globe:
            steady_m, true_m = (
                2 * RADIUS_M * np.arcsin(np.minimum(chord / (2 * RADIUS_M), 1))
                for chord in (steady_m, true_m)
            )
        found.append((i, j, time_s, true_m))
        minimum_m = a.radius_m[i] + b.radius_m[j]
        open_ = (steady_m - error_m < minimum_m + TOLERANCE_M) & (
            true_m > minimum_m - 2 * TOLERANCE_M
        )
        open_ &= error_m > TOLERANCE_M / 10
        if not open_.any():
            i, j, time_s, true_m = map(np.concatenate, zip(*found, strict=True))
            return i, j, time_s, true_m
        i, j, start_s, end_s = (
            np.tile(i[open_], 2),
            np.tile(j[open_], 2),
            start_s[open_],
            end_s[open_],
        )
        middle_s = (start_s + end_s) / 2
        start_s, end_s = np.append(start_s, middle_s), np.append(middle_s, end_s)
