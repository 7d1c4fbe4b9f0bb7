"""One type's forces, fuel flow and speed limits, from OpenAP, on CasADi's symbols."""

import math
import warnings
from typing import Any

import openap  # type: ignore[import-untyped]
from openap import casadi as symbolic

from airspace import atmosphere
from airspace.aircraft_types import aircraft_type
from airspace.units import FOOT_M, KNOT_MPS
from skyweave.errors import InputError

BRAKE_DRAG = 0.03
"""The most that speed brakes, flaps and gear are taken to add to the drag coefficient."""

_HIGHEST_FLAPS_M, _CLEAN_FACTOR = 6200.0, 1.4
"""Flaps are not used above about 20,000 ft, and without them the least speed is higher."""
_USUAL_FUEL_SHARE_PER_S = 1e-5
"""A jet burns about 3.6% of its mass in an hour."""


class Aeroplane:
    def __init__(self, designator: str, mass_kg: float | None, aloft_s: float) -> None:
        """Without a mass, it is loaded to land at about 90% of its greatest landing mass."""
        self.type = designator.strip().upper()
        try:
            aircraft_type(self.type)
        except ValueError as error:
            reason = str(error).replace("give the category and both speeds, or use", "give --type")
            raise InputError(reason) from None
        with warnings.catch_warnings(action="ignore"):
            self._fuel = symbolic.FuelFlow(self.type, use_synonym=True)
        data = openap.prop.aircraft(self.type)
        self.empty_kg, self._landing_kg = float(data["oew"]), float(data["mlw"])
        usual_kg = 0.9 * self._landing_kg * math.exp(min(_USUAL_FUEL_SHARE_PER_S * aloft_s, 1))
        self.mass_kg = mass_kg or float(round(min(usual_kg, data["mtow"])))
        if not self.empty_kg < self.mass_kg <= data["mtow"]:
            raise InputError(
                f"--mass: the {self.type} weighs from {self.empty_kg:,.0f} kg empty to "
                f"{data['mtow']:,.0f} kg at most; give a mass between them"
            )
        self.ceiling_m = float(data["ceiling"])
        self._wing_m2 = float(data["wing"]["area"])
        self._vmo_mps, self._mmo = (data["vmo"] or 340) * KNOT_MPS, float(data["mmo"])
        self._approach_mps = float(self._fuel.wrap.finalapp_vcas()["minimum"])

    def fastest_mps(self, alt_m: float) -> float:
        by_mach = self._mmo * atmosphere.speed_of_sound_mps(alt_m)
        return min(atmosphere.true_airspeed_mps(self._vmo_mps, alt_m), by_mach)

    def slowest_mps(self, alt_m: float, load_kg: Any) -> Any:
        """OpenAP has no stall speed, so the lift coefficient of a slow approach is the limit."""
        thinness = atmosphere.density_kg_m3(0) / atmosphere.density_kg_m3(alt_m)
        retracted = min(max((alt_m - _HIGHEST_FLAPS_M) / 1000, 0.0), 1.0)
        least_mps = self._approach_mps * (1 + retracted * (_CLEAN_FACTOR - 1))
        return least_mps * (thinness * load_kg / self._landing_kg) ** 0.5

    def drag_n(self, speed_mps: Any, density: Any, lift_n: Any, brake: Any) -> Any:
        polar, force_n = self._fuel.drag.polar["clean"], density * speed_mps**2 * self._wing_m2 / 2
        return force_n * (polar["cd0"] + BRAKE_DRAG * brake + polar["k"] * (lift_n / force_n) ** 2)

    def thrust_n(self, speed_mps: Any, alt_m: Any, climb_mps: Any, throttle: Any) -> Any:
        """From idle at a throttle of 0 to the greatest climb thrust at 1."""
        knots, feet = speed_mps / KNOT_MPS, alt_m / FOOT_M
        idle_n = self._fuel.thrust.descent_idle(knots, feet)
        full_n = self._fuel.thrust.climb(knots, feet, 60 * climb_mps / FOOT_M)
        return idle_n + throttle * (full_n - idle_n)

    def fuel_kg_s(self, thrust_n: Any) -> Any:
        return self._fuel.at_thrust(thrust_n)
