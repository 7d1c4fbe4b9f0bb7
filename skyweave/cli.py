"""The command line. Commands import their work only when run, so that `--help` is quick."""

import atexit
import errno
import gc
import os
import signal
import sys
import warnings
from contextlib import suppress
from typing import Annotated

import typer

from skyweave.commands import (
    capacity,
    demand,
    demo,
    export,
    flow,
    flow_instances,
    fly,
    importing,
    inject,
    plan,
    resolve,
    schema,
    serve,
    tour,
    verify,
    view,
)
from skyweave.commands.hints import with_flag
from skyweave.commands.terminal import say
from skyweave.errors import InputError, InputWarning, SkyweaveError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "terminal_width": 100},
)
app.command("demo")(demo.demo)
app.command("plan")(plan.plan)
app.command("verify")(verify.verify)
app.command("view")(view.view)
app.command("import")(importing.import_)
app.command("demand")(demand.demand)
app.command("capacity")(capacity.capacity)
app.command("serve")(serve.serve)
app.command("inject")(inject.inject)
app.command("keygen")(serve.keygen)
app.command("export")(export.export)
app.command("fly")(fly.fly)
app.command("resolve")(resolve.resolve)
app.command("flow")(flow.flow)
app.command("flow-generate")(flow_instances.generate)
app.command("flow-build")(flow_instances.build)
app.command("flow-apply")(flow_instances.apply)
app.command("tour")(tour.tour)
app.command("schema")(schema.schema)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"skyweave {version('skyweave')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Conflict-free routes and times for airliners and drones.

    Start with `skyweave demo`. Exit status: 0 done; 1 the result leaves something unplanned or
    unresolved, or breaks a rule; 2 bad input or usage; 3 any other failure.
    """


def _run() -> None:
    """Files are written with errors of their own, so a full disk here is standard output's."""
    try:
        try:
            app(prog_name="skyweave")
        finally:
            with suppress(BrokenPipeError):
                sys.stdout.flush()
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        with suppress(OSError):  # Or what it still holds would fail again at each flush.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        place = error.filename or "the output"
        raise SkyweaveError(f"{place}: could not be written ({error.strerror})") from None


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    # Idle BLAS threads spin, and our arrays are too small to gain from them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Modules and results are many small objects and no garbage, so looking for it only takes time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # Clean up as after Ctrl-C.
    warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
    warnings.simplefilter("always", InputWarning)
    try:
        _run()
    except SystemExit as done:
        if done.code != 130:  # The status that typer gives to Ctrl-C.
            raise
        say("interrupted; no file is left half-written")
    except InputError as error:
        for line in str(error).split("\n"):
            say(f"error: {with_flag(line, sys.argv[1:])}")
        sys.exit(2)
    except SkyweaveError as error:
        say(f"error: {error}")
    except MemoryError:
        say("error: out of memory; use a smaller input or a larger machine")
    except Exception as error:
        if os.environ.get("SKYWEAVE_DEBUG"):
            raise
        say(f"error: {type(error).__name__}: {error}")
        say("This is a bug in Skyweave. Set SKYWEAVE_DEBUG=1 for a traceback to report.")
    sys.exit(3)
