"""What every input file starts with."""

from datetime import datetime
from typing import Any

from pydantic import Field, field_validator

from protocols.record import Record
from protocols.times import parse_instant


class Document(Record):
    """A whole file. Each kind narrows `format` to its own name. A null field is one left out."""

    format: str
    name: str | None = None
    credit: str | None = Field(None, description="Where the data comes from, and its licence.")
    epoch: datetime | None = Field(None, description="The UTC time of second 0.")

    @classmethod
    def _complete(cls, given: dict[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in given.items() if value is not None}

    @field_validator("epoch", mode="before")
    @classmethod
    def _in_utc(cls, given: Any) -> Any:
        return parse_instant(given.isoformat() if isinstance(given, datetime) else str(given))
