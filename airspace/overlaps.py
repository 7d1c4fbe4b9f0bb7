"""Where two segments run along one line, as the two directions of a runway do."""

from typing import NamedTuple

import numpy as np

from airspace.arrays import Flags, Ints, dot
from airspace.crossings import HEIGHT_ROUNDING_M
from airspace.geometry import Floats
from airspace.lines import SAME_PLACE_M, Crossing, Lines

WIDTH_SHARE = 0.02
"""Lines are one within this share of the shorter's length, and within the vertical minimum."""

_FORK_SHARE = 0.002
"""Lines from one waypoint always start close together, so they must agree better."""
_STEEPEST_SINE = 0.05


class Overlap(NamedTuple):
    """The two ends of a stretch that two lines share, in the order of the first line."""

    first: Crossing
    last: Crossing


def widths_m(lines: Lines, a: Ints, b: Ints, vertical_m: float) -> Floats:
    share = np.where(lines.joined(a, b), _FORK_SHARE, WIDTH_SHARE)
    shorter_m = np.minimum(lines.length_m[a], lines.length_m[b])
    return np.asarray(np.minimum(share * shorter_m, vertical_m))


def overlaps_of(lines: Lines, a: Ints, b: Ints, vertical_m: float) -> list[Overlap]:
    """Of the pairs `a` and `b`, those that stay together for as long as they run side by side."""
    aligned = lines.sine(a, b) < _STEEPEST_SINE
    a, b = a[aligned], b[aligned]
    opposed = dot(lines.pole[a], lines.pole[b]) < 0
    on_a, on_b, miss_m = np.stack([_end(lines, a, b, opposed, end) for end in (0, 1)], axis=1)
    shared_m = np.minimum(
        (on_a[1] - on_a[0]) * lines.length_m[a],
        (on_b[1] - on_b[0]) * lines.length_m[b] * np.where(opposed, -1, 1),
    )
    together = miss_m.max(axis=0) <= np.maximum(widths_m(lines, a, b, vertical_m), SAME_PLACE_M)
    part = _part_at_one_height(lines.height_m(a, on_a) - lines.height_m(b, on_b), vertical_m)
    kept = together & (part[1] > part[0]) & ((part[1] - part[0]) * shared_m > SAME_PLACE_M)
    on_a, on_b = ((shares[0] + part * (shares[1] - shares[0]))[:, kept] for shares in (on_a, on_b))
    ends = (
        map(Crossing, a[kept].tolist(), on_a[k].tolist(), b[kept].tolist(), on_b[k].tolist())
        for k in (0, 1)
    )
    return list(map(Overlap, *ends))


def _end(lines: Lines, a: Ints, b: Ints, opposed: Flags, end: int) -> Floats:
    """Towards one end of `a`, the shares at which either line stops, and their distance there."""
    other_end = opposed != bool(end)
    on_a, b_miss_m = lines.abeam(a, np.where(other_end[:, None], lines.end[b], lines.start[b]))
    on_b, a_miss_m = lines.abeam(b, (lines.end if end else lines.start)[a])
    b_stops = on_a < 1 if end else on_a > 0
    shares = np.where(b_stops, on_a, end).clip(0, 1), np.where(b_stops, other_end, on_b).clip(0, 1)
    return np.stack([*shares, np.where(b_stops, b_miss_m, a_miss_m)])


def _part_at_one_height(above_m: Floats, vertical_m: float) -> Floats:
    """From and to what share of a stretch its lines are too close, given both ends' heights."""
    limit_m, change_m = vertical_m - HEIGHT_ROUNDING_M, above_m[1] - above_m[0]
    with np.errstate(divide="ignore", invalid="ignore"):
        bounds = np.stack([-limit_m - above_m[0], limit_m - above_m[0]]) / change_m
    return np.sort(np.nan_to_num(bounds), axis=0).clip(0, 1)
