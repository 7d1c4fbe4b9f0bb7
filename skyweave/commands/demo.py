"""`skyweave demo`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from skyweave.commands import flags, tour
from skyweave.commands.terminal import deliver, progress_display
from skyweave.commands.view import announce, page_beside

_SCENARIOS = {"london": "london-32", "city": "city-50"}


def demo(
    name: Annotated[
        Literal["london", "city", "survey"],
        typer.Argument(
            help="london: 32 arrivals into Heathrow and Gatwick. city: 50 deliveries by drone. "
            "survey: a drone's tour among those arrivals."
        ),
    ] = "london",
    output: flags.Output = None,
    save_scenario: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the input, to build on.")
    ] = None,
    engine: flags.EngineFlag = "inline",
    actors: flags.ActorsFlag = "auto",
    address: flags.Address = None,
    as_json: flags.Json = False,
) -> None:
    """Plan a built-in example, and write its result and its map replay to this folder."""
    import skyweave
    from skyweave.commands.arrivals import show_plan
    from skyweave.examples import load_survey
    from skyweave.files.output import check_writable

    given = load_survey() if name == "survey" else skyweave.load_example(_SCENARIOS[name])
    usual = Path(f"{given.name}.{'tour' if name == 'survey' else 'plan'}.json")
    output = output or usual
    check_writable(output)
    if save_scenario is not None:
        check_writable(save_scenario, [output])
        skyweave.save(given, save_scenario)
    runner: dict[str, Any] = {
        "engine": engine,
        "actors": flags.parse_actors(actors),
        "address": address,
    }
    with progress_display() as on_progress:
        result = (
            skyweave.tour(given, **runner, on_progress=on_progress)
            if isinstance(given, skyweave.Mission)
            else skyweave.plan(given, **runner, on_progress=on_progress)
        )
    if isinstance(result, skyweave.Tour):
        deliver(result, output, tour.show_tour, as_json=as_json)
        whole = bool(result.stops)
    else:
        deliver(result, output, show_plan, as_json=as_json)
        whole = not result.unplanned
    page = page_beside(output if output.is_file() else usual)
    skyweave.view(result, page)
    announce(page)
    raise typer.Exit(0 if whole else 1)
