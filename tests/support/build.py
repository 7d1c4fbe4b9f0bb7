"""Small scenarios, laid out in metres east and north of a point on the equator."""

import math

import skyweave

METRES_PER_DEGREE = 6_371_008.8 * math.pi / 180


def point(name, east_m, north_m=0.0, *, home=(0.0, 0.0), **more):
    lon = (home[1] + east_m / METRES_PER_DEGREE + 180) % 360 - 180
    return {"id": name, "lat": home[0] + north_m / METRES_PER_DEGREE, "lon": lon, **more}


def link(start, end, **more):
    return {"from": start, "to": end, **more}


def flight(name, origin, destination, speeds=(50, 100), **more):
    limits = {"min_speed_mps": speeds[0], "max_speed_mps": speeds[1]}
    return {"id": name, "origin": origin, "destination": destination, **limits, **more}


def scenario(waypoints, segments, flights, **more):
    given = {"waypoints": waypoints, "segments": segments, "flights": flights, **more}
    return skyweave.Scenario.model_validate(given)


def by_id(plan):
    return {planned.id: planned for planned in plan.flights}


def arrivals(plan):
    return {planned.id: round(planned.route[-1].arrive_s, 3) for planned in plan.flights}


def route(plan, name):
    return [stop.waypoint for stop in by_id(plan)[name].route]
