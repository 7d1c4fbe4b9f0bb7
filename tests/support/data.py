"""The reference data, which is kept outside the project."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
DATA = Path(os.environ.get("SKYWEAVE_DATA") or ROOT.parent / "shared")


def data_file(relative):
    if not (path := DATA / relative).exists():
        pytest.skip(f"{relative} is absent; set SKYWEAVE_DATA to the reference data")
    return path


def case(name):
    return data_file(f"cases/{name}.json")


def assert_outside_judge_passes(scenario_path, plan_path):
    command = [sys.executable, data_file("tools/check_plan.py"), scenario_path, plan_path]
    judged = subprocess.run(command, capture_output=True, text=True)
    assert judged.returncode == 0, judged.stdout + judged.stderr
