"""`skyweave inject`."""

import json
import math
import sys
import threading
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from skyweave.commands import flags
from skyweave.commands.terminal import counted, say, show
from skyweave.errors import InputError

if TYPE_CHECKING:
    import io

    from skyweave.live.replay import Tally

_QUIET_S = 3.0


def inject(
    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE",
            help="Flights (CSV or a scenario) or surveillance (ADS-B, aircraft.json, SBS-1); "
            "- for standard input.",
        ),
    ],
    to: Annotated[
        str, typer.Option(metavar="ENDPOINT", help="Where the service takes requests.")
    ] = "tcp://127.0.0.1:5555",
    speed: Annotated[
        float | None,
        typer.Option(metavar="X", help="Times real time. Without it, or with 0, nothing waits."),
    ] = None,
    ahead: Annotated[
        float, typer.Option(metavar="S", help="File each flight this long before it is ready.")
    ] = 0.0,
    from_now: Annotated[
        bool, typer.Option("--from-now", help="Shift all flights so that the first is due now.")
    ] = False,
    timeout: Annotated[
        float, typer.Option(metavar="S", help="Give up on a request after this long.")
    ] = 30.0,
    key: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Your secret key, for CURVE.")
    ] = None,
    server_key: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The service's public key.")
    ] = None,
    as_json: flags.Json = False,
) -> None:
    """Replay flights or recorded surveillance into a running service."""
    from skyweave.files.surveillance import parse_sightings
    from skyweave.files.text import read_text
    from skyweave.live import sources
    from skyweave.live.client import Client
    from skyweave.live.replay import Replay

    for flag, value in (("--speed", speed or 0), ("--ahead", ahead)):
        if not value >= 0:
            raise InputError(f"{flag}: {value:g} cannot be used; give a number from 0 up")
    if not 0 < timeout <= 86_400:
        raise InputError(f"--timeout: {timeout:g} cannot be used; give seconds, up to a day")
    with Client(to, timeout_s=timeout, key=key, server_key=server_key) as client:
        if file == "-":
            file = sources.STANDARD_INPUT
            given = sources.from_stream(cast("io.BufferedReader", sys.stdin.buffer))
        else:
            given = read_text(file)
        of_flights = isinstance(given, str) and sources.holds_flights(given)
        recorded = parse_sightings(given, file) if isinstance(given, str) and not of_flights else []
        notice = threading.Timer(_QUIET_S, say, [f"Waiting for `skyweave serve` at {to}"])
        notice.start()
        try:
            replay = Replay(client, speed or math.inf)
        finally:
            notice.cancel()
        try:
            if not isinstance(given, str):
                replay.feed(given)
            elif of_flights:
                flights = sources.flights_in(given, file, replay.airspace())
                replay.flights(flights, ahead, from_now=from_now)
            else:
                replay.recording(recorded)
        except KeyboardInterrupt:
            say("interrupted; what was sent stands")
    _summarise(replay.tally, of_flights=of_flights, as_json=as_json)
    raise typer.Exit(1 if replay.tally.rejected else 0)


def _summarise(tally: "Tally", *, of_flights: bool, as_json: bool) -> None:
    if as_json:
        print(json.dumps(vars(tally)))
        return
    for refusal in tally.rejected:
        show(f"{refusal['id']}: {refusal['code']}: {refusal['reason']}")
    if of_flights:
        show(f"{counted(tally.planned, 'flight')} planned, {len(tally.rejected):,} rejected.")
    else:
        show(
            f"{counted(tally.accepted, 'position')} taken, {tally.dropped:,} dropped as stale or "
            f"out of order, {tally.skipped:,} skipped for lack of a position."
        )
    if any(refusal["code"] == "too_late" for refusal in tally.rejected):
        say(
            "To replay flights whose time has passed, add --from-now, or serve with --clock manual."
        )
    if tally.behind_s >= 1:
        say(f"The replay fell up to {tally.behind_s:,.1f} s behind its pace.")
