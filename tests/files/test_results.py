"""Saved files: whole or not at all, true to their schemas, and readable for ever."""

import json
import os
import resource
import subprocess

import jsonschema
import pytest

import skyweave
from skyweave.files.schemas import MODELS, schema_text
from tests.support.cli import COMMAND
from tests.support.data import ROOT
from tests.support.generate import random_scenario

SAMPLES = ROOT / "tests/samples"


def published(kind):
    return (ROOT / f"skyweave/schemas/{kind}.schema.json").read_text()


@pytest.mark.parametrize("name", ["plan.json", "plan.json.gz", "plan.json.bz2"])
def test_a_saved_plan_loads_unchanged(tmp_path, name):
    plan = skyweave.plan(random_scenario(5))
    skyweave.save(plan, tmp_path / name)
    assert skyweave.load_plan(tmp_path / name) == plan


@pytest.mark.parametrize("kind", MODELS)
def test_the_published_schema_is_current(kind):
    assert json.loads(published(kind)) == json.loads(schema_text(kind)), "run `make schemas`"


@pytest.mark.parametrize("kind", ["scenario", "plan"])
def test_the_samples_fit_their_schemas_and_a_spoilt_one_does_not(kind):
    schema, sample = (
        json.loads(published(kind)),
        json.loads((SAMPLES / f"{kind}-1.json").read_text()),
    )
    jsonschema.validate(sample, schema)
    del sample["flights"][0]["id"]
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(sample, schema)


def test_version_1_files_still_open_whole():
    plan = skyweave.load_plan(SAMPLES / "plan-1.json")
    assert plan.scenario == skyweave.load(SAMPLES / "scenario-1.json")
    assert (len(plan.flights), len(plan.unplanned), skyweave.verify(plan).ok) == (3, 1, True)


def test_a_full_disk_leaves_the_earlier_file_whole(tmp_path):
    (tmp_path / "plan.json").write_text("earlier")
    finished = subprocess.run(
        [*COMMAND, "demo", "-o", "plan.json"],
        cwd=tmp_path,
        # Python would cache bytecode cut off at the limit, and later imports would fail on it.
        env={**os.environ, "PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)),
        capture_output=True,
        text=True,
    )
    assert (finished.returncode, "could not be written" in finished.stderr) == (3, True)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"plan.json": "earlier"}
