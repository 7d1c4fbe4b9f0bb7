import contextlib

import pytest

from tests.support.live import Stepped


@pytest.fixture
def stepped(tmp_path):
    """Makes a service for a scenario, which is closed when the test ends."""
    with contextlib.ExitStack() as stack:
        yield lambda scenario: stack.enter_context(Stepped(scenario, tmp_path / "state"))
