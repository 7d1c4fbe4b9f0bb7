"""The published benchmarks of aircraft conflict resolution, as traffic documents.

Two layouts are read: the AMPL data of Rey and Hijazi's library, and the output of Pelegrin and
Cerulli's generator. Both come with the library's limits and objective, which are our defaults.
"""

import math
import re
from typing import Any

from airspace.units import FOOT_M, KNOT_MPS, NAUTICAL_MILE_M
from protocols.conflicts.traffic import MAX_AIRCRAFT_FOR_EVER
from skyweave.errors import InputError
from skyweave.files.text import PathLike

_LOWEST_LEVEL_FT = 33_000
_PARAMETER = re.compile(r"\bparam\s+(\w+)\s*:?=([^;]*)(;?)")
_BLOCK = re.compile(r"^[ \t]*(p0|V_polar|\(Vx,\s*Vy(?:,\s*Vz)?\))[^{\n]*\{([^}]*)(\}?)", re.M)


def is_benchmark(text: str) -> bool:
    return bool(re.search(r"^[^\S\n]*(param\s+\w+\s*:?=|p0\s*=\s*\{)", text[:10_000], re.M))


def parse_benchmark(text: str, source: PathLike) -> dict[str, Any]:
    text = re.sub(r"#.*", "", text)
    reader = _Reader(text, source)
    document = _generated(reader) if _BLOCK.search(text) else _library(reader)
    return {"manoeuvres": ["speed", "heading"], **document}


class _Reader:
    def __init__(self, text: str, source: PathLike) -> None:
        self.text, self.source = text, source

    def error(self, offset: int, message: str) -> InputError:
        return InputError(
            f"{self.source}: line {self.text.count(chr(10), 0, offset) + 1}: {message}"
        )

    def sections(self, pattern: re.Pattern[str], closing: str) -> dict[str, re.Match[str]]:
        found: dict[str, re.Match[str]] = {}
        for match in pattern.finditer(self.text):
            if not match[3] or "=" in match[2]:
                raise self.error(match.start(1), f"{match[1]} is not closed; end it with {closing}")
            if found.setdefault(match[1].replace(" ", ""), match) is not match:
                raise self.error(match.start(1), f"{match[1]} is given twice; keep one")
        return found

    def numbers(self, section: re.Match[str]) -> list[float]:
        values = []
        for word in re.finditer(r"\S+", section[2]):
            try:
                values.append(float(word[0]))
            except ValueError:
                values.append(math.nan)
            if not math.isfinite(values[-1]):
                raise self.error(
                    section.start(2) + word.start(),
                    f"{word[0][:40]!r} in {section[1]} is not a number; write it like 1.25",
                )
        return values


def _library(reader: _Reader) -> dict[str, Any]:
    """Lengths are in hundreds of nautical miles, and speeds in hundreds of knots."""
    sections = reader.sections(_PARAMETER, "';'")

    def numbers(name: str) -> list[float]:
        if name not in sections:
            raise InputError(f"{reader.source}: param {name} is missing; add it")
        return reader.numbers(sections[name])

    def single(name: str, most: int | None = None) -> float:
        values = numbers(name)
        if len(values) != 1 or values[0] <= 0 or (most and (values[0] % 1 or values[0] > most)):
            wanted = f"a whole number from 1 to {most:,}" if most else "one number above 0"
            raise reader.error(sections[name].start(), f"{name} cannot be used; give {wanted}")
        return values[0]

    count = int(single("n", MAX_AIRCRAFT_FOR_EVER))

    def each(name: str) -> list[float]:
        values = numbers(name)
        if len(values) != 2 * count or sorted(values[::2]) != list(range(1, count + 1)):
            mend = f"give an index and a value for each of the aircraft 1 to {count}"
            raise reader.error(sections[name].start(), f"{name} does not match n; {mend}")
        return [value for _, value in sorted(zip(values[::2], values[1::2], strict=True))]

    if "x0" in sections or "y0" in sections:
        xs, ys = each("x0"), each("y0")
    else:
        radius, angles = single("radius"), [math.tau * k / count for k in range(count)]
        xs, ys = ([radius * f(angle) for angle in angles] for f in (math.cos, math.sin))
    layered = "l0" in sections or "nf" in sections
    levels, top = (each("l0"), int(single("nf", 21))) if layered else ([1.0] * count, 1)
    if any(level not in range(1, top + 1) for level in levels):
        raise reader.error(sections["l0"].start(), f"l0 leaves the levels; give 1 to {top} (nf)")
    rows = zip(xs, ys, each("v0"), each("cap"), levels, strict=True)
    document: dict[str, Any] = {
        "separation": {"horizontal_m": single("d") * 100 * NAUTICAL_MILE_M},
        "aircraft": [
            _aircraft(k, 100 * x, 100 * y, 100 * speed, angle, level)
            for k, (x, y, speed, angle, level) in enumerate(rows, 1)
        ],
    }
    if layered:
        # A level costs more than any turns that it could save, so level changes are fewest.
        limits = {"min_alt_m": _height_m(1), "max_alt_m": _height_m(top), "level_cost": 1.0}
        document["defaults"] = {**limits, "max_level_change": top - 1}
        document["manoeuvres"] = ["speed", "heading", "level"]
    return document


def _generated(reader: _Reader) -> dict[str, Any]:
    """`V_polar` is passed over: in circle problems its angle points the wrong way."""
    sections = reader.sections(_BLOCK, "'}'")
    if "(Vx,Vy,Vz)" in sections:
        raise InputError(f"{reader.source}: this instance is three-dimensional; use a planar one")
    if missing := [name for name in ("p0", "(Vx,Vy)") if name not in sections]:
        raise InputError(f"{reader.source}: the block {missing[0]} is missing; add it")
    places, velocities = (reader.numbers(sections[name]) for name in ("p0", "(Vx,Vy)"))
    lines = sum(bool(line.strip()) for line in sections["p0"][2].splitlines())
    if not len(places) == len(velocities) == 2 * lines:
        mend = "give each a line of two numbers for each aircraft"
        raise reader.error(sections["p0"].start(1), f"p0 and (Vx,Vy) do not match; {mend}")
    rows = zip(places[::2], places[1::2], velocities[::2], velocities[1::2], strict=True)
    return {
        "aircraft": [
            _aircraft(k, x, y, math.hypot(east, north), math.atan2(north, east), 1)
            for k, (x, y, east, north) in enumerate(rows, 1)
        ]
    }


def _aircraft(
    number: int, x_nm: float, y_nm: float, speed_kt: float, angle: float, level: float
) -> dict[str, Any]:
    return {
        "id": str(number),
        "x_m": x_nm * NAUTICAL_MILE_M,
        "y_m": y_nm * NAUTICAL_MILE_M,
        "alt_m": _height_m(level),
        "speed_mps": speed_kt * KNOT_MPS,
        "track_deg": (90 - math.degrees(angle)) % 360,
    }


def _height_m(level: float) -> float:
    return (_LOWEST_LEVEL_FT + 1000 * (level - 1)) * FOOT_M
