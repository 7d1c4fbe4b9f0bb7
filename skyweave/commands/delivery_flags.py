"""Flags that `demand` and `capacity` share."""

from pathlib import Path
from typing import Annotated

import typer

from skyweave.errors import InputError

Network = Annotated[Path, typer.Argument(metavar="SCENARIO", help="Its own flights are not used.")]
DepotCount = Annotated[
    int | None,
    typer.Option("--depots", metavar="N", help="How many depots to choose.  [default: 3, or 1]"),
]
NamedDepots = Annotated[
    list[str] | None,
    typer.Option("--depot", metavar="ID|LAT,LON", help="Name a depot. May be repeated."),
]
MinSpeed = Annotated[float, typer.Option(metavar="M/S", help="The drones' least speed.")]
MaxSpeed = Annotated[float, typer.Option(metavar="M/S", help="The drones' greatest speed.")]
Endurance = Annotated[float | None, typer.Option(metavar="S", help="The longest time in the air.")]
Category = Annotated[str, typer.Option(metavar="WORD", help="Their row of the separation table.")]


def parse_depots(count: int | None, named: list[str] | None) -> int | list[str] | None:
    if count is not None and named:
        raise InputError("--depots chooses depots and --depot names them; use one or the other")
    return named or count
