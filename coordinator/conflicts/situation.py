"""The conflicts that there are, which of them can be worked on, and the geometry of a cluster."""

from dataclasses import replace

import numpy as np

from airspace.arrays import Flags, Floats, Ints, Vectors, dot
from airspace.conflicts.cluster import Cluster
from airspace.conflicts.detection import Losses, detect, losses_among, onsets_s, pairs_within
from airspace.conflicts.encounters import Encounters, Way, reachable, ways_round
from airspace.conflicts.motion import SLACK_M, Tracks, closest, distance_at
from airspace.conflicts.sky import Manoeuvres, Sky
from airspace.geometry import EARTH_RADIUS_M

_KEPT_SHARE = 0.99
"""A pair that cannot be separated must keep this share of the distance that it would have had."""


class Situation:
    """Pairs are known by a key: first * aircraft + second."""

    def __init__(self, sky: Sky) -> None:
        self.sky = sky
        self.conflicts = found = detect(sky)
        self.keys = self.key(found)
        self.onsets_s = onsets_s(sky, found)
        self.excuses: dict[int, str] = {}
        """The conflicts, by their index, that are not worked on, with the code that says why."""
        self._excused = np.zeros(len(found), dtype=bool)
        self._widened_m: dict[int, float] = {}
        self._excuse(self.onsets_s == 0, "too_close")
        self._excuse(sky.outside[found.first] & sky.outside[found.second], "outside")
        self._excuse(self._hopeless(), "unsolvable")

    @property
    def excused_keys(self) -> Ints:
        return self.keys[self._excused]

    def key(self, losses: Losses) -> Ints:
        return losses.first * len(self.sky) + losses.second

    def remaining(self, manoeuvres: Manoeuvres) -> Losses:
        """Every loss of separation under these manoeuvres, by the true geometry."""
        flown, known = self.sky.flown(manoeuvres), self.conflicts
        moved = manoeuvres.moved
        soon = detect(flown) if moved.any() else known
        keys = np.union1d(self.key(soon), self.keys)
        return losses_among(flown, *np.divmod(keys, len(self.sky)), self.sky.clear_s)

    def widen(self, key: int, by_m: float) -> None:
        """Makes up for what a pair's plane leaves out of the globe."""
        self._widened_m[key] = 2 * self._widened_m.get(key, 0.0) + by_m

    def clusters(self, groups: list[Ints]) -> list[Cluster]:
        """The geometry is worked out for all at once, since there may be a thousand small ones."""
        if not groups:
            return []
        members, starts = np.concatenate(groups), np.cumsum([0, *map(len, groups)])
        ends = [
            np.add(self._near(group), start) for group, start in zip(groups, starts, strict=False)
        ]
        first, second = np.concatenate(ends, axis=1)
        fastest_mps = np.maximum.reduceat(self.sky.tracks.take(members).speed_mps, starts[:-1])
        whole = self._cluster(members, first, second, fastest_mps.repeat(np.diff(starts))[first])
        risky = np.flatnonzero(_at_risk(whole))
        edges = risky.searchsorted(np.cumsum([0, *(pairs.shape[1] for pairs in ends)]))
        return [
            whole.part(starts[k], starts[k + 1], risky[edges[k] : edges[k + 1]])
            for k in range(len(groups))
        ]

    def _near(self, members: Ints) -> tuple[Ints, Ints]:
        sky = self.sky
        if len(members) <= 100 or np.isinf(sky.clear_s):
            first, second = np.triu_indices(len(members), 1)
            return first, second
        fastest = (sky.tracks.speed_mps * (1 + sky.costs.upper[:, 0]))[members].max()
        reach_m = 2 * (sky.radius_m[members].max() + fastest * sky.look_ahead_s)
        return pairs_within(sky.tracks.position[members], reach_m)

    def _cluster(self, members: Ints, first: Ints, second: Ints, fastest_mps: Floats) -> Cluster:
        sky, a, b = self.sky, members[first], members[second]
        keys = a * len(sky) + b
        listed = np.isin(keys, self.keys)
        excused = np.isin(keys, self.excused_keys)
        until_s = np.where(listed & ~excused, sky.clear_s, sky.look_ahead_s)
        minimum_m = sky.radius_m[a] + sky.radius_m[b]
        offset, one, other, flown_m = _flattened(sky.tracks.take(a), sky.tracks.take(b), until_s)
        apart = distance_at(sky.tracks.take(a), sky.tracks.take(b), 0.0) >= minimum_m - SLACK_M
        if sky.tracks.on_globe:
            minimum_m = minimum_m * (1 + (flown_m / EARTH_RADIUS_M) ** 2 / 2) + 0.01
        minimum_m = np.where(apart, np.minimum(minimum_m, np.abs(offset) * (1 - 1e-14)), minimum_m)
        unit_mps = np.where(fastest_mps > 0, fastest_mps, 1.0)
        offset, one, other = (vector / unit_mps for vector in (offset, one, other))
        pairs = Encounters(
            first, second, offset, one, other, minimum_m / unit_mps, until_s, listed & ~excused
        )
        cluster = Cluster(
            pairs,
            sky.costs.take(members),
            sky.heights.take(members),
            sky.climb_rate_mps[members],
            sky.level_costs[members],
            sky.vertical_m,
        )
        # To do nothing must be allowed for every pair that is not being resolved.
        miss = _miss(cluster)
        minimum = np.where(pairs.in_conflict, pairs.minimum, np.minimum(pairs.minimum, miss))
        minimum = np.where(excused, _KEPT_SHARE * minimum, minimum)
        for k in np.flatnonzero(np.isin(keys, list(self._widened_m))):
            minimum[k] += self._widened_m[keys[k]] / unit_mps[k]
        return replace(cluster, pairs=replace(pairs, minimum=minimum))

    def _excuse(self, which: Flags, code: str) -> None:
        self.excuses |= dict.fromkeys(np.flatnonzero(which & ~self._excused).tolist(), code)
        self._excused |= which

    def _hopeless(self) -> Flags:
        """The conflicts that could not be solved even if the pair were alone."""
        found = self.conflicts
        members, ends = np.unique([found.first, found.second], return_inverse=True)
        first, second = ends.reshape(2, -1)
        fastest_mps = np.maximum(*self.sky.tracks.speed_mps[np.array([found.first, found.second])])
        cluster = self._cluster(members, first, second, fastest_mps)
        pairs = cluster.pairs
        sides, _ = pairs.sides(
            pairs.drift(np.zeros((len(members), 2))), cluster.window(0 * members)
        )
        hopeless = ~self._excused
        for normal, least in zip(*sides, strict=True):
            hopeless &= pairs.reach(normal, cluster.costs) < least
        for k in np.flatnonzero(hopeless).tolist():
            hopeless[k] = not _has_a_way(cluster, k)
        return hopeless


