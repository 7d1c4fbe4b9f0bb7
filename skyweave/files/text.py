"""Bytes and text from a file, however it was compressed, encoded or line-ended.

A workbook reads as text too: see `Workbook`.
"""

import bz2
import codecs
import gzip
import io
import os
import re
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from skyweave.errors import InputError, InputWarning
from skyweave.files.workbooks import parse_workbook

PathLike = str | os.PathLike[str]

MAX_INPUT_BYTES = 256 * 2**20
_CHUNK_BYTES = 2**22
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ZIP = b"PK\x03\x04"
_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "an .xls workbook, or one with a password; save it as .xlsx or CSV",
    b"\xfd7zXZ\0": "compressed with xz; unpack it, or use gzip or bzip2",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it, or use gzip or bzip2",
    b"{\\rtf": "rich text; save it as plain text",
}
_WITH_SHEET = re.compile(r"(.+\.xls[xm])#(.+)", re.IGNORECASE | re.DOTALL)


def read_bytes(path: PathLike, max_bytes: int = MAX_INPUT_BYTES) -> bytes:
    """The content, decompressed if it is gzip or bzip2, whatever the file is called."""
    with _explaining(path), Path(path).open("rb") as file:
        if os.fstat(file.fileno()).st_size > max_bytes:
            raise _too_large(path, max_bytes)
        return _read_within(_decompressed(file), path, max_bytes)


def read_stream(stream: io.BufferedReader, source: PathLike) -> bytes:
    """The same for what is open already, such as standard input."""
    with _explaining(source):
        return _read_within(_decompressed(stream), source, MAX_INPUT_BYTES)


@contextmanager
def _explaining(path: PathLike) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{path}: no such file; check the name and the folder") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder; name a file") from None
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(
            f"{path}: the compressed data is cut off or damaged; copy it again"
        ) from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read ({reason}); check the file") from None


def _decompressed(file: io.BufferedReader) -> io.BufferedIOBase:
    start = file.peek(10)
    if start.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=file)
    if start.startswith(b"BZh") and start[4:10] in (b"1AY&SY", b"\x17rE8P\x90"):
        return bz2.BZ2File(file)
    return file


def _read_within(stream: io.BufferedIOBase, path: PathLike, max_bytes: int) -> bytes:
    content = io.BytesIO()
    while chunk := stream.read(_CHUNK_BYTES):
        if content.tell() + len(chunk) > max_bytes:
            raise _too_large(path, max_bytes)
        content.write(chunk)
    return content.getvalue()


def _too_large(path: PathLike, max_bytes: int) -> InputError:
    return InputError(f"{path}: holds more than the limit of {max_bytes // 2**20} MiB; split it")


def read_text(path: PathLike, max_bytes: int = MAX_INPUT_BYTES) -> str:
    """`book.xlsx#Monday` is one sheet of a workbook."""
    file, sheet = file_and_sheet(path)
    data = read_bytes(file, max_bytes)
    if sheet is not None and data.startswith(_ZIP):
        return parse_workbook(data, str(file), sheet)
    return decode_text(data, file)


def stem_of(path: PathLike) -> str:
    """`london` for `maps/london.osm.pbf`, as text that can be saved whatever the name's bytes."""
    return os.fsencode(Path(path).name).decode(errors="replace").partition(".")[0]


def file_and_sheet(path: PathLike) -> tuple[PathLike, str | None]:
    match = _WITH_SHEET.fullmatch(os.fspath(path))
    return (match[1], match[2]) if match and not os.path.lexists(path) else (path, None)


def decode_text(data: bytes, source: PathLike) -> str:
    """The text, with `\\n` for every kind of line end."""
    if data.startswith(_ZIP):
        return parse_workbook(data, str(source))
    for mark, what in _NOT_READ.items():
        if data.startswith(mark):
            raise InputError(f"{source}: this is {what}")
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        text = _legacy_text(data, error, encoding, source)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{source}: line {line} has a NUL, so this is not a text file; check it")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Mostly-ASCII text in UTF-16 has a zero in every other byte.
    start = data[:400]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > len(start) / 4:
            return encoding
    return "utf-8"


def _legacy_text(data: bytes, error: UnicodeDecodeError, tried: str, source: PathLike) -> str:
    line = data.count(b"\n", 0, error.start) + 1
    # Text that is partly UTF-8 has a stray byte, and a code page would garble the rest of it.
    if tried == "utf-8" and b"\0" not in data and data.decode("utf-8", "ignore").isascii():
        try:
            text = data.decode("cp1252")
        except UnicodeDecodeError:
            pass
        else:
            note = "not UTF-8, so read as Windows-1252; if names look wrong, save it as UTF-8"
            warnings.warn(f"{source}: line {line}: {note}", InputWarning, stacklevel=2)
            return text
    raise InputError(f"{source}: line {line}: not text in a known encoding; save it as UTF-8")
