"""Improves the flights beyond a freeze horizon, beside a running service.

Each pass is a short-lived process of the lowest priority, so it holds neither the service's
interpreter nor a core that a reply needs, and cannot outlast a killed server by more than a pass.
"""

import logging
import os
import subprocess
import sys
import threading
from dataclasses import dataclass
from tempfile import TemporaryFile
from typing import TYPE_CHECKING

from airspace.timetable import Trajectory
from protocols.codec import Message, decode, encode
from protocols.tower import Offer, WorkingCopy
from skyweave.live.logs import log

if TYPE_CHECKING:
    from skyweave.live.service import Service

PASS_S = 4.0
_REST_S = 1.0


class _Pass(Message):
    working_copy: WorkingCopy
    least_gain: float


class _Findings(Message):
    groups: list[list[Trajectory]]


@dataclass(frozen=True)
class Improver:
    horizon_s: float
    least_gain: float

    def __call__(self, service: "Service", stopping: threading.Event) -> None:
        settled_at = None
        while not stopping.wait(_REST_S):
            if (seq := service.seq) == settled_at:
                continue
            copy = service.borrow(self.horizon_s)
            groups = self._search(copy, stopping) if copy.missions else []
            for group in groups:
                versions = {plan.flight: copy.versions[plan.flight] for plan in group}
                offer = Offer(
                    type="offer", horizon_s=self.horizon_s, trajectories=group, versions=versions
                )
                log("improvement", flights=len(group), taken=service.offer(offer))
            settled_at = None if groups else seq

    def _search(self, copy: WorkingCopy, stopping: threading.Event) -> list[list[Trajectory]]:
        with TemporaryFile() as request, TemporaryFile() as found, TemporaryFile() as complaint:
            request.write(encode(_Pass(working_copy=copy, least_gain=self.least_gain)))
            request.seek(0)
            # -P keeps the current folder off the path; its own group keeps Ctrl-C from it.
            command = [sys.executable, "-P", "-m", __name__]
            with subprocess.Popen(
                command, stdin=request, stdout=found, stderr=complaint, process_group=0
            ) as process:
                while process.poll() is None:
                    if stopping.wait(0.1):
                        process.kill()
                        return []
            found.seek(0)
            complaint.seek(0)
            if process.returncode:
                log(
                    "improvement_failed",
                    logging.ERROR,
                    reason=complaint.read().decode(errors="replace")[-2000:],
                )
                return []
            return decode(_Findings, found.read()).groups


def _one_pass() -> None:
    os.nice(19)
    given = decode(_Pass, sys.stdin.buffer.read())

    from agents.host import AircraftHost
    from coordinator.control import Stopwatch
    from coordinator.live.improvement import worthwhile_changes
    from skyweave.engine.job import InlineFleet

    stopwatch, fleet = Stopwatch(lambda _: None), InlineFleet(AircraftHost, 1)
    stopwatch.start(PASS_S)
    groups = worthwhile_changes(given.working_copy, given.least_gain, fleet, stopwatch)
    sys.stdout.buffer.write(encode(_Findings(groups=groups)))


if __name__ == "__main__":
    _one_pass()
