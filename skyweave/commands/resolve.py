"""`skyweave resolve`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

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
    from protocols.conflicts.resolution import Resolution


def resolve(
    traffic: Annotated[
        Path,
        typer.Argument(
            metavar="TRAFFIC", help="A traffic file or table, a benchmark, or recorded ADS-B."
        ),
    ],
    output: flags.Output = None,
    manoeuvres: Annotated[
        str | None,
        typer.Option(metavar="speed,heading,level", help="What may change; none only detects."),
    ] = None,
    method: Annotated[
        Literal["auto", "benders", "milp"],
        typer.Option(help="Search and prove if that is quick, or go on until proven."),
    ] = "auto",
    cost: Annotated[
        Literal["squared", "absolute"] | None,
        typer.Option(help="How changes of speed and heading are counted. [default: squared]"),
    ] = None,
    at: Annotated[
        str | None, typer.Option(metavar="TIME", help="The moment of a recording, in UTC.")
    ] = None,
    look_ahead: Annotated[
        float | None, typer.Option(metavar="S", help="Look this many seconds ahead for conflicts.")
    ] = None,
    horizontal: Annotated[
        float | None, typer.Option(metavar="M", help="The horizontal minimum, in metres.")
    ] = None,
    vertical: Annotated[
        float | None, typer.Option(metavar="M", help="The vertical minimum, in metres.")
    ] = None,
    time_limit: flags.TimeLimit = None,
    seed: flags.Seed = 0,
    engine: flags.EngineFlag = "inline",
    actors: flags.ActorsFlag = "auto",
    address: flags.Address = None,
    as_json: flags.Json = False,
) -> None:
    """Keep aircraft in free flight apart with the smallest manoeuvres."""
    import skyweave
    from skyweave.files.output import check_writable

    if output is not None:
        check_writable(output, [traffic])
    kinds: Any = None
    if manoeuvres is not None:
        kinds = [kind for kind in manoeuvres.lower().replace(",", " ").split() if kind != "none"]
    loaded = skyweave.load_traffic(
        traffic, at=at, look_ahead_s=look_ahead, horizontal_m=horizontal, vertical_m=vertical
    )
    with progress_display() as on_progress:
        result = skyweave.resolve(
            loaded,
            manoeuvres=kinds,
            method=method,
            cost_form=cost,
            time_limit_s=time_limit,
            seed=seed,
            engine=engine,
            actors=flags.parse_actors(actors),
            address=address,
            on_progress=on_progress,
        )
    deliver(result, output, _show, as_json=as_json)
    raise typer.Exit(1 if result.unresolved else 0)


def _show(result: "Resolution") -> None:
    from skyweave.conflicts.advisories import clock

    traffic = result.traffic
    names = {aircraft.id: aircraft.callsign or aircraft.id for aircraft in traffic.aircraft}
    rows = [
        (names[move.id], "-" if move.resume_s is None else clock(move.resume_s), move.advisory)
        for move in result.aircraft
        if move.advisory
    ]
    if rows and traffic.on_routes:
        show_table(("aircraft", "advisory"), ((name, words) for name, _, words in rows))
    elif rows:
        show_table(("aircraft", "resume at", "advisory"), rows, right=("resume at",))
    if rows:
        show()
    for left in result.unresolved:
        show(f"Unresolved, {' and '.join(names[one] for one in left.aircraft)}: {left.reason}.")
    skipped = f" ({traffic.skipped:,} more skipped: no position, speed or height in the air)"
    solved = len(result.conflicts) - len(result.unresolved)
    show(
        f"{len(names):,} aircraft{skipped if traffic.skipped else ''}, "
        f"{counted(len(result.conflicts), 'conflict')}, {solved:,} resolved."
    )
    if result.cost > 0:
        proof = "" if result.bound is None else f", and no result costs below {result.bound:.6g}"
        show(f"Cost {result.cost:.6g}{proof} ({result.status}).")
