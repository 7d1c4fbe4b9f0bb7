"""`skyweave demo`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from skyweave.commands import flags
from skyweave.commands.plan import deliver
from skyweave.commands.terminal import progress_display
from skyweave.commands.view import announce, page_beside


def demo(
    name: Annotated[
        Literal["london", "city"],
        typer.Argument(
            help="london: 32 arrivals into Heathrow and Gatwick. city: 50 deliveries by drone."
        ),
    ] = "london",
    output: flags.Output = None,
    save_scenario: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the scenario, to build on.")
    ] = None,
    engine: flags.EngineFlag = "inline",
    actors: flags.ActorsFlag = "auto",
    address: flags.Address = None,
    as_json: flags.Json = False,
) -> None:
    """Plan a built-in example, and write its plan and its map replay to this folder."""
    import skyweave
    from skyweave.files.output import check_writable

    scenario = skyweave.load_example({"london": "london-32", "city": "city-50"}[name])
    usual = Path(f"{scenario.name}.plan.json")
    output = output or usual
    check_writable(output)
    if save_scenario is not None:
        check_writable(save_scenario, [output])
        skyweave.save(scenario, save_scenario)
    with progress_display() as on_progress:
        result = skyweave.plan(
            scenario,
            engine=engine,
            actors=flags.parse_actors(actors),
            address=address,
            on_progress=on_progress,
        )
    deliver(result, output, as_json=as_json)
    page = page_beside(output if output.is_file() else usual)
    skyweave.view(result, page)
    announce(page)
    raise typer.Exit(1 if result.unplanned else 0)
