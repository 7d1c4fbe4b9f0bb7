"""Turns other people's files into a scenario. The content tells the format, never the name.

A format is a module that is listed in `FORMATS` and has the four names of `Format`. Every one is
imported to look at a file, so it imports its heavy libraries only inside `read`. One that looks
names up in files of another format also has `draws_on(source)`, which says whether a file is such.
"""

import os
from collections.abc import Sequence
from importlib import import_module
from typing import Literal, Protocol, cast

from skyweave.errors import InputError
from skyweave.files.problems import validated
from skyweave.files.scenario import check_scenario
from skyweave.files.text import PathLike
from skyweave.importing.source import Imported, ImportOptions, Source

FORMATS: tuple[str, ...] = (
    # Asked in this order, so a format with a sure mark goes before one that is guessed.
    "osm",
    "graphml",
    "airland",
    "xplane",
    "cifp",
    "bluesky",
    "openscope",
    "geojson",
)


class Format(Protocol):
    TITLE: str
    """What people call it, such as `OpenStreetMap`."""
    OPTIONS: frozenset[str]
    """The fields of `ImportOptions` that it takes. Any other is refused."""

    def recognises(self, source: Source) -> bool: ...

    def read(self, sources: Sequence[Source], options: ImportOptions) -> Imported:
        """Is given every file, in the order named. It recognises, or draws on, each."""
        ...


def import_scenario(
    files: PathLike | Sequence[PathLike],
    *,
    airport: str | None = None,
    runways: int | None = None,
    bbox: tuple[float, float, float, float] | None = None,
    layers: int | None = None,
    tolerance_m: float | None = None,
    merge_m: float | None = None,
    no_fly: PathLike | Sequence[PathLike] | None = None,
    roads: Literal["streets", "all"] | None = None,
) -> Imported:
    """Makes a scenario from one file, or from several that belong together.

    The arguments mean what the flags of `skyweave import` mean. Raises `InputError` for a file
    that cannot be read, or an option that its format does not take.
    """
    choices = {
        "airport": airport,
        "runways": runways,
        "bbox": bbox,
        "layers": layers,
        "tolerance_m": tolerance_m,
        "merge_m": merge_m,
        "no_fly": _listed(no_fly) if no_fly else None,
        "roads": roads,
    }
    given = {name: value for name, value in choices.items() if value is not None}
    options = validated(ImportOptions, given, "options")
    paths = _listed(files)
    if not paths:
        raise InputError("no file to import; name at least one")
    sources = [Source(path) for path in paths]
    form = _common_format(sources)
    if unused := [name for name in given if name not in form.OPTIONS]:
        flags = ", ".join("--" + name.removesuffix("_m").replace("_", "-") for name in unused)
        raise InputError(f"{paths[0]}: this is {form.TITLE}, which takes no {flags}; leave it out")
    imported = form.read(sources, options)
    check_scenario(imported.scenario, paths[0])
    return imported


def _listed(paths: PathLike | Sequence[PathLike]) -> list[PathLike]:
    return [paths] if isinstance(paths, str | os.PathLike) else list(paths)


def _common_format(sources: Sequence[Source]) -> Format:
    known = [cast(Format, import_module(f"{__name__}.{name}")) for name in FORMATS]
    first = _format_of(sources[0], known)
    for form in known:
        draws_on = getattr(form, "draws_on", None)
        rest = [source for source in sources if not (draws_on and draws_on(source))]
        if 0 < len(rest) < len(sources) and all(map(form.recognises, rest)):
            return form
    for source in sources[1:]:
        if not first.recognises(source):
            raise InputError(
                f"{source.path}: this is {_format_of(source, known).TITLE}, and "
                f"{sources[0].path} is {first.TITLE}; import them one at a time"
            )
    return first


def _format_of(source: Source, known: Sequence[Format]) -> Format:
    if not source.data.strip():
        raise InputError(f"{source.path}: the file is empty; check the name")
    for form in known:
        if form.recognises(source):
            return form
    if source.data.startswith(b"PK\x03\x04"):
        if b"xl/workbook" in source.data:
            mend = "`plan` takes it as it is, with sheets of waypoints, segments and flights"
            raise InputError(f"{source.path}: this is a workbook, which needs no import; {mend}")
        raise InputError(f"{source.path}: this is a zip archive; unpack it and name its files")
    if '"skyweave.' in source.head:
        raise InputError(f"{source.path}: this is a Skyweave file already; use it as it is")
    titles = "; ".join(form.TITLE for form in known)
    raise InputError(f"{source.path}: its format is not known; name a file of one of: {titles}")
