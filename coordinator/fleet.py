"""The agent actors, reached by Ray calls or, once they are busy and if they are near, by lines."""

import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import ray

from protocols.line import Line

_NODE_LOSS_S = 180.0
"""Ray moves an actor only once it has given up on its node, which outlasts a call's retries."""
_CALLS_TO_A_LINE = 4
"""Setting up a line costs about as much as this many calls."""
_AWAKE_S = 0.02
"""Longer than most pauses between the rounds of a plan."""


class RayFleet:
    """Whatever a line fails to answer is asked again by Ray, which restarts an actor if need be."""

    def __init__(self, actors: Sequence[Any], *, eager: bool = False) -> None:
        """`eager` actors spend their idle time between rounds to answer sooner."""
        self._actors, self._awake_s = actors, _AWAKE_S * eager
        self._lines: dict[int, Line] = {}
        self._calls = [0] * len(actors)

    @property
    def size(self) -> int:
        return len(self._actors)

    def exchange(self, requests: Mapping[int, bytes]) -> dict[int, bytes]:
        for host in requests:
            if self._calls[host] == _CALLS_TO_A_LINE:
                self._connect(host)
        near = [host for host in requests if host in self._lines]
        for host in near:
            try:
                self._lines[host].send(requests[host])
            except OSError:
                self._lines[host].close()  # So that no reply is waited for.
        replies: dict[int, bytes] = {}
        try:
            replies = self._call({h: data for h, data in requests.items() if h not in self._lines})
            for host in near:
                with suppress(OSError):
                    replies[host] = self._lines[host].receive()
        finally:
            for host in near:
                if host not in replies:
                    self._lines.pop(host).close()
                    self._calls[host] = 0
        replies |= self._call({h: data for h, data in requests.items() if h not in replies})
        return {host: replies[host] for host in requests}

    def close(self) -> None:
        while self._lines:
            self._lines.popitem()[1].close()

    def _connect(self, host: int) -> None:
        self._calls[host] += 1
        join = self._actors[host].join
        with suppress(ray.exceptions.RayActorError):
            if line := Line.offered(lambda path: ray.get(join.remote(path, self._awake_s))):
                self._lines[host] = line

    def _call(self, requests: Mapping[int, bytes]) -> dict[int, bytes]:
        for host in requests:
            self._calls[host] += 1
        deadline = time.monotonic() + _NODE_LOSS_S
        while requests:
            calls = [self._actors[host].handle.remote(data) for host, data in requests.items()]
            try:
                return dict(zip(requests, ray.get(calls), strict=True))
            except ray.exceptions.ActorUnavailableError:
                if time.monotonic() > deadline:
                    raise
                time.sleep(0.2)
        return {}
