"""What every format is given: the chosen flights, the clock, and a list for its notes."""

import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, field_validator

from protocols.plan import Plan
from protocols.quantities import Height, Length, parse_instant
from skyweave.errors import InputError
from skyweave.files.text import PathLike
from skyweave.selection import planned_flight

_ASSUMED_EPOCH = datetime(2000, 1, 1, tzinfo=UTC)


class ExportOptions(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    epoch: datetime | None = None
    datum_height_m: Height | None = None
    buffer_m: Annotated[Length, Field(ge=0.5, le=100_000)] | None = None

    @field_validator("epoch", mode="before")
    @classmethod
    def _in_utc(cls, given: Any) -> Any:
        return None if given is None else parse_instant(str(given))


class ExportJob:
    def __init__(
        self, plan: Plan, chosen: Sequence[str] | None, options: ExportOptions, source: PathLike
    ) -> None:
        self.scenario = plan.scenario
        self.options = options
        self.source = source
        self.filed = {flight.id: flight for flight in plan.scenario.flights}
        self.epoch = options.epoch or plan.scenario.epoch
        self.notes: list[str] = []
        self.first_s = min((flight.route[0].arrive_s for flight in plan.flights), default=0.0)
        """Of the whole plan, so that flights that are exported one by one share a clock."""
        self.flights = plan.flights
        if chosen:
            self.flights = [planned_flight(plan, name, source) for name in dict.fromkeys(chosen)]
        elif plan.unplanned:
            self.notes.append(f"Unplanned flights are left out: {len(plan.unplanned):,}.")

    def instant(self, time_s: float) -> datetime:
        try:
            return self._second_zero + timedelta(milliseconds=round(time_s * 1000))
        except OverflowError:
            raise InputError(
                f"{self.source}: {time_s:,.0f} s after the epoch is no date; give another --epoch"
            ) from None

    def timestamp(self, time_s: float) -> str:
        """RFC 3339 in UTC, to the millisecond."""
        return self.instant(time_s).isoformat(timespec="milliseconds").replace("+00:00", "Z")

    @cached_property
    def _second_zero(self) -> datetime:
        if self.epoch is None:
            self.notes.append(
                f"The scenario has no epoch, so second 0 is {_ASSUMED_EPOCH:%Y-%m-%dT%H:%MZ}; "
                "set it with --epoch."
            )
        return self.epoch or _ASSUMED_EPOCH


def plain_names(names: Iterable[str], reserved: str) -> dict[str, str]:
    """A name of ASCII letters, digits, _ and - for each, and distinct whatever the case.

    One that would match the pattern `reserved` gets an F in front.
    """
    plain: dict[str, str] = {}
    taken: dict[str, int] = {}
    for name in names:
        stem = re.sub(r"[^A-Za-z0-9_-]+", "_", name)[:60]
        candidate = stem = f"F{stem}" if re.fullmatch(reserved, stem, re.IGNORECASE) else stem
        while candidate.upper() in taken:
            taken[stem.upper()] += 1
            candidate = f"{stem}-{taken[stem.upper()]}"
        taken[candidate.upper()] = 1
        plain[name] = candidate
    return plain
