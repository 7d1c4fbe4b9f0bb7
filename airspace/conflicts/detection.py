"""Finds the pairs that will lose separation, without looking at every pair."""

import math
from dataclasses import dataclass

import numpy as np

from airspace.arrays import Floats, Ints, Table
from airspace.conflicts.motion import SLACK_M, closest, distance_at, level_spells
from airspace.conflicts.sky import Sky

MAX_NEAR_PAIRS = 5_000_000
_MAX_SLICES = 8


class TooDenseError(ValueError):
    """So many aircraft are near each other that the pairs would not fit in memory."""

    ADVICE = (
        f"more than {MAX_NEAR_PAIRS:,} pairs of aircraft are near each other; check the positions "
        "and speeds, shorten the look-ahead, or split the traffic"
    )


@dataclass(frozen=True)
class Losses(Table):
    """Losses of separation, one for each pair, with `first < second`."""

    first: Ints
    second: Ints
    closest_s: Floats
    distance_m: Floats

    def __len__(self) -> int:
        return len(self.first)


def pairs_within(points: Floats, radius: float) -> tuple[Ints, Ints]:
    from scipy.spatial import KDTree

    tree = KDTree(points, balanced_tree=False)
    if len(points) ** 2 > 2 * MAX_NEAR_PAIRS:
        step = len(points) // 200
        sampled = np.sum(tree.query_ball_point(points[::step], radius, return_length=True))
        if sampled * step > 2 * MAX_NEAR_PAIRS:
            raise TooDenseError
    pairs = tree.query_pairs(radius, output_type="ndarray").astype(np.intp)
    return pairs[:, 0], pairs[:, 1]


def detect(sky: Sky) -> Losses:
    """Every loss of separation within the look-ahead."""
    first, second = _candidates(sky)
    return losses_among(sky, first, second, sky.look_ahead_s)


def _candidates(sky: Sky) -> tuple[Ints, Ints]:
    """Cuts the look-ahead into slices, and asks a k-d tree who is near in the middle of each."""
    count, horizon_s = len(sky), sky.look_ahead_s
    if count < 50 or math.isinf(horizon_s):
        first, second = np.triu_indices(count, 1)
        return first, second
    minimum_m, flown_m = 2 * sky.radius_m.max(), sky.tracks.speed_mps.max() * horizon_s
    slices = int(np.clip(math.ceil(flown_m / minimum_m), 1, _MAX_SLICES))
    found = []
    for k in range(slices):
        middle = sky.tracks.after((k + 0.5) / slices * horizon_s)
        first, second = pairs_within(middle.position, minimum_m + flown_m / slices)
        ends = [sky.heights.at(np.full(count, edge / slices * horizon_s)) for edge in (k, k + 1)]
        low = np.minimum(*ends) - sky.heights.depth_m
        high = np.maximum(*ends) + sky.heights.depth_m + sky.vertical_m - SLACK_M / 2
        level = (low[first] < high[second]) & (low[second] < high[first])
        found.append(first[level] * count + second[level])
    return np.divmod(np.unique(np.concatenate(found)), count)


def _spells(sky: Sky, first: Ints, second: Ints, until_s: float) -> tuple[Ints, Floats, Floats]:
    """The pair, start and end of each spell that height does not separate, by pair and time."""
    with np.errstate(over="ignore"):
        start, end = level_spells(sky.heights.take(first), sky.heights.take(second), sky.vertical_m)
    pair, spell = np.nonzero(until_s > start.T)
    return pair, start[spell, pair], np.minimum(end[spell, pair], until_s)


def losses_among(sky: Sky, first: Ints, second: Ints, until_s: float) -> Losses:
    pair, start, end = _spells(sky, first, second, until_s)
    a, b = first[pair], second[pair]
    time, distance = closest(sky.tracks.take(a), sky.tracks.take(b), start, end)
    lost = np.flatnonzero(distance < sky.radius_m[a] + sky.radius_m[b] - SLACK_M)
    lost = lost[np.lexsort((distance[lost], pair[lost]))]
    worst = lost[np.unique(pair[lost], return_index=True)[1]]
    return Losses(a[worst], b[worst], time[worst], distance[worst])


def onsets_s(sky: Sky, losses: Losses) -> Floats:
    """When each loss begins."""
    pair, early, end = _spells(sky, losses.first, losses.second, sky.look_ahead_s)
    first, second = losses.first[pair], losses.second[pair]
    a, b = sky.tracks.take(first), sky.tracks.take(second)
    minimum_m = sky.radius_m[first] + sky.radius_m[second] - SLACK_M
    late, distance = closest(a, b, early, end)
    late = np.where(distance_at(a, b, early) < minimum_m, early, late)
    for _ in range(36):
        middle = (early + late) / 2
        lost = distance_at(a, b, middle) < minimum_m
        early, late = np.where(lost, early, middle), np.where(lost, middle, late)
    onsets = losses.closest_s.copy()
    np.minimum.at(onsets, pair[distance < minimum_m], late[distance < minimum_m])
    return onsets
