"""`skyweave schema`."""

from typing import Annotated

import typer

from skyweave.errors import InputError


def schema(
    kind: Annotated[str, typer.Argument(metavar="FORMAT", help="Such as scenario or plan.")],
) -> None:
    """Print the JSON Schema of a file format."""
    from skyweave.files.schemas import MODELS, schema_text

    if kind not in MODELS:
        raise InputError(f"there is no format {kind!r}; use one of {', '.join(MODELS)}")
    print(schema_text(kind), end="")
