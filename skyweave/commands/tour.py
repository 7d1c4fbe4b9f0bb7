"""`skyweave tour`."""

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from skyweave.commands import flags
from skyweave.commands.terminal import (
    counted,
    deliver,
    progress_display,
    show,
    show_table,
)

if TYPE_CHECKING:
    from protocols.tours.mission import Mission
    from protocols.tours.result import Tour


def tour(
    mission: Annotated[
        Path,
        typer.Argument(metavar="MISSION", help="A mission, or a TSPLIB or time-dependent file."),
    ],
    traffic: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A plan or recorded ADS-B to stay clear of.")
    ] = None,
    output: flags.Output = None,
    method: Annotated[
        Literal["auto", "exact", "search"],
        typer.Option(help="Search and prove if time allows, go on until proven, or only search."),
    ] = "auto",
    objective: Annotated[
        Literal["duration", "burden"] | None,
        typer.Option(help="The shortest mission, or weighted holds. [default: the mission's]"),
    ] = None,
    ignore_windows: Annotated[
        bool, typer.Option("--ignore-windows", help="Solve as if there were no time windows.")
    ] = False,
    time_limit: flags.TimeLimit = None,
    seed: flags.Seed = 0,
    runs: Annotated[
        int, typer.Option(metavar="N", help="How many local searches run side by side.")
    ] = 3,
    engine: flags.EngineFlag = "inline",
    actors: flags.ActorsFlag = "auto",
    address: flags.Address = None,
    as_json: flags.Json = False,
) -> None:
    """Plan a drone's round trip over its targets, clear of other traffic."""
    import skyweave
    from skyweave.files.output import check_writable

    if output is not None:
        check_writable(output, [mission, traffic])
    with progress_display() as on_progress:
        result = skyweave.tour(
            mission,
            traffic=traffic,
            method=method,
            objective=objective,
            ignore_windows=ignore_windows,
            time_limit_s=time_limit,
            seed=seed,
            runs=runs,
            engine=engine,
            actors=flags.parse_actors(actors),
            address=address,
            on_progress=on_progress,
        )
    deliver(result, output, show_tour, as_json=as_json)
    raise typer.Exit(0 if result.stops else 1)


def show_tour(result: "Tour") -> None:
    if result.unflyable is not None:
        show(f"No tour ({result.status}): {result.unflyable.reason}.")
    elif result.mission is not None:
        _show_stops(result, result.mission)
    else:
        for line in textwrap.wrap(" ".join(stop.target for stop in result.stops), 100):
            show(line)
    if result.cost is not None:
        proof = f", and no tour costs below {result.bound:,.2f}" * (result.status != "optimal")
        show(f"Cost {result.cost:,.2f}{proof} ({result.status}).")
    if (free := result.traffic_free) is not None:
        held = "no holds make it flyable"
        if free.cost_with_holds is not None:
            held = f"{free.cost_with_holds:,.2f} with the holds that it needs"
        show(f"The traffic-free tour costs {free.cost:,.2f} in an empty sky, and {held}.")


def _show_stops(result: "Tour", mission: "Mission") -> None:
    dwells_s = {site.id: site.dwell_s for site in (mission.underway, *mission.targets) if site}
    holds_s = [
        max(stop.leave_s - stop.arrive_s - dwells_s.get(stop.target, 0.0), 0.0)
        for stop in result.stops
    ]
    rows = (
        (stop.target, f"{stop.arrive_s:,.1f}", f"{stop.leave_s:,.1f}", f"{hold_s:,.1f}")
        for stop, hold_s in zip(result.stops, holds_s, strict=True)
    )
    figures = ("arrive s", "leave s", "hold s")
    show_table(("place", *figures), rows, right=figures)
    aircraft = len({track.id for track in mission.traffic})
    waited_s = 0.0 if mission.underway else holds_s[0]
    show()
    show(
        f"{counted(len(mission.targets), 'target')} among {aircraft:,} aircraft in "
        f"{result.stops[-1].arrive_s - mission.ready_s:,.1f} s, of which {waited_s:,.1f} s waiting "
        f"on the ground and {sum(holds_s) - waited_s:,.1f} s holding in the air."
    )
