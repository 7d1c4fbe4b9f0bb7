"""What an ICAO type designator says about an aircraft, from the OpenAP models."""

import warnings
from functools import cache
from typing import NamedTuple

TYPE_OF_CATEGORY = {"super": "A388", "heavy": "B744", "medium": "A320", "light": "C550"}
"""A common type of each wake category, for flights that give none."""

_HEAVY_FROM_KG, _LIGHT_TO_KG = 136_000, 7000
_SUPER = frozenset({"A388"})


class AircraftType(NamedTuple):
    category: str
    min_speed_mps: float
    max_speed_mps: float


def missing_extra(what: str, extra: str) -> str:
    return (
        f'{what} needs the {extra} extra; in your clone of Skyweave, run: pip install ".[{extra}]"'
    )


@cache
def aircraft_type(designator: str) -> AircraftType:
    """Its wake category and its speeds in a terminal area. Raises `ValueError` with the mend."""
    try:
        import openap  # type: ignore[import-untyped]
    except ImportError:
        raise ValueError(
            missing_extra(f"looking up the type {designator}", "aircraft")
            + "; or give the category and both speeds"
        ) from None
    # OpenAP's stand-ins for other types are not used, since some are of another wake category.
    known = sorted(name.upper() for name in openap.prop.available_aircraft())
    if designator not in known:
        raise ValueError(
            f"OpenAP has no type {designator!r}; give the category and both speeds, "
            f"or use one of {', '.join(known)}"
        )
    mass_kg = openap.prop.aircraft(designator)["mtow"]
    category = "light" if mass_kg <= _LIGHT_TO_KG else "medium"
    if mass_kg >= _HEAVY_FROM_KG:
        category = "super" if designator in _SUPER else "heavy"
    with warnings.catch_warnings(action="ignore"):
        recorded = openap.WRAP(designator, use_synonym=True)
    slow, fast = recorded.initclimb_vcas()["default"], recorded.descent_const_vcas()["default"]
    return AircraftType(category, float(slow), float(fast))
