"""Separation and order where flown segments run along one line, whatever stops the plan has."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from skyweave.verifiers import sphere
from skyweave.verifiers.plan.conflicts import swaps, too_close
from skyweave.verifiers.plan.flown import Flags, FlownLines, users
from skyweave.verifiers.plan.traffic import Traffic
from skyweave.verifiers.report import Violation
from skyweave.verifiers.sphere import Floats, Ints

_LEAST_COSINE = np.cos(0.049)
_LEAST_DOUBT_M = 0.05


class _Stretches(NamedTuple):
    lines: Ints
    share: Floats
    """By stretch, by its line and by its end."""
    doubt_m: Floats
    """Lines that lie apart leave it open, by as much, which points of them are abreast."""


def along_overlaps(traffic: Traffic, lines: FlownLines) -> Iterator[Violation]:
    """A shared stretch is held to the rules of one segment: apart at both ends, and in order."""
    found = _stretches(lines)
    if not len(found.lines):
        return
    # A passage is one flight's way over one segment, through any crossing points.
    opens = traffic.named[lines.legs]
    side, passage = users(lines.of_leg[opens], found.lines.ravel())
    stretch, share = side // 2, found.share.reshape(-1, 2)[side]
    forward, flight = lines.forward[opens][passage], traffic.flight[lines.legs[opens][passage]]
    flown = np.where(forward[:, None], share, 1 - share)
    doubt = (found.doubt_m[stretch] / lines.length_m[found.lines.ravel()[side]])[:, None]
    sooner_s, time_s, later_s = _times_s(
        traffic, lines, passage, np.stack([flown - doubt, flown, flown + doubt])
    )

    def describe(k: int) -> str:
        return "where {} runs along {}".format(*map(lines.label, found.lines[k]))

    # Flights change order in a stack, so times just outside one say nothing of their separation.
    place = 2 * stretch[:, None] + np.arange(2)
    timed = ~_at_a_stack(lines, found).ravel()[place]
    yield from too_close(
        traffic,
        "overlap",
        place[timed],
        time_s[timed],
        np.column_stack([flight, flight])[timed],
        lambda k: describe(k // 2),
        (later_s - sooner_s)[timed],
    )
    # As on a segment, one that is partly flown is history.
    ahead = np.flatnonzero(time_s.min(axis=1) > traffic.history_s[flight])
    for swap in swaps(stretch[ahead], time_s[ahead, 0], time_s[ahead, 1]):
        both = ahead[list(swap)]
        if side[both[0]] != side[both[1]]:
            pair = [traffic.filed[k].id for k in flight[both]]
            opposed = np.ptp(np.sign(time_s[both, 1] - time_s[both, 0])) > 0
            how = "meet head-on" if opposed else "overtake"
            message = f"{pair[0]} and {pair[1]} {how} {describe(stretch[both[0]])}"
            yield Violation(rule="overlap", flights=pair, message=message)


def _times_s(traffic: Traffic, lines: FlownLines, passage: Ints, flown: Floats) -> Floats:
    """When shares of passages are flown. All passages are laid out on one axis, to interpolate."""
    legs = lines.legs
    origin = 2 * (np.cumsum(traffic.named[legs]) - 1)
    axis = np.column_stack([origin + traffic.share_from[legs], origin + traffic.share_to[legs]])
    times_s = np.column_stack([traffic.leave_s[legs], traffic.arrive_s[legs + 1]])
    wanted = 2 * passage[:, None] + flown.clip(0, 1)
    return np.asarray(np.interp(wanted, axis.ravel(), times_s.ravel()))


def _at_a_stack(lines: FlownLines, found: _Stretches) -> Flags:
    """By stretch and end."""
    nearest = found.share.round().astype(np.int64)
    waypoint = lines.ends[found.lines[:, :, None], nearest]
    away_m = np.abs(found.share - nearest) * lines.length_m[found.lines][:, :, None]
    holds = ~np.isnan(lines.chart.max_hold_s[waypoint])
    return np.asarray((holds & (away_m <= found.doubt_m[:, None, None])).any(axis=1))


def _stretches(lines: FlownLines) -> _Stretches:
    pairs, points = lines.close_pairs, lines.chart.points
    start, end = points[lines.ends.T]
    normal = np.cross(start, sphere.heading(start, end))
    pairs = pairs[np.abs(sphere.dot(normal[pairs[:, 0]], normal[pairs[:, 1]])) > _LEAST_COSINE]
    one, other = pairs.T
    # Of the four ends in order along the first line, the middle two bound what both lines cover.
    on_one, from_one = np.stack([lines.foot(one, w) for w in lines.ends[other].T], axis=2)
    on_other, from_other = np.stack([lines.foot(other, w) for w in lines.ends[one].T], axis=2)
    own = np.tile([0.0, 1.0], (len(pairs), 1))
    corners = np.stack(
        [np.hstack(c) for c in ((own, on_one), (on_other, own), (from_other, from_one))]
    )
    middle = np.argsort(corners[0], axis=1, kind="stable")[None, :, 1:3]
    first, second, miss_m = np.take_along_axis(corners, middle, axis=2)
    share = np.stack([first, second], axis=1).clip(0, 1)
    covered_m = np.abs(np.diff(share, axis=2))[:, :, 0] * lines.length_m[pairs]
    together = (covered_m.min(axis=1) > 0) & (miss_m.max(axis=1) <= lines.width_m(pairs))
    pairs, share = pairs[together], share[together]
    start, end = points[lines.ends[pairs].transpose(2, 1, 0)]
    apart_m = [
        sphere.arc_m(*(sphere.between(start[n], end[n], share[:, n, k]) for n in (0, 1)))
        for k in (0, 1)
    ]
    return _at_one_height(lines, _Stretches(pairs, share, np.max(apart_m, axis=0) + _LEAST_DOUBT_M))


def _at_one_height(lines: FlownLines, found: _Stretches) -> _Stretches:
    """Cuts each stretch to where its lines are surely less than the vertical minimum apart."""
    height_m = lines.height_m(found.lines[:, :, None], found.share)
    above_m = height_m[:, 0] - height_m[:, 1]
    rise_m = np.ptp(lines.chart.alt_m[lines.ends], axis=1)
    slope = (rise_m / lines.length_m)[found.lines].sum(axis=1)
    least_m = (lines.chart.scenario.separation.vertical_m - 1e-3 - slope * found.doubt_m)[:, None]
    too_far_m = above_m - above_m.clip(-least_m, least_m)
    change_m = above_m - above_m[:, ::-1]
    cut = np.divide(too_far_m, change_m, out=(too_far_m != 0) * 1.0, where=change_m != 0)
    share = found.share + cut[:, None, :] * (found.share[:, :, ::-1] - found.share)
    left_m = np.abs(np.diff(share, axis=2))[:, :, 0] * lines.length_m[found.lines]
    kept = (least_m[:, 0] > 0) & (cut >= 0).all(axis=1) & (cut.sum(axis=1) < 1)
    kept &= left_m.min(axis=1) > found.doubt_m
    return _Stretches(found.lines[kept], share[kept], found.doubt_m[kept])
