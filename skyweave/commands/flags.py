"""Flags that mean the same in every command."""

from pathlib import Path
from typing import Annotated

import typer

from skyweave.engine import Actors, EngineName
from skyweave.errors import InputError

Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write the result here.")
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON, for programs.")]
Seed = Annotated[int, typer.Option(metavar="N", help="The same seed gives the same result.")]
MaxDetour = Annotated[
    float, typer.Option(metavar="X", help="A route may take this many times the fastest one.")
]
TimeLimit = Annotated[
    float | None,
    typer.Option(metavar="S", help="Stop solving after this many seconds, with the best so far."),
]
EngineFlag = Annotated[
    EngineName, typer.Option("--engine", help="Run the agents as Ray actors, or in this process.")
]
ActorsFlag = Annotated[
    str, typer.Option("--actors", metavar="auto|each|N", help="How many actors seat the agents.")
]
Address = Annotated[
    str | None,
    typer.Option(metavar="RAY_ADDRESS", help="Join this Ray cluster rather than start one."),
]


def parse_actors(text: str) -> Actors:
    if text == "auto":
        return "auto"
    if text == "each":
        return "each"
    if not text.isdecimal() or len(text) > 9:
        raise InputError(f"--actors: {text!r} cannot be used; give auto, each or a number")
    return int(text)
