"""How an aircraft that cannot hover spends a hold: in right-hand circles through the fix."""

import math
from typing import NamedTuple

from airspace.atmosphere import GRAVITY_MPS2
from airspace.places import Located, Place, moved

_BANK_RAD = math.radians(20)
_LONGEST_LAP_S = 360.0


class Orbit(NamedTuple):
    laps: int
    speed_mps: float
    radius_m: float

    @classmethod
    def lasting(cls, held_s: float, speed_mps: float) -> "Orbit":
        """At `speed_mps`, or as much slower as it takes to turn the circle in the time."""
        laps = math.ceil(held_s / _LONGEST_LAP_S)
        rate = math.tau * laps / held_s
        speed_mps = min(speed_mps, GRAVITY_MPS2 * math.tan(_BANK_RAD) / rate)
        return cls(laps, speed_mps, speed_mps / rate)

    def position(self, fix: Located, inbound_rad: float, share: float) -> Place:
        """Where the aircraft is after `share` of the whole hold."""
        angle = math.tau * self.laps * share
        ahead_m, right_m = self.radius_m * math.sin(angle), self.radius_m * (1 - math.cos(angle))
        return moved(fix, inbound_rad, ahead_m, right_m)
