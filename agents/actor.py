"""The class that Ray runs as an agent actor."""

import gc
import pkgutil
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from protocols.hosting import Host


class AgentActor:
    def __init__(self, host_class: str) -> None:
        """`host_class` is `module:name`, so that it is imported after the collector is calmed."""
        # Modules and timetables are many small objects and no garbage.
        gc.set_threshold(200_000)
        self._host: Host = pkgutil.resolve_name(host_class)()

    def preload(self, modules: tuple[str, ...]) -> None:
        for module in modules:
            pkgutil.resolve_name(module)

    def handle(self, request: bytes) -> bytes:
        return self._host.handle(request)
