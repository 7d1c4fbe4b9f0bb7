"""Runs the command line: in this process, which is quick, or as a process of its own."""

import contextlib
import io
import sys
import warnings
from typing import NamedTuple
from unittest import mock

from skyweave import cli

COMMAND = [sys.executable, "-m", "skyweave"]


class Finished(NamedTuple):
    status: int
    out: str
    err: str


def run(*arguments):
    out, err = (io.TextIOWrapper(io.BytesIO(), encoding="utf-8") for _ in range(2))
    with (
        mock.patch.object(sys, "argv", ["skyweave", *map(str, arguments)]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        warnings.catch_warnings(),
    ):
        try:
            cli.main()
        except SystemExit as done:
            status = done.code or 0
    return Finished(status, *(stream.detach().getvalue().decode() for stream in (out, err)))
