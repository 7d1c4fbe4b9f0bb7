"""JSON, with errors that say where."""

import json
from collections import Counter
from typing import Any

from skyweave.errors import InputError
from skyweave.files.text import MAX_INPUT_BYTES, PathLike, read_text


class _RepeatedKeyError(Exception):
    pass


def read_json(path: PathLike, max_bytes: int = MAX_INPUT_BYTES) -> Any:
    return parse_json(read_text(path, max_bytes), path)


def parse_json(text: str, source: PathLike) -> Any:
    if not text.strip():
        raise InputError(f"{source}: the file is empty; check the name")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{source}: {place}: not valid JSON; {_mend(error)}") from None
    except _RepeatedKeyError as error:
        raise InputError(f"{source}: {error}; keep one") from None
    except RecursionError:
        raise InputError(f"{source}: nested hundreds of levels deep; check the file") from None
    except ValueError:
        raise InputError(f"{source}: holds a number of thousands of digits; correct it") from None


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
