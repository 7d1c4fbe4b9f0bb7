"""Requests reach real agent actors by lines, and by Ray calls whenever a line fails."""

import os
import signal
from contextlib import closing, contextmanager

import pytest

from protocols.line import Line
from skyweave.engine.actors import agent_actors
from tests.support.mishaps import Echo

pytestmark = pytest.mark.usefixtures("ray_cluster")


@contextmanager
def busy_fleet(eager=False):
    from coordinator.fleet import RayFleet

    with agent_actors(Echo, 2) as actors, closing(RayFleet(actors, eager=eager)) as fleet:
        for _ in range(6):
            fleet.exchange({0: b"", 1: b""})
        yield fleet


def ask(fleet, word):
    replies = fleet.exchange({1: word + b"1", 0: word + b"0"})
    answers = [Echo.read(replies[host]) for host in (0, 1)]
    assert [answer.request for answer in answers] == [word + b"0", word + b"1"]
    return answers


@pytest.mark.parametrize("eager", [False, True])
def test_a_line_outlives_neither_a_death_nor_a_bug_and_is_set_up_again(eager):
    import ray

    with busy_fleet(eager) as fleet:
        first = ask(fleet, b"long" * 2**20)
        assert [answer.by_line for answer in first] == [True, True]

        os.kill(first[0].pid, signal.SIGKILL)
        second = ask(fleet, b"after")
        assert [answer.by_line for answer in second] == [False, True]
        assert (second[0].pid == first[0].pid, second[1].pid == first[1].pid) == (False, True)

        with pytest.raises(ray.exceptions.RayTaskError, match="asked to fail"):
            fleet.exchange({0: b"fail", 1: b"this reply is never used"})
        later = [ask(fleet, b"again %d" % k) for k in range(6)]
        assert [answer.by_line for answer in later[-1]] == [True, True]


def test_actors_out_of_reach_are_asked_by_ray(monkeypatch):
    """On another machine the line's path leads nowhere."""
    offered = Line.offered
    monkeypatch.setattr(Line, "offered", lambda join: offered(lambda path: join(path + "-not")))
    with busy_fleet() as fleet:
        assert [answer.by_line for answer in ask(fleet, b"far")] == [False, False]
