"""Parses a BlueSky scenario into timed commands, and the values that they take."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from airspace.atmosphere import speed_of_sound_mps, true_airspeed_mps
from airspace.units import FOOT_M, KNOT_MPS
from skyweave.errors import InputError
from skyweave.importing.source import Source

_LINE = re.compile(r"[ \t]*(\d{1,6}):(\d\d?):(\d\d?(?:\.\d*)?)[ \t]*>(.*)")
_ANGLE = re.compile(
    r"([NSEW+-]?)(\d+\.?\d*|\.\d+)(?:['°](\d+\.?\d*)?(?:'(\d+\.?\d*)?)?)?['\"]*([NSEW]?)"
)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(E[+-]?\d\d?)?")


class Command(NamedTuple):
    time_s: float
    place: str
    words: list[str]
    """In capitals. An argument that is left out is empty."""


def is_scenario(source: Source) -> bool:
    lines = (line for line in source.head.split("\n") if line.strip()[:1] not in ("", "#"))
    return any(_LINE.match(line) for line, _ in zip(lines, range(3), strict=False))


def commands(source: Source) -> Iterator[Command]:
    unfinished = ""
    for number, written in enumerate(source.text.split("\n"), 1):
        line, unfinished = unfinished + written.partition("#")[0].strip(), ""
        if line.endswith("\\"):
            unfinished = f"{line[:-1]} "
        elif match := _LINE.fullmatch(line):
            time_s = 3600 * int(match[1]) + 60 * int(match[2]) + float(match[3])
            for text in filter(None, map(str.strip, match[4].upper().split(";"))):
                words = ["" if word == "*" else word for word in re.split(r"\s*,\s*|\s+", text)]
                yield Command(time_s, f"{source.path}: line {number}", words)
        elif line:
            raise InputError(
                f"{source.path}: line {number}: expected a time and a command, as in "
                "00:00:00.00>CRE ...; correct it, or start a comment with #"
            )


def degrees(word: str, hemispheres: str) -> float | None:
    """None if it is no angle, and so may be a name. A bare `N52` is a name too."""
    if _NUMBER.fullmatch(word):
        angle = float(word)
    elif (match := _ANGLE.fullmatch(word)) and not word.isalnum():
        side = match[1] or match[5] or "+"
        if side not in f"{hemispheres}+-":
            return None
        angle = sum(float(part or 0) / 60**k for k, part in enumerate(match.groups()[1:4]))
        angle *= -1 if side in "SW-" else 1
    else:
        return None
    if abs(angle) > (90 if hemispheres == "NS" else 360):
        raise ValueError(f"{word} is out of range for a position")
    return angle if abs(angle) <= 180 else (angle + 180) % 360 - 180


def number(word: str, wanted: str) -> float:
    if not _NUMBER.fullmatch(word):
        raise ValueError(f"expected {wanted}, not {word!r}")
    return float(word)


def height_m(word: str) -> float:
    feet = number(word.removeprefix("FL"), "a height in feet or as FL200")
    feet *= 100 if word.startswith("FL") else 1
    if not -2000 <= feet <= 100_000:
        raise ValueError(f"{word} is out of range for a height")
    return feet * FOOT_M


class Speed(NamedTuple):
    """Knots of calibrated airspeed, or below 1 a Mach number."""

    figure: float

    @classmethod
    def of(cls, word: str) -> "Speed":
        plain = re.sub(r"^M0?\.?", ".", word)
        if not 0 <= (figure := number(plain, "a speed in knots or a Mach number")) <= 2000:
            raise ValueError(f"{word} is out of range for a speed")
        return cls(figure)

    def true_mps(self, alt_m: float) -> float:
        if 0.1 < self.figure < 1:
            return self.figure * speed_of_sound_mps(alt_m)
        return true_airspeed_mps(self.figure * KNOT_MPS, alt_m)
