"""A full disk, an unwritable folder or Ctrl-C leaves no half-written result, and harms none."""

import contextlib
import json
import os
import resource
import signal
import stat
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import skyweave
from skyweave.capacity import plots
from skyweave.files.output import replacing, together, write_text
from skyweave.flying import plot as picture
from tests.fuzz.targets import FLOW, MISSION
from tests.support.cli import COMMAND, run
from tests.support.data import ROOT
from tests.support.maps import grid_ways, osm_xml

NOBODY = 65_534
WRITERS = {
    "plan": "plan scenario.json --engine inline -o out/plan.json",
    "compressed": "plan scenario.json --engine inline -o out/plan.json.gz",
    "view": "view plan.json -o out/plan.html",
    "import": "import town.osm -o out/town.json",
    "demand": "demand town.json --operation one-to-many --count 9 -o out/flights.csv",
    "workbook": "export plan.json --to csv -o out/plan.xlsx",
    "resolve": "resolve traffic.json -o out/resolution.json",
    "flow": "flow flow.json -o out/flow.json",
    "flow-generate": "flow-generate --count 3 -o out/flow.json",
    "flow-build": "flow-build scenario.json --grid 9000 --capacity 3 -o out/flow.json",
    "flow-apply": "flow-apply slots.json scenario.json -o out/scenario.json",
    "tour": "tour mission.json -o out/tour.json",
    "fly": "fly plan.json --flight a1 -o out/flown.json",
    "keygen": "keygen out/ops",
    "capacity": "capacity town.json --operation one-to-many --sizes 2 --runs 2 "
    "--rate-runs 0 -o out",
    "qgc": "export plan.json --to qgc -o out",
    "qgc, new folder": "export plan.json --to qgc -o out/missions",
    **{
        to: f"export plan.json --to {to} -o out/plan.{to}"
        for to in ("csv", "geojson", "kml", "bluesky", "f3548")
    },
}


@pytest.fixture(scope="module")
def inputs():
    # Not under pytest's own folder, which only its owner may enter.
    with tempfile.TemporaryDirectory() as name:
        (folder := Path(name)).chmod(0o755)
        (folder / "town.osm").write_text(osm_xml(*grid_ways(4)))
        skyweave.save(skyweave.import_scenario(folder / "town.osm").scenario, folder / "town.json")
        scenario = skyweave.load_example("three-arrivals")
        skyweave.save(scenario, folder / "scenario.json")
        skyweave.save(skyweave.plan(scenario), folder / "plan.json")
        (folder / "traffic.json").write_bytes((ROOT / "tests/samples/traffic-1.json").read_bytes())
        (folder / "flow.json").write_text(json.dumps(FLOW))
        instance = skyweave.flow_from_scenario(scenario, grid_m=9000, capacity=3)
        skyweave.save(skyweave.plan_flow(instance), folder / "slots.json")
        (folder / "mission.json").write_text(json.dumps(MISSION | {"traffic": []}))
        yield folder


@pytest.fixture
def out(inputs, monkeypatch):
    """An empty folder `out` in the working folder, beside the inputs. Slow work is stood in for."""
    with tempfile.TemporaryDirectory(dir=inputs) as name:
        (folder := Path(name)).chmod(0o755)
        for given in filter(Path.is_file, inputs.iterdir()):
            (folder / given.name).symlink_to(given)
        (folder / "out").mkdir()
        monkeypatch.chdir(folder)
        monkeypatch.setattr(plots, "draw_metrics", quick_plot)
        monkeypatch.setattr(plots, "draw_bottlenecks", quick_plot)
        monkeypatch.setattr(picture, "plot", lambda _, __, path: quick_plot(path))
        flown = skyweave.load_result(ROOT / "tests/samples/trajectory-1.json")
        monkeypatch.setattr(skyweave, "fly", lambda *_, **__: flown)
        yield folder / "out"


