"""Small missions, laid out in metres east and north of a base on the equator."""

import skyweave
from tests.support.build import point


def target(name, east_m, north_m=0.0, alt_m=1000.0, **more):
    return point(name, east_m, north_m, alt_m=alt_m, **more)


def fix(time_s, east_m, north_m, alt_m=1000.0):
    place = point("", east_m, north_m)
    return time_s, place["lat"], place["lon"], alt_m


def northbound(name, east_m, abeam_s, alt_m=1000.0, **more):
    """Crosses the equator at 100 m/s, and exists for 100 s either side of that."""
    ends = [fix(abeam_s + t, east_m, 100 * t, alt_m) for t in (-100, 100)]
    return {"id": name, "points": ends, **more}


def document(targets, traffic=(), **more):
    """At 100 m/s, from a base as high as the usual target, keeping 1 km or 100 m."""
    return {
        "speed_mps": 100,
        "separation": {"horizontal_m": 1000, "vertical_m": 100},
        "base": {"lat": 0, "lon": 0, "alt_m": 1000},
        "targets": targets,
        "traffic": list(traffic),
        **more,
    }


def mission(targets, traffic=(), **more):
    return skyweave.Mission.model_validate(document(targets, traffic, **more))


def flown(given, *stays, **more):
    """A tour from (place, arrive_s, leave_s), costing its duration."""
    stops = [dict(zip(("target", "arrive_s", "leave_s"), stay, strict=True)) for stay in stays]
    cost = stays[-1][1] - given.ready_s
    return skyweave.Tour.model_validate({"mission": given, "stops": stops, "cost": cost, **more})
