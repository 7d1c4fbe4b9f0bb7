"""Text for people: results on standard output, messages and progress on standard error."""

import sys
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from pydantic import BaseModel

    from protocols.job import Progress
    from skyweave.files.results import AnyResult

R = TypeVar("R", bound="AnyResult")

_QUIET_S = 2.0
"""Without a terminal, progress is a line at most this often, and none for quick work."""


def printable(text: str) -> str:
    """Escapes control characters, so that an id cannot move the cursor or forge a line."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def show(line: str = "") -> None:
    print(printable(line))


def say(message: str) -> None:
    sys.stdout.flush()
    print(printable(message), file=sys.stderr, flush=True)


def show_json(document: "BaseModel") -> None:
    from skyweave.files.results import json_chunks

    sys.stdout.flush()
    sys.stdout.buffer.writelines(json_chunks(document))
    sys.stdout.buffer.flush()


def deliver(
    result: R, output: Path | None, describe: Callable[[R], None], *, as_json: bool
) -> None:
    """Saves before it prints, so that a closed pipe cannot lose the result."""
    import skyweave

    if output is not None:
        skyweave.save(result, output)
    if as_json:
        show_json(result)
    else:
        describe(result)
    if output is not None:
        say(f"Wrote {output}")


def show_table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], *, right: Collection[str] = ()
) -> None:
    """Plain columns that never wrap or cut a cell, whatever the terminal's width."""
    from rich.cells import cell_len

    lines = [list(headings), *([printable(cell) for cell in row] for row in rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        cells = []
        for heading, cell, width in zip(headings, line, widths, strict=True):
            padding = " " * (width - cell_len(cell))
            cells.append(padding + cell if heading in right else cell + padding)
        print("  ".join(cells).rstrip())


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


@contextmanager
def progress_display() -> Iterator[Callable[["Progress"], None]]:
    if not sys.stderr.isatty():
        yield _progress_lines()
        return
    from rich import progress as bars
    from rich.console import Console

    columns = (
        bars.SpinnerColumn(),
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TimeElapsedColumn(),
    )
    with bars.Progress(*columns, console=Console(stderr=True), transient=True) as display:
        task = display.add_task("Reading", total=None)

        def update(progress: "Progress") -> None:
            display.tasks[0].total = progress.total  # `update` reads None as "unchanged".
            display.tasks[0].finished_time = None
            display.update(task, description=_describe(progress), completed=progress.done)

        yield update


def _progress_lines() -> Callable[["Progress"], None]:
    last_line, last_time = "", time.monotonic()

    def update(progress: "Progress") -> None:
        nonlocal last_line, last_time
        if time.monotonic() - last_time >= _QUIET_S and (line := _describe(progress)) != last_line:
            last_line, last_time = line, time.monotonic()
            say(line)

    return update


def _describe(progress: "Progress") -> str:
    figures = [f"{progress.done:,} of {progress.total:,}"] if progress.total else []
    for name, value in (("best", progress.best), ("bound", progress.bound)):
        if value is not None:
            figures.append(f"{name} {value:,.6g}")
    return f"{progress.stage}: {', '.join(figures)}" if figures else progress.stage
