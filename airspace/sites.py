"""The stops that segments need between their waypoints, so that those that meet take turns.

A *site* is one spot in the sky: waypoints and crossing points that coincide share one. Lines that
overlap get the same sites in the same order, which gives them the same legs.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from airspace.arrays import Flags, Ints
from airspace.crossings import crossings_of, touches_of
from airspace.lines import SAME_PLACE_M, Crossing, Lines
from airspace.overlaps import WIDTH_SHARE, Overlap, overlaps_of, widths_m


class Mark(NamedTuple):
    """A stop on a line, `share` of the way from its lower-numbered waypoint."""

    share: float
    site: int


def find_meetings(
    lines: Lines, vertical_m: float, to_scale: Flags, rows: Ints | None
) -> tuple[list[Crossing], list[Overlap]]:
    """Lines that are not `to_scale`, or are in the same one of the `rows`, can only cross."""
    crossings: list[Crossing] = []
    touches: list[Crossing] = []
    overlaps: list[Overlap] = []
    margin_m = np.minimum(WIDTH_SHARE * lines.length_m, vertical_m) / 2 + lines.most_bow_m
    for a, b in lines.neighbours(margin_m):
        apart, real = ~lines.joined(a, b), to_scale[a] & to_scale[b]
        if rows is not None:
            real &= rows[a] != rows[b]
        overlaps += overlaps_of(lines, a[real], b[real], vertical_m)
        crossings += crossings_of(lines, a[apart], b[apart], vertical_m)
        one, other = a[apart & real], b[apart & real]
        touches += touches_of(
            lines, one, other, widths_m(lines, one, other, vertical_m), vertical_m
        )
    crossed = {(c.line, c.other) for c in crossings} if touches else set()
    touches = [t for t in touches if (min(t.line, t.other), max(t.line, t.other)) not in crossed]
    return sorted(crossings) + sorted(touches), sorted(overlaps)


class Sites:
    """Sites are numbered like the waypoints, and on from there."""

    def __init__(
        self,
        lines: Lines,
        waypoints: int,
        crossings: Sequence[Crossing],
        overlaps: Sequence[Overlap],
    ) -> None:
        self._ends: list[list[int]] = lines.ends.tolist()
        self._length_m: list[float] = lines.length_m.tolist()
        meetings = [*crossings, *(end for overlap in overlaps for end in overlap)]
        self._parents = list(range(waypoints + len(meetings)))
        self.marks: dict[int, list[Mark]] = defaultdict(list)
        """By line, its stops in order."""
        for point, meeting in enumerate(meetings, waypoints):
            self.marks[meeting.line].append(Mark(meeting.share, point))
            self.marks[meeting.other].append(Mark(meeting.other_share, point))
        for line in self.marks:
            self._merge_coincident(line)
        for line in self._share_marks(overlaps):
            self._merge_coincident(line)
        while self._untangle(overlaps):
            pass
        for marks in self.marks.values():
            marks[:] = [Mark(mark.share, self.of(mark.site)) for mark in marks]
        self.first_meetings: dict[int, Crossing] = {}
        """By site, the first pair of lines that meet there."""
        for point, meeting in enumerate(meetings, waypoints):
            self.first_meetings.setdefault(self.of(point), meeting)

    def of(self, point: int) -> int:
        parents = self._parents
        while parents[point] != point:
            parents[point] = parents[parents[point]]
            point = parents[point]
        return point

    def _join(self, point: int, other: int) -> None:
        self._parents[self.of(point)] = self.of(other)

    def _merge_coincident(self, line: int) -> None:
        """Joins marks that coincide with each other or with an end, and keeps the rest."""
        (u, v), near = self._ends[line], SAME_PLACE_M / self._length_m[line]
        kept = [Mark(0.0, u)]
        for mark in sorted(self.marks[line]):
            if 1 - mark.share <= near and mark.share > 0.5:
                self._join(mark.site, v)
            elif mark.share - kept[-1].share <= near:
                self._join(mark.site, kept[-1].site)
            else:
                kept.append(mark)
        self.marks[line] = kept[1:]

    def _stops(self, line: int) -> list[Mark]:
        u, v = self._ends[line]
        stops = Mark(0.0, u), *self.marks[line], Mark(1.0, v)
        return [Mark(share, self.of(site)) for share, site in stops]

    def _share_marks(self, overlaps: Sequence[Overlap]) -> list[int]:
        """Copies each stop within an overlap to the other line, and so on. Returns the lines."""
        beside: dict[int, list[Overlap]] = defaultdict(list)
        for overlap in overlaps:
            beside[overlap.first.line].append(overlap)
            turned = sorted(Crossing(e.other, e.other_share, e.line, e.share) for e in overlap)
            beside[overlap.first.other].append(Overlap(*turned))
        waiting = [(line, mark) for line in beside for mark in self._stops(line)]
        known = {(line, mark.site) for line, mark in waiting}
        for line, (share, site) in waiting:
            for first, last in beside[line]:
                if first.share < share < last.share and (first.other, site) not in known:
                    done = (share - first.share) / (last.share - first.share)
                    copy = first.other_share + done * (last.other_share - first.other_share)
                    known.add((first.other, site))
                    self.marks[first.other].append(Mark(copy, site))
                    waiting.append((first.other, Mark(copy, site)))
        return list(beside)

    def _untangle(self, overlaps: Sequence[Overlap]) -> bool:
        """Joins sites so nearly abreast that two lines pass them in different orders, if any."""
        lines = {line for first, _ in overlaps for line in (first.line, first.other)}
        sites = {line: [mark.site for mark in self._stops(line)] for line in lines}
        swapped: list[tuple[int, int]] = []
        for first, last in overlaps:
            step = -1 if last.other_share < first.other_share else 1
            swapped += _out_of_order(sites[first.line], sites[first.other][::step])
        for site, other in swapped:
            self._join(site, other)
        return bool(swapped)


def _out_of_order(mine: list[int], theirs: list[int]) -> Iterator[tuple[int, int]]:
    """Of the sites in both lists, neighbours in the first that the second has the other way."""
    earliest: dict[int, int] = {}
    latest: dict[int, int] = {}
    for place, site in enumerate(theirs):
        earliest.setdefault(site, place)
        latest[site] = place
    for site, onward in pairwise(site for site in mine if site in latest):
        if site != onward and latest[site] > earliest[onward]:
            yield site, onward
