"""Recorded tracks are cleaned of what cannot be true, and nothing true is lost."""

import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from protocols.conflicts.traffic import Minima
from skyweave.files.surveillance import Sighting, read_sightings
from skyweave.missions.tracks import recorded_tracks, track_through
from tests.support.build import METRES_PER_DEGREE
from tests.support.data import data_file


def seen(time_s, east_m, alt_m, north_m=0.0, *, ground=False):
    lat, lon = north_m / METRES_PER_DEGREE, east_m / METRES_PER_DEGREE
    return Sighting("abc", "SKY1", time_s, lat, lon, alt_m, 100.0, None, None, ground)


def descent(times_s):
    return [seen(t, 100 * t, 3000 - 5 * t) for t in times_s]


def tracks_of(sightings):
    return recorded_tracks(sightings, 0.0, Minima())


def spans(tracks):
    return [(track.points[0][0], track.points[-1][0]) for track in tracks]


def covered(tracks, sighting):
    """Whether some track passes within its margins of the sighting."""
    for track in tracks:
        time_s, *columns = np.array(track.points).T
        if track.id == sighting.id and time_s[0] <= sighting.unix_s <= time_s[-1]:
            lat, lon, alt_m = (np.interp(sighting.unix_s, time_s, column) for column in columns)
            east = (lon - sighting.lon) * math.cos(math.radians(lat))
            across_m = METRES_PER_DEGREE * math.hypot(lat - sighting.lat, east)
            above_m = abs(alt_m - sighting.alt_m)
            if (
                across_m <= track.horizontal_margin_m + 1
                and above_m <= track.vertical_margin_m + 0.01
            ):
                return True
    return False


def test_a_steady_flight_keeps_two_points_whatever_is_garbled():
    reports = descent(range(500))
    for k, alt_m in {50: 11_000, 51: 11_000, 52: 9000, 200: 0, 300: None, 301: None}.items():
        reports[k] = reports[k]._replace(alt_m=alt_m)
    reports[120] = reports[120]._replace(lat=3.0)
    reports[400] = reports[400]._replace(on_ground=True)
    reports += [reports[7], reports[8]._replace(alt_m=None), reports[9]._replace(lat=None)]
    random.Random(1).shuffle(reports)
    [track] = tracks_of(reports)
    assert [(t, alt_m) for t, _, _, alt_m in track.points] == [(0, 3000), (499, 505)]
    assert (
        track.callsign == "SKY1" and track.horizontal_margin_m <= 1 and not track.vertical_margin_m
    )


def test_a_long_false_height_after_landing_is_dropped():
    parked = [seen(t, 19_900, 11_000) for t in range(200, 500)]
    tracks = tracks_of(descent(range(200)) + parked)
    assert max(point[3] for track in tracks for point in track.points) == 3000
    assert spans(tracks)[-1][1] < 215


def test_two_long_stories_that_disagree_are_both_kept():
    reports = [seen(t, 100 * t, 9000 if 100 <= t < 160 else 3000) for t in range(300)]
    tracks = tracks_of(reports)
    assert all(covered(tracks, report) for report in (*reports, seen(130, 13_000, 3000)))


def test_a_gap_in_flight_is_bridged_with_a_wider_margin():
    tracks = tracks_of([seen(t, 100 * t, 3000) for t in (*range(100), *range(700, 800))])
    assert spans(tracks) == [(0, 99), (99, 700), (700, 799)]
    assert covered(tracks, seen(400, 40_000, 3200, north_m=3000))
    assert tracks[0].horizontal_margin_m <= 1


@pytest.mark.parametrize("pause_s", [200, 3000])
def test_a_stop_on_the_ground_is_not_bridged(pause_s):
    taxiing = [seen(t, 9900, None, ground=True) for t in range(100, 130)] if pause_s < 300 else []
    leaving = [seen(pause_s + t, 10_000 + 100 * t, 2505) for t in range(100)]
    found = spans(tracks_of(descent(range(100)) + taxiing + leaving))
    assert (found[0], found[-1][1]) == ((0, 99), pause_s + 99)
    assert not any(first_s < 0.6 * pause_s < last_s for first_s, last_s in found)


def test_a_repeated_position_covers_both_where_it_was_said_to_be_and_where_it_was():
    true = descent(range(200))
    stuck = [r._replace(lon=true[100].lon) if 100 < r.unix_s < 115 else r for r in true]
    tracks = tracks_of(stuck)
    assert all(covered(tracks, report) for report in true + stuck)
    assert tracks[0].horizontal_margin_m < 400 < 1000 < max(t.horizontal_margin_m for t in tracks)


