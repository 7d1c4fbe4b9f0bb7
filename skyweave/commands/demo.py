"""`skyweave demo`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from skyweave.commands import flags
from skyweave.commands.plan import deliver
from skyweave.commands.terminal import progress_display


def demo(
    name: Annotated[
        Literal["london"], typer.Argument(help="london: 32 arrivals into Heathrow and Gatwick.")
    ] = "london",
    output: flags.Output = None,
    engine: flags.EngineFlag = "inline",
    actors: flags.ActorsFlag = "auto",
    address: flags.Address = None,
    as_json: flags.Json = False,
) -> None:
    """Plan a built-in example, and write its plan to this folder."""
    import skyweave
    from skyweave.files.output import check_writable

    scenario = skyweave.load_example({"london": "london-32"}[name])
    output = output or Path(f"{scenario.name}.plan.json")
    check_writable(output)
    with progress_display() as on_progress:
        result = skyweave.plan(
            scenario,
            engine=engine,
            actors=flags.parse_actors(actors),
            address=address,
            on_progress=on_progress,
        )
    deliver(result, output, as_json=as_json)
    raise typer.Exit(1 if result.unplanned else 0)
