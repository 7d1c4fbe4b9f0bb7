"""XML as a stream of elements, with errors that say where."""

import re
from collections.abc import Callable
from xml.parsers import expat

from skyweave.errors import InputError
from skyweave.files.documents import MAX_DEPTH
from skyweave.importing.source import Source

_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)", re.DOTALL)
_TAG = re.compile(r"<(?:[\w.-]+:)?([A-Za-z][\w.-]*)")
_ENDS_EARLY = {
    expat.errors.codes[text]
    for text in (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN)
}


def root_of(source: Source) -> str | None:
    """The outermost element's name, if the file is XML."""
    head = _COMMENT.sub("", source.head).lstrip()
    return match[1] if head.startswith("<") and (match := _TAG.search(head)) else None


def walk(
    source: Source,
    on_start: Callable[[str, dict[str, str]], None],
    on_end: Callable[[str], None],
    on_text: Callable[[str], None] | None = None,
) -> None:
    """A `ValueError` from a handler becomes an `InputError` that names the line."""
    text = source.text.lstrip()
    skipped = source.text.count("\n", 0, len(source.text) - len(text))
    depth = 0

    def start(element: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > MAX_DEPTH:
            raise ValueError(f"nested past the limit of {MAX_DEPTH} levels; check it")
        on_start(element, attributes)

    def end(element: str) -> None:
        nonlocal depth
        depth -= 1
        on_end(element)

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = on_text
    parser.EntityDeclHandler = _refuse_entity
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        reason = f"not valid XML ({expat.ErrorString(error.code)}); export it again"
        if error.code in _ENDS_EARLY:
            reason = "the file ends too soon; copy it again"
        raise InputError(f"{source.path}: line {error.lineno + skipped}: {reason}") from None
    except ValueError as error:
        line = parser.CurrentLineNumber + skipped
        raise InputError(f"{source.path}: line {line}: {error}") from None


def required(attributes: dict[str, str], name: str, element: str) -> str:
    if not (value := attributes.get(name, "").strip()):
        raise ValueError(f"<{element}> has no {name}; add it")
    return value


def position(lat: str | float, lon: str | float, owner: str) -> tuple[float, float]:
    try:
        degrees = float(lat), float(lon)
    except ValueError:
        degrees = float("nan"), float("nan")
    if not (abs(degrees[0]) <= 90 and abs(degrees[1]) <= 180):
        raise ValueError(
            f"{owner} has latitude {lat!r} and longitude {lon!r}; give degrees, within 90 and 180"
        )
    return degrees


def _refuse_entity(*_: object) -> None:
    raise ValueError("it declares an entity, which no map needs; remove the DOCTYPE")
