"""Seating shares out the work, and must never show in the plan."""

import skyweave
from coordinator.seating import Seating
from coordinator.sequencing import queue
from protocols.messages import Mission
from tests.support.generate import random_scenario


def missions_to(goals):
    figures = {"min_speed_mps": 5, "max_speed_mps": 15, "ready_s": 0, "max_wait_s": 60}
    return {
        k: Mission(number=k, id=str(k), origin=0, destinations=[goal], category=0, **figures)
        for k, goal in enumerate(goals)
    }


def test_with_an_actor_each_every_flight_keeps_its_own():
    assert Seating(5, missions_to([1] * 5)).deal([4, 0, 2], [9, 1, 1]) == [4, 0, 2]


def test_flights_to_a_rare_destination_share_a_host_and_the_others_even_the_load():
    seating = Seating(2, missions_to([7, 7, 7] + [1] * 60))
    assert seating.deal([0, 1, 2, 3, 4], [1, 1, 1, 2, 1]) == [0, 0, 0, 1, 1]


def test_flights_to_one_runway_use_every_host():
    assert sorted(Seating(3, missions_to([1] * 99)).deal(range(6))) == [0, 0, 1, 1, 2, 2]


def test_agents_that_move_between_hosts_give_the_same_plan(monkeypatch):
    monkeypatch.setattr(queue, "STRICT_FLIGHTS", 10)
    given = random_scenario(3, flights=(60, 60))
    assert skyweave.plan(given, actors=3) == skyweave.plan(given)
