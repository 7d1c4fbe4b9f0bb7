"""The International Standard Atmosphere to 20 km, and the airspeeds that follow from it."""

import math

GRAVITY_MPS2 = 9.80665

_GAS_CONSTANT = 287.05287
_SEA_LEVEL_K = 288.15
_SEA_LEVEL_PA = 101_325.0
_LAPSE_K_PER_M = 0.0065
_TROPOPAUSE_M = 11_000.0


def _temperature_k(alt_m: float) -> float:
    return _SEA_LEVEL_K - _LAPSE_K_PER_M * min(alt_m, _TROPOPAUSE_M)


def _pressure_pa(alt_m: float) -> float:
    kelvin = _temperature_k(alt_m)
    ratio = math.pow(kelvin / _SEA_LEVEL_K, GRAVITY_MPS2 / (_GAS_CONSTANT * _LAPSE_K_PER_M))
    above_m = max(alt_m - _TROPOPAUSE_M, 0.0)
    return _SEA_LEVEL_PA * ratio * math.exp(-GRAVITY_MPS2 * above_m / (_GAS_CONSTANT * kelvin))


def density_kg_m3(alt_m: float) -> float:
    return _pressure_pa(alt_m) / (_GAS_CONSTANT * _temperature_k(alt_m))


def speed_of_sound_mps(alt_m: float) -> float:
    return math.sqrt(1.4 * _GAS_CONSTANT * _temperature_k(alt_m))


def true_airspeed_mps(calibrated_mps: float, alt_m: float) -> float:
    """An indicated airspeed is taken as calibrated; the difference is the instrument's own."""
    return _at_same_impact_pressure(calibrated_mps, 0.0, alt_m)


def calibrated_airspeed_mps(true_mps: float, alt_m: float) -> float:
    return _at_same_impact_pressure(true_mps, alt_m, 0.0)


def _at_same_impact_pressure(speed_mps: float, at_m: float, to_m: float) -> float:
    mach = speed_mps / speed_of_sound_mps(at_m)
    impact_pa = _pressure_pa(at_m) * ((1 + mach**2 / 5) ** 3.5 - 1)
    mach = math.sqrt(5 * ((impact_pa / _pressure_pa(to_m) + 1) ** (2 / 7) - 1))
    return mach * speed_of_sound_mps(to_m)
