"""Runs a coordinator's job with its agents: in this process, or as Ray actors."""

from dataclasses import dataclass
from typing import Literal

from skyweave.errors import InputError

EngineName = Literal["inline", "ray"]
Actors = Literal["auto", "each"] | int

MAX_ACTORS = 100_000


@dataclass(frozen=True)
class Engine:
    """Where the agents run. It never changes a result."""

    name: EngineName = "inline"
    actors: Actors = "auto"
    address: str | None = None

    def __post_init__(self) -> None:
        if self.name not in ("inline", "ray"):
            raise InputError(f"engine: {self.name!r} is not known; use 'inline' or 'ray'")
        counted = type(self.actors) is int and 1 <= self.actors <= MAX_ACTORS
        if not counted and self.actors not in ("auto", "each"):
            raise InputError(
                f"actors: {self.actors!r} cannot be used; give auto, each or 1 to {MAX_ACTORS:,}"
            )
        if self.address is not None and self.name != "ray":
            raise InputError("address: only the ray engine takes one; use that engine or drop it")
