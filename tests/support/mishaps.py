"""Jobs that kill their own actors at set rounds, so that the moment is not left to a race."""

import contextlib
import os
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import msgpack
import psutil

from tests.support import processes


class Echo:
    """A host that says where and how it was reached."""

    def handle(self, request):
        if request == b"fail":
            raise ValueError("asked to fail")
        by_line = threading.current_thread() is not threading.main_thread()
        return msgpack.packb({"request": request, "pid": os.getpid(), "by_line": by_line})

    @staticmethod
    def read(reply):
        return SimpleNamespace(**msgpack.unpackb(reply))


class Meddling:
    """A fleet that calls `meddle` with the round's number before each exchange."""

    def __init__(self, fleet, meddle):
        self.size, self._fleet, self._meddle, self._round = fleet.size, fleet, meddle, 0

    def exchange(self, requests):
        self._round += 1
        self._meddle(self._round)
        return self._fleet.exchange(requests)


@dataclass
class KillingAgents:
    coordinate: object
    test_pid: int
    rounds: tuple
    log: Path

    def __call__(self, request, fleet, control):
        return self.coordinate(request, Meddling(fleet, self._kill), control)

    def _kill(self, round_number):
        if round_number in self.rounds:
            for process in processes.actors("AgentActor", self.test_pid):
                with contextlib.suppress(psutil.NoSuchProcess), self.log.open("a") as log:
                    process.kill()
                    print(process.pid, file=log)


@dataclass
class Pausing:
    """Makes the file `flag` at one round, and goes on when the test has removed it."""

    coordinate: object
    at_round: int
    flag: Path

    def __call__(self, request, fleet, control):
        return self.coordinate(request, Meddling(fleet, self._pause), control)

    def _pause(self, round_number):
        if round_number == self.at_round:
            self.flag.touch()
            while self.flag.exists():
                time.sleep(0.05)
