"""The base of every model that people write by hand."""

import difflib
from collections.abc import Iterable
from functools import cache, lru_cache
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, model_validator

from protocols.quantities import UNITS, in_si, si_name


class Record(BaseModel):
    """Takes other units in place of SI, and refuses unknown fields with a suggestion."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        validate_by_name=True,
        serialize_by_alias=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _take_any_unit(cls, given: Any, info: ValidationInfo) -> Any:
        if not isinstance(given, dict):
            return given
        fields = field_names(cls)
        if not fields.issuperset(given):
            given = in_si(given, fields)
            unknown = [name for name in given if name not in fields]
            if unknown and cls.model_config.get("extra") == "forbid":
                raise cls._refusal(given, unknown, info.context)
        return cls._complete(given)

    @classmethod
    def _refusal(cls, given: dict[str, Any], unknown: list[str], context: Any) -> ValidationError:
        """The unknown fields, and whatever is wrong with the values of the others."""
        fields = field_names(cls)
        error = ValueError("; ".join(unknown_field(str(name), fields) for name in unknown[:20]))
        details: list[Any] = [{"type": "value_error", "input": given, "ctx": {"error": error}}]
        try:
            cls.model_validate({n: v for n, v in given.items() if n in fields}, context=context)
        except ValidationError as others:
            # What the record as a whole lacks may well be the field that is misspelt.
            details += (
                detail
                for detail in others.errors(include_url=False)
                if len(detail["loc"]) > (detail["type"] == "missing")
            )
        return ValidationError.from_exception_data(cls.__name__, details)

    @classmethod
    def _complete(cls, given: dict[str, Any]) -> dict[str, Any]:
        """A hook for defaults that depend on other fields. It must not change `given`."""
        return given


@cache
def field_names(model: type[BaseModel]) -> frozenset[str]:
    aliases = {field.alias for field in model.model_fields.values() if field.alias}
    return frozenset(aliases | set(model.model_fields))


def spellings(field: str) -> list[str]:
    """A field's name with each unit that it takes."""
    stem, _, suffix = field.rpartition("_")
    return [field, *(f"{stem}_{unit}" for unit, (si, _) in UNITS.items() if stem and si == suffix)]


def nearest(name: str, known: Iterable[str], likeness: float = 0.6) -> str | None:
    folded = {candidate.casefold(): candidate for candidate in sorted(known)}
    matches = difflib.get_close_matches(name.casefold(), folded, n=1, cutoff=likeness)
    return folded[matches[0]] if matches else None


def unknown_field(name: str, fields: Iterable[str]) -> str:
    return _unknown_field(name[:200], frozenset(fields))


@lru_cache(maxsize=256)  # A file tends to make the same slip in every record.
def _unknown_field(name: str, known: frozenset[str]) -> str:
    fields = sorted(field for field in known if not field.endswith("_"))
    for field in fields:
        if field.rpartition("_")[0] == name and len(spellings(field)) > 1:
            return f"{name!r} has no unit; name it {' or '.join(spellings(field))}"
    pool = [s for f in fields for s in spellings(f)] if si_name(name)[0] != name else fields
    if guess := nearest(name, pool):
        return f"unknown field {name!r}; did you mean {guess!r}?"
    return f"unknown field {name!r}; remove it, or use one of {', '.join(fields)}"
