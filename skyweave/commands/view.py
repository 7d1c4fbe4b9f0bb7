"""`skyweave view`."""

from pathlib import Path
from typing import Annotated

import typer

from skyweave.commands.terminal import say


def view(
    result: Annotated[
        Path, typer.Argument(metavar="RESULT", help="A result file, such as a plan.")
    ],
    other: Annotated[
        Path | None, typer.Argument(metavar="[OTHER]", help="A second plan, to compare with it.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="PAGE", help="Write the page here, not beside the result."
        ),
    ] = None,
) -> None:
    """Write a map replay of a result: one HTML file that works offline."""
    from skyweave.viewing import view as write_page

    page = output or page_beside(result, other)
    write_page(result, page, compare=other)
    announce(page)


def page_beside(result: Path, other: Path | None = None) -> Path:
    """A result that comes from a pipe or a device has its page in the current folder."""
    from skyweave.viewing import bare_name

    name = "-vs-".join(bare_name(path) for path in (result, other) if path is not None)
    return (result.parent if result.is_file() else Path()) / f"{name}.html"


def announce(page: Path) -> None:
    say(f"Wrote {page}" + (f"; open {page.resolve().as_uri()}" if page.is_file() else ""))
