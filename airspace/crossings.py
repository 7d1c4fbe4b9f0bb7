"""Where segments cross or touch, in three dimensions, without sharing a waypoint."""

import numpy as np

from airspace.arrays import Flags, Ints
from airspace.geometry import EARTH_RADIUS_M, Floats, along
from airspace.lines import SAME_PLACE_M, Crossing, Lines

HEIGHT_ROUNDING_M = 1e-7
"""Keeps levels that are exactly the minimum apart separated despite rounding."""

_PARALLEL_SINE = 1e-6
_TOUCH_M = 1.0
"""Positions given to five decimals of a degree are this far out."""


def crossings_of(lines: Lines, a: Ints, b: Ints, vertical_m: float) -> list[Crossing]:
    """Of the pairs of lines `a` and `b`, those whose arcs meet at an angle."""
    with np.errstate(divide="ignore", invalid="ignore"):
        on_a, on_b = _share_at(lines, a, b), _share_at(lines, b, a)
        here, there = (along(lines.start[k], lines.end[k], s) for k, s in ((a, on_a), (b, on_b)))
    meet = np.linalg.norm(here - there, axis=1) * EARTH_RADIUS_M <= SAME_PLACE_M
    meet &= lines.sine(a, b) > _PARALLEL_SINE
    return _at_one_height(lines, meet, a, on_a, b, on_b, vertical_m)


def touches_of(
    lines: Lines, a: Ints, b: Ints, width_m: Floats, vertical_m: float
) -> list[Crossing]:
    """Where an end of one line of a pair was evidently meant to lie on the other."""
    found = []
    reach_m = np.maximum(np.minimum(width_m, _TOUCH_M), SAME_PLACE_M)
    for through, stem in ((a, b), (b, a)):
        for end, points in enumerate((lines.start, lines.end)):
            aside_m = np.abs(lines.aside_m(through, points[stem]))
            near = aside_m <= reach_m + lines.most_bow_m[through]
            line, other = through[near], stem[near]
            share, miss_m = lines.abeam(line, points[other])
            beyond_m = (np.abs(share - 0.5) - 0.5) * lines.length_m[line]
            touch = (miss_m <= reach_m[near]) & (beyond_m <= SAME_PLACE_M)
            ends = np.full(len(line), float(end))
            found += _at_one_height(lines, touch, line, share.clip(0, 1), other, ends, vertical_m)
    return found


def _at_one_height(
    lines: Lines, meet: Flags, a: Ints, on_a: Floats, b: Ints, on_b: Floats, vertical_m: float
) -> list[Crossing]:
    a, on_a, b, on_b = a[meet], on_a[meet], b[meet], on_b[meet]
    apart_m = np.abs(lines.height_m(a, on_a) - lines.height_m(b, on_b))
    close = apart_m < vertical_m - HEIGHT_ROUNDING_M + _height_doubt_m(lines, a, b)
    return list(map(Crossing, *(column[close].tolist() for column in (a, on_a, b, on_b))))


def _height_doubt_m(lines: Lines, a: Ints, b: Ints) -> Floats:
    """How much nearer in height two sloping lines may be if flown straight on a flat chart.

    Such a line strays from its great circle by up to length² tan(latitude) / 4 radians, which
    moves the crossing. Under a metre, as on every street, is no doubt at all.
    """
    first, second, sine, start = lines.chord[a], lines.chord[b], lines.sine(a, b), lines.start[a]
    with np.errstate(divide="ignore", invalid="ignore"):
        tangent = np.abs(start[:, 2]) / np.hypot(start[:, 0], start[:, 1])
        moved = (first**2 + second**2) * tangent / (4 * sine)
        shares = np.minimum(moved / first, 1), np.minimum(moved / second, 1)
    doubt_m = shares[0] * np.abs(lines.rise_m[a]) + shares[1] * np.abs(lines.rise_m[b])
    return np.where((doubt_m >= 1) & (sine > _PARALLEL_SINE), doubt_m, 0.0)


def _share_at(lines: Lines, line: Ints, other: Ints) -> Floats:
    """The share of each line at which it comes nearest the other's great circle."""
    before, after = (lines.aside_m(other, ends[line]) for ends in (lines.start, lines.end))
    chord_share = np.clip(before / (before - after), 0, 1)
    angle = lines.length_m[line] / EARTH_RADIUS_M
    turned = np.arctan2(chord_share * np.sin(angle), 1 - chord_share * (1 - np.cos(angle)))
    return np.asarray(np.clip(turned / angle, 0, 1))
