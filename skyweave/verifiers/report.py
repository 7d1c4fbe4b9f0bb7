"""What a verifier finds."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from pydantic import BaseModel, ConfigDict, Field, computed_field

MAX_VIOLATIONS_EACH = 200
"""A check stops after this many. The result is broken either way."""


class Violation(BaseModel):
    model_config = ConfigDict(frozen=True)

    rule: str = Field(description="A short, stable name for the rule that is broken.")
    flights: list[str]
    message: str


class Approach(BaseModel):
    """The moment at which two aircraft are nearest each other."""

    model_config = ConfigDict(frozen=True)

    flights: tuple[str, str]
    distance_m: float
    horizontal_m: float
    vertical_m: float
    time_s: float


class Report(BaseModel):
    """The verdict on one result."""

    model_config = ConfigDict(frozen=True)

    violations: list[Violation]
    planned: int = 0
    unplanned: int = 0
    closest_approach: Approach | None = None

    @computed_field  # type: ignore[prop-decorator]
    @property
    def ok(self) -> bool:
        """Whether no rule is broken. A flight that is listed as unplanned breaks none."""
        return not self.violations


def roll_call(filed: Iterable[str], listed: Iterable[str], source: str) -> Iterator[Violation]:
    """Each flight of the `source` is listed once, as planned or as unplanned, and no other is."""
    counts = Counter(listed)
    for name in filed:
        if (count := counts.pop(name, 0)) != 1:
            fault = f"is listed {count} times" if count else "is neither planned nor unplanned"
            yield Violation(rule="listing", flights=[name], message=f"{name} {fault}")
    for name in counts:
        yield Violation(rule="listing", flights=[name], message=f"{name} is not in the {source}")


def gather(*checks: Iterable[Violation]) -> list[Violation]:
    return [violation for check in checks for violation in islice(check, MAX_VIOLATIONS_EACH)]
