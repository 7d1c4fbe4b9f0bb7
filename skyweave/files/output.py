"""Writes files whole or not at all."""

import bz2
import gzip
import os
import secrets
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from pathlib import Path
from typing import BinaryIO, NamedTuple, cast

from skyweave.engine.signals import uninterrupted
from skyweave.errors import InputError, SkyweaveError
from skyweave.files.text import PathLike, file_and_sheet


class _Draft(NamedTuple):
    path: Path
    target: Path
    name: PathLike
    """The target as the user gave it."""


_DRAFTS: ContextVar[list[_Draft] | None] = ContextVar("drafts", default=None)


def check_writable(path: PathLike, inputs: Iterable[PathLike | None] = ()) -> None:
    """Fails now, rather than after the work is done, if `path` will not take a result."""
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise InputError(f"{path}: this is a folder; name a file to write")
    if not target.parent.is_dir():
        raise InputError(f"{path}: the folder {target.parent} does not exist; create it first")
    files = (file_and_sheet(given)[0] for given in inputs if given is not None)
    if any(Path(os.path.realpath(file)) == target for file in files):
        raise InputError(f"{path}: this is one of the inputs; name another file to write")
    if not _is_stream(Path(path)) and not os.access(target.parent, os.W_OK):
        raise InputError(f"{path}: the folder cannot be written to; name another")


@contextmanager
def together() -> Iterator[None]:
    """The files written in the block take their places at its end: all of them, or none."""
    if _DRAFTS.get() is not None:
        yield
        return
    drafts: list[_Draft] = []
    token = _DRAFTS.set(drafts)
    try:
        yield
        with uninterrupted():
            for draft in drafts:
                with _explaining(draft.name):
                    draft.path.replace(draft.target)
            drafts.clear()
    finally:
        _DRAFTS.reset(token)
        with uninterrupted():
            for draft in drafts:
                with suppress(OSError):
                    draft.path.unlink()


@contextmanager
def replacing(path: PathLike, mode: int = 0o666) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once the block has ended without an error.

    `mode` is for a new file. One that is replaced keeps its own.
    """
    if _is_stream(Path(path)):
        with _explaining(path), Path(path).open("wb") as file:
            yield file
        return
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise InputError(f"{path}: this is a folder; name a file to write")
    draft = target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.part")
    with together(), _explaining(path):
        drafts = cast("list[_Draft]", _DRAFTS.get())
        try:
            with open(draft, "xb", opener=partial(os.open, mode=mode)) as file:
                if target.exists():
                    draft.chmod(stat.S_IMODE(target.stat().st_mode))
                yield file
                file.flush()
                os.fsync(file.fileno())
            drafts.append(_Draft(draft, target, path))
        except BaseException:
            draft.unlink(missing_ok=True)
            raise


@contextmanager
def _explaining(path: PathLike) -> Iterator[None]:
    try:
        yield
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
