import itertools
import math

import numpy as np
import pytest

import skyweave
from benchmarks.free_flight import airways
from tests.support.free_flight import MINIMUM_M, traffic


def routed(name, *points, **more):
    first, *route = ({"x_nm": x, "y_nm": y} for x, y in points)
    return {"id": name, **first, "speed_kt": 450, "route": route, **more}


def crossing(**more):
    return [routed("a", (-150, 0), (150, 0), **more), routed("b", (0, -150), (0, 150))]


def flown(aircraft, profile, times):
    """Positions by integrating the speeds in small steps; NaN before it starts and after."""
    speeds = np.interp(times, profile.times_s, profile.speeds_mps, left=0, right=0)
    lengths = np.append(0, np.cumsum(speeds[:-1] * np.diff(times)))
    points = np.array([(p.x_m, p.y_m) for p in [aircraft, *aircraft.route]])
    marks = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))
    assert lengths[-1] == pytest.approx(marks[-1], abs=50), "it arrives on time"
    places = np.interp(lengths, marks, points[:, 0]) + 1j * np.interp(lengths, marks, points[:, 1])
    return np.where(speeds > 0, places, np.nan)


def too_near(result):
    times = np.arange(0, 4400, 0.1)
    paths = {
        move.id: flown(one, move.profile, times)
        for one, move in zip(result.traffic.aircraft, result.aircraft, strict=True)
    }
    pairs = itertools.combinations(paths, 2)
    return {(a, b) for a, b in pairs if (np.abs(paths[a] - paths[b]) < MINIMUM_M - 10).any()}


def test_a_crossing_costs_what_the_needed_lead_implies():
    result = skyweave.resolve(traffic(*crossing()))
    assert (len(result.conflicts), result.unresolved, too_near(result)) == (1, [], set())
    # A lead of 5 sqrt(2) NM is gained in 150 and given back in 150: four changes of that size.
    instant = 0.5 * 4 * 5 * math.sqrt(2) / 150
    assert instant < result.cost < 1.1 * instant


def test_a_loss_between_the_ends_of_periods_is_seen_and_solved():
    # They meet at 1,200 s, and are far apart at 1,000 s and at 1,500 s.
    case = traffic(*crossing(), period_s=500, defaults={"max_speed_factor": 1.1})
    result = skyweave.resolve(case)
    assert result.conflicts[0].closest_s == pytest.approx(1200)
    assert (result.unresolved, too_near(result)) == ([], set())


def test_a_fixed_aircraft_keeps_its_speed_and_a_schedule_cost_shortens_the_detour():
    plain, punctual = (
        skyweave.resolve(
            traffic(
                *crossing(fixed=True),
                defaults={"schedule_cost": cost, "max_speed_factor": 1.1, "min_speed_factor": 0.9},
            )
        )
        for cost in (0, 1)
    )
    assert plain.aircraft[0].advisory is None
    assert plain.unresolved == punctual.unresolved == []
    on_plan = [sum(np.isclose(r.aircraft[1].profile.speeds_mps, 231.5)) for r in (plain, punctual)]
    assert on_plan[1] > on_plan[0] + 10


def test_head_on_along_one_line_is_named():
    opposed = routed("c", (150, 200), (-150, 200)), routed("d", (-150, 200), (150, 200))
    result = skyweave.resolve(traffic(*crossing(), *opposed))
    assert [(left.aircraft, left.code) for left in result.unresolved] == [
        (("c", "d"), "unsolvable")
    ]
    assert too_near(result) == {("c", "d")}


def test_two_that_merge_onto_one_airway_stay_in_trail():
    fleet = [routed(k, (-130, y), (0, 0), (60, 0), (190, y)) for k, y in (("a", 70), ("b", -70))]
    result = skyweave.resolve(traffic(*fleet))
    assert (result.unresolved, too_near(result)) == ([], set())


def test_routes_cross_the_date_line():
    ends = (((60, 175), (60, -175)), ((57.6, 180), (62.6, 180)))
    fleet = [
        {"id": k, "lat": a[0], "lon": a[1], "speed_kt": 450, "route": [{"lat": b[0], "lon": b[1]}]}
        for k, (a, b) in enumerate(ends)
    ]
    result = skyweave.resolve(traffic(*fleet))
    assert (len(result.conflicts), result.unresolved) == (1, [])


def test_vnds_comes_within_a_few_per_cent_of_the_milp():
    case = airways(3)
    searched, exact = (skyweave.resolve(case, method=method) for method in ("auto", "milp"))
    assert len(searched.conflicts) > 8
    assert too_near(searched) <= {left.aircraft for left in searched.unresolved}
    assert len(searched.unresolved) == len(exact.unresolved)
    assert searched.cost <= 1.03 * exact.cost


@pytest.mark.parametrize(
    ("fleet", "rules", "mend"),
    [
        ([routed("a", (0, 0), (0, 0))], {}, "has no length"),
        (crossing(), {"period_s": 1}, "raise period_s"),
    ],
)
def test_routes_that_cannot_be_timed_are_refused(fleet, rules, mend):
    with pytest.raises(skyweave.InputError, match=mend):
        skyweave.resolve(traffic(*fleet, **rules))
