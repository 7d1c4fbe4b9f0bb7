"""The class that Ray runs as an agent actor."""

import gc
import pkgutil
import threading
from contextlib import suppress
from typing import TYPE_CHECKING

from protocols.line import Line

if TYPE_CHECKING:
    from protocols.hosting import Host


class AgentActor:
    def __init__(self, host_class: str) -> None:
        """`host_class` is `module:name`, so that it is imported after the collector is calmed."""
        # Modules and timetables are many small objects and no garbage.
        gc.set_threshold(200_000)
        self._host: Host = pkgutil.resolve_name(host_class)()
        self._one_at_a_time = threading.Lock()

    def handle(self, request: bytes) -> bytes:
        with self._one_at_a_time:
            return self._host.handle(request)

    def join(self, path: str, awake_s: float) -> bool:
        """Also answers requests on the line at this path, if it can be reached from here."""
        if line := Line.joined(path):
            threading.Thread(target=self._answer, args=[line, awake_s], daemon=True).start()
        return line is not None

    def _answer(self, line: Line, awake_s: float) -> None:
        # A failure closes the line. The request then comes again by Ray, which reports it.
        with suppress(Exception):
            line.answer(self.handle, awake_s)
