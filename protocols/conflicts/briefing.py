"""Turns a traffic file into the arrays that the solvers work on."""

import numpy as np

from airspace.arrays import Floats
from airspace.conflicts.costs import Costs
from airspace.conflicts.motion import SLACK_M, Heights, Tracks, arc_m
from airspace.conflicts.routes import Routes
from airspace.conflicts.sky import Sky
from airspace.geometry import EARTH_RADIUS_M, along, unit_vectors
from protocols.conflicts.traffic import CLEAR_LOOK_AHEADS, STANDARD_TERMS, Aircraft, Traffic

_ENDLESS_CLIMB_S = 1e5
_LONGEST_CHORD_M = 20_000.0


class Columns:
    """A traffic's fields, aircraft by aircraft. What is not given is NaN."""

    def __init__(self, traffic: Traffic) -> None:
        self._traffic = traffic
        self._given = set().union(*(one.model_fields_set for one in traffic.aircraft))

    def __call__(self, name: str, otherwise: Floats | float = np.nan) -> Floats:
        aircraft = self._traffic.aircraft
        default = getattr(self._traffic.defaults, name, None)
        fallback = STANDARD_TERMS.get(name, otherwise) if default is None else default
        if name not in self._given:
            return np.zeros(len(aircraft)) + fallback
        values = np.array([getattr(one, name) for one in aircraft], dtype=float)
        return np.where(np.isnan(values), fallback, values)

    def speed_limits(self) -> tuple[Floats, Floats]:
        """As changes of the factor. An aircraft may always keep the speed that it has."""
        speed = self("speed_mps")
        ends = []
        for end in ("min", "max"):
            factor, own = self(f"{end}_speed_factor"), f"{end}_speed_factor" in self._given
            by_speed = self(f"{end}_speed_mps") / np.maximum(speed, 1e-9)
            if own:  # An aircraft's own factor outranks a default speed.
                by_speed[
                    [
                        getattr(one, f"{end}_speed_factor") is not None
                        and getattr(one, f"{end}_speed_mps") is None
                        for one in self._traffic.aircraft
                    ]
                ] = np.nan
            ends.append(np.where(np.isnan(by_speed), factor, by_speed) - 1)
        return np.minimum(ends[0], 0), np.clip(ends[1], 0, 9)

    def weight(self) -> Floats:
        return np.where(self("outside", 0) > 0, self._traffic.outside_factor, 1.0)

    def radius_m(self) -> Floats:
        return self("radius_m", self._traffic.separation.horizontal_m / 2)


def sky_of(traffic: Traffic) -> Sky:
    column = Columns(traffic)
    speed, track = column("speed_mps"), column("track_deg")
    if traffic.on_globe:
        tracks = Tracks.over_globe(column("lat"), column("lon"), speed, track)
    else:
        tracks = Tracks.in_plane(column("x_m"), column("y_m"), speed, track)
    heights = _heights(column)
    changing = np.abs(column("cleared_alt_m") - column("alt_m")) > 0
    free = (column("fixed", 0) == 0) & ~changing
    return Sky(
        tracks=tracks,
        heights=heights,
        radius_m=column.radius_m(),
        vertical_m=traffic.separation.vertical_m,
        look_ahead_s=traffic.horizon_s,
        clear_s=CLEAR_LOOK_AHEADS * traffic.horizon_s,
        climb_rate_mps=column("climb_rate_mps"),
        costs=_costs(traffic, column, free * 1.0),
        level_costs=_level_costs(traffic, column, free * (heights.level_off_s == 0) * 1.0),
        outside=column("outside", 0) > 0,
    )


def routes_of(traffic: Traffic) -> Routes:
    column = Columns(traffic)
    lines = [_polyline(one) for one in traffic.aircraft]
    return Routes(
        points=np.concatenate([points for points, _ in lines]),
        along_m=np.concatenate([along_m for _, along_m in lines]),
        starts=np.cumsum([0, *(len(points) for points, _ in lines)]),
        start_s=column("start_s", 0),
        speed_mps=column("speed_mps"),
        acceleration_mps2=column("max_acceleration_mps2"),
        alt_m=column("alt_m", 0),
        radius_m=column.radius_m(),
        costs=_costs(traffic, column, 1 - column("fixed", 0)),
        schedule_cost=column.weight() * column("schedule_cost"),
        outside=column("outside", 0) > 0,
        vertical_m=traffic.separation.vertical_m,
        period_s=traffic.period_s,
        on_globe=traffic.on_globe,
    )


