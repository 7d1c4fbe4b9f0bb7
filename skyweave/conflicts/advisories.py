"""Manoeuvres in a controller's words."""

import math

from airspace.units import FOOT_M, KNOT_MPS, NAUTICAL_MILE_M
from protocols.conflicts.resolution import Manoeuvre, SpeedProfile
from protocols.conflicts.traffic import Aircraft, Traffic

_LOWEST_FLIGHT_LEVEL_FT = 6000


class Phrases:
    """In knots, feet and miles, or in SI where the minima are as small as drones use."""

    def __init__(self, traffic: Traffic) -> None:
        self._level_m = traffic.separation.vertical_m
        self._metric = traffic.separation.horizontal_m < 1000

    def advisory(self, aircraft: Aircraft, move: Manoeuvre) -> str | None:
        parts = self._retiming(aircraft, move.profile) if move.profile else []
        if move.level_change:
            height = self._height(aircraft.alt_m + move.level_change * self._level_m)
            parts.append(f"{'climb' if move.level_change > 0 else 'descend'} to {height}")
        if move.turn_deg:
            track = round((aircraft.track_deg or 0.0) + move.turn_deg, 2) % 360 or 360
            size = math.ceil(abs(move.turn_deg) * 100 - 1e-6) / 100
            side = "right" if move.turn_deg > 0 else "left"
            parts.append(f"turn {side} {size:.2f} degrees, track {track:06.2f}")
        if move.speed_factor != 1:
            parts.append(
                self._new_speed(aircraft.speed_mps, aircraft.speed_mps * move.speed_factor)
            )
        return ", ".join(parts) or None

    def distance(self, length_m: float) -> str:
        return f"{length_m:,.1f} m" if self._metric else f"{length_m / NAUTICAL_MILE_M:,.2f} NM"

    def _height(self, alt_m: float) -> str:
        feet = round(alt_m / FOOT_M)
        if self._metric:
            return f"{alt_m:,.0f} m"
        return (
            f"FL{feet // 100:03}"
            if feet > _LOWEST_FLIGHT_LEVEL_FT and feet % 100 == 0
            else f"{feet:,} ft"
        )

    def _new_speed(self, from_mps: float, to_mps: float) -> str:
        speed = f"{to_mps:.2f} m/s" if self._metric else f"{to_mps / KNOT_MPS:.1f} kt"
        return f"{'increase' if to_mps > from_mps else 'reduce'} speed to {speed}"

    def _retiming(self, aircraft: Aircraft, profile: SpeedProfile) -> list[str]:
        """One instruction for each run of periods that accelerate the same way."""
        times, speeds, runs = profile.times_s, profile.speeds_mps, [[0, 0, 0]]
        for k in range(len(times) - 1):
            change = speeds[k + 1] - speeds[k]
            way = 0 if abs(change) < 1e-6 * aircraft.speed_mps else 1 if change > 0 else -1
            if way != runs[-1][0]:
                runs.append([way, k, k])
            runs[-1][2] = k + 1
        return [
            f"from {clock(times[start])} to {clock(times[end])} "
            f"{self._new_speed(speeds[start], speeds[end])}"
            for way, start, end in runs
            if way
        ]


def clock(time_s: float) -> str:
    minutes, seconds = divmod(round(time_s), 60)
    return (
        f"{minutes}:{seconds:02}"
        if minutes < 60
        else f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    )
