"""What a report says of a flight's trajectory."""

from bisect import bisect_left

from airspace.network import Network
from airspace.timetable import EPSILON_S, Trajectory
from coordinator.live.strip import Strip


def reported_place(strip: Strip, waypoint: str, time_s: float, network: Network) -> int | None:
    """The place in the trajectory that a report is of, if the waypoint is on it.

    At a stack that is the entry or the exit, whichever was due nearer that time. Once the entry
    has been reported, it is the exit.
    """
    nodes, times = strip.expected.nodes, strip.expected.times
    places = [k for k, node in enumerate(nodes) if network.nodes.name[node] == waypoint]
    if len(places) == 2 and times[places[0]] < times[places[1]]:
        if times[places[0]] - EPSILON_S <= strip.reported_s < time_s:
            return places[1]
        return min(places, key=lambda k: abs(times[k] - time_s))
    return places[0] if places else None


def is_superseded(strip: Strip, place: int) -> bool:
    """Whether the flight has already been reported further on."""
    return strip.expected.times[place] < strip.reported_s - EPSILON_S


def contradicts(strip: Strip, place: int, time_s: float) -> bool:
    """Whether it would have reached this place before it passed the one last reported."""
    return time_s < strip.reported_s < strip.expected.times[place] - EPSILON_S


def dead_reckoned(trajectory: Trajectory, place: int, time_s: float) -> Trajectory:
    """The trajectory through that place at that time, going on at the pace that was planned.

    Earlier times stand, except those that the report shows to have been too late.
    """
    times = trajectory.times
    due_s, standing = times[place], min(bisect_left(times, time_s), place)
    if standing == 0:
        before = [time_s + (t - due_s) for t in times[:place]]
    else:
        last_s = times[standing - 1]
        pace = (time_s - last_s) / (due_s - last_s) if standing < place else 1.0
        before = times[:standing] + [last_s + pace * (t - last_s) for t in times[standing:place]]
    after = [time_s + (t - due_s) for t in times[place:]]
    return trajectory._replace(times=[min(t, time_s) for t in before] + after)
