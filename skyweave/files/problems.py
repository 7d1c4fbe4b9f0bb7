"""Pydantic's errors as sentences that name the place and the mend."""

from collections.abc import Iterator
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from protocols.references import Flaw, Path
from skyweave.errors import InputError
from skyweave.files.text import PathLike

M = TypeVar("M", bound=BaseModel)

_EXPECTED = {
    "float": "a number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text",
    "list": "a list in [ ]",
    "tuple": "a list in [ ]",
    "dict": "a record in { }",
    "model": "a record in { }",
    "dataclass": "a record in { }",
}
_LIMITS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}


def validated(model: type[M], given: Any, source: PathLike, context: Any = None) -> M:
    """The model, or an `InputError` with every problem in `given`."""
    refuse_long_lists(model, given, source)
    try:
        return model.model_validate(given, context=context)
    except ValidationError as error:
        problems = (f"{json_place(source, given, f.path)}: {f.message}" for f in flaws_in(error))
        raise InputError(*problems) from None


def refuse_long_lists(model: type[BaseModel], given: Any, source: PathLike) -> None:
    """At once: pydantic would validate every entry up to the limit first."""
    for name, field in model.model_fields.items() if isinstance(given, dict) else ():
        limits = (getattr(rule, "max_length", None) for rule in field.metadata)
        limit, value = next(filter(None, limits), None), given.get(name)
        if limit and isinstance(value, list) and len(value) > limit:
            raise InputError(f"{source}: {name}: {_too_long(limit)}")
        if isinstance(field.annotation, type) and issubclass(field.annotation, BaseModel):
            refuse_long_lists(field.annotation, value, f"{source}: {name}")


def _too_long(limit: int) -> str:
    return f"has more than the limit of {limit:,} entries; use fewer"


def flaws_in(error: ValidationError) -> Iterator[Flaw]:
    # A union reports once for each of its members, under that member's description.
    by_path: dict[Path, ErrorDetails] = {}
    for detail in error.errors(include_url=False):
        path = tuple(step for step in detail["loc"] if isinstance(step, int) or "[" not in step)
        if path not in by_path or (_is_misfit(by_path[path]) and not _is_misfit(detail)):
            by_path[path] = detail
    parents = {path[:-1] for path in by_path if path}
    for path, detail in by_path.items():
        if not (path in parents and _is_misfit(detail)):
            yield Flaw(path, _sentence(detail))


def _is_misfit(detail: ErrorDetails) -> bool:
    """The value is of another kind, so another member of a union may have more to say."""
    return detail["type"].endswith("_type")


def json_place(source: PathLike, document: Any, path: Path) -> str:
    """Such as `london.json: flights[3] (id 'a4'), origin`."""
    place, joint = "", ""
    for step in path:
        place += f"[{step}]" if isinstance(step, int) else joint + step
        joint = "."
        try:
            document = document[step]
        except (LookupError, TypeError):
            document = None
        if isinstance(step, int) and isinstance(document, dict) and "id" in document:
            place, joint = f"{place} (id {_shown(document['id'])})", ", "
    return f"{source}: {place}" if place else str(source)


def _sentence(detail: ErrorDetails) -> str:
    kind, limits = detail["type"], detail.get("ctx", {})
    if kind == "value_error":
        return str(limits["error"])
    if kind == "missing":
        return "missing; add it"
    if kind == "extra_forbidden":
        return "unknown field; remove it"
    if kind == "too_long":
        return _too_long(limits["max_length"])
    if kind == "too_short":
        return f"has too few entries; give at least {limits['min_length']}"
    given = _shown(detail["input"])
    if kind == "finite_number":
        return f"{given} is not a finite number; give one, or leave the field out"
    if kind == "literal_error":
        return f"{given} is not known; use {limits['expected']}"
    if kind == "string_too_long":
        return f"{given} is longer than the limit of {limits['max_length']:,}; shorten it"
    if kind == "string_too_short":
        return "is empty; give a name"
    for key, words in _LIMITS.items():
        if key in limits:
            mend = f"it must be {words} {limits[key]:,.10g}"
            if detail["loc"][-1:] == ("lat",) and abs(float(detail["input"])) <= 180:
                mend += ". Are latitude and longitude swapped?"
            return f"{given} is out of range; {mend}"
    if kind.endswith(("_type", "_parsing", "_from_float")) and kind.split("_")[0] in _EXPECTED:
        return f"{given} cannot be used; give {_EXPECTED[kind.split('_')[0]]}"
    return f"{given} cannot be used; {detail['msg'][0].lower()}{detail['msg'][1:]}"


def _shown(value: Any) -> str:
    if isinstance(value, dict | list):
        return "a record" if isinstance(value, dict) else "a list"
    text = "null" if value is None else repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."
