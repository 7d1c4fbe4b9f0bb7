"""The command, the engines, restarts and limits."""

import json
import random
from math import inf

import numpy as np
import pytest

import skyweave
from agents.tours.host import TourHost
from agents.tours.runs import Runs
from agents.tours.tally import Tally
from airspace.tours.tables import Weights
from protocols.tours.messages import Run
from skyweave.engine.job import InlineFleet
from skyweave.tours.touring import table_of
from tests.support.cli import run
from tests.support.mishaps import Meddling
from tests.support.missions import document, northbound, target
from tests.support.tours import finished, solve


def busy(targets):
    draw = random.Random(targets)
    spots = [(draw.uniform(2e3, 2e4), draw.uniform(-8e3, 8e3)) for _ in range(targets)]
    traffic = [northbound(f"a{k}", draw.uniform(0, 2e4), draw.uniform(0, 900)) for k in range(60)]
    return document(
        [target(f"t{k}", *spot) for k, spot in enumerate(spots)], traffic, max_hold_s=30
    )


def scattered(count):
    points = np.random.default_rng(0).random((count, 2)) * 1e4
    return Weights(np.rint(np.hypot(*(points[:, None] - points).T)).astype(np.int32))


MISSION = skyweave.Mission.model_validate(busy(12))


class Countdown:
    """A limit that passes at a set reading of the clock."""

    interrupted = False

    def __init__(self, readings):
        self.readings = readings

    def report(self, progress):
        pass

    def remaining_s(self):
        self.readings -= 1
        return inf if self.readings >= 0 else 0.0


def test_ray_gives_the_same_file(ray_cluster):
    on_ray = skyweave.tour(MISSION, seed=3, engine="ray", actors=2)
    assert on_ray.model_dump_json() == skyweave.tour(MISSION, seed=3).model_dump_json()


def test_neither_the_number_of_hosts_nor_their_restarts_change_the_outcome():
    table, fleet = scattered(40), InlineFleet(TourHost, 3)

    def restart(round_number):
        if round_number % 5 == 0:
            fleet.hosts = [TourHost() for _ in fleet.hosts]

    assert solve(table, fleet=Meddling(fleet, restart)) == solve(table)


@pytest.mark.parametrize("readings", [0, 6, 25])
def test_a_run_that_is_cut_short_has_a_tour_and_a_true_bound(readings):
    for table in (table_of(MISSION), scattered(40)):
        outcome, least = solve(table, control=Countdown(readings)), solve(table).best.cost
        assert outcome.bound <= least <= outcome.best.cost


@pytest.mark.parametrize("turning_seed", [0, 1])
def test_a_walk_alone_finds_the_optimum_of_an_asymmetric_matrix(turning_seed):
    table = scattered(14)
    table.matrix[np.triu_indices(14, 1)] += 700
    runs = Runs(table)
    finished(runs.steps(Run(kind="survey"), survey := Tally()))
    walk = Run(kind="walk", effort=60_000, seed=[turning_seed], guide=survey.guide)
    finished(runs.steps(walk, tally := Tally()))
    assert tally.upper == solve(table).best.cost < survey.upper


def test_a_walk_alone_improves_a_mission():
    runs = Runs(table_of(MISSION))
    finished(runs.steps(Run(kind="open"), first := Tally()))
    finished(runs.steps(Run(kind="walk", effort=200_000, seed=[0]), tally := Tally()))
    assert tally.upper < first.upper


def test_more_targets_than_a_word_has_bits():
    targets = [target(f"t{k}", 1000 * k, latest_s=10 * k + 1) for k in range(70, 0, -1)]
    runs = Runs(table_of(skyweave.Mission.model_validate(document(targets))))
    finished(runs.steps(Run(kind="prove", width=4), tally := Tally()))
    assert tally.best.order == list(range(70, 0, -1))
    assert tally.bound == tally.upper == pytest.approx(1400, abs=0.01)


def test_the_command_writes_a_tour_that_verifies(tmp_path):
    (given := tmp_path / "mission.json").write_text(json.dumps(busy(4)))
    done = run("tour", given, "--objective", "burden", "-o", tmp_path / "tour.json")
    assert done.status == 0
    assert "4 targets among 60 aircraft" in done.out and "The traffic-free tour costs" in done.out
    assert skyweave.load_result(tmp_path / "tour.json").mission.objective == "burden"
    assert run("verify", tmp_path / "tour.json").status == 0


def test_a_mission_that_cannot_be_flown_exits_with_1(tmp_path):
    (given := tmp_path / "mission.json").write_text(json.dumps(busy(2) | {"endurance_s": 5}))
    done = run("tour", given, "--json")
    assert (done.status, json.loads(done.out)["unflyable"]["code"]) == (1, "endurance")


@pytest.mark.parametrize("flags", [("--time-limit", 0), ("--runs", 0), ("--seed", -1)])
def test_a_bad_flag_exits_with_2(tmp_path, flags):
    (given := tmp_path / "mission.json").write_text(json.dumps(busy(1)))
    done = run("tour", given, *flags)
    assert done.status == 2 and flags[0] in done.err
