"""Named positions. Names repeat around the world, so a name alone never settles which is meant."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from airspace.places import Located, apart_m

_SAME_FIX_M = 1000.0
"""Data of different years, and a VOR and its DME, differ by less than this."""
_MAX_LISTED = 12


class Fix(NamedTuple):
    name: str
    lat: float
    lon: float
    region: str = ""


class Gazetteer:
    def __init__(self, fixes: Iterable[Fix] = ()) -> None:
        self._by_name: dict[str, list[Fix]] = defaultdict(list)
        for fix in fixes:
            self.add(fix)

    def add(self, fix: Fix) -> None:
        self._by_name[fix.name].append(fix)

    def named(self, name: str, region: str = "") -> list[Fix]:
        """Those in the region if there are any, and otherwise those whose region is not known."""
        fixes = self._by_name.get(name, [])
        if not region:
            return fixes
        return [f for f in fixes if f.region == region] or [f for f in fixes if not f.region]

    def nearest(self, name: str, to: Located, region: str = "") -> Fix | None:
        return min(self.named(name, region), key=lambda fix: (apart_m(fix, to), fix), default=None)


def shortest_chain(choices: Sequence[Sequence[Fix]], near: Located | None = None) -> list[Fix]:
    """One fix from each list, such that the route through them, and on to `near`, is shortest."""
    chains: list[tuple[float, list[Fix]]] = [(0.0, [])]
    for options in choices:
        chains = [
            min(
                (m + (apart_m(chain[-1], fix) if chain else 0), [*chain, fix])
                for m, chain in chains
            )
            for fix in options
        ]
    return min((m + (apart_m(c[-1], near) if near and c else 0), c) for m, c in chains)[1]


def waypoint_ids(fixes: Iterable[Fix]) -> dict[Fix, tuple[str, Fix]]:
    """For each fix, its id and the fix that stands for all of that name at that place.

    A name at several places is told apart by region, as `ABC.EG`, or else as `ABC.51N1W`.
    """
    places: dict[str, list[list[Fix]]] = defaultdict(list)
    for fix in sorted(set(fixes)):
        groups = places[fix.name]
        group = next((g for g in groups if apart_m(g[0], fix) < _SAME_FIX_M), None)
        if group is None:
            groups.append([fix])
        else:
            group.append(fix)
    return {
        fix: (name, group[0])
        for groups in places.values()
        for name, group in zip(_distinct_names([g[0] for g in groups]), groups, strict=True)
        for fix in group
    }


def _distinct_names(namesakes: list[Fix]) -> list[str]:
    if len(namesakes) == 1:
        return [namesakes[0].name]
    marks, digits = [fix.region for fix in namesakes], 0
    while "" in marks or len(set(marks)) < len(marks):
        marks = [
            f"{abs(f.lat):.{digits}f}{'NS'[f.lat < 0]}{abs(f.lon):.{digits}f}{'EW'[f.lon < 0]}"
            for f in namesakes
        ]
        digits += 1
    return [f"{fix.name}.{mark}" for fix, mark in zip(namesakes, marks, strict=True)]


def listed(names: Iterable[str], most: int = _MAX_LISTED) -> str:
    """For a note: the first few names, each once."""
    unique = list(dict.fromkeys(names))
    more = f" and {len(unique) - most:,} more" if len(unique) > most else ""
    return ", ".join(unique[:most]) + more
