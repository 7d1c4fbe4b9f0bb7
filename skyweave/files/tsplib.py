"""TSPLIB files, and the time-dependent ones of Lera-Romero, Miranda-Bront and Soulignac."""

import math
import re
from typing import Any, get_args

import numpy as np

from protocols.tours.benchmarks import (
    MAX_MATRIX_NODES,
    MAX_NODES,
    TimeDependent,
    Tsplib,
    WeightType,
)
from skyweave.errors import InputError
from skyweave.files.problems import validated
from skyweave.files.text import PathLike

_KEYWORD = re.compile(
    r"^[^\S\n]*(?!(?:nan|inf)\b)([A-Za-z][A-Za-z_]*)[^\S\n]*:?[^\S\n]*", re.M | re.I
)
_MARK = re.compile(r"^[^\S\n]*(DIMENSION|EDGE_WEIGHT_TYPE|TYPE)\b", re.M | re.I)
_SECTIONS = ("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION")
_HEADINGS = (
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT"),
    *("NODE_COORD_TYPE", "DISPLAY_DATA_TYPE", "EDGE_DATA_FORMAT", "CAPACITY"),
)
# A triangle by columns lists the same numbers as the other triangle by rows.
_TRIANGLES = {
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), (np.triu_indices, 1)),
    **dict.fromkeys(("LOWER_ROW", "UPPER_COL"), (np.tril_indices, -1)),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), (np.triu_indices, 0)),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), (np.tril_indices, 0)),
}


def is_tsplib(text: str) -> bool:
    return bool(_MARK.search(text[:20_000]))


def is_time_dependent(document: Any) -> bool:
    return isinstance(document, dict) and bool({"speed_zones", "cluster_speeds"} & set(document))


def time_dependent_in(document: dict[str, Any], source: PathLike) -> TimeDependent:
    if "arcs" not in document and isinstance(digraph := document.get("digraph"), dict):
        document = document | {"arcs": digraph.get("arcs")}
    name = document.get("instance_name", document.get("name"))
    return validated(TimeDependent, document | {"name": name, "kind": "time_dependent"}, source)


def parse_tsplib(text: str, source: PathLike) -> Tsplib:
    file = _File(text, source)
    if "TYPE" in file.parts:
        file.choice("TYPE", ("TSP", "ATSP"))
    file.refuse_unknown_parts()
    kind = file.choice("EDGE_WEIGHT_TYPE", get_args(WeightType))
    count = file.dimension(MAX_MATRIX_NODES if kind == "EXPLICIT" else MAX_NODES)
    document = {"name": file.heading("NAME") or None, "edge_weight_type": kind}
    if kind != "EXPLICIT":
        nodes = file.nodes("NODE_COORD_SECTION", count, 2 + ("3D" in kind))
        return validated(Tsplib, document | nodes, source)
    matrix: dict[str, Any] = {"nodes": list(range(1, count + 1)), "weights": file.weights(count)}
    if "DISPLAY_DATA_SECTION" in file.parts:
        drawn = file.nodes("DISPLAY_DATA_SECTION", count, 2)
        matrix["coordinates"] = [xy for _, xy in sorted(zip(*drawn.values(), strict=True))]
    return validated(Tsplib, document | matrix, source)


