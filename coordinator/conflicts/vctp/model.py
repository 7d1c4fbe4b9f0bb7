"""The linearised model: speeds at the ends of periods, and an order for each meeting."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from airspace.arrays import Ints
from airspace.conflicts.costs import SPEED
from airspace.conflicts.mixed import MixedProgramme
from airspace.conflicts.routes import Profile, Routes
from coordinator.conflicts.vctp.meetings import Meeting, Order

_PERCENT = 100.0
_WAIVER = 1e4
"""The price of a conflict, where changing every speed by its own size would cost about 100."""


class Timing(NamedTuple):
    objective: float
    profiles: dict[int, Profile]
    orders: dict[Meeting, Order]
    doubt: dict[Meeting, float]
    """How far a relaxation is from any one order."""


NO_TIMING = Timing(math.inf, {}, {}, {})


class RouteModel:
    """Moves only the `free` aircraft. The others keep their profiles."""

    def __init__(
        self,
        routes: Routes,
        profiles: Mapping[int, Profile],
        free: Iterable[int],
        meetings: list[Meeting],
        remaining_s: Callable[[], float],
    ) -> None:
        self._routes, self._profiles = routes, profiles
        self._model = MixedProgramme(remaining_s)
        # A lead of about a minute in every period is what the schedule's weight multiplies.
        off_schedule = routes.schedule_cost * 60 * (routes.end_s - routes.start_s) / routes.period_s
        weights = (routes.costs.rise[:, SPEED], routes.costs.fall[:, SPEED], off_schedule)
        self._scale = 1 / (float(np.max(weights)) or 1.0)
        self._speeds = {aircraft: self._add_aircraft(aircraft) for aircraft in sorted(free)}
        self._orders = {meeting: self._add_meeting(meeting) for meeting in meetings}

    def solve(
        self, orders: Mapping[Meeting, Order], *, relaxed: bool, max_nodes: int | None = None
    ) -> Timing:
        """With these orders fixed. The rest are chosen, or if `relaxed`, chosen fractionally."""
        limits = np.array(
            [
                (column, orders.get(meeting) is order, orders.get(meeting, order) is order)
                for meeting, columns in self._orders.items()
                for order, column in columns.items()
            ]
        )
        if any(order not in self._orders[meeting] for meeting, order in orders.items()):
            return NO_TIMING
        self._model.limit(limits[:, 0], limits[:, 1], limits[:, 2])
        values, objective, _, _ = self._model.solve(gap=1e-3, max_nodes=max_nodes, relaxed=relaxed)
        if values is None:
            return NO_TIMING
        shares = {
            m: {o: values[k] for o, k in columns.items()} for m, columns in self._orders.items()
        }
        return Timing(
            objective,
            {
                k: Profile(self._profiles[k].knots_s, np.round(values[columns], 10) / _PERCENT)
                for k, columns in self._speeds.items()
            },
            {meeting: max(share, key=share.__getitem__) for meeting, share in shares.items()},
            {meeting: 1 - max(share.values()) for meeting, share in shares.items()},
        )

    def _add_aircraft(self, aircraft: int) -> Ints:
        routes, model, profile = self._routes, self._model, self._profiles[aircraft]
        costs, knots_s = routes.costs.take(aircraft), profile.knots_s
        inner = np.append(np.append(0, np.full(len(knots_s) - 2, _PERCENT)), 0)
        speeds = model.columns(0, inner * costs.lower[SPEED], inner * costs.upper[SPEED])
        most = (
            _PERCENT
            * routes.acceleration_mps2[aircraft]
            * np.diff(knots_s)
            / routes.speed_mps[aircraft]
        )
        gains, losses = (
            model.columns(self._scale * max(weight[SPEED], 1e-6 / self._scale), 0, most)
            for weight in (costs.rise, costs.fall)
        )
        for columns in zip(speeds[1:], speeds[:-1], gains, losses, strict=True):
            model.dense_row(columns, (1, -1, -1, 1), 0, 0)
        model.dense_row(speeds, profile.lead_weights(knots_s[-1]) / _PERCENT, 0, 0)
        if weight := self._scale * _PERCENT * routes.schedule_cost[aircraft]:
            early, late = (model.columns(weight, 0, inner * 1e12) for _ in range(2))
            for k, half_s in enumerate(np.diff(knots_s) / (2 * _PERCENT)):
                columns = (*early[k : k + 2], *late[k : k + 2], *speeds[k : k + 2])
                model.dense_row(columns, (-1, 1, 1, -1, -half_s, -half_s), 0, 0)
        return speeds

    def _add_meeting(self, meeting: Meeting) -> dict[Order, int]:
        routes, model = self._routes, self._model
        columns = {order: model.binary() for order in meeting.possible(routes)}
        for order, chosen in columns.items():
            for time_s, need_s in meeting.demands[order]:
                floor_s = -meeting.reach_s(routes, Order(1 - order), time_s)
                used, values, fixed_s = [np.array([chosen])], [np.array([floor_s - need_s])], 0.0
                for aircraft, sign in ((meeting.first, order.sign), (meeting.second, -order.sign)):
                    weights = sign * self._profiles[aircraft].lead_weights(time_s)
                    if aircraft in self._speeds:
                        used.append(self._speeds[aircraft])
                        values.append(weights / _PERCENT)
                    else:
                        fixed_s += float(weights @ self._profiles[aircraft].change)
                if need_s > floor_s:
                    least_s = floor_s - fixed_s - 1e-6
                    model.dense_row(np.concatenate(used), np.concatenate(values), least_s, math.inf)
        # Causing a conflict is worse than leaving several.
        columns[Order.WAIVED] = model.binary(_WAIVER * (1 if meeting.planned else 20))
        model.row(dict.fromkeys(columns.values(), 1.0), 1, 1)
        return columns
