"""JSON, with errors that say where."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from skyweave.errors import InputError
from skyweave.files.text import MAX_INPUT_BYTES, PathLike, read_text
from skyweave.files.workbooks import Workbook

MAX_DEPTH = 200
MAX_RECORDS = 10_000_000
MAX_LISTS = 20_000_000
_START = re.compile(r"\s*+(?:\{|\[\s*+(?:[\[\]{\"'/\d-]|null|\Z))")
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))
_ONE_KIND = bytes.maketrans(b"{}", b"[]")
_SURROGATES = re.compile(
    r"\\\\|\\u[dD][89abAB]\w\w\\u[dD][c-fC-F]\w\w|(\\u[dD][89a-fA-F][0-9a-fA-F]{2})"
)
_PIECE = 2**20


class _RepeatedKeyError(Exception):
    pass


def read_json(path: PathLike, max_bytes: int = MAX_INPUT_BYTES) -> Any:
    return parse_json(read_text(path, max_bytes), path)


def is_json(text: str) -> bool:
    """Rather than a table, whose title may start with a bracket too."""
    return not isinstance(text, Workbook) and _START.match(text) is not None


def parse_json(text: str, source: PathLike) -> Any:
    if isinstance(text, Workbook):
        raise InputError(f"{source}: this is a workbook; name a JSON file")
    if not text.strip():
        raise InputError(f"{source}: the file is empty; check the name")
    _check_structure(text, source)
    try:
        return json.loads(_without_half_characters(text), object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{source}: {place}: not valid JSON; {_mend(error)}") from None
    except _RepeatedKeyError as error:
        raise InputError(f"{source}: {error}; keep one") from None
    except ValueError:
        raise InputError(f"{source}: holds a number of thousands of digits; correct it") from None


def _check_structure(text: str, source: PathLike) -> None:
    """From the brackets alone, since building what is past a limit could take all the memory."""
    if text.count("{") + text.count("[") <= MAX_DEPTH:
        return
    import numpy as np

    depth = records = opened = 0
    for brackets in _brackets(text):
        opens = np.frombuffer(brackets.translate(_ONE_KIND), np.uint8) == ord("[")
        depths = depth + np.cumsum(np.where(opens, 1, -1))
        depth, records = int(depths[-1]), records + brackets.count(b"{")
        opened += int(opens.sum())
        if depths.max() > MAX_DEPTH:
            raise InputError(f"{source}: nested past the limit of {MAX_DEPTH} levels; check it")
        for count, limit, what in (
            (records, MAX_RECORDS, "records"),
            (opened - records, MAX_LISTS, "lists"),
        ):
            if count > limit:
                raise InputError(f"{source}: has more than the limit of {limit:,} {what}; split it")


def _brackets(text: str) -> Iterator[bytes]:
    """Those outside strings, a piece of the text at a time."""
    start, quoted = 0, False
    while start < len(text):
        piece = text[start : start + _PIECE].encode("ascii", "replace").replace(b"\\\\", b"")
        start += _PIECE + piece.endswith(b"\\")  # What it escapes is no bracket and no quote.
        marks = piece.replace(b'\\"', b"").translate(None, _NOT_STRUCTURE)
        parts = marks.replace(b'""', b"").split(b'"')
        if outside := b"".join(parts[quoted::2]):
            yield outside
        quoted ^= len(parts) % 2 == 0


def _without_half_characters(text: str) -> str:
    """Half of a surrogate pair, as a cut-off emoji leaves, could be read but never saved."""
    if "\\ud" not in text and "\\uD" not in text:
        return text
    return _SURROGATES.sub(lambda found: "\\ufffd" if found[1] else found[0], text)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON parsers keep the last of two equal keys, which would drop input unseen."""
    record = dict(pairs)
    if len(record) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        owner = f"the record with id {record['id']!r}" if "id" in record else "one record"
        raise _RepeatedKeyError(f"{owner} gives {key!r} twice")
    return record


def _mend(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip()[-1:], error.doc[error.pos : error.pos + 2]
    if not after.strip() or error.msg.startswith("Unterminated"):
        return "the file ends too soon, so copy it again or close what is open"
    if before == "," and after[0] in "]}":
        return "remove the comma before the closing bracket"
    if after in ("//", "/*") or after[0] == "#":
        return "remove the comment"
    if after[0] in "'\u2018\u201c\u201d":
        return "use straight double quotes"
    if not before:
        return "a JSON file starts with { or ["
    return error.msg[0].lower() + error.msg[1:]
