"""Runs the conflict probe beside the service, on whatever surveillance is newest."""

import logging
import math
import threading
import time
from collections.abc import Callable

from protocols.conflicts.traffic import MAX_GLOBE_LOOK_AHEAD_S, Traffic
from protocols.live import Body
from skyweave.conflicts.probe import ConflictProbe, probe_rules
from skyweave.errors import InputError, SkyweaveError
from skyweave.files.problems import validated
from skyweave.live.logs import log
from skyweave.live.service import Service

_PAUSE_S = 0.2
_RESOLVING_S = 0.5


class Probing:
    """A task for the server. It skips states rather than queue them, so it cannot fall behind."""

    def __init__(
        self,
        vertical_m: float,
        horizontal_m: float | None = None,
        look_ahead_s: float | None = None,
    ) -> None:
        if horizontal_m is not None and not 0 < horizontal_m <= 1e6:
            raise InputError(f"--horizontal: {horizontal_m:g} cannot be used; give metres above 0")
        if look_ahead_s is not None and not 0 < look_ahead_s <= MAX_GLOBE_LOOK_AHEAD_S:
            mend = f"give seconds up to {MAX_GLOBE_LOOK_AHEAD_S:,.0f}, or 0 for no probe"
            raise InputError(f"--look-ahead: {look_ahead_s:g} cannot be used; {mend}")
        rules = validated(Traffic, probe_rules(vertical_m, horizontal_m, look_ahead_s), "options")
        self._probe = ConflictProbe(rules)
        self._unsent: list[Body] = []

    def __call__(self, service: Service, stopping: threading.Event) -> None:
        version, probed_s, spent_s = 0, -math.inf, 0.0
        # It shares an interpreter with the service, and so takes at most half of the time.
        while not stopping.wait(max(_PAUSE_S, spent_s)):
            started_s, now_s, newest = time.monotonic(), service.now_s, service.tracks.version
            if newest and (newest != version or now_s >= probed_s + 1):
                version, probed_s = newest, now_s
                self._look(service, now_s)
            spent_s = time.monotonic() - started_s

    def _look(self, service: Service, now_s: float) -> None:
        steps: tuple[Callable[[], list[Body]], ...] = (
            lambda: self._probe.alerts(service.tracks.latest(now_s), now_s),
            lambda: self._probe.advice(_RESOLVING_S),
        )
        try:
            for step in steps:  # An alert does not wait for its advice.
                self._unsent += step()
                if self._unsent:
                    service.announce(self._unsent)
                    self._unsent = []
        except SkyweaveError as error:
            self._unsent = [event for event in self._unsent if event["type"] != "advisory"]
            log("probe_failed", logging.WARNING, reason=str(error))
