"""OR-Library aircraft landing files (Beasley and others, 2000), as ordinary scenarios.

Each aircraft waits at its own level of one stack, and a segment of a fixed ten seconds leads from
there to each runway. So only the runways are shared, and a plan's times and cost are the file's.
"""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from protocols.scenario import MAX_CATEGORIES, Scenario
from skyweave.errors import InputError
from skyweave.files.problems import validated
from skyweave.importing.source import Imported, ImportOptions, Source

TITLE = "OR-Library aircraft landing"
OPTIONS = frozenset({"runways"})

_APPROACH_S, _SPEED_MPS = 10.0, 100.0
_LEVEL_M = 20.0
_DEGREES = 0.009
_START = re.compile(r"\s*\d+\s+[\d.]+\s+(?:-?[\d.]+\s+){6}")


def recognises(source: Source) -> bool:
    return _START.match(source.head) is not None


def read(sources: Sequence[Source], options: ImportOptions) -> Imported:
    if len(sources) > 1:
        raise InputError(
            f"{sources[1].path}: each landing file is a scenario; import one at a time"
        )
    source, count = sources[0], options.runways or 1
    rows = _rows(source)
    runways = [f"RW{k + 1}" for k in range(count)]
    kinds = _categories([row[6:] for row in rows])
    pairs_s: dict[str, dict[str, float]] = {kind: {} for kind in kinds}
    for i, row in enumerate(rows):
        pairs_s[kinds[i]] |= {kinds[j]: s for j, s in enumerate(row[6:]) if i != j}
    waypoints: list[dict[str, Any]] = [
        {"id": name, "lat": _DEGREES * math.cos(turn), "lon": _DEGREES * math.sin(turn)}
        for k, name in enumerate(runways)
        for turn in [math.tau * k / count]
    ]
    levels = [f"L{k + 1}" for k in range(len(rows))]
    waypoints += [
        {"id": name, "lat": 0, "lon": 0, "alt_m": _LEVEL_M * (k + 1)}
        for k, name in enumerate(levels)
    ]
    document = {
        "name": f"{source.stem}, {count} runway{'s' * (count > 1)}",
        "separation": {"pairs_s": pairs_s, "default_s": 0, "vertical_m": _LEVEL_M / 2},
        "waypoints": waypoints,
        "segments": [
            {"from": level, "to": runway, "length_m": _APPROACH_S * _SPEED_MPS}
            for level in levels
            for runway in runways
        ],
        "flights": [
            {
                "id": str(k + 1),
                "origin": levels[k],
                "destination": runways if count > 1 else runways[0],
                "category": kinds[k],
                "min_speed_mps": _SPEED_MPS,
                "max_speed_mps": _SPEED_MPS,
                "ready_s": earliest - _APPROACH_S,
                "max_wait_s": latest - earliest,
                "target_s": target,
                "early_cost": early_cost,
                "late_cost": late_cost,
            }
            for k, (_, earliest, target, latest, early_cost, late_cost, *_) in enumerate(rows)
        ],
    }
    note = "Times are taken as seconds. Appearance and freeze times play no part, and are dropped."
    return Imported(validated(Scenario, document, source.path), (note,))


def _rows(source: Source) -> list[list[float]]:
    """For each aircraft: four times, two costs, and its separation ahead of each aircraft."""
    count = int(source.head.split(maxsplit=1)[0][:12])
    if not 0 < count <= MAX_CATEGORIES:
        raise InputError(
            f"{source.path}: line 1: has {count:,} aircraft; give 1 to {MAX_CATEGORIES:,}"
        )
    numbers: list[float] = []
    width, line = 6 + count, 1
    for line, text in enumerate(source.text.split("\n"), 1):
        for word in text.split():
            try:
                numbers.append(float(word))
            except ValueError:
                raise InputError(
                    f"{source.path}: line {line}: {word[:40]!r} is not a number; correct it"
                ) from None
        if len(numbers) > 2 + count * width:
            raise InputError(
                f"{source.path}: line {line}: goes on after the last of its {count} aircraft; "
                "correct the count on the first line"
            )
    if (whole := (len(numbers) - 2) // width) < count:
        raise InputError(
            f"{source.path}: line {line}: ends within aircraft {whole + 1} of {count}, "
            f"each of which has {width} numbers; copy the file again"
        )
    rows = [numbers[2 + k * width : 2 + (k + 1) * width] for k in range(count)]
    for k, row in enumerate(rows):
        if not row[1] <= row[3]:
            raise InputError(
                f"{source.path}: aircraft {k + 1}: its earliest time ({row[1]:g}) is after its "
                f"latest ({row[3]:g}); correct them"
            )
    return rows


def _categories(seconds: list[list[float]]) -> list[str]:
    """Aircraft that could stand in for each other share a category. The diagonal is a filler."""
    table = np.array(seconds)
    firsts: list[int] = []
    kinds = []
    for k in range(len(table)):
        twin = next((n for n, first in enumerate(firsts) if _alike(table, first, k)), len(firsts))
        firsts += [k] * (twin == len(firsts))
        kinds.append(f"type {twin + 1}")
    return kinds


def _alike(table: NDArray[np.float64], a: int, b: int) -> bool:
    differs = (table[a] != table[b]) | (table[:, a] != table[:, b])
    differs[[a, b]] = False
    return bool(table[a, b] == table[b, a] and not differs.any())
