"""Writes a plan in other people's formats. Each is a module with a `write(job, path)`."""

from collections.abc import Sequence
from datetime import datetime
from importlib import import_module
from pathlib import Path
from typing import Literal, get_args

from protocols.plan import Plan
from skyweave.errors import InputError
from skyweave.exporting.job import ExportJob, ExportOptions
from skyweave.files.output import check_writable
from skyweave.files.problems import validated
from skyweave.files.results import load_plan
from skyweave.files.text import PathLike
from skyweave.verification import verify

ExportFormat = Literal["csv", "geojson", "kml", "bluesky", "f3548", "qgc"]

_VOLUME_FLAGS = {"datum_height_m": "--datum-height", "buffer_m": "--buffer"}


def export(
    plan: Plan | PathLike,
    to: ExportFormat,
    path: PathLike,
    *,
    flights: Sequence[str] | None = None,
    epoch: datetime | str | None = None,
    datum_height_m: float | None = None,
    buffer_m: float | None = None,
) -> tuple[str, ...]:
    """Writes a plan in another format, and returns notes on what was assumed or left out.

    The arguments mean what the flags of `skyweave export` mean. A plan that breaks a rule is
    refused with an `InputError`, since what is exported may be flown.
    """
    if to not in get_args(ExportFormat):
        raise InputError(f"--to: {to!r} is not known; use {', '.join(get_args(ExportFormat))}")
    given = {"epoch": epoch, "datum_height_m": datum_height_m, "buffer_m": buffer_m}
    options = validated(ExportOptions, given, "options")
    for name, flag in _VOLUME_FLAGS.items():
        if to != "f3548" and given[name] is not None:
            raise InputError(f"{flag} shapes the volumes of --to f3548; leave it out")
    source = "the plan" if isinstance(plan, Plan) else plan
    if not isinstance(plan, Plan):
        if not (to == "qgc" and Path(path).is_dir()):
            check_writable(path, [plan])
        plan = load_plan(plan)
    if violations := verify(plan, closest_approach=False).violations:
        raise InputError(f"{source}: it breaks a rule ({violations[0].message}); plan it again")
    job = ExportJob(plan, [flights] if isinstance(flights, str) else flights, options, source)
    import_module(f"{__name__}.{to}").write(job, path)
    return tuple(job.notes)
