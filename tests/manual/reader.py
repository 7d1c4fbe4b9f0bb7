"""Follows a page as its reader would: block after block, in one folder."""

import contextlib
import json
import os
import re
import shlex
import shutil
import signal
import sqlite3
import subprocess
import sys
from pathlib import Path

import pytest

import skyweave
from tests.support.cli import COMMAND, Finished, run
from tests.support.data import ROOT, data_file

FROM_THE_CLONE = ("deploy", "docs/examples", "skyweave/examples", "tests/samples")
DOWNLOADS = {
    "FAACIFP18": "data/cifp/KJFK.txt",
    "airland1.txt": "data/airland/airland1.txt",
}
"""Public files that a reader is told to fetch, and the reference data that stands in for each."""

_PATIENCE_S = 300
_CLIENT = re.compile(r"skyweave inject|Client\(|zmq")
_NEEDS_A_SHELL = re.compile(r"[|<>;&$*`\n]")
_COMMAND = re.compile(r"^[^\n]*<<'?(\w+)'?\n.*?^\1$|^(?:[^\n]*\\\n)*[^\n]+", re.M | re.S)
_NUMBER = re.compile(r"(-?\d[\d,]*\.?\d*(?:e-?\d+)?)")


class Reader(contextlib.ExitStack):
    """Works in the current folder, which starts with the examples of a clone."""

    def __init__(self):
        super().__init__()
        self._names = {"__name__": "__main__"}
        self._service = None
        self._unread = set()
        self.callback(self._stop_service)
        for folder in FROM_THE_CLONE:
            shutil.copytree(ROOT / folder, folder, ignore=shutil.ignore_patterns("__*"))

    def follow(self, blocks):
        for block in blocks:
            if "not run" not in block.notes:
                try:
                    with _time_limit():
                        self._take(block)
                except Exception as error:
                    error.add_note(f"in the block at {block.place}")
                    raise
        assert not self._unread, f"nothing reads {sorted(self._unread)}"

    def _take(self, block):
        for name in DOWNLOADS:
            if name in block.code and not Path(name).exists():
                shutil.copy(data_file(DOWNLOADS[name]), name)
        self._unread -= {name for name in self._unread if name in block.code}
        status = int(block.notes.get("exit status", 0))
        if name := block.notes.get("file"):
            Path(name).write_text(block.code, encoding="utf-8")
            self._unread.add(name)
        elif block.language == "sh":
            self._script(block.code, status)
        elif block.language == "console":
            self._transcript(block.code, status)
        elif block.language == "python":
            self._guard(block.code)
            exec(compile(block.code, block.place, "exec"), self._names)
        elif block.language == "json":
            _load(block.code)
        elif block.language == "sql":
            [journal] = Path().glob("*/journal.sqlite")
            with contextlib.closing(sqlite3.connect(journal)) as database:
                assert database.execute(block.code).fetchall(), "the query finds nothing"
        else:
            raise AssertionError("put <!-- file: NAME --> or <!-- not run: WHY --> above it")

    def _script(self, code, status):
        """Every command must succeed, unless the block gives an exit status for one of them."""
        commands = [found[0] for found in _COMMAND.finditer(code)]
        _check_statuses([self._command(command) for command in commands], status)

    def _transcript(self, code, status):
        results = []
        for entry in re.split(r"^\$ ", code, flags=re.M)[1:]:
            command = _COMMAND.match(entry)[0]
            results.append(finished := self._command(command))
            shown = entry.removeprefix(command).splitlines()
            printed = iter((finished.out + finished.err).splitlines())
            for line in shown:
                if line.strip() not in ("", "..."):
                    found = any(_alike(line, other) for other in printed)
                    assert found, f"{line!r} is not printed:\n{finished.out}{finished.err}"
        _check_statuses(results, status)

    def _command(self, line):
        self._guard(line)
        plain = re.sub(r"\s#.*", "", line.replace("\\\n", " "))
        if plain.startswith("skyweave serve "):
            return self._serve(shlex.split(plain.removesuffix("&"))[1:])
        if plain.startswith("skyweave ") and not _NEEDS_A_SHELL.search(plain):
            return run(*shlex.split(plain)[1:])  # A process of its own would cost a second more.
        assert not re.search(r"\b(pip|make|npm|apt-get)\b", plain), "a test installs nothing"
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        done = subprocess.run(
            ["bash", "-e", "-o", "pipefail", "-c", line],
            env=os.environ | {"PATH": path},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
        return Finished(done.returncode, done.stdout, done.stderr)

    def _guard(self, code):
        """The pages use the default ports, where a service that is not ours may be listening."""
        if _CLIENT.search(code):
            assert self._service, "a client needs a service, so start one earlier on the page"
            assert self._service.poll() is None, "the page's service has ended"
            hosts = set(re.findall(r"tcp://([^:\s]+)", code))
            assert hosts <= {"127.0.0.1"}, "an example that runs keeps to loopback"

    def _serve(self, arguments):
        """As in another terminal: it runs until the next service starts, or the page ends."""
        hosts = set(re.findall(r"([\w.*]+):\d+\b", " ".join(arguments)))
        assert hosts <= {"127.0.0.1"}, "an example that runs keeps to loopback"
        self._stop_service()
        with Path("serve.log").open("w") as log:
            command = [*COMMAND, *arguments]
            self._service = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, text=True)
        if (line := self._service.stdout.readline()).startswith("ready"):
            return Finished(0, line, "")
        status, self._service = self._service.wait(), None
        if "already in use" in (messages := Path("serve.log").read_text()):
            pytest.skip(f"another program has a port that the page uses: {messages}")
        return Finished(status, line, messages)

    def _stop_service(self):
        service, self._service = self._service, None
        if service is not None:
            with service:
                service.terminate()
                try:
                    assert service.wait(_PATIENCE_S) == 0, Path("serve.log").read_text()
                finally:
                    service.kill()


def _check_statuses(results, status):
    messages = "".join(result.out[-500:] + result.err for result in results if result.status)
    statuses = [result.status for result in results]
    assert set(statuses) - {0} == {status} - {0}, f"the statuses are {statuses}\n{messages}"


def _load(text):
    """A whole file of one of our formats. A part of one needs `file`, and a block that reads it."""
    kind = json.loads(text)["format"].removeprefix("skyweave.").partition("/")[0]
    (path := Path(f"block.{kind}.json")).write_text(text, encoding="utf-8")
    if kind == "scenario":
        assert not skyweave.plan(path).unplanned
    else:
        getattr(skyweave, f"load_{kind}", skyweave.load_result)(path)


def _alike(shown, printed):
    """The same words, and numbers within 1%, which leaves room for another machine's rounding."""
    a, b = (
        _NUMBER.split(re.sub(r"--+", "--", " ".join(text.split()))) for text in (shown, printed)
    )
    numbers = ([float(part.replace(",", "")) for part in parts[1::2]] for parts in (a, b))
    return a[::2] == b[::2] and next(numbers) == pytest.approx(next(numbers), rel=0.01)


@contextlib.contextmanager
def _time_limit():
    """A block that waits for ever, as a client can, fails rather than hangs the suite."""

    def give_up(*_):
        raise TimeoutError(f"it did not end within {_PATIENCE_S} s")

    before = signal.signal(signal.SIGALRM, give_up)
    signal.alarm(_PATIENCE_S)
    try:
        yield
    finally:
        signal.alarm(0)
        signal.signal(signal.SIGALRM, before)
