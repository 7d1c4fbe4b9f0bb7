"""A whole study: its files, resuming it, and running it on Ray."""

import csv
import json
import shutil
import statistics

import pytest

import skyweave
from skyweave.capacity import lab, plots
from tests.support.cli import run
from tests.support.data import ROOT

SMALL = {"operations": ["one-to-many", "many-to-few"], "sizes": [4, 12], "runs": 3, "rate_runs": 0}
TABLES = ("runs.csv", "summary.csv", "rates.csv", "bottlenecks.csv")


@pytest.fixture(scope="module")
def town():
    return skyweave.load_example("city-50")


@pytest.fixture
def no_plots(monkeypatch):
    for name in ("draw_metrics", "draw_bottlenecks", "draw_rates"):
        monkeypatch.setattr(plots, name, lambda *_: None)


@pytest.fixture
def trials_run(monkeypatch):
    seen, real = [], lab.Lab.run
    monkeypatch.setattr(lab.Lab, "run", lambda self, trial: seen.append(trial) or real(self, trial))
    return seen


def rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def tables(folder):
    return [(folder / name).read_text() for name in TABLES]


def test_the_command_writes_figures_that_follow_from_its_runs(tmp_path, town):
    skyweave.save(town, tmp_path / "town.json")
    out = tmp_path / "new/study"
    flags = ["--operation", "one-to-many", "--sizes", "10:20:10", "--runs", 3, "--rate-runs", 2]
    done = run("capacity", tmp_path / "town.json", "-o", out, *flags, "--depot", "E25")
    assert (done.status, "With 20 drones" in done.out) == (0, True)
    runs, summary = rows(out / "runs.csv"), rows(out / "summary.csv")
    assert (len(runs), len(summary)) == (12, 4)
    for row in summary:
        own = [
            r for r in runs if (r["drones"], r["sequencing"]) == (row["drones"], row["sequencing"])
        ]
        mean = statistics.fmean(float(r["completion_s"]) for r in own)
        assert float(row["completion_s"]) == pytest.approx(mean)
        assert float(row["ci95_low_completion_s"]) < mean < float(row["ci95_high_completion_s"])
        # One pad releases a drone every 5 s, and then none meets another.
        assert float(row["mean_delay_s"]) == pytest.approx(5 * (int(row["drones"]) - 1) / 2)
        assert (float(row["conflicts"]), float(row["airborne_conflicts"])) == (1, 0)
    assert float(summary[-1]["completion_s"]) < float(summary[-2]["completion_s"])  # LCFS wins.
    assert rows(out / "bottlenecks.csv")[0]["waypoint"] == "E25"
    assert 500 < float(rows(out / "rates.csv")[0]["rate_per_hour"]) <= 720
    for name in ("metrics", "rates", "bottlenecks"):
        assert (out / f"{name}.png").read_bytes().startswith(b"\x89PNG")


def test_an_interrupted_study_resumes_and_ends_the_same(tmp_path, town, no_plots, trials_run):
    def interrupt(progress):
        if progress.done == 10:
            raise KeyboardInterrupt

    whole = skyweave.study_capacity(town, tmp_path / "whole", **SMALL)
    with pytest.raises(KeyboardInterrupt):
        skyweave.study_capacity(town, tmp_path / "cut", **SMALL, on_progress=interrupt)
    journal = tmp_path / "cut/runs.jsonl"
    journal.write_bytes(journal.read_bytes()[:-20])
    trials_run.clear()
    assert skyweave.study_capacity(town, tmp_path / "cut", **SMALL) == whole
    assert len(trials_run) == 24 - 9
    assert tables(tmp_path / "cut") == tables(tmp_path / "whole")
    journal.write_bytes(journal.read_bytes().replace(b"measures", b"\0\0", 1))
    trials_run.clear()
    with pytest.warns(skyweave.InputWarning, match="damaged"):
        skyweave.study_capacity(town, tmp_path / "cut", **SMALL | {"runs": 4})
    assert len(trials_run) == 1 + 8


def test_a_version_1_journal_still_resumes(tmp_path, no_plots, trials_run):
    samples = ROOT / "tests/samples"
    shutil.copy(samples / "capacity-runs-1.jsonl", tmp_path / "runs.jsonl")
    network = skyweave.load(samples / "capacity-network-1.json")
    study = skyweave.study_capacity(
        network, tmp_path, operations=["one-to-many"], sizes=[3], runs=1
    )
    assert trials_run == []
    assert study == skyweave.CapacityStudy.model_validate_json(
        (samples / "capacity-1.json").read_text()
    )


def test_runs_of_another_setting_are_never_mixed_in(tmp_path, town, no_plots):
    tiny = SMALL | {"runs": 1, "sizes": [2]}
    skyweave.study_capacity(town, tmp_path, **tiny)
    before = (tmp_path / "runs.jsonl").read_bytes()
    shorter = town.model_copy(update={"segments": town.segments[2:]})
    for scenario, change, word in (
        (shorter, {}, "network"),
        (town, {"seed": 1, "max_speed_mps": 20}, "drone and seed"),
        (town, {"depots": 2}, "depots"),
    ):
        with pytest.raises(skyweave.InputError, match=f"differs in its {word};"):
            skyweave.study_capacity(scenario, tmp_path, **tiny, **change)
    assert (tmp_path / "runs.jsonl").read_bytes() == before


def test_unplanned_flights_are_counted_and_change_the_status(tmp_path, town, no_plots):
    skyweave.save(town, tmp_path / "town.json")
    flags = ["--sizes", 10, "--runs", 1, "--rate-runs", 0, "--endurance", 40, "--json"]
    done = run("capacity", tmp_path / "town.json", "-o", tmp_path, *flags)
    assert (done.status, "Unplanned flights" in done.err) == (1, True)
    assert all(0 < f["figures"]["unplanned"]["mean"] < 10 for f in json.loads(done.out)["fleets"])


def test_a_plan_that_breaks_a_rule_stops_the_study(tmp_path, town, monkeypatch):
    real = lab.assemble_plan

    def spoilt(*parts):
        plan = real(*parts)
        plan.flights[0].route[-1].arrive_s -= 3
        return plan

    monkeypatch.setattr(lab, "assemble_plan", spoilt)
    with pytest.raises(skyweave.SkyweaveError, match="the verifier rejected"):
        skyweave.study_capacity(town, tmp_path, **SMALL)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--sizes", "5-50"], "give a list as"),
        (["--sizes", "5,9999"], "at most 2,000"),
        (["--runs", 100000], "8,000,000 plans"),
        (["--sequencing", "fcfs,best"], "'best' is not known"),
        (["--delay-limit", -1], "must be above 0"),
        (["-o", "town.json"], "this is a file"),
    ],
)
def test_a_bad_request_is_refused_before_any_work(tmp_path, town, monkeypatch, flags, message):
    monkeypatch.chdir(tmp_path)
    skyweave.save(town, "town.json")
    done = run("capacity", "town.json", "-o", "study", *flags)
    assert (done.status, message in done.err) == (2, True), done.err
    assert not (tmp_path / "study").exists()


def test_ray_tasks_give_the_same_tables(tmp_path, town, no_plots, trials_run):
    design = SMALL | {"operations": ["many-to-one"], "sizes": [30], "runs": 10, "rate_runs": 1}
    skyweave.study_capacity(town, tmp_path / "ray", **design, engine="ray")
    assert trials_run == []
    skyweave.study_capacity(town, tmp_path / "inline", **design)
    assert tables(tmp_path / "ray") == tables(tmp_path / "inline")
