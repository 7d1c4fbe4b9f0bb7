"""Separation where flown segments cross, whether or not the plan has a stop there."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from skyweave.verifiers import sphere
from skyweave.verifiers.plan.conflicts import too_close
from skyweave.verifiers.plan.flown import FlownLines, users
from skyweave.verifiers.plan.traffic import Traffic
from skyweave.verifiers.report import Violation
from skyweave.verifiers.sphere import Floats, Ints

_TOUCH_M = 0.005
_AT_STOP_M = 0.05
_MEANT_TO_TOUCH_M = 0.99


def at_crossings(traffic: Traffic, lines: FlownLines) -> Iterator[Violation]:
    chart = traffic.chart
    line, share = _meetings(lines)
    # Each crossing is met by every leg of both its lines; keep those legs that span it.
    side, user = users(lines.of_leg, line.ravel())
    leg = lines.legs[user]
    flown = np.where(lines.forward[user], share.ravel()[side], 1 - share.ravel()[side])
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
        return "where {} crosses {}".format(*map(lines.label, line[k]))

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


def _meetings(lines: FlownLines) -> tuple[Ints, Floats]:
    """For each crossing, its two lines and the share of each at which it lies."""
    one, other = lines.piece_pairs[~lines.joined(lines.owner[lines.piece_pairs])].T
    point, meet = _intersect(lines.near[one], lines.far[one], lines.near[other], lines.far[other])
    met = lines.owner[np.column_stack([one[meet], other[meet]])]
    line, kept = np.unique(met, axis=0, return_index=True)
    starts = lines.chart.points[lines.ends[:, 0]]
    share = np.column_stack(
        [sphere.arc_m(starts[k], point[meet][kept]) / lines.length_m[k] for k in line.T]
    )
    touching, touch_share = _touches(lines, line)
    line, share = np.concatenate([line, touching]), np.concatenate([share, touch_share]).clip(0, 1)
    height_m, least_m = lines.height_m(line, share), lines.chart.scenario.separation.vertical_m
    close = np.abs(height_m[:, 0] - height_m[:, 1]) < least_m - 1e-3
    return line[close], share[close]


def _touches(lines: FlownLines, crossing: Ints) -> tuple[Ints, Floats]:
    """As `_meetings`, where a line does not cross another but all but ends on it."""
    pairs, keys = lines.close_pairs, np.array([len(lines.ends), 1])
    pairs = pairs[~lines.joined(pairs) & ~np.isin(pairs @ keys, crossing @ keys)]
    reach_m = np.maximum(np.minimum(lines.width_m(pairs), _MEANT_TO_TOUCH_M), _TOUCH_M)
    found, shares = [], []
    for pair, end in product((pairs, pairs[:, ::-1]), (0, 1)):
        share, miss_m = lines.foot(pair[:, 0], lines.ends[pair[:, 1], end])
        past_m = np.abs(share - share.clip(0, 1)) * lines.length_m[pair[:, 0]]
        touch = (miss_m <= reach_m) & (past_m <= _TOUCH_M)
        found.append(pair[touch])
        shares.append(np.column_stack([share[touch], np.full(touch.sum(), end)]))
    return np.concatenate(found), np.concatenate(shares)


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
