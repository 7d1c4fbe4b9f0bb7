"""`skyweave fly`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from skyweave.commands import flags
from skyweave.commands.terminal import say, show, show_json, show_table

if TYPE_CHECKING:
    from protocols.trajectory import FlownTrajectory


def fly(
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan file.")],
    flight: Annotated[str, typer.Option(metavar="ID", help="The flight to fly.")],
    output: flags.Output = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw it here.  [default: a PNG beside the result]"),
    ] = None,
    designator: Annotated[
        str | None,
        typer.Option("--type", metavar="ICAO", help="[default: its own, or one of its category]"),
    ] = None,
    mass: Annotated[float | None, typer.Option(metavar="KG", help="Its mass at the start.")] = None,
    cost_index: Annotated[
        float, typer.Option(metavar="KG_PER_MIN", help="The fuel that a minute is worth.")
    ] = 0.0,
    time_tolerance: Annotated[
        float, typer.Option(metavar="S", help="How early or late it may pass a stop.")
    ] = 5.0,
    track_tolerance: Annotated[
        float, typer.Option(metavar="M", help="How far it may stray from its route.")
    ] = 3704.0,
    as_json: flags.Json = False,
) -> None:
    """Find how a real aircraft would fly one flight of a plan, or which leg it cannot."""
    import skyweave
    from skyweave.files.output import check_writable, together
    from skyweave.flying import plot as picture
    from skyweave.selection import planned_flight

    if plot is None and output is not None and (output.is_file() or not output.exists()):
        plot = output.with_suffix(".png")
    if output is not None:
        check_writable(output, [plan])
    if plot is not None:
        picture.picture_format(plot)
        check_writable(plot, [plan, output])
    loaded = skyweave.load_plan(plan)
    route = planned_flight(loaded, flight, plan).route
    result = skyweave.fly(
        loaded,
        flight,
        type=designator,
        mass_kg=mass,
        cost_index=cost_index,
        time_tolerance_s=time_tolerance,
        track_tolerance_m=track_tolerance,
    )
    with together():
        if output is not None:
            skyweave.save(result, output)
        if plot is not None:
            picture.plot(result, route, plot)
    if as_json:
        show_json(result)
    else:
        _show(result)
    for written in filter(None, (output, plot)):
        say(f"Wrote {written}")
    raise typer.Exit(1 if result.leg else 0)


def _show(result: "FlownTrajectory") -> None:
    who = f"{result.flight} ({result.options.type}, {result.options.mass_kg:,.0f} kg)"
    if leg := result.leg:
        show(f"{who} cannot fly from {leg.start} to {leg.end}: {leg.reason}.")
        return
    headings = "waypoint", "planned, s", "late, s", "off track, m"
    rows = (
        (p.waypoint, f"{p.planned_s:,.1f}", f"{p.time_error_s:+.1f}", f"{p.track_error_m:,.0f}")
        for p in result.passings
    )
    show_table(headings, rows, right=headings[1:])
    show()
    show(
        f"{who} can be flown on {result.fuel_kg:,.0f} kg of fuel, within "
        f"{result.max_time_error_s:.1f} s of its times and "
        f"{result.max_track_error_m:,.0f} m of its route."
    )