def _polyline(aircraft: Aircraft) -> tuple[Floats, Floats]:
    """Its points, with great circles cut into short chords, and the distance to each."""
    places = [aircraft, *(aircraft.route or ())]
    if aircraft.lat is None:
        points = np.array([(place.x_m, place.y_m, 0.0) for place in places])
        lengths_m = np.linalg.norm(np.diff(points, axis=0), axis=1)
    else:
        corners = unit_vectors(*np.array([(place.lat, place.lon) for place in places]).T)
        legs_m = arc_m(EARTH_RADIUS_M * np.linalg.norm(np.diff(corners, axis=0), axis=1))
        cuts = (legs_m // _LONGEST_CHORD_M).astype(int) + 1
        leg = np.repeat(np.arange(len(cuts)), cuts)
        share = np.concatenate([np.arange(1, count + 1) / count for count in cuts])
        points = EARTH_RADIUS_M * np.vstack(
            [corners[:1], along(corners[leg], corners[leg + 1], share)]
        )
        lengths_m = (legs_m / cuts)[leg]
    return points, np.append(0.0, lengths_m.cumsum())


def _heights(column: Columns) -> Heights:
    now, rate = column("alt_m", 0), column("vertical_rate_mps", 0)
    end = column("cleared_alt_m", now + rate * _ENDLESS_CLIMB_S)
    # Without a rate nobody knows where it will be, so it blocks every level on its way.
    depth = np.where(rate == 0, np.abs(end - now) / 2, 0.0)
    start, end = (np.where(rate == 0, (now + end) / 2, height) for height in (now, end))
    return Heights(start, end, (end - start) / np.where(rate == 0, 1, rate), depth)


def _costs(traffic: Traffic, column: Columns, free: Floats) -> Costs:
    speed, zero = column("speed_mps"), np.zeros(len(free))
    free = free * (speed > 0)
    slowest, fastest = (
        end * free * ("speed" in traffic.manoeuvres) for end in column.speed_limits()
    )
    turn = np.radians(column("max_turn_deg")) * free * ("heading" in traffic.manoeuvres)
    planned = column("planned_speed_mps", column("exit_distance_m") / column("exit_s"))
    has_plan, weight = ~np.isnan(planned) & (speed > 0), column.weight()
    rise, turn_cost = column("speed_cost"), weight * column("turn_cost")
    return Costs(
        lower=np.column_stack([slowest, -turn]),
        upper=np.column_stack([fastest, turn]),
        rise=np.column_stack([weight * rise, turn_cost]),
        fall=np.column_stack([weight * column("slow_cost", rise), turn_cost]),
        pull=np.column_stack([has_plan * weight * column("planned_speed_cost"), zero]),
        planned=np.column_stack(
            [np.where(has_plan, planned / np.maximum(speed, 1e-9) - 1, 0), zero]
        ),
        charge=weight * column("speed_repeat_cost") * column("speed_changes", 0),
        squared=traffic.cost_form == "squared",
    )


def _level_costs(traffic: Traffic, column: Columns, free: Floats) -> Floats:
    level_m = traffic.separation.vertical_m
    most = column("max_level_change") * free * ("level" in traffic.manoeuvres)
    widest = int(most.max(initial=0))
    change = np.arange(-widest, widest + 1)[:, None]
    height = column("cleared_alt_m", column("alt_m", 0)) + change * level_m
    allowed = (np.abs(change) <= most) & ~(
        ((change < 0) & (height < column("min_alt_m", 3 * level_m) - SLACK_M))
        | ((change > 0) & (height > column("max_alt_m") + SLACK_M))
    )
    cost = (
        column("level_cost") * np.abs(change)
        + column("level_repeat_cost") * column("level_changes", 0) * (change != 0)
        + column("planned_level_cost") * (np.abs(height - column("planned_alt_m")) > level_m / 2)
    )
    return np.ascontiguousarray(np.where(allowed, cost * column.weight(), np.inf).T)
