"""Writes files whole or not at all."""

import bz2
import gzip
import os
import secrets
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from skyweave.errors import InputError, SkyweaveError
from skyweave.files.text import PathLike


def check_writable(path: PathLike, inputs: Iterable[PathLike | None] = ()) -> None:
    """Fails now, rather than after the work is done, if `path` will not take a result."""
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise InputError(f"{path}: this is a folder; name a file to write")
    if not target.parent.is_dir():
        raise InputError(f"{path}: the folder {target.parent} does not exist; create it first")
    if any(given is not None and Path(os.path.realpath(given)) == target for given in inputs):
        raise InputError(f"{path}: this is one of the inputs; name another file to write")
    if not _is_stream(Path(path)) and not os.access(target.parent, os.W_OK):
        raise InputError(f"{path}: the folder cannot be written to; name another")


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once the block has ended without an error."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")
    try:
        if _is_stream(Path(path)):
            with Path(path).open("wb") as file:
                yield file
            return
        try:
            with draft.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        reason = error.strerror or error
        raise SkyweaveError(f"{path}: could not be written ({reason}); it is unchanged") from None


def write_text(path: PathLike, chunks: Iterable[str]) -> None:
    with replacing(path) as file:
        file.writelines(chunk.encode() for chunk in chunks)


def write_packed(path: PathLike, chunks: Iterable[bytes]) -> None:
    """Compressed if the name ends in .gz or .bz2."""
    name = os.fspath(path)
    with replacing(path) as file:
        if name.endswith(".gz"):
            with gzip.GzipFile("", "wb", compresslevel=6, fileobj=file, mtime=0) as packed:
                packed.writelines(chunks)
        elif name.endswith(".bz2"):
            with bz2.BZ2File(file, "wb") as squeezed:
                squeezed.writelines(chunks)
        else:
            file.writelines(chunks)


def _is_stream(path: Path) -> bool:
    """A pipe or a device such as /dev/null is written to, never replaced."""
    return path.exists() and not path.is_file() and not path.is_dir()
