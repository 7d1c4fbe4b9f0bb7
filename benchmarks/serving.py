"""`skyweave serve` as a process of its own, to be measured, stopped and killed."""

import os
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Self

import psutil


class Served:
    """It takes free ports on its first start, and the same ones on each later start."""

    def __init__(self, scenario: Path, state: Path, *flags: str) -> None:
        self.log = state.with_suffix(".log")
        self.places = {"requests": "tcp://127.0.0.1:*", "publish": "tcp://127.0.0.1:*"}
        self.orphans: list[psutil.Process] = []
        self._ray_folders: set[str] = set()
        self._arguments = ["serve", str(scenario), "--state", str(state), *flags]

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> float:
        """Returns the seconds until it was ready."""
        sockets = ["--bind", self.places["requests"], "--publish", self.places["publish"]]
        command = [sys.executable, "-m", "skyweave", *self._arguments, *sockets]
        started_s = time.perf_counter()
        with self.log.open("a") as log:
            self.process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, text=True)
        assert self.process.stdout is not None
        with self.process.stdout as output:
            words = output.readline().split()
        if words[:1] != ["ready"]:
            self.stop()
            raise RuntimeError(f"the server did not start:\n{self.log.read_text()}")
        self.places = dict(word.split("=", 1) for word in words[1:])
        return time.perf_counter() - started_s

    def stop(self) -> int:
        """By SIGTERM. Returns its exit status."""
        self.process.terminate()
        try:
            return self.process.wait(90)
        finally:
            self.process.kill()
            for orphan in self.orphans:  # Two of Ray's helpers take a minute to notice.
                with suppress(psutil.Error):
                    orphan.kill()
            for folder in self._ray_folders:
                shutil.rmtree(folder, ignore_errors=True)

    def family(self) -> list[psutil.Process]:
        root = psutil.Process(self.process.pid)
        return [root, *root.children(recursive=True)]

    def actors(self, kind: str) -> list[psutil.Process]:
        """Its Ray actors of a class, by process title. It waits for one that restarts."""
        for _ in range(600):
            found = []
            for process in self.family():
                with suppress(psutil.Error, IndexError):
                    if process.cmdline()[0].startswith(f"ray::{kind}"):
                        found.append(process)
            if found:
                return found
            time.sleep(0.1)
        raise RuntimeError(f"the server has no {kind}")

    def busiest(self, kind: str) -> psutil.Process:
        """The actor of a class that is doing most just now. Small rounds leave some agents idle."""
        actors = self.actors(kind)
        before = {actor: sum(actor.cpu_times()[:2]) for actor in actors}
        time.sleep(0.1 * (len(actors) > 1))
        return max(actors, key=lambda actor: sum(actor.cpu_times()[:2]) - before[actor])

    def kill(self) -> None:
        """SIGKILL to the server alone. What it had started must end of its own accord."""
        self.orphans += (started := self.family()[1:])
        for process in started:
            with suppress(psutil.Error, KeyError):
                if (folder := process.environ()["RAY_TMPDIR"]) != os.environ.get("RAY_TMPDIR"):
                    self._ray_folders.add(folder)
        self.process.kill()
        self.process.wait()
