"""Which field a column's heading means."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from protocols.quantities import si_name
from protocols.record import nearest, spellings, unknown_field

_UNIT_WORDS = {
    "kt": ("kts", "kn", "knot", "knots"),
    "kmh": ("km_h", "kph"),
    "mps": ("m_s",),
    "mps2": ("m_s2", "m_s²"),
    "fpm": ("ft_min", "feet_min"),
    "ft": ("feet",),
    "m": ("metres", "meters"),
    "s": ("sec", "secs", "seconds"),
    "min": ("mins", "minutes"),
    "nm": ("nmi",),
    "": ("deg", "degrees", "utc"),
}
_UNIT_OF = {word: unit for unit, words in _UNIT_WORDS.items() for word in (unit, *words) if word}
_UNIT_AT_END = re.compile(rf"(.+?)_({'|'.join(sorted(_UNIT_OF, key=len, reverse=True))})")


@dataclass(frozen=True)
class Columns:
    """The fields of one kind of table."""

    text: frozenset[str]
    numbers: frozenset[str]
    required: tuple[str, ...]
    aliases: Mapping[str, str] = field(default_factory=dict)
    """Other words for a field, without the unit."""
    moments: frozenset[str] = frozenset()
    """Fields that need no unit in the heading when their cells are clock times or dates."""
    stand_ins: Mapping[str, frozenset[str]] = field(default_factory=dict)
    """Fields that together can take the place of a required one."""

    @property
    def fields(self) -> frozenset[str]:
        return self.text | self.numbers

    def meaning(self, heading: str) -> tuple[str, bool] | None:
        """The field, with the heading's own unit, and whether the heading is an alias."""
        stem, unit = _split(heading)
        for word in (stem, self.aliases.get(stem)):
            name = f"{word}_{unit}" if unit else word
            if name is not None and (
                si_name(name)[0] in self.fields or f"{name}_s" in self.moments
            ):
                return name, word != stem
        return None

    def field_of(self, name: str) -> str:
        """The SI field that a column of this meaning fills."""
        return f"{name}_s" if f"{name}_s" in self.moments else si_name(name)[0]

    def missing(self, present: set[str]) -> list[str]:
        return [
            n for n in self.required if n not in present and self.stand_ins.get(n, {n}) - present
        ]

    def mistake(self, heading: str, present: set[str]) -> str | None:
        """Why a heading that means nothing looks like a slip, rather than a column of notes."""
        stem, unit = _split(heading)
        absent = self.fields.difference(present, *self.stand_ins.values())
        name = self.aliases.get(stem, stem) + (f"_{unit}" if unit else "")
        stems = {field.rpartition("_")[0]: field for field in absent if len(spellings(field)) > 1}
        for word, meant in ((name, stems.get(name)), (name.rpartition("_")[0], None)):
            if meant:
                return unknown_field(name, [meant])
            if word in stems:
                return f"its unit is not known here; use {' or '.join(spellings(stems[word]))}"
        guess = nearest(name, [s for field in absent for s in spellings(field)], likeness=0.8)
        return f"unknown field; did you mean {guess!r}? If not, rename it" if guess else None


def is_unit(cell: str) -> bool:
    return _split(f"x {cell}")[0] == "x"


def has_unit(heading: str, unit: str) -> bool:
    """Whether adding the unit to the heading would say nothing new."""
    return not heading or _split(f"x {unit}")[1] in ("", _split(heading)[1])


def _split(heading: str) -> tuple[str, str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", heading[:200])
    name = re.sub(r"[\W_]+", "_", spaced.casefold()).strip("_")
    match = _UNIT_AT_END.fullmatch(name)
    return (match[1], _UNIT_OF[match[2]]) if match else (name, "")
