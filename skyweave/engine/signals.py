"""Turns Ctrl-C and SIGTERM into a request to stop."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SIGNALS = (signal.SIGINT, signal.SIGTERM)


@contextmanager
def handling(handler: Callable[[], None]) -> Iterator[None]:
    """Calls `handler` on each signal. Off the main thread Python delivers none."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = {number: signal.signal(number, lambda *_: handler()) for number in _SIGNALS}
    try:
        yield
    finally:
        for number, earlier in before.items():
            signal.signal(number, signal.SIG_DFL if earlier is None else earlier)


@contextmanager
def on_interrupt(wind_up: Callable[[], None]) -> Iterator[None]:
    """The first signal calls `wind_up`, and any later one raises `KeyboardInterrupt`."""
    asked = False

    def handler() -> None:
        nonlocal asked
        if asked:
            raise KeyboardInterrupt
        asked = True
        wind_up()

    with handling(handler):
        yield


@contextmanager
def uninterrupted() -> Iterator[None]:
    """For work that must not stop half-way. A signal during it takes effect at its end."""
    caught = threading.Event()
    with handling(caught.set):
        yield
    if caught.is_set():
        raise KeyboardInterrupt
