"""Missions among the recorded Paris traffic, drawn as in chapter 8 of Persiani's thesis.

Two fifths of the targets are navigation points and the rest random, within 20 NM of the base for a
short mission and 80 NM for a long one. Flying costs 1, waiting on the ground 2, and holding in the
air less the further it is from the base. The thesis gives no heights and no figures for those
holds, so they are ours, as is the base: Toussus-le-Noble, under the western approach to Orly.
"""

import gzip
import math
import random
from datetime import UTC, datetime
from functools import cache

from airspace.geometry import EARTH_RADIUS_M, distance_m
from airspace.units import FOOT_M, KNOT_MPS, NAUTICAL_MILE_M
from benchmarks.harness import data_file
from protocols.conflicts.traffic import Minima
from protocols.tours.mission import Base, Mission, Objective, Target, Track
from skyweave.files.surveillance import Sighting, read_sightings
from skyweave.missions.tracks import recorded_tracks

EPOCH = datetime(2021, 10, 7, 12, tzinfo=UTC)
RECORDED_S = (0.0, 10_800.0)
SHORT_NM, LONG_NM = 20.0, 80.0
BASE = Base(id="LFPN", lat=48.7519, lon=2.1061, alt_m=164.0, hold_cost=2.0)
HEIGHTS_FT = range(3000, 10_001, 1000)


@cache
def paris_sightings() -> list[Sighting]:
    return read_sightings(data_file("data/traffic/adsb/quickstart.json.gz"))


@cache
def paris_tracks() -> list[Track]:
    return recorded_tracks(paris_sightings(), EPOCH.timestamp(), Minima())


def draw_mission(
    targets: int, seed: int, range_nm: float = LONG_NM, objective: Objective = "duration"
) -> Mission:
    """With the Paris traffic in it. The drone is the thesis's, at its top speed, which makes 40
    targets take about the three hours that they do there, and that the recording lasts."""
    rng = random.Random(f"{targets} {seed} {range_nm:g}")
    range_m = range_nm * NAUTICAL_MILE_M
    fixes = [fix for fix in _fixes() if _from_base_m(*fix) <= range_m]
    spots = rng.sample(fixes, min(round(0.4 * targets), len(fixes)))
    spots += [_anywhere(rng, range_m) for _ in range(targets - len(spots))]
    rng.shuffle(spots)
    return Mission(
        name=f"Paris, {targets} targets within {range_nm:g} NM, seed {seed}",
        epoch=EPOCH,
        objective=objective,
        speed_mps=260 * KNOT_MPS,
        climb_rate_mps=1500 * FOOT_M / 60,
        descent_rate_mps=2000 * FOOT_M / 60,
        endurance_s=14 * 3600,
        base=BASE,
        targets=[
            Target(
                id=str(k),
                lat=lat,
                lon=lon,
                alt_m=rng.choice(HEIGHTS_FT) * FOOT_M,
                hold_cost=round(6 - 3 * _from_base_m(lat, lon) / range_m, 2),
            )
            for k, (lat, lon) in enumerate(spots, 1)
        ],
        recorded_s=RECORDED_S,
        traffic=paris_tracks(),
    )


def _from_base_m(lat: float, lon: float) -> float:
    return float(distance_m(BASE.lat, BASE.lon, lat, lon))


@cache
def _fixes() -> list[tuple[float, float]]:
    packed = data_file("data/navdata/xplane_europe/fix.dat.gz").read_bytes()
    rows = (line.split() for line in gzip.decompress(packed).decode("latin-1").splitlines())
    spots = {(float(row[0]), float(row[1])) for row in rows if len(row) == 3}
    return sorted(s for s in spots if abs(s[0] - BASE.lat) < 3 and abs(s[1] - BASE.lon) < 5)


def _anywhere(rng: random.Random, range_m: float) -> tuple[float, float]:
    away_deg = math.degrees(range_m * math.sqrt(rng.random()) / EARTH_RADIUS_M)
    bearing = rng.uniform(0, math.tau)
    east_deg = away_deg * math.sin(bearing) / math.cos(math.radians(BASE.lat))
    return round(BASE.lat + away_deg * math.cos(bearing), 5), round(BASE.lon + east_deg, 5)
