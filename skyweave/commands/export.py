"""`skyweave export`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from skyweave.commands.terminal import say


def export(
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan file.")],
    to: Annotated[
        Literal["csv", "geojson", "kml", "bluesky", "f3548", "qgc"],
        typer.Option(help="The format to write.", case_sensitive=False),
    ],
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="PATH", help="A file or, for qgc, a folder."),
    ],
    flight: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Only this flight; may be repeated.")
    ] = None,
    epoch: Annotated[
        str | None, typer.Option(metavar="TIME", help="The UTC time of second 0, in ISO 8601.")
    ] = None,
    datum_height: Annotated[
        float | None,
        typer.Option(metavar="M", help="f3548: the WGS84 ellipsoid height of the plan's height 0."),
    ] = None,
    buffer: Annotated[
        float | None,
        typer.Option(metavar="M", help="f3548: how far a volume reaches either side of the route."),
    ] = None,
) -> None:
    """Write a plan for a spreadsheet, a map, a simulator, a UTM service or a ground station."""
    import skyweave
    from skyweave.files.output import check_writable

    if not (to == "qgc" and output.is_dir()):
        check_writable(output, [plan])
    notes = skyweave.export(
        plan,
        to,
        output,
        flights=flight,
        epoch=epoch,
        datum_height_m=datum_height,
        buffer_m=buffer,
    )
    for note in notes:
        say(note)
    say(f"Wrote {output}")