def _has_a_way(cluster: Cluster, pair: int) -> bool:
    pairs, choices = cluster.pairs, cluster.level_choices
    both = np.array(
        [(a, b) for a in choices[pairs.first[pair]] for b in choices[pairs.second[pair]]]
    )
    window = cluster.window_of(np.full(len(both), pair), *both.T)
    if not window.open.all():
        return True
    ways = {
        way
        for start, end in zip(*window, strict=True)
        for way in ways_round(pairs, pair, start, end)
    }
    narrow = [
        Way(pair, way.time_s, edges[k], edges[k + 1])
        for way in reachable(pairs, list(ways), cluster.costs)
        for edges in [np.linspace(way.low, way.high, 17)]
        for k in range(16)
    ]
    return bool(reachable(pairs, narrow, cluster.costs))


def _flattened(a: Tracks, b: Tracks, until_s: Floats) -> tuple[Vectors, Vectors, Vectors, Floats]:
    """Each pair's offset and velocities in the plane that touches the globe where they meet."""
    time_s = np.zeros(len(until_s))
    east, north = np.eye(3)[:2]
    if a.on_globe:
        time_s, _ = closest(a, b, time_s, until_s)
        a, b = a.after(time_s), b.after(time_s)
        up = a.position + b.position + 1e-3 * a.position
        up /= np.sqrt(dot(up, up))[:, None]
        east = np.cross(np.eye(3)[np.abs(up).argmin(axis=1)], up)
        east /= np.sqrt(dot(east, east))[:, None]
        north = np.cross(up, east)
    gap, one, other = (
        dot(vector, east) + 1j * dot(vector, north)
        for vector in (b.position - a.position, a.velocity, b.velocity)
    )
    if a.on_globe:  # A projection shortens the gap, and brings the far side of the globe near.
        gap = np.exp(1j * np.angle(gap)) * distance_at(a, b, 0.0)
    return gap - (other - one) * time_s, one, other, np.maximum(a.speed_mps, b.speed_mps) * time_s


def _miss(cluster: Cluster) -> Floats:
    """The least distance of each pair, if nobody manoeuvres, while height does not separate it."""
    pairs, window = cluster.pairs, cluster.window(np.zeros(len(cluster), dtype=np.intp))
    drift = pairs.second_velocity - pairs.first_velocity
    time_s = -(drift.conj() * pairs.offset).real / np.maximum(np.abs(drift) ** 2, 1e-300)
    time_s = np.where(window.open, np.clip(time_s, *window), 0.0)
    return np.where(window.open, np.abs(pairs.offset + drift * time_s) * (1 - 1e-13), np.inf)


def _at_risk(cluster: Cluster) -> Flags:
    """False for the pairs that no manoeuvre can bring into conflict."""
    pairs, heights = cluster.pairs, cluster.heights
    changes = np.array([(min(choices), max(choices)) for choices in cluster.level_choices])
    low = np.minimum(heights.start_m, heights.end_m) + changes[:, 0] * cluster.vertical_m
    high = np.maximum(heights.start_m, heights.end_m) + changes[:, 1] * cluster.vertical_m
    low, high = low - heights.depth_m, high + heights.depth_m + cluster.vertical_m - SLACK_M
    risk = (low[pairs.first] < high[pairs.second]) & (low[pairs.second] < high[pairs.first])
    risk &= pairs.minimum > 1e-6
    apart, bearing = np.abs(pairs.offset), np.angle(pairs.offset)
    for turn in (pairs.half_angle, -pairs.half_angle, 0.0):
        normal = np.exp(1j * (bearing + turn))
        spare = (normal.conj() * pairs.offset).real - pairs.minimum
        closing = pairs.reach(-normal, cluster.costs)
        risk &= (apart < pairs.minimum) | (closing > np.maximum(spare, 0) / pairs.until_s)
    return np.asarray(risk)
