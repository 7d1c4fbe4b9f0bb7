"""`skyweave plan`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Literal

import typer

from skyweave.commands import flags
from skyweave.commands.hints import reading_scenario
from skyweave.commands.terminal import deliver, progress_display, say


def plan(
    scenario: Annotated[Path, typer.Argument(metavar="SCENARIO", help="A scenario file.")],
    flights: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Take the flights from this CSV or JSON file."),
    ] = None,
    output: flags.Output = None,
    sequencing: Annotated[
        Literal["fcfs", "lcfs", "filed", "search", "benders"],
        typer.Option(
            help="fcfs, lcfs, filed: plan first the first to arrive, the last, or the first ready. "
            "search: improve on fcfs. benders: also prove how good the plan is."
        ),
    ] = "fcfs",
    slots: Annotated[
        Literal["gaps", "behind"],
        typer.Option(help="Use every free gap, or only the time behind the last planned flight."),
    ] = "gaps",
    objective: Annotated[
        Literal["cost", "completion"],
        typer.Option(help="With search or benders: least total cost, or earliest last arrival."),
    ] = "cost",
    max_detour: flags.MaxDetour = 1.5,
    balance_airports: Annotated[
        bool,
        typer.Option(
            "--balance-airports",
            help="With fcfs, first pick the runway that would stand idle least.",
        ),
    ] = False,
    max_shift: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="With search or benders, no flight moves more places than this from fcfs.",
        ),
    ] = None,
    time_limit: flags.TimeLimit = None,
    seed: flags.Seed = 0,
    engine: flags.EngineFlag = "ray",
    actors: flags.ActorsFlag = "auto",
    address: flags.Address = None,
    every_row: Annotated[bool, typer.Option("--all", help="List every flight.")] = False,
    as_json: flags.Json = False,
) -> None:
    """Give each flight a conflict-free route and times."""
    import skyweave
    from skyweave.commands.arrivals import show_plan
    from skyweave.files.output import check_writable

    if output is not None:
        check_writable(output, [scenario, flights])
    with reading_scenario(scenario):
        loaded = skyweave.load(scenario, flights)
    with progress_display() as on_progress:
        result = skyweave.plan(
            loaded,
            sequencing=sequencing,
            slots=slots,
            objective=objective,
            max_detour=max_detour,
            balance_airports=balance_airports,
            max_shift=max_shift,
            time_limit_s=time_limit,
            seed=seed,
            engine=engine,
            actors=flags.parse_actors(actors),
            address=address,
            on_progress=on_progress,
        )
    deliver(result, output, partial(show_plan, every_row=every_row), as_json=as_json)
    if not loaded.flights and flights is None:
        say(f"{scenario} has no flights; give some with --flights, or draw them with `demand`.")
    raise typer.Exit(1 if result.unplanned else 0)
