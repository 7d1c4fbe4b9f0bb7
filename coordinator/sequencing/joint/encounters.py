"""The rows that keep flights apart: on each stretch that two share, one or the other leads."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

from coordinator.sequencing.joint.craft import Craft, RouteSet
from coordinator.sequencing.joint.programme import Programme, Unless
from protocols.messages import Briefing

_SLACK_S = 1e-5


class Gap(NamedTuple):
    """`t[later] - t[earlier] >= least_s`."""

    earlier: int
    later: int
    least_s: float


class Order(NamedTuple):
    """1 if the first flight of a pair leads, as a constant plus or minus a binary."""

    constant: float
    binary: int | None = None
    sign: float = 1.0

    def reversed(self) -> "Order":
        return Order(1 - self.constant, self.binary, -self.sign)


_Meeting = tuple[int, int, RouteSet, RouteSet]
"""A column of each flight, and the routes on which they come to that place."""


class Encounters:
    def __init__(self, model: Programme, briefing: Briefing, zero_s: float) -> None:
        self._model, self._briefing, self._zero_s = model, briefing, zero_s
        self._orders: dict[tuple[int, int], Order] = {}
        self.shared: set[int] = set()
        """The time columns that any of these rows has."""

    def order(self, first: int, second: int) -> Order | None:
        """Which of two columns comes first, where their flights always meet there."""
        if (first, second) in self._orders:
            return self._orders[first, second]
        back = self._orders.get((second, first))
        return None if back is None else back.reversed()

    def rank(self, first: int, second: int) -> Order:
        """Which column comes first, where no separation says so. A tie may count either way."""
        return self._either([Gap(first, second, 0.0)], [Gap(second, first, 0.0)], Unless())

    def pairs(self, crafts: Sequence[Craft]) -> Iterator[tuple[Craft, Craft]]:
        """Those that share a gate, can be under way together, and are not both fixed."""
        model, spacings = self._model, self._briefing.separation.spacings
        users: dict[int, list[int]] = defaultdict(list)
        spans = [(model.lower[c.columns[0][0]], model.upper[c.arrival]) for c in crafts]
        for k, craft in enumerate(crafts):
            craft.index(self._briefing.network)
            (start, end), reach = spans[k], spacings[craft.category].widest_s
            for j in sorted({j for gate in craft.gates for j in users[gate]}):
                if (
                    not (craft.fixed and crafts[j].fixed)
                    and spans[j][0] < end + reach
                    and start < spans[j][1] + reach
                ):
                    yield crafts[j], craft
            for gate in craft.gates:
                users[gate].append(k)

    def separate(self, a: Craft, b: Craft, *, a_starts_first: bool = False) -> None:
        seconds = self._briefing.separation.seconds
        ahead_s, behind_s = seconds[a.category][b.category], seconds[b.category][a.category]
        at_gates = [
            (x, y, on_a, on_b)
            for gate in a.gates.keys() & b.gates.keys()
            for (x, on_a), (y, on_b) in product(a.gates[gate].items(), b.gates[gate].items())
        ]
        legs = [
            [(x, y, on_a, on_b) for x, y in zip(xs, ys, strict=True)]
            for leg in a.legs.keys() & b.legs.keys()
            for (xs, on_a), (ys, on_b) in product(a.legs[leg].items(), b.legs[leg].items())
        ]
        timed = {(x, y) for x, y, _, _ in at_gates}
        if ahead_s and behind_s:
            stretches = [(stretch, timed) for stretch in _joined(at_gates, legs)]
        else:
            # Flights that may be at a gate together can change order there, so nothing is joined.
            stretches = [([meeting], timed) for meeting in at_gates] + [
                (leg, set()) for leg in legs
            ]
        origins = a.columns[0][0], b.columns[0][0]
        for stretch, apart in sorted(stretches, key=lambda entry: sorted(map(_key, entry[0]))):
            places = sorted((x, y) for x, y, _, _ in stretch)
            _, _, on_a, on_b = stretch[0]
            a_leads = [Gap(x, y, ahead_s * ((x, y) in apart)) for x, y in places]
            b_leads = [Gap(y, x, behind_s * ((x, y) in apart)) for x, y in places]
            unless = a.unless_on(on_a).also(b.unless_on(on_b))
            if a.settled is not None and b.settled is not None:
                now = a.settled | b.settled
                first = all(now[g.later] - now[g.earlier] >= g.least_s - 1e-3 for g in a_leads)
                order = self._either(a_leads if first else None, None if first else b_leads, unless)
            else:
                forced = a_starts_first and ahead_s > 0 and origins in places and not unless.terms
                order = self._either(a_leads, None if forced else b_leads, unless)
            if not unless.terms and apart:
                self._orders.update(dict.fromkeys(places, order))
        if ahead_s and behind_s:
            self._keep_order_unless_holding(a, b)

    def _keep_order_unless_holding(self, a: Craft, b: Craft) -> None:
        """Implied by the times, but said outright it spares the solver most of its branching."""
        for entry in sorted(a.holds.keys() & b.holds.keys()):
            doors = [_stack_columns(craft, entry) for craft in (a, b)]
            into, out = (self._orders.get(pair) for pair in zip(*doors, strict=True))
            if into is None or out is None or into.binary == out.binary:
                continue
            # Whoever is passed in the stack has held.
            for holder, sign in ((a, 1.0), (b, -1.0)):
                terms = {holder.holds[entry]: 1.0}
                for order, side in ((into, -sign), (out, sign)):
                    if order.binary is not None:
                        terms[order.binary] = side * order.sign
                self._model.require(terms, sign * (into.constant - out.constant))

    def keep_out_of_closures(self, craft: Craft) -> None:
        closures, gate = self._briefing.closures, self._briefing.network.nodes.gate
        users: dict[tuple[int, int, float, float], set[int]] = defaultdict(set)
        for k, (route, columns) in enumerate(zip(craft.routes, craft.columns, strict=True)):
            for node, column in zip(route.nodes, columns, strict=True):
                for span in closures.gates.get(gate[node], ()):
                    users[column, column, *span].add(k)
            for (tail, head), ends in zip(pairwise(route.nodes), pairwise(columns), strict=True):
                for span in closures.links.get(tail, {}).get(head, ()):
                    users[*ends, *span].add(k)
        zero = self._model.column(0.0, 0.0) if users else -1
        for (enter, leave, start, end), routes in users.items():
            before = [Gap(leave, zero, self._zero_s - start)] if start > -math.inf else None
            after = [Gap(zero, enter, end - self._zero_s)] if end < math.inf else None
            self._either(before, after, craft.unless_on(routes))

    def _either(self, first: list[Gap] | None, second: list[Gap] | None, unless: Unless) -> Order:
        lower, upper = self._model.lower, self._model.upper
        possible = []
        for value, gaps in ((1.0, first), (0.0, second)):
            if gaps is None or any(upper[b] - lower[a] < least - _SLACK_S for a, b, least in gaps):
                continue
            if all(lower[b] - upper[a] >= least - _SLACK_S for a, b, least in gaps):
                return Order(value)
            possible.append((value, gaps))
        if not possible:
            self._model.forbid(unless)
            return Order(0.0)
        if len(possible) == 1:
            self._require(possible[0][1], unless)
            return Order(possible[0][0])
        binary = self._model.binary()
        self._require(possible[0][1], unless.also(Unless(1.0, ((binary, -1.0),))))
        self._require(possible[1][1], unless.also(Unless(0.0, ((binary, 1.0),))))
        return Order(0.0, binary)

    def _require(self, gaps: list[Gap], unless: Unless) -> None:
        model = self._model
        for earlier, later, least_s in gaps:
            # What rounding has taken from a fixed time must not make the whole model infeasible.
            least_s = min(least_s, model.upper[later] - model.lower[earlier])
            if model.lower[later] - model.upper[earlier] < least_s:
                self.shared.update((earlier, later))
                model.require({later: 1.0, earlier: -1.0}, least_s, unless)


def _joined(at_gates: list[_Meeting], legs: list[list[_Meeting]]) -> list[list[_Meeting]]:
    """Meetings that a shared leg joins have one order, so one binary serves a whole stretch."""
    stretches = {meeting: frozenset([meeting]) for meeting in at_gates}
    for ends in legs:
        joined = frozenset(ends).union(*(stretches.get(end, ()) for end in ends))
        stretches.update(dict.fromkeys(joined, joined))
    return [list(stretch) for stretch in set(stretches.values())]


def _key(meeting: _Meeting) -> tuple[int, int, list[int], list[int]]:
    return meeting[0], meeting[1], sorted(meeting[2]), sorted(meeting[3])


def _stack_columns(craft: Craft, entry: int) -> tuple[int, int]:
    route, columns = next(
        r for r in zip(craft.routes, craft.columns, strict=True) if entry in r[0].nodes
    )
    k = route.nodes.index(entry)
    return columns[k], columns[k + 1]
