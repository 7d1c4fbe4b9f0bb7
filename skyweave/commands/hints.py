"""Puts problems in the terms of the command line, which the Python API knows nothing of."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from skyweave.errors import InputError

_KEYWORD = re.compile(r"(?:options: )?([a-z_ ]+)(?:\[\d+\])?(?=: )")
_UNIT = re.compile(r"_(s|m|mps|kg|per_hour|form)$")
_IMPORTED = {".osm", ".pbf", ".graphml", ".geojson", ".scn", ".dat"}


def with_flag(problem: str, arguments: Sequence[str]) -> str:
    """A problem with the keyword `max_speed_mps` is one with `--max-speed`, if that was typed."""
    typed = {argument.partition("=")[0] for argument in arguments}
    if (named := _KEYWORD.match(problem)) and named[0] not in typed:  # It may be a file's name.
        flag = "--" + _UNIT.sub("", named[1]).replace("_", "-").replace(" ", "-")
        if flag in typed:
            return flag + problem[named.end() :]
    return problem if "options" in typed else problem.removeprefix("options: ")


@contextmanager
def reading_scenario(path: Path) -> Iterator[None]:
    """Says what to do with a map that is given in place of a scenario."""
    try:
        yield
    except InputError as error:
        kinds = {suffix.lower() for suffix in path.suffixes}
        if ".json" in kinds or not path.is_file() or not str(error).startswith(f"{path}: "):
            raise
        if kinds & _IMPORTED:
            mend = "make a scenario from it with `skyweave import FILE -o SCENARIO`"
            raise InputError(
                *error.problems, f"{path}: if it is in another format, {mend}"
            ) from None
        raise
