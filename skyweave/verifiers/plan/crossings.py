"""Separation where flown segments cross, whether or not the plan has a stop there."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from skyweave.verifiers import sphere
from skyweave.verifiers.plan.conflicts import too_close
from skyweave.verifiers.plan.traffic import Traffic
from skyweave.verifiers.report import Violation
from skyweave.verifiers.sphere import Floats, Ints

_TOUCH_M = 0.005
_AT_STOP_M = 0.05
_MAX_PIECES = 200_000


def at_crossings(traffic: Traffic) -> Iterator[Violation]:
    chart, legs = (
        traffic.chart,
        traffic.legs[traffic.chart.arc_m[traffic.segment[traffic.legs]] > 0],
    )
    start, end = chart.start[traffic.segment[legs]], chart.end[traffic.segment[legs]]
    size = len(chart.index)
    keys, line_of_leg = np.unique(
        np.minimum(start, end) * size + np.maximum(start, end), return_inverse=True
    )
    if len(keys) < 2:
        return
    lines = np.column_stack(np.divmod(keys, size))
    line, share = _meetings(traffic, lines)
    # Each crossing is met by every leg of both its lines; keep those legs that span it.
    by_line = np.argsort(line_of_leg, kind="stable")
    users = np.bincount(line_of_leg)
    side, step = sphere.spread(users[line.ravel()])
    user = by_line[(np.cumsum(users) - users)[line.ravel()][side] + step]
    leg, flown = (
        legs[user],
        np.where(start[user] < end[user], share.ravel()[side], 1 - share.ravel()[side]),
    )
    metres = chart.arc_m[traffic.segment[leg]]
    past_m, short_m = (
        (flown - traffic.share_from[leg]) * metres,
        (traffic.share_to[leg] - flown) * metres,
    )
    spans = (past_m >= -1e-6) & (short_m >= -1e-6)
    leg, past_m, short_m, crossing = leg[spans], past_m[spans], short_m[spans], side[spans] // 2
    done = past_m / np.maximum(past_m + short_m, 1e-12)
    passing_s = traffic.leave_s[leg] + done * (traffic.arrive_s[leg + 1] - traffic.leave_s[leg])
    stop, at_stop = leg + (short_m < past_m), np.minimum(past_m, short_m) <= _AT_STOP_M

    def describe(k: int) -> str:
        first, second = (
            "-".join(chart.scenario.waypoints[w].id for w in lines[n]) for n in line[k]
        )
        return f"where {first} crosses {second}"

    # As in a stack, arrivals are held apart from arrivals and leavings from leavings.
    times_s = [np.where(at_stop, t[stop], passing_s) for t in (traffic.arrive_s, traffic.leave_s)]
    yield from too_close(
        traffic,
        "crossing",
        np.concatenate([2 * crossing, 2 * crossing + 1]),
        np.concatenate(times_s),
        np.tile(traffic.flight[leg], 2),
        lambda k: describe(k // 2),
    )


def _meetings(traffic: Traffic, lines: Ints) -> tuple[Ints, Floats]:
    """For each crossing, its two lines and the share of each at which it lies."""
    chart = traffic.chart
    a, b = chart.points[lines[:, 0]], chart.points[lines[:, 1]]
    length_m = sphere.arc_m(a, b)
    piece_m = min(max(float(np.median(length_m)), length_m.sum() / _MAX_PIECES), 500e3)
    counts = np.ceil(length_m / piece_m).astype(np.int64)
    owner, step = sphere.spread(counts)
    near, far = (sphere.between(a[owner], b[owner], (step + k) / counts[owner]) for k in (0, 1))
    pairs = KDTree((near + far) / 2).query_pairs(
        1.05 * piece_m / sphere.RADIUS_M, output_type="ndarray"
    )
    ends = lines[owner[pairs]]
    pairs = pairs[(ends[:, 0, :, None] != ends[:, 1, None, :]).all(axis=(1, 2))]
    point, meet = _intersect(
        near[pairs[:, 0]], far[pairs[:, 0]], near[pairs[:, 1]], far[pairs[:, 1]]
    )
    line, kept = np.unique(owner[pairs[meet]], axis=0, return_index=True)
    share = np.column_stack(
        [sphere.arc_m(a[k], point[meet][kept]) / length_m[k] for k in line.T]
    ).clip(0, 1)
    low, high = chart.alt_m[lines[line, 0]], chart.alt_m[lines[line, 1]]
    height_m = low + share * (high - low)
    close = np.abs(height_m[:, 0] - height_m[:, 1]) < chart.scenario.separation.vertical_m - 1e-3
    return line[close], share[close]


def _intersect(a: Floats, b: Floats, c: Floats, d: Floats) -> tuple[Floats, Ints]:
    """Where a-b meets c-d, and which do, in the gnomonic plane at `a`: there arcs are straight."""
    x_axis = sphere.heading(a, b)
    y_axis = np.cross(a, x_axis)

    def flat(point: Floats) -> tuple[Floats, Floats]:
        scale = sphere.RADIUS_M / sphere.dot(point, a)
        return sphere.dot(point - a, x_axis) * scale, sphere.dot(point - a, y_axis) * scale

    (bx, _), (cx, cy), (dx, dy) = flat(b), flat(c), flat(d)
    span_m = np.hypot(dx - cx, dy - cy)
    angled = np.abs(cy - dy) > 1e-5 * span_m
    along = cy / np.where(angled, cy - dy, 1.0)
    x = cx + along * (dx - cx)
    on_first = np.abs(x - bx / 2) <= bx / 2 + _TOUCH_M
    on_second = np.abs(along - 0.5) * span_m <= span_m / 2 + _TOUCH_M
    point = a + x_axis * (x / sphere.RADIUS_M)[:, None]
    return point / sphere.norm(point)[:, None], np.flatnonzero(angled & on_first & on_second)
