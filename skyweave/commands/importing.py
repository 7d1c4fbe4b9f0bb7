"""`skyweave import`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from skyweave.commands.terminal import counted, say, show
from skyweave.errors import InputError


def import_(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="One file, or several of one data set.")
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="SCENARIO", help="Write the scenario here.")
    ],
    airport: Annotated[
        str | None, typer.Option(metavar="ICAO", help="Navigation data: the airport to take.")
    ] = None,
    runways: Annotated[
        int | None, typer.Option(metavar="N", help="Landing problems: how many runways.")
    ] = None,
    bbox: Annotated[
        str | None, typer.Option(metavar="W,S,E,N", help="Keep what lies in this box, in degrees.")
    ] = None,
    layers: Annotated[
        int | None,
        typer.Option(metavar="N", help="Streets: how many layers of corridors.  [default: 2]"),
    ] = None,
    tolerance: Annotated[
        float | None,
        typer.Option(metavar="M", help="Streets: straighten bends within this.  [default: 5]"),
    ] = None,
    merge: Annotated[
        float | None,
        typer.Option(metavar="M", help="Streets: merge junctions within this.  [default: 10]"),
    ] = None,
    no_fly: Annotated[
        list[Path] | None,
        typer.Option(metavar="GEOJSON", help="Streets: keep out of these areas. May be repeated."),
    ] = None,
    roads: Annotated[
        Literal["streets", "all"] | None,
        typer.Option(help="OpenStreetMap: all adds paths and driveways.  [default: streets]"),
    ] = None,
) -> None:
    """Make a scenario from files in another format, and say what was dropped."""
    import skyweave
    from skyweave.files.output import check_writable

    check_writable(output, [*files, *(no_fly or ())])
    imported = skyweave.import_scenario(
        files,
        airport=airport,
        runways=runways,
        bbox=None if bbox is None else _parse_bbox(bbox),
        layers=layers,
        tolerance_m=tolerance,
        merge_m=merge,
        no_fly=no_fly,
        roads=roads,
    )
    scenario = imported.scenario
    skyweave.save(scenario, output)
    for note in imported.notes:
        say(note)
    parts = (
        counted(len(scenario.waypoints), "waypoint"),
        counted(len(scenario.segments), "segment"),
        counted(len(scenario.flights), "flight"),
    )
    show(", ".join(parts))
    say(f"Wrote {output}")


def _parse_bbox(text: str) -> tuple[float, float, float, float]:
    try:
        west, south, east, north = map(float, text.strip("[]() ").replace(",", " ").split())
    except ValueError:
        raise InputError(
            f"--bbox: {text!r} cannot be used; give west, south, east and north in degrees, "
            "such as -0.15,51.50,-0.10,51.53"
        ) from None
    return west, south, east, north
