"""`skyweave serve` and `skyweave keygen`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from skyweave.commands import flags
from skyweave.commands.hints import reading_scenario
from skyweave.commands.terminal import say, show
from skyweave.errors import InputError


def serve(
    scenario: Annotated[
        Path, typer.Argument(metavar="SCENARIO", help="The airspace. Its flights are not filed.")
    ],
    state: Annotated[
        Path, typer.Option(metavar="FOLDER", help="Keep the journal here, and resume from it.")
    ],
    bind: Annotated[
        str, typer.Option(metavar="ENDPOINT", help="Take requests here.")
    ] = "tcp://127.0.0.1:5555",
    publish: Annotated[
        str, typer.Option(metavar="ENDPOINT", help="Publish changes here.")
    ] = "tcp://127.0.0.1:5556",
    clock: Annotated[
        Literal["wall", "manual"], typer.Option(help="Follow real time, or `advance` requests.")
    ] = "wall",
    http: Annotated[
        str | None,
        typer.Option(metavar="HOST:PORT", help="Serve the live map, /healthz and /metrics here."),
    ] = None,
    key: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The service's secret key, for CURVE.")
    ] = None,
    allow: Annotated[
        list[Path] | None,
        typer.Option(metavar="PATH", help="Clients' public keys: a file, or a folder of them."),
    ] = None,
    insecure: Annotated[
        bool, typer.Option("--insecure", help="Serve other machines without keys.")
    ] = False,
    max_queue: Annotated[
        int, typer.Option(metavar="N", min=1, max=100_000, help="Answer `busy` past this many.")
    ] = 2000,
    max_detour: flags.MaxDetour = 1.5,
    stray_m: Annotated[
        float | None,
        typer.Option(
            "--stray",
            "--stray-m",
            metavar="M",
            help="Alert this far off plan; by default half a separation.",
        ),
    ] = None,
    improve_after: Annotated[
        float | None,
        typer.Option(
            metavar="S", help="In the background, improve flights that start this far ahead."
        ),
    ] = None,
    improve_gain: Annotated[
        float,
        typer.Option(metavar="COST", help="Publish such a change only if it gains this much."),
    ] = 30.0,
    conflict_m: Annotated[
        float | None,
        typer.Option(
            "--horizontal",
            "--conflict-m",
            metavar="M",
            help="The horizontal minimum for tracks; by default 5 NM.",
        ),
    ] = None,
    look_ahead: Annotated[
        float | None,
        typer.Option(metavar="S", help="Probe tracks for conflicts this far ahead; 0 for never."),
    ] = None,
    log_level: Annotated[
        Literal["debug", "info", "warning", "error"], typer.Option(help="debug logs every reply.")
    ] = "info",
    engine: flags.EngineFlag = "ray",
    actors: flags.ActorsFlag = "auto",
    address: flags.Address = None,
) -> None:
    """Plan flights as they arrive over ZeroMQ, and keep them apart as things change."""
    from contextlib import suppress

    import skyweave
    from protocols.options import PlanOptions
    from skyweave.engine import Engine
    from skyweave.engine.job import rare_garbage_collection
    from skyweave.engine.signals import on_interrupt
    from skyweave.files.problems import validated
    from skyweave.live.improver import Improver
    from skyweave.live.logs import log, logging_to_stderr
    from skyweave.live.probing import Probing
    from skyweave.live.security import curve_from
    from skyweave.live.server import Settings, open_server

    if stray_m is not None and not stray_m > 0:
        raise InputError(f"--stray: {stray_m:g} cannot be used; give metres above 0")
    for flag, value in (("--improve-after", improve_after), ("--improve-gain", improve_gain)):
        if value is not None and not 0 <= value <= 1e9:
            raise InputError(f"{flag}: {value:g} cannot be used; give a number from 0 up")
    improvers = () if improve_after is None else (Improver(improve_after, improve_gain),)
    with reading_scenario(scenario):
        airspace = skyweave.load(scenario)
    vertical_m = airspace.separation.vertical_m
    probing = () if look_ahead == 0 else (Probing(vertical_m, conflict_m, look_ahead),)
    settings = Settings(
        state=state,
        bind=bind,
        publish=publish,
        http=http,
        clock=clock,
        engine=Engine(engine, flags.parse_actors(actors), address),
        options=validated(
            PlanOptions, {"sequencing": "filed", "max_detour": max_detour}, "options"
        ),
        curve=curve_from(key, allow or []),
        insecure=insecure,
        max_queue=max_queue,
        stray_m=stray_m,
        tasks=(*improvers, *probing),
    )
    with logging_to_stderr(log_level), rare_garbage_collection():
        with (
            suppress(KeyboardInterrupt),
            open_server(airspace, settings) as server,
            on_interrupt(server.stopping.set),
        ):
            places = {"requests": server.requests, "publish": server.changes, "http": server.url}
            status = server.service.status()
            log(
                "ready", **places, now_s=status["now_s"], seq=status["seq"], counts=status["counts"]
            )
            print("ready", *(f"{name}={at}" for name, at in places.items() if at), flush=True)
            server.run(settings.tasks)
        log("stopped")


def keygen(
    name: Annotated[
        Path, typer.Argument(metavar="NAME", help="Writes NAME.key and NAME.key_secret.")
    ] = Path("skyweave"),
) -> None:
    """Make a CURVE key pair for a service or one of its clients."""
    from skyweave.live.security import make_keys, read_keys

    public, secret = make_keys(name)
    show(read_keys(public)[0].decode())
    say(f"Wrote {public}, to hand out, and {secret}, to keep to yourself")