def quick_plot(path, *_):
    with replacing(path) as file:
        file.write(bytes(10_000))


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@contextlib.contextmanager
def full_disk(sizes):
    """There is room for every file but the largest."""
    before, writes_bytecode = resource.getrlimit(resource.RLIMIT_FSIZE), sys.dont_write_bytecode
    sys.dont_write_bytecode = True  # Bytecode cut off at the limit would break later imports.
    resource.setrlimit(resource.RLIMIT_FSIZE, (max(sizes) - 20, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
        sys.dont_write_bytecode = writes_bytecode


@contextlib.contextmanager
def unwritable(folder):
    """Permissions do not bind root, so root runs this as nobody."""
    folder.chmod(0o555)
    if as_root := os.geteuid() == 0:
        os.setresuid(NOBODY, NOBODY, 0)
    try:
        yield
    finally:
        if as_root:
            os.setresuid(0, 0, 0)
        folder.chmod(0o755)


@contextlib.contextmanager
def interrupted(files):
    """Ctrl-C comes when the last file is all but complete."""
    left = iter(range(files - 1))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "fsync", lambda _: next(left, None) is None and press_ctrl_c())
        before = signal.signal(signal.SIGINT, signal.default_int_handler)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, before)


def press_ctrl_c():
    signal.raise_signal(signal.SIGINT)


@pytest.mark.parametrize("writer", WRITERS)
def test_no_mishap_leaves_a_part_or_harms_an_earlier_result(out, writer):
    arguments = WRITERS[writer].split()
    assert run(*arguments).status == 0
    results = [path for path in out.rglob("*") if path.is_file() and path.suffix != ".jsonl"]
    sizes = [path.stat().st_size for path in results]
    for path in results:
        path.write_text("earlier")
        if writer in ("keygen", "qgc, new folder"):  # They write only what is not there.
            path.unlink()
    if writer == "qgc, new folder":
        (out / "missions").rmdir()
    earlier = contents(out)
    for mishap, statuses, words in (
        (full_disk(sizes), {3}, "could not be written"),
        (unwritable(out), {2, 3}, "be written"),
        (interrupted(len(results)), {3}, "interrupted"),
    ):
        with mishap:
            done = run(*arguments)
        assert (done.status in statuses, words in done.err) == (True, True), done.err
        assert contents(out) == earlier


def test_ctrl_c_while_files_take_their_places_waits_for_the_last(tmp_path, monkeypatch):
    replace = Path.replace
    monkeypatch.setattr(Path, "replace", lambda *ends: (replace(*ends), press_ctrl_c()))
    with pytest.raises(KeyboardInterrupt), together():
        write_text(tmp_path / "a", ["new"])
        write_text(tmp_path / "b", ["new"])
    assert contents(tmp_path) == {tmp_path / "a": b"new", tmp_path / "b": b"new"}


def test_a_replaced_file_keeps_its_permissions_and_its_links(tmp_path):
    (tmp_path / "a").touch(0o600)
    (tmp_path / "link").symlink_to("a")
    write_text(tmp_path / "link", ["new"])
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "a").read_text() == "new"
    assert stat.S_IMODE((tmp_path / "a").stat().st_mode) == 0o600


def test_the_workbook_that_a_sheet_came_from_is_not_written_over(out):
    Path("week.xlsx").touch()
    done = run("plan", "scenario.json", "--flights", "week.xlsx#Mon", "-o", "week.xlsx")
    assert (done.status, "one of the inputs" in done.err) == (2, True)


def test_a_full_disk_under_standard_output_is_no_bug(tmp_path):
    with (tmp_path / "schema.json").open("w") as file:
        done = subprocess.run(
            [*COMMAND, "--version"],
            stdout=file,
            stderr=subprocess.PIPE,
            text=True,
            env={**os.environ, "PYTHONDONTWRITEBYTECODE": "1"},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1, 1)),
        )
    assert done.returncode == 3
    assert done.stderr == "error: the output: could not be written (File too large)\n"