class _File:
    def __init__(self, text: str, source: PathLike) -> None:
        self.text, self.source = text, source
        self.parts: dict[str, tuple[int, int]] = {}
        """Where the text after each keyword starts and ends."""
        keywords = _KEYWORD.finditer(text)
        keyword = next(keywords, None)
        while keyword is not None and (name := keyword[1].upper()) != "EOF":
            following = next(keywords, None)
            if name in self.parts and name != "COMMENT":
                raise self.error(keyword.start(1), f"{name[:40]} is given twice; keep one")
            self.parts[name] = keyword.end(), following.start() if following else len(text)
            keyword = following

    def error(self, offset: int, message: str) -> InputError:
        line = self.text.count("\n", 0, offset) + 1
        return InputError(f"{self.source}: line {line}: {message}")

    def refuse_unknown_parts(self) -> None:
        for name, (start, _) in self.parts.items():
            if name not in (*_HEADINGS, *_SECTIONS):
                raise self.error(start, f"{name[:40]} is not supported; correct or remove it")

    def span(self, name: str) -> tuple[int, int]:
        if name not in self.parts:
            raise InputError(f"{self.source}: it has no {name}; add it")
        return self.parts[name]

    def heading(self, name: str) -> str:
        start, end = self.parts.get(name, (0, 0))
        return self.text[start:end].partition("\n")[0].strip()

    def choice(self, name: str, known: tuple[str, ...]) -> str:
        start, _ = self.span(name)
        # Some files follow the word with a remark.
        word = [*self.heading(name).upper().split(), ""][0]
        if word not in known:
            raise self.error(start, f"{name} {word[:40]!r} is not read; use {', '.join(known)}")
        return word

    def dimension(self, limit: int) -> int:
        start, given = self.span("DIMENSION")[0], self.heading("DIMENSION")
        if not re.fullmatch(r"[0-9]{1,15}", given) or int(given) < 2:
            raise self.error(start, f"DIMENSION is {given[:40]!r}; give a count of 2 or more")
        if int(given) > limit:
            raise self.error(
                start, f"{int(given):,} nodes are over the limit of {limit:,}; use fewer"
            )
        return int(given)

    def numbers(self, start: int, end: int) -> list[float]:
        words = self.text[start:end].split()
        try:
            values = list(map(float, words))
            if math.isfinite(sum(values)):
                return values
        except ValueError:
            pass
        for word in re.finditer(r"\S+", self.text[start:end]):
            if not re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})?", word[0]):
                message = f"{word[0][:40]!r} is not a number; write it like 1.25"
                raise self.error(start + word.start(), message)
        raise self.error(start, "a number here is too large; correct it")

    def nodes(self, name: str, count: int, axes: int) -> dict[str, Any]:
        start, end = self.span(name)
        found: dict[int, list[float]] = {}
        for line in re.compile(r"\S[^\n]*").finditer(self.text, start, end):
            number, *position = self.numbers(*line.span())
            if len(position) != axes or number != int(number):
                message = f"give a node's number and its {axes} coordinates, and nothing else"
                raise self.error(line.start(), message)
            if int(number) in found:
                raise self.error(line.start(), f"node {int(number)} is given twice; keep one")
            if len(found) == count:
                raise self.error(line.start(), f"more nodes than DIMENSION's {count}; correct it")
            found[int(number)] = position
        if len(found) < count:
            raise self.error(
                start,
                f"{name} has {len(found):,} nodes and DIMENSION is {count:,}; copy the file "
                "again, or correct DIMENSION",
            )
        return {"nodes": list(found), "coordinates": list(found.values())}

    def weights(self, count: int) -> Any:
        layout = self.choice("EDGE_WEIGHT_FORMAT", ("FULL_MATRIX", *_TRIANGLES))
        start, end = self.span("EDGE_WEIGHT_SECTION")
        if layout == "FULL_MATRIX":
            rows, columns = np.indices((count, count)).reshape(2, -1)
        else:
            triangle, offset = _TRIANGLES[layout]
            rows, columns = triangle(count, offset)
        if len(values := self.numbers(start, end)) != len(rows):
            raise self.error(
                start,
                f"{layout} of {count:,} nodes needs {len(rows):,} weights, and there are "
                f"{len(values):,}; check DIMENSION and EDGE_WEIGHT_FORMAT",
            )
        matrix = np.zeros((count, count))
        matrix[columns, rows] = values
        matrix[rows, columns] = values
        np.fill_diagonal(matrix, 0.0)
        return matrix.tolist()
