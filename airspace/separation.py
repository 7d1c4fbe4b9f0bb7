"""The time that must lie between a leader and a follower at one place."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

WAKE_S: Mapping[str, Mapping[str, float]] = {
    "super": {"super": 60, "heavy": 145, "medium": 167, "light": 189},
    "heavy": {"super": 60, "heavy": 98, "medium": 122, "light": 145},
    "medium": {"super": 60, "heavy": 60, "medium": 60, "light": 122},
    "light": {"super": 60, "heavy": 60, "medium": 60, "light": 60},
}


@dataclass(slots=True)
class Spacing:
    """The table as one category sees it, indexed by the other flight's category."""

    leading_s: list[float]
    following_s: list[float]
    widest_s: float
    uniform: bool
    """Every entry equals the widest, as is usual for drones."""


@dataclass(frozen=True)
class SeparationTable:
    """`seconds[leader][follower]`. The last row and column serve every unnamed category."""

    categories: list[str]
    seconds: list[list[float]]

    @classmethod
    def of(
        cls, pairs_s: Mapping[str, Mapping[str, float]], default_s: float, *, wake: bool
    ) -> "SeparationTable":
        named = {
            (leader, follower): float(seconds)
            for source in ([WAKE_S, pairs_s] if wake else [pairs_s])
            for leader, row in source.items()
            for follower, seconds in row.items()
        }
        categories = sorted({category for pair in named for category in pair})
        rows = [
            [named.get((a, b), default_s) for b in categories] + [default_s] for a in categories
        ]
        return cls(categories, [*rows, [default_s] * (len(categories) + 1)])

    def without_ties(self) -> "SeparationTable":
        """With no zero in it. Two flights that met at a crossing point could swap places there."""
        return SeparationTable(
            self.categories, [[max(s, 0.005) for s in row] for row in self.seconds]
        )

    def index(self, category: str) -> int:
        return self._indices.get(category, len(self.categories))

    @cached_property
    def _indices(self) -> dict[str, int]:
        return {category: k for k, category in enumerate(self.categories)}

    @cached_property
    def spacings(self) -> list[Spacing]:
        columns = [list(column) for column in zip(*self.seconds, strict=True)]
        return [
            Spacing(row, column, max(*row, *column), len({*row, *column}) == 1)
            for row, column in zip(self.seconds, columns, strict=True)
        ]
