"""What every format is given, and what it gives back."""

import codecs
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from protocols.quantities import Latitude, Longitude, Name
from protocols.scenario import Scenario
from skyweave.files.text import PathLike, decode_text, read_bytes, stem_of

MAX_LAYERS = 8
_HEAD_BYTES = 2**16

Box = tuple[float, float, float, float]


class Source:
    """One input file. It is read once, so it may be a pipe."""

    def __init__(self, path: PathLike) -> None:
        self.path = path
        self.data = read_bytes(path)
        """The content, decompressed."""

    @cached_property
    def text(self) -> str:
        """Raises `InputError` if the content is not text."""
        return decode_text(self.data, self.path)

    @cached_property
    def head(self) -> str:
        """The start as text, for telling formats apart. It never raises and never warns."""
        start = self.data[:_HEAD_BYTES]
        for mark in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
            start = start.removeprefix(mark)
        text = start.replace(b"\0", b"").decode("utf-8-sig", errors="replace")
        return text.replace("\r\n", "\n").replace("\r", "\n")

    @property
    def stem(self) -> str:
        return stem_of(self.path) or "imported"


class ImportOptions(BaseModel):
    """None means not given; each format has its own defaults."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    airport: Name | None = None
    runways: int | None = Field(None, ge=1, le=100)
    bbox: tuple[Longitude, Latitude, Longitude, Latitude] | None = None
    """West, south, east, north. West is above east where it spans the 180th meridian."""
    layers: int | None = Field(None, ge=1, le=MAX_LAYERS)
    tolerance_m: float | None = Field(None, ge=0, le=1000, allow_inf_nan=False)
    merge_m: float | None = Field(None, ge=0, le=1000, allow_inf_nan=False)
    no_fly: list[Path] = []
    roads: Literal["streets", "all"] | None = None

    @field_validator("bbox")
    @classmethod
    def _has_area(cls, box: Box | None) -> Box | None:
        if box is not None and (box[1] >= box[3] or box[0] == box[2]):
            raise ValueError("it holds no area; give west, south, east, north, in that order")
        return box

    def in_bbox(self, lat: float, lon: float) -> bool:
        if self.bbox is None:
            return True
        west, south, east, north = self.bbox
        return south <= lat <= north and (
            west <= lon <= east if west < east else not east < lon < west
        )


@dataclass(frozen=True)
class Imported:
    """A scenario made from other people's files."""

    scenario: Scenario
    notes: tuple[str, ...] = ()
    """What was dropped, changed or assumed, one sentence each."""
