import numpy as np
import pytest

import skyweave
from tests.support.free_flight import LEVEL_M, MINIMUM_M, head_on, plane, traffic

RADIUS_M = 6_371_008.8


def sampled(fleet, times):
    """Latitudes, longitudes and heights, by the direct formula of spherical trigonometry."""
    lat, lon, track = (np.radians([[one[k]] for one in fleet]) for k in ("lat", "lon", "track_deg"))
    speed, alt, rate = (
        np.array([[one[k]] for one in fleet]) for k in ("speed_mps", "alt_m", "vertical_rate_mps")
    )
    angle = speed * times / RADIUS_M
    north = np.arcsin(np.sin(lat) * np.cos(angle) + np.cos(lat) * np.sin(angle) * np.cos(track))
    east = np.arctan2(
        np.sin(track) * np.sin(angle) * np.cos(lat), np.cos(angle) - np.sin(lat) * np.sin(north)
    )
    return north, lon + east, alt + rate * times


@pytest.mark.parametrize(
    ("lats", "lons"), [((50, 52), (0, 3)), ((88.8, 90), (0, 360)), ((-1, 1), (179, 181))]
)
def test_the_index_finds_what_sampling_every_pair_finds(lats, lons):
    draw = np.random.default_rng(1)
    fleet = [
        {
            "id": k,
            "lat": draw.uniform(*lats),
            "lon": (draw.uniform(*lons) + 180) % 360 - 180,
            "alt_m": 10_000 + LEVEL_M * int(draw.integers(4)),
            "speed_mps": draw.uniform(60, 280),
            "track_deg": draw.uniform(0, 360),
            "vertical_rate_mps": float(draw.choice([0, 0, 6, -9])),
        }
        for k in range(90)
    ]
    found = {tuple(map(int, c.aircraft)): c for c in skyweave.detect(traffic(*fleet))}
    times = np.linspace(0, 300, 601)
    lat, lon, alt = sampled(fleet, times)
    a, b = np.triu_indices(len(fleet), 1)
    half = np.sin((lat[a] - lat[b]) / 2) ** 2
    half += np.cos(lat[a]) * np.cos(lat[b]) * np.sin((lon[a] - lon[b]) / 2) ** 2
    across, above = 2 * RADIUS_M * np.arcsin(np.sqrt(half)), np.abs(alt[a] - alt[b])
    surely = (across < MINIMUM_M) & (above < LEVEL_M - 1e-3)
    climbing = np.ptp(above, axis=1, keepdims=True) > 1
    perhaps = (across < MINIMUM_M + 150) & (above < LEVEL_M - 1e-3 + 4 * climbing)
    pairs = list(zip(a.tolist(), b.tolist(), strict=True))
    assert surely.any(axis=1).sum() > 20
    for k in np.flatnonzero(surely.any(axis=1)):
        assert found[pairs[k]].start_s == pytest.approx(times[surely[k].argmax()], abs=0.51)
    assert set(found) <= {pairs[k] for k in np.flatnonzero(perhaps.any(axis=1))}


def test_a_conflict_says_when_and_how_near():
    [conflict] = skyweave.detect(traffic(plane("a", 0, 0, 90), plane("b", 100, 3, 270)))
    assert (conflict.start_s, conflict.closest_s, conflict.distance_m) == (384, 400, 3 * 1852)


def test_a_climb_that_levels_off_in_time_is_no_conflict():
    a, b = head_on()
    climbing = a | {"alt_ft": 25_000, "vertical_rate_mps": 7.62}
    assert len(skyweave.detect(traffic(climbing, b))) == 1
    assert skyweave.detect(traffic(climbing | {"cleared_alt_ft": 34_000}, b)) == []


def test_thousands_on_one_spot_are_refused_rather_than_paired():
    heap = traffic(*(plane(k, 0, 0, 0) for k in range(4000)), look_ahead_s=60)
    for work in (skyweave.detect, skyweave.resolve):
        with pytest.raises(skyweave.InputError, match="near each other"):
            work(heap)