def test_without_a_height_it_may_be_at_any_unless_it_only_taxis():
    assert covered(tracks_of([seen(t, 100 * t, None) for t in range(60)]), seen(30, 3000, 9000))
    assert tracks_of([seen(t, 10 * t, None) for t in range(60)]) == []
    late = tracks_of([seen(t, 100 * t, 3000 if t >= 60 else None) for t in range(120)])
    assert covered(late, seen(0, 0, 2400)) and not covered(late, seen(90, 9000, 2900))


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from([1, 4, 60]), st.integers(1, 120))
def test_every_true_report_lies_within_the_margins(seed, step_s, count):
    rng = random.Random(seed)
    east_m, north_m, alt_m, heading, reports = 0.0, 0.0, 9000.0, 0.0, []
    for k in range(count):
        heading += rng.uniform(-0.3, 0.3)
        east_m += 120 * step_s * math.sin(heading)
        north_m += 120 * step_s * math.cos(heading)
        alt_m += step_s * rng.uniform(-10, 10)
        reports.append(seen(k * step_s, east_m, alt_m, north_m))
    tracks = tracks_of(reports)
    assert all(covered(tracks, report) for report in reports)


@pytest.mark.filterwarnings("ignore::skyweave.InputWarning")
def test_real_heathrow_arrivals_become_tracks_that_can_be_flown():
    sightings = read_sightings(data_file("data/traffic/heathrow/egll-positions-rt.csv.gz"))
    start_s = min(sighting.unix_s for sighting in sightings)
    tracks = recorded_tracks(sightings, start_s, Minima())
    assert len({track.id for track in tracks}) == 45
    assert sum(len(track.points) for track in tracks) < len(sightings) / 3
    sample = [
        s._replace(unix_s=s.unix_s - start_s)
        for s in sightings[::40]
        if s.alt_m and not s.on_ground
    ]
    assert sum(covered(tracks, sighting) for sighting in sample) >= 0.99 * len(sample) > 300


def circling(times_s):
    """Once round in four minutes."""
    turns = [(t, math.tau * t / 240) for t in times_s]
    return [seen(t, 4000 * math.sin(a), 2400, 4000 * math.cos(a)) for t, a in turns]


@pytest.mark.parametrize("silence_s", [120, 240, 480])
def test_a_silence_in_a_holding_stack_covers_the_stack(silence_s):
    true = circling(range(silence_s + 200))
    tracks = tracks_of(true[:100] + true[-100:])
    assert all(covered(tracks, report) for report in true[::5])


@pytest.mark.parametrize("positions", [True, False])
def test_an_unheard_descent_may_have_come_early_or_late(positions):
    def flown(top_s):
        return [seen(t, 100 * t, min(3000, max(2000, 3000 - 10 * (t - top_s)))) for t in range(500)]

    unheard = [report._replace(alt_m=None) for report in flown(0)[100:400] if positions]
    tracks = tracks_of(flown(100)[:100] + unheard + flown(100)[400:])
    assert all(covered(tracks, report) for report in flown(100)[::5] + flown(300)[::5])


@pytest.mark.parametrize("lag_s", [0, 1])
def test_two_aircraft_under_one_id_are_both_kept(lag_s):
    one = [seen(t, 100 * t, 3000) for t in range(0, 300, 2)]
    other = [seen(t + lag_s, -100 * t, 1500, 80_000) for t in range(0, 300, 2)]
    tracks = tracks_of(one + other)
    assert len(tracks) == 2 and all(covered(tracks, report) for report in one + other)


def test_a_rival_that_circles_is_kept():
    true = circling(range(1000))
    reports = [r._replace(alt_m=11_000) if not 400 <= r.unix_s <= 640 else r for r in true]
    assert covered(tracks_of(reports), true[500])


@pytest.mark.parametrize("flagged_s", [range(400), range(200), range(100, 140)])
def test_a_ground_flag_that_sticks_in_flight_hides_nothing(flagged_s):
    reports = [seen(t, 50 * t, 900, ground=t in flagged_s) for t in range(400)]
    tracks = tracks_of(reports)
    assert all(covered(tracks, report) for report in reports[::5])


def test_one_that_appears_or_vanishes_in_flight_is_carried_on_within_the_recording():
    true = descent(range(400))
    parked = [seen(t, 0, None, ground=True)._replace(id="other") for t in (70, 399)]
    tracks = tracks_of(true[100:200] + parked)
    assert (spans(tracks)[0][0], spans(tracks)[-1][1]) == (70, 259)
    assert all(covered(tracks, report) for report in true[70:260])


def test_a_move_that_takes_no_time_is_kept():
    track = track_through("lift", [(0, 0, 0, 0), (0, 0, 0, 900), (0, 0, 0, 900), (60, 0, 0, 900)])
    assert track.points == [(0, 0, 0, 0), (0.001, 0, 0, 900), (60, 0, 0, 900)]
